"""Where image files put their voxels, and in what order."""

import pickle

import imagecodecs
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

import stepsurf as ss
from support import outside_sample

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STACK = np.arange(5 * 6 * 7, dtype=np.uint8).reshape(5, 6, 7)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def grid_of(path, **options):
    """The voxel's sizes, and the centre of the first."""
    affine = ss.read_volume(path, **options).affine
    return pytest.approx([*np.diag(affine)[:3], *affine[:3, 3]])


def ome(**sizes):
    notes = {f"PhysicalSize{key}": value for key, value in sizes.items()}
    tifffile.imwrite("a.ome.tif", STACK, metadata={"axes": "ZYX", **notes})
    return "a.ome.tif"


def imagej(**notes):
    tifffile.imwrite(
        "a.tif", STACK, imagej=True, resolution=(4, 2), metadata={"axes": "ZYX", **notes}
    )
    return "a.tif"


def nifti(depth):
    image = nibabel.Nifti1Image(STACK, None)
    image.header["pixdim"][1:4] = 2, 2, depth
    nibabel.save(image, "a.nii")
    return "a.nii"


def nrrd(*fields):
    head = ["NRRD0004", "type: uchar", "dimension: 3", "sizes: 2 2 3", "encoding: raw", *fields]
    with open("a.nrrd", "wb") as stream:
        stream.write("\n".join([*head, "", ""]).encode() + bytes(12))
    return "a.nrrd"


@pytest.mark.parametrize("unit", ["um", "µm", "μm", "micron", "Micrometers"])
def test_units_of_ome(unit):
    assert grid_of(ome(X=0.1, XUnit=unit, Y=0.2, Z=300, ZUnit="nm")) == [0.1, 0.2, 0.3, 0, 0, 0]


def test_units_of_imagej():
    assert grid_of(imagej(unit="um", spacing=500, zunit="nm")) == [0.25, 0.5, 0.5, 0, 0, 0]
    assert grid_of(imagej(unit="\\u00B5m", yunit="mm", spacing=-2)) == [0.25, 500, 2, 0, 0, 0]
    assert grid_of(imagej(unit="furlong", spacing=0)) == [0.25, 0.5, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("fields", "grid"),
    [
        (["spacedirections: (1,0,0) (0,1,0) (0,0,2)", "SpaceOrigin: (1,2,3)"], [1, 1, 2, 1, 2, 3]),
        (["axis mins: 0 0 0", "axismaxs: 2 -2 30"], [1, -1, 10, 0.5, -0.5, 5]),
        (
            ["axis mins: 0 0 0", "axis maxs: 2 2 30", "centers: node cell node"],
            [2, 1, 15, 0, 0.5, 0],
        ),
        (["axis maxs: 2 2 nan", "spacings: 3 1 2"], [3, 1, 2, -2.5, 0.5, 0]),
        (["spacings: 1 2 3", 'units: "mm" "mm" "cm"'], [1, 2, 30, 0, 0, 0]),
        (["spacings:=2 2 2", "# spacings: 3 3 3"], [1, 1, 1, 0, 0, 0]),
    ],
)
def test_fields_of_nrrd(fields, grid):
    assert grid_of(nrrd(*fields)) == grid


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ome(X=1, Y=1, Z=2, ZUnit="ly"), "do not know 'ly'"),
        (lambda: ome(X=1, Y=1, Z=-2), "PhysicalSize.*-2"),
        (lambda: ome(X=1, Y=1), "PhysicalSizeZ is missing"),
        (lambda: imagej(unit="um", zunit="s"), "do not know 's'"),
        (lambda: imagej(spacing="thick"), "spacing.*'thick'"),
        (lambda: imagej(spacing=np.nan), "spacing.*nan"),
        (lambda: nrrd("spacings: 3 nan 2"), "spacings have no number for y"),
        (lambda: nifti(0), r"pixdim is \[2.0, 2.0, 0.0"),
        (lambda: nifti(np.nan), r"pixdim is \[2.0, 2.0, nan"),
        (lambda: nrrd("spacing: 2 2 2"), "the field 'spacing'"),
        (lambda: nrrd("spacings: 1 1 1", 'units: "mm" "mm" "s"'), "do not know 's'"),
    ],
)
def test_a_space_that_is_not_known_is_refused_but_its_values_are_read(make, message, capfd):
    volume = pickle.loads(pickle.dumps(ss.read_volume(make())))
    assert volume.values.ndim == 3 and not capfd.readouterr().err
    with pytest.raises(ValueError, match=message):
        _ = volume.affine


def test_a_turned_tiff_is_refused():
    tifffile.imwrite("a.tif", STACK, extratags=[(274, "H", 1, 4, False)])
    with pytest.raises(ValueError, match="turned or mirrored"):
        ss.read_volume("a.tif")


def save_numbered(numbers):
    for k, number in enumerate(numbers.split()):
        Image.fromarray(np.full((2, 2), k, np.uint8)).save(f"scan7_z{number}.png")


@pytest.mark.parametrize(
    "numbers",
    [
        "0.50 0.75 1.00 1.25",
        "0.25 0.5 0.75",
        "0.5 1 1.5 2",
        "0,50 0,75 1,00",
        "0.33 0.67 1.00",
        "-1.0 -0.5 0.0 0.5",
        "1.9 1.10 1.11",
        "-8 -9 -10",
        "1.2.840.9 1.2.840.10",
    ],
)
def test_the_order_of_slices(numbers):
    save_numbered(numbers)
    assert ss.read_volume(".").values[0, 0].tolist() == list(range(len(numbers.split())))


def test_an_order_that_cannot_be_told():
    save_numbered("1.9 1.10")
    with pytest.raises(ValueError, match="no one number orders"):
        ss.read_volume(".")


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_colours_of_16_bits(channels, tmp_path):
    values = np.arange(2 * 5 * 6 * channels, dtype=np.uint16).reshape(2, 5, 6, channels) * 200
    for k, image in enumerate(values):
        (tmp_path / f"s{k}.png").write_bytes(imagecodecs.png_encode(image))
    assert np.array_equal(ss.read_volume(".", layer=1).values, values[..., 1].T)


@pytest.mark.parametrize(
    ("name", "grid"),
    [
        ("micrometres.ome.tif", [0.1, 0.1, 2, 0, 0, 0]),
        ("two-units.tif", [0.25, 0.5, 0.5, 0, 0, 0]),
        ("negative-spacing.tif", [0.25, 0.5, 2, 0, 0, 0]),
        ("joined-fields.nrrd", [1, 1, 2, 1, 2, 3]),
        ("axis-range.nrrd", [1, 1, 10, 0.5, 0.5, 5]),
    ],
)
def test_shared_grids(name, grid):
    assert grid_of(outside_sample(f"inputs/{name}")) == grid


def test_shared_folders():
    assert ss.read_volume(outside_sample("inputs/decimal-slices")).values[0, 0].tolist() == [
        1,
        2,
        3,
        4,
    ]
    assert set(ss.read_volume(outside_sample("inputs/deep-colour"), layer=0).values.flat) == {
        0,
        200,
        1000,
    }
