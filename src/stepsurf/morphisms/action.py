"""The image of a finite set of faces under the dual map of a morphism."""

import functools

import numpy as np

from .. import matrices
from .._kernels import dual
from ..arrays import Exact, add, affine, as_int64, magnitude
from ..faces import FaceSet, check_room_for_faces
from ..limits import INT64_MAX, check_memory
from .morphism import Morphism
from .words import Images, incidence_matrix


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
        self._pieces: dict[int, Exact] = {}

    def pieces(self, kind: int) -> Exact:
        """Rows (site, type, sign): the image of the face of this type at the origin."""
        if kind in self._pieces:
            return self._pieces[kind]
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
        rows = np.hstack([-affine(rows[:, :dim], self.inverse, [0] * dim), rows[:, dim:]])
        if len(rows) <= 4096:
            self._pieces[kind] = rows
        return rows

    def __call__(self, faces: FaceSet) -> FaceSet:
        if not faces:
            return faces
        dim = faces.dim
        counts, reach = dual.survey(faces._rows)
        total = sum(count * size for count, size in zip(counts, self.sizes, strict=True))
        check_room_for_faces("the image", total, dim)
        pieces = {kind: self.pieces(kind) for kind, count in enumerate(counts, 1) if count}
        stretch = max(sum(map(abs, row)) for row in self.inverse)
        if stretch * reach + max(map(magnitude, pieces.values())) > INT64_MAX:
            self._check_fits(faces, pieces)
        starts = np.cumsum([0] + [len(pieces.get(kind, ())) for kind in range(1, dim + 1)])
        rows = np.empty((total, dim + 1), np.int64)
        weights = None
        if self.has_inverse_letters or not faces.is_binary:
            weights = np.empty(total, np.int64)
        table = _wrapped(np.concatenate(list(pieces.values())))
        inverse = _wrapped(np.array(self.inverse, object))
        dual.substitute(faces._rows, faces._weights, inverse, table, starts, rows, weights)
        return FaceSet._summed(rows, weights)

    def _check_fits(self, faces: FaceSet, pieces: dict[int, Exact]) -> None:
        """The kernel computes modulo 2^64, which is exact if the extreme results fit."""
        for kind, rows in pieces.items():
            sites = faces._rows[faces._rows[:, -1] == kind, :-1]
            moved, offsets = affine(sites, self.inverse, [0] * faces.dim), rows[:, : faces.dim]
            as_int64([add(moved.min(axis=0), offsets.min(axis=0))], "the image")
            as_int64([add(moved.max(axis=0), offsets.max(axis=0))], "the image")


def _wrapped(array: Exact) -> Exact:
    """Modulo 2^64."""
    return np.ascontiguousarray(array % 2**64 if array.dtype == object else array, np.uint64)


factor = functools.lru_cache(maxsize=256)(Factor)


def image_of_faces(morphism: Morphism, faces: FaceSet) -> FaceSet:
    if len(morphism._factors) > 1 and faces:
        # The matrix gives the total weight of each type before any face is made.
        counts = np.array(faces.counts(), object) @ morphism.matrix
        estimate = sum(map(abs, counts)) // magnitude(faces._row_weights())
        check_room_for_faces("the image", estimate, faces.dim)
    for images in morphism._factors:
        faces = factor(images)(faces)
    return faces
