"""A boundary's pieces, each with its smallest plane."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..arrays import Ints, add, as_int64, frozen, lexicographic_order
from ..recognition.recognize import smallest_planes


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation:
    """Pieces of digital planes, numbered from the largest.

    A surfel of piece k has <solid voxel|normals[k]> < intercepts[k] <= <empty voxel|normals[k]>.
    """

    surfels: Ints
    labels: Ints
    normals: Ints
    intercepts: Ints

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Ints]) -> None:
        vars(self).update({name: frozen(array) for name, array in state.items()})

    @cached_property
    def sizes(self) -> Ints:
        """The number of surfels in each piece."""
        return frozen(np.bincount(self.labels))

    def __len__(self) -> int:
        return len(self.normals)

    def __repr__(self) -> str:
        return f"<Segmentation of {len(self.labels):,} surfels into {len(self):,} pieces>"


def fit_pieces(surfels: Ints, labels: Ints) -> Segmentation:
    by_size = np.argsort(-np.bincount(labels), kind="stable")
    labels = np.argsort(by_size)[labels]
    grouped, sizes = surfels[np.argsort(labels, kind="stable")], np.bincount(labels)
    count = len(sizes)
    signs = np.zeros((count, 3), np.int64)
    signs[labels, surfels[:, 3] - 1] = surfels[:, 4]
    anchors = grouped[np.cumsum(sizes) - sizes, :3]
    grouped[:, :3] -= np.repeat(anchors, sizes, axis=0)
    # Along an axis that a piece has no surfel of, its plane may lean either way.
    found = []
    for lean in product((1, -1), repeat=3):
        chosen = np.flatnonzero(~((signs != 0) & (np.array(lean) < 0)).any(axis=1))
        mirrors = np.where(signs, signs, lean)[chosen]
        rows = grouped[np.repeat(np.isin(np.arange(count), chosen), sizes), :4]
        rows[:, :3] *= np.repeat(mirrors, sizes[chosen], axis=0)
        offsets = np.concatenate([[0], np.cumsum(sizes[chosen])])
        planes = as_int64(smallest_planes(np.ascontiguousarray(rows), offsets, 0), "the planes")
        total = planes[:, :3].sum(axis=1)
        found.append(
            np.column_stack([chosen, total, planes[:, :3], -mirrors, planes[:, 3]])[total > 0]
        )
    options = np.concatenate(found)
    options = options[lexicographic_order(options)]
    best = options[np.searchsorted(options[:, 0], np.arange(count))]
    normals = best[:, 2:5] * -best[:, 5:8]
    intercepts = add(best[:, 8], (normals.astype(object) * anchors).sum(axis=1))
    return Segmentation(surfels, labels, normals, as_int64(intercepts, "the intercepts"))
