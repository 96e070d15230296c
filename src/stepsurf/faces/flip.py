"""Flips, as sets of faces."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Exact, Ints, add, as_site
from ..limits import check_dim
from .contents import weighted_sum
from .face_set import FaceSet, face_set
from .rows import rows_at


def sum_of_flips(sites: Exact, signs: Ints) -> FaceSet:
    dim = sites.shape[1]
    rows = [rows_at(sites, k + 1) for k in range(dim)]
    rows += [rows_at(add(sites, unit, -1), k + 1) for k, unit in enumerate(np.eye(dim, dtype=int))]
    return face_set(weighted_sum(rows, [signs] * dim + [-signs] * dim))


def flip(site: Iterable[int]) -> FaceSet:
    """The flip at a site: adding it to a surface moves the site from above to below.

    >>> flip((0, 0)).to_array().tolist(), flip((0, 0)).weights.tolist()
    ([[-1, 0, 1], [0, -1, 2], [0, 0, 1], [0, 0, 2]], [-1, -1, 1, 1])
    """
    site = as_site(site, "the site")
    check_dim(len(site))
    return sum_of_flips(np.array([site], object), np.ones(1, np.int64))
