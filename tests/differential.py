"""Every kernel against the reference model, on inputs at the edges of int64 and of each fast path.

The tests run a few seeds. For a long run: python tests/differential.py SECONDS
"""

import contextlib
import functools
import itertools
import math
import random
import sys
import time
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import reference
import stepsurf as ss
from stepsurf._base.seeds import key_from
from stepsurf._kernels import runtime
from stepsurf.algorithms.steps import step_numbers
from stepsurf.numbers.vectors import as_normal
from stepsurf.recognition.recognize import _exact_witness
from stepsurf.recognition.search import smallest_normal
from stepsurf.recognition.wide import Program
from support import TOP, algorithms_in, as_dict, as_set, weighted

EDGES = [0, 0, 0, 2**10, 2**22, 2**25, 2**28, 2**29, 2**30, 2**31 - 50, 2**31, 2**32]
EDGES += [10**15, 2**61, 2**62, TOP]
RADII = {2: 40, 3: 6, 4: 3, 5: 2, 6: 1, 7: 1, 8: 1, 9: 1}


def fits(values):
    return all(-TOP - 1 <= x <= TOP for row in values for x in row)


def shifted(faces, vector):
    result = {(*(x + v for x, v in zip(f, vector, strict=False)), f[-1]) for f in faces}
    return {face for face in result if fits([face])}


def edge_vector(rng, dim):
    edge = rng.choice(EDGES)
    signs = [1] * dim if rng.random() < 0.3 else [rng.choice([-1, 0, 1]) for _ in range(dim)]
    return [sign * edge + rng.randint(-3, 3) for sign in signs]


def random_faces(rng, dim):
    """A window, perhaps with holes, strays, a distant twin, or far from the origin."""
    normal = [rng.randint(0, rng.choice([3, 30, 1000])) for _ in range(dim)]
    normal[rng.randrange(dim)] += 1
    faces = sorted(as_set(ss.Plane(normal, rng.randint(-9, 9)).window(rng.randint(1, RADII[dim]))))
    share = rng.choice([1, 1, 0.95, 0.7, 0.2])
    faces = {face for face in faces if rng.random() < share}
    for _ in range(rng.choice([0, 0, 0, 1, 3, 8])):
        faces.add((*(rng.randint(-3, 3) for _ in range(dim)), rng.randint(1, dim)))
    if rng.random() < 0.3:
        twin = [face for face in sorted(faces) if rng.random() < 0.5]
        faces |= shifted(twin, edge_vector(rng, dim))
    return shifted(faces, edge_vector(rng, dim))


def messy_rows(rng, faces, dim):
    rows = sorted(faces)
    rows += rng.sample(rows, len(rows) // 4)
    rng.shuffle(rows)
    return np.array(rows, np.int64).reshape(-1, dim + 1)


def in_each_width(rows):
    widths = [rows, narrow] if ((narrow := rows.astype(np.int32)) == rows).all() else [rows]
    return [ss.Patches(given, [0, len(rows)]) for given in widths]


def check_expansion(rng):
    dim, limit = rng.choice([2, 3, 3, 3, 4, 4, 5, 6, 8, 9]), rng.choice([None, None, None, 0, 2])
    faces = random_faces(rng, dim)
    *expected, remainder = reference.expand_patch(faces, dim, limit)
    rows = messy_rows(rng, faces, dim)
    try:
        one = ss.expand(ss.FaceSet(rows), max_steps=limit)
    except OverflowError:
        assert np.ptp(rows.astype(object), axis=0).max() > 2**48
        return
    batches = [ss.expand_many(patches, max_steps=limit) for patches in in_each_width(rows)]
    for found in (one, *(batch[0] for batch in batches)):
        assert [list(found.steps), found.certain, found.stop] == expected
        if fits(remainder):
            assert as_set(found.remainder) == remainder
        else:
            with pytest.raises(OverflowError):
                as_set(found.remainder)


def check_face_sets(rng):
    dim = rng.choice([2, 3, 4, 9])
    faces = set(rng.sample(pool := sorted(random_faces(rng, dim)), min(len(pool), 60)))
    rows = messy_rows(rng, faces, dim)
    built, (j, i) = ss.FaceSet(rows), rng.sample(range(1, dim + 1), 2)
    assert built.to_array().tolist() == sorted(map(list, faces))
    assert built.runs(j, i) == reference.runs(faces, j, i)
    assert built.is_patch == reference.is_patch(faces)
    weights, total = [rng.randint(-2, 2) for _ in rows], Counter()
    for row, weight in zip(rows.tolist(), weights, strict=True):
        total[tuple(row)] += weight
    assert as_dict(ss.FaceSet(rows, weights)) == {face: w for face, w in total.items() if w}
    others = set(rng.sample(pool, len(pool) // 2))
    both = ss.FaceSet(rows), ss.FaceSet(messy_rows(rng, others, dim))
    difference = dict.fromkeys(faces - others, 1) | dict.fromkeys(others - faces, -1)
    assert as_dict(both[0] - both[1]) == difference
    assert as_set(both[0] & both[1]) == faces & others
    assert as_set(both[0] | both[1]) == faces | others
    assert [face in both[0] for face in pool] == [face in faces for face in pool]


def check_lying_on_a_surface(rng):
    """A few faces, so that one pair decides. Most of these sets are compact."""
    dim, origin = rng.choice([2, 3, 3, 4, 5]), rng.choice(EDGES)
    for _ in range(20):
        faces = set()
        for _ in range(rng.randint(2, 4)):
            site = [rng.randint(-3, 3) for _ in range(dim)]
            site[-1] = rng.randint(-2, 2) - sum(site[:-1])
            faces.add((*site, rng.randint(1, dim)))
        faces = shifted(faces, [origin] * dim)
        rows = np.tile(messy_rows(rng, faces, dim), (rng.choice([1, 300]), 1))
        assert ss.FaceSet(rows).is_patch == reference.is_patch(faces)


def numbers_of(found):
    return list(map(step_numbers, found.steps))


def random_algorithm(rng, dims):
    dim = rng.choice(dims)
    return dim, rng.choice(algorithms_in(dim))


def check_vectors(rng):
    dim, algorithm = random_algorithm(rng, [2, 3, 3, 5, 16])
    options = {"algorithm": algorithm, "max_steps": rng.choice([0, 3, 400])}
    for sizes in ([2, 99, 2**32, TOP], [2**61, TOP + 9, 2**70], [3, 10**30, 2**300]):
        vectors = [[rng.randint(0, rng.choice(sizes)) for _ in range(dim)] for _ in range(3)]
        vectors += [[max(sizes) - rng.randint(0, 2) for _ in range(dim)]]
        vectors = [vector for vector in vectors if any(vector)]
        expected = [reference.expand_vector(vector, **options) for vector in vectors]
        batch = np.array(vectors) if fits(vectors) else vectors
        assert list(map(numbers_of, ss.expand_many(batch, **options))) == expected
        assert numbers_of(ss.expand([Fraction(x, 7) for x in vectors[0]], **options)) == expected[0]


def check_irrationals(rng):
    """Two fine roundings agree on the first steps, unless they meet a tie."""
    dim, algorithm = random_algorithm(rng, [2, 3, 4])
    primes = rng.sample([2, 3, 5, 7, 11, 13], dim)
    factors = [rng.choice([1, 1, 1, 10**9, 10**25]) for _ in primes]
    vector = [f"{factor} * sqrt({p})" for factor, p in zip(factors, primes, strict=True)]
    rounded = [math.isqrt(f * f * p << 8000) for f, p in zip(factors, primes, strict=True)]
    options = {"algorithm": algorithm, "max_steps": 300}
    assert numbers_of(ss.expand(vector, **options)) == reference.expand_vector(rounded, **options)


def in_integers(fractions):
    """A multiple of the vector. It has the same steps, and the model finds them much sooner."""
    scale = math.lcm(*(x.denominator for x in fractions))
    return [int(x * scale) for x in fractions]


def check_floats(rng):
    """The steps of a cone are convex, so a box shares those of its corners."""
    dim, algorithm = random_algorithm(rng, [2, 3, 3, 4])
    kind, scale = rng.choice([float, float, np.float32, np.float16]), rng.choice([1, 1, 1e3, 1e-3])
    vector = [
        kind(scale * rng.random() * 2.0 ** -rng.choice([0, 0, 0, 6, 9, 20, 45, 90, 170]))
        for _ in range(dim)
    ]
    neighbour = np.nextafter(vector[0], kind(2 * scale))
    vector[-1] = rng.choice(
        [vector[-1]] * 4 + [kind(0), kind(0.5), 0, 1, vector[0], kind(neighbour)]
    )
    vector[0] = vector[0] or kind(scale)
    options = {"algorithm": algorithm, "max_steps": 150}
    steps = reference.expand_vector(in_integers([Fraction(str(x)) for x in vector]), **options)
    certain = len(steps)
    for corner in itertools.product(*as_normal(vector, "")[1].ends):
        other = [*reference.expand_vector(in_integers(corner), algorithm, certain), None]
        certain = next((k for k in range(certain) if steps[k] != other[k]), certain)
    batches = [[vector], *[np.array([vector])] * (len(set(map(type, vector))) == 1)]
    for found in (
        ss.expand(vector, **options),
        *(ss.expand_many(x, **options)[0] for x in batches),
    ):
        assert (numbers_of(found), found.certain) == (steps, certain)


def check_surface(surface, model, limit):
    expected = reference.expand_surface(model, limit)
    for j, i in itertools.permutations(range(1, min(surface.dim, 3) + 1), 2):
        assert surface.run_lengths(j, i) == model.lengths(j, i)
    for found in (
        ss.expand(surface, max_steps=limit),
        ss.expand_many([surface], max_steps=limit)[0],
    ):
        assert (list(found.steps), found.stop, found.certain) == (*expected, len(found))


def check_flipped_planes(rng):
    dim, most = rng.choice([2, 3, 3, 4, 6]), rng.choice([4, 99, 10**6, 2**60, 2**61 + 9, 2**70])
    normal = [rng.choice([most - rng.randint(0, 2), rng.randint(1, most)]) for _ in range(dim)]
    origin = edge_vector(rng, dim)
    plane, sites = ss.Plane(normal, reference.dot(normal, origin) + rng.randint(0, 1)), set()
    for _ in range(rng.choice([1, 2, 9, 40])):
        site = [x + rng.randint(-1, 1) * bool(sites) for x in origin]
        (i, j), far = rng.sample(range(dim), 2), rng.choice([0, 0, 0, 1, 2**40])
        site[i], site[j] = site[i] + far * normal[j], site[j] - far * normal[i]
        with contextlib.suppress(ValueError):
            sites = set(plane.flipped(sites ^ {tuple(site)}).sites) or sites
    if sites:
        model = reference.Flipped(plane.normal, plane.intercept, sites)
        check_surface(plane.flipped(sites), model, rng.choice([None, None, 0, 2]))


def near_sites(rng, plane, count):
    """Sites of small levels, which an expansion keeps for long: the rows of its inverse matrix."""
    found = ss.expand(plane, max_steps=rng.choice([0, 3, 30, 150, 700]))
    rows = [list(row) for row in found.dual_map.inverse().matrix.T]
    for _ in range(count):
        factors = [rng.choice([0, 0, 1, -1]) for _ in rows]
        yield tuple(reference.dot(factors, column) for column in zip(*rows, strict=True))


def check_exact_flipped_planes(rng):
    """The model works in the same exact numbers, one step and one line at a time."""
    dim = rng.choice([2, 3, 3, 3, 4])
    entries = [
        "1",
        "sqrt(2)",
        "1 + sqrt(2)",
        "2*sqrt(2)",
        "pi",
        "sqrt(2) + 10^-100",
        "10^30 * e",
        "2",
    ]
    normal = rng.choice([rng.choices(entries, k=dim), [rng.getrandbits(200) for _ in range(dim)]])
    plane, sites = ss.Plane(normal, rng.choice([0, 0, 0, "10^-100", "-10^-100", "10^-9"])), set()
    for site in near_sites(rng, plane, rng.choice([1, 2, 5])):
        if rng.random() < 0.1:  # as far off as one whole turn of the kernel's integers
            site = reference.moved(site, 1, 2**64)
        with contextlib.suppress(ValueError):
            sites = set(plane.flipped(sites | {site}).sites)
    if sites:
        model = reference.Flipped(plane.normal, plane.intercept, sites)
        check_surface(plane.flipped(sites), model, rng.choice([3, 25, 25]))


def check_rays(rng):
    dim, unit = rng.choice([3, 3, 4]), rng.choice([1, 1, "sqrt(2)", "pi", "10^25 + 7"])
    other = ss.Plane((1, f"({unit}) * {rng.randint(1, 9)}/4")).normal
    pairs = [(1, 0), (0, 1), *((rng.randint(0, 3), rng.randint(1, 3)) for _ in range(dim - 2))]
    plane = ss.Plane([reference.dot(pair, other) for pair in pairs])
    rays = [reference.moved((*pairs[k], *[0] * (dim - 2)), k + 1, -1) for k in range(2, dim)]
    rays = [tuple(x * times for x in ray) for ray in rays for times in [rng.choice([1, -1, 2])]]
    sites = {tuple(x // math.gcd(*rays[0]) * n for x in rays[0]) for n in (0, rng.randint(0, 3))}
    rays = rays[: rng.randint(1, dim - 2)]
    check_surface(plane.flipped(sites, rays), reference.Rays(plane.normal, sites, rays), 20)


def check_periodic_surfaces(rng):
    dim = rng.choice([2, 3, 3, 3, 4, 5, 7])
    normal = [rng.randint(rng.random() < 0.9, {2: 60, 3: 12}.get(dim, 3)) for _ in range(dim)]
    normal[rng.randrange(dim)] += 1
    plane = ss.Plane(normal, rng.choice(EDGES[:12]))
    surface = plane.periodic(rng.randint(1, {2: 3, 3: 3, 4: 2, 5: 2}.get(dim, 1)))
    periods, faces = [list(p) for p in surface.periods], as_set(surface.faces)
    for _ in range(rng.randint(0, 2)):  # a skew sublattice, whose classes have carries
        k, other = rng.randrange(dim - 1), rng.randrange(dim - 1)
        faces |= shifted(faces, periods[k])
        shear = rng.choice([0, 1, 2**33]) * (k != other)
        periods[k] = [2 * x + shear * y for x, y in zip(periods[k], periods[other], strict=True)]
        if shear > 1:
            break
    surface = ss.PeriodicSurface(periods, faces)
    surface = surface.shuffled(rng.choice([0, 1, 2, 9]) * all(normal), rng)
    model = reference.Periodic(periods, as_set(surface.faces))
    check_surface(surface, model, rng.choice([None, None, 0, 2]))
    center = [rng.randint(-99, 99) for _ in range(dim)]
    window = as_set(surface.window(1, center))
    assert window == as_set(ss.Surface._window(surface, 1, center))
    assert set(map(model.key, window)) <= model.keys


def check_batches_of_windows(rng):
    dim, scale = rng.choice([2, 3, 3, 4, 5]), rng.choice([1, 1, 2**54, 2**59, 2**61])
    normals = [
        [rng.randint(0, 3) * scale + rng.randint(0, 9) for _ in range(dim)] for _ in range(3)
    ]
    normals, radius = np.array(normals), rng.randint(0, 2)
    normals[:, rng.randrange(dim)] += 1
    intercepts = edge_vector(rng, 3) if scale > 1 else [rng.randint(-99, 99) for _ in range(3)]
    found = ss.Patches.from_planes(normals, radius, intercepts)
    for window, normal, level in zip(found, normals.tolist(), intercepts, strict=True):
        assert as_set(window) == reference.window(
            lambda x, n=normal, c=level: reference.dot(x, n) < c,
            radius,
            [0] * dim,
            level // sum(normal),
        )


def assert_batch_is(batch, items, radius=2, center=None):
    """A lazy batch of surfaces gives what these do, by every road through the kernels."""
    items = list(items)
    assert list(batch) == items
    assert list(ss.expand_many(batch, max_steps=70)) == [ss.expand(x, max_steps=70) for x in items]
    try:
        windows = [item.window(radius, center) for item in items]
    except OverflowError:
        with pytest.raises(OverflowError):
            ss.expand_many(batch.windows(radius, center))
    else:
        assert_patches_are(batch.windows(radius, center), windows)


def assert_patches_are(batch, patches):
    assert list(batch) == patches
    assert np.diff(batch.offsets).tolist() == list(map(len, patches))
    assert list(ss.expand_many(batch)) == list(map(ss.expand, patches))
    assert ss.recognize_many(batch).planar.tolist() == [ss.recognize(x).planar for x in patches]


def each_that_can(operation, *columns):
    """The indices of the items on which it succeeds, and its results there."""
    found = {}
    for k, arguments in enumerate(zip(*columns, strict=True)):
        with contextlib.suppress(ValueError, OverflowError):
            found[k] = operation(*arguments)
    return list(found), list(found.values())


def random_dual_map(rng, dim):
    images = [[k] for k in rng.sample(range(1, dim + 1), dim)]
    for _ in range(rng.randint(0, 3)):
        k, other = rng.sample(range(dim), 2)
        word = images[other] if rng.random() < 0.85 else [-x for x in images[other][::-1]]
        images[k] = images[k] + word if rng.random() < 0.5 else word + images[k]
    return ss.DualMap(images)


def assert_images_agree(rng, batch, items, radius):
    dual = random_dual_map(rng, batch.dim)
    kept, images = each_that_can(dual, items)
    assert_batch_is(dual(batch)[kept], images, radius)
    for k in set(range(len(items))) - set(kept):
        with pytest.raises((ValueError, OverflowError)):
            ss.expand_many(dual(batch)[[k]])
    kept, images = each_that_can(
        lambda x: dual(x.window(radius), 2) | ss.FaceSet([], dim=x.dim), items
    )
    assert_patches_are(dual(batch.windows(radius), 2)[kept], images)


def check_batches_of_planes(rng):
    dim, most = rng.randint(2, 6), rng.choice([3, 99, 2**28, 2**30, 2**58, 2**60, 2**62, TOP])
    normals = [
        [rng.choice([0, *[most - rng.randint(0, 2), rng.randint(1, most)] * 9]) for _ in range(dim)]
        for _ in range(4)
    ]
    normals = [normal for normal in normals if any(normal)] or [[1] * dim]
    origin = edge_vector(rng, dim) if rng.random() < 0.4 else [0] * dim
    levels = [reference.dot(normal, origin) + rng.choice([0, 0, 1, -1]) for normal in normals]
    batch, planes = ss.Surfaces.from_planes(normals, levels), list(map(ss.Plane, normals, levels))
    radius = rng.randint(0, RADII[dim])
    assert_batch_is(batch, planes, radius, rng.choice([None, origin, edge_vector(rng, dim)]))
    assert_images_agree(rng, batch, planes, min(radius, 2))
    for count in (0, 1, 2, 3):
        sites = [
            [[x + rng.choice([0, 0, 0, 0, 1, -1]) for x in origin] for _ in range(count)]
            for _ in planes
        ]
        kept, flipped = each_that_can(ss.Plane.flipped, planes, sites)
        lazy = batch.flipped(sites if count else [])
        assert_batch_is(lazy[kept], flipped, radius, origin)
        assert_images_agree(rng, lazy[kept], flipped, 1)
        for k in set(range(len(planes))) - set(kept):
            with pytest.raises(ValueError, match="item 0"):
                ss.expand_many(lazy[[k]])


def check_batches_of_cells(rng):
    dim = rng.randint(2, 6)
    most, unit = {2: 40, 3: 9}.get(dim, 2), rng.choice([1, 1, 6, 2**56])
    normals = [[rng.randint(k > 0, most) * unit for _ in range(dim)] for k in range(3)]
    normals[0][rng.randrange(dim)] += unit
    levels, repeat = edge_vector(rng, 3), rng.randint(1, 3 if dim < 4 else 2)
    batch = ss.Surfaces.from_planes(normals, levels).periodic(repeat)
    cells = [plane.periodic(repeat) for plane in map(ss.Plane, normals, levels)]
    radius, center = rng.randint(0, RADII[dim]), rng.choice([None, edge_vector(rng, dim)])
    assert_batch_is(batch, cells, radius, center)
    flips, seed = [0, rng.randint(1, 3), rng.randint(0, 60)], rng.getrandbits(70)
    shuffled = list(ss.Surfaces(cells).shuffled(flips, seed))
    assert_batch_is(batch.shuffled(flips, seed), shuffled, radius, center)
    assert_images_agree(rng, batch.shuffled(flips, seed), shuffled, 1)
    dual = random_dual_map(rng, dim)
    kept, images = each_that_can(lambda cell: dual(cell).shuffled(1) and dual(cell), shuffled)
    lazy = dual(batch.shuffled(flips, seed))[kept].shuffled(5, seed)
    assert_batch_is(lazy, ss.Surfaces(images).shuffled(5, seed), 1)


def check_lanes(rng):
    """Many vectors abreast, at the ends of the ranges of floats and doubles, and with ties."""
    dim, top = (
        rng.choice([2, 3, 3, 4, 7, 16]),
        rng.choice([3, 127, 2**15, 2**22, 2**23, 2**52, 2**53]),
    )
    reach = top - rng.choice([1, 1, 1, 0, -1])

    def vector():
        divisor = rng.choice([1, 2, 3, rng.randint(1, reach), math.isqrt(reach)])
        near_multiple = max(reach // divisor * divisor - rng.randint(0, 1), 0)
        pool = [0, divisor, divisor, near_multiple, reach, reach - 1, rng.randint(0, reach)]
        entries = [rng.choice(pool) for _ in range(dim)] if rng.random() < 0.7 else [0] * dim
        entries[0], entries[-1] = rng.sample([divisor, near_multiple], 2)
        return tuple(entries)

    vectors, limit = (
        [vector() for _ in range(rng.choice([2, 32, 70]))],
        rng.choice([None, None, 0, 2]),
    )
    if rng.random() < 0.3:
        vectors.insert(rng.randrange(len(vectors)), rng.choice([(7, 2), (2**62, 3, 1)]))
    for given, found in zip(vectors, ss.expand_many(vectors, max_steps=limit), strict=True):
        steps = reference.expand_vector(given)
        assert numbers_of(found) == steps[:limit]
        assert found.stop == ("flat" if len(found) == len(steps) else "limit")


def check_rough_cells(rng):
    """Rows round the length of a strip, and levels round and beyond the range of a byte."""
    length = rng.choice([2, 31, 32, 33, 63, 64, 65, 127, 128, 129, 200, 300])
    if rng.random() < 0.6:  # stairs with a few tall steps
        runs = [rng.choice([1, length, length, 2 * length]) for _ in range(rng.choice([2, 4]))]
        letters = [1 + k % 2 for k, run in enumerate(runs) for _ in range(run)]
        period = -letters.count(2), letters.count(1)
        surface = ss.PeriodicSurface([period], ss.FaceSet.from_word(letters))
    else:
        surface = ss.Plane((length, rng.randint(1, 2 * length))).periodic(rng.randint(1, 2))
    for _ in range(rng.randint(0, 2) * (length < 100)):
        surface = ss.DualMap(ss.Morphism.brun(rng.randint(1, 2), *rng.sample([1, 2], 2), 2))(
            surface
        )
    surface = surface.shuffled(rng.choice([0, 0, 1]), rng)
    check_surface(surface, reference.Periodic(surface.periods, as_set(surface.faces)), None)
    assert_images_agree(rng, ss.Surfaces([surface]), [surface], 1)
    flips = [rng.choice([1, 1, 2, 3, 50]) for _ in range(9)]  # few are undone, and many copied
    batch = surface.shuffled(flips, 7, size=9)
    assert_batch_is(batch, batch, 5)


def check_planes_of_floats(rng):
    dim, kind = rng.randint(2, 4), rng.choice([np.float64, np.float64, np.float32])

    def number():
        size = rng.choice([rng.random(), rng.randint(0, 9), rng.randint(1, 99) / 10])
        return kind(size * 10.0 ** rng.choice([0, 0, 0, 3, -3, -12]))

    normals = [[number() for _ in range(dim - 1)] + [rng.choice([1, kind(0.3)])] for _ in range(4)]
    levels = rng.choice([0, 2**40, [number() * rng.choice([1, -1]) for _ in normals]])
    batch = ss.Surfaces.from_planes(normals, levels)
    planes = list(map(ss.Plane, normals, levels if isinstance(levels, list) else [levels] * 4))
    assert_batch_is(batch, planes, 2, rng.choice([None, edge_vector(rng, dim)]))
    assert_images_agree(rng, batch, planes, 1)


def check_windows(rng):
    dim = rng.choice([2, 3, 3, 4, 5])
    scale = rng.choice([1, 2**58 // dim, 2**59, 2**62, 10**30])
    normal = [rng.randint(0, 3) * scale + rng.randint(0, 2) for _ in range(dim)]
    normal[0] += 1
    center, radius = edge_vector(rng, dim), rng.randint(0, RADII[dim])
    intercept = reference.dot(normal, center) + rng.randint(-3, 3)
    expected = reference.window(lambda x: reference.dot(x, normal) < intercept, radius, center)
    if fits(expected):
        assert as_set(ss.Plane(normal, intercept).window(radius, center)) == expected
    else:
        with pytest.raises(OverflowError):
            ss.Plane(normal, intercept).window(radius, center)


def check_dual_maps(rng):
    dim = rng.choice([2, 3, 4, 5])
    images = [[k] for k in rng.sample(range(1, dim + 1), dim)]
    for _ in range(rng.randint(0, 4)):
        k, other = rng.sample(range(dim), 2)
        images[k] += [rng.choice([-1, 1, 1]) * x for x in images[other][:1]] * (
            len(images[other]) == 1
        )
        rng.shuffle(images[k])
    faces = sorted(random_faces(rng, dim))[:15]
    function = {face: rng.choice([1, 1, -2]) if len(faces) % 2 else 1 for face in faces}
    expected = reference.dual_map(images, function)
    try:
        assert as_dict(ss.DualMap(images)(weighted(function, dim))) == expected
    except OverflowError:
        assert not all(fits(reference.dual_map(images, {face: 1})) for face in faces)


def check_recognition(rng):
    dim = rng.choice([2, 3, 3, 3, 4, 5, 9])
    faces = random_faces(rng, dim)
    if rng.random() < 0.2:  # large enough to be sampled
        faces = as_set(
            ss.Plane([rng.randint(1, 999) for _ in range(3)]).window(rng.randint(12, 24))
        )
        dim, site = 3, rng.choice(sorted(faces))
        faces |= {reference.moved(site, rng.randint(1, 3), rng.choice([0, 1]))}
    rows = messy_rows(rng, faces, dim)
    found = ss.recognize(rows)
    assert all(ss.recognize_many(each)[0].planar == found.planar for each in in_each_width(rows))
    if not found:
        witness = as_set(found.witness)
        assert witness == set(map(tuple, _exact_witness(ss.FaceSet(rows)).tolist()))
        assert witness <= faces
        assert len(witness) <= dim + 1
        assert Program(found.witness.to_array()).conflict()
        assert dim > 3 or not reference.is_planar(witness, dim)
    elif faces and (dim <= 4 or np.ptp(rows.astype(object), axis=0).max() < 100):
        normal, intercept = found.plane.normal, found.plane.intercept
        assert all(reference.in_plane(face, normal, intercept) for face in faces)
        if sum(normal) ** dim < 30_000:
            assert reference.smallest_plane(faces, dim, sum(normal)) == (normal, intercept)
        elif dim <= 4:
            assert tuple(smallest_normal(Program(rows))) == normal


def check_segmentation(boundary, tolerance=0):
    pieces, members = boundary.segment(tolerance), {}
    for surfel, label in zip(boundary.surfels.tolist(), pieces.labels.tolist(), strict=True):
        members.setdefault(label, set()).add(tuple(surfel))
    assert sorted(members) == list(range(len(pieces)))
    for label, piece in members.items():
        normal, intercept = pieces.normals[label].tolist(), int(pieces.intercepts[label])
        assert reference.component(piece, min(piece)) == piece
        margin = Fraction(tolerance) * max(map(abs, normal))
        assert any(normal)
        assert max(reference.dot(s[:3], normal) for s in piece) < intercept + margin
        outside = [reference.moved(surfel[:3], *surfel[3:]) for surfel in piece]
        assert min(reference.dot(voxel, normal) for voxel in outside) >= intercept - margin
    assert pieces.sizes.tolist() == sorted(pieces.sizes, reverse=True)
    assert np.allclose(np.linalg.norm(pieces.unit_normals, axis=1), 1)
    return pieces


def check_boundaries(rng):
    shape = [rng.choice([1, 2, 5, 9, 17]) for _ in range(3)]
    grid, noise = np.indices(shape), np.random.default_rng(rng.getrandbits(32)).random(shape)
    heights = np.tensordot([rng.randint(-5, 5) for _ in range(3)], grid, 1)
    solid = (heights <= np.median(heights)) ^ (noise < rng.choice([0, 0.02, 0.5]))
    solid = solid.transpose(rng.sample(range(3), 3))
    origin = [rng.choice([0, -7, 2**31 - 3, 10**12]) for _ in range(3)]
    boundary = ss.Boundary(solid, origin=origin)
    expected = reference.surfels(set(map(tuple, (np.argwhere(solid) + origin).tolist())))
    assert list(map(tuple, boundary.surfels.tolist())) == expected
    radius = Fraction(rng.randint(0, 8), 2)
    seeds = rng.sample(range(len(expected)), min(len(expected), 4))
    windows = boundary.windows(radius, seeds)
    found = zip(windows.seeds, windows, windows.mirrors.tolist(), strict=True)
    found = {seed: (as_set(window), mirrors) for seed, window, mirrors in found}
    for seed in seeds:
        assert found.get(seed) == reference.surfel_window(expected, expected[seed], radius)
    check_segmentation(boundary, rng.choice([0, 0, "1/4", "1/2", "2/3", "1/1001", 1, 3, 10**30]))


def check_points(rng):
    dim, kind = rng.choice([2, 3, 3, 3, 4]), rng.choice(["naive", "standard"])
    reach, far = rng.choice([1, 3, 9, 2**28, 2**40]), rng.choice([*EDGES, 10**15, 10**30])
    normal = [rng.randint(-9, 9) for _ in range(dim - 1)]
    points = []
    for _ in range(rng.choice([1, 2, 4, max(14 - 3 * dim, 3)])):
        point = [rng.randint(-reach, reach) for _ in range(dim - 1)]
        points.append([*point, reference.dot(point, normal) // 7 + rng.choice([0, 0, 1, 2])])
    order = rng.sample(range(dim), dim)
    points = [tuple(point[k] + far for k in order) for point in points]
    least = reference.thickness(points, kind)
    for width in {1, least, least + Fraction(1, 10 ** rng.choice([1, 6, 30]))} - {0}:
        found = ss.recognize_points(points, kind=kind, width=width)
        assert found.planar == (width > least)
        if found:
            norm = (max if kind == "naive" else sum)(map(abs, found.normal))
            levels = [reference.dot(point, found.normal) - found.intercept for point in points]
            assert 0 == min(levels) <= max(levels) < width * norm
        else:
            witness = list(map(tuple, found.witness.tolist()))
            assert set(witness) <= set(points)
            assert reference.thickness(witness, kind) >= width


def check_shuffles(rng):
    dim = rng.choice([2, 3, 4])
    plane = ss.Plane([rng.randint(1, 5) for _ in range(dim)], rng.choice(EDGES[:12]))
    before = plane.periodic(rng.randint(1, 3)).shuffled(rng.randint(0, 20), rng)
    after = before.shuffled(1, rng)
    assert ss.PeriodicSurface(after.periods, after.faces) == after
    assert len(ss.flips_between(before, after)) == 1
    assert reference.is_patch(as_set(after.window(2)))


def random_ends(rng):
    """Of each kind, with few sites between them. Some lie far from the origin."""
    dim, kind = rng.choice([2, 3, 3, 4]), rng.choice(["periodic", "flipped", "patch"])
    normal = [rng.randint(1, 4) for _ in range(dim - 1)] + [1]
    if kind == "periodic":
        level, repeat = rng.choice([0, -5, 2**59]), rng.randint(1, 2)
        rise = rng.randint(0, 9 // repeat ** (dim - 1))
        return [ss.Plane(normal, level + t).periodic(repeat) for t in (0, rise)]
    origin = [rng.choice([0, 0, 2**31, -(2**61), 10**30 * (kind == "flipped")]) for _ in normal]
    plane = ss.Plane(normal, reference.dot(normal, origin))
    ends = [set(), set()]
    for _ in range(12):
        site = tuple(x + rng.randint(-1, 1) for x in origin)
        sites = ends[reference.dot(site, normal) >= plane.intercept]
        with contextlib.suppress(ValueError):
            sites.update(plane.flipped(sites | {site}).sites)
    surfaces = [plane.flipped(sites) for sites in ends]
    if kind == "flipped":
        return surfaces
    window = plane.window(5, origin)
    removed, added = ([ss.flip(x) for x in sites] for sites in ends)
    return sum((-flip for flip in removed), window), sum(added, window)


def check_ensembles(rng):
    lower, upper = random_ends(rng)
    ensemble = ss.Ensemble(lower, upper)
    sites = sorted(tuple(site) for site, _ in ss.flips_between(lower, upper))
    name = tuple
    if isinstance(lower, ss.PeriodicSurface):
        lattice = lower._lattice

        def name(site):
            number = lattice.classes(np.array([site], object))[0]
            return reference.dot(site, lattice.normal), int(number)

    numbers = {key: s for s, key in enumerate(sorted(map(name, sites)))}
    below = [[name(reference.moved(x, k + 1, -1)) for k in range(lower.dim)] for x in sites]
    under_of = dict(zip(map(name, sites), below, strict=True))
    unders = [[numbers[key] for key in under_of[own] if key in numbers] for own in numbers]

    def subset_of(member):
        added = {name(site) for site, _ in ss.flips_between(lower, member)}
        return tuple(int(key in added) for key in numbers)

    members, expected = ensemble.members(), reference.lower_sets(unders)
    chosen = rng.choices(range(len(expected)), k=6)
    assert len(members) == len(expected)
    assert list(map(subset_of, members[chosen])) == [expected[k] for k in chosen]

    q, block, seed = rng.choice([1, 1, 3, Fraction(2, 7)]), rng.getrandbits(40), rng.getrandbits(9)
    chosen = rng.sample(range(256), 3)
    sample = ensemble.sample(2**50, seed, q=q)[[256 * block + k for k in chosen]]

    @functools.cache
    def sweep(age):
        return list(itertools.islice(reference.coins(key_from(seed), block, age, q), len(sites)))

    for k, member in zip(chosen, sample, strict=True):
        drawn = reference.coupled_from_the_past(
            unders, lambda age, _, k=k: [c[k] for c in sweep(age)]
        )
        assert subset_of(member) == drawn
    for batch in (sample, members[-2:]):
        if isinstance(batch, ss.Patches):
            assert_patches_are(batch, list(batch))
        else:
            assert_batch_is(batch, batch)


CHECKS = [
    check_expansion,
    check_face_sets,
    check_lying_on_a_surface,
    check_vectors,
    check_irrationals,
    check_floats,
    check_flipped_planes,
    check_exact_flipped_planes,
    check_rays,
    check_periodic_surfaces,
    check_batches_of_windows,
    check_batches_of_planes,
    check_batches_of_cells,
    check_lanes,
    check_rough_cells,
    check_planes_of_floats,
    check_windows,
    check_dual_maps,
    check_recognition,
    check_points,
    check_boundaries,
    check_shuffles,
    check_ensembles,
]

if __name__ == "__main__":
    deadline = time.monotonic() + float(sys.argv[1])
    for seed in itertools.count(1000):
        runtime.choose_path(runtime.PATHS[seed % len(runtime.PATHS)])
        for check in CHECKS:
            try:
                check(random.Random(seed))
            except BaseException:
                print(f"{check.__name__} fails on seed {seed}")
                raise
        if time.monotonic() > deadline:
            print(f"{seed - 999:,} seeds agree for each of {len(CHECKS)} checks")
            break
