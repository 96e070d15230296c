import random

import kernel_layers
import pytest

import stepsurf as ss
from differential import CHECKS
from stepsurf._kernels.expansion.items import expand_items


@pytest.mark.parametrize("check", CHECKS)
def test_kernel_agrees_with_the_reference(check, each_path):
    for seed in range(40):
        try:
            check(random.Random(seed))
        except BaseException as error:
            error.add_note(f"It failed with the seed {seed}.")
            raise


def test_no_source_is_read_past_a_column():
    cell, plane = ss.Plane((3, 1, 2)).periodic(2), ss.Surfaces.from_planes([(3, 1, 2)] * 3)
    surfaces = [plane, ss.Surfaces.from_planes([(0.1, 0.2)] * 3), ss.Surfaces([cell, plane[:2]])]
    surfaces += [cell.shuffled(1, size=3), ss.Ensemble.tilings(cell).sample(3), plane.periodic()]
    surfaces += [ss.Surfaces([cell] * 3), ss.DualMap("1->12,2->13,3->1")(plane)]
    surfaces += [ss.Surfaces(list(plane)).flipped([(0, 0, 0)])]
    patches = [ss.Patches.from_words(["12"] * 3), ss.Patches.from_heights([[2, 1]] * 3)]
    patches += [plane.windows(1), ss.Patches.from_faces(plane.windows(1))]
    for batch in (*surfaces, *patches):
        assert len(expand_items(batch._recipe.source(), 3, 0, 9, 9, 10**6)[0]) == 3
        with pytest.raises(IndexError, match="4 items are wanted, from a column of 3"):
            expand_items(batch._recipe.source(), 4, 0, 9, 9, 10**6)


@pytest.mark.parametrize(
    ("path", "line", "is_allowed"),
    [
        ("expansion/rule.pxd", "from ..stores.grid cimport Grid", True),
        ("stores/grid.h", '#include "stores/bounds.h"', True),
        ("stores/grid.h", '#include "surfaces/window.h"', False),
        ("surfaces/cells.pyx", "from ..expansion.rule cimport Step", False),
        ("expansion/rule.pxd", 'cdef extern from "recognition/levels.h" nogil:', False),
        ("sources.pxd", "from .faces.dual cimport Factor", False),
        ("new/thing.pyx", "", False),
    ],
)
def test_the_check_of_layers(path, line, is_allowed):
    assert (not kernel_layers.faults(path, line)) == is_allowed
