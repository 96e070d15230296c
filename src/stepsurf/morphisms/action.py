"""The image of a finite set of faces under the dual map of a morphism."""

import functools
from collections.abc import Sequence
from itertools import compress
from operator import mul

import numpy as np

from .._base import matrices
from .._base.arrays import Exact, add, affine, as_int64, magnitude
from .._base.limits import INT64_MAX, check_memory
from .._kernels.faces import dual
from .._kernels.stores.rows import are_surely_distinct
from .._kernels.stores.table import FaceTable
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.rows import check_room_for_faces
from .free_group import Images, incidence_matrix
from .morphism import Morphism

_BLOCK = 1 << 14  # faces
_ONE = np.int64(1)


class Factor:
    """One factor of a dual map, which sends (x, t) to the faces `pieces(t)` moved by M^-1 x."""

    def __init__(self, images: Images) -> None:
        self.images = images
        self.inverse = matrices.unimodular_inverse(incidence_matrix(images))
        self.sizes = [0] * len(images)
        for word in images:
            for letter, exponent in word:
                self.sizes[letter - 1] += abs(exponent)
        self.has_inverse_letters = any(n < 0 for word in images for _, n in word)
        self.stretch = max(sum(map(abs, row)) for row in self.inverse)
        self._kept_pieces: dict[tuple[bool, ...], tuple[dual.UnitImages, int]] = {}

    def pieces(self, kind: int) -> Exact:
        """Rows (site, type, sign): the image of the face of this type at the origin."""
        dim, parts = len(self.images), []
        check_memory("the image", self.sizes[kind - 1], "faces for one", 32 * (dim + 2))
        for target, word in enumerate(self.images, 1):
            prefix = [0] * dim
            for letter, exponent in word:
                if letter == kind:
                    # An inverse letter is counted in its own prefix.
                    along = np.zeros((abs(exponent), dim + 2), np.int64)
                    along[:, letter - 1] = np.arange(min(exponent, 0), max(exponent, 0))
                    parts.append(add(along, [*prefix, target, 1 if exponent > 0 else -1]))
                prefix[letter - 1] += exponent
        rows = np.concatenate(parts)
        return np.hstack([-affine(rows[:, :dim], self.inverse), rows[:, dim:]])

    def _pieces(self, used: tuple[bool, ...]) -> tuple[dual.UnitImages, int]:
        """The images of the unit faces of the types in use, and their largest coordinate.

        The other types are left out, since their images may be huge.
        """
        if used in self._kept_pieces:
            return self._kept_pieces[used]
        rows = np.concatenate([self.pieces(k) for k, is_used in enumerate(used, 1) if is_used])
        starts = np.cumsum([0, *map(mul, self.sizes, used)], dtype=np.int64)
        inverse = _wrapped(np.array(self.inverse, object))
        found = dual.UnitImages(inverse, _wrapped(rows), starts), magnitude(rows)
        if len(rows) <= 4096 and len(self._kept_pieces) < 16:
            self._kept_pieces[used] = found
        return found

    def for_every_type(self) -> tuple[dual.UnitImages, int, bool]:
        """What the batch kernel needs of this factor.

        That is the images of all d unit faces, the size up to which coordinates have images in
        int64, and whether some face has the sign -1.
        """
        pieces, offset = self._pieces((True,) * len(self.images))
        return pieces, max(INT64_MAX - offset, 0) // self.stretch, self.has_inverse_letters

    def __call__(self, faces: Contents) -> Contents:
        given, dim = faces.rows, len(self.images)
        if not len(given):
            return faces
        counts, reach = dual.survey(given)
        total = sum(map(mul, counts, self.sizes))
        check_room_for_faces("the image", total, dim)
        pieces, offset = self._pieces(tuple(map(bool, counts)))
        if self.stretch * reach + offset > INT64_MAX:
            self._check_fits(faces, counts)
        if self.has_inverse_letters or faces.weights is not None:
            return self._weighted_image(faces, pieces, max(compress(self.sizes, counts)))
        rows = np.empty((total, dim + 1), np.int64)
        pieces.write_rows(given, rows)
        if are_surely_distinct(rows):
            return Contents(rows)
        return Contents(*FaceTable(dim, [rows], [np.broadcast_to(_ONE, total)]).listed())

    def _weighted_image(self, faces: Contents, pieces: dual.UnitImages, most: int) -> Contents:
        """The image of faces with weights, or under inverse letters.

        Most of its faces may cancel, so they are added up in blocks that stay in the cache.
        """
        given = faces.rows
        weights = np.broadcast_to(_ONE, len(given)) if faces.weights is None else faces.weights
        step = max(_BLOCK // most, 1)
        room = np.empty((min(step, len(given)) * most, faces.dim + 1), np.int64)
        flat, blocks = room.ravel(), [slice(r, r + step) for r in range(0, len(given), step)]
        rows = (room[: pieces.write_rows(given[block], room)] for block in blocks)
        signs = (flat[: pieces.write_weights(given[b], weights[b], flat)] for b in blocks)
        return Contents(*FaceTable(faces.dim, rows, signs).listed())

    def _check_fits(self, faces: Contents, counts: list[int]) -> None:
        """Raises an error if the image leaves int64.

        The kernel computes modulo 2^64, which is exact if the extreme results fit.
        """
        for kind in (np.flatnonzero(counts) + 1).tolist():
            rows = self.pieces(kind)
            sites = faces.rows[faces.rows[:, -1] == kind, :-1]
            moved, offsets = affine(sites, self.inverse), rows[:, : faces.dim]
            as_int64([add(moved.min(axis=0), offsets.min(axis=0))], "the image")
            as_int64([add(moved.max(axis=0), offsets.max(axis=0))], "the image")


def _wrapped(array: Exact) -> Exact:
    """The array modulo 2^64, as the kernel takes it."""
    return np.ascontiguousarray(array % 2**64 if array.dtype == object else array, np.uint64)


factor = functools.lru_cache(maxsize=256)(Factor)


def counts_after(morphism: Morphism, counts: Sequence[int]) -> list[int]:
    """The total weight of each type of face that its dual map makes from so many."""
    return [sum(map(mul, counts, column)) for column in zip(*morphism._matrix, strict=True)]


def image_of_faces(morphism: Morphism, faces: FaceSet) -> FaceSet:
    factors, contents = morphism._factors, faces._contents
    if len(factors) > 1 and faces:
        # The matrix gives the total weight of each type before any face is made.
        counts = counts_after(morphism, faces.counts())
        estimate = sum(map(abs, counts)) // magnitude(contents.row_weights())
        check_room_for_faces("the image", estimate, faces.dim)
    for images in factors:
        contents = factor(images)(contents)
    return face_set(contents)
