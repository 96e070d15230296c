"""Reading a tally's JSON. Its rows are read as a stream, since they may be gigabytes of text."""

from __future__ import annotations

import contextlib
import gc
import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any, NamedTuple

import numpy as np

from .._base.aliases import PathLike
from .._base.arrays import Ints
from .._base.limits import INT64_MAX, check_dim, check_memory, show
from .._base.notices import brief, plural
from .._base.selections import offsets_of
from .._kernels.runtime import check_interrupt
from ..algorithms.products import check_algorithm_dim, row_width, steps_of
from ..algorithms.steps import step_numbers
from ..ensembles.member_recipes import Members
from ..expansion.columns import Columns, Counts
from ..expansion.expand import check_algorithm
from ..io.files import reading, suffix_of
from ..io.text import as_text, parse_json
from .batch_fields import batch_of_fields, slices_of_fields
from .counter import Counting, ResultCounter
from .fields import FORMAT, ROW_KEYS, STOP_NAMES, VERSION, checked, integer, integers
from .result import Tally, tally_of
from .slices import Slice, Slices

_KEYS = ("format", "version", "stepsurf", "algorithm", "max_steps", "items", "batch", "expansions")
# A row holds no other object, so each closing brace ends one, however the file is indented.
_ROWS_START, _ROWS_END = re.compile(r'"expansions"\s*:\s*\['), re.compile(r"\}\s*\]")
_CHARACTERS_AT_ONCE = 1 << 20
_MOST_VALID_STEPS = 1 << 18  # that are remembered


class Head(NamedTuple):
    """All that a file holds but its rows."""

    version: int
    counting: Counting
    items: int
    size: int  # of the whole job. Version 1 does not record it, so there it equals `items`
    batch: Any
    fingerprint: str | None
    slices: list[Slice]

    def members(self) -> Members | None:
        """The items that were counted, if the file describes them."""
        try:
            return None if self.batch is None else batch_of_fields(self.batch, self.items)
        except TypeError as error:  # it names things that make no ensemble
            raise ValueError(str(error)) from None

    def unfinished(self) -> str:
        share = f"{self.items:,} of {plural(self.size, 'item')}"
        return f"the checkpoint of an unfinished job, with {share}"


def read_tally(path: PathLike, *, partial: bool = False) -> Tally:
    """The tally in a .json file from `write_tally`, or in a checkpoint.

    If the file records its `batch`, the remainders are made from that. If not, asking for one is an
    error, and `firsts` tells which item to expand.

    Parameters
    ----------
    path
        The file. `-` is standard input.
    partial
        Whether to take the checkpoint of an unfinished job, as the tally of the items done so far.
        Those are the first of the batch, so for `Ensemble.members` they are no fair sample.

    Raises
    ------
    ValueError
        If it is damaged, holds no tally, or is from a newer release; or if its job is unfinished,
        and `partial` is not set. The error names the file.

    Examples
    --------
    >>> found = ss.tally(ss.Ensemble.box((3, 3, 3)).sample(500, rng=7))
    >>> ss.write_tally("boxes.json", found)
    >>> saved = ss.read_tally("boxes.json")
    >>> saved == found == ss.tally(saved.batch)
    True
    """
    with reading(path) as stream:
        if suffix_of(path) in (".csv", ".tsv"):
            raise ValueError("a table of a tally is only written; to read one back, write .json")
        return parse_tally(stream, partial)


def parse_tally(stream: IO[bytes], partial: bool) -> Tally:
    head = read_head(stream)
    if head.items < head.size and not partial:
        raise ValueError(
            f"it is {head.unfinished()}. Run the job again to finish it, or pass partial=True for "
            "the tally of those"
        )
    members = head.members()
    found = tally_of(read_rows(stream, head, members), head.counting, whole=members)
    if members is None:
        found._slices = Slices(lambda: head.slices)
    return found


def read_head(stream: IO[bytes]) -> Head:
    outside = "".join(text for is_rows, text in _pieces(stream) if not is_rows)
    try:
        fields = parse_json(outside.lstrip("\ufeff").rstrip("\x1a"), float)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is damaged, cut short or no JSON: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ValueError(f"it holds no tally, since its 'format' is not {FORMAT!r}")
    if not 1 <= (version := integer(fields.get("version"), "version")) <= VERSION:
        cause = "is from a newer stepsurf" if version else "is damaged"
        raise ValueError(f"it {cause}: this one reads the format up to version {VERSION}")
    fingerprint, slices = fields.pop("fingerprint", None), fields.pop("slices", [])
    checked(fields, "the tally", *_KEYS, *["size"] * (version > 1))
    check_algorithm(algorithm := fields["algorithm"])
    max_steps, items = fields["max_steps"], integer(fields["items"], "items")
    counting = Counting(None if max_steps is None else integer(max_steps, "max_steps"), algorithm)
    if fields["expansions"] != [] or items > INT64_MAX:
        raise ValueError("'expansions' must be a list, and 'items' under 2^63")
    if (size := integer(fields.get("size", items), "size")) < items:
        raise ValueError(f"it has {plural(items, 'item')}, which is more than its 'size'")
    known = slices_of_fields(slices)
    if isinstance(fingerprint, str) and not known and items:
        known = [Slice(fingerprint, range(items))]
    return Head(version, counting, items, size, fields["batch"], fingerprint, known)


def _pieces(stream: IO[bytes]) -> Iterator[tuple[bool, str]]:
    """Cuts the text into pieces, and tells of each whether it is some whole rows of the list."""

    def more() -> str:
        check_interrupt()
        check_memory("reading it", len(held), "characters", 24)
        return text.read(max(len(held), _CHARACTERS_AT_ONCE))

    stream.seek(0)
    with as_text(stream, None, "strict") as text:
        held = ""
        while not (start := _ROWS_START.search(held)):
            if not (added := more()):
                yield False, held
                return
            held += added
        yield False, held[: start.end()]
        held = "}" + held[start.end() :]  # from here on it starts with the end of the row before
        while not (end := _ROWS_END.search(held)):
            last = held.rindex("}")
            yield True, held[1 : last + 1]
            held = held[last:]
            if not (added := more()):
                raise ValueError("it is damaged, cut short or no JSON: its expansions have no end")
            held += added
        yield True, held[1 : end.start() + 1]
        yield False, held[end.end() - 1 :] + text.read()


def read_rows(stream: IO[bytes], head: Head, members: Members | None) -> ResultCounter:
    """A counter with the rows of a file, which are checked against its head and its batch."""
    counter, done, total = head.counting.new_total(), 0, 0
    valid_steps: dict[Any, tuple[int, ...]] = {}
    with _no_garbage_collection():
        for text in (text for is_rows, text in _pieces(stream) if is_rows and text):
            try:  # a later piece starts with a comma, so it needs an entry before that
                rows = parse_json(f"[0{text}]" if done else f"[{text}]", float)[bool(done) :]
            except json.JSONDecodeError as error:
                number = done + text.count("}", 0, max(error.pos - 2, 0)) + 1
                raise ValueError(f"it is damaged at expansion {number}: {error.msg}") from None
            if len(valid_steps) > _MOST_VALID_STEPS:
                valid_steps.clear()
            columns, counts, firsts = _counts_of_rows(rows, done, head, valid_steps)
            if members is not None and (columns.dims != members.dim).any():
                raise ValueError(
                    f"its batch has dimension {members.dim}, and some expansion has another"
                )
            done, total = done + len(rows), total + sum(counts.tolist())
            if total > head.items:
                continue
            if len(counter.add(Counts(columns, counts, firsts - counter.items))) < len(rows):
                raise ValueError("it lists one expansion twice")
    if total != head.items:
        raise ValueError(
            f"its counts add up to {total:,}, but it says that it has {head.items:,} items"
        )
    # The items before a result's first must all have results that come earlier.
    _, counts, firsts = counter.summary()
    order = np.argsort(firsts)
    if (firsts[order] > offsets_of(counts[order])[:-1]).any() or not np.diff(firsts[order]).all():
        raise ValueError("its first items do not fit its counts")
    return counter


@contextlib.contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The collector would search the millions of new lists again and again, for seconds."""
    was_collecting = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_collecting:
            gc.enable()


def _counts_of_rows(
    rows: list[Any], done: int, head: Head, valid_steps: dict[Any, tuple[int, ...]]
) -> Counts:
    """Checks the rows that follow the first `done` of a file, and puts them in columns."""
    table, counting, items = [], head.counting, head.items
    all_steps: list[list[tuple[int, ...]]] = []
    for number, row in enumerate(rows, done + 1):
        if number % 1024 == 0:
            check_interrupt()
        try:
            checked(row, "it", *ROW_KEYS)
            count, first, dim, certain = (integer(row[key], key) for key in ROW_KEYS[:4])
            check_algorithm_dim(counting.algorithm, check_dim(dim))
            if row["stop"] not in STOP_NAMES:
                raise ValueError(f"its stop {brief(row['stop'])} is unknown")
            steps = _steps_of_row(row["steps"], counting.algorithm, dim, valid_steps)
            if not 0 < count <= items or first >= items or certain > len(steps):
                raise ValueError("its count, its first or its certain is out of range")
        except ValueError as error:
            raise ValueError(f"expansion {number}: {error}") from None
        table.append((count, first, dim, certain, STOP_NAMES.index(row["stop"]), len(steps)))
        all_steps.append(steps)
    counts, firsts, dims, certains, stops, lengths = (
        np.array(table, np.int64).reshape(-1, 6).T.copy()
    )
    width = row_width(counting.algorithm, int(dims.max(initial=2)))
    rows_of_steps, wide = _array_of_steps(all_steps, width)
    columns = Columns(lengths, certains, stops.astype("u1"), dims.astype("u1"), rows_of_steps, wide)
    return Counts(columns.narrowed(), counts, firsts)


def _steps_of_row(
    steps: Any, algorithm: str, dim: int, valid: dict[Any, tuple[int, ...]]
) -> list[tuple[int, ...]]:
    """Checks each step against its algorithm. `valid` remembers those that have passed."""
    if not isinstance(steps, list) or not set(map(type, steps)) <= {list}:
        raise ValueError("its steps must be a list of lists")
    if not set(map(type, chain.from_iterable(steps))) <= {int}:
        steps = [integers(step, "a step") for step in steps]
    return [valid.get((dim, *step)) or _valid_step(step, algorithm, dim, valid) for step in steps]


def _valid_step(
    numbers: list[int], algorithm: str, dim: int, valid: dict[Any, tuple[int, ...]]
) -> tuple[int, ...]:
    try:
        (step,) = steps_of([numbers], algorithm, dim)
        is_whole = list(step_numbers(step)) == numbers and 0 < len(numbers) <= row_width(
            algorithm, dim
        )
        is_valid = is_whole and min(numbers) >= 0 and bool(step.morphism(dim))
    except (ValueError, TypeError, LookupError):
        is_valid = False
    if not is_valid:
        shown = ", ".join(map(show, numbers[:20]))
        raise ValueError(f"[{shown}] is no step of {algorithm!r} in dimension {dim}")
    return valid.setdefault((dim, *numbers), tuple(numbers))


def _array_of_steps(
    all_steps: list[list[tuple[int, ...]]], width: int
) -> tuple[Ints, dict[int, list[list[int]]]]:
    """The rows and the wide results, as `Columns` holds them."""
    wide, zeros = {}, (0,) * width
    for place, steps in enumerate(all_steps):
        if place % 1024 == 0:
            check_interrupt()
        if steps and min(map(len, steps)) < width:
            all_steps[place] = steps = [(step + zeros)[:width] for step in steps]
        if steps and max(map(max, steps)) > INT64_MAX:
            wide[place], all_steps[place] = list(map(list, steps)), [zeros] * len(steps)
    numbers = chain.from_iterable(chain.from_iterable(all_steps))
    return np.fromiter(numbers, np.int64).reshape(-1, width), wide
