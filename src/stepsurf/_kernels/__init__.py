"""Compiled loops. They take contiguous arrays that the Python layer has prepared."""
