"""Integers at finitely many sites, looked up at array speed."""

from collections.abc import Mapping

import numpy as np

from .._kernels.faces.table import FaceTable
from ..arrays import Exact, Ints, Site, as_exact
from ..faces.rows import rows_at
from ..limits import INT64_MAX


class SiteTable:
    def __init__(self, values: Mapping[Site, int], dim: int) -> None:
        self._values = values
        small = {s: n for s, n in values.items() if -INT64_MAX - 1 <= min(s) <= max(s) <= INT64_MAX}
        rows = rows_at(as_exact(list(small)).reshape(-1, dim), 1)
        self._table = FaceTable(dim, [rows], [np.fromiter(small.values(), np.int64)])

    def at(self, sites: Exact) -> Ints:
        """0 where there is no value."""
        if sites.dtype == object:
            return np.array([self._values.get(tuple(site), 0) for site in sites.tolist()], np.int64)
        return self._table.weights_at(rows_at(sites, 1))
