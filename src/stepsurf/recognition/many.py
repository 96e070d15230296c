"""`recognize_many`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import Bools, Exact, Ints, as_int64, frozen
from .._base.caching import computed_once
from .._base.notices import plural
from ..batches.intake import run_batch
from ..batches.patches import Patches
from ..faces import FaceSet
from ..workers.results import Results
from ..workers.runner import Runner
from .recognize import Recognition, smallest_planes, verdicts

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Recognitions(Results[Recognition]):
    """The results of `recognize_many`: a sequence of `Recognition`, and arrays over them.

    A slice, a mask or a list of indices gives a list. The results keep their patches for the planes
    and witnesses, and so does a pickle of them.

    Examples
    --------
    >>> patch = ss.Plane((3, 1, 2)).window(4)
    >>> results = ss.recognize_many([patch, patch | patch.translate((1, 1, 1))])
    >>> results, results[0].plane
    (<2 recognitions: 1 planar>, Plane((3, 1, 2), 0))
    """

    _threads: int | None = None

    def _build(self, number: int, place: int) -> Recognition:
        faces = self._archive.item(number, place)
        return Recognition(faces, bool(self._parts[number][0][place]))

    @computed_once
    def planar(self) -> Bools:
        """For each patch, whether some plane holds it.

        Examples
        --------
        >>> ss.recognize_many([ss.FaceSet([[0, 0, 2], [0, 1, 2]])]).planar.tolist()
        [False]
        """
        return self._column(0, bool)

    @computed_once
    def _planes(self) -> Exact:
        parts = [
            part for _, part in Runner(smallest_planes, self._threads).run(self._archive, None)
        ]
        if len({part.shape[1] for part in parts}) > 1:
            raise ValueError("the patches have mixed dimensions, so their planes form no array")
        return np.concatenate(parts) if parts else np.empty((0, self._empty_dim + 1), np.int64)

    @computed_once
    def normals(self) -> Ints:
        """The normal of each smallest plane, as int64 rows, or zeros where there is no plane.

        They are computed on first use, with the intercepts.

        Raises
        ------
        ValueError
            If the patches have mixed dimensions.
        OverflowError
            If an entry leaves int64. An item's own plane has no limit.

        Examples
        --------
        >>> ss.recognize_many([ss.Plane((3, 1, 2), 5).window(4)]).normals.tolist()
        [[3, 1, 2]]
        """
        return frozen(as_int64(self._planes[:, :-1], "the normals"))

    @computed_once
    def intercepts(self) -> Ints:
        """The intercepts that go with `normals`, with the same zeros and errors.

        Examples
        --------
        >>> ss.recognize_many([ss.Plane((3, 1, 2), 5).window(4)]).intercepts.tolist()
        [5]
        """
        return frozen(as_int64(self._planes[:, -1], "the intercepts"))

    def __repr__(self) -> str:
        return f"<{plural(len(self), 'recognition')}: {self.planar.sum():,} planar>"


def recognize_many(
    items: Patches | Iterable[FaceSet | Patches],
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Recognitions:
    """Decide for many patches whether each lies in a plane, on all cores or on an executor.

    Parameters
    ----------
    items
        A `Patches`, or an iterable of binary `FaceSet` values and of `Patches`.
    threads, executor, progress
        As in `expand_many`.

    Returns
    -------
    Recognitions
        A sequence of `Recognition`, with arrays over all of them.

    Raises
    ------
    TypeError, ValueError
        For the first bad item, with its index.

    Examples
    --------
    >>> ss.recognize_many(ss.Patches.from_planes([(3, 1, 2), (9, 4, 1)], 10))
    <2 recognitions: 2 planar>
    """
    answers = run_batch(items, Runner(verdicts, threads, executor, progress))
    results = Recognitions(answers, items)
    results._threads = threads
    return results
