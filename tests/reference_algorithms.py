"""The rules of the six other algorithms for patches and surfaces, by trying every step.

A condition is a vector v with <v|α> >= 0. Steps are tuples of numbers, as in reference.py.
"""

from itertools import combinations, permutations

from reference import dot, moved, runs, vector_step


def form(dim, *terms):
    """The sum of times * e_k, for each (times, k)."""
    return tuple(sum(times for times, k in terms if k == axis) for axis in range(1, dim + 1))


def conditions(algorithm, step, dim, axes):
    """`axes` are those whose entries are not zero."""

    def over(i, j):
        return form(dim, (1, i), (-1, j))

    def over_others(i, sign):
        return tuple(sign * (1 if k == i else -1) for k in range(1, 4))

    zeros = [form(dim, (-1, k)) for k in range(1, dim + 1) if k not in axes]
    if algorithm == "jacobi-perron" and 1 not in axes:
        return zeros[:1]
    if algorithm == "jacobi-perron":
        lower = [form(dim, (1, k), (-q, 1)) for k, q in enumerate(step, 2)]
        return lower + [form(dim, (-1, k), (q + 1, 1)) for k, q in enumerate(step, 2)]
    if algorithm == "cassaigne":
        return [over(1, 3) if step == (1,) else over(3, 1)]
    if algorithm == "selmer":
        i, j = step
        return zeros + [over(i, k) for k in axes if k != i] + [over(k, j) for k in axes if k != j]
    if algorithm == "fully-subtractive":
        return zeros + [over(k, step[0]) for k in step[1:]]
    if len(step) == 1:
        return [over_others(step[0], 1)]
    order = zeros + [over(i, j) for i, j in combinations(step, 2)]
    return order if algorithm == "poincare" else [*order, over_others(step[0], -1)]


def moves(algorithm, step, dim):
    """(i, a, j) subtracts a α_j from α_i, and (i, None, j) swaps the two."""
    if algorithm == "jacobi-perron":
        return [(k, a, k - 1) for k, q in enumerate(step, 2) for a in (q, None)]
    if algorithm == "cassaigne":
        return [(1, 1, 3), (2, None, 3)] if step == (1,) else [(3, 1, 1), (2, None, 1)]
    if algorithm == "fully-subtractive":
        return [(k, 1, step[0]) for k in step[1:]]
    if len(step) == 1:
        return [(step[0], 1, (step[0] + n) % dim + 1) for n in range(2)]
    return [(step[n], 1, step[n + 1]) for n in range(len(step) - 1)]


def moved_site(site, i, a, j):
    site = list(site)
    if a is None:
        site[i - 1], site[j - 1] = site[j - 1], site[i - 1]
    else:
        site[j - 1] += a * site[i - 1]
    return tuple(site)


def faces_after(faces, i, a, j):
    if a is None:
        return {(*moved_site(f[:-1], i, a, j), {i: j, j: i}.get(f[-1], f[-1])) for f in faces}
    kept = (face for face in faces if face[-1] != i or moved(face, j, -a) in faces)
    return {moved_site(face, i, a, j) for face in kept}


def shows(faces, vector):
    """Whether two faces show that <vector|α> > 0."""
    return any(
        moved((*(x + v for x, v in zip(face, vector, strict=False)), face[-1]), face[-1], -1)
        in faces
        for face in faces
        if vector[face[-1] - 1] == 1
    )


def quotients_shown(faces, dim):
    """Jacobi and Perron's step, or the stop."""
    ranges = []
    for k in range(2, dim + 1):
        found = runs(faces, 1, k)
        most = min((length for _, length, is_closed in found if is_closed), default=None)
        least = max((length for _, length, _ in found), default=1) - 1
        ranges.append((least, 0 if shows(faces, form(dim, (1, 1), (-1, k))) else most))
    if any(most is not None and least > most for least, most in ranges):
        return "blocked"
    return tuple(a for a, _ in ranges) if all(a == b for a, b in ranges) else "undecided"


def step_shown(faces, algorithm, dim):
    """The next step of a patch that is not flat, or the stop."""
    axes = range(1, dim + 1)
    if len({face[-1] for face in faces}) < (
        2 if algorithm in ("jacobi-perron", "cassaigne") else dim
    ):
        return "undecided"
    if algorithm == "jacobi-perron":
        return quotients_shown(faces, dim)
    steps = {
        "selmer": permutations(axes, 2),
        "poincare": permutations(axes),
        "fully-subtractive": [(j, *(k for k in axes if k != j)) for j in axes],
        "cassaigne": [(1,), (2,)],
        "arnoux-rauzy-poincare": [(1,), (2,), (3,), *permutations(range(1, 4))],
    }[algorithm]
    every = {step: conditions(algorithm, step, dim, axes) for step in steps}
    vectors = {v for found in every.values() for v in found}
    shown = {v for v in vectors if shows(faces, v)}
    refuted = {v for v in vectors if shows(faces, [-x for x in v])}
    left = [step for step in every if refuted.isdisjoint(every[step])]
    for step in left:
        needed = set(every[step])
        if "poincare" in algorithm:  # each entry need only be shown over the next
            far = combinations(range(len(step)), 2)
            needed -= {form(dim, (1, step[m]), (-1, step[n])) for m, n in far if n > m + 1}
        if needed <= shown:
            return step
    return "undecided" if left else "blocked"


def expand_patch(faces, algorithm, dim, max_steps=None):
    """The steps, the stop and the remainder."""
    steps = []
    while len({(face[-1], face[face[-1] - 1]) for face in faces}) != 1:
        step = step_shown(faces, algorithm, dim)
        if isinstance(step, str) or len(steps) == max_steps:
            return steps, step if isinstance(step, str) else "limit", faces
        steps.append(step)
        for move in moves(algorithm, step, dim):
            faces = faces_after(faces, *move)
    return steps, "flat", faces


def expand_surface(normal, respects, algorithm, max_steps=None):
    """The steps and the stop. `respects` answers for a vector in the first coordinates."""
    dim, steps = len(normal), []
    basis = [form(dim, (1, k)) for k in range(1, dim + 1)]
    while (found := vector_step(normal, algorithm)) is not None:
        axes = [k for k, entry in enumerate(normal, 1) if entry]
        for vector in conditions(algorithm, found[0], dim, axes):
            if not respects([dot(vector, column) for column in zip(*basis, strict=True)]):
                return steps, "blocked"
        if len(steps) == max_steps:
            return steps, "limit"
        step, normal = found
        steps.append(step)
        for i, a, j in moves(algorithm, step, dim):
            if a is None:
                basis[i - 1], basis[j - 1] = basis[j - 1], basis[i - 1]
            else:
                basis[i - 1] = [x - a * y for x, y in zip(basis[i - 1], basis[j - 1], strict=True)]
    return steps, "flat"
