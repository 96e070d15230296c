"""Rewriting a number so that plain cancellation shows, before it is called undecided."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from .atoms import Atom, Constant
from .functions import apply, power, root
from .nested import Function, Root
from .real import Number, Real, from_atom
from .signs import sign
from .terms import terms_of


def cancelled(number: Number) -> Number:
    """A number that is zero exactly when this one is.

    It divides by no sum, its logarithms are of coprime integers where they can be, and each of
    its terms has one exponential.
    """
    radicands = [x for atom in _atoms(number) for x in _rationals_in(atom)]
    basis = _coprime_basis([abs(part) for x in radicands for part in x.as_integer_ratio()])
    number = _rewritten(number, basis)
    while divisors := [
        (atom, -n) for term in terms_of(number) for atom, n in term if type(atom) is Root and n < 0
    ]:
        atom, times = max(divisors, key=lambda pair: (len(pair[0].text), pair[1]))
        number = number * Real({frozenset([(atom, times)]): 1})
    return number


def _inner(atom: Atom) -> Number:
    return atom.radicand if isinstance(atom, Root) else getattr(atom, "argument", 1)


def _atoms(number: Number) -> Iterator[Atom]:
    for atom in {atom for monomial in terms_of(number) for atom, _ in monomial}:
        yield atom
        yield from _atoms(_inner(atom))


def _rationals_in(atom: Atom) -> list[int | Fraction]:
    return list(terms_of(_inner(atom)).values())


def _coprime_basis(waiting: list[int]) -> list[int]:
    """Coprime integers, of whose powers each of these is a product. No factoring is needed."""
    basis: list[int] = []
    while waiting:
        value = waiting.pop()
        other = next((other for other in basis if math.gcd(value, other) > 1), None)
        if other is not None:
            basis.remove(other)
            common = math.gcd(value, other)
            waiting += [common, value // common, other // common]
        elif value > 1:
            basis.append(value)
    return basis


def _rewritten(number: Number, basis: list[int]) -> Number:
    total: Number = 0
    for monomial, coefficient in terms_of(number).items():
        term: Number = coefficient
        exponent: Number = 0
        for atom, times in monomial:
            if (logarithm := _exponent(atom, basis)) is not None:
                exponent = exponent + logarithm * times
            else:
                term = term * power(_rewritten_atom(atom, basis), times)
        total = total + term * _exp(exponent)
    return total


def _exponent(atom: Atom, basis: list[int]) -> Number | None:
    if isinstance(atom, Function) and atom.name == "exp":
        return _rewritten(atom.argument, basis)
    return 1 if atom == Constant("e") else None


def _rewritten_atom(atom: Atom, basis: list[int]) -> Number:
    inner = _rewritten(_inner(atom), basis)
    if isinstance(atom, Root):
        return root(inner, atom.degree)
    if isinstance(atom, Function):
        return _log(inner, basis) if atom.name == "log" else apply(atom.name, inner)
    return from_atom(atom)


def _exp(exponent: Number) -> Number:
    """The exponential of a number, in which exp(q log x) is written as x^q."""
    product: Number = 1
    for monomial, coefficient in terms_of(exponent).items():
        match list(monomial):
            case [(Function("log", base), 1)]:
                product = product * power(base, coefficient)
                exponent = exponent - Real({monomial: coefficient})
    return product * apply("exp", exponent)


def _log(number: Number, basis: list[int]) -> Number:
    """The logarithm of a number, in which that of a product is written as a sum."""
    (monomial, coefficient), *others = terms_of(number).items()
    if others or any(sign(from_atom(atom)) < 0 for atom, _ in monomial):
        return apply("log", number)
    total: Number = 0
    for part, side in zip(coefficient.as_integer_ratio(), (1, -1), strict=True):
        for factor in basis:
            while part % factor == 0:
                part, total = part // factor, total + apply("log", factor) * side
        total = total + apply("log", part) * side
    for atom, times in monomial:
        logarithm = _exponent(atom, basis)
        if isinstance(atom, Root):
            logarithm = _log(atom.radicand, basis) * Fraction(1, atom.degree)
        total = total + (apply("log", from_atom(atom)) if logarithm is None else logarithm) * times
    return total
