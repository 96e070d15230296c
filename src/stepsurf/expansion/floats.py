"""How many steps are shared by all the vectors that round to some floats."""

from itertools import permutations

import numpy as np

from ..algorithms import AnyStep, Rule, VectorReader, apply_step
from ..numbers.vectors import Box


def shared_steps(box: Box, steps: tuple[AnyStep, ...], rule: Rule) -> int:
    """A step's conditions are signs of entries, and of differences of entries, before and after it.

    Each is linear in the first vector, so it holds on the box if it holds at its worst corner.
    """
    # Column k of `forms` is what the steps so far have made of e_k.
    ends, forms = np.array(box.ends, object), box.forms
    for count, step in enumerate(steps):
        following = np.array([apply_step(step, column) for column in forms.T], object).T
        conditions = [*forms, *-forms, *following, *-following]
        conditions += [p - q for rows in (forms, following) for p, q in permutations(rows, 2)]
        for corner in {tuple(condition < 0) for condition in conditions}:
            vector = tuple(forms @ ends[np.arange(len(ends)), np.array(corner, int)])
            if min(vector) < 0 or rule(VectorReader(vector)) != step:
                return count
        forms = following
    return len(steps)
