"""The 2 x 3 matrices that send faces to the page."""

import math
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.notices import brief
from ..surfaces.dual_maps import DualMap

NAMES = ("diagonal", "contracting", "orthogonal")
# The view from (1, 1, 1), with e_3 up.
DIAGONAL = np.array([[-math.sqrt(0.75), math.sqrt(0.75), 0], [-0.5, -0.5, 1]])


def as_projection(given: Any, dual: DualMap | None, iterations: int) -> Floats:
    if isinstance(given, str) and given in NAMES:
        if given == "diagonal":
            return DIAGONAL
        if dual is None:
            raise ValueError(f"projection={given!r} needs the dual map, as dual= or --morphism")
        return (_contracting if given == "contracting" else _orthogonal)(dual, iterations)
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.shape != (2, 3) or not np.isfinite(matrix).all() or not np.cross(*matrix).any():
        raise ValueError(
            "the projection must be 'diagonal', 'contracting', 'orthogonal' or a 2 x 3 matrix of "
            f"rank 2, not {brief(given)}"
        )
    return matrix


def _contracting(dual: DualMap, iterations: int) -> Floats:
    """Along the expanding direction, after the matrix has undone the growth of the iterates.

    The coordinates are the left eigenvectors of the two small eigenvalues, so that the matrix acts
    as a similarity if those are complex, and along the axes if they are real.
    """
    if dual.morphism.dim != 3 or not dual.morphism.is_pisot:
        raise ValueError(
            "projection='contracting' needs a Pisot substitution on three letters; for one that is "
            "not Pisot, use 'orthogonal'"
        )
    values, vectors = np.linalg.eig(dual.matrix.T.astype(float))
    small = sorted(np.argsort(np.abs(values))[:2], key=lambda k: (-values[k].imag, -values[k].real))
    first, second = (vectors[:, k] / vectors[0, k] * values[k] ** iterations for k in small)
    return np.array([first.real, first.imag if values[small[0]].imag else second.real])


def _orthogonal(dual: DualMap, iterations: int) -> Floats:
    """Multiplies by the matrix M of all the iterations, and projects along M (1, 1, 1).

    The entries are small differences of huge ones, so they are found in integers.
    """
    if dual.morphism.dim != 3 or dual.matrix.min() < 0 or iterations < 0:
        raise ValueError("projection='orthogonal' needs a substitution on three letters")
    matrix = (dual**iterations).matrix
    x, y, z = matrix.sum(axis=1)
    # These two are orthogonal to that direction and to each other, and keep e_3 up.
    axes = np.array([[-y, x, 0], [-x * z, -y * z, x * x + y * y]], object)
    lengths = [[math.isqrt(axis @ axis << 128)] for axis in axes]
    return np.array((axes @ matrix << 64) / np.array(lengths, object), float)
