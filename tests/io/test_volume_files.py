import gzip
import sys
import tracemalloc
import zlib

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile

import stepsurf as ss
from support import outside_sample

VALUES = np.random.default_rng(0).integers(0, 256, (5, 6, 7), np.uint8)
RAW, ORIGIN = VALUES.tobytes("F"), (-2, 1, 7)


def vol(data, version, shape=VALUES.shape):
    header = "X: {}\nY: {}\nZ: {}\nCenter-X: 0\nCenter-Y: 3\nCenter-Z: 10\n".format(*shape)
    return f"{header}Version: {version}\n.\n".encode() + data


def write_nifti(path):
    affine = np.diag([2.0, 2, 2, 1])
    affine[:3, 3] = np.multiply(ORIGIN, 2)
    nibabel.save(nibabel.Nifti1Image(VALUES, affine), path)


def write_pages(path):
    for page in VALUES.T:
        tifffile.imwrite(path, page, append=True)


NRRD = {"space origin": ORIGIN, "space directions": np.eye(3), "space dimension": 3}
WRITERS = {
    "raw.vol": lambda p: p.write_bytes(vol(RAW, 2)),
    "zlib.VOL": lambda p: p.write_bytes(vol(zlib.compress(RAW), 3)),
    "a.longvol": lambda p: p.write_bytes(vol(VALUES.astype("<u8").tobytes("F"), 2)),
    "zlib.longvol": lambda p: p.write_bytes(
        vol(zlib.compress(VALUES.astype("<u8").tobytes("F")), 3)
    ),
    "binary.pgm3d": lambda p: p.write_bytes(b"P5-3D\n# note\n\n5 6 7\n255\n" + RAW),
    "text.pgm3d": lambda p: p.write_text("P2\n5 6 7\n1\n" + " ".join(map(str, RAW))),
    "a.npy": lambda p: np.save(p, np.asfortranarray(VALUES.astype(">i4"))),
    "a.npz": lambda p: np.savez_compressed(p, solid=VALUES, origin=ORIGIN),
    "a.nii": write_nifti,
    "a.nii.gz": write_nifti,
    "gzip.nrrd": lambda p: nrrd.write(str(p), VALUES, dict(NRRD)),
    "raw.nrrd": lambda p: nrrd.write(str(p), VALUES, {**NRRD, "encoding": "raw"}),
    "bz2.nrrd": lambda p: nrrd.write(str(p), VALUES, {**NRRD, "encoding": "bzip2"}),
    "plain.tif": lambda p: tifffile.imwrite(p, VALUES.T),
    "zlib.tiff": lambda p: tifffile.imwrite(p, VALUES.T, compression="zlib", metadata=None),
    "imagej.tif": lambda p: tifffile.imwrite(p, VALUES.T, imagej=True, metadata={"axes": "ZYX"}),
    "pages.tif": write_pages,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_reads_whole_or_not_at_all(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    volume, whole = ss.read_volume(path), path.read_bytes()
    assert np.array_equal(volume.values, VALUES)
    assert volume.origin == ((0, 0, 0) if path.suffix[:4] in (".pgm", ".npy", ".tif") else ORIGIN)
    for size in range(0, len(whole) - 4, 23):
        path.write_bytes(whole[:size])
        try:
            values = ss.read_volume(path).values
        except ValueError as error:
            assert name in str(error)
        else:  # only what follows the last voxel was cut
            assert np.array_equal(values, VALUES)


def test_one_compressed_voxel(tmp_path):
    (path := tmp_path / "one.vol").write_bytes(vol(zlib.compress(b"\n"), 3, (1, 1, 1)))
    assert ss.read_volume(path).values.tolist() == [[[10]]]


BOMB = bytes(50_000_000)
NRRD_HEADER = "NRRD0004\ntype: uint8\ndimension: 3\nsizes: {0} {0} {0}\nencoding: gzip\n\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.vol", vol(RAW, 2, (1000, 1000, 1000)), "truncated"),
        ("a.vol", vol(zlib.compress(RAW), 3, (1000, 1000, 1000)), "truncated"),
        ("a.vol", vol(zlib.compress(BOMB), 3), "longer than"),
        ("a.vol", vol(RAW, 2, (-5, -6, 7)), "negative"),
        ("a.vol", vol(RAW + b"more", 2), "longer than"),
        ("a.vol", vol(RAW, 4), "version 4"),
        ("a.pgm3d", b"P3D\n2 2 2\n255\n0 0 1 1 2 2\n", "longer than"),
        ("a.nrrd", NRRD_HEADER.format(2).encode() + gzip.compress(BOMB), "longer than"),
        ("a.nrrd", NRRD_HEADER.format(1000).encode() + gzip.compress(RAW), "truncated"),
        ("a.obj", b"", "extension"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_false_header_takes_no_memory(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    tracemalloc.start()
    with pytest.raises(ValueError, match=message):
        ss.read_volume(tmp_path / name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_a_missing_library_names_its_extra(tmp_path, monkeypatch):
    write_nifti(tmp_path / "a.nii")
    monkeypatch.setitem(sys.modules, "nibabel", None)
    with pytest.raises(ImportError, match=r"stepsurf\[volumes\]"):
        ss.read_volume(tmp_path / "a.nii")


@pytest.mark.parametrize(
    ("name", "side", "solid", "squares"),
    [
        ("oneVoxel.vol", 3, 1, 6),
        ("cat10.vol", 40, 8043, 3966),
        ("cat10b.vol", 44, 8043, 3966),
        ("cat10.pgm3d", 40, 8043, 3966),
        ("ascii_ball.pgm3d", 9, 257, 294),
        ("test.longvol", 16, 1, 6),
        ("sphere-30.vol", 61, 112_947, 16_854),
        ("bunny-64.vol", 64, 47_705, 13_236),
        ("bunny-128.vol", 128, 400_264, 55_262),
        ("Al.100.vol", 100, 70_413, 21_556),
        ("lobsterCroped.vol", (51, 91, 31), 138_660, 23_586),
        ("fandisk-128.vol", 128, 277_022, 40_424),
        ("fandisk-256.vol", 256, 2_309_401, 165_514),
    ],
)
def test_public_volumes(name, side, solid, squares):
    volume = ss.read_volume(outside_sample(f"data/volumes/{name}"))
    boundary = ss.Boundary(volume.values, origin=volume.origin)
    assert (np.array(volume.values.shape) == side).all()
    assert (np.count_nonzero(volume.values), len(boundary)) == (solid, squares)
    pieces, rows = boundary.segment(), boundary.surfels
    normals, intercepts = pieces.normals[pieces.labels], pieces.intercepts[pieces.labels]
    outside = rows[:, :3] + np.eye(3, dtype=int)[rows[:, 3] - 1] * rows[:, 4:]
    assert ((rows[:, :3] * normals).sum(axis=1) < intercepts).all()
    assert ((outside * normals).sum(axis=1) >= intercepts).all()


def test_public_volumes_in_detail():
    folder = outside_sample("data/volumes")
    assert ss.read_volume(folder / "cat10.vol").origin == (-19, -19, -19)
    assert ss.read_volume(folder / "test.longvol").values[7, 7, 7] == 45693
    with pytest.raises(ValueError, match=r"simple\.pgm3d"):
        ss.read_volume(folder / "simple.pgm3d")
