"""The file in which a long `tally` keeps its progress. It is the tally of the first n items."""

from __future__ import annotations

import contextlib
import json
import os
import sys
import textwrap
import time
from math import inf
from pathlib import Path
from typing import Any, Self

import numpy as np

from .._base.aliases import PathLike
from .._base.mapped import file_identity
from .._base.notices import brief, plural, warn_user
from .._base.writing import delete_drafts, replace_file, writing
from ..batches.surface_recipes import SurfaceRecipe
from ..batches.surfaces import surfaces_of
from ..ensembles.member_recipes import Members
from ..expansion.many import expand_many
from ..expansion.remainders import is_joined_from_chunks
from ..io.files import reading, suffix_of
from ..surfaces.flipped import FlippedPlane
from ..surfaces.plane import Plane
from ..workers.chunks import Chunk
from ..workers.fingerprints import fingerprint
from ..workers.recipes import Recipe
from .batch_fields import fields_of_ensemble
from .counter import Counting
from .files import write_json
from .first_items import as_member_slice
from .reading import Head, read_head, read_rows
from .result import tally_of
from .slices import slices_of

_SECONDS_BETWEEN_WRITES = 10
_WORK_FOR_A_WRITE = 20  # so many times as long as the last write took must pass before the next
_UNSEEDED = (
    "To go on, use the first run's seed. A sample or a shuffle with no seed differs on every run, "
    "so it cannot go on, though read_tally reads its counts with partial=True."
)
_ANOTHER_BATCH = (
    f"it counts another batch. {_UNSEEDED} If it was written by release 0.3 for a sample of "
    "tilings, pass method='cftp' to sample."
)
_NO_BATCH = "it does not say which batch it counts."


class Checkpoint:
    """Fills its `counter` from the file, if there is one, and then saves that counter there.

    It writes on entering, so that a file that cannot be written shows before any work; and on
    leaving, for any reason. Once the work has begun, a failed write is only a warning, since the
    counts are still in memory.
    """

    def __init__(self, path: PathLike, recipe: Recipe, counting: Counting) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"the checkpoint must be the path of a file, not {brief(path)}")
        if suffix_of(path) != ".json":
            raise ValueError(f"{os.fspath(path)}: a checkpoint needs the extension .json")
        self._path, self._recipe, self._counting = path, recipe, counting
        self.counter = counting.new_total()
        # The file cannot describe every batch, but it can always recognise one.
        self._fingerprint = None if as_member_slice(recipe) is not None else fingerprint(recipe)
        self._saved_items, self._due, self._has_warned = -1, 0.0, False
        self._identity: tuple[int, ...] | None = None  # of the file that this run read or wrote
        with contextlib.suppress(FileNotFoundError):
            self._read()

    def _read(self) -> None:
        with reading(self._path) as stream:
            self._identity = file_identity(os.fstat(stream.fileno()))
            head = read_head(stream)
            difference = self._difference(head, members := head.members())
            if difference is None and head.items > len(self._recipe):
                size = len(self._recipe)
                difference = f"it counts {plural(head.items, 'item')}, and this batch has {size:,}."
            if difference is None:
                self.counter = read_rows(stream, head, members)
                if head.fingerprint != self._fingerprint and members is None:
                    difference = None if self._counts_are_ours() else _ANOTHER_BATCH
            if difference is not None:
                raise ValueError(
                    f"this checkpoint is from another job: {difference} To start again, delete it "
                    "or name another file"
                )
        if head.version == 1 and self._overstates_certainty():
            self.counter = self._counting.new_total()
        elif head.items == head.size == len(self._recipe):
            self._saved_items = head.items

    def _counts_are_ours(self) -> bool:
        """Counts the saved items again, for a batch whose fingerprint differs from run to run."""
        again = self._counting.new_total()
        if self.counter.items:
            again.add(self._counting(Chunk(0, self._recipe.take(slice(self.counter.items)), inf)))
        return tally_of(again, self._counting) == tally_of(self.counter, self._counting)

    def _overstates_certainty(self) -> bool:
        """Whether the saved counts call a step certain that is not, and so must be made again.

        Files of version 1 do that for flipped planes of floats.
        """
        recipe, (saved, _, firsts) = self._recipe, self.counter.summary()
        if not isinstance(recipe, SurfaceRecipe) or FlippedPlane not in recipe.types():
            return False
        items, options = surfaces_of(recipe.take(firsts)), vars(self._counting)
        return not np.array_equal(expand_many(items, **options).certain, saved.certain)

    def _difference(self, head: Head, theirs: Members | None) -> str | None:
        """How the job of a file differs from this one, but for its size. `theirs` is its batch."""
        for option, ours in vars(self._counting).items():
            if (value := getattr(head.counting, option)) != ours:
                return f"its {option} is {value!r}, and not {ours!r}."
        if (members := as_member_slice(self._recipe)) is not None and theirs is not None:
            return _difference_of_members(theirs, members)
        if head.fingerprint is None and theirs is None:
            return _NO_BATCH
        may_be_ours = head.fingerprint == self._fingerprint or is_joined_from_chunks(self._recipe)
        return None if head.fingerprint is not None and may_be_ours else _ANOTHER_BATCH

    def write_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self._write_or_warn()

    def _write(self) -> None:
        start = time.monotonic()
        try:
            if self.counter.items != self._saved_items:
                found = tally_of(self.counter, self._counting, whole=as_member_slice(self._recipe))
                found._slices = slices_of(self._recipe, self.counter.items)
                with writing(self._path, self._replace) as stream:
                    write_json(stream, found, len(self._recipe), self._fingerprint)
        finally:
            now = time.monotonic()
            self._due = now + max(_SECONDS_BETWEEN_WRITES, _WORK_FOR_A_WRITE * (now - start))

    def _replace(self, draft: Path, target: Path) -> None:
        """Puts the draft in place, unless another run has saved more there meanwhile."""
        try:
            if self._items_of_another_run() <= self.counter.items:
                identity = file_identity(draft.stat())
                replace_file(draft, target)
                self._identity = identity
            self._saved_items = self.counter.items
        except (OSError, ValueError) as failure:
            self._warn(failure)

    def _items_of_another_run(self) -> int:
        """How many items the file holds if this run did not write it, and otherwise 0."""
        with contextlib.suppress(FileNotFoundError), reading(self._path) as stream:
            if file_identity(os.fstat(stream.fileno())) != self._identity:
                head = read_head(stream)
                if difference := self._difference(head, head.members()):
                    raise ValueError(f"another job has written to it: {difference}")
                return head.items
        return 0

    def _write_or_warn(self) -> None:
        try:
            self._write()
        except OSError as failure:
            self._warn(failure)

    def _warn(self, failure: Exception) -> None:
        if not self._has_warned:
            self._has_warned = True
            message = f"the job goes on, but its checkpoint could not be saved: {failure}"
            warn_user(message, RuntimeWarning)

    def _write_after_interrupt(self) -> None:
        if self.counter.items != self._saved_items:
            saving = f"saving {plural(self.counter.items, 'item')} to {os.fspath(self._path)}"
            # The terminal may have gone, and the counts matter more than the message.
            with contextlib.suppress(OSError):
                print(f"stepsurf: {saving}; another Ctrl-C would lose the latest", file=sys.stderr)
            self._write_or_warn()

    def __enter__(self) -> Self:
        delete_drafts(self._path)
        self._write()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if isinstance(error, KeyboardInterrupt | SystemExit):
            self._write_after_interrupt()
            return
        try:
            self._write_or_warn()
        except (KeyboardInterrupt, SystemExit):
            self._write_after_interrupt()
            raise


def _difference_of_members(theirs: Any, ours: Any) -> str | None:
    # A plane of floats equals that of their decimals, but fewer of its steps are certain.
    ends = theirs.ensemble.lower, ours.ensemble.lower
    are_rounded = {end._below.is_rounded for end in ends if isinstance(end, Plane | FlippedPlane)}
    if theirs.ensemble != ours.ensemble or len(are_rounded) > 1:
        described = textwrap.shorten(json.dumps(fields_of_ensemble(theirs.ensemble)), 250)
        return f"its ensemble is another one, {described}."
    saved, wanted = theirs.picker.fields(), ours.picker.fields()
    if bool(saved) != bool(wanted):
        return f"it counts {'a sample' if saved else 'all members'} of the ensemble."
    if (method := saved.get("method")) != wanted.get("method"):
        return (
            f"its sample was drawn by another method. To go on, pass method={method!r} to sample, "
            f"or --method {method} to the command."
        )
    if saved.get("q") != wanted.get("q"):
        return "its sample has another q."
    if saved != wanted:
        return f"its sample has another seed. {_UNSEEDED}"
    shared = min(len(theirs), len(ours))
    if theirs.picks.start != ours.picks.start or theirs.picks[:shared] != ours.picks[:shared]:
        start, step = theirs.picks.start, theirs.picks.step
        return f"it counts another slice, which starts at item {start} and has the step {step}."
    return None
