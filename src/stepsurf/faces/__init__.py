"""Finite stepped functions: faces with integer weights."""

# The first release's pickles look for these three here.
from .face_set import FaceSet
from .rows import Face
from .runs import Run

__all__ = ["Face", "FaceSet", "Run"]
