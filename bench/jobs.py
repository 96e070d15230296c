"""Whole jobs, from the user's arrays to `.lengths` or `.planar`, making the items included"""

import tempfile
from functools import partial
from unittest import mock

import numpy as np

import stepsurf as ss
from workloads import in_turns, report, standard_batch, with_two_threads

CELL = ss.Plane((9, 4, 1)).periodic(3)
TRIBONACCI = ss.DualMap("1->12,2->13,3->1")


def normals(count, most=1000):
    return np.random.default_rng(0).integers(1, most, (count, 3))


def expanded(make, count, threads):
    return ss.expand_many(make(count), threads=threads).lengths


def jobs():
    """For each job: its name, how many items it has, and a function of the number of threads."""
    rows, small = normals(5_000_000), normals(30_000, 30)
    stored = standard_batch(6)

    def planes(count):
        return ss.Surfaces.from_planes(rows[:count])

    batches = [
        ("an array of integer vectors", len(rows), lambda n: rows),
        ("planes", len(rows), planes),
        ("planes with one flip", 300_000, lambda n: planes(n).flipped([(0, 0, 0)])),
        (
            ".periodic(2), entries under 30",
            30_000,
            lambda n: ss.Surfaces.from_planes(small).periodic(2),
        ),
        ("a cell of 126 faces after 3 flips", 500_000, lambda n: CELL.shuffled(3, 7, size=n)),
        ("the same after 200 flips", 30_000, lambda n: CELL.shuffled(200, 7, size=n)),
        ("stored windows of radius 6", len(stored), lambda n: stored),
        ("windows of radius 18", 50_000, lambda n: ss.Patches.from_planes(rows[:n], 18)),
        (
            "Tribonacci images of windows of radius 2",
            300_000,
            lambda n: TRIBONACCI(planes(n).windows(2), 2),
        ),
    ]
    for name, count, make in batches:
        yield f"expand {name}", count, partial(expanded, make, count)

    def recognized(threads):
        windows = CELL.shuffled(3, 7, size=200_000).windows(6)
        return ss.recognize_many(windows, threads=threads).planar

    yield "recognise windows of radius 6 after 3 flips", 200_000, recognized


def main():
    for name, count, job in jobs():
        one, gain = with_two_threads(job)
        report(name, one / count * 1e6, "µs each", f"two threads: {gain:.2f} times as fast")
    with tempfile.TemporaryDirectory() as folder:
        ss.write_surfaces(path := f"{folder}/cells.jsonl", CELL.shuffled(3, 7, size=5000))
        read = partial(expanded, ss.read_surfaces, path, 1)
        without_scanner = mock.patch("stepsurf.io.surfaces.integer_rows", lambda *_: None)(
            lambda: read()
        )
        seconds, plain = in_turns([read, without_scanner], 3)
        note = f"{plain / seconds:.1f} times as fast as with the json module alone"
        report("expand those cells from a file", seconds / 5000 * 1e6, "µs each", note)
