"""Flips, as sets of faces."""

from __future__ import annotations

import numpy as np

from .._base.aliases import IntsLike
from .._base.arrays import Exact, Ints, add, as_site
from .._base.limits import check_dim
from .contents import weighted_sum
from .face_set import FaceSet, face_set
from .rows import rows_at


def sum_of_flips(sites: Exact, signs: Ints) -> FaceSet:
    dim = sites.shape[1]
    rows = [rows_at(sites, k + 1) for k in range(dim)]
    rows += [rows_at(add(sites, unit, -1), k + 1) for k, unit in enumerate(np.eye(dim, dtype=int))]
    return face_set(weighted_sum(rows, [signs] * dim + [-signs] * dim))


def flip(site: IntsLike) -> FaceSet:
    """The flip at a site: adding it to a surface moves the site from above to below.

    In dimension 3 that puts a unit cube into a hollow, and subtracting it takes the cube away.

    Parameters
    ----------
    site
        d integers.

    Returns
    -------
    FaceSet
        The d faces that appear, with weight 1, and the d that are covered, with weight -1.

    Raises
    ------
    ValueError
        If d is not from 2 to 16, or a coordinate is not whole.
    OverflowError
        If a face leaves int64.

    Examples
    --------
    >>> patch = ss.Plane((1, 1, 1)).window(3)
    >>> (patch + ss.flip((0, 0, 0))).is_patch  # there is a hollow here
    True
    >>> (patch + ss.flip((5, 5, 5))).is_patch
    False

    The hollows are where the faces that a flip covers occur. For random flips, see
    `PeriodicSurface.shuffled`.

    >>> hollow = [[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]]
    >>> ss.Plane((3, 1, 2)).window(1).occurrences(hollow).tolist()
    [[0, 0, 0]]
    """
    given = as_site(site, "the site")
    check_dim(len(given))
    return sum_of_flips(np.array([given], object), np.ones(1, np.int64))
