"""Integers at finitely many sites, looked up at array speed."""

from collections import Counter

import numpy as np

from .._base.arrays import Exact, Ints, Site
from .._base.caching import cached_property
from .._base.limits import INT64_MAX
from .._kernels.stores.table import FaceTable
from ..faces.rows import rows_at


class SiteTable:
    """An integer for each of some sites. The values of a site that is given twice add up."""

    def __init__(self, sites: Exact, values: Ints) -> None:
        self._sites, self._values = sites, values
        if sites.dtype == object:
            fit = ((sites >= -INT64_MAX - 1) & (sites <= INT64_MAX)).all(axis=1)
            sites, values = sites[fit], values[fit]
        self._table = FaceTable(sites.shape[1], [rows_at(sites, 1)], [values])

    @cached_property
    def _totals(self) -> Counter[Site]:
        totals: Counter[Site] = Counter()
        for site, value in zip(self._sites.tolist(), self._values.tolist(), strict=True):
            totals[tuple(site)] += value
        return totals

    def at(self, sites: Exact) -> Ints:
        """The value at each of these sites, or 0 where there is none."""
        if sites.dtype == object:
            return np.array([self._totals[tuple(site)] for site in sites.tolist()], np.int64)
        return self._table.weights_at(rows_at(sites, 1))
