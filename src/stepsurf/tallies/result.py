"""`Tally`, the result of `tally`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from itertools import combinations, groupby
from typing import Any, Literal

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.notices import counted
from .._base.pickles import State, Value
from ..algorithms.steps import AnyStep
from ..batches.patch_recipes import PatchRecipe
from ..batches.patches import Patches, patches_of
from ..batches.surfaces import Surfaces, surfaces_of
from ..ensembles.member_recipes import Members
from ..expansion.columns import joined
from ..expansion.expansions import Expansions
from ..expansion.result import Stop, format_step
from ..workers.archive import Archived
from ..workers.chunks import Chunk
from ..workers.recipes import Recipe
from .counter import Counting, Counts, ResultCounter
from .first_items import citable, continued, picked_from

_SHOWN = 10  # rows of the table in a repr


class Tally(Value):
    """The result of `tally`: the distinct expansions of a batch, and how often each occurs.

    Its `repr` is a table of the most frequent. Two are equal if their `expansions`, `counts` and
    `firsts` are.

    `a + b` is the tally of a's items followed by b's, so `tally(x[:n]) + tally(x[n:]) == tally(x)`,
    and `sum` works. Both must have the same algorithm and `max_steps`.

    Examples
    --------
    >>> ss.tally(ss.Ensemble.tilings(ss.Plane((2, 1, 1)).periodic(2)).members())
    <Tally of 148 items, with 3 distinct expansions>
    count   share  certain  stop     steps
      136  91.89%   0 of 0  blocked  no step
        8   5.41%   1 of 1  blocked  (1,1,2)
        4   2.70%   2 of 2  flat     (2,1,2) (1,1,3)
    """

    _counting = Counting(None, "brun")
    _members: Members | None = None

    def __init__(self, expansions: Expansions, counts: Ints, firsts: Ints) -> None:
        self._expansions, self._counts, self._firsts = expansions, counts, firsts

    def _fields(self) -> State:
        fields = {"expansions": self._expansions, "counts": self._counts, "firsts": self._firsts}
        return fields | {"max_steps": self._counting.max_steps, "batch": self.batch}

    def _restore(self, fields: State) -> None:
        Tally.__init__(self, fields["expansions"], fields["counts"], fields["firsts"])
        if "max_steps" not in fields:  # before version 4. Any value that gives this tally will do
            cut_at = self._expansions.lengths[self._expansions.stops == Stop.LIMIT].tolist()
            fields = {"max_steps": max(cut_at, default=None), "batch": None}
        self._counting = Counting(fields["max_steps"], self._expansions._algorithm)
        self._members = None if fields["batch"] is None else fields["batch"]._recipe

    @property
    def _summary(self) -> Counts:
        if not len(self._counts):
            return self._counting.new_total().summary()
        return Counts(joined(self._expansions._parts), self._counts, self._firsts)

    @property
    def expansions(self) -> Expansions:
        """The distinct results, the most frequent first, and ties in the order of the items.

        Each is the result of the first item that has it, with that item's remainder.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).expansions[0].remainder
        (1, 0)
        """
        return self._expansions

    @property
    def counts(self) -> Ints:
        """How many items have each of the `expansions`, as int64.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).counts.tolist()
        [2, 1]
        """
        return frozen(self._counts)

    @property
    def firsts(self) -> Ints:
        """The index of the first item that has each of the `expansions`, as int64.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).firsts.tolist()
        [1, 0]
        """
        return frozen(self._firsts)

    @property
    def batch(self) -> Surfaces | Patches | None:
        """The lazy batch that was counted, if an `Ensemble` gave it. Otherwise it is None.

        That is its `members()`, a `sample`, or a slice of either. A .json file of the tally records
        it, so that a reader can repeat the job. A sum has one if its slices follow each other.

        It is only the items: to repeat a job that set `algorithm` or `max_steps`, pass those again,
        as the file states them. The batch of an unfinished checkpoint is the items done so far.

        Examples
        --------
        >>> sample = ss.Ensemble.box((3, 3, 3)).sample(500, rng=7)
        >>> (ss.tally(sample[:200]) + ss.tally(sample[200:])).batch == sample
        True
        """
        members: Any = self._members
        if members is None:
            return None
        return patches_of(members) if isinstance(members, PatchRecipe) else surfaces_of(members)

    def __add__(self, other: Tally) -> Tally:
        if not isinstance(other, Tally):
            return NotImplemented
        if not len(self._counts) or not len(other._counts):
            return self if len(self._counts) else other
        for option in ("algorithm", "max_steps"):
            ours, theirs = getattr(self._counting, option), getattr(other._counting, option)
            if ours != theirs:
                raise ValueError(
                    f"these tallies cannot be added: one has {option}={ours!r}, and the other "
                    f"{theirs!r}"
                )
        counter = self._counting.new_total()
        counter.add(self._summary)
        new = counter.add(other._summary)
        if (members := continued(self._members, other._members)) is not None:
            return tally_of(counter, self._counting, whole=members)
        first_items = [x._expansions._archive.chunk(0).items for x in (self, other)]
        first_items[1] = first_items[1].take(new)
        names = [x._expansions._names for x in (self, other)]
        both = (*names[0], *(names[1][k] for k in new.tolist())) if names[0] and names[1] else None
        return tally_of(counter, self._counting, first_items=first_items, names=both)

    def __radd__(self, other: Literal[0]) -> Tally:
        """For `sum`, which starts from 0."""
        return self if other.__class__ is int and other == 0 else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tally):
            return NotImplemented
        return (
            np.array_equal(self._counts, other._counts)
            and np.array_equal(self._firsts, other._firsts)
            and self._expansions == other._expansions
        )

    def __hash__(self) -> int:
        return hash((self._counts.tobytes(), self._firsts.tobytes()))

    def __repr__(self) -> str:
        total, distinct = int(self._counts.sum()), len(self._counts)
        lines = [
            f"<Tally of {counted(total, 'item')}, with {counted(distinct, 'distinct expansion')}>"
        ]
        shown = [("count", "share", "certain", "stop", "steps")]
        top = self._expansions[:_SHOWN]
        texts = _told_apart([found.steps for found in top])
        for count, found, steps in zip(self._counts[:_SHOWN].tolist(), top, texts, strict=True):
            figures = f"{count:,}", f"{count / total:.2%}", f"{found.certain} of {len(found)}"
            shown.append((*figures, found.stop, steps))
        widths = [max(len(row[k]) for row in shown) for k in range(4)]
        if distinct:
            for row in shown:
                numbers = map(str.rjust, row[:3], widths)
                lines.append("  ".join([*numbers, row[3].ljust(widths[3]), row[4]]))
        if distinct > _SHOWN:
            lines.append(f"and {distinct - _SHOWN:,} more")
        return "\n".join(lines)


def _told_apart(rows: list[tuple[AnyStep, ...]]) -> list[str]:
    """Each row of steps on one line. A long one shows its ends, and where it parts from another."""
    partings: list[set[int]] = [set() for _ in rows]
    for (j, ours), (k, theirs) in combinations(enumerate(rows), 2):
        place = next((n for n, (x, y) in enumerate(zip(ours, theirs, strict=False)) if x != y), -1)
        partings[j].add(place)
        partings[k].add(place)
    texts = []
    for steps, places in zip(rows, partings, strict=True):
        places |= {*range(7)} if len(steps) <= 7 else {0, 1, *range(len(steps) - 3, len(steps))}
        words: list[str] = []
        for is_shown, run in groupby(range(len(steps)), places.__contains__):
            own = [steps[n] for n in run]
            words += map(format_step, own) if is_shown or len(own) < 2 else [f"[{len(own)} more]"]
        texts.append(" ".join(words) or "no step")
    # A huge quotient is shortened too, so two that differ may still look the same.
    return [
        f"{text} [not as above]" if text in texts[:k] and rows[k] not in rows[:k] else text
        for k, text in enumerate(texts)
    ]


def tally_of(
    counter: ResultCounter,
    counting: Counting,
    *,
    whole: Recipe | None = None,
    first_items: Sequence[Recipe] | None = None,
    names: tuple[str, ...] | None = None,
    like: Any = (),
) -> Tally:
    """The tally of what a counter holds.

    Its remainders come from the `whole` batch, of which the counter has the first items; or from
    `first_items`, which has the item for each of the counter's results, and `names` for those.
    `like` is the user's own batch, which may have names, and shows the dimension if it is empty.
    """
    columns, counts, firsts = counter.summary()
    order = np.argsort(firsts, kind="stable")
    order = order[np.argsort(-counts[order], kind="stable")].astype(np.int64, copy=False)
    counts, firsts = counts[order], firsts[order]
    items: Recipe = Archived(len(order), 0)
    if whole is not None:
        items = whole.take(firsts)
    elif first_items is not None:
        items = picked_from(first_items, order)
    answers = [(Chunk(0, items), columns.take(order))] if len(order) else []
    expansions = Expansions(answers, () if answers else like, counting.algorithm)
    if isinstance(like, Patches) and like.names is not None:
        names, order = like.names, firsts
    if names is not None:
        expansions._names = tuple(names[k] for k in order.tolist())
    found = Tally(expansions, counts, firsts)
    found._counting = counting
    if (members := citable(whole)) is not None:
        picks = members.picks[: counter.items]
        found._members = dataclasses.replace(members, count=counter.items, picks=picks)
    return found
