"""The types of users' arguments. stepsurf.typing exports them, and says what each means."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import (
    TYPE_CHECKING,
    Any,
    Protocol,
    SupportsFloat,
    SupportsIndex,
    SupportsInt,
    TypeAlias,
    TypeVar,
    Union,
)

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import random


class HasArray(Protocol):
    def __array__(self) -> NDArray[Any]: ...


NumberLike: TypeAlias = SupportsFloat | str
VectorLike: TypeAlias = Iterable[NumberLike]
IntsLike: TypeAlias = Iterable[SupportsInt]
Selection: TypeAlias = slice | range | list[int] | list[bool] | NDArray[np.integer[Any] | np.bool_]
PointsLike: TypeAlias = HasArray | Iterable[IntsLike]
FaceLike: TypeAlias = tuple[IntsLike, SupportsInt] | IntsLike
FacesLike: TypeAlias = HasArray | Iterable[FaceLike]
SolidLike: TypeAlias = HasArray | Iterable[Iterable[Iterable[SupportsFloat]]]
HeightsLike: TypeAlias = HasArray | Iterable[Any]
LettersLike: TypeAlias = HasArray | Iterable[Any]
WordLike: TypeAlias = str | Iterable[int | str]
MorphismLike: TypeAlias = str | Iterable[WordLike] | Mapping[int, WordLike] | Mapping[str, WordLike]
# In quotes, since importing numpy.random takes time.
SeedLike: TypeAlias = Union[
    SupportsIndex,
    "np.random.Generator",
    "np.random.SeedSequence",
    "np.random.RandomState",
    "random.Random",
]
PathLike: TypeAlias = str | os.PathLike[str]
SagePatch: TypeAlias = Any  # SageMath has no type annotations

_T = TypeVar("_T")
Statistic: TypeAlias = Callable[[Any], _T]
