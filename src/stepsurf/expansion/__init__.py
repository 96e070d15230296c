"""Continued fraction expansions of vectors, surfaces and patches."""
