"""`tally` is a Counter of `expand_many`, and `common_lengths` compares steps."""

import pickle
import sys
import tracemalloc
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import pairwise, takewhile
from multiprocessing import get_context
from operator import eq

import numpy as np
import pytest

import stepsurf as ss
from stepsurf.tallies import counter
from support import EXOTIC, Sabotaged, algorithms_in, limit_chunks

SLAB = ss.Ensemble(*(ss.Plane((9, 4, 1), t).periodic(2) for t in (0, 2)))
WIDE = [(10**30, 1, 0), (10**30 + 1, 1, 0), (2 * 10**30, 2, 0), (3, 2 * 10**25, 10**50)]
MIXED = [*EXOTIC, *WIDE, (7, 2), (7, 2, 0), (1, 0), (0, 0, 1), (0.3, 0.7, 0.11), (30, 70, 11)]
MIXED += [ss.Plane((76, 4, 25)).window(r) for r in (0, 1, 5, 20)]


def assert_counts(found, results):
    results = list(results)
    first_of = {found: k for k, found in reversed(list(enumerate(results)))}
    rows = [(count, first_of[found]) for found, count in Counter(results).most_common()]
    counts, firsts = zip(*rows, strict=True)
    assert (found.counts.tolist(), found.firsts.tolist()) == (list(counts), list(firsts))
    assert list(found.expansions) == [results[k] for k in firsts]
    assert [e.remainder for e in found.expansions[:40]] == [
        results[k].remainder for k in firsts[:40]
    ]


@pytest.fixture
def small_chunks(monkeypatch):
    limit_chunks(monkeypatch, 3000)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_tally_is_a_counter(threads, small_chunks):
    rows = np.random.default_rng(0).integers(1, 25, (9000, 3))
    sample = SLAB.sample(3000, 1)
    for items in (sample, sample.windows(3), rows, rows[:500] / 7, MIXED * 2, [sample[:9], (3, 1)]):
        assert_counts(ss.tally(items, threads=threads), ss.expand_many(items))
    assert_counts(ss.tally(iter(MIXED * 2), max_steps=1), ss.expand_many(MIXED * 2, max_steps=1))


@pytest.mark.parametrize("algorithm", algorithms_in(2))
def test_other_algorithms_in_mixed_dimensions(algorithm):
    items = [(1, 2), (1, 2, 0), (1, 2, 0, 0), (2, 4), (0, 1), (0, 1, 0), (1, 0, 0), *WIDE] * 2
    options = {"algorithm": algorithm, "max_steps": 9}
    results = ss.expand_many(items, **options)
    assert_counts(ss.tally(items, **options), results)
    for other in results:
        assert results.common_lengths(other).tolist() == [shared(x, other) for x in results]


def test_on_a_thread_pool_and_a_process_pool():
    sample = SLAB.sample(50_000, 1)
    with (
        ThreadPoolExecutor(2) as threads,
        ProcessPoolExecutor(2, get_context("spawn")) as processes,
    ):
        for pool in (threads, processes):
            assert ss.tally([sample, *MIXED], executor=pool) == ss.tally([sample, *MIXED])


@pytest.mark.skipif(sys.version_info < (3, 11, 5), reason="Python hangs in closing a broken pool")
def test_when_a_process_pool_loses_a_worker(tmp_path, small_chunks):
    sample = SLAB.sample(5000, 1)
    with (
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
        pytest.warns(RuntimeWarning, match="executor failed"),
    ):
        assert ss.tally(sample, executor=Sabotaged(pool, tmp_path / "died")) == ss.tally(sample)


@pytest.mark.parametrize(
    ("ensemble", "step", "count"),
    [(SLAB, 1, 2 * 10**7), (SLAB, 2, 10**6), (ss.Ensemble.box((1, 2, 2)), 1, 200_000)],
)
def test_memory_does_not_grow_with_the_batch(ensemble, step, count):
    def peak(count):
        tracemalloc.start()
        found = ss.tally(ensemble.sample(step * count, 1)[::step], threads=1)
        assert found.counts.sum() == count and len(pickle.dumps(found)) < 5000
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    # Python holds on to some freed objects, which in a long job come to about 300 kB.
    assert peak(5 * count)[0] < 1.5 * peak(count)[0] + 400_000


def test_too_many_distinct_results(monkeypatch):
    monkeypatch.setattr(counter, "room_for_results", lambda: 2 * 10**7)
    rows = np.random.default_rng(0).integers(1, 10**6, (200_000, 3))
    with pytest.raises(ValueError, match=r"distinct results.*max_steps"):
        ss.tally(rows)
    assert ss.tally(rows, max_steps=1).counts.sum() == len(rows)


def test_a_bad_item_is_named(small_chunks):
    normals = np.tile((3, 2, 1), (900, 1))
    sites = np.zeros((900, 1, 3), int)
    sites[777] = 5
    with pytest.raises(ValueError, match="item 777"):
        ss.tally(ss.Surfaces.from_planes(normals).flipped(sites))


def test_the_table_and_the_progress_bar(capsys):
    assert repr(ss.tally([])) == "<Tally of 0 items, with 0 distinct expansions>"
    lines = repr(ss.tally([(k, 1) for k in range(1, 14)], progress=True)).splitlines()
    assert (len(lines), lines[-1]) == (13, "and 3 more")
    assert "13/13" in capsys.readouterr().err


def shared(one, other):
    return sum(takewhile(bool, map(eq, one.steps, other.steps)))


def test_common_lengths(small_chunks):
    items = [*MIXED, (76, 4, 25), (76 * 10**9, 4, 25), (10**30, 1, 1), (300, 1), (44, 1)]
    results, turned = ss.expand_many(items), ss.expand_many(items[1:] + items[:1])
    for other in results:
        assert results.common_lengths(other).tolist() == [shared(x, other) for x in results]
    assert results.common_lengths(turned).tolist() == list(map(shared, results, turned))
    assert np.array_equal(results.common_lengths(results), results.lengths)
    assert ss.expand_many([]).common_lengths(results[0]).dtype == np.int64


def test_what_cannot_be_compared():
    results = ss.expand_many([(7, 2), (8, 5)])
    with pytest.raises(TypeError, match="result of expand"):
        results.common_lengths((7, 2))
    with pytest.raises(ValueError, match="for 2 items"):
        results.common_lengths(ss.expand_many([(7, 2)]))
    with pytest.raises(ValueError, match="algorithms"):
        results.common_lengths(ss.expand((7, 2), algorithm="selmer"))


def test_tallies_add_up_to_that_of_all_their_items():
    sample = SLAB.sample(900, 1)
    named = ss.Patches(sample[:30].windows(3).rows, sample[:30].windows(3).offsets, names=range(30))
    for items in (sample, sample[::-2], sample.windows(3), named, MIXED * 2):
        whole = ss.tally(items)
        for cuts in ([0], [1], [7, 8, 20], [len(items)]):
            ends = pairwise([0, *cuts, len(items)])
            total = sum(ss.tally(items[start:stop]) for start, stop in ends)
            assert total == whole and total.batch == whole.batch
            assert_counts(pickle.loads(pickle.dumps(total)), ss.expand_many(items))
            assert total.expansions._names == whole.expansions._names
    assert (ss.tally(sample[:5]) + ss.tally(sample[6:])).batch is None
    many = sum(ss.tally([(k, 1)]) for k in range(1, 1500))
    assert many.expansions[-1].remainder == (1, 0) and len(many.counts) == 1499


def test_what_cannot_be_added():
    with pytest.raises(ValueError, match="max_steps=None, and the other 1"):
        ss.tally([(7, 2)]) + ss.tally([(7, 2)], max_steps=1)
    with pytest.raises(ValueError, match="algorithm='brun', and the other 'selmer'"):
        ss.tally([(7, 2)]) + ss.tally([(7, 2)], algorithm="selmer")
    with pytest.raises(TypeError):
        1 + ss.tally([])
    total = ss.tally([(7, 2)])
    with pytest.raises(OverflowError, match="2\\^63"):
        for _ in range(63):
            total += total
    assert total.counts.tolist() == [2**62]


def test_only_a_slice_of_an_ensemble_is_a_batch():
    sample = SLAB.sample(900, 1)
    for batch in (sample, sample[700:5:-3], sample[:0], sample[:1], SLAB.members()):
        assert ss.tally(batch).batch == batch
    for other in (sample[[1, 2]], sample[:1][[0, 0]], sample.windows(1), [sample], [(7, 2)]):
        assert ss.tally(other).batch is None


@pytest.mark.parametrize("threads", [1, 2])
def test_a_generator_of_distinct_patches_is_not_held_in_memory(threads):
    def window(k):
        return ss.Plane((991 + 37 * k, 617, 233)).window(180)

    tracemalloc.start()
    found = ss.tally(map(window, range(60)), threads=threads)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found.counts) > 50 and peak < 90e6  # of 190 MB that pass through
    expected = ss.expand(window(int(found.firsts[-1]))).remainder
    assert found.expansions[-1].remainder == found.expansions.remainders[-1] == expected


@pytest.mark.parametrize("threads", [1, 3])
def test_a_generator_may_fill_one_buffer_again_and_again(threads):
    words = ss.Surfaces.from_planes(np.random.default_rng(0).integers(1, 50, (400, 3))).words(
        (9, 9)
    )

    def refilled():
        buffer = np.empty_like(words[:4])
        for start in range(0, len(words), 4):
            buffer[:] = words[start : start + 4]
            yield ss.Patches.from_words(buffer, alphabet=(1, 2, 3))

    expected = ss.expand_many(ss.Patches.from_words(words))
    assert_counts(ss.tally(refilled(), threads=threads), expected)
    assert ss.expand_many(refilled(), threads=threads) == expected


def test_a_chain_of_remainders_is_not_read_twice_for_each_round():
    planes = ss.Surfaces.from_planes([(10**15 + 37, 3**30, 7**17), (5**21, 2**49, 11**14)])
    for wrap in (lambda x: x, lambda x: [x, x]):
        left = planes
        for _ in range(30):
            left = ss.tally(wrap(left), max_steps=1).expansions.remainders
        assert left[0] == ss.expand(planes[0], max_steps=30).remainder


def test_results_are_compared_by_their_arrays(small_chunks):
    items = [*MIXED, (76, 4, 25)]
    results = ss.expand_many(items)
    assert results == ss.expand_many(iter(items), threads=1) and len({results, results}) == 1
    for k in range(len(items)):
        other = ss.expand_many([*items[:k], items[k - 1], *items[k + 1 :]])
        assert (results == other) == (results[k] == results[k - 1])
    assert results != ss.expand_many(items[1:])
    assert ss.expand_many([(1, 0)]) != ss.expand_many([(1, 0)], algorithm="selmer")


def test_equal_recipes_are_equal_at_once():
    def batches(seed):
        cell = ss.Plane((9, 4, 1)).periodic(2)
        sample = ss.Ensemble.tilings(cell).sample(10**15, seed)
        yield from (sample, sample.windows(3), cell.shuffled(9, seed, size=10**15))
        yield ss.DualMap("1->12,2->13,3->1")(sample)[5::2]
        yield ss.Ensemble.box((3, 3, 3)).sample(10**15, seed)

    assert all(map(eq, batches(1), batches(1))) and not any(map(eq, batches(1), batches(2)))
    cells = [ss.Plane((9, 4, 1)).periodic(repeat) for repeat in (2, 3)]
    assert cells[0] == cells[1]
    assert cells[0].shuffled(9, 1, size=9) != cells[1].shuffled(9, 1, size=9)


def test_rows_that_differ_look_different():
    deep = ss.Ensemble(*(ss.Plane((274, 230, 149), t).periodic(2) for t in (0, 3))).members()
    long = [
        np.linalg.multi_dot([[[a, 1], [1, 0]] for a in [*[1] * 9, middle, *[2] * 9]])[:, 0]
        for middle in (1, 2, 3)
    ]
    for items in (deep, long, [(10**300 + k, 1) for k in (0, 1)]):
        rows = repr(ss.tally(items)).splitlines()[2:]
        assert len({row[row.index("(") :] for row in rows}) == len(rows) > 1


def test_a_sample_tells_where_it_comes_from():
    assert repr(SLAB.sample(10, 1, q=0.5)).endswith(f"sampled with q = 1/2 from {SLAB}>")
    box = ss.Ensemble.box((2, 2))
    assert repr(box.sample(10**9, 1)[5:]).endswith(f"sampled with q = 1 from {box}>")
