"""Numbers from text. The text is parsed, never evaluated.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} primary [("^" | "**") signed]
primary = decimal | constant | "(" sum ")" | function "(" sum ")" | "CRootOf(" sum "," sum ")"
"""

from __future__ import annotations

import re

from . import functions
from .atoms import Constant
from .real import Number, Real, from_atom, plain, reciprocal, terms_of

MAX_LENGTH = 100_000
MAX_DEPTH = 50
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[A-Za-z_]+|\*\*|\S")
_DIGIT = re.compile(r"\.?[0-9]")
_SPELLINGS = {"**": "^", "−": "-", "π": "pi", "φ": "phi", "E": "e", "ln": "log"}


def _integer(digits: str) -> int:
    """Unlike int, takes more than 4,300 digits."""
    value = 0
    for start in range(0, len(digits), 500):
        piece = digits[start : start + 500]
        value = value * 10 ** len(piece) + int(piece)
    return value


def _decimal(text: str) -> Number:
    if text.isdigit():
        return _integer(text)
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    shift = _integer(exponent.lstrip("+-")) * (-1 if "-" in exponent else 1) - len(decimals)
    return _integer(whole + decimals) * functions.power(10, shift)


class _Parser:
    def __init__(self, text: str) -> None:
        found = [(_SPELLINGS.get(m[0], m[0]), m.start()) for m in _TOKEN.finditer(text)]
        self.tokens = [("", len(text)), *reversed(found)]
        self.depth = 0
        self.in_polynomial = False

    def take(self, *options: str) -> str:
        return self.tokens.pop()[0] if self.tokens[-1][0] in options else ""

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unexpected(repr(token))

    def unexpected(self, wanted: str) -> ValueError:
        token, position = self.tokens[-1]
        found = f"{token!r:.30} at character {position + 1}" if token else "the end"
        return ValueError(f"expected {wanted}, but found {found}")

    def sum(self) -> Number:
        value = self.product()
        while operator := self.take("+", "-"):
            value = functions.check_size(value + self.product() * (1 if operator == "+" else -1))
        return value

    def product(self) -> Number:
        value = self.signed()
        while operator := self.take("*", "/"):
            factor = self.signed()
            value = functions.check_size(
                value * (factor if operator == "*" else reciprocal(factor))
            )
        return value

    def signed(self) -> Number:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
        side = 1
        while operator := self.take("+", "-"):
            side = side if operator == "+" else -side
        value = self.primary()
        if self.take("^"):
            value = functions.power(value, self.signed())
        self.depth -= 1
        return value if side > 0 else -value

    def primary(self) -> Number:
        if _DIGIT.match(self.tokens[-1][0]):
            return functions.check_size(_decimal(self.tokens.pop()[0]))
        if name := self.take("pi", "e", "phi"):
            return functions.constant(name)
        if self.in_polynomial and self.take("x"):
            # An atom lets the polynomial be expanded like any number. Its value is never used.
            return from_atom(Constant("x"))
        if self.take("CRootOf"):
            return self.polynomial_root()
        name = "" if self.in_polynomial else self.take(*functions.FUNCTIONS)
        if not self.take("("):
            raise self.unexpected("'('" if name else "a number such as 3/7, sqrt(2) or pi")
        value = self.sum()
        self.expect(")")
        return functions.apply(name, value) if name else value

    def polynomial_root(self) -> Number:
        self.expect("(")
        outer, self.in_polynomial = self.in_polynomial, True
        polynomial = self.sum()
        self.in_polynomial = outer
        self.expect(",")
        index = self.sum()
        self.expect(")")
        coefficients = {}
        for monomial, coefficient in terms_of(polynomial).items():
            if any(atom.text != "x" or exponent < 0 for atom, exponent in monomial):
                raise ValueError("CRootOf needs a polynomial in x with rational coefficients")
            coefficients[sum(exponent for _, exponent in monomial)] = coefficient
        if isinstance(index, Real) or index.denominator != 1:
            raise ValueError("the index of a root must be an integer")
        dense = [coefficients.get(k, 0) for k in range(max(coefficients) + 1)]
        return functions.polynomial_root(dense, int(index))


def parse_number(text: str) -> Number:
    """
    >>> parse_number("0.35"), parse_number("(1 + sqrt(2))^2")
    (Fraction(7, 20), 2*sqrt(2) + 3)
    """
    try:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"it is longer than {MAX_LENGTH:,} characters")
        parser = _Parser(text)
        value = parser.sum()
        if len(parser.tokens) > 1:
            raise parser.unexpected("an operator")
    except (ValueError, ZeroDivisionError, OverflowError) as error:
        kind = OutOfRangeError if isinstance(error, OverflowError) else ValueError
        raise kind(f"cannot read the number {text!r:.60}: {error}") from None
    return value if isinstance(value, Real) else plain(value)


class OutOfRangeError(ValueError, OverflowError):
    """Text that names a number too large to hold."""
