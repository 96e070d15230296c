"""The first item with each result of a tally, from which that result's remainder is made."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Ints
from ..ensembles.member_recipes import Members
from ..workers.joined import Joined
from ..workers.recipes import Recipe, as_indices


def picked_from(parts: Sequence[Recipe], picks: Ints) -> Joined:
    """The items at these places of the parts, end to end. They need not share a dimension."""
    # A sum of many tallies must not nest ever deeper, so a part that is such a join is opened.
    leaves: list[Any] = []
    places, start = [np.empty(0, np.int64)], 0
    for part in parts:
        own, inner = (
            (part.picks, part.parts) if type(part) is Joined else (range(len(part)), [part])
        )
        places.append(start + as_indices(own))
        start += sum(map(len, inner))
        leaves += inner
    return Joined(len(picks), 0, leaves, np.concatenate(places)[picks])


def as_member_slice(recipe: Recipe | None) -> Members | None:
    """The recipe, if it is an ensemble's members or a sample, or a slice of either."""
    if not isinstance(recipe, Members) or not isinstance(recipe.picks, range):
        return None
    # A column of one entry stays through any selection, even one that is empty or repeats it.
    if not len(recipe):
        return dataclasses.replace(recipe, picks=recipe.picks[:0])
    return recipe if len(recipe.picks) == len(recipe) else None


def concatenated(first: Members | None, second: Members | None) -> Members | None:
    """Concatenates two adjacent slices of one sample or list. None if they are not adjacent."""
    if first is None or second is None:
        return None
    if (first.picker, first.ensemble) != (second.picker, second.ensemble):
        return None
    ours, theirs = first.picks, second.picks
    step = int(theirs[0] - ours[-1])
    if not step or any(len(picks) > 1 and picks[1] - picks[0] != step for picks in (ours, theirs)):
        return None
    picks = range(int(ours[0]), int(theirs[-1]) + step, step)
    return dataclasses.replace(first, count=len(picks), picks=picks)
