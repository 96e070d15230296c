"""Words: the letter at an index is the type of the face whose vertex lies on that diagonal."""

from __future__ import annotations

import bisect
import numbers
import re
import string
from collections.abc import KeysView, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Bools, Ints, Letters, add
from .._base.containers import RaggedError, entries_of, is_ordered
from .._base.limits import check_memory
from .._base.notices import brief
from .._kernels.faces.array_faces import Words
from .coded_arrays import (
    Codings,
    Masked,
    check_is_ordered,
    is_patch,
    is_sage,
    masked_coding,
    place_of,
    with_holes,
)
from .rows import check_room_for_faces, crossed_units

Alphabet = tuple[Any, ...]


def symbols_of(word: Any, alphabet: Alphabet | None) -> tuple[NDArray[Any], Bools | None]:
    """An array of numbers or of text, and its holes.

    A flat list of longer strings holds a row in each, unless the alphabet has them as letters.
    """
    if isinstance(word, str):
        return _rows_of_text(word.strip().splitlines()), None
    if is_sage(word, "words"):
        check_sage_word(word)
        return np.array(list(map(text_of_letter, word)), str), None
    check_is_ordered(word, "a word")
    try:
        values, holes = with_holes(word, "the word")
    except RaggedError as error:
        raise ValueError(
            f"the rows of a word must have one length, so mask any holes; {error}"
        ) from None
    if values.dtype.kind not in "biufSUO":
        raise TypeError(f"letters must be numbers or text, not values of type {values.dtype}")
    if values.ndim == 1 and holes is None and _holds_rows(values, alphabet or ()):
        return _rows_of_text(values.tolist(), 2), None
    if values.dtype != object:
        return values, holes
    values = values if holes is None else np.where(holes, 0, values)
    if set(map(type, values.flat)) <= {int, float} and np.abs(values).max(initial=0) < 2**53:
        return values.astype(float), holes
    return _as_text(values), holes


def check_sage_word(word: Any) -> None:
    if not word.is_finite():
        raise ValueError("the word has no end; pass a prefix, such as word[:1000]")
    check_memory("the word", int(word.length()), "letters", 64)


def _holds_rows(values: NDArray[Any], alphabet: Alphabet) -> bool:
    if values.dtype.kind not in "UO" or values.dtype == "U1":
        return False
    texts = values.tolist()
    if not all(issubclass(kind, str) for kind in set(map(type, texts))):
        return False
    long = {text for text in set(texts) if len(text) > 1}
    return bool(long) and long.isdisjoint(map(text_of_letter, alphabet))


def text_of_letter(letter: Any) -> str:
    """Two letters are the same if these texts are: 1, 1.0, True and "1" are one letter."""
    if isinstance(letter, bytes):
        return letter.decode("latin-1")
    is_number = isinstance(letter, numbers.Real | np.bool_)
    return str(
        int(letter) if is_number and abs(letter) < 1e18 and letter == int(letter) else letter
    )


def _as_text(values: NDArray[Any]) -> NDArray[Any]:
    letters = values.ravel().tolist()
    texts = letters if set(map(type, letters)) == {str} else list(map(text_of_letter, letters))
    check_memory("the word", len(texts), "letters", 4 * max(map(len, texts), default=0))
    return np.array(texts, str).reshape(values.shape)


def _rows_of_text(lines: Sequence[str], least_axes: int = 1) -> NDArray[Any]:
    rows = ["".join(line.replace(",", "").split()) for line in lines]
    rows = [row for row in rows if row] or [""]
    for r, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"the rows of a word must have one length, but row {r} has {len(row)}, "
                f"and row 0 has {len(rows[0])}"
            )
    text = "".join(rows)
    encoding, kind = ("ascii", "S1") if text.isascii() else ("utf-32-le", "<U1")
    codes = np.frombuffer(text.encode(encoding, "surrogatepass"), kind)
    return codes.reshape(len(rows), len(rows[0])) if max(len(rows), least_axes) > 1 else codes


def own_alphabet(word: Any) -> Alphabet | None:
    """The alphabet that a SageMath word was declared over, or None for any other word.

    Such a word has one axis. So if it declares no alphabet and has two letters, those are sorted.
    """
    if not is_sage(word, "words"):
        return None
    if (declared := word.parent().alphabet()).cardinality() <= 256:
        return tuple(declared)
    check_sage_word(word)
    if len(used := set(word)) != 2:
        return None
    are_numbers = all(isinstance(letter, numbers.Real) for letter in used)
    return tuple(sorted(used) if are_numbers else sorted(used, key=text_of_letter))


def _marks(values: NDArray[Any], letter: Any) -> Bools:
    """Where the letter stands. A digit is the same letter as its number."""
    text = text_of_letter(letter)
    marks: Bools
    if values.dtype in ("S1", "U1") and len(text) == 1:
        marks = values.view(f"u{values.itemsize}") == ord(text)
    elif values.dtype.kind in "SU":
        marks = values == (text if values.dtype.kind == "U" else text.encode())
    elif re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(\.0)?", text):
        marks = values == int(float(text))
    elif isinstance(letter, int | float | np.integer | np.floating) and -(2**63) <= letter < 2**63:
        marks = values == letter
    else:
        marks = np.zeros(values.shape, bool)
    return marks


def as_alphabet(given: Any) -> Alphabet | None:
    if given is None:
        return None
    if isinstance(given, str | Mapping | KeysView):  # the keys of a dict keep their order
        return tuple(given)
    if not is_ordered(given):
        raise TypeError(f"the alphabet must list the letters in order, not {brief(given)}")
    return entries_of(given, "the alphabet", "letters")


def _check_alphabet(letters: Alphabet, dim: int) -> None:
    if len(set(map(text_of_letter, letters))) != dim or len(letters) != dim:
        raise ValueError(
            f"a word of dimension {dim} needs an alphabet of {dim} different letters, "
            f"not {brief(letters, 80)}"
        )


def _usual_alphabet(values: NDArray[Any], dim: int) -> Alphabet:
    if values.dtype == bool or _marks(values, 0).any():
        return tuple(range(dim))
    if values.dtype.kind not in "SU" or not values.size or not values[0].isalpha():
        return tuple(range(1, dim + 1))
    first = text_of_letter(values[0])
    families = string.ascii_lowercase, string.ascii_uppercase, "xyz", "XYZ"
    family = next((f[:dim] for f in families if len(f) >= dim and first in [*f[:dim]]), "")
    if sum(np.count_nonzero(_marks(values, letter)) for letter in family) == values.size:
        return tuple(family)
    # Other letters are sorted. That tells their axes only if all d of them occur.
    used = sorted(map(text_of_letter, np.unique(values)))
    if len(used) == dim and all(map(str.isalpha, used)):
        return tuple(used)
    return tuple(family or string.ascii_lowercase[:dim])


def numbered(
    words: Codings, holes: Bools | None, alphabet: Alphabet | None, is_batch: bool
) -> tuple[Codings, Alphabet]:
    """The words with their letters numbered from 1 to d and 0 for a hole; and the alphabet used."""
    values, dim = words.values, words.shapes.shape[1] + 1
    if alphabet is None:
        alphabet = _usual_alphabet(values if holes is None else values[~holes.ravel()], dim)
    _check_alphabet(alphabet, dim)
    is_plain = values.dtype.kind in "iu" and holes is None and alphabet == tuple(range(1, dim + 1))
    if is_plain and values.min(initial=1) >= 1 and values.max(initial=1) <= dim:
        return words._replace(values=values.astype(np.uint8, copy=False)), alphabet
    letters = np.zeros(len(values), np.uint8)
    for number, letter in enumerate(alphabet, 1):
        letters += _marks(values, letter).view(np.uint8) * np.uint8(number)
    strange = letters == 0
    if holes is not None:
        letters[holes.ravel()], strange[holes.ravel()] = 0, False
    if strange.any():
        position = int(strange.argmax())
        (k, place), letter = words.locate(position), values[position].item()
        letter = letter.decode("latin-1") if isinstance(letter, bytes) else letter
        raise ValueError(
            f"{f'patch {k}: ' if is_batch else ''}the letter {brief(letter)} at {place} is "
            f"not in the alphabet {', '.join(map(str, alphabet))} of dimension {dim}. A word with "
            "n axes has n + 1 letters; list others in `alphabet`, or in --alphabet"
        )
    return words._replace(values=letters), alphabet


class Spelling(NamedTuple):
    """One word of a batch, as its user wrote it."""

    symbols: NDArray[Any]
    holes: Bools | None
    own_alphabet: Alphabet | None


def numbered_together(
    words: Sequence[Spelling], alphabet: Alphabet | None
) -> tuple[Codings, Alphabet]:
    """As `numbered`, for separate words. Without an alphabet, a word may have its own."""
    arrays = [word.symbols for word in words]
    if alphabet is None:
        alphabet = next(filter(None, (word.own_alphabet for word in words)), None)
        for k, (symbols, _, own) in enumerate(words):
            if alphabet and own and own != alphabet:  # its letters are renamed to the first word's
                _check_alphabet(alphabet, 2)
                letters = numbered(Codings.stacked(symbols[None]), None, own, False)[0].values
                arrays[k] = np.array(list(map(text_of_letter, alphabet)))[letters - 1]
    # Joining numbers to text, NumPy would write 1.0 and True for the letter 1.
    if any(array.dtype.kind in "SU" for array in arrays):
        arrays = [x if x.dtype.kind in "SU" else _as_text(x) for x in arrays]
    holes = None
    if any(word.holes is not None for word in words):
        masks = [np.zeros(x.size, bool) if mask is None else mask.ravel() for x, mask, _ in words]
        holes = np.concatenate(masks)
    return numbered(Codings.joined(arrays), holes, alphabet, is_batch=True)


def rows_of_word(word: Any, alphabet: Any) -> Ints:
    alphabet = own_alphabet(word) if alphabet is None else as_alphabet(alphabet)
    values, holes = symbols_of(word, alphabet)
    words, alphabet = numbered(Codings.stacked(values[None]), holes, alphabet, False)
    return rows_of_letters(words.at(0), alphabet)


def rows_of_letters(letters: Letters, alphabet: Sequence[Any]) -> Ints:
    def named(position: int) -> str:
        return f"{alphabet[int(letters.flat[position]) - 1]} at {place_of(position, letters.shape)}"

    dim = letters.ndim + 1
    check_room_for_faces("the word", letters.size, dim)
    rows = np.empty((np.count_nonzero(letters), dim + 1), np.int64)
    fault = Words(*Codings.stacked(letters[None])).write_first(rows)
    if isinstance(fault, bool):
        if not fault or is_patch(rows):
            return rows
        first, second = np.flatnonzero(letters)[_crossing(rows)].tolist()
        fault = True, first, second
    clashes, first, second = fault
    if clashes:
        raise ValueError(
            f"the array is no word: the letters {named(first)} and {named(second)} clash, since "
            "no stepped surface has both their faces with those round them"
        )
    raise ValueError(
        f"holes cut the letter {named(second)} off from the letter {named(first)}, so the height "
        "between them is unknown"
    )


def _crossing(rows: Ints) -> list[int]:
    """Two faces that lie on no surface together."""
    last = bisect.bisect(range(len(rows)), False, key=lambda n: not is_patch(rows[: n + 1]))
    below = rows[:, :-1]
    above = below + crossed_units(rows)
    crosses = (above <= below[last]).all(axis=1) | (above[last] <= below).all(axis=1)
    return [int(crosses.argmax()), last]


def word_of(rows: Ints) -> Masked:
    """The word of some faces, which must lie on a surface."""
    dim, types = rows.shape[1] - 1, rows[:, -1]
    vertices = add(rows[:, :-1], np.tri(dim, dtype=np.int64)[types - 1])
    return masked_coding(add(vertices[:, :-1], vertices[:, -1:], -1), types.astype(np.uint8))
