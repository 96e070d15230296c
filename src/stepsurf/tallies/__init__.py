"""Reductions of a batch: `tally`, its files and checkpoints, and `sum_over`."""
