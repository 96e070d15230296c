"""Ensembles: all the surfaces between two, and the batches that list or sample them."""
