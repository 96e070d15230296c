"""Words: the letter at an index is the type of the face whose vertex lies on that diagonal."""

from __future__ import annotations

import bisect
import re
import string
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Bools, Ints, Letters, add, is_sequence
from .._base.limits import check_memory
from .._kernels.faces.tables import Words
from .rows import check_room_for_faces, crossed_units
from .tables import (
    Masked,
    Tables,
    check_is_ordered,
    is_patch,
    is_sage,
    masked_table,
    place_of,
    with_holes,
)

Alphabet = tuple[Any, ...]


def symbols_of(word: Any) -> tuple[NDArray[Any], Bools | None]:
    """An array of numbers or of text, and its holes."""
    if isinstance(word, str):
        return _rows_of_text(word.strip().splitlines()), None
    if is_sage(word, "words"):
        if not word.is_finite():
            raise ValueError("the word has no end; pass a prefix, such as word[:1000]")
        check_memory("the word", int(word.length()), "letters", 64)
        word = list(map(str, word))
    check_is_ordered(word, "a word")
    if not hasattr(word, "__array__"):
        word = list(word)
        if word and all(isinstance(row, str) for row in word) and max(map(len, word)) > 1:
            return _rows_of_text(word, 2), None
        try:
            word = _stacked(word)
        except ValueError:
            raise ValueError("the rows of a word must have one length; mask any holes") from None
    values, holes = with_holes(word)
    if values.dtype.kind not in "biufSUO":
        raise TypeError(f"letters must be numbers or text, not values of type {values.dtype}")
    return values.astype(str) if values.dtype == object else values, holes


def _stacked(rows: Any) -> NDArray[Any]:
    """As `np.array`, which would drop the masks of rows."""
    if not isinstance(rows, list | tuple) or not rows or np.isscalar(rows[0]):
        return np.asanyarray(rows)
    parts = list(map(_stacked, rows))
    return np.ma.stack(parts) if any(map(np.ma.is_masked, parts)) else np.stack(parts)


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
    """That of a SageMath word, if it was given one."""
    if is_sage(word, "words") and (letters := word.parent().alphabet()).cardinality() <= 256:
        return tuple(letters)
    return None


def _marks(values: NDArray[Any], letter: Any) -> Bools:
    """Where the letter stands. A digit is the same letter as its number."""
    text = str(int(letter) if isinstance(letter, bool | np.bool_) else letter)
    marks: Bools
    if values.dtype in ("S1", "U1") and len(text) == 1:
        marks = values.view(f"u{values.itemsize}") == ord(text)
    elif values.dtype.kind in "SU":
        marks = values == (text if values.dtype.kind == "U" else text.encode())
    elif re.fullmatch(r"-?[0-9]{1,15}(\.0)?", text):
        marks = values == int(float(text))
    else:
        marks = np.zeros(values.shape, bool)
    return marks


def _checked_alphabet(alphabet: Any, dim: int) -> Alphabet:
    if not isinstance(alphabet, str) and (isinstance(alphabet, set) or not is_sequence(alphabet)):
        raise TypeError(f"the alphabet must list the letters in order, not {alphabet!r:.60}")
    letters = tuple(alphabet)
    if len(set(map(str, letters))) != dim or len(letters) != dim:
        raise ValueError(
            f"a word of dimension {dim} needs an alphabet of {dim} different letters, "
            f"not {letters!r:.80}"
        )
    return letters


def _usual_alphabet(values: NDArray[Any], dim: int) -> Alphabet:
    if values.dtype == bool or _marks(values, 0).any():
        return tuple(range(dim))
    if values.dtype.kind in "SU" and values.size and values[0].isalpha():
        return tuple(string.ascii_lowercase[:dim])
    return tuple(range(1, dim + 1))


def numbered(
    words: Tables, holes: Bools | None, alphabet: Any, is_batch: bool
) -> tuple[Tables, Alphabet]:
    """With letters from 1 to d, and 0 for a hole."""
    values, dim = words.values, words.shapes.shape[1] + 1
    if alphabet is None:
        alphabet = _usual_alphabet(values if holes is None else values[~holes.ravel()], dim)
    alphabet = _checked_alphabet(alphabet, dim)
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
            f"{f'patch {k}: ' * is_batch}the letter {letter!r:.30} at {place} is "
            f"not in the alphabet {', '.join(map(str, alphabet))} of dimension {dim}. A word with "
            "n axes has n + 1 letters; list others in `alphabet`"
        )
    return words._replace(values=letters), alphabet


def rows_of_word(word: Any, alphabet: Any) -> Ints:
    values, holes = symbols_of(word)
    alphabet = own_alphabet(word) if alphabet is None else alphabet
    words, alphabet = numbered(Tables.stacked(values[None]), holes, alphabet, False)
    return rows_of_letters(words.at(0), alphabet)


def rows_of_letters(letters: Letters, alphabet: Sequence[Any]) -> Ints:
    def named(position: int) -> str:
        return f"{alphabet[int(letters.flat[position]) - 1]} at {place_of(position, letters.shape)}"

    dim = letters.ndim + 1
    check_room_for_faces("the word", letters.size, dim)
    rows = np.empty((np.count_nonzero(letters), dim + 1), np.int64)
    fault = Words(*Tables.stacked(letters[None])).write_first(rows)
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
    """Of faces that lie on a surface."""
    dim, types = rows.shape[1] - 1, rows[:, -1]
    vertices = add(rows[:, :-1], np.tri(dim, dtype=np.int64)[types - 1])
    return masked_table(add(vertices[:, :-1], vertices[:, -1:], -1), types.astype(np.uint8))
