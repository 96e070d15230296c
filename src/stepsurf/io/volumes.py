"""Reading a volume, in the format that the extension names."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from numpy.typing import NDArray

from .._base.aliases import PathLike
from .._base.arrays import Floats, Site, Voxels, as_int, as_site, frozen
from .._base.notices import brief
from .._base.pickles import State, Value
from .files import BadFileError, naming, reading, suffix_of
from .images import dgtal, tiff
from .images.nifti import read_nifti
from .images.nrrd import read_nrrd
from .images.series import Series, as_grey, choose, unnamed_axes
from .images.slices import read_folder
from .npy import NpzArrays, read_npy

_DGTAL = (".vol", ".longvol", ".pgm3d", ".p3d", ".pgm")
IMAGE_SUFFIXES = (*_DGTAL, ".nii", ".nii.gz", ".nrrd", ".tif", ".tiff")
_SUFFIXES = ", ".join((*IMAGE_SUFFIXES, ".npy", ".npz"))


@dataclass(frozen=True, eq=False, repr=False)
class Volume(Value):
    """A 3-D image and its place in space, as `read_volume` finds them.

    Attributes
    ----------
    values
        An array indexed [x, y, z].
    origin
        The integer coordinates of the first voxel, for `Boundary`.

    Examples
    --------
    >>> np.savez("box.npz", values=np.ones((2, 3, 4)), origin=(1, 0, 0))
    >>> volume = ss.read_volume("box.npz")
    >>> ss.Boundary(volume.values > 0, origin=volume.origin)
    <Boundary of 52 surfels>
    """

    values: Voxels
    origin: Site = (0, 0, 0)
    _space = cast(Floats | str | None, None)  # each has its own, as in `Series.affine`

    def _saved_fields(self) -> State:
        return {"values": self.values, "origin": self.origin, "affine": self._space}

    def _restore(self, fields: State) -> None:
        vars(self).update(values=fields["values"], origin=fields["origin"], _space=fields["affine"])

    @property
    def affine(self) -> Floats:
        """The 4 x 4 matrix from an index (x, y, z, 1) of `values` to that voxel's centre.

        That is in the file's own space and units. If it gives none, voxels are unit cubes.

        Raises
        ------
        ValueError
            If the file gives only part of that, such as no size along z. It names the field.

        Examples
        --------
        >>> np.savez("box.npz", values=np.ones((2, 3, 4)), origin=(1, 0, 0))
        >>> ss.read_volume("box.npz").affine[0].tolist()
        [1.0, 0.0, 0.0, 1.0]
        """
        if isinstance(self._space, str):
            raise ValueError(f"the file's own space is not known: {self._space}")
        if self._space is None:
            return frozen(np.column_stack([np.eye(4, 3), [*map(float, self.origin), 1]]))
        return frozen(self._space)

    def __repr__(self) -> str:
        return f"<Volume of shape {self.values.shape}, {self.values.dtype}, at {self.origin}>"


def _of_array(values: NDArray[Any], origin: Site = (0, 0, 0)) -> list[Series]:
    if values.ndim < 3:
        raise ValueError(f"a volume is a 3-D array, not one of shape {values.shape}")
    return [Series(values.shape, unnamed_axes(values.shape), lambda: values, origin)]


def _of_archive(arrays: NpzArrays) -> list[Series]:
    shapes = {
        name: arrays.shape_of(name) for name in (["values"] if "values" in arrays else arrays)
    }
    origin = as_site(arrays["origin"].ravel(), "the origin", 3) if "origin" in arrays else (0, 0, 0)
    names = [name for name, shape in shapes.items() if len(shape) == 3]
    names = names or [name for name, shape in shapes.items() if len(shape) > 3]
    if not names:
        raise ValueError(f"it needs a 3-D array of numbers, but has {brief(sorted(shapes), 100)}")
    return [
        Series(shapes[k], unnamed_axes(shapes[k]), partial(arrays.__getitem__, k), origin, name=k)
        for k in names
    ]


def _chosen(found: Sequence[Series], layer: int | None) -> Volume:
    series, place = choose([as_grey(*found)] if len(found) == 1 and layer is None else found, layer)
    values = series.volume(place)
    if values.dtype.kind not in "biuf":
        raise BadFileError(f"a volume holds real numbers, not values of type {values.dtype}")
    vars(volume := Volume(values, series.origin))["_space"] = series.affine
    return volume


def parse_volume(stream: IO[bytes], path: PathLike, layer: int | None = None) -> Volume:
    match suffix := suffix_of(path):
        case ".vol" | ".longvol":
            found = _of_array(*dgtal.read_vol(stream, "u1" if suffix == ".vol" else "<u8"))
        case ".pgm" if dgtal.is_flat_pgm(stream):
            found = _of_array(dgtal.read_pgm(stream).T[..., None])
        case ".pgm3d" | ".p3d" | ".pgm":
            found = _of_array(dgtal.read_pgm3d(stream))
        case ".npy":
            found = _of_array(read_npy(stream))
        case ".npz":
            found = _of_archive(NpzArrays(stream))
        case ".nii" | ".nii.gz":
            found = read_nifti(stream)
        case ".nrrd":
            found = read_nrrd(stream)
        case ".tif" | ".tiff":
            with tiff.opened(stream) as file:
                return _chosen(tiff.read_tiff(file, stream, layer is not None), layer)
        case _:
            raise ValueError(f"a volume is a folder, or has one of the extensions {_SUFFIXES}")
    return _chosen(found, layer)


def read_volume(path: PathLike, *, layer: int | None = None) -> Volume:
    """Read a 3-D image, with its place in space.

    Parameters
    ----------
    path
        DGtal's .vol, .longvol or .pgm3d, or NumPy's .npy or .npz. With the extra `volumes`, also
        NIfTI, NRRD, TIFF, or a folder of numbered slices.
    layer
        Picks one layer, channel, colour, time point or series, counted from 0, where the file has
        several.

    Raises
    ------
    ValueError
        If the file is damaged, or holds several volumes and `layer` picks none. The message says
        what it holds.
    ImportError
        If the format needs the extra `volumes`.

    Examples
    --------
    >>> np.save("box.npy", np.ones((2, 3, 4), bool))
    >>> ss.read_volume("box.npy")
    <Volume of shape (2, 3, 4), bool, at (0, 0, 0)>
    """
    layer = None if layer is None else as_int(layer, "the layer", 0)
    if os.path.isdir(path) and os.fspath(path) != "-":
        with naming(path):
            return _chosen(read_folder(Path(path)), layer)
    with reading(path) as stream:
        return parse_volume(stream, path, layer)
