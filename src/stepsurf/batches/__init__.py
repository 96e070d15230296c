"""Lazy batches of surfaces and of patches."""
