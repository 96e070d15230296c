"""The least seed of a Pisot substitution. docs/mathematics.md has the proof.

Each face of the invariant plane lies in the image of one face, its parent. The least seed is the
faces that are their own ancestors. Balls bound a box that holds them, and the rest is exact.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base import matrices
from .._base.arrays import Floats, Ints, add, affine, as_int64
from .._base.limits import TooLargeError
from .._base.matrices import Matrix, flint
from .._kernels.runtime import check_interrupt
from ..faces import FaceSet
from ..morphisms import Morphism
from ..numbers.atoms import rounded
from .plane import Plane

MOST_LETTERS, MOST_SITES = 100_000, 20_000_000
_BLOCK = 1 << 16  # sites
_BITS = 256
# Each bound is a ball's upper end, as a float that is rounded up. It then goes through a
# difference, a quotient, a product and a sum of up to 16 terms. That is under 20 roundings of
# numbers that are not negative, each by a factor within 2^-53 of 1, so this margin covers them.
_MARGIN = 1 + 2.0**-40


def check_has_seed(morphism: Morphism) -> None:
    """Refuses all but a Pisot substitution with words of a length that can be searched."""
    if not morphism.is_primitive:
        why = "it is not primitive: no power of its matrix is positive"
    elif not morphism.is_pisot:
        why = "besides the largest, its matrix has an eigenvalue of size 1 or more"
    elif (letters := sum(map(sum, morphism._matrix))) > MOST_LETTERS:
        raise TooLargeError(
            f"least_seed would search the prefixes of {letters:,} letters, and the limit is "
            f"{MOST_LETTERS:,}"
        )
    elif min(map(min, morphism.images)) < 0:
        why = "its images have inverse letters"
    else:
        return
    raise ValueError(f"least_seed needs a Pisot substitution, but {why}")


def least_seed(morphism: Morphism, plane: Plane) -> FaceSet:
    """The faces of the substitution's invariant plane that are their own ancestors."""
    ancestry = _Ancestry(morphism, plane)
    basis, reaches = _search_box(morphism._matrix, np.concatenate(ancestry.prefixes))
    found = [ancestry.parents(_faces_at(sites, plane)) for sites in _sites_in(basis, reaches)]
    # These hold every cycle of parents, and all ancestors end in a cycle. Once no face is lost and
    # none is new, each face is in one.
    faces = np.unique(np.concatenate(found), axis=0)
    while not np.array_equal(faces, parents := ancestry.parents(faces)):
        faces = parents
    return FaceSet(faces)


class _Ancestry:
    def __init__(self, morphism: Morphism, plane: Plane) -> None:
        self._matrix, self._plane = morphism._matrix, plane
        self._words = [np.array(word, np.int64) for word in morphism.images]
        units = np.eye(morphism.dim, dtype=np.int64)
        # For each letter of each image, the letter counts f(p) of the prefix before it.
        self.prefixes = [units[word - 1].cumsum(axis=0) - units[word - 1] for word in self._words]

    def parents(self, faces: Ints) -> Ints:
        """The different parents of some faces of the plane, in order.

        The sites M y + f(p) climb through the plane as the prefix p of σ(j) grows. The parent of
        (y, j) is at the last that is below it, and has the type of the next letter.
        """
        parts = []
        for j, (word, prefixes) in enumerate(zip(self._words, self.prefixes, strict=True), 1):
            starts = affine(faces[faces[:, -1] == j, :-1], self._matrix)
            last = np.zeros(len(starts), np.int64)
            for bit in reversed(range((len(word) - 1).bit_length())):
                check_interrupt()
                tried = np.minimum(last + (1 << bit), len(word) - 1)
                last = np.where(self._plane._is_below(add(starts, prefixes[tried])), tried, last)
            sites = as_int64(add(starts, prefixes[last]), "the faces of the search")
            parts.append(np.column_stack([sites, word[last]]))
        return np.unique(np.concatenate(parts), axis=0)


def _faces_at(sites: Ints, plane: Plane) -> Ints:
    """The plane's faces at these sites."""
    sites = sites[plane._depths(sites) == 1]  # only the highest below on its diagonal has any
    types = np.tile(np.arange(1, plane.dim + 1), len(sites))
    rows = np.column_stack([sites.repeat(plane.dim, axis=0), types])
    return rows[plane._holds(rows)]


def _sites_in(basis: Matrix, reaches: list[int]) -> Iterator[Ints]:
    """The sums of c_k times row k of the basis, for |c_k| up to reach k, a block at a time."""
    shape = [2 * reach + 1 for reach in reaches]
    if (total := math.prod(shape)) > MOST_SITES:
        raise _too_large(f"{total:,}")
    columns = list(zip(*basis, strict=True))
    for start in range(0, total, _BLOCK):
        check_interrupt()
        places = np.column_stack(
            np.unravel_index(np.arange(start, min(start + _BLOCK, total)), shape)
        )
        yield as_int64(affine(places - reaches, columns), "the faces of the search")


def _too_large(sites: str) -> TooLargeError:
    return TooLargeError(
        f"least_seed would search {sites} sites, and the limit is {MOST_SITES:,}. The search grows "
        "with the number of letters, and as a small eigenvalue nears the size 1"
    )


def _upper_sizes(balls: Any) -> Floats:
    """For each entry of a matrix of balls, a float that is at least its size."""
    sizes = [float(rounded(_BITS, ball.abs_upper)) for ball in balls.entries()]
    return np.nextafter(sizes, np.inf).reshape(balls.nrows(), balls.ncols())


def _search_box(matrix: Matrix, prefixes: Ints) -> tuple[Matrix, list[int]]:
    """A basis of the lattice, and bounds on the coordinates of the seed's sites in that basis."""
    balls, dim = flint().acb_mat, len(matrix)
    values, right = rounded(_BITS, balls(matrix).eig, False, True)
    left = rounded(_BITS, right.inv)  # its row w gives the coordinate z = <y|w> of a site y
    sizes = _upper_sizes(balls([values]))[0]
    largest = sizes.argmax()
    sizes[largest] = 0
    if sizes.max() >= 1:
        raise _too_large("over 10^15")
    shifts = rounded(_BITS, operator.mul, left, balls(np.unique(prefixes, axis=0).T.tolist()))
    bounds = _upper_sizes(shifts).max(axis=1) / (1 - sizes)
    # The largest eigenvalue's coordinate is a level, and that of a face is within an entry of 0.
    bounds[largest] = _upper_sizes(left)[largest].max()

    # Any basis would give a right answer. A reduced one gives a box that fits the region closely.
    forms = np.array([complex(ball) for ball in left.entries()]).reshape(dim, dim) / bounds[:, None]
    scaled = np.hstack([forms.real.T, forms.imag.T]) * 2.0**40 / np.abs(forms).max()
    lattice = np.hstack([scaled.round(), np.eye(dim)]).astype(np.int64).tolist()
    basis = matrices.from_flint(matrices.to_flint(lattice).lll(transform=True)[1])
    to_basis = balls(matrices.unimodular_inverse(list(map(list, zip(*basis, strict=True)))))
    spans = _upper_sizes(rounded(_BITS, operator.mul, to_basis, right)) @ bounds
    return basis, [math.floor(span * _MARGIN) for span in spans]
