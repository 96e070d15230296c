import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, milp

import reference
import stepsurf as ss
from stepsurf.recognition.search import smallest_normal
from stepsurf.recognition.wide import Program
from support import TOP, as_set, cases, flipped_planes, planes, rngs, sites


def constraints(faces):
    """Rows over (α, ρ) that must be at least 1 for below-sites and 0 for above-sites."""
    rows, ones = faces.to_array(), np.ones((len(faces), 1))
    above = rows[:, :-1] + np.eye(faces.dim)[rows[:, -1] - 1]
    return np.block([[-rows[:, :-1], ones], [above, -ones]]), np.repeat([1, 0], len(faces))


def milp_plane(faces):
    matrix, least = constraints(faces)
    fixed, unknowns = [LinearConstraint(matrix, least)], np.eye(faces.dim + 1)
    for cost in (unknowns[:-1].sum(axis=0), *unknowns):
        bounds = ([0] * faces.dim + [-np.inf], np.inf)
        found = milp(
            cost, constraints=fixed, integrality=1, bounds=bounds, options={"mip_rel_gap": 0}
        )
        if not found.success:
            return None
        fixed.append(LinearConstraint(cost, round(found.fun), round(found.fun)))
    *normal, intercept = (round(x) for x in found.x)
    return ss.Plane(normal, intercept)


@st.composite
def patches(draw):
    dim = draw(st.integers(2, 4))
    surface = draw(st.one_of(planes(dim), flipped_planes(dim)))
    rows = draw(rngs).permutation(surface.window({2: 20, 3: 5, 4: 2}[dim]).to_array())
    return ss.FaceSet(rows[: draw(st.sampled_from([1, 3, 10, 1000]))])


def test_shared_cases(each_path):
    for case in cases("planarity"):
        plane = ss.recognize(case["faces"]).plane
        found = (list(plane.normal), plane.intercept) if plane else (None, None)
        assert found == (case["normal"], case["intercept"])


def test_a_larger_window_shows_more():
    plane = ss.Plane((76, 4, 25))
    assert ss.recognize(plane.window(10)).plane == plane
    assert ss.recognize(plane.window(5)).plane.normal == (31, 2, 10)


@given(patches())
def test_proofs_agree_with_scipy(faces):
    found = ss.recognize(faces)
    assert found.plane == milp_plane(faces)
    if found.planar:
        assert found.witness is None
        assert all(face in found.plane for face in faces)
        assert tuple(smallest_normal(Program(faces.to_array()))) == found.plane.normal
    else:
        assert found.witness <= faces
        assert len(found.witness) <= faces.dim + 1
        matrix, least = constraints(found.witness)
        bounds = [(0, None)] * faces.dim + [(None, None)]
        assert linprog(np.zeros(faces.dim + 1), -matrix, -least, bounds=bounds).status == 2


@given(patches(), st.data())
def test_translation_changes_only_the_intercept(faces, data):
    shift = data.draw(sites(faces.dim, TOP - 100))
    here, there = ss.recognize(faces), ss.recognize(faces.translate(shift))
    if here:
        normal = here.plane.normal
        assert there.plane == ss.Plane(normal, here.plane.intercept + reference.dot(normal, shift))
    else:
        assert there.witness == here.witness.translate(shift)


@given(flipped_planes(3))
def test_blocked_after_certain_steps_is_not_planar(surface):
    window = surface.window(12)
    found = ss.expand(window)
    assert not (found.stop == "blocked" and found.certain == len(found) and ss.recognize(window))


@pytest.mark.parametrize(
    ("dim", "reach"), [(2, 10**6), (3, 300), (3, 10**6), (3, 10**17), (4, 10**4)]
)
def test_faces_far_apart(dim, reach):
    rng = np.random.default_rng(dim)
    plane = ss.Plane(rng.integers(1, 10**18, dim))
    rows = [plane.window(1, rng.integers(-reach, reach, dim)).to_array()[0] for _ in range(5)]
    faces = ss.FaceSet(rows)
    found = ss.recognize(faces).plane
    assert all(face in found for face in faces)
    if sum(found.normal) ** dim < 10**7:
        assert reference.smallest_plane(as_set(faces), dim, sum(found.normal))[0] == found.normal
    spoiled = ss.recognize(faces | ss.FaceSet([rows[0] + ([1] * dim + [0])]))
    assert not reference.is_planar(as_set(spoiled.witness), dim)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [7, 8, 10, 12])
def test_the_smallest_plane_in_high_dimensions(dim):
    rng = np.random.default_rng(dim)
    plane = ss.Plane(rng.integers(1, 1000, dim))
    rows = np.column_stack([rng.integers(-5, 6, (3000, dim)), rng.integers(1, dim + 1, 3000)])
    faces = ss.FaceSet(rng.permutation((ss.FaceSet(rows) & plane).to_array())[:30])
    found = ss.recognize(faces).plane
    assert faces <= found
    assert found == milp_plane(faces)
    assert tuple(smallest_normal(Program(faces.to_array()))) == found.normal


def test_int32_rows_at_both_ends_do_not_wrap(each_path):
    near = ss.Plane((3, 1, 2)).window(3).to_array()
    far = np.array([2**31 - 9, 0, 0, 0])
    rows = np.vstack([near + far, near - far])
    wide, narrow = (ss.Patches(rows.astype(kind), [0, len(rows)]) for kind in ("i8", "i4"))
    assert not ss.recognize_many(narrow).planar[0]
    assert ss.expand_many(narrow)[0] == ss.expand_many(wide)[0]


def test_edge_cases():
    assert ss.recognize(ss.FaceSet([], dim=3)).plane == ss.Plane((0, 0, 1))
    assert ss.recognize([[4, 5, 6, 2]]).plane == ss.Plane((0, 1, 0), 6)
    with pytest.raises(ValueError, match="weight -1"):
        ss.recognize(ss.flip((0, 0)))
