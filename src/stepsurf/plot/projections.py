"""The 2 x 3 matrices that send faces to the page."""

import math
from typing import Any

import numpy as np

from .._base.arrays import Floats
from ..surfaces.dual_maps import DualMap

NAMES = ("diagonal", "contracting")
# The view from (1, 1, 1), with e_3 up.
DIAGONAL = np.array([[-math.sqrt(0.75), math.sqrt(0.75), 0], [-0.5, -0.5, 1]])


def as_projection(given: Any, dual: DualMap | None, iterations: int) -> Floats:
    if isinstance(given, str) and given in NAMES:
        return DIAGONAL if given == "diagonal" else _contracting(dual, iterations)
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.shape != (2, 3) or not np.isfinite(matrix).all() or not np.cross(*matrix).any():
        raise ValueError(
            "the projection must be 'diagonal', 'contracting' or a 2 x 3 matrix of rank 2, "
            f"not {given!r:.60}"
        )
    return matrix


def _contracting(dual: DualMap | None, iterations: int) -> Floats:
    """Along the expanding direction, after the matrix has undone the growth of the iterates.

    The coordinates are the left eigenvectors of the two small eigenvalues, so that the matrix acts
    as a similarity if those are complex, and along the axes if they are real.
    """
    if dual is None:
        raise ValueError("projection='contracting' needs the dual map, as dual= or --morphism")
    if dual.morphism.dim != 3 or not dual.morphism.is_pisot:
        raise ValueError("projection='contracting' needs a Pisot substitution on three letters")
    values, vectors = np.linalg.eig(dual.matrix.T.astype(float))
    small = sorted(np.argsort(np.abs(values))[:2], key=lambda k: (-values[k].imag, -values[k].real))
    first, second = (vectors[:, k] / vectors[0, k] * values[k] ** iterations for k in small)
    return np.array([first.real, first.imag if values[small[0]].imag else second.real])
