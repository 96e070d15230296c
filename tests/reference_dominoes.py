"""Domino shuffling in a box, as docs/mathematics.md states it, with sets and Python's numbers."""

import math
from fractions import Fraction
from itertools import product

from numpy.random import Philox

from reference import xoshiro


def weights_of_box(a, b, c):
    """The power of epsilon of each edge, as a function of its name and its cell."""
    tops, lefts = set(), set()
    faces = [(-1, y, z, 1) for y, z in product(range(b), range(c))]
    faces += [(x, -1, z, 2) for x, z in product(range(a), range(c))]
    faces += [(x, y, -1, 3) for x, y in product(range(a), range(b))]
    for x, y, z, kind in faces:
        u, v = x - z + b + c, y - z + a + c - 1
        top, left = ends(*[("C", u - 1, v), ("B", u - 1, v), ("D", u - 2, v - 1)][kind - 1])
        tops.add(top), lefts.add(left)

    def order(name, i, j):
        top, left = ends(name, i, j)
        if top in tops or left in lefts:
            return int(name == "A" or top not in tops or left not in lefts)
        if any(row < b and column < a for row, column in (top, left)):
            return int(name != "A" or i >= b or j >= a)
        return int(name in "AD")

    return order, tops


def ends(name, i, j):
    return (i + (name in "CD"), j), (i, j + (name in "BD"))


def times(*numbers):
    """A number is its power of epsilon, its exponent, and its mantissa."""
    orders, exponents, mantissas = zip(*numbers, strict=True)
    return sum(orders), sum(exponents), math.prod(mantissas)


def normal(order, exponent, mantissa):
    half, carry = math.frexp(mantissa)
    return order, exponent + carry - 1, 2 * half


def coins_of(n, order, q):
    """For each cell (k, i, j): whether heads is the likely side, and the chance of the other."""
    z, coins = {}, {}
    for k in range(1, n + 1):
        for i, j in product(range(n - k + 1), repeat=2):
            h, power = k - 1, Fraction(q) ** -(i + k - 1)
            shift = power.numerator.bit_length() - power.denominator.bit_length()
            weight = normal(0, shift, float(power / Fraction(2) ** shift))
            inner = [z.get((h, i + s, j + t), (0, 0, 1.0)) for s, t in product((0, 1), repeat=2)]
            x = times(*inner[1:3], weight, (order("A", i, j) + order("D", i + h, j + h), 0, 1))
            y = times(*inner[::3], (order("B", i, j + h) + order("C", i + h, j), 0, 1))
            is_heads = (-x[0], x[1]) >= (-y[0], y[1])
            greater, lesser = (x, y) if is_heads else (y, x)
            gap = greater[1] - lesser[1]
            small = math.ldexp(lesser[2], -min(gap, 100)) if x[0] == y[0] else 0
            chance = Fraction(small / (greater[2] + small)) / 2 ** max(gap - 100, 0)
            coins[k, i, j] = is_heads, chance, max(gap - 100, 0)
            before = z.get((k - 2, i + 1, j + 1), (0, 0, 1.0))
            quotient = (greater[2] + small) / before[2]
            z[k, i, j] = normal(greater[0] - before[0], greater[1] - before[1], quotient)
    return coins


def tossed(n, coins, key, index):
    counters = [((index << 64) + (16 + limb << 128) - 1) for limb in range(4)]
    seeds = [Philox(key=key[0] + (key[1] << 64), counter=c).random_raw(4) for c in counters]
    limbs, heads = [xoshiro(seed.tolist()) for seed in seeds], {}

    def draw():
        return [next(limb) for limb in limbs]

    def breaks_tie(chance, zeros):
        for left in range(zeros, 0, -64):
            if draw()[0] >> max(64 - left, 0):
                return False
        rest = chance * 2**zeros * 256 % 1
        while rest:
            digits, rest = divmod(rest * 2**32, 1)
            if (drawn := draw()[0] >> 32) != digits:
                return drawn < digits
        return False

    # Eight orders go together, each one row behind the last.
    for k, i in sorted({cell[:2] for cell in coins}, key=lambda x: ((x[0] - 1) // 8, sum(x), x)):
        for first in range(0, n - k + 1, 64):
            word = {j: coins[k, i, j] for j in range(first, min(first + 64, n - k + 1))}
            is_open = any(chance for _, chance, _ in word.values())
            drawn = b"".join(x.to_bytes(8, "little") for x in draw() + draw()) if is_open else b""
            for j, (is_heads, chance, zeros) in word.items():
                if chance:
                    byte, threshold = drawn[j - first] ^ 128, int(256 * chance)
                    is_heads ^= breaks_tie(chance, zeros) if byte == threshold else byte < threshold
                heads[k, i, j] = is_heads
    return heads


def heights_of_item(sides, q, key, index):
    (a, b, c), n = sides, sum(sides) - 1
    order, tops = weights_of_box(*sides)
    heads, matching = tossed(n, coins_of(n, order, q), key, index), set()
    for m in range(1, n + 1):
        old, matching = matching, set()
        for i, j in product(range(m), repeat=2):
            sources = ("D", i - 1, j - 1), ("C", i - 1, j), ("B", i, j - 1), ("A", i, j)
            moved = [name for name, *cell in sources if (name, *cell) in old]
            new = (
                moved if len(moved) == 1 else () if moved else ("BC", "AD")[heads[n - m + 1, i, j]]
            )
            matching.update((name, i, j) for name in new)
    # The tops of the stacks with one x - y lie on one diagonal of cells, in the order of x.
    heights = [[None] * b for _ in range(a)]
    cells = sorted((i, j) for name, i, j in matching if name == "D" and (i + 1, j) in tops)
    for i, j in cells:
        stacks = [(x, y) for x, y in product(range(a), range(b)) if x - y == i - j + a - b]
        x, y = next((x, y) for x, y in stacks if heights[x][y] is None)
        heights[x][y] = x + b + c - i - 1
    return heights
