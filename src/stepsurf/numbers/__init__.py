"""Exact real numbers."""
