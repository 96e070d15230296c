"""Sets of faces: their rows, their table, whether they lie on a surface, and dual maps."""
