"""The ways to hold faces: as rows, in a hash table, in a grid, and on a torus."""
