"""The file in which a long `tally` keeps its progress. It is the tally of the first n items."""

from __future__ import annotations

import json
import os
import textwrap
import time
from typing import Any, Self

from .._base.aliases import PathLike
from .._base.notices import counted, warn_user
from .._base.writing import writing
from ..io.files import naming, suffix_of
from ..workers.fingerprints import fingerprint
from ..workers.recipes import Recipe
from .batch_fields import fields_of_ensemble
from .counter import Counting, ResultCounter
from .files import read_with_fingerprint, write_json
from .first_items import citable
from .result import Tally, tally_of

_SECONDS_BETWEEN_WRITES = 10
_WORK_FOR_A_WRITE = 20  # so many times as long as the last write took must pass before the next
_UNSEEDED = (
    "To go on, use the first run's seed. A sample or a shuffle with no seed differs on every run, "
    "so it cannot go on, though read_tally reads its counts."
)
_NO_BATCH = "it does not say which batch it counts."


class Checkpoint:
    """Fills a counter from the file, if there is one, and then saves that counter there.

    It writes on entering, so that a file that cannot be written shows before any work; and on
    leaving, for any reason.
    """

    def __init__(
        self, path: PathLike, recipe: Recipe, counting: Counting, counter: ResultCounter
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"the checkpoint must be the path of a file, not {path!r:.60}")
        if suffix_of(path) != ".json":
            raise ValueError(f"{os.fspath(path)}: a checkpoint needs the extension .json")
        self._path, self._recipe, self._counting, self._counter = path, recipe, counting, counter
        # The file cannot describe every batch, but it can always recognise one.
        self._fingerprint = None if citable(recipe) is not None else fingerprint(recipe)
        self._saved_items, self._due = -1, 0.0
        if os.path.exists(path):
            saved, its_fingerprint = read_with_fingerprint(path)
            with naming(path):
                if difference := self._difference(saved, its_fingerprint):
                    raise ValueError(
                        f"this checkpoint is from another job: {difference} To start again, "
                        "delete it or name another file"
                    )
            counter.add(saved._summary)
            self._saved_items = counter.items if counter.items == len(recipe) else -1

    def _difference(self, saved: Tally, its_fingerprint: str | None) -> str | None:
        for option in ("algorithm", "max_steps"):
            theirs, ours = getattr(saved._counting, option), getattr(self._counting, option)
            if theirs != ours:
                return f"its {option} is {theirs!r}, and not {ours!r}."
        if (members := citable(self._recipe)) is not None and saved._members is not None:
            difference = _difference_of_members(saved._members, members)
        elif its_fingerprint is None or its_fingerprint != self._fingerprint:
            is_known = its_fingerprint is not None or saved._members is not None
            difference = f"it counts another batch. {_UNSEEDED}" if is_known else _NO_BATCH
        else:
            difference = None
        if difference is None and (done := int(saved.counts.sum())) > len(self._recipe):
            return f"it counts {counted(done, 'item')}, and this batch has {len(self._recipe):,}."
        return difference

    def write_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self._write()

    def _write(self) -> None:
        start, items = time.monotonic(), self._counter.items
        if items != self._saved_items:
            found = tally_of(self._counter, self._counting, whole=citable(self._recipe))
            with writing(self._path) as stream:
                write_json(stream, found, self._fingerprint)
        now, self._saved_items = time.monotonic(), items
        self._due = now + max(_SECONDS_BETWEEN_WRITES, _WORK_FOR_A_WRITE * (now - start))

    def __enter__(self) -> Self:
        self._write()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        try:
            self._write()
        except OSError as failure:
            if error is None:
                raise
            if not isinstance(error, OSError):
                warn_user(f"the checkpoint keeps its earlier content: {failure}", RuntimeWarning)


def _difference_of_members(theirs: Any, ours: Any) -> str | None:
    if theirs.ensemble != ours.ensemble:
        described = textwrap.shorten(json.dumps(fields_of_ensemble(theirs.ensemble)), 250)
        return f"its ensemble is another one, {described}."
    if (theirs.coins is None) != (ours.coins is None):
        return f"it counts {'all members' if theirs.coins is None else 'a sample'} of the ensemble."
    if theirs.coins is not None and theirs.coins[2:] != ours.coins[2:]:
        return "its sample has another q."
    if theirs.coins != ours.coins:
        return f"its sample has another seed. {_UNSEEDED}"
    shared = min(len(theirs), len(ours))
    if theirs.picks.start != ours.picks.start or theirs.picks[:shared] != ours.picks[:shared]:
        start, step = theirs.picks.start, theirs.picks.step
        return f"it counts another slice, which starts at item {start} and has the step {step}."
    return None
