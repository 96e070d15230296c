import pickle

import numpy as np
import pytest

import reference
import stepsurf as ss
from stepsurf.volumes import surfels

SOLID = np.random.default_rng(0).random((7, 20, 11)) < 0.6


@pytest.mark.parametrize("dtype", [bool, "u1", ">i2", ">f8", "u8"])
@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, lambda a: a[::-1].copy()[::-1]])
def test_any_array_is_taken_as_it_is(dtype, layout, monkeypatch):
    monkeypatch.setattr(surfels, "_BLOCK_VOXELS", 600)
    array = layout(SOLID.astype(dtype))
    array.flags.writeable = False
    expected = reference.surfels(set(map(tuple, np.argwhere(SOLID).tolist())))
    assert list(map(tuple, ss.Boundary(array).surfels.tolist())) == expected


@pytest.mark.parametrize("shape", [(0, 3, 3), (4, 4, 4)])
def test_nothing_solid(shape):
    boundary = pickle.loads(pickle.dumps(ss.Boundary(np.zeros(shape))))
    assert len(boundary) == len(boundary.windows(3)) == len(boundary.segment()) == 0


def test_more_than_two_billion_voxels():
    line = np.zeros(2**31 + 9, bool)  # the pages that stay zero take no memory
    line[[0, -2, -1]] = True
    boundary = ss.Boundary(line[None, None])
    assert boundary.surfels[-1].tolist() == [0, 0, 2**31 + 8, 3, 1]
    assert boundary.segment().sizes.tolist() == [2] * 4 + [1] * 8


def test_windows_larger_than_their_sample_suggests():
    boundary = ss.Boundary(np.ones((2, 200, 200)))
    middle = boundary.surfels.tolist().index([0, 100, 100, 1, -1])
    windows = boundary.windows(60, [0, middle] * 20)
    disc = sum(x * x + y * y <= 3600 for x in range(-60, 61) for y in range(-60, 61))
    assert (windows.seeds.tolist(), set(map(len, windows))) == ([middle] * 20, {disc})


def test_bad_input():
    holed = np.ones((2, 3, 4), order="F")
    holed[1, 0, 2] = np.nan
    for call, message in (
        (lambda: ss.Boundary(holed), r"voxel \(1, 0, 2\) is NaN"),
        (lambda: ss.Boundary(np.ones((2, 2))), "3 axes"),
        (lambda: ss.Boundary(SOLID).windows(-1), "at least 0"),
        (lambda: ss.Boundary(SOLID).windows(1, [0, -1]), "seed 1 is -1"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
