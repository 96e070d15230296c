"""`Morphism`. Other modules read its `_factors` and its `_matrix`."""

from __future__ import annotations

import functools
import numbers
import operator
from collections.abc import Sequence

from .._base import matrices
from .._base.aliases import MorphismLike, WordLike
from .._base.arrays import Exact, as_int
from .._base.limits import MAX_BITS, TooLargeError, check_dim, is_printable, rough
from .._base.pickles import State, Value
from . import spectrum, words
from .equality import are_equal
from .nielsen import inverse_images
from .parsing import Numbered, as_images, as_word, counts_from_zero, plain_letters
from .words import Images, Word

MAX_FACTORS = 100_000
_MOST_SPELLED = 1000  # factors whose words are all written out. More are faster as powers
_SHORT = 64  # letters up to which a product is multiplied out


class Morphism(Value):
    """A substitution, or any morphism of the free group on the letters 1, ..., d.

    Calling it on a word gives the image. `s * t` is the composition in which t acts first, and `s
    ** n` is a power. A long product is kept as its factors, so its words may be of any length.

    In a string, an inverse letter is `-2` or `2^-1`. With up to nine letters and no separators in
    the word, each digit stands alone: `2^-13` is the inverse of 2, and then 3. Write a longer
    exponent as `2^{13}`. With more letters, put spaces or commas between them.

    Parameters
    ----------
    images
        A string such as "1->12,2->13,3->1", a list such as [[1, 2], [1, 3], [1]], a dict, or
        SageMath's `WordMorphism`. An alphabet such as a, b, c or 0, 1, 2 is numbered from 1 in
        sorted order. The rows of an array are words too: a matrix does not tell the order of the
        letters.

    Raises
    ------
    TypeError, ValueError
        If a word cannot be read, or a letter has no image or two.

    Examples
    --------
    >>> tribonacci = ss.Morphism("1->12,2->13,3->1")
    >>> tribonacci**2
    Morphism('1->1213, 2->121, 3->12')
    >>> ss.Morphism({"a": "ab", "b": "a"})("aab")
    (1, 2, 1, 2, 1)
    >>> ss.Morphism("0->01,1->0") == ss.Morphism("1->12,2->1")
    True
    """

    _factors: tuple[Images, ...]  # the last acts first
    _names: tuple[str, ...] = ()  # of the letters, if they were given as a, b, c or 0, 1, 2

    def __init__(self, images: Morphism | MorphismLike) -> None:
        if isinstance(images, Morphism):
            self._factors, self._names = images._factors, images._names
        else:
            factor, self._names = as_images(images)
            self._factors = (factor,)

    def _named_like(self, *others: Morphism) -> Morphism:
        """Gives a new morphism their alphabet, if they agree on one."""
        names = {other._names for other in others} - {()}
        self._names = names.pop() if len(names) == 1 else ()
        return self

    @staticmethod
    def _of(*factors: Images) -> Morphism:
        """The first release's pickles call this."""
        return product_of(*factors)

    @staticmethod
    def brun(a: int, i: int, j: int, dim: int) -> Morphism:
        """The Brun substitution, which sends i to i^a j, sends j to i, and fixes the other letters.

        Parameters
        ----------
        a
            The number of copies of i, from 0.
        i, j
            Two different letters.
        dim
            The number of letters.

        Raises
        ------
        ValueError
            If a is negative, or i and j are not two different letters.

        Examples
        --------
        >>> ss.Morphism.brun(3, 1, 2, dim=3)
        Morphism('1->1112, 2->1, 3->3')
        """
        a, i, j = as_int(a, "a", 0), as_int(i, "i"), as_int(j, "j")
        if i == j:
            raise ValueError(f"a Brun substitution needs two different letters, not {i} twice")
        return changing(dim, {i: ((i, a), (j, 1)), j: ((i, 1),)})

    def _fields(self) -> State:
        return {"factors": self._factors, "names": self._names}

    def _restore(self, fields: State) -> None:
        self._factors, self._names = fields.get("factors") or self._factors, fields["names"]

    @property
    def dim(self) -> int:
        """The number of letters.

        Examples
        --------
        >>> ss.Morphism("1->12,2->1").dim
        2
        """
        return len(self._factors[0])

    @functools.cached_property
    def _matrix(self) -> list[list[int]]:
        return _matrix_of(self._factors)

    @property
    def matrix(self) -> Exact:
        """The incidence matrix: column i counts the letters in the image of i.

        It is a read-only array of Python's integers, so products are exact. For `numpy.linalg`,
        take `matrix.astype(float)`.

        Examples
        --------
        >>> ss.Morphism("1->12,2->13,3->1").matrix.tolist()
        [[1, 1, 1], [1, 0, 0], [0, 1, 0]]
        """
        return matrices.as_result(self._matrix)

    @property
    def images(self) -> tuple[tuple[int, ...], ...]:
        """The reduced image of each letter. -2 is the inverse of the letter 2.

        Raises
        ------
        ValueError
            If a word has over ten million letters.

        Examples
        --------
        >>> ss.Morphism("1->12,2->1").inverse().images
        ((2,), (-2, 1))
        """
        return tuple(self(Numbered([letter])) for letter in range(1, self.dim + 1))

    @property
    def is_primitive(self) -> bool:
        """Whether the matrix has no negative entry, and some power of it has only positive ones.

        Examples
        --------
        >>> ss.Morphism("1->12,2->13,3->1").is_primitive, ss.Morphism("1->12,2->2").is_primitive
        (True, False)
        """
        return spectrum.is_primitive(self._matrix)

    @property
    def is_pisot(self) -> bool:
        """Whether the matrix is primitive, and all its eigenvalues but one have 0 < size < 1.

        Its characteristic polynomial is then irreducible. This is decided exactly.

        Examples
        --------
        >>> ss.Morphism("1->12,2->13,3->1").is_pisot, ss.Morphism("1->12,2->21").is_pisot
        (True, False)
        """
        return spectrum.is_pisot(self._matrix)

    def __call__(self, word: WordLike) -> tuple[int, ...]:
        """The image of a word.

        Parameters
        ----------
        word
            A string or a sequence of letters. It may use the names that the letters were given,
            and must if those are 0, 1, ... Its own results may be passed back as they are.

        Returns
        -------
        tuple of int
            The reduced word, in numbers. -2 is the inverse of the letter 2.

        Raises
        ------
        ValueError
            If a letter has no image, or the result has over ten million letters.

        Examples
        --------
        >>> (ss.Morphism("1->12,2->13,3->1") ** 3)([1])
        (1, 2, 1, 3, 1, 2, 1)
        """
        names = () if isinstance(word, Numbered) else self._names
        kind = Numbered if counts_from_zero(self._names) else tuple
        letters = plain_letters(word, self.dim, names)
        if letters is not None and len(self._factors) <= _MOST_SPELLED:
            self._check_length([(k, letters.count(k)) for k in range(1, self.dim + 1)])
            if (image := words.spelled_image(self._factors, letters)) is not None:
                return kind(image)
        powers = as_word(word, self.dim, names)
        self._check_length(powers)
        return kind(words.spelled(self._substitute(powers)))

    def _check_length(self, powers: Sequence[tuple[int, int]]) -> None:
        counts = [sum(row[letter - 1] * n for letter, n in powers) for row in self._matrix]
        words.check_length(sum(map(abs, counts)))

    def _substitute(self, word: Word) -> Word:
        for images in reversed(self._factors):
            word = words.substitute(images, word)
        return word

    def __mul__(self, other: Morphism) -> Morphism:
        """The composition in which `other` acts first."""
        if not isinstance(other, Morphism):
            return NotImplemented
        if self.dim != other.dim:
            raise ValueError(f"mixed dimensions: morphisms on {self.dim} and {other.dim} letters")
        (*left, outer), (inner, *right) = self._factors, other._factors
        if len(left) + len(right) + 2 > MAX_FACTORS:
            raise TooLargeError(f"a product has more than {MAX_FACTORS:,} factors")
        sizes = [words.length(word) for word in outer]
        is_long = sum(abs(n) * sizes[letter - 1] for word in inner for letter, n in word) > _SHORT
        middle = (outer, inner) if is_long else (words.composed(outer, inner),)
        return product_of(*left, *middle, *right)._named_like(self, other)

    def __pow__(self, exponent: int) -> Morphism:
        if not isinstance(exponent, numbers.Integral):
            return NotImplemented
        if exponent == 0:
            return changing(self.dim, {})._named_like(self)
        result = base = self if exponent > 0 else self.inverse()
        for digit in bin(abs(exponent))[3:]:
            result = result * result * base if digit == "1" else result * result
        return result

    def inverse(self) -> Morphism:
        """The inverse of an automorphism.

        Raises
        ------
        ValueError
            If the images do not generate the free group. A determinant of ±1 is not enough.

        Examples
        --------
        >>> ss.Morphism("1->12,2->13,3->1").inverse()
        Morphism('1->3, 2->3^-1 1, 3->3^-1 2')
        """
        check_unimodular(self, "so the morphism has no inverse")
        factors = [inverse_images(images) for images in reversed(self._factors)]
        if None in factors:
            raise ValueError(
                "the morphism is unimodular but not an automorphism: its images do not generate "
                "the free group, so it has no inverse"
            )
        return product_of(*filter(None, factors))._named_like(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Morphism):
            return NotImplemented
        if self._factors == other._factors:
            return True
        return self._matrix == other._matrix and are_equal(self._factors, other._factors)

    def __hash__(self) -> int:
        return hash(tuple(map(tuple, self._matrix)))

    def __repr__(self) -> str:
        factors = self._factors
        if 1 < len(factors) <= _SHORT:  # a product of steps is kept apart even if it is short
            factors = functools.reduce(operator.mul, map(product_of, factors))._factors
        exponents = [n for word in factors[0] for _, n in word]
        is_long = len(exponents) > 2 * _SHORT or not all(map(is_printable, exponents))
        if is_long or len(factors) > 1:
            return f"<Morphism on {self.dim} letters, with long words>"
        rules = [f"{k}->{_show(word, self.dim)}" for k, word in enumerate(factors[0], 1)]
        return f"Morphism({', '.join(rules)!r})"


def check_unimodular(morphism: Morphism, consequence: str) -> None:
    determinant = matrices.determinant(morphism._matrix)
    if abs(determinant) != 1:
        raise ValueError(
            f"the determinant is {rough(determinant)}, not ±1, {consequence}: {morphism!r}"
        )


def product_of(*factors: Images) -> Morphism:
    morphism = object.__new__(Morphism)
    morphism._factors = factors
    return morphism


def changing(dim: int, images: dict[int, Word]) -> Morphism:
    """The morphism with these images, which fixes every other letter."""
    fixed = enumerate(words.identity_images(check_dim(as_int(dim, "dim"))), 1)
    if not all(1 <= letter <= dim for letter in images):
        raise ValueError(f"the letters {sorted(images)} must lie in 1..{dim}")
    return product_of(tuple(words.reduced(images.get(k, word)) for k, word in fixed))


def _matrix_of(factors: tuple[Images, ...]) -> list[list[int]]:
    if len(factors) == 1:
        return words.incidence_matrix(factors[0])
    left, right = _matrix_of(factors[: len(factors) // 2]), _matrix_of(factors[len(factors) // 2 :])
    product = matrices.from_flint(matrices.to_flint(left) * matrices.to_flint(right))
    if max(abs(entry) for row in product for entry in row).bit_length() > MAX_BITS:
        raise OverflowError(f"the matrix of this product has entries of over {MAX_BITS:,} bits")
    return product


def _show(word: Word, dim: int) -> str:
    if dim <= 9 and all(0 < n <= 3 for _, n in word):
        return "".join(str(letter) * n for letter, n in word)
    powers = [(letter, f"{{{n}}}" if abs(n) > 9 else n) for letter, n in word]
    return " ".join(f"{letter}^{n}" if n != 1 else str(letter) for letter, n in powers)
