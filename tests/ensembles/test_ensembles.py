"""Ensembles: their members, the law of their samples, and what may never change."""

import functools
import itertools
import pickle
import random
import tracemalloc
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import reference
import stepsurf as ss
from stepsurf._kernels.ensembles.coupling import Sampler
from stepsurf.ensembles import coupling, member_recipes
from support import TRIBONACCI, as_lists, cases, limit_chunks, slab


def bumps():
    plane = ss.Plane((3, 2, 1))
    lower = plane.flipped([(0, 0, -1), (-1, 1, 0)])
    return ss.Ensemble(lower, plane.flipped([(0, 0, 0), (0, 0, 1), (1, -1, -1), (1, -1, 0)]))


KINDS = {
    "slab": lambda: slab((1, 1, 1), 2, 2),
    "tilings": lambda: ss.Ensemble.tilings(ss.Plane((1, 1, 1)).periodic(2)),
    "line": lambda: ss.Ensemble.tilings(ss.Plane((2, 1)).periodic(2)),
    "flipped": bumps,
    "box": lambda: ss.Ensemble.box((2, 3, 2)),
    "box in dimension 4": lambda: ss.Ensemble.box((2, 1, 2, 2)),
    "tilings of a patch": lambda: ss.Ensemble.tilings(ss.Plane((3, 2, 1)).window(2)),
    "slab that shares": lambda: slab((3, 2, 1), 2, 3).sharing(1),
    "slab that shares a tie": lambda: slab((2, 2, 1), 2, 4).sharing(1),
    "tilings that share": lambda: ss.Ensemble.tilings(ss.Plane((3, 2, 1)).periodic(2)).sharing(1),
    "tilings that share a tie": lambda: ss.Ensemble.tilings(
        ss.Plane((2, 2, 1)).periodic(2)
    ).sharing(1),
    "line that shares": lambda: ss.Ensemble.tilings(ss.Plane((5, 3)).periodic(2)).sharing(2),
    "sharing in dimension 4": lambda: ss.Ensemble.tilings(
        ss.Plane((3, 2, 1, 1)).periodic(2)
    ).sharing(1),
}


def cubes_of(ensemble, members):
    return np.array([len(ss.flips_between(ensemble.lower, member)) for member in members])


def ranks_in(ensemble, sample):
    """Read through the kernels, from a window that shows all the sites."""
    batches = [ensemble.members(), sample]
    members, drawn = (
        x if isinstance(x, ss.Patches) else x.windows(9 if x.dim == 2 else 6 if x.dim == 3 else 3)
        for x in batches
    )
    ranks = {patch: rank for rank, patch in enumerate(members)}
    assert len(ranks) == len(members)
    rows, offsets = drawn.rows, drawn.offsets.tolist()

    @functools.cache
    def rank_of(data):
        return ranks[ss.FaceSet(np.frombuffer(data, rows.dtype).reshape(-1, rows.shape[1]))]

    return np.array([rank_of(rows[a:b].tobytes()) for a, b in itertools.pairwise(offsets)])


def p_value(found, weights):
    counts, expected = (
        np.bincount(found, minlength=len(weights)),
        weights / weights.sum() * len(found),
    )
    # The test needs each class to be expected a few times, so the rarest are taken as one.
    order = np.argsort(expected)
    starts = [0, *range(max((expected < 5).sum(), 1) + 1, len(weights))]
    return stats.chisquare(*(np.add.reduceat(x[order], starts) for x in (counts, expected))).pvalue


def test_the_shared_counts_and_tallies():
    for case in cases("ensembles"):
        if case["thickness"] is None:
            ensemble = ss.Ensemble.tilings(ss.Plane(case["normal"]).periodic(case["repeat"]))
        else:
            ensemble = slab(case["normal"], case["repeat"], case["thickness"])
            assert np.bincount(cubes_of(ensemble, ensemble.members())).tolist() == case["by_flips"]
        found = ss.tally(ensemble.members())
        rows = zip(found.expansions, found.counts.tolist(), strict=True)
        assert len(ensemble.members()) == case["count"]
        assert sorted([as_lists(e.steps), e.stop, n] for e, n in rows) == sorted(case["tally"])


@pytest.mark.parametrize(
    ("sides", "count"),
    [
        ((2, 3, 2), 50),
        ((4, 4, 4), 232_848),
        ((5, 5, 5), 267_227_532),
        ((2, 2, 2, 2), 168),
        ((2,) * 6, 7_828_354),
        ((6, 10), 8008),
        ((1,) * 14 + (2, 2), 6),
        ((0, 3, 2), 1),
        ((3, 2, 0), 1),
    ],
)
def test_boxes_have_the_counts_of_macmahon_and_dedekind(sides, count):
    box = ss.Ensemble.box(sides)
    members = box.members()
    assert (len(members), members[0], members[-1]) == (count, box.lower, box.upper)
    assert box.count() == count
    assert box.lower == ss.FaceSet.from_heights([], box=sides)
    assert all(member.is_patch for member in box.sample(3, 1))


def test_the_members_of_a_box_are_its_plane_partitions():
    members = ss.Ensemble.box((2, 3, 2)).members()
    assert len(set(members)) == 50
    assert all(ss.FaceSet.from_heights(x.heights(), box=(2, 3, 2)) == x for x in members)
    assert ss.recognize_many(members).planar.sum() == 4


def test_a_member_does_not_depend_on_the_one_made_before_it():
    """The box has over 64 cubes, so a subset takes more than one integer."""
    members = ss.Ensemble.box((2, 4, 9)).members()
    ranks = np.random.default_rng(0).integers(len(members), size=60).tolist()
    ranks += [*range(5000, 5030), 5029, *range(5029, 5000, -1), 0, len(members) - 1, 0]
    assert list(members[ranks]) == [members[k] for k in ranks]


def test_tilings_do_not_depend_on_the_cell_that_names_them():
    cell = ss.Plane((2, 1, 1)).periodic(2)
    words = [
        {member.word((8, 8)).tobytes() for member in ss.Ensemble.tilings(start).members()}
        for start in (cell, cell.shuffled(9, 1))
    ]
    assert words[0] == words[1] and len(words[0]) == 148


@pytest.mark.parametrize("kind", KINDS)
def test_the_law_is_exact(kind):
    ensemble = KINDS[kind]()
    cubes = cubes_of(ensemble, ensemble.members())
    for q in (1, Fraction(2, 3), 1.4):
        ranks = ranks_in(ensemble, ensemble.sample(20_000, 1, q=q))
        assert p_value(ranks, float(q) ** cubes) > 0.001, q


@pytest.mark.slow
def test_that_test_fails_if_old_times_get_new_coins():
    """The two samplers differ in nothing else. Their sites are those of a box (1, 1, 3)."""
    unders, rng = [[], [0], [1]], random.Random(1)

    def p_value_with(time_of):
        found = []
        for _ in range(20_000):
            tossed = {}

            def coins_at(age, start, tossed=tossed):
                return tossed.setdefault(time_of(age, start), rng.choices((0, 1), k=3))

            found.append(sum(reference.coupled_from_the_past(unders, coins_at)))
        return p_value(found, np.ones(4))

    assert p_value_with(lambda age, start: age) > 0.001
    assert p_value_with(lambda age, start: (age, start)) < 1e-9


@pytest.mark.parametrize("q", [1, Fraction(3, 5)])
def test_neighbouring_items_are_independent(q):
    box = ss.Ensemble.box((2, 2))
    ranks = ranks_in(box, box.sample(2**16, 2, q=q))
    for gap in (1, 2, 32, 64, 128, 256):
        first, second = ranks.reshape(-1, 2, gap).transpose(1, 0, 2).reshape(2, -1)
        table = np.bincount(6 * first + second).reshape(6, 6)
        assert stats.chi2_contingency(table).pvalue > 0.001


def test_seeds_and_the_order_of_members_never_change(each_path):
    found = {}
    for kind, make in KINDS.items():
        ensemble = make()
        samples = ensemble.sample(10**12, 7), ensemble.sample(10**12, 7, q=0.3)
        ranks = [ranks_in(ensemble, x[[0, 1, 70, 255, 256, 10**11]]).tolist() for x in samples]
        members = ensemble.members()[[1, 2, 3, 5, 8, -2]]
        sites = [ss.flips_between(*pair)[0][0] for pair in itertools.pairwise(members)]
        found[kind] = ranks, [tuple(site) for site in sites]
    assert found == FIXED


# For each kind: the ranks of some items of two samples, and cubes in which some members differ.
FIXED = {
    "slab": (
        [[11, 34, 29, 33, 32, 1], [0, 13, 1, 4, 1, 10]],
        [(1, 0, -1), (2, -1, -1), (1, 1, -2), (1, 0, -1), (2, 0, -2)],
    ),
    "tilings": (
        [[50, 56, 50, 28, 54, 29], [0, 5, 0, 6, 0, 2]],
        [(1, -2, -2), (0, -1, -2), (1, -2, -2), (0, 0, -3), (0, -1, -2)],
    ),
    "line": (
        [[2, 7, 11, 13, 12, 5], [0, 2, 0, 0, 0, 1]],
        [(1, -4), (0, -3), (0, -2), (1, -4), (1, -3)],
    ),
    "flipped": (
        [[20, 5, 22, 23, 23, 11], [0, 13, 1, 4, 0, 12]],
        [(1, -1, 0), (0, 0, -1), (1, -1, -1), (0, 0, 0), (-1, 1, 0)],
    ),
    "box": (
        [[8, 24, 33, 41, 49, 41], [0, 7, 0, 11, 0, 1]],
        [(1, 0, 0), (0, 1, 0), (1, 0, 0), (0, 2, 0), (0, 0, 1)],
    ),
    "box in dimension 4": (
        [[4, 2, 16, 18, 17, 18], [0, 5, 0, 0, 0, 1]],
        [(1, 0, 0, 0), (0, 0, 1, 0), (1, 0, 0, 0), (0, 0, 0, 1), (0, 0, 1, 0)],
    ),
    "tilings of a patch": (
        [[17, 13, 39, 39, 24, 25], [1, 23, 0, 0, 0, 15]],
        [(0, -1, -1), (0, 0, -2), (0, -1, 0), (0, 0, -2), (-1, 1, -1)],
    ),
    "slab that shares": (
        [[33, 52, 30, 39, 45, 36], [0, 12, 1, 4, 1, 10]],
        [(1, 0, -3), (0, 1, -2), (1, 1, -5), (1, 0, -3), (0, 2, -4)],
    ),
    "slab that shares a tie": (
        [[2, 12, 8, 11, 10, 11], [0, 0, 0, 0, 0, 2]],
        [(1, 1, -4), (1, 0, -2), (1, 1, -3), (1, 0, -1), (2, 1, -4)],
    ),
    "tilings that share": (
        [[60, 57, 59, 112, 43, 23], [0, 4, 0, 6, 0, 2]],
        [(-1, 0, -3), (0, -1, -4), (-1, 0, -3), (0, 0, -6), (0, -1, -4)],
    ),
    "tilings that share a tie": (
        [[13, 11, 9, 14, 7, 7], [0, 0, 0, 0, 0, 1]],
        [(0, -1, -2), (0, 0, -4), (0, -1, -2), (1, -1, -3), (1, -1, -2)],
    ),
    "line that shares": (
        [[14, 8, 0, 39, 36, 7], [0, 2, 0, 0, 0, 1]],
        [(4, -9), (2, -6), (1, -4), (4, -9), (0, -2)],
    ),
    "sharing in dimension 4": (
        [[388, 1176, 1300, 1323, 425, 1099], [0, 11, 1, 3, 0, 10]],
        [(1, -2, -3, -3), (0, -1, -2, -4), (0, -1, -3, -3), (1, -2, -3, -3), (0, 0, -4, -4)],
    ),
}


def test_an_item_depends_only_on_the_key_and_its_index():
    ensemble = slab((9, 4, 1), 2, 6)
    long, chosen = ensemble.sample(100_000, 5), [99_999, 3, 256, 3, 70_000]
    assert list(long[:40]) == list(slab((9, 4, 1), 2, 6).sample(40, 5))
    assert list(long[chosen]) == [long[k] for k in chosen]
    results = [ss.expand_many(long, threads=n) for n in (1, 3)]
    assert np.array_equal(results[0].steps, results[1].steps)
    assert list(ss.expand_many(long[chosen])) == [results[0][k] for k in chosen]
    assert list(long[:40]) != list(ensemble.sample(40, 6))
    assert list(ensemble.sample(40, 5, q=0.1)) == list(ensemble.sample(40, 5, q=Fraction(1, 10)))


def test_neither_the_first_start_nor_the_first_digits_matter():
    links, indices = ss.Ensemble.box((3, 3, 3))._cubes.links, np.arange(600, dtype=np.int64)
    found = {
        Sampler(links, (1, 2), 3, 7, np.array([sweeps]), digits).subsets(indices).tobytes()
        for sweeps, digits in [(1, 1), (5, 64), (1000, 3)]
    }
    assert len(found) == 1


def test_extreme_ratios_give_the_ends():
    box = ss.Ensemble.box((3, 3, 3))
    assert set(box.sample(300, 1, q=1e-300)) == {box.lower}
    assert set(box.sample(300, 1, q=10**400)) == {box.upper}


@pytest.mark.parametrize("kind", KINDS)
def test_the_batches_are_ordinary_ones(kind):
    ensemble = KINDS[kind]()
    assert pickle.loads(pickle.dumps(ensemble)) == ensemble
    assert len(pickle.dumps(ensemble.sample(10**15, 1)[5::7])) < 2000
    for batch in (ensemble.members()[::-3], ensemble.sample(20, 1)):
        assert list(pickle.loads(pickle.dumps(batch))) == list(batch)
        if batch.dim == 3:
            dual = ss.DualMap(TRIBONACCI)
            assert list(ss.expand_many(dual(batch))) == [ss.expand(dual(x)) for x in batch]


def test_periodic_members_have_the_periods_of_the_lower_end():
    lower, upper = ss.Plane((2, 1, 1)).periodic(2), ss.Plane((2, 1, 1), 1).periodic(2)
    first, second = np.array(upper.periods)
    other = ss.Ensemble(lower, ss.PeriodicSurface([first + second, second], upper.faces))
    assert other == ss.Ensemble(lower, upper)
    assert {member.periods for member in other.members()} == {lower.periods}


def test_irrational_planes_and_rays():
    plane = ss.Plane((1, "sqrt(2)", "pi"))
    ensemble = ss.Ensemble(plane, plane.flipped([(0, 0, 0), (-1, 1, 0)]))
    assert Counter(ss.expand_many(ensemble.members()).stops.tolist()) == {"limit": 2, "blocked": 2}
    wall = ss.Plane((0, 1, 2))
    ends = [wall.flipped([(x, 0, 0)], [(-1, 0, 0)]) for x in (0, 3)]
    assert list(ss.Ensemble(*ends).members()) == [
        wall.flipped([(x, 0, 0)], [(-1, 0, 0)]) for x in range(4)
    ]


def test_one_member_and_no_item():
    for end in (ss.Plane((3, 2, 1)).periodic(), ss.Plane((3, 2)), ss.Plane((3, 2, 1)).window(2)):
        ensemble = ss.Ensemble(end, end)
        assert [*ensemble.members(), *ensemble.sample(2)] == [end] * 3
        assert ss.tally(ensemble.sample(300)).counts.tolist() == [300]
        assert (
            len(ss.expand_many(ensemble.sample(0))) == len(ss.tally(ensemble.sample(0)).counts) == 0
        )


PLANE = ss.Plane((3, 2, 1))
CELL, WINDOW = PLANE.periodic(2), PLANE.window(4)
HIGHER = ss.Plane((3, 2, 1), 1)


@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [
        (HIGHER.periodic(2), CELL, "wrong order"),
        (PLANE.flipped([(0, 0, 0)]), PLANE, "wrong order"),
        (WINDOW + ss.flip((0, 0, 0)), WINDOW, "wrong order"),
        (PLANE, PLANE.flipped([(0, 0, 0), (-1, 1, 0)]), "cross"),
        (WINDOW + ss.flip((0, 0, 0)), WINDOW + ss.flip((1, -1, -1)), "cross"),
        (*ss.Ensemble(CELL, HIGHER.periodic(2)).members()[1:3], "cross"),
        (CELL, HIGHER.periodic(3), "periods"),
        (WINDOW, PLANE.window(5), "border"),
        (WINDOW, WINDOW | WINDOW.translate((1, 1, 1)), "second set of faces lies on no"),
        (PLANE, HIGHER, "Ensemble.slab"),
        (PLANE, CELL, "between a Plane and a PeriodicSurface"),
        (PLANE, ss.Plane((1, 2)), "dimension"),
        (CELL, ss.Plane((3, 2, 1), 10**30).periodic(2), "too many cubes"),
    ],
)
def test_bad_ends(lower, upper, message):
    with pytest.raises(ValueError, match=message):
        ss.Ensemble(lower, upper)


@pytest.mark.parametrize("q", [0, -1, float("inf"), float("nan"), "sqrt(2)", None, [1]])
def test_bad_ratios(q):
    with pytest.raises((TypeError, ValueError), match="q must be"):
        ss.Ensemble.box((1, 1)).sample(1, q=q)


@pytest.mark.slow
def test_other_bad_input():
    with pytest.raises(ValueError, match="none of type 2"):
        ss.Ensemble.tilings(ss.Plane((1, 0, 1)).periodic(2))
    with pytest.raises(TypeError, match="PeriodicSurface"):
        ss.Ensemble.tilings(PLANE)
    with pytest.raises(TypeError):
        ss.Ensemble((3, 2, 1), (3, 2, 1))
    with pytest.raises(ValueError, match="too many cubes"):
        ss.Ensemble.box((10**6,) * 3)
    with pytest.raises(ValueError, match="size"):
        ss.Ensemble.box((1, 1)).sample(-1)
    for door in (ss.tally, ss.expand_many, ss.recognize_many):
        with pytest.raises(TypeError, match=r"\.sample\(size\) or its \.members"):
            door(ss.Ensemble.box((1, 1)))
    for sides in ((6, 6, 6), (25, 25, 25), (30, 30, 30), (2,) * 12):
        with pytest.raises(ValueError, match="use sample"):
            ss.Ensemble.box(sides).members()


@pytest.mark.parametrize(
    "make",
    [
        lambda: ss.Ensemble.box((200, 200, 200)),
        lambda: ss.Ensemble(
            *(ss.FaceSet.from_heights(h, box=(2000, 4000)) for h in ([], [4000] * 2000))
        ),
        lambda: slab((3, 2, 1), 2, 2 * 10**6),
    ],
)
def test_too_many_members_are_refused_before_the_cubes_are_numbered(make):
    """Each has eight million cubes, whose links alone would take over 100 MB."""
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"8,000,000 cubes.*use sample"):
            make().members()
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_the_ends_of_a_box_are_not_tested_for_lying_on_a_surface(monkeypatch):
    """That test takes minutes for the box of side 2 in dimension 16."""
    monkeypatch.delattr(ss.FaceSet, "is_patch")
    box = pickle.loads(pickle.dumps(ss.Ensemble.box((2,) * 4)))
    assert ss.tally(box.members()).counts.sum() == 168


@pytest.fixture
def drawn(monkeypatch):
    """The number of every block that the kernels are asked to draw."""
    blocks = []

    class Watched:
        def __init__(self, *arguments):
            self.sampler = Sampler(*arguments)

        def subsets(self, indices):
            blocks.extend(number for number, _ in itertools.groupby(indices // 256))
            return self.sampler.subsets(indices)

    monkeypatch.setattr(coupling, "Sampler", Watched)
    monkeypatch.setattr(member_recipes.Members, "shortcut", lambda *_: None)
    limit_chunks(monkeypatch, 3000)
    return blocks


DUAL = ss.DualMap(TRIBONACCI)
READINGS = {
    "zip": lambda a, b: list(zip(a, b, strict=True)),
    "zip of images": lambda a, b: list(zip(DUAL(a), DUAL(b), strict=True)),
    "indices in turns": lambda a, b: [(a[k], b[k]) for k in range(len(a))],
    "short slices in turns": lambda a, b: [
        x[k : k + 50].words((1, 1)) for k in range(0, 600, 50) for x in (a, b)
    ],
    "joined": lambda a, b: ss.expand_many(ss.Surfaces([a, b]).windows(9)),
    "joined backwards": lambda a, b: ss.tally(ss.Surfaces([a, b])[::-1].windows(9)),
    "words": lambda a, b: [x.words((127, 127)) for x in (a, b)],
    "patches": lambda a, b: list(zip(a.windows(9), b.windows(9), strict=True)),
    "remainders": lambda a, b: [
        (x.remainder, y.remainder)
        for x, y in zip(*(ss.expand_many(DUAL(x), max_steps=0) for x in (a, b)), strict=True)
    ],
}


@pytest.mark.parametrize("reading", READINGS)
def test_no_block_is_drawn_again_for_consecutive_items(reading, drawn):
    tilings = ss.Ensemble.tilings(ss.Plane((2, 1, 1)).periodic(2))
    READINGS[reading](tilings.sample(600, 1), tilings.sample(600, 2, q=2))
    # The remainders are made from the items, long after those were expanded.
    assert 6 <= len(drawn) <= (10 if reading == "remainders" else 6)


def test_a_worker_prepares_an_ensemble_once():
    task = pickle.dumps(slab((9, 4, 1), 2, 3).sample(10, 1))
    first, second = (pickle.loads(task)._recipe.ensemble for _ in range(2))
    assert first._cubes is second._cubes
    assert pickle.loads(pickle.dumps(slab((9, 4, 1), 2, 4)))._cubes is not first._cubes
