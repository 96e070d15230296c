"""`tally` is a Counter of `expand_many`, and `common_lengths` compares steps."""

import importlib
import pickle
import sys
import tracemalloc
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice, takewhile
from multiprocessing import get_context
from operator import eq

import numpy as np
import pytest

import stepsurf as ss
from stepsurf.workers import chunks
from stepsurf.workers.runner import Runner
from support import EXOTIC, Sabotaged, algorithms_in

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
    monkeypatch.setattr(chunks, "CHUNK_COST", 3000)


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
def test_memory_does_not_grow_with_the_batch(ensemble, step, count, monkeypatch):
    monkeypatch.setattr(importlib.import_module(ss.tally.__module__), "_MOST_WAITING", 2)

    def peak(count):
        tracemalloc.start()
        found = ss.tally(ensemble.sample(step * count, 1)[::step], threads=1)
        assert found.counts.sum() == count and len(pickle.dumps(found)) < 5000
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak(5 * count)[0] < 1.5 * peak(count)[0]


def test_a_huge_batch_is_cut_as_it_goes_into_long_tasks():
    with ThreadPoolExecutor(1) as pool:
        tasks = Runner(2000, pool, answer_bytes=0).cut(SLAB.sample(10**12, 1)._recipe)
        assert all(10**8 < len(x) < 10**10 and len(x) % 256 == 0 for x in islice(tasks, 9))


def test_too_many_distinct_results(monkeypatch):
    monkeypatch.setattr(
        importlib.import_module(ss.tally.__module__), "room_for_results", lambda: 10**6
    )
    rows = np.random.default_rng(0).integers(1, 10**6, (100_000, 3))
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
