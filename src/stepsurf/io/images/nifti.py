"""NIfTI-1 and NIfTI-2. nibabel reads the header; we read the data, so that its checksum counts."""

from __future__ import annotations

import logging
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.extras import require
from ..._base.limits import check_memory
from ..binary import DEFLATE_RATIO, check_claim, gathered, pieces_of, sliced
from ..files import BadFileError, bytes_left, foreign_errors
from .series import SPACE, Series, placed

_LONGEST_HEADER = 540
_OTHER_AXES = ("time points", "components", "entries along axis 5", "entries along axis 6")


def read_nifti(stream: IO[bytes]) -> list[Series]:
    import gzip

    nibabel, is_packed = require("nibabel", "volumes"), stream.read(2) == b"\x1f\x8b"
    stream.seek(0)
    capacity = bytes_left(stream) * (DEFLATE_RATIO if is_packed else 1)
    with foreign_errors("NIfTI"):
        data = gzip.GzipFile(mode="rb", fileobj=stream) if is_packed else stream
        pieces, head = pieces_of(data), b""
        while len(head) < _LONGEST_HEADER and (piece := next(pieces, None)) is not None:
            head += piece
        is_second = nibabel.Nifti2Header.may_contain_header(head)
        kind = nibabel.Nifti2Header if is_second else nibabel.Nifti1Header
        header = kind(head[: kind.sizeof_hdr], check=False)
        sizes = np.abs(header["pixdim"][1:4])  # before nibabel turns a 0 into 1, and logs that
        header.check_fix(logging.Logger("silent", logging.CRITICAL + 1))
        if header["magic"] != kind.single_magic:
            raise BadFileError("its data is in another file; save it as one .nii")
        shape, dtype = tuple(map(int, header.get_data_shape())), header.get_data_dtype()
        size = check_claim(shape, dtype.itemsize, capacity)
        start = max(header.get_data_offset(), kind.single_vox_offset)
        stored = gathered(sliced(chain([head], pieces), start, size), size, dtype)
        slope, intercept = header.get_slope_inter()
        # With neither code, the standard takes only the voxel's size.
        affine = np.diag([*np.where(sizes > 0, sizes, 1), 1])
        if header["sform_code"] or header["qform_code"]:
            affine = header.get_best_affine()
    origin, space = placed(affine[:3, :3], affine[:3, 3])
    # A header with no size at all gives no space.
    if not header["sform_code"] and any(
        n > 1 and not x > 0 for n, x in zip(shape, sizes, strict=False)
    ):
        space = f"its pixdim is {sizes.tolist()}" if sizes.any() or header["qform_code"] else None
    # Slowest first, as they are stored.
    shape, axes = shape[::-1], (*SPACE, *_OTHER_AXES)[: len(shape)][::-1]
    if dtype.names:
        stored, shape, axes = stored.view(np.uint8), (*shape, len(dtype.names)), (*axes, "colours")
    elif slope is not None and (slope, intercept) != (1, 0) and dtype.kind in "iuf":
        stored = _scaled(stored, slope, intercept)
    return [Series(shape, axes, lambda: stored, origin, space)]


def _scaled(stored: NDArray[Any], slope: float, intercept: float) -> NDArray[Any]:
    check_memory("the scaled array", stored.size, "values", 8)
    values = stored.astype(np.float64)
    values *= slope
    values += intercept
    # A sample rules out most grey images at little cost.
    sample = stored[:: stored.size // 1000 + 1]
    if stored.size and all(
        _are_labels(part, stored, slope, intercept) for part in (sample, stored)
    ):
        ends = (round(values.min()), round(values.max()))
        return np.rint(values, out=values).astype(np.result_type(*map(np.min_scalar_type, ends)))
    return values


def _are_labels(part: NDArray[Any], stored: NDArray[Any], slope: float, intercept: float) -> bool:
    """Whether the stored values encode distinct integers."""
    values = np.unique(part).astype(np.float64) * slope + intercept
    if not (np.abs(values) < 2**31).all():
        return False
    error = (np.abs(values) + 2 * abs(intercept)) * 2.0**-22  # the scale is held in 32 bits
    if stored.dtype.kind != "f":
        # Coarse steps pass by chance, unless a writer has stretched the labels to fill the type.
        limits = np.iinfo(stored.dtype)
        is_stretched = stored.max() >= limits.max - 1 or stored.min() == limits.min < 0
        if abs(slope) < (1 if is_stretched else 1 / 64):
            error += abs(slope) / 2
    labels = np.rint(values)
    return bool((np.abs(values - labels) <= error).all() and np.diff(labels).all())
