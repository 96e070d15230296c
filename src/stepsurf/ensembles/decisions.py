"""The decision tree that reads the expansion of a member from the cubes that it has.

A periodic surface, or a plane with finitely many flips, takes some first steps of its normal. By
Brun's algorithm it may then take one more, with the normal's pair of axes and a smaller quotient.
What it does depends on the vectors that it respects. To respect a vector is to satisfy some
implications "if it has cube x, it has cube y", which are the same for all the members.
docs/mathematics.md has the proof.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Site
from .._kernels.runtime import Deferral, check_interrupt
from ..algorithms.conditions import ConditionsOfSteps
from ..algorithms.steps import Step

Implications = NDArray[np.int32]  # rows (x, y), with the numbers that `Neighbours` gives

# A tree may hold so many implications for each cube, and at least the second number in all. Only a
# large quotient that differs widely between the members needs more.
_MOST_FOR_A_CUBE, _MOST_IN_SMALL_TREES = 128, 1 << 22


class Neighbours(Protocol):
    """An ensemble's cubes. `count` numbers the sites of all members, and `count + 1` of none."""

    count: int

    def neighbours(self, vector: Sequence[int]) -> NDArray[np.int32]:
        """For each cube x, the number of x + vector."""

    def crosses_ends(self, vector: Sequence[int]) -> bool:
        """Whether some site x is in every member, and x + vector in none."""


class Progress(NamedTuple):
    """What is known of a member's expansion.

    It has taken `shared` steps of the normal, and its next quotient is from `least` to `most`. The
    quotient 0 stands for no step. A step that is not Brun's is all or nothing, and counts as 1.
    """

    shared: int
    least: int
    most: int


class Node(NamedTuple):
    """A question, or a leaf if it has no implications. At a leaf the next quotient is known."""

    progress: Progress
    implications: Implications | None = None


class DecisionTree:
    """The questions to ask of the members of one ensemble.

    A quotient is found by bisection, so the whole tree has a leaf for each of its values. Few of
    those occur, so a node is made only when a member reaches it, and is then kept. Threads may
    share a tree: at worst, two of them make the same node.

    `steps` are the first of the normal, and `level` gives a vector's product with that. All members
    share `shared` steps of Brun's. If `holds_plane`, a plane is known to lie between the ends.
    """

    is_endless = False  # whether the normal is irrational
    is_cut = False  # whether it may have more steps than these
    certain = sys.maxsize  # how many of them hold for all the normals that its floats stand for

    def __init__(
        self,
        stacks: Neighbours,
        steps: list[Any],
        dim: int,
        level: Callable[[Site], Any],
        shared: int,
        holds_plane: bool,
    ) -> None:
        self._stacks, self._holds_plane, self._level = stacks, holds_plane, level
        self.steps, self._conditions = steps, ConditionsOfSteps(steps, dim)
        self._is_brun = bool(steps) and isinstance(steps[0], Step)
        self._shared_by_all = min(shared, len(steps)) if self._is_brun else 0
        self._nodes: dict[Progress, Node] = {}
        self._room = max(_MOST_FOR_A_CUBE * stacks.count, _MOST_IN_SMALL_TREES)

    @property
    def is_full(self) -> bool:
        return self._room < 0

    def root(self) -> Node:
        return self._node_for(self._before_step(self._shared_by_all))

    def child(self, node: Node, is_satisfied: bool) -> Node:
        """The next node. It raises `Deferral` if the tree has no room for that."""
        return self._node_for(self._after_answer(node.progress, is_satisfied))

    def _node_for(self, progress: Progress) -> Node:
        if (node := self._nodes.get(progress)) is None:
            node = self._nodes.setdefault(progress, self._first_open_question(progress))
        return node

    def _first_open_question(self, progress: Progress) -> Node:
        """Passes over the questions that have no implications, which every member satisfies."""
        while progress.least < progress.most:
            check_interrupt()
            if self.is_full:
                raise Deferral("the decision tree is full")
            parts = list(map(self._implications, self._vectors_to_ask(progress)))
            if count := sum(map(len, parts)):
                self._room -= count
                return Node(progress, np.concatenate(parts))
            progress = self._after_answer(progress, True)
        return Node(progress)

    def _quotient(self, shared: int) -> int:
        """That of the normal's next step."""
        return 0 if shared == len(self.steps) else self.steps[shared].a if self._is_brun else 1

    def _before_step(self, shared: int) -> Progress:
        return Progress(shared, 0, self._quotient(shared))

    def _vectors_to_ask(self, progress: Progress) -> list[Site]:
        conditions = self._conditions[progress.shared]
        if not self._is_brun:
            return conditions.vectors(self._level)
        if progress.least:
            return [conditions.of_quotient(_quotient_to_ask(progress))]
        known = self._conditions[progress.shared - 1].of_pair() if progress.shared else []
        return [vector for vector in conditions.of_pair() if vector not in known]

    def _after_answer(self, progress: Progress, is_satisfied: bool) -> Progress:
        quotient = _quotient_to_ask(progress)
        if not is_satisfied:
            return progress._replace(most=quotient - 1)
        if quotient == self._quotient(progress.shared):
            return self._before_step(progress.shared + 1)
        return progress._replace(least=quotient)

    def _implications(self, vector: Site) -> Implications:
        """What a member must satisfy to respect a vector that the normal's plane respects."""
        stacks, backwards = self._stacks, [-x for x in vector]
        always, never = stacks.count, stacks.count + 1
        # If x is under both ends, then it is under any plane between them, and so is x - vector.
        if not self._holds_plane and stacks.crosses_ends(backwards):
            return np.array([[always, never]], np.int32)
        # With each cube x, a member must have x - vector. It must also have each cube y for which
        # y + vector is in every member.
        implied = stacks.neighbours(backwards)
        implying = np.flatnonzero(implied != always)
        forced = np.flatnonzero(stacks.neighbours(vector) == always)
        pairs = np.full((len(implying) + len(forced), 2), always, np.int32)
        pairs[: len(forced), 1] = forced
        pairs[len(forced) :, 0], pairs[len(forced) :, 1] = implying, implied[implying]
        return pairs


def _quotient_to_ask(progress: Progress) -> int:
    """The next question is whether the quotient is at least this.

    The first is whether the step has the normal's pair of axes at all.
    """
    return (progress.least + progress.most + 1) // 2 if progress.least else 1
