"""Finite stepped functions: faces with integer weights."""

from .face_set import FaceSet
from .rows import Face
from .runs import Run

__all__ = ["Face", "FaceSet", "Run"]
