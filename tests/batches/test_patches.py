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


def test_windows_of_planes_from_numbers_of_any_kind():
    normals = [(3, 1, 2), (0.5, 0.25, 1), (1, "sqrt(2)", 10**30)]
    for chosen, levels in (
        (normals[:1], [7]),
        (normals, [0, "1/2", -(10**20)]),
        (normals[1:2], [0.1]),
    ):
        expected = [ss.Plane(n, c).window(3) for n, c in zip(chosen, levels, strict=True)]
        assert list(ss.Patches.from_planes(chosen, 3, levels)) == expected
    for dtype in ("u1", ">i4", "f4"):
        found = ss.Patches.from_planes(np.array([[3, 0], [200, 255]], dtype).T, 3, -2)
        assert list(found) == [ss.Plane(n, -2).window(3) for n in ((3, 200), (0, 255))]
    assert ss.Patches.from_planes(np.empty((0, 4), int), 3).dim == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [1, -2]], 3), "plane 1: entry 2 of the normal is negative"),
        (([[1, 2], [0, 0]], 3), "plane 1: the normal is all zero"),
        (([[1, 2], [1, 2]], 3, [0, np.nan]), "plane 1: the intercept: NaN"),
        (([[1, 2], [1, 2]], 3, [0, 0, 0]), "one intercept or as many"),
        (([1, 2, 3], 3), "a row each"),
        (([[1, 2, 3], [1, 2]], 3), "a row each"),
        (([[1, 2]], -1), "the radius must be at least 0"),
    ],
)
def test_bad_planes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ss.Patches.from_planes(*arguments)


@pytest.mark.parametrize(
    ("index", "chosen"),
    [
        (np.array([True, False, False, True]), [0, 3]),
        ([False, True, True, False], [1, 2]),
        ([3, -4, 3], [3, 0, 3]),
        (np.array([2], np.uint8), [2]),
        (range(1, 3), [1, 2]),
        ([], []),
    ],
)
def test_a_mask_or_indices_choose_from_a_batch_and_its_results(index, chosen):
    patches = ss.Patches(ROWS, [0, 2, 2, 3, 4], names="abcd")
    assert patches[index].names == tuple("abcd"[k] for k in chosen)
    for batch in (patches, ss.expand_many(patches), ss.recognize_many(patches)):
        assert list(batch[index]) == [batch[k] for k in chosen]


@pytest.mark.parametrize(
    ("index", "message"),
    [([True], "1 entry, for 2"), ([0, 2], "index 2"), ([-3], "index -3"), ([[0]], "flat")],
)
def test_a_bad_selection(index, message):
    with pytest.raises(IndexError, match=message):
        ss.Patches(ROWS, [0, 2, 4])[index]


def test_batches_and_their_results_are_equal_by_value():
    patches = ss.Patches.from_planes([(3, 1, 2), (9, 4, 1)], 6)
    rows = [patch.to_array()[::-1] for patch in patches]
    reordered = ss.Patches(np.vstack(rows).astype(np.int32), patches.offsets)
    for make in (lambda batch: batch, ss.expand_many, ss.recognize_many):
        value = make(patches)
        assert len({value, make(reordered), pickle.loads(pickle.dumps(value))}) == 1
        assert make(patches[::-1]) != value != make(patches[:1])
    assert patches != ss.Patches(patches.rows, patches.offsets, names="ab")


PLANES = ss.Surfaces.from_planes([(3, 1, 2), (9, 4, 1)] * 3)


@pytest.mark.parametrize("kind", ["words", "heights"])
def test_words_and_heights_are_copied(kind):
    buffer = getattr(PLANES, kind)((6, 6))
    results = ss.recognize_many(getattr(ss.Patches, f"from_{kind}")(buffer))
    buffer[:] = buffer[1]
    assert results[0].plane.normal == (3, 1, 2)


def swap_two_rows(rows):
    rows[[-1, -5]] = rows[[-5, -1]]


def move_last_entry(rows):
    rows[-1, -1] = rows[-1, -1] % 3 + 1


@pytest.mark.parametrize("change", [swap_two_rows, move_last_entry])
@pytest.mark.parametrize("layout", ["i8C", "i4C", "i2C", "i4F"])
@pytest.mark.parametrize("radius", [2, 40])
def test_a_result_notices_that_its_rows_have_changed(radius, layout, change, each_path):
    made = PLANES.windows(radius)
    rows = made.rows.astype(layout[:2], order=layout[2])
    patches = ss.Patches(rows, made.offsets)
    recognized, expanded = ss.recognize_many(patches), ss.expand_many(patches)
    counted, chosen = ss.tally(patches), patches[[5, 0]]
    change(rows)
    assert recognized[0].plane == ss.recognize(made[0]).plane and chosen == made[[5, 0]]
    assert [x.remainder for x in counted.expansions] == [
        x.remainder for x in ss.tally(made).expansions
    ]
    for use in (
        lambda: recognized[5].plane,
        lambda: recognized.normals,
        lambda: expanded[5].remainder,
        lambda: list(expanded.remainders),
        lambda: pickle.dumps(expanded),
        lambda: ss.expand_many(patches[1::2]),
    ):
        with pytest.raises(ValueError, match="rows has changed"):
            use()


def test_an_array_that_is_filled_again_before_any_use():
    patches = ss.Patches(rows := ROWS.copy(), [0, 2, 4])
    rows[:] = rows[::-1]
    with pytest.raises(ValueError, match="patch 0: the array of rows has changed"):
        ss.expand_many(patches)


def test_results_outlast_a_mapped_file_of_vectors(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array([[6, 4], [9, 3]]))
    results = ss.expand_many(mapped := np.load(path, mmap_mode="r+"))
    mapped[:] = 1
    assert [found.remainder for found in results] == [(2, 0), (3, 0)]
