"""The six other algorithms, read from the faces of patches and of infinite surfaces."""

import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import reference_algorithms
import stepsurf as ss
from differential import fits, in_each_width, messy_rows, random_faces
from stepsurf.algorithms.moves import moves_of
from stepsurf.algorithms.steps import step_numbers
from stepsurf.expansion.expand import _exact_steps
from support import algorithms_in, as_set, cases, flipped_planes, normals, periodic_surfaces

dims = st.integers(2, 5)


def others_in(dim):
    return [name for name in algorithms_in(dim) if name != "brun"]


def numbers(found):
    return list(map(step_numbers, found.steps))


def small_normals(dim):
    return normals(dim, most={2: 40, 3: 14, 4: 6, 5: 4}[dim])


def flat_numbers(step):
    return tuple(step[0] if isinstance(step[0], list) else step)


def test_known_cases():
    for case in cases("algorithms"):
        if "normal" in case:
            item = ss.Plane(case["normal"], case.get("intercept", 0)).flipped(case["flips"])
        elif "periods" in case:
            item = ss.PeriodicSurface(case["periods"], ss.FaceSet(case["faces"]))
        else:
            item = ss.FaceSet(case["faces"])
        found = ss.expand(item, algorithm=case["algorithm"])
        assert numbers(found) == list(map(flat_numbers, case["steps"])), case
        assert found.stop == case["stop"], case
        if "remainder" in case:
            assert found.remainder == ss.FaceSet(case["remainder"])


@given(dims.flatmap(small_normals), st.integers(1, 2), st.integers(-3, 3))
def test_a_cell_takes_the_steps_of_its_vector(normal, repeat, intercept):
    cell = ss.Plane(normal, intercept).periodic(repeat)
    for algorithm in others_in(len(normal)):
        assert ss.expand(cell, algorithm=algorithm) == ss.expand(normal, algorithm=algorithm)


@given(dims.flatmap(lambda dim: normals(dim, most=200)), st.integers(0, 100))
def test_a_window_takes_a_beginning_of_them(normal, size):
    plane = ss.Plane(normal, size % 7)
    window = plane.window(size * {2: 300, 3: 30, 4: 8, 5: 4}[len(normal)] // 100)
    for algorithm in others_in(len(normal)):
        found = ss.expand(window, algorithm=algorithm)
        own = ss.expand(plane, algorithm=algorithm, max_steps=len(found))
        assert (found.steps, found.certain) == (own.steps, len(found))
        assert found.stop != "blocked"
        assert found.remainder <= own.remainder
        assert found.dual_map(found.remainder) <= plane


@pytest.mark.parametrize("algorithm", others_in(3))
def test_a_large_window_shows_many_steps(algorithm):
    assert len(ss.expand(ss.Plane((1, "e", "pi")).window(150), algorithm=algorithm)) >= 3


@pytest.mark.parametrize("seed", range(4))
def test_patches_agree_with_the_reference(seed, each_path):
    rng = random.Random(seed)
    for _ in range(25):
        dim, limit = rng.choice([2, 3, 3, 3, 4, 5]), rng.choice([None, None, None, 0, 2])
        faces = random_faces(rng, dim)
        rows = messy_rows(rng, faces, dim)
        for algorithm in others_in(dim):
            *expected, left = reference_algorithms.expand_patch(faces, algorithm, dim, limit)
            options = {"algorithm": algorithm, "max_steps": limit}
            try:
                one = ss.expand(ss.FaceSet(rows), **options)
            except OverflowError:
                assert np.ptp(rows.astype(object), axis=0).max() > 2**48
                continue
            batches = [ss.expand_many(patches, **options) for patches in in_each_width(rows)]
            for found in (one, *(batch[0] for batch in batches)):
                assert [numbers(found), found.stop] == expected
            if fits(left):
                assert as_set(one.remainder) == as_set(batches[0].remainders[0]) == left


def check_surface(surface, normal, respects, limit):
    for algorithm in others_in(surface.dim):
        found = ss.expand(surface, algorithm=algorithm, max_steps=limit)
        expected = reference_algorithms.expand_surface(normal, respects, algorithm, limit)
        assert (numbers(found), found.stop) == expected
        assert found.certain == len(found)
        assert found.dual_map(found.remainder) == surface
        batch = ss.expand_many(ss.Surfaces([surface]), algorithm=algorithm, max_steps=limit)
        assert batch[0] == found
        assert batch.remainders.windows(2)[0] == found.remainder.window(2)
        if limit is None and getattr(surface, "sites", True):
            assert _exact_steps(surface, algorithm, 10**6) == (list(found.steps), found.stop)


limits = st.sampled_from([None, None, 0, 2])


@given(dims.flatmap(periodic_surfaces), limits)
def test_periodic_surfaces_agree_with_the_reference(surface, limit):
    sites = surface.faces.to_array()[:, :-1]
    normal = np.bincount(surface.faces.to_array()[:, -1], minlength=surface.dim + 1)[1:].tolist()
    check_surface(surface, normal, lambda v: surface._is_below(sites - v).all(), limit)


@given(dims.flatmap(flipped_planes), limits)
def test_flipped_planes_agree_with_the_reference(surface, limit):
    normal, intercept = surface.plane.normal, surface.plane.intercept

    def is_below(site):
        return (reference.dot(site, normal) < intercept) != (tuple(site) in surface.sites)

    def respects(vector):
        near = [np.array(site) + n * np.array(vector) for site in surface.sites for n in (0, 1)]
        return all(is_below((x - vector).tolist()) for x in near if is_below(x.tolist()))

    check_surface(surface, normal, respects, limit)


@pytest.mark.parametrize("algorithm", others_in(3))
def test_flipped_planes_beyond_machine_integers(algorithm):
    options = {"algorithm": algorithm, "max_steps": 300}
    # A flip on the real plane lasts until a tie. Any other is blocked once the entries are small.
    plane = ss.Plane((1, "e", "pi"))
    found = ss.expand(plane.flipped([(0, 0, 0)]), **options)
    assert found == ss.expand(plane, **options) or algorithm == "fully-subtractive"
    for normal in [(10**30 + 7, 3**60, 7**35), (3 * 10**30 + 1, 1, 10**30)]:
        surface = ss.Plane(normal).flipped([(0, 0, 0)])
        found = ss.expand(surface, **options)
        expected = reference_algorithms.expand_surface(
            normal, lambda v, normal=normal: reference.dot(v, normal) > 0, algorithm, 300
        )
        assert (numbers(found), found.stop) == expected
        assert found.dual_map(found.remainder) == surface


def test_a_defect_with_rays_outlasts_the_tie_that_it_absorbs():
    plane = ss.Plane((2, 2, 1))
    lengths = [
        len(ss.expand(ss.FlippedPlane(plane, [(0, 0, 0)], rays), algorithm="poincare"))
        for rays in ([], [(1, -1, 0)], [(-1, 1, 0)])
    ]
    assert lengths == [0, 0, 1]


def test_limits_hold_for_very_many_steps():
    line = ss.Plane((150_000, 1))
    assert ss.expand(line.periodic(), algorithm="selmer", max_steps=7).stop == "limit"
    with pytest.raises(ValueError, match="more than 100,000 steps"):
        ss.expand(line.flipped([(0, 0)]), algorithm="selmer")
    with pytest.raises(ValueError, match=r"item 1.*more than 100,000 steps"):
        ss.expand_many([(2, 1), line.flipped([(0, 0)])], algorithm="selmer")


@pytest.mark.parametrize("item", [ss.Plane((3, 2)).window(3), ss.Plane((3, 2, 1, 1)).periodic()])
def test_an_algorithm_for_dimension_3_refuses_others(item):
    with pytest.raises(ValueError, match="is for dimension 3"):
        ss.expand(item, algorithm="cassaigne")
    with pytest.raises(ValueError, match=r"item 0.*is for dimension 3"):
        ss.expand_many([item], algorithm="arnoux-rauzy-poincare")


def test_only_bruns_has_an_obstruction():
    found = ss.expand(ss.Plane((9, 4, 1)).flipped([(0, 0, 0), (0, 0, 1)]), algorithm="selmer")
    with pytest.raises(ValueError, match="only for Brun's algorithm, not for 'selmer'"):
        _ = found.obstruction


@pytest.mark.parametrize("algorithm", others_in(3))
def test_the_planar_radius_holds(algorithm):
    surface = ss.Plane((2741, 2302, 1493)).flipped([(0, 0, 0)])
    found = ss.expand(surface, algorithm=algorithm, max_steps=12)
    assert ss.recognize(surface.window(found.planar_radius)).planar


def test_remainders_of_patches_keep_their_algorithm_in_a_pickle():
    windows = ss.Surfaces.from_planes([(76, 41, 25), (9, 40, 13)]).windows(12)
    found = ss.expand_many(windows, algorithm="selmer", max_steps=2)
    assert list(pickle.loads(pickle.dumps(found.remainders))) == [x.remainder for x in found]


@given(dims.flatmap(lambda dim: normals(dim, most=30)))
def test_the_substitution_has_the_matrix_of_the_steps(normal):
    for algorithm in algorithms_in(len(normal)):
        found = ss.expand(normal, algorithm=algorithm)
        assert found.substitution.matrix.tolist() == found.matrix.tolist()
        word = found.substitution([1 + int(np.argmax(found.remainder))])
        counts = np.bincount(word, minlength=len(normal) + 1)[1:]
        assert (counts * max(found.remainder)).tolist() == list(normal)


def test_known_substitutions():
    def first(vector, algorithm):
        return ss.expand(vector, algorithm=algorithm, max_steps=1).substitution

    assert first((76, 4, 25), "brun") == ss.Morphism.brun(3, 1, 3, dim=3)
    assert first((3, 1, 2), "cassaigne") == ss.Morphism("1->1,2->13,3->2")
    assert first((2, 1, 3), "cassaigne") == ss.Morphism("1->2,2->13,3->3")
    assert first((5, 2, 1), "arnoux-rauzy-poincare") == ss.Morphism("1->1,2->12,3->13")
    assert first((3, 2, 1), "poincare") == ss.Morphism("1->1,2->12,3->123")
    assert first((1, 10**30, 2**40 - 1), "jacobi-perron").matrix[1:, 2].tolist() == [
        10**30,
        2**40 - 1,
    ]
    assert moves_of(ss.Step(2**70, 2, 1), 2) == [(1, 2**70, 0), (1, -1, 0)]


def test_a_long_word_of_cassaignes_has_2n_plus_1_factors():
    word = ss.expand((1, "e", "pi"), algorithm="cassaigne", max_steps=55).substitution([2])
    for n in range(1, 9):
        assert len({word[k : k + n] for k in range(len(word) - n)}) == 2 * n + 1
