"""The continued fraction algorithms: their steps, and their expansions in exact numbers."""
