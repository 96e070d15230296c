"""Domino shuffling: its law, its seeds, and the regions that it takes."""

import functools
import hashlib
import itertools
import math
import pickle
import time
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import reference_dominoes
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import stepsurf as ss
from stepsurf._base.seeds import key_from
from stepsurf.cli import main
from stepsurf.ensembles import dominoes, finite_cubes, regions
from stepsurf.workers.runner import progress_bar
from support import ROOT, slab

SHUFFLE = {"method": "domino-shuffling"}
STORED = ROOT / "tests" / "fixtures" / "dominoes"
NOTCHED = [(2, 3), (1, -1), (2, 1), (1, -1), (3, 2), (2, -4), (1, 2), (3, -2)]
SMALL = ss.Ensemble.box((1, 2, 2)).lower
REGIONS = {
    "box": lambda: ss.Ensemble.box((2, 3, 2)),
    "window": lambda: ss.Ensemble.tilings(ss.Plane((1, 1, 1)).window(2)),
    "polygon": lambda: ss.Ensemble.polygon(NOTCHED),
    "two pieces": lambda: ss.Ensemble.tilings(SMALL | SMALL.translate((6, -5, 0))),
    "far away": lambda: ss.Ensemble.tilings(SMALL.translate((2**62, -(2**62), 5))),
}


def fit(ensemble, q, size):
    """The p-value of a sample's counts."""
    members = ensemble.members()
    found = Counter(ensemble.sample(size, 1, q=q, **SHUFFLE))
    weights, counts = float(q) ** ensemble.cube_counts(members), [found[x] for x in members]
    assert sum(counts) == size
    return chisquare(counts, weights / weights.sum() * size).pvalue


@pytest.mark.parametrize("q", [1, 0.8, Fraction(4, 3)])
@pytest.mark.parametrize("name", REGIONS)
def test_the_law(name, q):
    assert fit(REGIONS[name](), q, 8000) > 1e-3


@pytest.mark.slow
def test_the_rejection_undoes_a_coarse_rounding(monkeypatch):
    job = ss.Ensemble.box((1, 2, 2)), Fraction(27, 20), 6000
    monkeypatch.setattr(dominoes, "PRECISION", 3)
    assert fit(*job) < 1e-15  # since hardly any cell is a suspect
    monkeypatch.setattr(dominoes, "RARITY", 1)
    assert fit(*job) > 0.01


@pytest.mark.parametrize("q", [1, Fraction(99, 100), 10**40])
def test_the_rounding_of_every_cell_is_within_its_bound(q):
    box = ss.Ensemble.box((4, 3, 5))
    cubes, picker = box._cubes, box.sample(1, 1, q=q, **SHUFFLE)._recipe.picker
    cells = list(map(dominoes._cell_at, range(506)))
    _, traces = picker.source(cubes, np.zeros(1, np.int64)).trace(0, cells)
    errors = [abs(picker._factor(11, *pair) - 1) for pair in zip(cells, traces, strict=True)]
    assert 0 < max(errors) < dominoes._MOST_ERROR


def test_suspects_are_independent(monkeypatch):
    monkeypatch.setattr(dominoes, "RARITY", 2)
    draws = iter(np.random.default_rng(0).integers(2**64, size=10**6, dtype="u8").tolist())
    found = Counter(tuple(dominoes._suspects(5, draws)) for _ in range(20_000))
    assert len(found) == 32
    assert (
        chisquare(list(found.values()), [20_000 * 3 ** (5 - len(x)) / 1024 for x in found])[1]
        > 0.01
    )


@pytest.mark.parametrize(
    "q", [1, Fraction(1, 1000), Fraction(9, 10), Fraction(101, 100), 50, 10**400]
)
def test_the_mean_volume_of_a_large_box(q):
    """MacMahon's product has a factor (1 - q^(h + c)) / (1 - q^h) for each cell with the hook h."""
    a, b, c = 40, 30, 50
    counts = (box := ss.Ensemble.box((a, b, c))).cube_counts(box.sample(300, 1, q=q))
    hooks, small = np.add.outer(np.arange(a), np.arange(b)) + 1.0, float(min(q, 1 / Fraction(q)))
    if q == 1:
        mean, variance = a * b * c / 2, a * b * c * (a + b + c) / 12
    else:
        terms = [(h * small**h / (1 - small**h), h / (1 - small**h)) for h in (hooks, hooks + c)]
        mean = (terms[0][0] - terms[1][0]).sum()
        variance = (terms[0][0] * terms[0][1] - terms[1][0] * terms[1][1]).sum()
    assert (
        abs((counts if q <= 1 else a * b * c - counts).mean() - mean) <= 4 * (variance / 300) ** 0.5
    )


@pytest.mark.parametrize(
    ("sides", "q"),
    [((3, 4, 5), 1), ((6, 2, 3), Fraction(2, 3)), ((3, 3, 3), 10**40), ((2, 61, 4), 1)],
)
def test_the_kernel_agrees_with_the_reference(sides, q, each_path):
    sample = ss.Ensemble.box(sides).sample(2**40, 5, q=q, **SHUFFLE)
    for index in (0, 2**39) if max(sides) < 9 else (7,):
        expected = expected_heights(sides, q, index)
        assert sample[index].heights().tolist() == expected
        assert sample[index:][:70].heights()[0].tolist() == expected


@functools.cache
def expected_heights(sides, q, index):
    return reference_dominoes.heights_of_item(sides, q, key_from(5), index)


def stored_samples():
    polygon = ss.Ensemble.polygon([(axis, 9 * length) for axis, length in NOTCHED])
    window = ss.Ensemble.tilings(ss.Plane((1, "sqrt(2)", "pi")).window(12))
    box = ss.Ensemble.box((40, 50, 45))
    return [
        box.sample(3, 7),
        box.sample(3, 7, q=0.97),
        polygon.sample(5, 7, q=1.1),
        window.sample(9, 7),
    ]


def digest(sample):
    return hashlib.sha256(
        b"".join(x.to_array().astype("<i8").tobytes() for x in sample)
    ).hexdigest()


def test_seeds_and_stored_samples_never_change(each_path):
    expected = (STORED / "digests.txt").read_text().split()
    assert list(map(digest, stored_samples())) == expected
    assert list(map(digest, pickle.loads((STORED / "samples.pickle").read_bytes()))) == expected
    saved = ss.read_tally(STORED / "polygon.json")
    assert digest(saved.batch) == expected[2] and ss.tally(saved.batch) == saved


def test_an_item_is_the_same_however_it_is_asked_for():
    box = ss.Ensemble.box((9, 8, 10))
    items = list(sample := box.sample(200, 3))
    for same in (ss.Ensemble(box.lower, box.upper), ss.Ensemble.tilings(items[5])):
        assert list(same.sample(70, 3)) == items[:70]
    assert [sample[k] for k in (199, 64)] == list(sample[[199, 64]]) == [items[199], items[64]]
    assert box.cube_counts(sample).tolist() == [x.heights().sum() for x in items]
    assert ss.tally(sample, threads=2) == ss.tally(items) and items != list(
        box.sample(200, 3, method="cftp")
    )


def test_an_item_that_the_kernel_declines(monkeypatch):
    expected = list(sample := (box := ss.Ensemble.box((2, 3, 2))).sample(50, 1, **SHUFFLE))
    monkeypatch.setattr(dominoes, "RARITY", 8)  # so that a third of them have a suspect
    assert list(sample) == expected
    assert box.cube_counts(sample).tolist() == [x.heights().sum() for x in expected]


def test_the_default_method():
    def method(ensemble):
        return ensemble.sample(1)._recipe.picker.method

    assert {
        method(ss.Ensemble.box(x)) for x in [(8, 8, 8), (1, 1, 5000), (5, 5, 5, 5), (30, 30)]
    } == {"cftp"}
    assert {method(ss.Ensemble.box(x)) for x in [(8, 8, 9), (1, 40, 40), (999,) * 3]} == {
        "domino-shuffling"
    }
    piece = ss.Ensemble.box((7, 7, 7)).lower
    assert method(ss.Ensemble.tilings(piece | piece.translate((900, -900, 0)))) == "cftp"


@pytest.mark.parametrize("sides", [(0, 3, 4), (0, 0, 0)])
def test_a_region_with_one_tiling(sides):
    box = ss.Ensemble.box(sides)
    for ensemble in (box, ss.Ensemble(box.lower, box.upper)):
        assert list(ensemble.sample(2, 1, **SHUFFLE)) == [box.lower] * 2


def test_over_2_to_the_24_cubes(monkeypatch):
    monkeypatch.setattr(finite_cubes.PatchCubes, "_number_sites", None)
    box = ss.Ensemble.box((257, 256, 256))
    tilings = ss.Ensemble.tilings(item := box.sample(1, 7)[0])
    assert tilings == box and box.count() > 10**20_000
    assert tilings.cube_counts(ss.Patches.from_faces([item])).tolist() == [item.heights().sum()]
    with pytest.raises(ValueError, match="too many cubes"):
        box.sample(1, method="cftp")
    with pytest.raises(ValueError, match="add up to over 4,096"):
        ss.Ensemble.box((2000, 2000, 97))


@given(st.tuples(*[st.integers(1, 9)] * 3), st.integers(1, 6), st.integers(0, 99))
def test_the_ends_are_those_that_flips_reach(normal, radius, seed):
    rows = ss.Plane(normal).periodic(4).shuffled(99, seed).window(radius).to_array()
    rows = rows[np.random.default_rng(seed).random(len(rows)) > seed % 3 / 20]
    for sign, end in zip((-1, 1), regions.extreme_tilings(rows) if len(rows) else (), strict=False):
        assert ss.FaceSet(end) == ss.FaceSet(finite_cubes._with_all_flips(rows, sign, 10**6)[0])


def test_a_count_on_the_faces_where_the_ends_differ():
    stairs = [[9] * (9 - k) for k in range(9)]
    lower, upper = (ss.FaceSet.from_heights(x, box=(9, 9, 9)) for x in ([], stairs))
    # Proctor's product, for the plane partitions on a staircase.
    pairs = itertools.combinations(range(1, 11), 2)
    assert ss.Ensemble(lower, upper).count() == math.prod(
        Fraction(17 + i + j, i + j - 1) for i, j in pairs
    )


@given(st.tuples(*[st.integers(1, 5)] * 3), st.booleans())
def test_the_polygon_of_a_box(sides, is_reversed):
    a, b, c = sides
    border = [(2, b), (1, -a), (3, c), (2, -b), (1, a), (3, -c)]
    polygon = ss.Ensemble.polygon([(k, -t) for k, t in border[::-1]] if is_reversed else border)
    box = ss.Ensemble.box(sides)
    assert [polygon.lower, polygon.upper] == [
        x.translate((-a, 0, 0)) for x in (box.lower, box.upper)
    ]


def test_a_flat_polygon_has_one_tiling():
    polygon = ss.Ensemble.polygon([(1, 3), (2, 2), (1, -1), (2, -1), (1, -2), (2, -1)])
    assert polygon.count() == 1 and polygon.lower.counts() == (0, 0, 4)


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        ([(1, 2), (2, 2), (1, -2)], r"do not close: they end at \(0, 2, 0\)"),
        ([(1, 2), (2, 2), (3, 2)], "close only in the picture"),
        ([(1, 2), (2, 1), (1, -1), (2, -2), (1, -1), (2, 1)], "sides 0 and 3 cross"),
        ([(1, 1), (2, 3), (3, 2), (1, -3), (3, -2), (2, -3), (1, 2)], "cross or touch"),
        ([(2, 1), (3, 4), (1, 4), (2, -1), (3, -4), (1, -4)], "no stepped surface"),
        ([(1, 1), (1, -1)], "enclose nothing"),
        ([], "enclose nothing"),
        ([(4, 1)], "side 0 must be a pair"),
        ([(1, 10**30), (1, -(10**30))], "too large for memory"),
    ],
)
def test_bad_polygons(sides, message):
    with pytest.raises(ValueError, match=message):
        ss.Ensemble.polygon(sides)


def ring():
    window = ss.Plane((1, 1, 1)).window(6)
    return ss.Ensemble.tilings(window - ss.FaceSet(ss.Plane((1, 1, 1)).window(1).to_array()[:1]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.Ensemble.tilings(ss.Plane((1, 1, 1)).periodic(2)), "torus"),
        (lambda: slab((9, 4, 1), 2, 2), "slab"),
        (
            lambda: ss.Ensemble(
                *(ss.FaceSet.from_heights(x, box=(2, 2, 2)) for x in ([], [[2, 2], [2, 1]]))
            ),
            "only some",
        ),
        (ring, "a hole"),
        (lambda: ss.Ensemble.box((2, 2, 2, 2)), "dimension 4"),
    ],
)
def test_what_cannot_be_shuffled(make, message):
    with pytest.raises(ValueError, match=message):
        make().sample(1, **SHUFFLE)


def test_other_bad_arguments():
    with pytest.raises(ValueError, match="one of cftp, domino-shuffling, not 'glauber'"):
        ss.Ensemble.box((2, 2, 2)).sample(1, method="glauber")
    with pytest.raises(ValueError, match="q is too far from 1"):
        ss.Ensemble.box((900, 900, 900)).sample(1, q=10**9)


def test_a_checkpoint_of_the_other_method_names_the_remedy(tmp_path, capsys):
    line = f"tally --box 9,9,9 --size 9 --seed 1 --checkpoint {tmp_path / 'a.json'}".split()
    assert main([*line, "--method", "cftp"]) == 0 and main(line) != 0
    assert "method='cftp'" in capsys.readouterr().err
    assert ss.read_tally(line[-1]).batch == ss.Ensemble.box((9, 9, 9)).sample(9, 1, method="cftp")


def test_a_progress_bar_moves_while_no_item_ends(capsys):
    with progress_bar(True, 9, "items"):
        seen, deadline = "", time.monotonic() + 60
        while seen.count("0/9") < 2 and time.monotonic() < deadline:
            seen += capsys.readouterr().err
            time.sleep(0.05)
    assert seen.count("0/9") >= 2


@given(
    st.integers(2, 4), st.integers(0, 3) | st.just(10**30), st.sampled_from([0, 2**62]), st.data()
)
def test_the_windows_of_a_set(dim, radius, far, data):
    sites = st.tuples(*[st.integers(-3, 3)] * dim, st.integers(1, dim))
    faces = ss.FaceSet(list(data.draw(st.sets(sites, max_size=30))), dim=dim)
    faces = faces.translate((far, -far, *[0] * (dim - 2)))
    rows = faces.to_array().astype(object)
    expected = [ss.FaceSet(rows[np.ptp((rows - x)[:, :-1], axis=1) <= radius]) for x in rows]
    windows = pickle.loads(pickle.dumps(faces.windows(radius)))
    assert list(windows) == expected == [windows[k] for k in range(len(rows))]
    assert list(ss.expand_many(windows[::-2])) == list(map(ss.expand, expected[::-2]))


def test_inner_windows_are_those_of_the_surface():
    plane = ss.Plane((1, "sqrt(2)", "pi"))
    patch = plane.window(9)
    for row, window in zip(patch.to_array(), patch.windows(3), strict=True):
        assert np.ptp(row[:3]) > 6 or window == plane.window(3, row[:3])
    with pytest.raises(ValueError, match="binary"):
        (patch + patch).windows(1)
