"""Lazy batches of surfaces and of patches, and the ensembles that they are drawn from."""
