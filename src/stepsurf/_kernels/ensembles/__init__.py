"""The surfaces between two others: exact samples, the list of all, and their faces."""
