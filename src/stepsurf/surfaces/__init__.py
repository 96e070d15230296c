"""Infinite stepped surfaces that have a finite description."""
