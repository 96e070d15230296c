"""Reading a volume, in the format that the extension names."""

from __future__ import annotations

from dataclasses import dataclass
from typing import IO, Any

from numpy.typing import NDArray

from ..arrays import Site, as_site
from . import dgtal, imaging
from .files import PathLike, reading, suffix_of
from .npy import read_npy, read_npz

SUFFIXES = (
    ".vol",
    ".longvol",
    ".pgm3d",
    ".npy",
    ".npz",
    ".nii",
    ".nii.gz",
    ".nrrd",
    ".tif",
    ".tiff",
)


@dataclass(frozen=True, eq=False, repr=False)
class Volume:
    """`values[x, y, z]` is the voxel at `origin + (x, y, z)`."""

    values: NDArray[Any]
    origin: Site = (0, 0, 0)

    def __repr__(self) -> str:
        return f"<Volume of shape {self.values.shape}, {self.values.dtype}, at {self.origin}>"


def _from_npz(stream: IO[bytes]) -> Volume:
    arrays = read_npz(stream)
    names = [name for name, array in arrays.items() if array.ndim == 3]
    if "values" not in names and len(names) != 1:
        raise ValueError(
            f"it needs one 3-D array, or one named 'values', but has {sorted(arrays)!r:.100}"
        )
    origin = as_site(arrays["origin"].ravel(), "the origin", 3) if "origin" in arrays else (0, 0, 0)
    return Volume(arrays["values" if "values" in names else names[0]], origin)


def parse_volume(stream: IO[bytes], path: PathLike) -> Volume:
    match suffix := suffix_of(path):
        case ".vol" | ".longvol":
            volume = Volume(*dgtal.read_vol(stream, "u1" if suffix == ".vol" else "<u8"))
        case ".pgm3d":
            volume = Volume(dgtal.read_pgm3d(stream))
        case ".npy":
            volume = Volume(read_npy(stream))
        case ".npz":
            volume = _from_npz(stream)
        case ".nii" | ".nii.gz":
            volume = Volume(*imaging.read_nifti(path, suffix == ".nii.gz"))
        case ".nrrd":
            volume = Volume(*imaging.read_nrrd(stream))
        case ".tif" | ".tiff":
            volume = Volume(imaging.read_tiff(stream))
        case _:
            raise ValueError(f"a volume's extension must be one of {', '.join(SUFFIXES)}")
    values = volume.values
    if values.ndim < 3 or any(n != 1 for n in values.shape[3:]) or values.dtype.kind not in "biuf":
        raise ValueError(
            f"a volume is a 3-D array of numbers, not {values.dtype} in {values.shape}"
        )
    return Volume(values.reshape(values.shape[:3]), volume.origin)


def read_volume(path: PathLike) -> Volume:
    """Reads .vol, .longvol, .pgm3d, .npy and .npz; and with an extra NIfTI, NRRD and TIFF."""
    with reading(path) as stream:
        return parse_volume(stream, path)
