from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import stepsurf as ss
from support import (
    TRIBONACCI,
    as_dict,
    automorphisms,
    cases,
    dims,
    functions,
    normals,
    sites,
    surfaces,
    weighted,
)


def test_shared_cases():
    for case in cases("dual_maps"):
        function, image = (
            {tuple(r[:-1]): r[-1] for r in case[key]} for key in ("function", "image")
        )
        assert as_dict(ss.DualMap(case["images"])(weighted(function, len(case["images"])))) == image


@given(st.data(), dims)
def test_the_laws(data, dim):
    images = data.draw(automorphisms(dim))
    s, t = ss.Morphism(images), ss.Morphism(data.draw(automorphisms(dim, length=9)))
    function, site = data.draw(functions(dim)), data.draw(sites(dim))
    x, first, second = weighted(function, dim), ss.DualMap(s), ss.DualMap(t)
    assert as_dict(first(x)) == reference.dual_map(images, function)
    assert ss.DualMap(s * t)(x) == second(first(x)) == (second * first)(x)
    assert first.inverse()(first(x, iterations=2), 2) == x
    assert first(ss.flip(s.matrix @ site)) == ss.flip(site)
    assert first(x).counts() == tuple(s.matrix.T @ x.counts())


def assert_is_image(dual, surface, image):
    """The faces near the origin, by the definition of the dual map as a sum over prefixes."""
    box = np.indices((3,) * surface.dim).reshape(surface.dim, -1).T - 1
    for site in box[:: surface.dim - 1]:
        for kind, word in enumerate(dual.morphism.images, 1):
            at, weight = tuple(dual.matrix @ site), 0
            for letter in word:
                before, at = at, reference.moved(at, abs(letter), 1 if letter > 0 else -1)
                weight += (before, letter) in surface if letter > 0 else -((at, -letter) in surface)
            assert weight == ((site, kind) in image)


@given(st.data(), dims)
def test_planes_map_to_planes_or_to_no_surface(data, dim):
    dual, normal = ss.DualMap(data.draw(automorphisms(dim))), data.draw(normals(dim))
    plane = ss.Plane(normal, 1)
    if min(dual.matrix.T @ normal) < 0:
        with pytest.raises(ValueError, match="not binary"):
            dual(plane)
    else:
        assert dual(plane) == ss.Plane(dual.matrix.T @ normal, 1)
        assert_is_image(dual, plane, dual(plane))


@given(st.data(), dims)
def test_surfaces_map_to_surfaces_by_the_matrix_alone(data, dim):
    images, surface = data.draw(automorphisms(dim, positive=True)), data.draw(surfaces(dim))
    dual = ss.DualMap(images)
    image = dual(surface)
    assert_is_image(dual, surface, image)
    assert type(image) is type(surface)
    assert image.window(3).is_patch
    assert ss.DualMap([data.draw(st.permutations(word)) for word in images])(surface) == image
    assert dual.inverse()(image) == surface


def test_a_bump_can_make_the_image_not_binary():
    plane, dual = ss.Plane((5, 2, 1)), ss.DualMap(ss.Morphism.brun(2, 1, 2, 3)).inverse()
    assert dual(plane) == ss.Plane((2, 1, 1))
    for surface in (plane.flipped([(0, 0, 0), (0, 0, 1)]), plane.periodic(4).shuffled(60, 1)):
        with pytest.raises(ValueError, match="not binary"):
            dual(surface)


def test_overlapping_images_add_up():
    faces = ss.FaceSet([[0, 0, 0, 1], [1, 0, 0, 2]])
    assert ss.DualMap(TRIBONACCI)(faces)[(0, 0, 0), 1] == 2


def test_a_huge_quotient_costs_nothing_for_the_faces_that_it_spares():
    dual = ss.DualMap(ss.Morphism.brun(10**30, 1, 2, 3))
    assert dual(ss.FaceSet([[5, 0, 7, 3]])) == ss.FaceSet([[0, 5, 7, 3]])
    assert dual(ss.Plane((1, 0, 1))) == ss.Plane((10**30, 1, 1))


@pytest.mark.skipif(not find_spec("sage"), reason="no SageMath")
@given(st.data(), dims)
def test_agreement_with_sagemath(data, dim):
    images = data.draw(automorphisms(dim, positive=True))
    window = ss.Plane(data.draw(normals(dim))).window(2)
    patch, sage = ss.to_sage(window), import_module("sage.combinat.e_one_star")
    morphism = sage.WordMorphism(dict(enumerate(images, 1)))
    assert ss.Morphism(str(morphism)) == ss.Morphism(morphism) == ss.Morphism(images)
    assert ss.from_sage(sage.E1Star(morphism)(patch)) == ss.DualMap(morphism)(window)
    prefix = ss.from_sage(sage.E1Star(morphism, method="prefix")(patch))
    assert prefix == ss.DualMap([word[::-1] for word in images])(window)
