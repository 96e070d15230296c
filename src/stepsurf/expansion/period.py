"""Proofs that an expansion is periodic."""

from ..algorithms import Rule, VectorReader
from ..numbers.real import floor_ratio
from ..numbers.vectors import Vector, primitive, proportional


def find_period(vector: Vector, rule: Rule, most: int) -> tuple[int, int] | None:
    """The first (start, length) within so many steps at which the direction repeats exactly."""
    if primitive(vector) is not None:
        return None
    reader = VectorReader(vector)
    seen: dict[tuple[int, ...], list[tuple[int, Vector]]] = {}
    for count in range(most + 1):
        # Equal directions have equal exact floors, so few pairs need the proof.
        total = sum(reader.vector)
        key = tuple(floor_ratio(entry * (2**61 - 1), total) for entry in reader.vector)
        for start, earlier in seen.setdefault(key, []):
            if proportional(earlier, reader.vector):
                return start, count - start
        seen[key].append((count, reader.vector))
        if (step := rule(reader)) is None:
            break
        reader = reader.after(step)
    return None
