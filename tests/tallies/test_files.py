"""Tallies in files, and checkpoints."""

import csv
import errno
import json
import os
import pickle
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import stepsurf as ss
from stepsurf._base import limits
from stepsurf.tallies import checkpoints, counter, reading
from support import ROOT, algorithms_in, limit_chunks, slab

SLAB, CELL = slab((9, 4, 1), 2, 2), ss.Plane((3, 2, 1), -2).periodic(2)
BUMP = ss.Plane((1, "sqrt(2)", "pi"))
VECTORS = [
    (76, 4, 25),
    (2**53 + 1, 1, 0),
    (10**5000, 7, 3),
    (0, 0, 1),
    (0.3, 0.7, 0.11),
    (152, 8, 50),
]
BATCHES = {
    "members": lambda: SLAB.members(),
    "slice": lambda: SLAB.sample(2**61, 7, q=Fraction(10**30, 3**60))[2**60 : 2**59 : -(2**52)],
    "sharing": lambda: ss.Ensemble.tilings(CELL).sharing(1).sample(300, 7),
    "rough cell": lambda: ss.Ensemble.tilings(CELL.shuffled(5, 1)).sample(300, 7),
    "box": lambda: ss.Ensemble.box((2, 3, 2)).members()[3:],
    "patch": lambda: ss.Ensemble.tilings(BUMP.window(2, (2**60, 0, 0))).sample(9, 7),
    "flipped": lambda: ss.Ensemble(BUMP, BUMP.flipped([(0, 0, 0)])).members(),
    "one item": lambda: SLAB.sample(9, 7)[8:],
    "no item": lambda: SLAB.sample(9, 7)[9:],
    "no item of a reversal": lambda: SLAB.sample(9, 7)[::-1][9:],
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    limit_chunks(monkeypatch, 3000)


@pytest.mark.parametrize("name", BATCHES)
def test_a_file_gives_back_its_batch_and_its_remainders(name):
    found = ss.tally(batch := BATCHES[name](), algorithm="selmer", max_steps=3)
    ss.write_tally("a.json", found)
    saved = ss.read_tally("a.json")
    assert (
        saved
        == found
        == ss.tally(saved.batch, algorithm=saved.algorithm, max_steps=saved.max_steps)
    )
    assert (saved.algorithm, saved.max_steps) == ("selmer", 3)
    assert list(saved.batch) == list(batch)
    assert [x.remainder for x in saved.expansions] == [x.remainder for x in found.expansions]


@pytest.mark.parametrize("algorithm", algorithms_in(3))
def test_steps_of_every_algorithm_and_any_size(algorithm):
    mixed = [(7, 2), (5, 4, 3, 2, 0)] * (algorithm in algorithms_in(2))
    found = ss.tally(VECTORS + mixed, algorithm=algorithm, max_steps=9)
    for name in ("a.json", "a.csv", "a.tsv"):
        ss.write_tally(name, found)
    saved, fields = ss.read_tally("a.json"), json.loads(Path("a.json").read_text())
    assert saved == found and saved.batch is None
    assert saved + saved == found + found == pickle.loads(pickle.dumps(saved)) + found
    assert (fields["algorithm"], fields["max_steps"]) == (algorithm, 9)
    numbers = [x for row in fields["expansions"] for step in row["steps"] for x in step]
    assert all(isinstance(x, str) or x <= 2**53 for x in numbers)
    for name, separator in (("a.csv", ","), ("a.tsv", "\t")):
        rows = csv.DictReader(Path(name).read_text().splitlines(), delimiter=separator)
        read = [{k: x if k == "stop" else json.loads(x) for k, x in row.items()} for row in rows]
        assert read == fields["expansions"]


def test_without_its_batch_a_tally_points_to_its_firsts():
    ss.write_tally("a.json", ss.tally([(7, 2), (8, 5)]))
    saved = ss.read_tally("a.json")
    assert saved.expansions[0].matrix.tolist() == [[7, 3], [2, 1]]
    for expansions in (saved.expansions, (ss.tally([(9, 1)]) + saved).expansions):
        with pytest.raises(ValueError, match="firsts"):
            _ = expansions[1].remainder
        with pytest.raises(ValueError, match="firsts"):
            _ = expansions.remainders


def test_version_1():
    folder = ROOT / "tests/fixtures/v1"
    for name in ("slice", "sharing", "patch"):
        saved = ss.read_tally(folder / f"tally-of-{name}.json")
        assert saved == ss.tally(BATCHES[name]()) and saved.batch == BATCHES[name]()
    assert ss.read_tally(folder / "tally-of-vectors.json") == ss.tally(VECTORS, max_steps=9)
    Path("a.json").write_bytes((folder / "checkpoint.json").read_bytes())
    windows = CELL.shuffled(3, 7, size=200).windows(2)
    assert ss.tally(windows, checkpoint="a.json") == ss.tally(windows)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 2', '"version": 3', "from a newer stepsurf"),
        ("stepsurf-tally", "stepsurf-faces", "holds no tally"),
        ("\n  ]\n}", "", "damaged, cut short or no JSON"),
        ('"count": 40', '"count": 41', "add up to 82"),
        ('"size": 81', '"size": 80', "more than its 'size'"),
        ('"count": 32,', '"count": 32', "damaged at expansion 2"),
        ('"size": 81', '"size": 81, "slices": [1]', "a slice must be an object"),
        ('"items": 81,', "", "lacks the key 'items'"),
        ('"items": 81', '"items": 81, "note": 1', "unknown key 'note'"),
        ('"count": 40', '"count": 40.5', "expansion 1: count must be a whole number"),
        ('"count": 40', '"count": true', "expansion 1: count must be a whole number"),
        ('"first": 0', '"first": 80', "first items do not fit"),
        ('"flat"', '"level"', "expansion 4: its stop 'level' is unknown"),
        ("[[1, 1, 2]]", "[[1, 1, 4]]", r"\[1, 1, 4\] is no step of 'brun' in dimension 3"),
        ("[[1, 1, 2]]", "[[-1, 1, 2]]", "is no step"),
        ("[[1, 1, 2]]", "[[1, 1]]", "is no step"),
        ("[[1, 1, 2]]", "[[2, 1, 2]]", "one expansion twice"),
        ('"brun"', '"euclid"', "unknown algorithm"),
        ('"start": 0', '"start": 1', "beyond the ends of its batch"),
        ('"intercept": 2', '"intercept": -2', "wrong order"),
        ('"sharing": 0', '"sharing": 0, "key": [1]', "lacks the key 'q'"),
    ],
)
def test_a_damaged_file_is_refused_and_left_as_it_is(old, new, message):
    ss.write_tally("a.json", ss.tally(SLAB.members()))
    text = Path("a.json").read_text()
    assert old in text
    Path("a.json").write_text(damaged := text.replace(old, new))
    with pytest.raises(ValueError, match=f"^a.json: .*{message}"):
        ss.read_tally("a.json")
    with pytest.raises(ValueError, match=f"^a.json: .*{message}"):
        ss.tally(SLAB.members(), checkpoint="a.json")
    assert Path("a.json").read_text() == damaged


@pytest.mark.parametrize("indent", [None, 1])
def test_rows_are_read_as_a_stream_in_any_layout(indent, monkeypatch):
    ss.write_tally("a.json", found := ss.tally(ROWS[:900]))
    fields = json.loads(Path("a.json").read_text())
    Path("a.json").write_text(json.dumps(fields, indent=indent, sort_keys=True), "utf-16")
    monkeypatch.setattr(reading, "_CHARACTERS_AT_ONCE", 37)
    monkeypatch.setattr(limits, "memory_budget", lambda: 500_000)
    assert 12 * Path("a.json").stat().st_size > 500_000
    assert ss.read_tally("a.json") == found


def test_other_bad_input():
    found = ss.tally([(7, 2)])
    with pytest.raises(ValueError, match="extension"):
        ss.write_tally("a.npz", found)
    with pytest.raises(TypeError, match="path comes first"):
        ss.write_tally(found, "a.json")
    ss.write_tally("a.csv", found)
    with pytest.raises(ValueError, match="only written"):
        ss.read_tally("a.csv")
    with pytest.raises(ValueError, match=r"extension \.json"):
        ss.tally(SLAB.members(), checkpoint="a.csv")
    with pytest.raises(TypeError, match="not a generator"):
        ss.tally((x for x in [(7, 2)]), checkpoint="a.json")
    assert os.listdir() == ["a.csv"]


ROWS = np.random.default_rng(0).integers(1, 30, (9000, 3))
JOBS = {
    "sample": lambda: SLAB.sample(10**6, 7),
    "members": lambda: ss.Ensemble.box((3, 3, 4)).members(),
    "selection": lambda: SLAB.sample(10**6, 7)[np.arange(0, 10**6, 111)],
    "shuffles": lambda: ss.DualMap("1->12,2->13,3->1")(CELL.shuffled(3, 7, size=2000)),
    "stored": lambda: ss.Patches.from_faces(ss.Patches.from_planes(ROWS[:900], 2)),
    "listed": lambda: ss.Surfaces([BUMP, CELL, *map(ss.Plane, ROWS[:300] / 7)]),
    "vectors": lambda: ROWS,
    "floats": lambda: ROWS[:900] / 7,
    "objects": lambda: np.array([(10**30 + k, Fraction(1, 3), 5) for k in range(90)]),
}


def interrupt_after(monkeypatch, chunks_added, error):
    calls = iter(range(chunks_added))

    def write_if_due(self):
        if next(calls, None) is None:
            raise error

    monkeypatch.setattr(checkpoints.Checkpoint, "write_if_due", write_if_due)


@pytest.mark.parametrize("name", JOBS)
def test_a_job_goes_on_where_it_was_stopped(name, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        limit_chunks(patch, 50)
        interrupt_after(patch, 1, KeyboardInterrupt)
        ss.tally(JOBS[name](), checkpoint="a.json", threads=3)
    items, done = JOBS[name](), int((saved := ss.read_tally("a.json", partial=True)).counts.sum())
    with pytest.raises(ValueError, match=f"unfinished job, with {done:,} of {len(items):,} items"):
        ss.read_tally("a.json")
    assert 0 < done < len(items) and saved == ss.tally(items[:done])
    expected, starts, work = ss.tally(items), [], counter.Counting.__call__
    monkeypatch.setattr(
        counter.Counting, "__call__", lambda *x: starts.append(x[1].first) or work(*x)
    )
    for _ in range(2):
        found = ss.tally(items, checkpoint="a.json", threads=1)
        assert found == expected == ss.read_tally("a.json") and found.batch == expected.batch
        assert found.expansions[0].remainder == expected.expansions[0].remainder
    assert starts[0] == done and starts == sorted(set(starts))


@pytest.mark.parametrize("make", [SLAB.sample, lambda *x: SLAB.sample(*x).windows(2)])
def test_a_longer_sample_goes_on_too(make):
    for size in (0, 1, 300, 2000):
        assert ss.tally(make(size, 7), checkpoint="a.json") == ss.tally(make(size, 7))
    with pytest.raises(ValueError, match="it counts 2,000 items, and this batch has 5"):
        ss.tally(make(5, 7), checkpoint="a.json")


@pytest.mark.parametrize(
    ("first", "second", "options", "message"),
    [
        (SLAB.sample(9, 7), SLAB.sample(9, 7), {"max_steps": 2}, "max_steps is None, and not 2"),
        (ROWS, ROWS, {"algorithm": "selmer"}, "algorithm is 'brun', and not 'selmer'"),
        (SLAB.sample(9), SLAB.sample(9), {}, "another seed.*no seed differs on every run"),
        (SLAB.sample(9, 7), SLAB.sample(9, 7, q=2), {}, "another q"),
        (
            SLAB.sample(9, 7),
            SLAB.sharing(1).sample(9, 7),
            {},
            'its ensemble is another.*"normal".*"sharing": 0',
        ),
        (SLAB.members()[:9], SLAB.sample(9, 7), {}, "all members"),
        (SLAB.sample(9, 7), SLAB.sample(99, 7)[1:], {}, "another slice"),
        (SLAB.sample(9, 7), SLAB.sample(99, 7)[::2], {}, "another slice"),
        (SLAB.sample(9, 7), ROWS, {}, "another batch"),
        (ROWS, SLAB.sample(9999, 7), {}, "another batch"),
        (ROWS, np.vstack([ROWS[:-1], (1, 1, 99)]), {}, "another batch"),
        (ROWS[:9] / 4, (ROWS[:9] / 4).astype("f4"), {}, "another batch"),
        (CELL.shuffled(3, size=9), CELL.shuffled(3, size=9), {}, "differs on every run"),
    ],
)
def test_another_job_is_refused(first, second, options, message):
    ss.tally(first, checkpoint="a.json")
    before = Path("a.json").read_bytes()
    with pytest.raises(
        ValueError, match=f"^a.json: this checkpoint is from another job.*{message}"
    ):
        ss.tally(second, checkpoint="a.json", **options)
    assert Path("a.json").read_bytes() == before


def test_a_bad_item_leaves_the_chunks_before_it_saved():
    sites = np.zeros((900, 1, 3), int)
    sites[[777, 888]] = 5
    items = ss.Surfaces.from_planes(ROWS[:900]).flipped(sites)
    for _ in range(2):
        with pytest.raises(ValueError, match="item 777"):
            ss.tally(items, checkpoint="a.json")
        assert 600 < ss.read_tally("a.json", partial=True).counts.sum() <= 777


def test_a_file_that_cannot_be_written_shows_before_the_work(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    saved = ss.tally(SLAB.sample(300, 7), checkpoint="a.json")
    with pytest.raises(FileNotFoundError, match=r"nowhere.a\.json"):
        ss.tally(SLAB.sample(10**15, 7), checkpoint="nowhere/a.json")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*a\.json"):
        ss.tally(SLAB.sample(10**15, 7), checkpoint="a.json")
    assert ss.read_tally("a.json") == saved and os.listdir() == ["a.json"]


def test_the_remainders_of_an_iterable_go_on_however_it_was_cut(monkeypatch):
    def remainders(weight, rows=ROWS[:200]):
        limit_chunks(monkeypatch, weight)
        return ss.expand_many(map(ss.Plane, rows), max_steps=1).remainders

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_after(patch, 1, KeyboardInterrupt)
        ss.tally(remainders(100), checkpoint="a.json")
    with pytest.raises(ValueError, match="another batch"):
        ss.tally(remainders(3000, ROWS[200:400]), checkpoint="a.json")
    assert ss.tally(batch := remainders(10**6), checkpoint="a.json") == ss.tally(batch)


def test_a_slow_write_makes_the_next_one_wait_longer(monkeypatch):
    now, starts, write = [0], [], checkpoints.write_json

    def slow(*arguments):
        starts.append(now[0])
        now[0] += 3
        write(*arguments)

    def work(self, summary, add=counter.ResultCounter.add):
        now[0] += 1
        return add(self, summary)

    monkeypatch.setattr(checkpoints, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    monkeypatch.setattr(checkpoints, "write_json", slow)
    monkeypatch.setattr(counter.ResultCounter, "add", work)
    ss.tally(np.tile(ROWS, (40, 1)), checkpoint="a.json", threads=1)
    assert len(starts) > 4 and set(np.diff(starts[:-1])) <= {63, 64}


# The job prints a line whenever it has counted more items, so that a kill never comes too early.
REPORTING = """
import runpy, stepsurf as ss
from stepsurf.tallies import checkpoints
write_if_due = checkpoints.Checkpoint.write_if_due
checkpoints.Checkpoint.write_if_due = lambda self: (write_if_due(self), print(flush=True))
"""
LIBRARY = """
checkpoints._SECONDS_BETWEEN_WRITES = checkpoints._WORK_FOR_A_WRITE = 0
lower, upper = (ss.Plane((9, 4, 1), t).periodic(2) for t in (0, 2))
ss.tally(ss.Ensemble(lower, upper).sample(10**15, 7), checkpoint="a.json")
"""
COMMAND = "runpy.run_module('stepsurf', run_name='__main__')"
ARGUMENTS = f"tally --normal 9,4,1 --repeat 2 --thickness 2 --size {10**15} --seed 7"


def items_saved():
    return int(ss.read_tally("a.json", partial=True).counts.sum())


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_a_process_that_is_killed_twice(name, monkeypatch, tmp_path):
    monkeypatch.undo()
    monkeypatch.chdir(tmp_path)
    script, done = REPORTING + (LIBRARY if name == "SIGKILL" else COMMAND), 0
    for _ in range(2):
        with subprocess.Popen(
            [sys.executable, "-c", script, *ARGUMENTS.split(), "--checkpoint", "a.json"],
            stdout=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as child:
            try:
                for _ in range(3):
                    assert child.stdout.readline() == b"\n"
                assert child.poll() is None
                child.send_signal(getattr(signal, name))
                child.communicate(timeout=60)
                assert child.returncode == {"SIGKILL": -9, "SIGTERM": 143, "SIGINT": 130}[name]
            finally:
                child.kill()
        assert items_saved() > done
        done = items_saved()
    longer = SLAB.sample(done + 999, 7)
    assert ss.tally(longer, checkpoint="a.json") == ss.tally(longer)
