"""The four bounds for rounding, each at its edge.

Every entry of the normals here loses almost 1 when it is rounded, and the plane passes through the
site where those losses add up to most. With a far smaller bound the answers must go wrong, which
shows that the cases do reach the edge.
"""

import itertools

import numpy as np
import pytest

import reference
import stepsurf as ss
from stepsurf.numbers import half_space
from stepsurf.surfaces import words_and_heights
from support import as_set


def lossy_normal(dim, total=2**130 - 1):
    """Large entries whose low bits are all ones, but for the last, which makes up the total."""
    entries = [(total // (dim + k) >> 80 << 80) + (1 << 80) - 1 for k in range(1, dim)]
    return (*entries, total - sum(entries))


def ties(normal, sites):
    """The planes through each of these sites, and those that just miss it."""
    return [
        ss.Plane(normal, reference.dot(site, normal) + miss) for site in sites for miss in (0, 1)
    ]


def windows_are_right(dim, radius=5):
    corners = itertools.product((0, radius), repeat=dim)
    normal = lossy_normal(dim)
    return all(
        as_set(plane.window(radius))
        == reference.window(
            lambda x, p=plane: reference.dot(x, p.normal) < p.intercept,
            radius,
            [0] * dim,
            plane.intercept // sum(plane.normal),
        )
        for plane in ties(normal, corners)
    )


def depths_are_right(dim, reach=1000):
    sites = [(0,) * dim] * 8 + list(itertools.product((-reach, reach), repeat=dim))
    corners = np.array(sites, np.int64)
    return all(
        (plane._below.depths(corners) == plane._below._exact_depths(corners)).all()
        for plane in ties(lossy_normal(dim), corners[8:].tolist())
    )


def far_corners(dim, side):
    """The last index of a cube of this side, and the vertices of the faces round it."""
    corner = (*[side - 1] * (dim - 1), 0)
    return [tuple(x - (t < k) for t, x in enumerate(corner)) for k in range(dim)]


def words_are_right(dim, side=12):
    shape = (side,) * (dim - 1)
    indices = np.indices(shape).reshape(dim - 1, -1).T
    return all(
        (
            plane.word(shape).ravel()
            == words_and_heights.letters_at(plane._below._exact_depths, indices)
        ).all()
        for plane in ties(lossy_normal(dim), far_corners(dim, side))
    )


def heights_are_right(dim, side=12):
    shape = (side,) * (dim - 1)
    return all(
        plane.heights(shape).ravel().tolist()
        == [
            -((reference.dot((*index, 0), plane.normal) - plane.intercept) // plane.normal[-1])
            for index in np.ndindex(shape)
        ]
        for plane in ties(lossy_normal(dim), far_corners(dim, side)[:1])
    )


@pytest.mark.parametrize(
    ("is_right", "module", "bound", "part"),
    [
        (windows_are_right, half_space, "margin_of_doubt", 24),
        (depths_are_right, half_space, "rounding_error", 8),
        (words_are_right, words_and_heights, "word_error", 8),
        (heights_are_right, words_and_heights, "heights_error", 8),
    ],
)
def test_a_bound_is_enough_and_a_part_of_it_is_not(is_right, module, bound, part, monkeypatch):
    assert all(map(is_right, (2, 3, 4)))
    true_bound = getattr(module, bound)
    monkeypatch.setattr(module, bound, lambda *arguments: true_bound(*arguments) // part)
    assert not all(map(is_right, (2, 3, 4)))
