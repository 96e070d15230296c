"""The step rule with its stores, and the expansion of vectors."""
