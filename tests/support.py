"""Strategies and helpers that the tests share."""

import contextlib
import json
import os
import time
from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import stepsurf as ss
from stepsurf.algorithms.products import ALGORITHMS
from stepsurf.workers import chunks
from stepsurf.workers.runner import Runner

ROOT = Path(__file__).parent.parent
TRIBONACCI = "1->12,2->13,3->1"
# Classes whose constructors are not public.
MADE_FOR_USERS = ["Expansion", "Expansions", "PointRecognition", "Real", "Recognition", "Stop"]
MADE_FOR_USERS += ["Recognitions", "Segmentation", "Surface", "Tally", "Volume", "Windows"]
TOP = 2**63 - 1


def limit_chunks(monkeypatch, weight):
    """Gives every chunk this weight, whatever the clock says, so that a small batch has many."""
    monkeypatch.setattr(chunks, "CHUNK_WEIGHT", weight)
    monkeypatch.setattr(Runner, "next_weight", lambda _, most, left=0: min(most, 4 * weight))


def outside_sample(name):
    """A file or a folder in the folder that STEPSURF_SAMPLES names."""
    folder = os.environ.get("STEPSURF_SAMPLES")
    if not folder or not Path(folder, name).exists():
        pytest.skip(f"no {name} in the folder that STEPSURF_SAMPLES names")
    return Path(folder, name).resolve()


def cases(name):
    return [
        json.loads(line) for line in outside_sample(f"cases/{name}.jsonl").read_text().splitlines()
    ]


def as_set(faces):
    return set(map(tuple, faces.to_array().tolist()))


def as_dict(faces):
    return dict(zip(map(tuple, faces.to_array().tolist()), faces.weights.tolist(), strict=True))


def weighted(function, dim):
    return ss.FaceSet(list(function), list(function.values()), dim=dim)


def algorithms_in(dim):
    return [a for a in ALGORITHMS if dim == 3 or a not in ("arnoux-rauzy-poincare", "cassaigne")]


def as_lists(steps):
    return [list(step) for step in steps]


dims = st.integers(2, 4)
rngs = st.integers(0, 2**32).map(np.random.default_rng)


def sites(dim, reach=4):
    return st.tuples(*[st.integers(-reach, reach)] * dim)


def faces_in(dim, reach=2):
    return st.tuples(*[st.integers(-reach, reach)] * dim, st.integers(1, dim))


def functions(dim):
    return st.dictionaries(faces_in(dim), st.integers(-3, 3).filter(bool), max_size=12)


def normals(dim, least=0, most=60):
    return st.tuples(*[st.integers(least, most)] * dim).filter(any)


def planes(dim, least=0, most=60):
    return st.builds(ss.Plane, normals(dim, least, most), st.integers(-20, 20))


@st.composite
def automorphisms(draw, dim, positive=False, length=5):
    """Products of elementary moves on the images."""
    images = [[k] for k in draw(st.permutations(range(1, dim + 1)))]
    for _ in range(draw(st.integers(0, length))):
        k, other = draw(st.permutations(range(dim)))[:2]
        word = images[other]
        if not positive and draw(st.booleans()):
            word = [-letter for letter in reversed(word)]
        images[k] = images[k] + word if draw(st.booleans()) else word + images[k]
    return images


@st.composite
def periodic_surfaces(draw, dim):
    cell = draw(planes(dim, 1, 6)).periodic(draw(st.integers(1, 3)))
    return cell.shuffled(draw(st.integers(0, 12)), draw(rngs))


@st.composite
def flipped_planes(draw, dim, most=40):
    """Toggles sites one at a time, wherever that leaves a surface."""
    plane, toggled = draw(planes(dim, 1, most)), set()
    for _ in range(draw(st.integers(0, 4))):
        window = plane.flipped(toggled).window(5)
        rows, signs = ss.flip([0] * dim).to_array(), ss.flip([0] * dim).weights
        halves = [window.occurrences(ss.FaceSet(rows[signs == sign])) for sign in (1, -1)]
        options = list(map(tuple, np.vstack(halves).tolist()))
        toggled ^= {draw(st.sampled_from(options))} if options else set()
    return plane.flipped(toggled)


def slab(normal, repeat, thickness):
    return ss.Ensemble(*(ss.Plane(normal, t).periodic(repeat) for t in (0, thickness)))


@st.composite
def skewed_cells(draw, dim, most_faces):
    """A plane's cell, for any sublattice of its periods. Small entries make ties likely."""
    normal = draw(normals(dim, 1, draw(st.sampled_from([2, 5, max(most_faces // dim // 2, 2)]))))
    cell = ss.Plane(normal, draw(st.integers(-3, 3))).periodic()
    for _ in range(draw(st.integers(0, 3))):
        periods, rows = np.array(cell.periods), cell.faces.to_array()
        k, times = draw(st.integers(0, dim - 2)), draw(st.integers(2, 3))
        if len(rows) * times <= most_faces:
            periods[k] += draw(st.integers(-2, 2)) * periods[k - 1] * (dim > 2)
            rows = np.vstack([rows + t * np.append(periods[k], 0) for t in range(times)])
            periods[k] *= times
            cell = ss.PeriodicSurface(periods, rows)
    return cell


@st.composite
def periodic_ensembles(draw, dim, most_faces=60):
    """Tilings, slabs, and ensembles between two rough members of those."""
    cell = draw(skewed_cells(dim, most_faces))
    if draw(st.booleans()):
        ensemble = ss.Ensemble.tilings(cell)
    else:
        levels, size = cell._levels, len(cell.faces)
        thickness = draw(st.integers(0, size) | st.integers(0, max(size // 4, 1)))
        ensemble = ss.Ensemble(cell, cell._with_levels(levels + size * (levels < thickness)))
    if draw(st.integers(0, 2)):
        return ensemble
    pair = ensemble.sample(2, draw(rngs), q=draw(st.sampled_from([1, 0.1])))
    first, second = (x._levels + (x._base - cell._base) for x in pair)
    second = first if draw(st.integers(0, 3)) == 0 else second
    return ss.Ensemble(
        *(cell._with_levels(pick(first, second)) for pick in (np.minimum, np.maximum))
    )


def surfaces(dim):
    return st.one_of(planes(dim), flipped_planes(dim), periodic_surfaces(dim))


def die_once(flag, function, chunk):
    """It is here so that worker processes can import it."""
    if chunk.first > 50 and not flag.exists():
        flag.touch()
        os._exit(1)
    return function(chunk)


class Sabotaged(Executor):
    """Kills the worker that first gets a chunk from the middle of the batch."""

    def __init__(self, executor, flag):
        self.executor, self.flag = executor, flag

    def submit(self, function, chunk):
        return self.executor.submit(die_once, self.flag, function, chunk)


def is_ours(kind, name):
    """Whether a member comes from one of our classes, and not from a base such as `tuple`."""
    owner = next(base for base in kind.__mro__ if name in vars(base))
    return owner.__module__.startswith("stepsurf")


# Ties, near misses, huge numbers and rays.
EXOTIC = [
    ss.Plane((1, "sqrt(2)", "pi")),
    ss.Plane((1, "sqrt(2)", "1+sqrt(2)")),
    ss.Plane((0, 1, "sqrt(2)"), "1/3"),
    ss.Plane((1, "sqrt(2)", 0)),
    ss.Plane(("phi", 1)),
    ss.Plane((1, "1+pi/10^100", 1)),
    ss.Plane((10**30 + 1, 10**30, 10**30 + 2), 7),
    ss.Plane((2**60, 2**60 + 1)),
    ss.Plane((1, "sqrt(2)", "pi")).flipped([(0, 0, 0)]),
    ss.Plane((1, "sqrt(2)", "1+sqrt(2)")).flipped([(0, 0, 0)], [(1, 1, -1)]),
    ss.Plane((0, 1, 2)).flipped([(0, 0, 0)], [(-1, 0, 0)]),
    ss.Plane((3, 1, 2), 10**17).periodic(2).shuffled(9, 0),
    ss.Plane(range(1, 17)),
]


def failing_once(flag, part):
    """A statistic that lists the process of each part. Worker processes import it from here."""
    with contextlib.suppress(FileExistsError):
        flag.touch(exist_ok=False)
        raise RuntimeError("the first try")
    return [os.getpid()]


def waiting_for_later_parts(folder, wanted, part):
    """The length of some windows of planes. The one with the intercept 0 waits for other parts."""
    if part[0] == ss.Plane((1, 1)).window(1):
        deadline = time.monotonic() + 60
        while len(os.listdir(folder)) < wanted:
            assert time.monotonic() < deadline
            time.sleep(0.01)
    (folder / os.urandom(8).hex()).touch()
    return len(part)
