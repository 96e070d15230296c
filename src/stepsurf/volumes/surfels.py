"""Finding the surfels of an array of any type, order and size, one block at a time."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints, lexicographic_order
from .._base.limits import check_memory
from .._kernels.volumes.boundary import find_surfels

MAX_SURFELS = 2**29
_BLOCK_VOXELS = 1 << 21


def surfels_of(solid: NDArray[Any]) -> Ints:
    """Sorted rows [x, y, z, type, sign]."""
    # Blocks follow the array's own order in memory.
    axes = np.argsort([-abs(stride) for stride in solid.strides], kind="stable")
    view = solid.transpose(axes)
    depth = min(view.shape[2], _BLOCK_VOXELS // 64) or 1
    width = min(view.shape[1], _BLOCK_VOXELS // 16 // depth) or 1
    steps = (_BLOCK_VOXELS // (width + 2) // (depth + 10), width, depth)
    parts, count = [np.empty((0, 5), np.int64)], 0
    least, most = np.inf, -np.inf
    for corner in product(*(range(0, n, step) for n, step in zip(view.shape, steps, strict=True))):
        spans = [
            (x, min(x + step, n)) for x, step, n in zip(corner, steps, view.shape, strict=True)
        ]
        values = view[tuple(slice(max(start - 1, 0), stop + 1) for start, stop in spans)]
        if values.dtype.kind == "f" and np.isnan(values).any():
            voxel = np.argwhere(np.isnan(values))[0] + np.maximum(np.subtract(corner, 1), 0)
            raise ValueError(
                f"the voxel {tuple(voxel[np.argsort(axes)].tolist())} is NaN, which is neither "
                "solid nor empty; pass a mask such as values > 0"
            )
        if values.dtype != bool:
            least, most = min(least, values.min()), max(most, values.max())
        if least < 0:
            break
        if not values.any():
            continue
        sizes = [stop - start for start, stop in spans]
        block = np.zeros(np.add(sizes, (2, 2, 10)), bool)
        inner = [
            slice(start == 0, (start == 0) + n)
            for start, n in zip(corner, values.shape, strict=True)
        ]
        np.not_equal(
            values.view(np.uint8) if values.dtype == bool else values, 0, out=block[tuple(inner)]
        )
        rows = find_surfels(block.view(np.uint8), sizes[2])
        rows[:, axes] = rows[:, :3] + corner
        rows[:, 3] = axes[rows[:, 3]] + 1
        parts.append(rows)
        count += len(rows)
        check_memory("the boundary", count, "surfels or more", 256)
        if count > MAX_SURFELS:
            raise OverflowError(f"the boundary has more than {MAX_SURFELS:,} surfels")
    if least < 0 or 0 < least < most:
        fault = (
            f"the negative value {least}" if least < 0 else f"values from {least} to {most}, no 0"
        )
        raise ValueError(f"the solid has {fault}, so it is no mask; pass one such as values > 100")
    rows = np.concatenate(parts)
    return rows.take(lexicographic_order(rows), axis=0)
