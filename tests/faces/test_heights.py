"""Heights and plane partitions, in both directions."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from support import EXOTIC, TOP, cases, dims, rngs, sites, surfaces

from_heights = ss.FaceSet.from_heights


def assert_are_heights(surface, heights, start):
    for index in np.ndindex(*heights.shape):
        place = [x + y for x, y in zip(index, start, strict=True)]
        assert ((*place, int(heights[index]) - 1), surface.dim) in surface


def test_the_shared_heights():
    for case in cases("heights"):
        faces = from_heights(case["heights"], box=case["box"])
        assert faces.to_array().tolist() == case["faces"]
        assert list(ss.Patches.from_heights([case["heights"]] * 2, box=case["box"])) == [faces] * 2


def test_the_plane_partitions_in_a_box():
    arrays = np.reshape(list(itertools.product(range(3), repeat=6)), (-1, 2, 3))
    arrays = np.array([h for h in arrays if (np.diff(h) <= 0).all() and (h[0] >= h[1]).all()])
    patches = ss.Patches.from_heights(arrays, box=(2, 3, 2))
    assert len(set(patches)) == 50 and set(map(len, patches)) == {16}
    assert ss.recognize_many(patches).planar.sum() == 4
    for heights, patch in zip(arrays, patches, strict=True):
        assert len(ss.flips_between(patches[0], patch)) == heights.sum()


@given(st.data(), dims)
def test_heights_are_a_piece_of_their_surface(data, dim):
    surface, start = data.draw(surfaces(dim)), data.draw(sites(dim - 1))
    shape = data.draw(st.tuples(*[st.integers(1, 5)] * (dim - 1)))
    if not surface.run_lengths(1, dim):
        with pytest.raises(ValueError, match="has no heights"):
            surface.heights(shape)
        return
    heights = surface.heights(shape, start)
    assert_are_heights(surface, heights, start)
    faces = from_heights(heights)
    assert faces.translate((*start, 0)) <= surface
    assert faces.heights().tolist() == heights.tolist()


@pytest.mark.parametrize("surface", EXOTIC[:3] + EXOTIC[4:11] + EXOTIC[12:], ids=str)
@pytest.mark.parametrize("far", [-2, 10**15])
def test_heights_of_exotic_surfaces(surface, far):
    shape = (6, 5, 2, *[1] * 12)[: surface.dim - 1]
    assert_are_heights(surface, surface.heights(shape, start := [far] * len(shape)), start)


def test_heights_at_the_edge_of_int64():
    plane, far = ss.Plane((1, 1, 1)), (10**30, -(10**30))
    for surface in (plane, plane.periodic(2), plane.flipped([(0, 0, 0)])):
        assert surface.heights((1, 2), far).tolist() == [[0, -1]]
        with pytest.raises(OverflowError):
            surface.heights((1, 5), (0, TOP - 1))
    assert from_heights([TOP, TOP - 1]).heights().tolist() == [TOP, TOP - 1]
    assert from_heights([-TOP]).to_array().tolist() == [[0, -TOP - 1, 2]]
    for heights in ([-TOP - 1], np.array([-TOP - 1]), np.array([TOP + 1], np.uint64), [1e30]):
        with pytest.raises(OverflowError, match=r"height at \[0\]"):
            from_heights(heights)


@given(st.integers(2, 5), rngs, st.booleans())
def test_a_batch_is_its_heights_one_by_one(dim, rng, in_box):
    shape = rng.integers(1, 14 - 2 * dim, dim - 1)
    heights = rng.integers(0, 9, (3, *shape))
    for axis in range(1, dim):
        heights = -np.sort(-heights, axis)
    heights = np.ma.array(heights, mask=rng.random(heights.shape) < rng.choice([0, 0.3]))
    box = (*shape + rng.integers(0, 2, dim - 1), 9) if in_box else None
    expected = [from_heights(h, box=box) for h in heights]
    assert all(faces.is_patch for faces in expected)
    for given_as in (heights, iter(heights), heights.astype(float).filled(np.nan)):
        batch = ss.Patches.from_heights(given_as, box=box)
        assert list(batch) == expected
        assert list(ss.expand_many(batch)) == list(map(ss.expand, expected))
        assert list(pickle.loads(pickle.dumps(batch[::-2]))) == expected[::-2]


def test_forms_of_heights():
    array = np.array([[3, 1, 1], [2, 0, 0]])
    for heights in (
        [[3, 1, 1], [2]],
        ((3.0, 1, Fraction(1)), iter([2])),
        array.astype(np.uint8),
        array.astype(">u8"),
        array.astype(np.float16),
        np.asfortranarray(array),
    ):
        assert from_heights(heights) == from_heights(array)
    assert from_heights([[[1]], []]) == from_heights([[[1]], [[0]]])
    assert from_heights([2**60 + 1, 2.0**60]).heights().tolist() == [2**60 + 1, 2**60]
    assert from_heights([[2, math.nan], [1, 0]]).heights().tolist() == [[2, None], [1, 0]]
    assert from_heights([[2, None], [1, 0]]) == from_heights([[2, math.nan], [1, 0]])
    assert from_heights([], box=(1, 2, 3)).counts() == (6, 3, 2)


@pytest.mark.parametrize(
    ("heights", "box", "message"),
    [
        ([[0, 1], [1, 2]], None, r"0 at \[0, 0\] to 1 at \[0, 1\].*np.flip\(heights, \(0, 1\)\)"),
        ([[1, 2], [0, 1]], None, r"np.flip\(heights, 1\)"),
        ([0, 2, 1], None, r"from 0 at \[0\] to 2 at \[1\].*Boundary"),
        ([0, math.nan, 1], None, r"from 0 at \[0\] to 1 at \[2\]"),
        ([[1, 0.5]], None, r"height at \[0, 1\] is 0.5, which is not a whole number"),
        (np.array([math.inf, 0]), None, "not a whole number"),
        ([10**15, 0], None, "too large"),
        (np.broadcast_to(np.int8(0), (10**6, 10**6)), None, "too large"),
        ([TOP, -TOP], None, "too large"),
        ([[TOP, -TOP]] * 9, None, "too large"),
        ([[1]], (10**6, 10**6, 10**6), "too large"),
        ([[1], 1], None, "mix numbers and lists"),
        ([[3]], (1, 1, 2), r"\[0, 0\] is 3, but in this box it must lie between 0 and 2"),
        ([[1, 1]], (1, 1, 2), "do not fit in the box"),
        ([[1]], (0, 1, 2), "do not fit in the box"),
        ([], (-1, 1, 2), "must be at least 0, not -1"),
    ],
)
def test_bad_heights(heights, box, message):
    with pytest.raises(ValueError, match=message):
        from_heights(heights, box=box)
    with pytest.raises(ValueError, match=message):
        ss.expand_many(ss.Patches.from_heights([heights], box=box))


def test_errors_name_the_patch():
    with pytest.raises(ValueError, match=r"patch 1: the height at \[0\] is 0.5"):
        ss.Patches.from_heights(np.array([[1, 0], [0.5, 0]]))
    with pytest.raises(ValueError, match="1: heights must not rise"):
        ss.recognize_many(ss.Patches.from_heights(np.array([[1, 0], [0, 1]])))


@pytest.mark.parametrize("box", [(1, 1, 1), (2, 3, 2), (3, 2, 3)])
def test_macmahons_formula(box):
    sage = pytest.importorskip("sage.all__sagemath_combinat")
    count = math.prod(Fraction(sum(x) + 2, sum(x) + 1) for x in np.ndindex(*box))
    partitions = list(sage.PlanePartitions(list(box)))
    assert len(set(ss.Patches.from_heights(partitions, box=box))) == count
    assert len(set(map(from_heights, partitions))) == count
    with pytest.raises(TypeError, match="from_heights"):
        ss.FaceSet(partitions[-1])


@pytest.mark.parametrize(
    ("box", "counts"),
    [
        ((0, 2, 3), (6, 0, 0)),
        ((2, 0, 3), (0, 6, 0)),
        ((2, 3, 0), (0, 0, 6)),
        ((0, 0, 3), (0, 0, 0)),
    ],
)
def test_a_box_with_a_side_of_0_is_one_wall(box, counts):
    wall = ss.FaceSet.from_heights([], box=box)
    assert wall.counts() == counts
    assert wall <= ss.FaceSet.from_heights([], box=(3, 3, 3))
    assert list(ss.Patches.from_heights([[], []], box=box)) == [wall, wall]
