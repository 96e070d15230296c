"""The inputs that the benchmarks share, and the unit that they report in."""

import os
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import stepsurf as ss

BATCH_FACES = 3_000_000


def best_time(work: Callable[[], Any], repeats: int = 5, seconds: float = 0) -> float:
    """The best of at least so many runs, which go on for at least so long."""
    times = []
    while len(times) < repeats or sum(times) < seconds:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        del result
    return min(times)


def in_turns(works: list[Callable[[], Any]], seconds: float) -> list[float]:
    """The best time of each. They take turns, so that a slow spell falls on all alike."""
    rounds = []
    while len(rounds) < 2 or sum(map(sum, rounds)) < seconds:
        rounds.append([best_time(work, 1) for work in works])
    return list(map(min, zip(*rounds, strict=True)))


def with_two_threads(job: Callable[[int], Any], pairs: int = 15) -> tuple[float, float]:
    """The best time on one thread, and the median gain from a second one over pairs of runs.

    The speed of a shared host changes from second to second, so only neighbouring runs compare.
    """
    times = np.array([[best_time(partial(job, n), 1) for n in (1, 2)] for _ in range(pairs)])
    return times[:, 0].min(), np.median(times[:, 0] / times[:, 1])


def copy_time(rows: np.ndarray) -> float:
    """One copy: np.copyto into an existing array, at the rate of three million rows or more."""
    times = -(-BATCH_FACES // len(rows))
    source = np.tile(rows, (times, 1))
    target = source.copy()
    return best_time(lambda: np.copyto(target, source)) / times


def random_planes(dim: int = 3):
    rng = np.random.default_rng(0)
    while True:
        yield ss.Plane(rng.integers(1, 1000, dim))


def periodic_planes(count: int):
    return [plane.periodic(2) for plane in islice(random_planes(), count)]


def shuffled_cells(count: int, flips: int):
    cell, rng = ss.Plane((9, 4, 1)).periodic(3), np.random.default_rng(0)
    return [cell.shuffled(flips, rng) for _ in range(count)]


def batch_of(windows, faces: int = BATCH_FACES, shuffled: bool = False) -> ss.Patches:
    """Takes windows until they hold so many faces. Rows are sorted, or shuffled in each patch."""
    rng, parts, total = np.random.default_rng(1), [], 0
    for window in windows:
        rows = window.to_array()
        parts.append(rng.permutation(rows) if shuffled else rows)
        total += len(rows)
        if total >= faces:
            break
    return ss.Patches(np.concatenate(parts), np.cumsum([0, *map(len, parts)]))


def standard_batch(radius: int, dim: int = 3, shuffled: bool = False, faces: int = BATCH_FACES):
    return batch_of((plane.window(radius) for plane in random_planes(dim)), faces, shuffled)


def copies(work: Callable[[], Any], rows: np.ndarray) -> tuple[float, float]:
    """The cost in copies, and in nanoseconds a row."""
    unit = copy_time(rows)
    seconds = best_time(work, seconds=1.5)  # a shared machine has slow spells
    return seconds / min(unit, copy_time(rows)), seconds / len(rows) * 1e9


def peak_memory(work: Callable[[], Any]) -> tuple[int, int]:
    """The most bytes that were allocated during the work, and those that its result holds."""
    tracemalloc.start()
    result = work()
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return peak, held


def report(what: str, value: float, unit: str, note: str = "") -> None:
    decimals = 0 if isinstance(value, int) or value >= 100 else 1 if value >= 10 else 2
    figure = f"{value:,.{decimals}f}"
    print(f"  {what:54}{figure:>11} {unit:10}{note}".rstrip(), flush=True)


def report_copies(what: str, work: Callable[[], Any], rows: np.ndarray) -> None:
    ratio, nanoseconds = copies(work, rows)
    report(what, ratio, "copies", note=f"{nanoseconds:.1f} ns a face")


def public_volume(name: str) -> Path | None:
    """One of DGtal's sample volumes, from the folder that STEPSURF_SAMPLES names."""
    folder = os.environ.get("STEPSURF_SAMPLES")
    if folder and (path := Path(folder, "data/volumes", name)).exists():
        return path
    print(f"  skipped: no data/volumes/{name} in the folder that STEPSURF_SAMPLES names")
    return None
