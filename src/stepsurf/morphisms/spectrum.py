"""What a substitution's matrix says through its eigenvalues, decided exactly."""

from typing import Any

import numpy as np

from .._base.matrices import Matrix, flint, to_flint
from ..numbers.atoms import rounded
from ..numbers.functions import real_roots, value_at
from ..numbers.vectors import Vector


def is_primitive(matrix: Matrix) -> bool:
    if min(map(min, matrix)) < 0:
        return False
    reached = np.array([[entry > 0 for entry in row] for row in matrix])
    for _ in range(8):  # if any power is positive, that of (d - 1)^2 + 1 <= 2^8 is
        reached = reached @ reached
    return bool(reached.all())


def is_pisot(matrix: Matrix) -> bool:
    polynomial = to_flint(matrix).charpoly()
    terms, factors = polynomial.coeffs(), polynomial.factor()[1]
    if not is_primitive(matrix) or [times for _, times in factors] != [1]:
        return False
    if terms == terms[::-1]:  # the roots pair up as x and 1 / x; only then can one have size 1
        return len(matrix) == 2
    bits = 64
    while True:
        sizes = [rounded(bits, abs, root) for root, _ in rounded(bits, polynomial.complex_roots)]
        if all(size < 1 or size > 1 for size in sizes):
            return bool(sum(size > 1 for size in sizes) == 1)
        bits *= 2


def perron_normal(matrix: Matrix) -> Vector:
    """The positive eigenvector of a primitive matrix's transpose, with first entry 1."""
    polynomial, x = to_flint(matrix).charpoly(), flint().fmpq_poly([0, 1])
    roots = [(root, factor) for factor, _ in polynomial.factor()[1] for root in real_roots(factor)]
    largest, factor = max(roots, key=lambda pair: pair[0])
    modulus = flint().fmpq_poly(factor)
    # The polynomial over (t - x) sends e_1 to the eigenvector, where x stands for that root.
    vector: list[Any] = [0 * x] * len(matrix)
    coefficient = 0 * x
    for term in reversed(polynomial.coeffs()[1:]):
        coefficient = (coefficient * x + term) % modulus
        columns = zip(*matrix, strict=True)
        vector = [sum(v * m for v, m in zip(vector, column, strict=True)) for column in columns]
        vector[0] += coefficient
    inverse = vector[0].xgcd(modulus)[1]
    return tuple(value_at((entry * inverse % modulus).coeffs(), largest) for entry in vector)
