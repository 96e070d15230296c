from fractions import Fraction

import numpy as np
import pytest
from scipy import ndimage

import shapes
import stepsurf as ss
from differential import check_segmentation
from support import outside_sample


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (1, 9, 30), (2, 2, 2), (2, 3, 4), (20, 30, 40), (3, 3, 5000)]
)
@pytest.mark.parametrize("tolerance", [0, "1/2"])
def test_a_box_is_its_six_sides(shape, tolerance):
    pieces = check_segmentation(ss.Boundary(np.ones(shape), origin=(-5, 0, 7)), tolerance)
    assert sorted(pieces.normals.tolist()) == sorted(np.vstack([np.eye(3), -np.eye(3)]).tolist())


@pytest.mark.parametrize(
    "normal", [(3, 5, 7), (-10, 11, 12), (1, 1, 1), (1, -2, 50), (0, 1, -30), (2**0.5, -np.pi, 0.3)]
)
def test_a_half_space_is_one_piece(normal):
    solid = np.tensordot(normal, np.indices((60, 60, 60)) - 30, 1) < 0.5
    boundary = ss.Boundary(solid)
    pieces, rows = boundary.segment(), boundary.surfels
    beyond = rows[np.arange(len(rows)), rows[:, 3] - 1] + rows[:, 4]
    counts = np.bincount(pieces.labels[(beyond >= 0) & (beyond < 60)])
    found = pieces.normals[counts.argmax()]
    assert counts.max() >= 0.95 * counts.sum()
    assert found @ normal > np.cos(np.radians(1)) * np.linalg.norm(found) * np.linalg.norm(normal)


def test_a_cut_corner_tilts_no_side():
    pieces = check_segmentation(ss.Boundary(np.indices((30, 30, 30)).sum(axis=0) < 75))
    assert np.abs(pieces.normals[:7]).sum(axis=1).tolist() == [1] * 6 + [3]


def test_a_shape_of_blocks_keeps_its_sides():
    solid = np.ones((9, 9, 9), bool)
    solid[2:4, 2:5, 2:6] = solid[6:, 6:] = False
    assert len(check_segmentation(ss.Boundary(solid))) == 8 + 6


@pytest.mark.parametrize("name", shapes.POLYHEDRA)
def test_a_rotated_polyhedron_is_its_faces(name):
    counts = []
    for seed in range(20):
        solid, normals = shapes.polyhedron(name, seed)
        boundary = ss.Boundary(solid)
        exact, loose = boundary.segment(), boundary.segment(0.5)
        counts.append((len(exact), len(loose)))
        errors = shapes.degrees_between(normals[:, None], loose.unit_normals[: len(normals)])
        assert errors.min(axis=1).max() < 1
    right = (np.array(counts) == len(normals)).sum(axis=0)
    assert right[0] >= 16
    assert right[1] >= 18
    assert np.max(counts) <= 2 * len(normals)


def test_an_ellipsoid():
    solid, normals_at = shapes.ellipsoid(1)
    boundary = ss.Boundary(solid)
    pieces = check_segmentation(boundary)
    errors = shapes.degrees_between(pieces.unit_normals[pieces.labels], normals_at(pieces.surfels))
    assert len(pieces) <= 700
    assert errors.mean() <= 9
    assert np.percentile(errors, 95) <= 22
    assert len(check_segmentation(boundary, "1/2")) <= 170


def boundary_of(name):
    volume = ss.read_volume(outside_sample(f"data/volumes/{name}.vol"))
    return ss.Boundary(volume.values, origin=volume.origin)


@pytest.mark.parametrize("name", ["cat10", "lobsterCroped"])
@pytest.mark.parametrize("tolerance", [0, "1/2"])
def test_pieces_of_real_shapes_are_proved_and_repeatable(name, tolerance):
    labels = check_segmentation(boundary_of(name), tolerance).labels
    assert (labels == boundary_of(name).segment(tolerance).labels).all()


@pytest.mark.parametrize(
    ("name", "exact", "loose"),
    [("Al.100", 1300, 407), ("bunny-128", 2400, 637), ("fandisk-256", 1650, 500)],
)
def test_real_shapes_have_few_pieces(name, exact, loose):
    boundary = boundary_of(name)
    assert len(boundary.segment()) <= exact
    assert len(boundary.segment(0.5)) < loose


@pytest.mark.parametrize("tolerance", [0, 0.5])
def test_the_flat_sides_of_the_fandisk_stay_whole(tolerance):
    pieces = boundary_of("fandisk-256").segment(tolerance)
    rows = pieces.surfels - [*pieces.surfels[:, :3].min(axis=0), 0, 0]
    sheets = (rows[np.arange(len(rows)), rows[:, 3] - 1] * 4 + rows[:, 3]) * 2 + (rows[:, 4] > 0)
    found = []
    for sheet in np.flatnonzero(np.bincount(sheets) > 1500):
        members = np.flatnonzero(sheets == sheet)
        places = tuple(np.delete(rows[members, :3], rows[members[0], 3] - 1, axis=1).T)
        image = np.zeros((256, 256), bool)
        image[places] = True
        parts = ndimage.label(image)[0][places]
        side = members[parts == np.bincount(parts).argmax()]
        found += [len(set(pieces.labels[side]))] * (len(side) > 1500)
    assert found == [1] * 5


def test_tolerances_are_read_exactly():
    boundary = ss.Boundary(np.ones((2, 2, 2)))
    given = (0.5, "1/4", np.float32(0.5), Fraction(1, 3), 2)
    expected = [Fraction(1, 2), Fraction(1, 4), Fraction(1, 2), Fraction(1, 3), 2]
    assert [boundary.segment(t).tolerance for t in given] == expected
    for bad in (-0.5, "wide", float("nan"), None, [1]):
        with pytest.raises((ValueError, TypeError), match="the tolerance"):
            boundary.segment(bad)


def test_progress_counts_every_surfel(capsys):
    ss.Boundary(np.ones((2, 3, 4))).segment(progress=True)
    assert "100%" in capsys.readouterr().err
