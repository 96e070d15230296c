"""Sending the members of an ensemble down its decision tree."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .._kernels.ensembles.decisions import Classifier
from .._kernels.runtime import check_interrupt
from ..workers.chunks import MOST_ITEMS
from ..workers.recipes import as_indices
from .coupling import in_block_order
from .cubes import Cubes
from .decisions import DecisionTree, Progress
from .pickers import Picker, Sampling


class Classification(NamedTuple):
    """Some members, with their tree. The methods raise `Deferral` if that outgrows its memory."""

    tree: DecisionTree
    cubes: Cubes
    picker: Picker
    picks: range | Ints

    def leaves(self) -> tuple[list[Progress], Ints]:
        """The leaves that the members reach, and for each member the place of its own."""
        blocks, indices = self.picker.blocks(self.cubes, self.picks)
        classifier = Classifier(blocks, self.tree.root(), self.tree.child)
        ordered, places = in_block_order(as_indices(indices))
        numbers = classifier.leaves_of(ordered)[places]
        is_leaf = np.array([node.implications is None for node in classifier.reached])
        leaves = [node.progress for node in classifier.reached if node.implications is None]
        return leaves, (np.cumsum(is_leaf) - 1).take(numbers)

    def counts(self) -> list[tuple[Progress, int, int]]:
        """Each leaf that some members reach, how many do, and the first of them; in that order."""
        counts: Counter[Progress] = Counter()
        firsts: dict[Progress, int] = {}
        # Only consecutive items of a sample are counted with no memory for each.
        is_stretch = isinstance(self.picker, Sampling) and _is_stretch(self.picks)
        length = len(self.picks) if is_stretch else MOST_ITEMS
        for start in range(0, len(self.picks), length):
            check_interrupt()
            for leaf, count, first in self._counts_of(self.picks[start : start + length]):
                counts[leaf] += count
                firsts.setdefault(leaf, start + first)
        return [
            (leaf, counts[leaf], firsts[leaf]) for leaf in sorted(firsts, key=firsts.__getitem__)
        ]

    def _counts_of(self, picks: range | Ints) -> list[tuple[Progress, int, int]]:
        if isinstance(self.picker, Sampling) and not _is_stretch(picks):
            leaves, places = self._replace(picks=picks).leaves()
            firsts = np.full(len(leaves), len(places))
            np.minimum.at(firsts, places, np.arange(len(places)))
            return list(zip(leaves, np.bincount(places).tolist(), firsts.tolist(), strict=True))
        blocks, indices = self.picker.blocks(self.cubes, picks)
        start, classifier = int(indices[0]), Classifier(blocks, self.tree.root(), self.tree.child)
        found = classifier.count(start, start + len(indices))
        return [(node.progress, count, first - start) for node, count, first in found]


def _is_stretch(indices: range | Ints) -> bool:
    return isinstance(indices, range) and indices.step == 1
