"""The expansions of a periodic ensemble's members, read from their cubes with no face made."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._base.arrays import Ints
from .._kernels.ensembles.blocks import Blocks
from .._kernels.ensembles.decisions import Classifier
from .._kernels.runtime import Deferral, check_interrupt
from ..algorithms.products import is_defined, row_width
from ..ensembles.decisions import DecisionTree, Progress
from ..ensembles.member_recipes import SurfaceMembers
from ..ensembles.sampling import in_block_order
from ..workers.chunks import MOST_ITEMS
from ..workers.recipes import Recipe, as_indices
from .columns import Columns, padded_rows
from .expand import MAX_STEPS
from .result import STOPS, Stop

T = TypeVar("T")
# The most steps in the first decision tree. Brun's algorithm never takes so many on the normal of a
# cell. The others may, so they get a deeper tree if more are wanted.
_SHALLOW = 1024


def expand_from_cubes(recipe: Recipe, limit: int, algorithm: str) -> Columns | None:
    """The result of each item, with up to `limit` steps. None if its faces must be expanded."""

    def expand(members: SurfaceMembers, tree: DecisionTree) -> Columns:
        nodes, leaves = members.with_blocks(partial(_leaves_of, tree))
        return _columns_of(nodes, tree.steps, members.dim, limit, algorithm).take(leaves)

    return _by_decision_tree(expand, recipe, limit, algorithm)


def count_from_cubes(
    recipe: Recipe, limit: int, algorithm: str
) -> tuple[Columns, Ints, Ints] | None:
    """Some results, how many items have each, and the first of those, in the order of that item.

    Two results may be equal, once they are cut at the limit. None if the faces must be expanded.
    """

    def count(members: SurfaceMembers, tree: DecisionTree) -> tuple[Columns, Ints, Ints]:
        counts: Counter[Progress] = Counter()
        firsts: dict[Progress, int] = {}
        # Only a stretch of a sample is counted with no memory for each item.
        length = len(members) if members.is_stretch else MOST_ITEMS
        for start in range(0, len(members), length):
            check_interrupt()
            part = members.take(slice(start, start + length))
            for leaf, count, first in part.with_blocks(partial(_counts_of, tree)):
                counts[leaf] += count
                firsts.setdefault(leaf, start + first)
        leaves = sorted(firsts, key=firsts.__getitem__)
        totals, places = (
            np.array([x[leaf] for leaf in leaves], np.int64) for x in (counts, firsts)
        )
        return _columns_of(leaves, tree.steps, members.dim, limit, algorithm), totals, places

    return _by_decision_tree(count, recipe, limit, algorithm)


def _by_decision_tree(
    work: Callable[[SurfaceMembers, DecisionTree], T], recipe: Recipe, limit: int, algorithm: str
) -> T | None:
    if not isinstance(recipe, SurfaceMembers) or not len(recipe):
        return None
    if not is_defined(algorithm, recipe.dim):
        return None
    most = _SHALLOW if limit < _SHALLOW or algorithm == "brun" else MAX_STEPS + 1
    try:
        tree = recipe.decision_tree(algorithm, most)
        return None if tree is None else work(recipe, tree)
    except Deferral:  # the tree has outgrown its memory, or an item its most steps
        return None


def _leaves_of(
    tree: DecisionTree, blocks: Blocks, indices: range | Ints
) -> tuple[list[Progress], Ints]:
    """Some nodes of the tree, and for each item the place of its leaf among those."""
    classifier = Classifier(blocks, tree.root(), tree.child)
    ordered, places = in_block_order(as_indices(indices))
    leaves = classifier.leaves_of(ordered)[places]
    return [node.progress for node in classifier.reached], leaves


def _counts_of(
    tree: DecisionTree, blocks: Blocks, indices: range | Ints
) -> list[tuple[Progress, int, int]]:
    """Each leaf that some items reach, how many do, and the first one's place in `indices`."""
    if isinstance(indices, range) and indices.step == 1:
        found = Classifier(blocks, tree.root(), tree.child).count(indices.start, indices.stop)
        return [(node.progress, count, first - indices.start) for node, count, first in found]
    nodes, leaves = _leaves_of(tree, blocks, indices)
    counts, firsts = np.bincount(leaves).tolist(), np.full(len(nodes), len(leaves))
    np.minimum.at(firsts, leaves, np.arange(len(leaves)))
    return [(nodes[n], count, int(firsts[n])) for n, count in enumerate(counts) if count]


def _columns_of(
    leaves: list[Progress], steps: list[Any], dim: int, limit: int, algorithm: str
) -> Columns:
    """The result at each leaf, given the steps of the normal."""
    rows: list[Any] = []
    lengths, stops = [], []
    for shared, quotient, _ in leaves:
        if min(shared, limit) > MAX_STEPS:
            raise Deferral("an item has too many steps for a tree")
        own = steps[:shared] + ([steps[shared]._replace(a=quotient)] if quotient else [])
        stop = Stop.FLAT if shared == len(steps) else Stop.BLOCKED
        rows += own[:limit]
        lengths.append(min(len(own), limit))
        stops.append(STOPS.index(Stop.LIMIT if len(own) > limit else stop))
    counts, dims = np.array(lengths, np.int64), np.full(len(leaves), dim, np.uint8)
    width = row_width(algorithm, dim)
    table = np.array(padded_rows(rows, width), np.int64).reshape(-1, width)
    return Columns(counts, counts, np.array(stops, np.uint8), dims, table, {}).narrowed()
