"""The expansions of an ensemble's members, read from their cubes with no face made."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.limits import room_for_results
from .._kernels.runtime import Deferral
from ..algorithms.products import is_defined, row_width
from ..ensembles.classification import Classification
from ..ensembles.decisions import DecisionTree, Progress
from ..workers.recipes import Recipe
from .columns import Columns, Counts, narrowed, padded_rows, too_many_steps
from .expand import ENDLESS_STEPS, MAX_STEPS, step_limit
from .result import STOPS, Stop

# The most steps in the first decision tree. Brun's algorithm never takes so many on the normal of a
# cell. The others may, so they get a deeper tree if more are wanted.
_SHALLOW = 1024


def by_shortcut(
    recipe: Recipe, max_steps: int | None, algorithm: str, is_counted: bool
) -> Counts | None:
    """The results, by the recipe's shortcut. None if the faces must be expanded.

    If `is_counted`, the items that end at one leaf of the tree share a result. Two results may
    still be equal, once they are cut at the limit.
    """
    limit = step_limit(max_steps)
    most = _SHALLOW if limit < _SHALLOW or algorithm == "brun" else MAX_STEPS + 1
    endless = ENDLESS_STEPS if max_steps is None else limit
    found: Classification | None = None
    if is_defined(algorithm, recipe.dim):
        found = recipe.shortcut(algorithm, most, min(endless + 1, _SHALLOW))
    if found is None:
        return None
    limit = endless if found.tree.is_endless else limit
    try:
        if is_counted:
            leaves, *numbers = zip(*found.counts(), strict=True)
            columns = _columns_of(leaves, found.tree, recipe.dim, limit, algorithm)
            return Counts(columns, *np.array(numbers, np.int64))
        reached, places = found.leaves()
        columns = _columns_of(reached, found.tree, recipe.dim, limit, algorithm)
    except (Deferral, OverflowError):  # the tree or an item has outgrown its limit, or int64
        return None
    if len(places) * columns.steps.nbytes > room_for_results():
        _check_room(int(columns.lengths.take(places).sum()), columns.steps[:1].nbytes)
    return Counts(columns.take(places))


def _columns_of(
    leaves: Sequence[Progress], tree: DecisionTree, dim: int, limit: int, algorithm: str
) -> Columns:
    """The result at each leaf."""
    steps, (shared, quotients, _) = tree.steps, np.array(leaves, np.int64).T
    uncut = shared + (quotients > 0)
    lengths = np.minimum(uncut, limit)
    if (longest := int(lengths.max())) > MAX_STEPS or (tree.is_cut and longest == len(steps)):
        raise Deferral("an item has too many steps for a tree")
    width = row_width(algorithm, dim)
    table = narrowed(np.array(padded_rows(steps[:longest], width), np.int64).reshape(-1, width))
    _check_room(int(lengths.sum()), table[:1].nbytes)
    rows = np.concatenate([table[:length] for length in lengths.tolist()])
    # Only Brun's algorithm may end with the normal's pair of axes and a smaller quotient.
    is_smaller = (quotients > 0) & (uncut <= limit)
    rows[lengths.cumsum()[is_smaller] - 1, 0] = quotients[is_smaller]
    flat, blocked, cut = map(STOPS.index, (Stop.FLAT, Stop.BLOCKED, Stop.LIMIT))
    stops = np.where(uncut > limit, cut, np.where(shared == len(steps), flat, blocked))
    counts, dims = narrowed(lengths), np.full(len(leaves), dim, np.uint8)
    return Columns(
        counts, narrowed(np.minimum(lengths, tree.certain)), stops.astype(np.uint8), dims, rows, {}
    )


def _check_room(steps: int, bytes_each: int) -> None:
    if steps * bytes_each > room_for_results():
        raise too_many_steps()
