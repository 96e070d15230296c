"""Numbers from text. The text is parsed, never evaluated.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} (("√" | "∛") signed | primary [("^" | "**") signed])
primary = decimal | constant | [function] "(" sum ["," sum] ")" | "CRootOf(" sum "," sum ")"

Names may be in any letter case.
"""

from __future__ import annotations

import re

from .._base.matrices import flint
from .._base.notices import brief
from . import functions
from .atoms import CONSTANTS, Constant
from .real import Number, Real, from_atom, reciprocal
from .terms import plain, terms_of

MAX_LENGTH = 100_000
MAX_DIGITS = 10_000_000  # in a file, which must hold all that we can compute
MAX_DEPTH = 50
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[A-Za-z_]+|\*\*|\S")
_DIGIT = re.compile(r"\.?[0-9]")
_SPELLINGS = {"**": "^", "−": "-", "π": "pi", "φ": "phi", "ln": "log", "×": "*", "·": "*"}
_SPELLINGS |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_RADICALS = {"√": 2, "∛": 3}


def _integer(digits: str) -> int:
    """Unlike int, takes more than 4,300 digits."""
    return int(digits or 0) if len(digits) < 600 else int(flint().fmpz(digits))


def _decimal(text: str) -> Number:
    if text.isdigit():
        return _integer(text)
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    shift = _integer(exponent.lstrip("+-")) * (-1 if "-" in exponent else 1) - len(decimals)
    return _integer(whole + decimals) * functions.power(10, shift)


class _Parser:
    def __init__(self, text: str) -> None:
        found = [(m[0].lower(), m.start()) for m in _TOKEN.finditer(text)]
        self.tokens = [("", len(text)), *((_SPELLINGS.get(x, x), at) for x, at in reversed(found))]
        self.depth = 0
        self.letters: set[str] | None = None  # those met, while in a polynomial
        # A number may have so many bits beyond the limit, since only a short text for a huge number
        # does harm.
        self.spare = 4 * len(text)

    def sees(self, *options: str) -> bool:
        return self.tokens[-1][0] in options

    def take(self, *options: str) -> str:
        return self.tokens.pop()[0] if self.sees(*options) else ""

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unexpected(repr(token))

    def unexpected(self, wanted: str) -> ValueError:
        token, position = self.tokens[-1]
        found = f"{brief(token)} at character {position + 1}" if token else "the end"
        return ValueError(f"expected {wanted}, but found {found}")

    def sum(self) -> Number:
        value = self.product()
        while operator := self.take("+", "-"):
            term = self.product() * (1 if operator == "+" else -1)
            value = functions.check_size(value + term, self.spare)
        return value

    def product(self) -> Number:
        value, operator = self.signed(), "*"
        # 2√3 is a product, but 1/2√3 could mean two things.
        while operator := self.take("*", "/") or operator.strip("/") * self.sees(*_RADICALS):
            factor = self.signed() if operator == "*" else reciprocal(self.signed())
            value = functions.check_size(value * factor, self.spare)
        return value

    def signed(self) -> Number:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
        side = 1
        while operator := self.take("+", "-"):
            side = side if operator == "+" else -side
        if radical := self.take(*_RADICALS):
            value = functions.root(self.signed(), _RADICALS[radical])
        else:
            value = self.primary()
        if self.take("^"):
            value = functions.power(value, self.signed())
        self.depth -= 1
        return value if side > 0 else -value

    def primary(self) -> Number:
        if _DIGIT.match(self.tokens[-1][0]):
            return functions.check_size(_decimal(self.tokens.pop()[0]), self.spare)
        if self.letters is not None and re.fullmatch(r"[^\W\d_]", self.tokens[-1][0]):
            self.letters.add(self.tokens.pop()[0])
            # An atom lets the polynomial be expanded like any number. Its value is never used.
            return from_atom(Constant("x"))
        if name := self.take(*CONSTANTS, "phi"):
            return functions.constant(name)
        if self.take("crootof"):
            return self.polynomial_root()
        name = self.take(*functions.FUNCTIONS) if self.letters is None else ""
        if not self.take("("):
            raise self.unexpected("'('" if name else "a number such as 3/7, sqrt(2) or pi")
        operands = [self.sum()]
        while name and self.take(","):
            operands.append(self.sum())
        self.expect(")")
        return functions.evaluate(name, operands) if name else operands[0]

    def polynomial_root(self) -> Number:
        self.expect("(")
        outer, self.letters = self.letters, (letters := set[str]())
        polynomial = self.sum()
        self.letters = outer
        self.expect(",")
        index = self.sum()
        self.expect(")")
        coefficients = {}
        for monomial, coefficient in terms_of(polynomial).items():
            if len(letters) > 1 or any(atom.text != "x" or n < 0 for atom, n in monomial):
                raise ValueError(
                    "CRootOf needs a polynomial in one letter, with rational coefficients"
                )
            coefficients[sum(exponent for _, exponent in monomial)] = coefficient
        if isinstance(index, Real) or index.denominator != 1:
            raise ValueError("the index of a root must be an integer")
        dense = [coefficients.get(k, 0) for k in range(max(coefficients) + 1)]
        return functions.polynomial_root(dense, int(index))


def parse_number(text: str, most_digits: int = 0) -> Number:
    """So many of its digits do not count toward the limit on its length.

    >>> parse_number("0.35"), parse_number("(1 + sqrt(2))^2")
    (Fraction(7, 20), 2*sqrt(2) + 3)
    """
    try:
        if len(text) > MAX_LENGTH and (
            len(text) > MAX_LENGTH + most_digits or len(re.sub("[0-9]+", "0", text)) > MAX_LENGTH
        ):
            digits = f" and {most_digits:,} digits" if most_digits else ""
            raise ValueError(f"it is longer than {MAX_LENGTH:,} characters{digits}")
        parser = _Parser(text)
        value = parser.sum()
        if len(parser.tokens) > 1:
            raise parser.unexpected("an operator")
    except (ValueError, ZeroDivisionError, OverflowError) as error:
        kind = OutOfRangeError if isinstance(error, OverflowError) else ValueError
        raise kind(f"cannot read the number {brief(text)}: {error}") from None
    return value if isinstance(value, Real) else plain(value)


class OutOfRangeError(ValueError, OverflowError):
    """Text that names a number too large to hold."""
