"""Each method of `Surfaces` against the same method on its items."""

import contextlib
import pickle
import random
import tracemalloc
from collections import Counter

import numpy as np
import pytest

import stepsurf as ss
from differential import assert_batch_is
from stepsurf._base.seeds import generator_of
from stepsurf._kernels.surfaces.shuffle import ROUND_OF_FLIPS, draws_of
from support import TOP, TRIBONACCI, limit_chunks

CELL = ss.Plane((9, 4, 1)).periodic(3)
NORMALS = np.random.default_rng(0).integers(1, 12, (40, 3))
PLANES = ss.Surfaces.from_planes(NORMALS)
DUAL = ss.DualMap(TRIBONACCI)
CHAINS = {
    "planes": PLANES,
    "listed": ss.Surfaces([CELL, PLANES[0], PLANES[1].flipped([(0, 0, 0)])] * 3),
    "flipped": PLANES.flipped([(0, 0, 0), (0, 0, 0)]),
    "floats": ss.Surfaces.from_planes(np.round(NORMALS / 20 + 0.3, 2)),
    "flipped floats": ss.Surfaces.from_planes(np.round(NORMALS / 20 + 0.3, 2)).flipped([(0, 0, 0)]),
    "periodic": PLANES.periodic(2),
    "shuffled": PLANES.periodic(2).shuffled(range(40), 1).shuffled(2, 2),
    "copies": CELL.shuffled(3, 7, size=30),
    "images of planes": DUAL(PLANES, 2).flipped([(0, 0, 0)]),
    "images of flips": DUAL(PLANES.flipped([(0, 0, 0)])),
    "images of cells": DUAL(CELL.shuffled(9, 7, size=5)).shuffled(3, 1),
}


@pytest.mark.parametrize("name", CHAINS)
def test_the_kernels_make_every_item(name, monkeypatch):
    batch = CHAINS[name]
    items, images = list(batch), DUAL(batch.windows(2, (5, -1, 0)), 3)
    expected = [DUAL(item.window(2, (5, -1, 0)), 3) for item in items]
    windows = [item.window(2, (5, -1, 0)) for item in items]
    for recipe in (batch._recipe, images._recipe):
        monkeypatch.setattr(type(recipe), "item", None)
    assert ss.expand_many(batch).lengths.tolist() == [len(ss.expand(x)) for x in items]
    assert list(images) == expected
    assert list(DUAL.inverse()(images, 3)) == windows


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize("index", [np.s_[2:5], np.s_[::-2], np.s_[3:3], np.s_[4:5], [4, 0, 4], []])
def test_selections_are_those_of_a_list(name, index):
    batch = CHAINS[name]
    items = list(batch)
    expected = items[index] if isinstance(index, slice) else [items[k] for k in index]
    chosen = pickle.loads(pickle.dumps(batch[index]))
    assert type(chosen) is ss.Surfaces
    assert_batch_is(chosen, expected)
    assert list(chosen[::-1][[0] * bool(expected) * 2]) == expected[-1:] * 2
    assert list(batch.windows(2)[index]) == [surface.window(2) for surface in expected]


def test_numbers_of_every_kind():
    normals = [(3, 1, 2), (0.5, 0.25, 1), (1, "sqrt(2)", 10**30)]
    levels = [0, "1/2", -(10**20)]
    assert_batch_is(ss.Surfaces.from_planes(normals, levels), map(ss.Plane, normals, levels))
    for dtype in ("u1", ">i4", "u8", "f4", ">f8", object, str):
        rows = np.array([[3, 200], [0, 255]], order="F").astype(dtype)
        assert_batch_is(ss.Surfaces.from_planes(rows, 0.5), [ss.Plane(row, 0.5) for row in rows])
    wide = np.array([[TOP + 2, 2**62]], np.uint64)
    assert ss.Surfaces.from_planes(wide)[0] == ss.Plane((TOP + 2, 2**62))
    far = [(10**30, -3 * 10**30, 0)]
    assert_batch_is(
        ss.Surfaces.from_planes([(3, 1, 2)]).flipped(far), [ss.Plane((3, 1, 2)).flipped(far)]
    )


def test_arrays_are_copied():
    normals, levels, flips = NORMALS.copy(), np.zeros(40, int), np.ones(40, int)
    sites = np.zeros((40, 1, 3), int)
    planes = ss.Surfaces.from_planes(normals, levels)
    batches = [planes.flipped(sites), planes.periodic(2).shuffled(flips, 0)]
    batches.append(ss.Patches.from_planes(normals, 2, levels))
    before = list(map(list, batches))
    for array in (normals, levels, flips, sites):
        array += 7
    assert list(map(list, batches)) == before


def test_a_shuffle_depends_only_on_its_key_and_place(monkeypatch):
    batch = CELL.shuffled(9, 7, size=300)
    lengths = ss.expand_many(batch, threads=1).lengths.tolist()
    limit_chunks(monkeypatch, 2000)
    assert ss.expand_many(CELL.shuffled(9, 7, size=10**12)[:300]).lengths.tolist() == lengths
    cells = ss.Surfaces.from_planes([(18, 8, 2)] * 300).periodic(3)
    assert cells.shuffled([9, 1] * 150, np.random.default_rng(7))[::2] == batch[::2]
    assert len({*batch, *CELL.shuffled(9, 8, size=300)}) > 590


def test_the_key_is_taken_at_the_call():
    for rng in (np.random.default_rng(0), random.Random(0)):
        first, second = (CELL.shuffled(30, rng, size=2) for _ in range(2))
        assert list(first) == list(first) != list(second)
    assert CELL.shuffled(30, size=1) != CELL.shuffled(30, size=1)


def test_seeds_keep_their_meaning():
    assert ss.flips_between(CELL, CELL.shuffled(2, 7)) == [((1, 0, -9), 1), ((-2, 6, -5), 1)]
    assert ss.flips_between(CELL, CELL.shuffled(2, 7, size=5)[4]) == [
        ((2, -3, -7), -1),
        ((2, -2, -11), -1),
    ]


def test_the_draws_are_those_of_philox():
    key = generator_of(7).integers(2**64, size=2, dtype=np.uint64)
    theirs = np.random.Philox(key=key, counter=[1, 5, 0, 0])  # it counts before it draws
    assert draws_of(key, 5, 8, 11).tolist() == theirs.random_raw(11).tolist()


def test_each_possible_flip_is_as_likely():
    counts = Counter(ss.Plane((1, 1, 1)).periodic(2).shuffled(1, 0, size=4000))
    assert len(counts) == 8
    assert 420 < min(counts.values()) <= max(counts.values()) < 580


def test_more_flips_than_a_round():
    batch = ss.Plane((2, 1, 1)).periodic(2).shuffled(ROUND_OF_FLIPS + 9, 0, size=1)
    assert list(batch.windows(3)) == [batch[0].window(3)]


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: ss.Surfaces.from_planes([(1, 2), (1, -2)]), ValueError, "plane 1: entry 2"),
        (lambda: ss.Surfaces.from_planes([(1, 2.0), (np.inf, 1)]), ValueError, "plane 1: entry 1"),
        (lambda: ss.Surfaces.from_planes(np.eye(2) - 1), ValueError, "plane 0: entry 2"),
        (lambda: ss.Surfaces([CELL, (1, 2)]), TypeError, "item 1 must be .*from_planes"),
        (lambda: ss.Surfaces([CELL, ss.Plane((1, 2))]), ValueError, "item 1 has 2"),
        (lambda: ss.Surfaces([PLANES[0], CELL]).periodic(), TypeError, "item 1 is a Periodic"),
        (lambda: PLANES.shuffled(1), TypeError, r"item 0 is a Plane.*\.periodic"),
        (lambda: PLANES.flipped((0, 0, 0)), ValueError, r"\(m, 3\) or \(40, m, 3\)"),
        (lambda: PLANES.flipped([(0, 0, 0.5)]), ValueError, "not a whole number"),
        (lambda: PLANES[:2].periodic().shuffled([1, -1]), ValueError, "item 1: the number"),
        (lambda: PLANES.periodic().shuffled([1, 2]), ValueError, "or as many"),
        (lambda: CELL.shuffled(1, size=-1), ValueError, "size must be at least 0"),
        (lambda: ss.Plane((0, 1)).periodic().shuffled(1, size=2), ValueError, "no flip"),
        (lambda: ss.Surfaces.from_planes([(1, 2), (1, 2**40)]).periodic(), MemoryError, "item 1"),
        (lambda: ss.Patches.from_planes([(1, 2), (1, 0)], 3, [0, TOP]), OverflowError, "plane 1"),
        (lambda: ss.DualMap("1->12,2->1")(PLANES), ValueError, "mixed dimensions"),
        (lambda: ss.recognize_many(PLANES), TypeError, r"\.windows\(radius\)"),
        (lambda: ss.expand(PLANES), TypeError, "expand_many"),
        (lambda: ss.recognize(PLANES), TypeError, r"\.windows"),
        (lambda: ss.expand_many(CELL.shuffled(1, size=10**15)), MemoryError, "the results"),
        (lambda: CELL.shuffled(1, size=10**12).windows(9).rows, MemoryError, "this batch"),
    ],
)
def test_errors_at_the_call(make, error, message):
    with pytest.raises(error, match=message):
        make()


def bad_batches():
    sites = np.zeros((9000, 1, 3), int)
    sites[8000] = 5
    normals = np.ones((9000, 3), int)
    yield ss.Surfaces.from_planes(normals).flipped(sites), "leaves no stepped surface"
    normals[8000, 0] = 0
    yield ss.Surfaces.from_planes(normals).periodic(2).shuffled(1), "no flip is possible"
    yield DUAL.inverse()(ss.Surfaces.from_planes(normals)), "not binary"
    yield ss.Surfaces([PLANES[0]] * 8000 + [ss.Plane((1, 2, "pi"))]).periodic(), "not periodic"


@pytest.mark.parametrize(("batch", "message"), list(bad_batches()))
def test_errors_when_an_item_is_made(batch, message):
    windows = batch.windows(1)
    uses = [ss.expand_many, lambda _: batch[8000], lambda _: ss.recognize_many(windows)]
    for use in [*uses, lambda _: windows.rows, lambda _: list(windows)]:
        with pytest.raises(ValueError, match=f"(item|patch) 8000: .*{message}"):
            use(batch)
    assert "Patches" in repr(windows)
    assert len(ss.expand_many(batch[:8000])) == 8000


def test_images_of_patches_keep_names_and_stay_binary():
    rows = [[0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 0, 2], [0, 0, 0, 2], [0, 0, 0, 3]]
    patches = ss.Patches(np.array(rows, np.int32), [0, 3, 3, 5], names="abc")
    assert DUAL(patches, 4) == ss.Patches.from_faces([DUAL(x, 4) for x in patches], names="abc")
    with pytest.raises(ValueError, match=r"patch 2: .* binary"):
        ss.expand_many(DUAL.inverse()(patches))


@pytest.mark.parametrize(
    "empty", [PLANES[:0], ss.Surfaces([]), ss.Surfaces.from_planes(NORMALS[:0])]
)
def test_an_empty_batch(empty, tmp_path):
    for batch in (empty.flipped([(0, 0, 0)]), DUAL(empty.periodic(2).shuffled(3))):
        assert ss.expand_many(batch).lengths.shape == (0,)
        assert ss.recognize_many(DUAL(batch.windows(2))).planar.shape == (0,)
        assert batch.windows(2).offsets.tolist() == [0]
        ss.write_surfaces(tmp_path / "none.jsonl", batch)
        assert list(ss.read_surfaces(tmp_path / "none.jsonl")) == []


def test_batches_stand_wherever_surfaces_do(tmp_path):
    batch = CHAINS["copies"]
    mixed = [PLANES[0], batch, CELL]
    ss.write_surfaces(tmp_path / "all.jsonl", mixed)
    flat = [PLANES[0], *batch, CELL]
    assert list(ss.read_surfaces(tmp_path / "all.jsonl")) == list(ss.Surfaces(mixed)) == flat
    assert ss.expand_many(iter(mixed)) == ss.expand_many(flat)


def test_a_batch_takes_no_memory_for_its_items():
    windows = CELL.shuffled(3, 0, size=10**12).windows(20)
    assert len(pickle.dumps(windows[10**9 : 10**10])) < 2000
    assert repr(windows) == "<Patches: 1,000,000,000,000 patches in dimension 3>"
    tracemalloc.start()
    with contextlib.ExitStack() as stack:
        stack.callback(tracemalloc.stop)
        ss.expand_many(windows[:5000])  # 200 MB as rows
        assert tracemalloc.get_traced_memory()[1] < 5e6


def test_a_huge_step_reaches_the_last_item():
    batch = ss.Plane((9, 4, 1)).periodic(3).shuffled(30, 1, size=10**18 + 1)[:: 10**17]
    assert list(batch.windows(4)) == [surface.window(4) for surface in batch]


def test_planes_of_a_chunk_in_which_nothing_packs():
    patches = ss.Patches.from_planes([(1, 2**0.5, "pi")], 5)
    assert ss.recognize_many(patches).normals.tolist() == [[*ss.recognize(patches[0]).plane.normal]]
