"""Each question about a batch has the answers that its items give one by one."""

import functools
import itertools
import pickle
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import stepsurf as ss
from differential import each_that_can
from stepsurf._base import colors
from stepsurf.plot.scenes import Options, panels_of
from support import TRIBONACCI, algorithms_in, as_set

DUAL, CELL = ss.DualMap(TRIBONACCI), ss.Plane((37, 10, 3)).periodic(2)
KINDS = ["planes", "floats", "long floats", "irrational", "huge", "flipped", "cells", "mixed"]
dims, randoms = st.integers(2, 6), st.integers(0, 2**32).map(random.Random)


def batch_of(kind, dim, rng):
    top = {2: 60, 3: 14}.get(dim, 3)
    normals = [[rng.randint(1, top) for _ in range(dim)] for _ in range(4)]
    levels = [rng.choice([0, rng.randint(-9, 9), 10**12, 2**61]) for _ in normals]
    if kind in ("floats", "long floats"):
        scale = 1e-7 if kind == "long floats" else 1
        normals = [[rng.random() * scale, *(x / 7 for x in row[1:])] for row in normals]
        levels = [rng.random() for _ in normals]
    if kind in ("irrational", "huge"):
        normals = [["sqrt(2)" if kind == "irrational" else 2**64 + 1, *row[1:]] for row in normals]
        normals = [
            [row[0], *(x << 61 if kind == "huge" else x for x in row[1:])] for row in normals
        ]
    planes = ss.Surfaces.from_planes(normals, levels)
    if kind == "cells":
        return planes.periodic(2).shuffled([0, 1, 2, 9], rng)
    if kind == "flipped":
        sites = [(0,) * dim, (1, *[0] * (dim - 1))][: rng.randint(1, 2)]
        planes = ss.Surfaces.from_planes(normals)
        return planes.flipped(sites)[each_that_can(lambda x: x.flipped(sites), planes)[0]]
    if kind == "mixed":
        bump = ss.Plane(["pi", *normals[0][1:]]).flipped([(0,) * dim])
        return ss.Surfaces([batch_of("cells", dim, rng)[:2], bump, planes[0], planes[1:2]])
    return planes


def outcomes(surfaces):
    return [(found.steps, found.certain, found.stop) for found in surfaces]


each_kind = pytest.mark.parametrize("kind", KINDS)


@each_kind
@pytest.mark.parametrize("dim", range(2, 7))
def test_remainders(kind, dim):
    rng = random.Random(dim)
    for limit in (0, 1, 3, 40):
        batch = batch_of(kind, dim, rng)
        is_planes = kind not in ("flipped", "cells", "mixed")
        options = {
            "max_steps": limit,
            "algorithm": rng.choice(algorithms_in(dim)) if is_planes else "brun",
        }
        expected = [ss.expand(surface, **options).remainder for surface in batch]
        for items in (batch, list(batch), iter([batch[:1], *batch[1:]])):
            left = pickle.loads(pickle.dumps(ss.expand_many(items, **options))).remainders
            assert list(left) == expected
            later = [ss.expand(surface, max_steps=30) for surface in expected]
            assert outcomes(ss.expand_many(left, max_steps=30)) == outcomes(later)
        kept, windows = each_that_can(lambda surface: surface.window(1), expected)
        assert list(left[kept].windows(1)) == windows
        kept, windows = each_that_can(lambda surface: surface.window(2), batch)
        expected = [ss.expand(window, max_steps=limit).remainder for window in windows]
        for items in (batch[kept].windows(2), windows) if kept else ():
            left = ss.expand_many(items, max_steps=limit).remainders
            assert isinstance(left, ss.Patches)
            assert list(left) == expected == [left[k] for k in range(len(left))]


def test_remainders_of_other_inputs():
    patches = ss.Patches.from_faces([CELL.window(3), CELL.window(9)], names=["small", "large"])
    assert pickle.loads(pickle.dumps(ss.expand_many(patches))).remainders.names == patches.names
    assert pickle.loads(pickle.dumps(ss.expand_many(patches[:0]))).remainders == patches[:0]
    assert len(ss.expand_many([]).remainders) == 0
    for items in (
        CELL.shuffled(2, 1, size=99),
        CELL.shuffled(2, 1, size=99).windows(5),
        [CELL] * 3,
    ):
        found = ss.tally(items).expansions
        assert list(found.remainders) == [each.remainder for each in found]
    for items, message in [
        (np.array([(1, 2)]), "vectors"),
        ([CELL, (1, 2, 3)], "vectors"),
        ([CELL, CELL.faces], "mix surfaces and patches"),
    ]:
        with pytest.raises(TypeError, match=message):
            _ = ss.expand_many(items).remainders
    with pytest.raises(ValueError, match="item 1 has dimension 2, not 3"):
        _ = ss.expand_many([CELL, ss.Plane((1, 2))]).remainders


@each_kind
@pytest.mark.parametrize("dim", range(2, 7))
def test_words_and_heights(kind, dim):
    rng = random.Random(dim)
    for far in (0, 9, 10**9, 2**57, 2**70):
        batch, shape = (
            batch_of(kind, dim, rng),
            [rng.randint(1, 9 // dim + 1) for _ in range(dim - 1)],
        )
        start = [rng.randint(-far, far) for _ in shape]
        if kind in ("floats", "long floats") and far > 10**9:  # where the rounding decides
            for read in (batch.words, batch[0].word) if dim > 2 else ():
                with pytest.raises(ValueError, match="was rounded"):
                    read(shape, start)
            continue
        words = batch.words(shape, start)
        assert (words.dtype, words.shape) == (np.uint8, (len(batch), *shape))
        assert words.tolist() == [surface.word(shape, start).tolist() for surface in batch]
        kept, heights = each_that_can(lambda x, a=(shape, start): x.heights(*a).tolist(), batch)
        assert batch[kept].heights(shape, start).tolist() == heights
        if len(kept) < len(batch):
            with pytest.raises(OverflowError, match=r"item \d"):
                batch.heights(shape, start)


def test_arrays_of_odd_sizes():
    planes = ss.Surfaces.from_planes([(3, 1, 2), (1, 1, 0)])
    assert planes.words((0, 4)).shape == (2, 0, 4)
    assert ss.Surfaces([]).heights((2, 2)).shape == (0, 2, 2)
    assert (planes.words((200, 200))[0] == planes[0].word((200, 200))).all()
    with pytest.raises(ValueError, match="item 1: the surface has no heights"):
        planes.heights((2, 2))
    with pytest.raises(ValueError, match="too large"):
        CELL.shuffled(1, size=10**11).words((6, 6))


@each_kind
@pytest.mark.parametrize("dim", range(2, 7))
def test_flips(kind, dim):
    rng = random.Random(dim)
    for _ in range(6):
        batch = batch_of(kind, dim, rng)
        count, sites = rng.randint(1, 3), []
        for surface in batch:
            near = surface.window(1).to_array()[:, :-1].tolist()
            pool = [*near, *([x + 1 for x in site] for site in near), [0] * dim]
            distinct = list(set(map(tuple, pool)))
            kept, _ = each_that_can(lambda x, s=surface: s.flipped([x]), distinct)
            allowed = {distinct[k] for k in kept}
            possible = [site for site in pool if tuple(site) in allowed]
            sites.append(rng.choices(possible * 9 + pool[:2], k=count))
        kept, flipped = each_that_can(lambda surface, x: surface.flipped(x), batch, sites)
        lazy = batch.flipped(np.reshape(sites, (len(batch), count, dim)))
        assert list(lazy[kept].windows(2)) == [surface.window(2) for surface in flipped]
        assert list(lazy[kept].flipped(np.array(sites).reshape(-1, count, dim)[kept])) == list(
            batch[kept]
        )
        for k in set(range(len(batch))) - set(kept):
            with pytest.raises(ValueError, match=r"item 0: toggling \("):
                ss.expand_many(lazy[[k]])


@given(randoms)
def test_a_flip_of_a_cell_toggles_every_translate(rng):
    cell = ss.Plane((3, 1, 2)).periodic(2).shuffled(3, rng)
    sites = [tuple(rng.randint(-1, 1) for _ in range(3)) for _ in range(rng.randint(1, 2))]
    moves = np.array(list(itertools.product(range(-6, 7), repeat=2))) @ np.array(cell.periods)
    toggled = {tuple(x) for site in sites for x in (site + moves).tolist()}

    @functools.cache
    def is_below(site):
        return cell._has_below(site) != (site in toggled)

    near = list(itertools.product(range(-3, 4), repeat=3))
    if all(is_below(x) >= is_below(reference.moved(x, k)) for x in near for k in (1, 2, 3)):
        flipped = cell.flipped(sites)
        assert all(flipped._has_below(site) == is_below(site) for site in near)
    else:
        with pytest.raises(ValueError, match="leaves no stepped surface"):
            cell.flipped(sites)


def test_errors_of_flips_name_the_given_site():
    tower = ss.Plane((3, 1, 2)).flipped([(0, 0, 0), (0, 1, 0)])
    with pytest.raises(ValueError, match=r"toggling \(0, 0, 0\) .* \(0, 1, 0\) .* above"):
        tower.flipped([(0, 0, 0)])
    with pytest.raises(ValueError, match="with rays cannot"):
        ss.Plane((0, 1, 2)).flipped([(0, 0, 0)], [(-1, 0, 0)]).flipped([(1, 0, 0)])


def is_blocked_at_once(faces):
    found = ss.expand(faces)
    return (len(found), found.stop) == (0, "blocked")


def assert_obstructs(found):
    faces = found.obstruction
    if faces is None:
        rest = found.remainder
        pairs = itertools.permutations(range(1, rest.dim + 1), 2)
        assert found.stop != "blocked" or any(np.inf in rest.run_lengths(*pair) for pair in pairs)
        return
    assert faces <= found.remainder
    assert len(faces) <= 2 * faces.dim
    assert is_blocked_at_once(faces)
    assert not ss.recognize(faces)
    for face in as_set(faces):
        assert not is_blocked_at_once(faces - ss.FaceSet([face]))
    if isinstance(found._source, ss.Surface):
        assert found.dual_map(faces) <= found._source


@given(st.sampled_from(["flipped", "cells", "mixed"]), dims, randoms)
def test_obstructions(kind, dim, rng):
    batch = batch_of(kind, dim, rng)
    for found in (*ss.expand_many(batch), *ss.expand_many(batch.windows(2))):
        assert_obstructs(found)


@given(dims, randoms)
def test_obstructions_of_any_faces(dim, rng):
    rows = [[*(rng.randint(0, 1) for _ in range(dim)), rng.randint(1, dim)] for _ in range(dim**3)]
    assert_obstructs(ss.expand(ss.FaceSet(rows)))


@given(st.tuples(*[st.integers(0, 4)] * 3).filter(any), st.data())
def test_obstructions_of_infinite_defects(normal, data):
    along = [x for x in itertools.product(range(-3, 4), repeat=3) if not np.dot(x, normal)]
    rays = data.draw(st.lists(st.sampled_from(along), min_size=1, max_size=2))
    for surface in each_that_can(lambda x: ss.Plane(normal).flipped([(0, 0, 0)], x), [rays])[1]:
        assert_obstructs(ss.expand(surface))


def test_the_picture_marks_the_obstruction():
    for source in (CELL.shuffled(3, 1), CELL.shuffled(3, 1).window(12)):
        found = ss.expand(source)
        *_, last = panels_of(found, Options(radius=2))
        shades = colors.shaded(colors.MARKED, np.arange(1, 4))
        assert (last.colors[:, None] == shades).all(axis=2).sum() == len(found.obstruction) > 0


def test_the_mark_stands_out_in_dimension_2():
    found = ss.expand(ss.Plane((13, 5)).periodic(3).shuffled(2, 3))
    *_, last = panels_of(found, Options())
    is_warm = last.colors[:, 0] > last.colors[:, 2]
    assert is_warm.sum() == len(found.obstruction) == 4


def chain(length):
    batch = ss.Plane((3, 1, 2)).periodic(2).shuffled(1, 0, size=5)
    for k in range(length // 3):
        batch = DUAL.inverse()(DUAL(batch)).shuffled(1, k)
    return batch


def test_a_long_chain():
    batch = pickle.loads(pickle.dumps(chain(1500)))
    results = ss.expand_many(batch)
    assert results[3] == ss.expand(batch[3]) == ss.expand_many(batch[::-1][1:2])[0]
    assert pickle.loads(pickle.dumps(results)).remainders[3] == results[3].remainder
    planes = ss.Surfaces.from_planes([(3, 1, 2)] * 2)
    for _ in range(1000):
        planes = DUAL(planes)
    assert planes[1] == DUAL(ss.Plane((3, 1, 2)), 1000)
    assert ss.expand_many(planes)[1] == ss.expand(planes[1])


@pytest.mark.parametrize(
    ("start", "link"),
    [
        (CELL.shuffled(1, 0, size=2), DUAL),
        (CELL.shuffled(1, 0, size=2), lambda batch: DUAL(batch).shuffled(1, 0)),
        (CELL.shuffled(1, 0, size=2).windows(3), DUAL),
    ],
)
def test_a_chain_that_outgrows_memory_is_refused_before_it_does(start, link):
    batch = start
    for _ in range(100):
        batch = link(batch)
    tracemalloc.start()
    try:
        for ask in (ss.expand_many, lambda batch: batch[0]):
            with pytest.raises((ValueError, OverflowError), match=r" 0: the image .* faces"):
                ask(batch)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_a_chain_has_a_limit():
    with pytest.raises(ValueError, match="over 4,096 operations"):
        chain(4200)
    longest = chain(4095)
    assert ss.expand_many([longest[:1], longest[1:2]], threads=2)[1] == ss.expand(longest[1])
    joined = CELL.shuffled(1, size=1)
    with pytest.raises(ValueError, match="over 4,096 operations"):
        for _ in range(99):
            joined = ss.Surfaces([joined.shuffled(1), CELL])
            assert len(pickle.loads(pickle.dumps(joined))[::-1][1:]) == len(joined) - 1


@given(dims, randoms)
def test_equal_cells_hash_alike_whatever_their_periods(dim, rng):
    cell = batch_of("cells", min(dim, 4), rng)[3]
    periods, faces = [list(p) for p in cell.periods], cell.faces
    for _ in range(2):
        k, other = rng.randrange(cell.dim - 1), rng.randrange(cell.dim - 1)
        faces |= faces.translate(periods[k])
        periods[k] = [
            2 * x + (k != other) * y for x, y in zip(periods[k], periods[other], strict=True)
        ]
    larger = ss.PeriodicSurface(periods, faces)
    assert (larger, hash(larger)) == (cell, hash(cell))


def test_different_cells_hash_apart():
    for cell, flips in (
        (ss.Plane((9, 4, 1)).periodic(3), 4),
        (ss.Plane((1, 1, 1)).periodic(20), 1),
    ):
        surfaces = list(cell.shuffled(flips, 0, size=500))
        assert len(set(map(hash, surfaces))) == len({x._packed() for x in surfaces}) > 200


def test_an_obstruction_at_the_least_coordinate():
    faces = ss.FaceSet([[0, 0, 2], [1, 0, 2], [3, -3, 1], [3, -2, 1]]).translate((-(2**63), 0))
    assert ss.expand(faces).obstruction == faces


def test_the_obstruction_of_a_patch_may_come_from_beyond_its_border():
    surface = ss.Plane((12, 4)).flipped([(0, -1)])
    found = ss.expand(patch := surface.window(5))
    image = found.dual_map(found.obstruction)
    assert image <= surface and not image <= patch
