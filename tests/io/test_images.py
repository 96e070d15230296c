"""Volumes as imaging tools save them."""

import bz2
import gzip
import logging
import struct
import warnings
import zipfile

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
from PIL import Image

import stepsurf as ss
from support import outside_sample

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RNG = np.random.default_rng(1)
VALUES = RNG.integers(0, 256, (5, 6, 7), np.uint8)
OTHER, MASK, RAW = VALUES[::-1].copy(), VALUES > 99, VALUES.tobytes("F")
AFFINE = np.array([[0, -0.5, 0, 10], [0.25, 0, 0, 20], [0, 0, 2, 30], [0, 0, 0, 1]])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_reads(path, expected, **options):
    volume = ss.read_volume(path, **options)
    assert np.array_equal(volume.values, expected)
    return volume


def assert_layers(path, noun, layers):
    with pytest.raises(ValueError, match=rf"{noun}.*layer"):
        ss.read_volume(path)
    for k, expected in enumerate(layers):
        assert_reads(path, expected, layer=k)
    with pytest.raises(ValueError, match=f"from 0 to {len(layers) - 1}"):
        ss.read_volume(path, layer=len(layers))


def save_nifti(path, values, dtype=None, kind=nibabel.Nifti1Image):
    image = kind(values, AFFINE)
    image.set_data_dtype(dtype or values.dtype)
    nibabel.save(image, path)


def save_pages(path, pages, **options):
    first, *others = map(Image.fromarray, pages)
    first.save(path, save_all=True, append_images=others, **options)


def save_slices(folder, values, suffix, numbers=range(7, 14)):
    folder.mkdir(exist_ok=True)
    for number, image in zip(numbers, values.T, strict=True):
        Image.fromarray(image).save(folder / f"scan2_{number}_ch0{suffix}")


CHECKED = {
    "a.nii.gz": lambda p: save_nifti(p, VALUES),
    "a.nrrd": lambda p: nrrd.write(str(p), VALUES),
    "b.nrrd": lambda p: nrrd.write(str(p), VALUES, {"encoding": "bzip2"}),
    "a.npz": lambda p: np.savez(p, VALUES),
    "a.tif": lambda p: tifffile.imwrite(p, VALUES.reshape(1, 30, 7), compression="zlib"),
    "slices/1.png": lambda p: Image.fromarray(VALUES.reshape(30, 7)).save(p),
}


@pytest.mark.parametrize("name", CHECKED)
def test_no_flipped_bit_in_checked_data_goes_unnoticed(name, tmp_path):
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    CHECKED[name](path)
    source, whole = name.split("/")[0], path.read_bytes()
    expected, refused = ss.read_volume(source).values.copy(), 0
    for place in range(len(whole) - 200, len(whole)):
        path.write_bytes(
            whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]
        )
        try:
            assert np.array_equal(ss.read_volume(source).values, expected)
        except ValueError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4"])
@pytest.mark.parametrize("labels", [[0, 1, 2], [0, 3, 7, 41], [-2, 0, 5], range(200)])
def test_scaled_labels_are_whole(dtype, labels):
    values = np.resize(labels, (5, 6, 7))
    save_nifti("a.nii.gz", values.astype(float), dtype)
    assert assert_reads("a.nii.gz", values).values.dtype.kind in "iu"


@pytest.mark.parametrize("dtype", ["u1", "i2"])
@pytest.mark.parametrize("grey", [RNG.random(210) * 200, np.resize([0, 0.5, 1], 210), VALUES / 255])
def test_scaled_grey_values_stay(dtype, grey):
    save_nifti("a.nii", grey.reshape(5, 6, 7), dtype)
    assert ss.read_volume("a.nii").values == pytest.approx(nibabel.load("a.nii").get_fdata(), 1e-12)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti_axes_and_space(kind):
    save_nifti("a.nii", np.stack([VALUES, OTHER], -1).astype(">i2"), kind=kind)
    assert_layers("a.nii", "2 time points", [VALUES, OTHER])
    save_nifti("a.nii", VALUES[..., None, None], kind=kind)
    volume = assert_reads("a.nii", VALUES)
    assert (volume.origin, volume.affine.tolist()) == ((80, -20, 15), AFFINE.tolist())
    colours = np.stack([VALUES, OTHER, VALUES], -1).view([(c, "u1") for c in "RGB"])[..., 0]
    save_nifti("a.nii", colours, kind=kind)
    assert_layers("a.nii", "3 colours", [VALUES, OTHER, VALUES])


def test_nifti_without_a_position_keeps_its_voxel_size():
    image = nibabel.Nifti1Image(VALUES, None)
    image.header.set_zooms((0.5, 0.5, 2))
    nibabel.save(image, "a.nii")
    assert ss.read_volume("a.nii").affine.tolist() == np.diag([0.5, 0.5, 2, 1]).tolist()


@pytest.mark.parametrize("axis", range(4))
def test_an_axis_of_length_1_is_dropped_wherever_it_is(axis):
    values = np.expand_dims(VALUES, axis)
    directions = np.insert(AFFINE[:3, :3].T, axis, np.nan, axis=0)
    header = {"space": "LPS", "space directions": directions, "space origin": AFFINE[:3, 3]}
    nrrd.write("a.nrrd", values, header)
    volume = assert_reads("a.nrrd", VALUES)
    assert (volume.origin, volume.affine.tolist()) == ((80, -20, 15), AFFINE.tolist())
    nrrd.write("b.nrrd", values)
    np.savez("a.npz", values, origin=(1, 2, 3))
    tifffile.imwrite("a.tif", values.T)
    assert [assert_reads(f, VALUES).origin[0] for f in ("b.nrrd", "a.npz", "a.tif")] == [0, 1, 0]


def test_a_library_that_quotes_the_file_gives_one_short_line(tmp_path):
    (tmp_path / "a.nrrd").write_bytes(b"NRRD0005" + b"type: uint8\r\x1b[2J" * 10_000)
    with pytest.raises(ValueError, match=r"no NRRD file \(Invalid NRRD magic") as caught:
        ss.read_volume("a.nrrd")
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 300


def test_nrrd_axes():
    nrrd.write("a.seg.nrrd", np.stack([VALUES, OTHER]), {"kinds": ["list", *["domain"] * 3]})
    assert_layers("a.seg.nrrd", "2 layers", [VALUES, OTHER])
    nrrd.write("a.nrrd", VALUES[:3], {"kinds": ["RGB-color", "space", "space"]})
    assert_layers("a.nrrd", "3 colours", VALUES[:3, ..., None])
    header = {"kinds": [*["domain"] * 3, "time"], "spacings": [0.5, 1, 2, 9]}
    nrrd.write("a.nrrd", np.stack([VALUES, OTHER], -1), header)
    assert_layers("a.nrrd", "2 time points", [VALUES, OTHER])
    assert np.diag(ss.read_volume("a.nrrd", layer=0).affine).tolist() == [0.5, 1, 2, 1]


@pytest.mark.parametrize(
    ("fields", "data"),
    [
        ("encoding: gzip\nline skip: 2", b"one\ntwo\n" + gzip.compress(RAW)),
        ("encoding: raw\nlineskip: 1\nbyte skip: 3", b"one\nabc" + RAW),
        ("encoding: raw\nbyte skip: -1", b"anything" + RAW),
        ("encoding: gz\nbyte skip: 3", gzip.compress(b"abc" + RAW)),
        ("encoding: gzip\nbyte skip: -1", gzip.compress(b"abc" + RAW)),
        ("encoding: GZIP", gzip.compress(RAW) + b"\n"),
        ("encoding: bz2\nline skip: 1", b"one\n" + bz2.compress(RAW)),
        ("encoding: hex", RAW.hex("\n", 35).encode()),
        ("encoding: txt\nline skip: 1", b"9 9\n" + " ".join(map(str, RAW)).encode()),
    ],
    ids=range(9),
)
def test_nrrd_encodings_and_skips(fields, data, tmp_path):
    header = f"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 5 6 7\n{fields}\n\n"
    (tmp_path / "a.nrrd").write_bytes(header.encode() + data)
    assert_reads("a.nrrd", VALUES)


def test_tiff_channels_times_and_series():
    both = np.stack([VALUES.T, OTHER.T])
    for name, options in (("a.ome.tif", {}), ("imagej.tif", {"imagej": True}), ("a.tif", {})):
        tifffile.imwrite(name, both, metadata={"axes": "TZYX"}, **options)
        assert_layers(name, "2 time points", [VALUES, OTHER])
        tifffile.imwrite(name, both[:, 0], metadata={"axes": "CYX"}, **options)
        assert_layers(name, "2 channels", [VALUES[..., :1], OTHER[..., :1]])
    tifffile.imwrite(
        "a.tif", np.stack([both, both + 1], 2), imagej=True, metadata={"axes": "TZCYX"}
    )
    assert_layers("a.tif", "2 time points by 2 channels", [VALUES, VALUES + 1, OTHER, OTHER + 1])
    for name in ("b.ome.tif", "b.tif"):
        with tifffile.TiffWriter(name) as file:
            for values in both:
                file.write(values, metadata={"axes": "ZYX"})
        assert_layers(name, "2 series", [VALUES, OTHER])
    colours = np.stack([*both, both[0]], -1)
    save_pages("pillow.tif", colours)
    tifffile.imwrite("shaped.tif", colours, photometric="rgb")
    for name in ("pillow.tif", "shaped.tif"):
        assert_layers(name, "3 colours", [VALUES, OTHER, VALUES])


@pytest.mark.parametrize("values", [VALUES[..., :3], VALUES[..., :4], VALUES[:3] / 2], ids=range(3))
def test_a_thin_stack_that_tifffile_marks_as_colour(values):
    order = "contig" if len(values) == 3 else "separate"
    tifffile.imwrite("a.tif", values.T, photometric="rgb", planarconfig=order)
    assert_reads("a.tif", values)


def test_one_colour_picture_is_no_volume():
    tifffile.imwrite("a.tif", VALUES[:3].T, photometric="rgb")
    with pytest.raises(ValueError, match="one colour picture, or a stack that is 3 wide"):
        ss.read_volume("a.tif")
    assert_reads("a.tif", VALUES[1, ..., None], layer=1)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA"])
def test_grey_saved_as_colour(mode, tmp_path):
    pictures = [Image.fromarray(image).convert(mode) for image in VALUES.T]
    for k, picture in enumerate(pictures):
        picture.save(f"s{k}.png")
    assert_reads(tmp_path, VALUES)
    save_pages("all.tiff", map(np.asarray, pictures))
    assert_reads("all.tiff", VALUES)


def test_tiff_voxel_sizes():
    notes = {"axes": "ZYX", "spacing": 2, "xorigin": 4}
    tifffile.imwrite("a.tif", VALUES.T, imagej=True, resolution=(2, 4), metadata=notes)
    sizes = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2000}
    tifffile.imwrite(
        "a.ome.tif", VALUES.T, metadata={"axes": "ZYX", "PhysicalSizeZUnit": "nm", **sizes}
    )
    for name, start in (("a.tif", -2), ("a.ome.tif", 0)):
        affine = assert_reads(name, VALUES).affine
        assert (np.diag(affine), affine[0, 3]) == (pytest.approx([0.5, 0.25, 2, 1]), start)
    save_pages("printed.tif", VALUES.T, dpi=(72, 72))
    assert assert_reads("printed.tif", VALUES).affine.tolist() == np.eye(4).tolist()


@pytest.mark.parametrize(
    ("compression", "values"),
    [
        *((c, MASK) for c in ("tiff_ccitt", "group3", "group4", "tiff_lzw", "packbits", "raw")),
        *(("tiff_lzw", VALUES.astype(t)) for t in ("u1", "u2", "f4")),
    ],
    ids=lambda x: x if isinstance(x, str) else str(x.dtype),
)
def test_tiff_compressions(compression, values):
    save_pages("a.tif", np.ascontiguousarray(values.T), compression=compression)
    assert_reads("a.tif", values)


def test_white_is_zero_is_read_as_a_viewer_shows_it():
    tifffile.imwrite("a.tif", VALUES.T, photometric="miniswhite")
    assert_reads("a.tif", 255 - VALUES)
    for name, compression in (("raw.tif", "raw"), ("fax.tif", "group4")):
        save_pages(name, np.ascontiguousarray(MASK.T), compression=compression, tiffinfo={262: 0})
        assert_reads(name, MASK)
    tifffile.imwrite("own.tif", MASK.T)
    assert_reads("own.tif", MASK)


@pytest.mark.parametrize("is_marked", [True, False])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("metadata", [None, {}])
@pytest.mark.parametrize("parts", [[VALUES.T], VALUES.T], ids=["stack", "pages"])
def test_a_thumbnail_is_no_slice(is_marked, place, metadata, parts):
    parts = [(part, 0) for part in parts]
    parts.insert(place * len(parts), (np.zeros((3, 2), np.uint8), int(is_marked)))
    with tifffile.TiffWriter("a.tif") as file:
        for part, kind in parts:
            file.write(part, subfiletype=kind, metadata=metadata)
    assert_reads("a.tif", VALUES)


@pytest.mark.parametrize(
    ("tag", "change"),
    [
        ((65000, "H", 1, 7), lambda entry: entry[:2] + b"\x63\0" + entry[4:]),  # an unknown type
        ((65000, "d", 1, 7.0), lambda entry: entry[:8] + b"\xf0\xff\xff\x7f"),  # beyond the end
        ((274, "H", 1, 99), bytes),  # no such orientation
        ((42113, "s", 0, "none"), bytes),
        ((315, "s", 0, b"\x81\x8d\xff"), bytes),
    ],
)
def test_a_harmless_odd_tag(tag, change, tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", VALUES.T, byteorder="<", extratags=[(*tag, True)])
    with tifffile.TiffFile(path) as file:
        start, data = file.pages[0].tags[tag[0]].offset, path.read_bytes()
    path.write_bytes(data[:start] + change(data[start : start + 12]) + data[start + 12 :])
    assert_reads(path, VALUES)


def test_only_damaged_files_are_called_damaged(tmp_path, monkeypatch):
    save_pages(path := tmp_path / "a.tif", VALUES.T)
    whole, entry = path.read_bytes(), struct.Struct("<HHIH").pack
    path.write_bytes(whole.replace(entry(259, 3, 1, 1), entry(259, 3, 1, 32809)))
    with pytest.raises(ValueError, match=r"a\.tif: we cannot read its compression"):
        ss.read_volume(path)
    path.write_bytes(whole[: len(whole) // 2])
    monkeypatch.setattr(logging.getLogger("tifffile"), "disabled", True)
    with pytest.raises(ValueError, match="truncated"):
        ss.read_volume(path)


@pytest.mark.parametrize("suffix", [".pgm3d", ".pgm3D", ".p3d", ".pgm"])
@pytest.mark.parametrize("magic", ["P3d", "P3D", "P3", "P5", "P5-3D", "P2", "P2-3D"])
def test_every_pgm_of_dgtal(magic, suffix, tmp_path):
    data = " ".join(map(str, RAW)).encode() if "2" in magic else RAW
    (tmp_path / f"a{suffix}").write_bytes(f"{magic}\n# note\n5 6 7\n255\n".encode() + data)
    assert_reads(f"a{suffix}", VALUES)


def test_unrelated_entries_of_an_npz():
    others = {"notes": {"a": 1}, "day": np.datetime64("2020"), "z": 1j, "text": [[["a"]]]}
    np.savez("a.npz", mask=VALUES, **others)
    np.savez("faces.npz", faces=[[0, 0, 1]], **others)
    with zipfile.ZipFile("a.npz", "a", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("README.txt", "a scan")
    assert_reads("a.npz", VALUES)
    assert len(ss.read_faces("faces.npz")) == 1
    np.savez("a.npz", scan=VALUES, mask=MASK)
    assert_layers("a.npz", "'scan'.*'mask'", [VALUES, MASK])


@pytest.mark.parametrize("suffix", [".tif", ".PNG", ".bmp", ".pgm"])
def test_a_folder_of_slices_in_numeric_order(suffix, tmp_path):
    save_slices(folder := tmp_path / "scan", VALUES, suffix)
    for name in ("log1.txt", f"preview{suffix}", f"._scan2_7_ch0{suffix}"):
        (folder / name).write_text("no slice")
    assert_reads(folder, VALUES)


@pytest.mark.parametrize("name", ["SCAN2_13_CH0.PNG", "scan.png", "scan2_13_ch0 (1).png"])
def test_no_slice_is_dropped_for_its_name(name, tmp_path):
    save_slices(folder := tmp_path / "scan", VALUES, ".png")
    (folder / "scan2_13_ch0.png").rename(folder / name)
    if name.isupper():
        assert_reads(folder, VALUES)
    else:
        with pytest.raises(ValueError, match="png is not named like the slices"):
            ss.read_volume(folder)


def test_folders_that_need_a_word(tmp_path):
    with pytest.raises(ValueError, match="no numbered slices"):
        ss.read_volume(tmp_path)
    save_slices(tmp_path / "gap", VALUES.astype("u2") * 99, ".png", [1, 2, 3, 5, 6, 7, 8])
    with pytest.raises(ValueError, match=r"after scan2_3_ch0\.png comes scan2_5"):
        ss.read_volume("gap")
    save_slices(tmp_path / "two", MASK, ".png")
    save_slices(tmp_path / "two", OTHER, ".tif")
    assert_layers("two", "2 series", [MASK, OTHER])
    Image.fromarray(VALUES[0]).save("two/scan2_9_ch0.tif")
    with pytest.raises(ValueError, match=r"scan2_9_ch0\.tif is uint8 in \(6, 7\)"):
        ss.read_volume("two", layer=1)
    Image.fromarray(VALUES[0]).save("two/scan2_9_ch1.tif")
    with pytest.raises(ValueError, match="no one number orders"):
        ss.read_volume("two")


@pytest.mark.parametrize(
    ("name", "layer", "shape", "origin"),
    [
        ("two-series.ome.tif", 1, (7, 6, 5), (0, 0, 0)),
        ("channels.ome.tif", 1, (7, 6, 1), (0, 0, 0)),
        ("trailing-axis.nrrd", None, (5, 6, 7), (10, 20, 30)),
        ("lzw.tif", None, (7, 6, 5), (0, 0, 0)),
        ("layers.seg.nrrd", 1, (5, 6, 7), (0, 0, 0)),
        ("line-skip.nrrd", None, (2, 2, 2), (0, 0, 0)),
        ("lower-case.pgm3d", 0, (2, 2, 2), (0, 0, 0)),
        ("side-data.npz", None, (5, 6, 7), (0, 0, 0)),
    ],
)
def test_shared_inputs(name, layer, shape, origin):
    with warnings.catch_warnings(action="error", category=UserWarning):
        volume = ss.read_volume(outside_sample(f"inputs/{name}"), layer=layer)
    assert (volume.values.shape, volume.origin) == (shape, origin)
