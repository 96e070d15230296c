"""`sum_over`, and the statistics of whole batches that it is meant for."""

import tracemalloc
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from support import TOP, limit_chunks, periodic_ensembles, slab

BOX = ss.Ensemble.box((3, 2, 3))


@pytest.fixture
def small_chunks(monkeypatch):
    limit_chunks(monkeypatch, 1000)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_parts_are_added_in_order(threads, small_chunks):
    sample = BOX.sample(3000, 1)
    named = ss.Patches(sample.rows, sample.offsets, names=range(3000))
    assert ss.sum_over(lambda part: part.names, named, threads=threads) == named.names
    parts = ss.sum_over(lambda part: [part], sample, threads=threads)
    assert len(parts) > 3 and [x for part in parts for x in part] == list(sample)
    histogram = ss.sum_over(lambda x: Counter(BOX.cube_counts(x).tolist()), sample, threads=threads)
    assert histogram == Counter(int(member.heights().sum()) for member in sample)


def test_a_value_of_the_statistic_is_never_changed(small_chunks):
    one = np.ones(2, int)
    assert ss.sum_over(lambda part: one, BOX.sample(3000, 1))[0] > 1 == one[0]


def test_an_empty_batch_is_one_empty_part():
    assert ss.sum_over(lambda part: [len(part)], BOX.sample(0)) == [0]


def test_on_a_process_pool(small_chunks):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert ss.sum_over(len, slab((9, 4, 1), 2, 2).sample(10**6, 1), executor=pool) == 10**6
        with pytest.warns(RuntimeWarning, match="executor failed.*<lambda>"):
            assert ss.sum_over(lambda x: len(x), BOX.sample(9000, 1), executor=pool) == 9000


def test_memory_is_flat():
    def peak(count):
        tracemalloc.start()
        ss.sum_over(lambda part: part.heights().sum(axis=0), BOX.sample(count, 1), threads=1)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak(500_000)[0] < 1.5 * peak(100_000)[0]


def test_bad_input(small_chunks):
    def failing(part):
        return 1 // ("700" not in part.names)

    named = ss.Patches(np.ones((900, 3), int), range(901), names=range(900))
    with pytest.raises(ZeroDivisionError, match=r"starts at item [67]"):
        ss.sum_over(failing, named)
    with pytest.raises(TypeError, match="statistic comes first"):
        ss.sum_over(named, len)
    with pytest.raises(TypeError, match="Surfaces or a Patches"):
        ss.sum_over(len, [ss.Plane((1, 2))])


@given(st.integers(2, 4).flatmap(periodic_ensembles), st.integers(0, 2))
def test_cube_counts_are_the_flips_from_the_lower_end(ensemble, steps):
    try:
        narrowed = ensemble.sharing(steps)
    except ValueError:
        narrowed = ensemble
    sample = narrowed.sample(300, 1)[[299, 0, 7, 0]]
    for outer in (narrowed, ensemble):
        expected = [len(ss.flips_between(outer.lower, member)) for member in sample]
        for batch in (sample, ss.Surfaces(list(sample))):
            counts = outer.cube_counts(batch)
            assert (counts.tolist(), counts.dtype) == (expected, np.int64)


def test_cube_counts_refuse_what_is_no_member():
    thin, thick = slab((3, 2, 1), 2, 1), slab((3, 2, 1), 2, 3)
    assert thin.cube_counts(thick.members()[:1]).tolist() == [0]
    for ensemble, batch in [
        (thin, thick.members()[::-1]),
        (thick.sharing(1), thick.members()[ss.expand_many(thick.members()).lengths == 0]),
        (thin, BOX.members()),
        (BOX, ss.Ensemble.box((3, 2, 2)).members()),
    ]:
        with pytest.raises(ValueError, match="0: it is no member"):
            ensemble.cube_counts(batch)
    with pytest.raises(TypeError, match="Surfaces or a Patches"):
        thin.cube_counts(thin.lower)


def test_the_heights_of_a_batch_are_those_of_each_patch(small_chunks):
    holed = ss.Patches.from_heights([[[3, None, 1], [2, 1, 0]], [[9, 9, 9], [None, 5, -2]]])
    floors = ss.Patches([[0, 0, 1], [5, 5, 1]], [0, 1, 2])
    for patches in (BOX.sample(600, 1), ss.Ensemble.box((2, 1, 2, 2)).members(), holed, floors):
        assert patches.heights().tolist() == [patch.heights().tolist() for patch in patches]
    assert BOX.sample(0).heights().shape == (0, 0, 0)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ([[0, 0, 2], [1, 0, 2]], r"its heights have the shape \(2,\), and patch 0's have \(1,\)"),
        ([[0, 0, 1]], r"its heights have the shape \(0,\)"),
        ([[0, 0, 2], [0, 1, 2]], "the faces lie on no stepped surface"),
        ([[0, 0, 7]], "row 0 has type 7"),
        ([[0, TOP, 2]], ".*does not fit in int64"),
    ],
)
def test_bad_heights(second, message):
    with pytest.raises((ValueError, OverflowError), match=f"patch 1: {message}"):
        ss.Patches([[0, 0, 2], *second], [0, 1, 1 + len(second)]).heights()


HOLED = ss.Patches.from_heights(
    [[[9, None if k < 700 else 5, None, 1], [9, 5, 2, 1]] for k in range(900)]
)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda part: part.heights().sum(axis=0),
        lambda part: part.heights()[:, 0, 1].sum(),
        lambda part: part.heights()[:, 0, 2].sum(),
        lambda part: pd.Series(list(map(len, part))).value_counts(),
        lambda part: Counter(more=len(part), none=0, less=-len(part)),
    ],
)
def test_the_sum_does_not_depend_on_the_cuts(statistic, small_chunks):
    def plain(value):
        return sorted(value.items()) if hasattr(value, "items") else np.ma.asarray(value).tolist()

    assert len(ss.sum_over(lambda part: [part], HOLED)) > 3
    assert repr(plain(ss.sum_over(statistic, HOLED))) == repr(plain(statistic(HOLED)))


def test_arrays_of_two_shapes_are_not_broadcast(small_chunks):
    with pytest.raises(ValueError, match="minlength"):
        ss.sum_over(lambda part: np.bincount([len(x) - len(HOLED[0]) for x in part]), HOLED)


def test_a_counter_of_the_statistic_is_never_changed(small_chunks):
    one = Counter("a")
    assert ss.sum_over(lambda part: one, HOLED)["a"] > 1 == one["a"]
