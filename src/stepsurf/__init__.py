"""Exact, fast Brun expansions of stepped surfaces. The names below are the public interface."""

from .faces import Face, FaceSet, flip
from .morphisms import Morphism
from .patches import Patches
from .sage import from_sage, to_sage

__version__ = "0.1.0"
__all__ = [
    "Face",
    "FaceSet",
    "Morphism",
    "Patches",
    "flip",
    "from_sage",
    "to_sage",
]
