"""Morphisms of the free group, and their action on finite sets of faces."""

from .morphism import Morphism

__all__ = ["Morphism"]
