"""Ensembles of flipped planes: slabs, shared steps, and expansions from the cubes."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import stepsurf as ss
from stepsurf.cli import main
from stepsurf.ensembles import member_recipes
from stepsurf.surfaces import stand_ins
from support import algorithms_in, outside_sample, slab

PLANE = ss.Plane((1, "sqrt(2)", "pi"))
ENTRIES = [1, 2, 3, 7, "sqrt(2)", "1 + sqrt(2)", "2*sqrt(2)", "pi", "e", "5/2"]


@pytest.fixture(autouse=True, scope="module")
def always_from_cubes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(member_recipes, "_LEAST_FACES_FOR_A_TREE", 1)
        yield


@st.composite
def ensembles(draw):
    """Slabs; and ensembles between two of their members, or whose lower end lacks some cubes."""
    dim = draw(st.integers(2, 4))
    entries = draw(st.sampled_from([ENTRIES, ENTRIES[:4], [0.3, 0.71, 1.0, 1.4142]]))
    normal = draw(st.tuples(*[st.sampled_from(entries)] * dim))
    plane = ss.Plane(normal, draw(st.sampled_from([0, 0, "1/3", -2, "sqrt(2)"])))
    thickness = min(plane.normal) * draw(st.sampled_from([Fraction(1, 3), 1, Fraction(3, 2)]))
    found = ss.Ensemble.slab(plane, thickness, radius=draw(st.integers(0, (0, 0, 6, 2, 1)[dim])))
    assume(found._cubes.count <= 7)
    lower, upper = found.lower, found.upper
    if draw(st.booleans()):
        members = found.members()
        lower = members[draw(st.integers(0, len(members) - 1))]
    elif draw(st.booleans()):
        tops = {face[0] for face in plane.window(2)}
        peaks = [x for x in sorted(tops) if all((x, k + 1) in upper for k in range(dim))]
        lower = plane.flipped(peaks[:2])
        upper = upper.flipped(peaks[:1]) if draw(st.booleans()) else upper
    return ss.Ensemble(lower, upper)


@settings(max_examples=40)
@given(ensembles(), st.sampled_from([0, 3, 12]), st.data())
def test_a_lazy_batch_equals_its_items(ensemble, max_steps, data):
    members = ensemble.members()[:: -(ensemble.count() // 24 + 1)]
    items = list(members)
    for algorithm in ("brun", data.draw(st.sampled_from(algorithms_in(members.dim)))):
        options = {"algorithm": algorithm, "max_steps": max_steps}
        assert list(ss.expand_many(members, **options)) == [ss.expand(x, **options) for x in items]
        assert ss.tally(members, **options) == ss.tally(items, **options)


@settings(max_examples=40)
@given(ensembles())
def test_sharing_has_exactly_the_members_that_share(ensemble):
    items = list(ensemble.members())
    own = ss.expand(getattr(ensemble.lower, "plane", ensemble.lower), max_steps=6)
    shared = ss.expand_many(items, max_steps=6).common_lengths(own)
    for steps in range(1, len(own) + 1):
        expected = {items[k] for k in np.flatnonzero(shared >= steps)}
        if not expected:
            with pytest.raises(ValueError, match="no member of the ensemble shares"):
                ensemble.sharing(steps)
            break
        found = ensemble.sharing(steps)
        assert set(found.members()) == expected and found.count() == len(expected)
        assert set(sample := found.sample(20, 1)) <= expected
        assert ss.tally(sample, max_steps=8) == ss.tally(list(sample), max_steps=8)


@pytest.mark.parametrize("max_steps", [None, 1500])
def test_members_whose_expansions_have_no_end(max_steps):
    members = ss.Ensemble.slab(PLANE, "1/10", radius=20).sharing(9).members()
    found = ss.expand_many(members, max_steps=max_steps)
    assert list(found) == [ss.expand(x, max_steps=max_steps) for x in members]
    assert found.lengths.max() == (max_steps or 100)


def test_only_the_plane_and_its_flip_share_all_steps():
    deep = ss.Ensemble.slab(PLANE, "1/10", radius=20).sharing(1000)
    assert [x.sites for x in deep.members()] == [(), ((0, 0, 0),)]
    assert pickle.loads(pickle.dumps(deep)) == deep


@pytest.mark.parametrize("gap", ["10^-30", "10^-70"])
def test_no_rounding_decides_a_condition(gap):
    """The two largest entries, and so some levels, differ by less than the rounding."""
    plane = ss.Plane((1, "pi", f"pi + {gap}"))
    members = (ensemble := ss.Ensemble.slab(plane, "1/5", radius=2)).members()
    expected = ss.expand_many(list(members), max_steps=4)
    assert ss.expand_many(members, max_steps=4) == expected
    shared = expected.common_lengths(ss.expand(plane, max_steps=4))
    assert set(ensemble.sharing(1).members()) == set(members[shared >= 1])


def test_the_counts_of_known_slabs():
    for case in map(json.loads, outside_sample("cases/slabs.jsonl").read_text().splitlines()):
        found = ss.Ensemble.slab(ss.Plane(case["normal"]), case["thickness"], radius=case["radius"])
        counts = [str(found.sharing(k).count()) for k in range(len(case["counts"]))]
        assert (found._cubes.count, counts) == (case["cubes"], case["counts"])


def test_a_periodic_slab_is_that_of_its_ends():
    found = ss.Ensemble.slab(ss.Plane((9, 4, 1)), 3, repeat=2)
    assert found.sample(9, 1) == slab((9, 4, 1), 2, 3).sample(9, 1)


def test_a_file_describes_a_slab_by_three_values(tmp_path, capsys):
    line = ["--normal", "1,sqrt(2),pi", "--thickness", "1/10", "--radius", "20"]
    path = tmp_path / "a.json"
    for size in ("500", "900"):
        job = ["--sharing", "5", "--size", size, "--seed", "7", "--checkpoint", str(path)]
        assert main(["tally", *line, *job]) == 0
    sample = ss.Ensemble.slab(PLANE, "1/10", radius=20).sharing(5).sample(900, 7)
    assert ss.read_tally(path).batch == sample and ss.read_tally(path) == ss.tally(sample)
    fields = json.loads(path.read_text())["batch"]
    assert (fields["thickness"], fields["radius"]) == ("1/10", 20)
    capsys.readouterr()
    assert main(["count", *line, "--max-steps", "6", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["counts"][4:] == ["8388608", "221184", "550"]


LEDGE = ss.FlippedPlane(ss.Plane((0, 1, 2)), [(0, 0, 0)], rays=[(-1, 0, 0)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.Ensemble.slab(PLANE, 1), "exactly one of repeat"),
        (lambda: ss.Ensemble.slab(PLANE, 1, repeat=2, radius=2), "exactly one of repeat"),
        (lambda: ss.Ensemble.slab(PLANE, 1, repeat=2), "irrational normal has no periods"),
        (lambda: ss.Ensemble.slab(ss.Plane((1, 0, 2)), 1, radius=2), "no zero"),
        (lambda: ss.Ensemble.slab(PLANE, -1, radius=2), "thickness"),
        (lambda: ss.Ensemble.slab(PLANE, 10**30, radius=2), "too many cubes"),
        (lambda: ss.Ensemble.slab(PLANE, 1, radius=10**9), "too large"),
        (lambda: ss.Ensemble(LEDGE, LEDGE).sharing(1), "rays"),
        (lambda: ss.Ensemble.slab(PLANE, 1, radius=2).sharing(10**9), "up to 10,000"),
        (lambda: ss.Ensemble(PLANE, ss.Plane(PLANE.normal, 1)), "use Ensemble.slab"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@settings(max_examples=60)
@given(ensembles(), st.integers(0, 4), st.integers(-50, 50), st.integers(0, 99))
def test_windows_and_words_equal_those_of_the_items(ensemble, radius, shift, seed):
    sample = ensemble.sample(4, seed)
    items, dim = [ensemble.lower, *sample], sample.dim
    center, shape = (shift * (seed % 2), *[seed % 3] * (dim - 1)), (radius + 1,) * (dim - 1)
    for batch in (ss.Surfaces(items), ss.Surfaces([items[0], sample])):
        assert list(batch.windows(radius, center)) == [x.window(radius, center) for x in items]
        assert np.array_equal(
            batch.words(shape, center[:-1]), [x.word(shape, center[:-1]) for x in items]
        )


def test_a_plane_that_rounding_would_change_needs_the_margin(monkeypatch):
    def is_right():
        plane = ss.Plane(("sin(1)", "sin(1 + 10^-30)", "e"))
        return list(ss.Surfaces([plane]).windows(3)) == [plane.window(3)]

    assert is_right()
    monkeypatch.setattr(stand_ins, "doubtful_sites", lambda *_: [])
    assert not is_right()


@pytest.mark.parametrize(
    "normal", [(1, "sqrt(2)", "pi"), (1, "sqrt(2)", "1 + sqrt(2)"), (0.1, 2**0.5, 3)]
)
def test_these_stay_in_the_kernels(normal, caplog):
    caplog.set_level("DEBUG", "stepsurf")
    plane = ss.Plane(normal)
    sample = ss.Ensemble.slab(plane, Fraction(1, 3) * plane.normal[0], radius=4).sample(50, 1)
    for batch in (ss.Surfaces([plane] * 3), sample)[: 1 if type(normal[0]) is float else 2]:
        ss.recognize_many(batch.windows(6)), batch.words((9, 9))
    assert caplog.messages and all(message.startswith("0 of") for message in caplog.messages)


def test_a_plane_of_doubles_works_out_its_intervals_only_when_needed(tmp_path):
    rows = np.random.default_rng(0).random((50, 3))
    ss.write_surfaces(tmp_path / "a.jsonl", (ss.Plane(row, row[0] - 0.5) for row in rows))
    planes = pickle.loads(pickle.dumps(list(ss.read_surfaces(tmp_path / "a.jsonl"))))
    results, windows = ss.expand_many(iter(planes)), list(ss.Surfaces(planes).windows(2))
    assert not any("_below" in vars(plane) for plane in planes)
    assert list(results) == list(map(ss.expand, planes)) == list(ss.expand_many(rows))
    assert windows == [plane.window(2) for plane in planes]


READERS = {
    "window": lambda x: x.window(20) if isinstance(x, ss.Surface) else x.windows(20).rows,
    "word": lambda x: (x.word if isinstance(x, ss.Surface) else x.words)((30, 30)),
    "heights": lambda x: x.heights((30, 30)),
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.parametrize(
    "normal", [(1, 1 / 19, 25 / 76), (1.0, 2**0.5, 1 + 2**0.5), ("pi", 1 / 3, 1)]
)
def test_a_face_that_depends_on_how_a_double_was_rounded(normal, read):
    plane = ss.Plane(normal)
    batches = [
        ss.Surfaces([plane]),
        ss.Surfaces.from_planes([normal]),
        ss.Surfaces([plane.flipped([(0, 0, 0)])]),
    ]
    for surfaces in (plane, plane.flipped([(0, 0, 0)]), *batches, batches[1].flipped([(0, 0, 0)])):
        with pytest.raises(ValueError, match=r'the site \(.*\) is below.*rounded.*"1/19"'):
            read(surfaces)
    with pytest.raises(ValueError, match="was rounded"):
        ss.Ensemble.slab(plane, 1, radius=20)


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.parametrize(
    "normal",
    [
        (1, 0.05, 0.3),
        np.float32([1, 1 / 19, 25 / 76]),
        (1, 0.5, np.pi),
        (2**0.5, 2**0.5, 1),
        (1, 2**0.5, np.pi),
    ],
)
def test_short_decimals_and_doubles_with_no_tie_stay_exact(normal, read):
    plane = ss.Plane(normal)
    exact = ss.Plane(plane.normal)
    assert np.all(read(plane) == read(exact))
    assert np.array_equal(read(ss.Surfaces.from_planes([normal])), read(ss.Surfaces([exact])))


def test_only_a_tie_in_the_window_is_an_error():
    plane, exact = ss.Plane((1, 1 / 19, np.pi)), ss.Plane((1, "1/19", "pi"))
    assert plane.window(18) == exact.window(18) == ss.Surfaces([plane]).windows(18)[0]
    with pytest.raises(ValueError, match=r"site \((1, -19|-1, 19), 0\)"):
        plane.window(19)
