"""`Morphism`. Other modules read its `_factors` and its `_matrix`."""

from __future__ import annotations

import functools
import numbers
import operator
from collections.abc import Iterable, Sequence
from typing import Any, overload

from .._base import matrices
from .._base.aliases import MorphismLike, WordLike
from .._base.arrays import Exact, as_int
from .._base.caching import cached_property
from .._base.limits import MAX_BITS, TooLargeError, abridged, check_dim, is_printable
from .._base.pickles import State, Value
from . import alphabets, free_group, spectrum
from .alphabets import Names
from .equality import are_equal
from .free_group import Images, Powers
from .nielsen import inverse_images
from .parsing import as_images, as_names, check_same_letters

MAX_FACTORS = 100_000
# Up to so many factors, an image is written out letter by letter. More go faster as powers.
_MOST_SPELLED = 1000
_SHORT = 64  # letters up to which a product is multiplied out


class Morphism(Value):
    """A substitution, or any morphism of the free group on d letters.

    Its own letters may be any integers or names, and `rewrite` works in those. So does a call, if
    they are integers. Everything else numbers them by their axes, from 1. Digits with a zero in
    front, such as "01", are a name and no integer.

    `s * t` is the composition in which t acts first, and `s ** n` is a power. If both have the same
    letters, the product goes by those, and has the alphabet of s. Otherwise it goes by the axes. A
    long product is kept as its factors, so its words may be of any length.

    In a string, an inverse letter is `-2` or `2^-1`. With up to nine letters and no separators in
    the word, each digit stands alone: `2^-13` is the inverse of 2, and then 3. Write a longer
    exponent as `2^{13}`. With more letters or longer names, put spaces or `*` between them.

    Parameters
    ----------
    images
        A string such as "1->12,2->13,3->1", a list such as [[1, 2], [1, 3], [1]], a dict, or
        SageMath's `WordMorphism`. The rows of an array are words too: a matrix does not tell the
        order of the letters.
    alphabet
        The letters in the order of the axes. A list of images is in that order too. By default
        they are sorted, but a `WordMorphism` keeps the order of its domain's alphabet.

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
    >>> ss.Morphism("S->SL,L->S", alphabet="SL").rewrite("SLS")
    'SLSSL'
    """

    _factors: tuple[Images, ...]  # the last acts first
    # The names of its own letters. It is empty if those are 1 to d, in that order.
    _names: Names = ()

    def __init__(
        self, images: Morphism | MorphismLike, *, alphabet: Iterable[int | str] | None = None
    ) -> None:
        order = as_names(alphabet)
        if not isinstance(images, Morphism):
            factor, self._names = as_images(images, order)
            self._factors = (factor,)
        elif order is None:
            self._factors, self._names = images._factors, images._names
        else:
            check_same_letters(order, images._all_names)
            places = [order.index(name) + 1 for name in images._all_names]
            self._factors = tuple(
                free_group.renumbered(factor, places) for factor in images._factors
            )
            self._names = () if order == alphabets.usual_names(len(order)) else order

    @property
    def _all_names(self) -> Names:
        return self._names or alphabets.usual_names(self.dim)

    def _named_like(self, *others: Morphism) -> Morphism:
        """Gives this new morphism the alphabet of the others, if those agree on one.

        Returns itself.
        """
        names = {other._names for other in others} - {()}
        self._names = names.pop() if len(names) == 1 else ()
        return self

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

    def _saved_fields(self) -> State:
        return {"factors": self._factors, "names": self._names}

    def _restore(self, fields: State) -> None:
        self._factors, self._names = fields["factors"], fields["names"]

    @property
    def dim(self) -> int:
        """The number of letters.

        Examples
        --------
        >>> ss.Morphism("1->12,2->1").dim
        2
        """
        return len(self._factors[0])

    @cached_property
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
        """The reduced image of each letter, in the numbers of the axes. -2 is the inverse of 2.

        Raises
        ------
        ValueError
            If a word has over ten million letters.

        Examples
        --------
        >>> ss.Morphism("1->12,2->1").inverse().images
        ((2,), (-2, 1))
        """
        return tuple(
            tuple(self._image((k,), (), takes_numbers=True)) for k in range(1, self.dim + 1)
        )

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

    @property
    def alphabet(self) -> tuple[int | str, ...]:
        """Its own letters, in the order of the axes. A letter written in digits is an integer.

        Examples
        --------
        >>> ss.Morphism({4: [0], 0: [0, 4]}).alphabet, ss.Morphism("x0->x0*x1,x1->x0").alphabet
        ((0, 4), ('x0', 'x1'))
        """
        return tuple(map(alphabets.letter_of, self._all_names))

    @overload
    def rewrite(self, word: str) -> str: ...  # type: ignore[overload-overlap]
    @overload
    def rewrite(self, word: Iterable[int | str]) -> tuple[int | str, ...]: ...
    def rewrite(self, word: WordLike) -> str | tuple[int | str, ...]:
        """The image of a word, with both in the morphism's own letters.

        Parameters
        ----------
        word
            A string or a sequence of letters.

        Returns
        -------
        str or tuple
            The reduced word: a string for a string, and a tuple otherwise. A string has spaces
            between its letters, unless each is one character. The inverse of x is "x^-1". In a
            tuple it is -x if all the letters are positive integers.

        Raises
        ------
        ValueError
            If a letter has no image, or the result has over ten million letters.

        Examples
        --------
        >>> tribonacci = ss.Morphism("0->01,1->02,2->0")
        >>> (tribonacci**3).rewrite("0"), tribonacci.rewrite([0, 1, 0])
        ('0102010', (0, 1, 0, 2, 0, 1))
        """
        image = self._image(alphabets.as_symbols(word), self._names, takes_numbers=False)
        write = alphabets.as_text if isinstance(word, str) else alphabets.in_own_letters
        return write(image, self._all_names)

    def __call__(self, word: WordLike) -> tuple[int | str, ...]:
        """The image of a word, as a tuple that may be passed back in.

        Parameters
        ----------
        word
            A string or a sequence, in the morphism's own letters. If none of those is an integer,
            the numbers of their axes will do too.

        Returns
        -------
        tuple
            The reduced word. If some of the morphism's letters are integers, it is in those
            letters, as `rewrite` gives them. Otherwise it has the numbers of their axes, from 1,
            and -2 is the inverse of the letter 2.

        Raises
        ------
        ValueError
            If a letter has no image, or the result has over ten million letters.

        Examples
        --------
        >>> (ss.Morphism("1->12,2->13,3->1") ** 3)([1])
        (1, 2, 1, 3, 1, 2, 1)
        >>> ss.Morphism("0->01,1->0")([0, 1])
        (0, 1, 0)
        """
        symbols, names = alphabets.as_symbols(word), self._names
        if alphabets.has_integers(names):
            return alphabets.in_own_letters(self._image(symbols, names, takes_numbers=False), names)
        is_numbers = not isinstance(symbols, str) and set(map(type, symbols)) <= {int}
        return tuple(self._image(symbols, () if is_numbers else names, takes_numbers=True))

    def _image(self, symbols: Any, names: Names, takes_numbers: bool) -> Sequence[int]:
        """The numbers of the letters in the image of a word, which is read with these names."""
        letters = alphabets.plain_letters(symbols, self.dim, names)
        if letters is not None and len(self._factors) <= _MOST_SPELLED:
            self._check_length([(k, letters.count(k)) for k in range(1, self.dim + 1)])
            if (image := free_group.spelled_image(self._factors, letters)) is not None:
                return image
        powers = alphabets.as_word(symbols, self.dim, names, takes_numbers)
        self._check_length(powers)
        return free_group.spelled(self._substitute(powers))

    def _check_length(self, powers: Sequence[tuple[int, int]]) -> None:
        counts = [sum(row[letter - 1] * n for letter, n in powers) for row in self._matrix]
        free_group.check_length(sum(map(abs, counts)))

    def _substitute(self, word: Powers) -> Powers:
        for images in reversed(self._factors):
            word = free_group.substitute(images, word)
        return word

    def __mul__(self, other: Morphism) -> Morphism:
        """The composition in which `other` acts first."""
        if not isinstance(other, Morphism):
            return NotImplemented
        if self._names != other._names and set(self._all_names) == set(other._all_names):
            other = Morphism(other, alphabet=self._all_names)
        return self._after_by_axes(other)

    def _after_by_axes(self, other: Morphism) -> Morphism:
        """The product that matches the letters of the two by their axes, whatever their names."""
        if self.dim != other.dim:
            raise ValueError(f"mixed dimensions: morphisms on {self.dim} and {other.dim} letters")
        (*left, outer), (inner, *right) = self._factors, other._factors
        if len(left) + len(right) + 2 > MAX_FACTORS:
            raise TooLargeError(f"a product has more than {MAX_FACTORS:,} factors")
        sizes = [free_group.length(word) for word in outer]
        is_long = sum(abs(n) * sizes[letter - 1] for word in inner for letter, n in word) > _SHORT
        middle = (outer, inner) if is_long else (free_group.composed(outer, inner),)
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
            f"the determinant is {abridged(determinant)}, not ±1, {consequence}: {morphism!r}"
        )


def product_of(*factors: Images) -> Morphism:
    morphism = object.__new__(Morphism)
    morphism._factors = factors
    return morphism


def changing(dim: int, images: dict[int, Powers]) -> Morphism:
    """The morphism with these images, which fixes every other letter."""
    fixed = enumerate(free_group.identity_images(check_dim(as_int(dim, "dim"))), 1)
    if not all(1 <= letter <= dim for letter in images):
        raise ValueError(f"the letters {sorted(images)} must lie in 1..{dim}")
    return product_of(tuple(free_group.reduced(images.get(k, word)) for k, word in fixed))


def _matrix_of(factors: tuple[Images, ...]) -> list[list[int]]:
    if len(factors) == 1:
        return free_group.incidence_matrix(factors[0])
    left, right = _matrix_of(factors[: len(factors) // 2]), _matrix_of(factors[len(factors) // 2 :])
    product = matrices.from_flint(matrices.to_flint(left) * matrices.to_flint(right))
    if max(abs(entry) for row in product for entry in row).bit_length() > MAX_BITS:
        raise OverflowError(f"the matrix of this product has entries of over {MAX_BITS:,} bits")
    return product


def _show(word: Powers, dim: int) -> str:
    if dim <= 9 and all(0 < n <= 3 for _, n in word):
        return "".join(str(letter) * n for letter, n in word)
    powers = [(letter, f"{{{n}}}" if abs(n) > 9 else n) for letter, n in word]
    return " ".join(f"{letter}^{n}" if n != 1 else str(letter) for letter, n in powers)
