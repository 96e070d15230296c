"""Exact, fast Brun expansions of stepped surfaces. The names below are the public interface."""

from .faces import Face, FaceSet, flip
from .patches import Patches

__version__ = "0.1.0"
__all__ = [
    "Face",
    "FaceSet",
    "Patches",
    "flip",
]
