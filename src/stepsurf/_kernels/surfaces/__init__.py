"""Infinite surfaces: windows, the classes of a periodic one, and random flips."""
