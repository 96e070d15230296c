"""The definitions in plain Python, as slowly and directly as they can be written.

A face is a tuple (x1, ..., xd, type), a binary function a set of them, and a weighted one a dict.
"""

from collections import Counter
from fractions import Fraction
from itertools import combinations, count, pairwise, permutations, product
from math import inf, lcm
from operator import mul

from flint import fmpz_mat
from numpy.random import Philox


def moved(site, axis, distance=1):
    return (*site[: axis - 1], site[axis - 1] + distance, *site[axis:])


def retyped(face, kind):
    return (*face[:-1], kind)


def dot(x, y):
    assert len(x) == len(y)
    return sum(map(mul, x, y))


def in_plane(face, normal, intercept):
    level = dot(face[:-1], normal)
    return level < intercept <= level + normal[face[-1] - 1]


def window(is_below, radius, center, height=0):
    """Walks each diagonal from the given height to the surface."""
    dim, faces = len(center), set()
    for place in product(range(radius + 1), repeat=dim):
        if min(place) == 0:
            site = tuple(x + c + height for x, c in zip(place, center, strict=True))
            while is_below(site):
                site = tuple(x + 1 for x in site)
            while not is_below(site):
                site = tuple(x - 1 for x in site)
            faces |= {(*site, i) for i in range(1, dim + 1) if not is_below(moved(site, i))}
    return faces


def is_patch(faces):
    return not any(
        all(a <= b for a, b in zip(moved(f, f[-1])[:-1], g[:-1], strict=True))
        for f, g in product(faces, repeat=2)
    )


def runs(faces, j, i):
    found = []
    for first in faces:
        if first[-1] == i and moved(first, j, -1) not in faces:
            length = 1
            while moved(first, j, length) in faces:
                length += 1
            ends = moved(first, j, length - 1), moved(moved(first, j, -1), i)
            found.append((first[:-1], length, all(retyped(end, j) in faces for end in ends)))
    return sorted(found)


def vector_step(v, algorithm):
    """The numbers of the next step and what it leaves, or None at the end."""
    v, falling = list(v), sorted((k for k in range(len(v)) if v[k]), key=lambda k: -v[k])
    if len(falling) < 2:
        return None
    i, j = falling[:2]
    if algorithm == "brun":
        a = v[i] // v[j]
        v[i], v[j] = v[j], v[i] - a * v[j]
        return (a, i + 1, j + 1), v
    if algorithm == "jacobi-perron":
        quotients = tuple(x // v[0] if v[0] else 0 for x in v[1:])
        return quotients, [x - q * v[0] for x, q in zip(v[1:], quotients, strict=True)] + v[:1]
    if algorithm == "selmer":
        j = min(falling[1:], key=lambda k: (v[k], k))
        v[i] -= v[j]
        return (i + 1, j + 1), v
    if algorithm == "cassaigne":
        x, y, z = v
        return ((1,), [x - z, z, y]) if x >= z else ((2,), [y, x, z - x])
    if algorithm == "fully-subtractive":
        j = min(falling, key=lambda k: (v[k], k))
        others = sorted(set(falling) - {j})
        left = [x - v[j] * (k in others) for k, x in enumerate(v)]
        return tuple(k + 1 for k in (j, *others)), left
    if algorithm == "arnoux-rauzy-poincare" and 2 * v[i] > sum(v):
        v[i] = 2 * v[i] - sum(v)
        return (i + 1,), v
    assert algorithm in ("poincare", "arnoux-rauzy-poincare")
    for k, following in pairwise(falling):
        v[k] -= v[following]
    return tuple(k + 1 for k in falling), v


def expand_vector(vector, algorithm="brun", max_steps=None):
    steps = []
    while len(steps) != max_steps and (found := vector_step(vector, algorithm)):
        steps.append(found[0])
        vector = found[1]
    return steps


def expand_surface(surface, max_steps=None):
    """The steps of the paper's T̃ on a Flipped or a Periodic, and the stop."""
    steps, axes = [], range(1, surface.dim + 1)
    while True:
        lengths = {(j, i): surface.lengths(j, i) for j, i in permutations(axes, 2)}
        options = [
            (min(lengths[j, i]), i, j)
            for i, j in permutations(axes, 2)
            if lengths[j, i] - {inf}
            and all(lengths[i, k] <= {1} for k in axes if k != i)
            and all(lengths[j, k] <= {1} for k in axes if k not in (i, j))
        ]
        if not options:
            types = {i for (_, i), found in lengths.items() if found}
            return steps, "flat" if len(types) == 1 else "blocked"
        if len(steps) == max_steps:
            return steps, "limit"
        steps.append(options[0])
        surface = surface.after(*options[0])


def brun_site(site, a, i, j):
    site = list(site)
    site[i - 1], site[j - 1] = a * site[i - 1] + site[j - 1], site[i - 1]
    return tuple(site)


class Flipped:
    """A plane with a positive normal, and a set of toggled sites."""

    def __init__(self, normal, intercept, sites):
        self.dim, self.normal, self.intercept, self.sites = len(normal), normal, intercept, sites

    def first_above(self, site, j):
        """The surface's height on the line along e_j."""
        start = moved(site, j, -site[j - 1])
        height = -((dot(start, self.normal) - self.intercept) // self.normal[j - 1])
        toggled = [s[j - 1] for s in self.sites if moved(s, j, -s[j - 1]) == start]
        return height + sum(1 if x >= height else -1 for x in toggled)

    def lengths(self, j, i):
        across, along = self.normal[i - 1], self.normal[j - 1]
        lines = [*self.sites, *(moved(site, i, -1) for site in self.sites)]
        found = {self.first_above(x, j) - self.first_above(moved(x, i), j) for x in lines}
        return (found | {across // along, -(-across // along)}) - {0}

    def after(self, a, i, j):
        normal = list(self.normal)
        normal[i - 1], normal[j - 1] = normal[j - 1], normal[i - 1] - a * normal[j - 1]
        return Flipped(normal, self.intercept, [brun_site(site, a, i, j) for site in self.sites])


class Rays:
    """A plane through the origin, and all sites that steps along some rays reach from a few."""

    def __init__(self, normal, sites, rays):
        self.dim, self.normal, self.sites, self.rays = len(normal), normal, sites, rays

    def holds(self, site):
        gram = [[dot(p, q) for q in self.rays] for p in self.rays]
        for start in self.sites:
            apart = [x - y for x, y in zip(site, start, strict=True)]
            counts = solve(gram, [dot(ray, apart) for ray in self.rays])
            is_reached = [dot(counts, column) for column in zip(*self.rays, strict=True)] == apart
            if is_reached and all(n >= 0 and n.denominator == 1 for n in counts):
                return True
        return False

    def lengths(self, j, i):
        """Where α_j is 0 they are only told to be long, which is all that the steps need."""
        across, along = self.normal[i - 1], self.normal[j - 1]
        if not along:
            return {inf}
        n = across // along
        found = {n, -(-across // along)}
        for side in (1, -1) if across == n * along else ():
            if not all(self.holds(moved(moved(s, i, side), j, -side * n)) for s in self.sites):
                found.add(n + side)
        return found - {0}

    def after(self, a, i, j):
        normal = Flipped(self.normal, 0, []).after(a, i, j).normal
        return Rays(
            normal, *([brun_site(x, a, i, j) for x in xs] for xs in (self.sites, self.rays))
        )


class Periodic:
    """The faces of one cell. Two faces are one if they differ by whole periods."""

    def __init__(self, periods, faces):
        self.dim, self.periods, self.faces = len(periods) + 1, periods, faces
        basis = list(zip(*periods, [1] * self.dim, strict=True))
        units = [moved((0,) * self.dim, k) for k in range(1, self.dim + 1)]
        self.inverse = list(zip(*(solve(basis, unit) for unit in units), strict=True))
        scale = lcm(*(x.denominator for row in self.inverse for x in row))
        self.inverse, self.scale = [[int(x * scale) for x in row] for row in self.inverse], scale
        self.keys = set(map(self.key, faces))

    def key(self, face):
        *shares, height = (dot(row, face[:-1]) for row in self.inverse)
        return *(share % self.scale for share in shares), height, face[-1]

    def lengths(self, j, i):
        own = [face for face in self.faces if face[-1] == i]
        found = set()
        for first in (face for face in own if self.key(moved(face, j, -1)) not in self.keys):
            found.add(next(n for n in count(1) if self.key(moved(first, j, n)) not in self.keys))
        return found or ({inf} if own else set())

    def after(self, a, i, j):
        kept = [f for f in self.faces if f[-1] != i or self.key(moved(f, j, -a)) in self.keys]
        faces = [(*brun_site(f[:-1], a, i, j), {i: j, j: i}.get(f[-1], f[-1])) for f in kept]
        return Periodic([brun_site(period, a, i, j) for period in self.periods], faces)


def expand_patch(faces, dim, max_steps=None):
    """The steps, how many are certain, the stop and the remainder."""
    steps, certain, axes = [], 0, range(1, dim + 1)
    while True:
        if len({(face[-1], face[face[-1] - 1]) for face in faces}) == 1:
            return steps, certain, "flat", faces
        every = {(j, i): runs(faces, j, i) for j, i in permutations(axes, 2)}
        longest = {key: max((run[1] for run in found), default=1) for key, found in every.items()}
        admissible = [
            (i, j)
            for i, j in permutations(axes, 2)
            if longest[i, j] == 1
            and all(longest[i, k] == longest[j, k] == 1 for k in axes if k not in (i, j))
        ]
        closed = [(i, j, n) for i, j in admissible for _, n, is_closed in every[j, i] if is_closed]
        if not closed:
            return steps, certain, "undecided" if admissible else "blocked", faces
        if len(steps) == max_steps:
            return steps, certain, "limit", faces
        i, j, a = min(closed)
        others = all(longest[k, j] > 1 for k in axes if k not in (i, j))
        certain += certain == len(steps) and longest[j, i] > a and others
        steps.append((a, i, j))
        image = set()
        for face in faces:
            if face[-1] != i or moved(face, j, -a) in faces:
                site = list(face[:-1])
                site[i - 1], site[j - 1] = a * site[i - 1] + site[j - 1], site[i - 1]
                image.add((*site, {i: j, j: i}.get(face[-1], face[-1])))
        faces = image


def lower_sets(unders):
    """The subsets that hold the sites under each of theirs, as 0s and 1s, in lexicographic order.

    `unders[s]` has the numbers of the sites under site s.
    """
    subsets = [()]
    for under in unders:
        choices = product(subsets, (0, 1))
        subsets = [(*s, bit) for s, bit in choices if all(s[t] >= bit for t in under)]
    return subsets


def reached_by_flips(faces, dim):
    """All the sets of faces that flips inside a patch lead to."""
    axes, found = range(1, dim + 1), {frozenset(faces)}
    waiting = list(found)
    while waiting:
        patch = waiting.pop()
        for site in {moved(face[:-1], face[-1], up) for face in patch for up in (0, 1)}:
            halves = {(*site, k) for k in axes}, {(*moved(site, k, -1), k) for k in axes}
            other = patch ^ (halves[0] | halves[1])
            if any(half <= patch for half in halves) and other not in found:
                found.add(other)
                waiting.append(other)
    return found


def xoshiro(state):
    """The draws of xoshiro256++."""

    def rotated(x, bits):
        return (x << bits | x >> 64 - bits) % 2**64

    a, b, c, d = state
    while True:
        yield (rotated((a + d) % 2**64, 23) + a) % 2**64
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, (c ^ a ^ b << 17) % 2**64, rotated(d ^ b, 45)


def coins(key, block, age, q):
    """The coins of one sweep: for one site after another, a coin for each item of the block."""
    counters = [(age + (block << 64) + (1 + limb << 128) - 1) % 2**256 for limb in range(4)]
    seeds = [Philox(key=key[0] + (key[1] << 64), counter=c).random_raw(4) for c in counters]
    limbs = [xoshiro(seed.tolist()) for seed in seeds]
    while True:
        found, rest = {}, Fraction(q) / (1 + q)
        while rest and len(found) < 256:
            digit, rest = divmod(2 * rest, 1)
            bits = sum(next(limb) << 64 * w for w, limb in enumerate(limbs))
            found = {k: digit for k in range(256) if bits >> k & 1} | found
        yield [found.get(k, 0) for k in range(256)]


def coupled_from_the_past(unders, coins_at):
    """Propp and Wilson's sample. `coins_at(age, start)` has a coin for each site."""
    overs = [[t for t, under in enumerate(unders) if s in under] for s in range(len(unders))]
    for start in (2**n for n in count()):
        chains = [0] * len(unders), [1] * len(unders)
        for age in range(start, 0, -1):
            for (s, heads), has in product(enumerate(coins_at(age, start)), chains):
                if heads and all(has[t] for t in unders[s]):
                    has[s] = 1
                elif not heads and not any(has[t] for t in overs[s]):
                    has[s] = 0
        if chains[0] == chains[1]:
            return tuple(chains[0])


def solve(matrix, vector):
    """The solution of a square system, or None if it is singular."""
    rows = [[*map(Fraction, row), Fraction(x)] for row, x in zip(matrix, vector, strict=True)]
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        if rows[k][k] == 0:
            return None
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * p for x, p in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


def dual_map(images, function):
    dim, image = len(images), Counter()
    matrix = [[word.count(i) - word.count(-i) for word in images] for i in range(1, dim + 1)]
    for face, weight in function.items():
        for j, word in enumerate(images, 1):
            site = face[:-1]
            for letter in word:
                before, site = site, moved(site, abs(letter), -1 if letter > 0 else 1)
                if abs(letter) == face[-1]:
                    target = solve(matrix, before if letter > 0 else site)
                    image[(*map(int, target), j)] += weight if letter > 0 else -weight
    return {face: weight for face, weight in image.items() if weight}


def is_planar(faces, dim):
    """Fourier-Motzkin elimination on the strict inequalities <row|α> > 0. For a few faces."""
    rows = {moved((0,) * dim, k) for k in range(1, dim + 1)}
    for f, g in product(faces, repeat=2):
        rows.add(tuple(a - b for a, b in zip(moved(f, f[-1])[:-1], g[:-1], strict=True)))
    for k in range(dim - 1):
        up, down = [r for r in rows if r[k] > 0], [r for r in rows if r[k] < 0]
        rows = {r for r in rows if r[k] == 0}
        for p, q in product(up, down):
            rows.add(tuple(a * -q[k] + b * p[k] for a, b in zip(p, q, strict=True)))
    return all(row[-1] > 0 for row in rows)


def smallest_plane(faces, dim, most):
    """Tries every normal, in order, up to this sum."""
    for total in range(1, most + 1):
        for head in product(range(total + 1), repeat=dim - 1):
            if sum(head) <= total:
                normal = (*head, total - sum(head))
                intercept = max(dot(face[:-1], normal) for face in faces) + 1
                if all(in_plane(face, normal, intercept) for face in faces):
                    return normal, intercept
    return None


def surfels(voxels):
    return sorted(
        (*voxel, axis, sign)
        for voxel, axis, sign in product(voxels, (1, 2, 3), (-1, 1))
        if moved(voxel, axis, sign) not in voxels
    )


def doubled_centre(surfel):
    return moved(tuple(2 * x for x in surfel[:3]), *surfel[3:])


def edges(surfel):
    centre = doubled_centre(surfel)
    return {moved(centre, k, sign) for k in (1, 2, 3) for sign in (-1, 1) if k != surfel[3]}


def component(among, seed):
    """The surfels that reach the seed through shared edges."""
    by_edge = {}
    for surfel in among:
        for edge in edges(surfel):
            by_edge.setdefault(edge, []).append(surfel)
    found, waiting = {seed}, [seed]
    while waiting:
        fresh = {other for edge in edges(waiting.pop()) for other in by_edge[edge]} - found
        found |= fresh
        waiting += fresh
    return found


def surfel_window(among, seed, radius):
    """The faces and mirrors of a window, or None if it is folded."""

    def is_near(surfel):
        pairs = zip(doubled_centre(surfel), doubled_centre(seed), strict=True)
        return sum((a - b) ** 2 for a, b in pairs) <= 4 * radius**2

    members = component(filter(is_near, among), seed)
    directions = {surfel[3:] for surfel in members}
    if any((axis, -sign) in directions for axis, sign in directions):
        return None
    mirrors = [-1 if (axis, -1) in directions else 1 for axis in (1, 2, 3)]
    return {(*(mirrors[k] * (s[k] - seed[k]) for k in range(3)), s[3]) for s in members}, mirrors


def thickness(points, kind):
    """The least spread of the levels over the norm, among all normals.

    At the best normal, d - 1 independent things hold: two points have one level, an entry is zero,
    or two entries are equal up to sign. So it is the cross product of d - 1 such rows.
    """
    dim, norm = len(points[0]), max if kind == "naive" else sum
    units = [tuple(int(k == t) for t in range(dim)) for k in range(dim)]
    pairs = [*combinations(set(points), 2), *combinations(units, 2)]
    rows = {tuple(x - y for x, y in zip(p, q, strict=True)) for p, q in pairs} | set(units)
    rows |= {moved(unit, k + 1, 1) for unit in units for k in range(dim)}
    found = []
    for chosen in combinations(rows, dim - 1):
        normal = [int(fmpz_mat([*chosen, unit]).det()) for unit in units]
        if any(normal):
            levels = [dot(point, normal) for point in points]
            found.append(Fraction(max(levels) - min(levels), norm(map(abs, normal))))
    return min(found)
