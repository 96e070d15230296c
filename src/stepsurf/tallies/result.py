"""`Tally`, the result of `tally`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from itertools import combinations, groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.limits import INT64_MAX
from .._base.notices import plural
from .._base.pickles import State, Value
from ..algorithms.steps import AnyStep
from ..batches.patch_recipes import PatchRecipe
from ..batches.patches import Patches, patches_of
from ..batches.surfaces import Surfaces, surfaces_of
from ..ensembles.member_recipes import Members
from ..expansion.columns import Counts, joined
from ..expansion.expansions import Expansions
from ..expansion.result import format_step
from ..workers.archive import Archived
from ..workers.chunks import Chunk
from ..workers.recipes import Recipe
from .counter import Counting, ResultCounter
from .first_items import as_member_slice, concatenated, picked_from
from .slices import Slice, Slices, slices_of

_SHOWN = 10  # rows of the table in a repr
_ROWS_THAT_MAY_WAIT = 1024


class _Table(NamedTuple):
    """What a tally shows."""

    expansions: Expansions
    counts: Ints
    firsts: Ints

    def summary(self) -> Counts:
        return Counts(joined(self.expansions._parts), self.counts, self.firsts)


class _Terms(NamedTuple):
    """The tables of a sum that are yet to be merged, as a linked list from the last.

    Merging at each `+` would make `sum` quadratic. So the later terms wait until the sum is read,
    or until they have more rows than the first.
    """

    earlier: _Terms | None
    last: _Table
    spare_rows: int  # how many more may wait

    @staticmethod
    def of(table: _Table) -> _Terms:
        return _Terms(None, table, max(len(table.counts), _ROWS_THAT_MAY_WAIT))


class Tally(Value):
    """The result of `tally`: the distinct expansions of a batch, and how often each occurs.

    Its `repr` is a table of the most frequent. Two are equal if their `expansions`, `counts` and
    `firsts` are.

    `a + b` is the tally of a's items followed by b's, so `tally(x[:n]) + tally(x[n:]) == tally(x)`,
    and `sum` works. Both must have the same `algorithm` and `max_steps`. It is an error if both
    have counted one item of a sample, of the members of an ensemble, or of a batch of shuffles.

    Examples
    --------
    >>> ss.tally(ss.Ensemble.tilings(ss.Plane((2, 1, 1)).periodic(2)).members())
    <Tally of 148 items, with 3 distinct expansions>
    count   share  certain  stop     steps
      136  91.89%   0 of 0  blocked  no step
        8   5.41%   1 of 1  blocked  (1,1,2)
        4   2.70%   2 of 2  flat     (2,1,2) (1,1,3)
    """

    def __init__(
        self, terms: _Terms, items: int, counting: Counting, members: Members | None, slices: Slices
    ) -> None:
        self._terms, self._items, self._counting = terms, items, counting
        self._members, self._slices = members, slices

    def _saved_fields(self) -> State:
        slices = [] if self._members is not None else list(map(tuple, self._slices.listed()))
        job = {"max_steps": self.max_steps, "batch": self.batch, "slices": slices}
        return self._table._asdict() | job

    def _restore(self, fields: State) -> None:
        table = _Table(fields["expansions"], fields["counts"], fields["firsts"])
        counting = Counting(fields["max_steps"], table.expansions._algorithm)
        members, items = None, int(table.counts.sum())
        slices = Slices(list(map(Slice._make, fields["slices"])).copy)
        if fields["batch"] is not None:
            slices = slices_of(members := fields["batch"]._recipe, items)
        Tally.__init__(self, _Terms.of(table), items, counting, members, slices)

    @property
    def _table(self) -> _Table:
        terms = self._terms
        if terms.earlier is not None:
            self._terms = terms = _merged(terms, self._counting, self._members)
        return terms.last

    @property
    def _summary(self) -> Counts:
        return self._table.summary() if self._items else self._counting.new_total().summary()

    @property
    def algorithm(self) -> str:
        """The algorithm that `tally` was given.

        Examples
        --------
        >>> ss.tally([(7, 2)], algorithm="selmer").algorithm
        'selmer'
        """
        return self._counting.algorithm

    @property
    def max_steps(self) -> int | None:
        """The limit on steps that `tally` was given, or None.

        Examples
        --------
        >>> ss.tally([(7, 2)], max_steps=1).max_steps
        1
        """
        return self._counting.max_steps

    @property
    def expansions(self) -> Expansions:
        """The distinct results, the most frequent first, and ties in the order of the items.

        Each is the result of the first item that has it, with that item's remainder.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).expansions[0].remainder
        (1, 0)
        """
        return self._table.expansions

    @property
    def counts(self) -> Ints:
        """How many items have each of the `expansions`, as int64.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).counts.tolist()
        [2, 1]
        """
        return frozen(self._table.counts)

    @property
    def firsts(self) -> Ints:
        """The index of the first item that has each of the `expansions`, as int64.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).firsts.tolist()
        [1, 0]
        """
        return frozen(self._table.firsts)

    @property
    def batch(self) -> Surfaces | Patches | None:
        """The lazy batch that was counted, if an `Ensemble` gave it. Otherwise it is None.

        That is its `members()`, a `sample`, or a slice of either. A .json file of the tally records
        it, so that a reader can repeat the job. A sum has one if its slices follow each other.

        To repeat the job, give `tally` this batch, `algorithm` and `max_steps`. The batch of an
        unfinished checkpoint is the items done so far.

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
        if not self._items or not other._items:
            return self if self._items else other
        for option in ("algorithm", "max_steps"):
            ours, theirs = getattr(self, option), getattr(other, option)
            if ours != theirs:
                raise ValueError(
                    f"these tallies cannot be added: one has {option}={ours!r}, and the other "
                    f"{theirs!r}"
                )
        if (items := self._items + other._items) > INT64_MAX:
            raise OverflowError("a tally can count at most 2^63 - 1 items")
        slices = self._slices.followed_by(other._slices)
        members = concatenated(self._members, other._members)
        earlier, table = self._terms, other._table
        terms = _Terms(earlier, table, earlier.spare_rows - len(table.counts))
        if terms.spare_rows < 0:
            terms = _merged(terms, self._counting, members)
        return Tally(terms, items, self._counting, members, slices)

    def __radd__(self, other: Literal[0]) -> Tally:
        """For `sum`, which starts from 0."""
        return self if other.__class__ is int and other == 0 else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tally):
            return NotImplemented
        return (
            np.array_equal(self.counts, other.counts)
            and np.array_equal(self.firsts, other.firsts)
            and self.expansions == other.expansions
        )

    def __hash__(self) -> int:
        return hash((self.counts.tobytes(), self.firsts.tobytes()))

    def __repr__(self) -> str:
        total, distinct = self._items, len(self.counts)
        lines = [
            f"<Tally of {plural(total, 'item')}, with {plural(distinct, 'distinct expansion')}>"
        ]
        shown = [("count", "share", "certain", "stop", "steps")]
        top = self.expansions[:_SHOWN]
        texts = _told_apart([found.steps for found in top])
        for count, found, steps in zip(self.counts[:_SHOWN].tolist(), top, texts, strict=True):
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
    names: Sequence[str] | None = None,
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
    if (members := as_member_slice(whole)) is not None:
        picks = members.picks[: counter.items]
        members = dataclasses.replace(members, count=counter.items, picks=picks)
    slices = Slices() if whole is None else slices_of(whole, counter.items)
    terms = _Terms.of(_Table(expansions, counts, firsts))
    return Tally(terms, counter.items, counting, members, slices)


def _merged(terms: _Terms, counting: Counting, members: Members | None) -> _Terms:
    """A sum's terms as one table. `members` has all their items, if those are one slice."""
    links = [terms]
    while links[-1].earlier is not None:
        links.append(links[-1].earlier)
    counter, first_items = counting.new_total(), []
    names: list[str] | None = []
    for table in (link.last for link in reversed(links)):
        new, own_names = counter.add(table.summary()), table.expansions._names
        if members is None and len(new):
            first_items.append(table.expansions._archive.chunk(0).items.take(new))
        if names is not None and own_names:
            names += (own_names[k] for k in new.tolist())
        else:
            names = None
    return tally_of(counter, counting, whole=members, first_items=first_items, names=names)._terms
