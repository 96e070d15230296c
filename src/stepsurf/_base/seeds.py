"""Users' seeds and generators. A seed must give the same draws in every release."""

from __future__ import annotations

from typing import Any

import numpy as np

from .arrays import as_int
from .containers import entries_of, is_sequence, unwrapped
from .notices import brief


def generator_of(rng: Any) -> np.random.Generator:
    if isinstance(rng, np.random.Generator):
        return rng
    if isinstance(rng, np.random.RandomState):
        rng = rng._bit_generator
    if isinstance(rng, np.random.BitGenerator):
        return np.random.Generator(rng)
    # PCG64 is named, since NumPy may change its default generator.
    return np.random.Generator(np.random.PCG64(_seed_of(rng)))


def _seed_of(rng: Any) -> Any:
    """What NumPy takes as a seed. It knows only Python's integers and its own."""
    if rng is None or isinstance(rng, np.random.bit_generator.ISeedSequence):
        return rng
    if hasattr(rng, "getrandbits"):  # random.Random
        return rng.getrandbits(128)
    rng = unwrapped(rng)
    if is_sequence(rng):
        return list(map(_seed_of, entries_of(rng, "the seed", "integers")))
    if not hasattr(rng, "__index__"):
        raise TypeError(f"rng must be an integer seed or a generator, not {brief(rng)}")
    return as_int(rng, "the seed", 0)


def key_from(rng: Any) -> tuple[int, int]:
    """The key of a random batch, from which each item derives its own draws."""
    first, second = generator_of(rng).integers(2**64, size=2, dtype=np.uint64).tolist()
    return first, second
