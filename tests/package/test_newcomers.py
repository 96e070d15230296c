"""A first try that goes wrong must say what to do instead."""

import nrrd
import numpy as np
import pytest

import stepsurf as ss
from stepsurf._base.notices import plural
from stepsurf.cli import main


def test_a_warning_points_at_the_users_line(tmp_path):
    with pytest.warns(UserWarning) as caught:
        ss.plot.save(ss.FaceSet([[0, 0, 1]]), tmp_path / "a.tex", title="ж")
    assert [warning.filename for warning in caught] == [__file__]


PATCH = ss.Plane((3, 1, 2)).window(3)
BATCH = ss.Patches.from_faces([PATCH] * 20)
BOX = ss.Boundary(np.ones((2, 2, 2))).segment()


@pytest.mark.parametrize(
    ("attempt", "advice"),
    [
        (lambda: ss.expand(BATCH), "expand_many"),
        (lambda: ss.expand("0100101"), "from_word"),
        (lambda: ss.expand([0, 1, 0] * 9), "from_word"),
        (lambda: ss.expand(list("abaab")), "from_word"),
        (lambda: ss.expand([[2, 1], [1]]), "from_heights"),
        (lambda: ss.recognize_many(["abaab"]), "from_words"),
        (lambda: ss.recognize("abaab"), "from_word"),
        (lambda: ss.recognize([0, 1, 0, 0]), "from_word"),
        (lambda: ss.FaceSet(ss.Plane((3, 1, 2)).word((20, 20))), "from_word"),
        (
            lambda: ss.FaceSet([[4, 3, 3, 1], [3, 2, 1, 0], [2, 1, 0, 0], [1, 0, 0, 0]]),
            "from_heights",
        ),
        (lambda: ss.recognize([[4, 3, 3, 1], [3, 2], [1]]), "from_heights"),
        (lambda: ss.expand([ss.Plane((1, 2))] * 2), "expand_many"),
        (lambda: ss.recognize(BATCH), "recognize_many"),
        (lambda: ss.recognize_many([PATCH.to_array()]), r"FaceSet\(rows\)"),
        (lambda: ss.recognize([(0, 0, 5), (1, 0, 5)]), "recognize_points"),
        (lambda: ss.recognize(BOX.surfels), "look like surfels"),
        (lambda: ss.expand(PATCH + ss.flip((7, 7, 7))), "a flip that does not fit"),
        (lambda: ss.expand((1, -2, 3)), "abs"),
        (lambda: ss.Morphism(ss.Morphism("1->12,2->1").matrix), "not an incidence matrix"),
        (lambda: ss.DualMap(np.array([[2, 1], [1, 1]])), "1->21, 2->11"),
        (lambda: ss.Boundary("part.vol"), "read_volume"),
        (lambda: ss.write_faces("a.csv", BOX), "write_segmentation"),
        (lambda: ss.write_faces(PATCH, "a.csv"), "path comes first"),
        (lambda: ss.write_patches([PATCH], "a.csv"), "path comes first"),
        (lambda: ss.write_surfaces([ss.Plane((1, 2))], "a.jsonl"), "path comes first"),
        (lambda: ss.write_segmentation(BOX, "a.csv"), "path comes first"),
        (lambda: ss.write_segmentation("a.png", BOX), ".ply, .csv"),
        (lambda: ss.write_segmentation("a.csv", PATCH), "Boundary.segment"),
        (lambda: ss.write_segmentation("a.csv", BOX, world=True), "the Volume"),
        (lambda: ss.plot.save("a.png", PATCH), "and then the path"),
    ],
)
def test_an_error_gives_advice(attempt, advice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((TypeError, ValueError), match=advice):
        attempt()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("expand 76,4,25", "--normal 76,4,25"),
        ("recognize part.vol", "stepsurf segment"),
        ("recognize points.csv", "--points"),
        ("recognize box.npz", "numpy.load"),
        ("draw -o a.png", "--morphism"),
    ],
)
def test_a_command_gives_advice(line, advice, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "part.vol").write_text("X: 1\n")
    (tmp_path / "points.csv").write_text("0,0,5\n1,0,5\n")
    ss.write_segmentation("box.npz", BOX)
    assert main(line.split()) != 0
    assert advice in capsys.readouterr().err


def test_points_that_pass_for_faces_show_their_dimension():
    assert "in dimension 2" in repr(ss.recognize([(0, 0, 1), (1, 0, 1), (0, 1, 1)]))


def test_a_short_product_of_steps_shows_its_words():
    assert repr(ss.expand((7, 2)).dual_map.morphism) == repr(
        ss.Morphism.brun(2, 1, 2, 2) * ss.Morphism.brun(3, 1, 2, 2)
    )


@pytest.mark.parametrize("suffix", [".csv", ".ply"])
@pytest.mark.parametrize("in_world", [False, True])
def test_python_saves_the_pieces_as_the_command_does(suffix, in_world, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solid = (np.indices((9, 9, 9)).sum(axis=0) < 12).astype(np.uint8)
    nrrd.write("a.nrrd", solid, {"spacings": [0.5, 1, 2]})
    line = f"segment a.nrrd --tolerance 0 -o theirs{suffix}" + " --no-world" * (not in_world)
    assert main(line.split()) == 0
    volume = ss.read_volume("a.nrrd")
    pieces = ss.Boundary(volume.values, origin=volume.origin).segment()
    ss.write_segmentation(f"ours{suffix}", pieces, world=volume if in_world else None)
    # A mesh's header holds the time.
    ours, theirs = (tmp_path / f"{name}{suffix}" for name in ("ours", "theirs"))
    assert (
        ours.read_bytes().split(b"end_header")[-1] == theirs.read_bytes().split(b"end_header")[-1]
    )


def test_one_of_a_kind_is_singular():
    one = ss.Patches([[0, 0, 1]], [0, 1])
    assert repr(one) == "<Patches: 1 patch, 1 face in dimension 2>"
    assert repr(ss.expand_many(one)).startswith("<1 expansion: ")
    assert repr(ss.recognize_many(one)) == "<1 recognition: 1 planar>"


def test_plurals():
    nouns = ("patch", "entry", "ray", "face")
    assert [plural(1, noun) for noun in nouns] == ["1 patch", "1 entry", "1 ray", "1 face"]
    many = [plural(count, noun) for count, noun in zip((0, 2, 2, 1000), nouns, strict=True)]
    assert many == ["0 patches", "2 entries", "2 rays", "1,000 faces"]


@pytest.mark.parametrize(
    "wrap", [list, tuple, lambda x: [{"a": x}], lambda x: np.fromiter(x, object)]
)
def test_an_error_about_a_list_that_repeats_itself_is_quick_and_short(wrap):
    nested = [1, 2]
    for _ in range(40):
        nested = [nested] * 9
    plane = ss.Plane((3, 2, 1))
    calls = [ss.expand, ss.Plane, ss.FaceSet, ss.Morphism, ss.DualMap, ss.Surfaces, ss.recognize]
    calls += [ss.expand_many, ss.tally, ss.recognize_many, ss.recognize_points, ss.Boundary]
    calls += [ss.Ensemble.box, ss.Ensemble.tilings, ss.Patches.from_faces, ss.Patches.from_words]
    calls += [plane.window, plane.flipped, plane.word, lambda x: ss.sum_over(x, x)]
    calls += [lambda x: ss.Plane((1, 2), x), lambda x: ss.expand((1, 2), algorithm=x)]
    for call in calls:
        with pytest.raises((TypeError, ValueError)) as caught:
            call(wrap(nested))
        assert len(str(caught.value)) < 400
