import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import stepsurf as ss


@pytest.mark.parametrize("stray", [[], [[10**9, 0, 2]]], ids=["compact", "scattered"])
def test_a_face_beside_the_middle_of_a_run_does_not_close_it(stray):
    run = [[x, 0, 2] for x in range(4)]
    found = ss.expand(ss.FaceSet([*run, [3, 0, 1], [1, 1, 1], *stray]))
    assert (found.steps, found.stop) == ((), "undecided")


@given(st.sets(st.tuples(st.integers(-4, 4), st.sampled_from([-1, 0, 1]), st.just(2))), st.data())
def test_sets_that_lie_on_no_surface(floors, data):
    walls = data.draw(st.sets(st.tuples(st.integers(-4, 4), st.integers(-1, 1), st.just(1))))
    faces = floors | {(x, y, 1) for x, y, _ in walls if (x, y + 1, 1) not in walls}
    found = ss.expand(ss.FaceSet(sorted(faces), dim=2))
    assert (list(found.steps), found.certain, found.stop) == reference.expand_patch(faces, 2)[:3]


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_a_large_scattered_patch(dtype):
    rows = ss.Plane((991, 617, 233)).window(160).to_array()
    both = np.vstack([rows, rows + np.array([617, -991, 0, 0]) * 10**4]).astype(dtype)
    assert ss.expand_many(ss.Patches(both, [0, len(both)]))[0] == ss.expand(ss.FaceSet(rows))
    both[100_000, 3] = 4
    with pytest.raises(ValueError, match="patch 0: row 100000 has type 4"):
        ss.expand_many(ss.Patches(both, [0, len(both)]))
