import pickle

import numpy as np
import pytest

import stepsurf as ss

ROWS = np.array([[0, 0, 1], [0, 0, 2], [5, 5, 1], [7, 7, 2]])


@pytest.mark.parametrize("dtype", [np.int64, np.int32])
def test_rows_are_not_copied(dtype):
    rows = ROWS.astype(dtype)
    assert np.shares_memory(ss.Patches(rows, [0, 4]).rows, rows)
    assert rows.flags.writeable


@pytest.mark.parametrize("index", [np.s_[1:], np.s_[::-1], np.s_[::2], np.s_[3:1], np.s_[9:]])
def test_slices_are_those_of_a_list(index):
    patches = ss.Patches(ROWS, [0, 2, 2, 3, 4], names="abcd")
    sliced = pickle.loads(pickle.dumps(patches[index]))
    assert (list(sliced), sliced.names) == (list(patches)[index], tuple("abcd"[index]))


@pytest.mark.parametrize(
    ("offsets", "message"),
    [
        ([], "flat list"),
        ([1, 4], "start at 0"),
        ([0, 3, 2, 4], "patch 1 runs from 3 to 2"),
        ([0, 5], "end at the number of rows"),
        ([0, 1.5, 4], "not a whole"),
    ],
)
def test_bad_offsets(offsets, message):
    with pytest.raises(ValueError, match=message):
        ss.Patches(ROWS, offsets)


def test_joining_names_the_odd_patch():
    with pytest.raises(ValueError, match="mixed dimensions: patch 1"):
        ss.Patches.from_faces([ss.FaceSet(ROWS), ss.FaceSet([[0, 0, 0, 1]])])
