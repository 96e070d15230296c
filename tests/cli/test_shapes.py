import csv
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import meshio
import nrrd
import numpy as np
import pytest
from PIL import Image

import stepsurf as ss


def test_segment_says_what_to_try(run):
    np.save("ball.npy", ((np.indices((41, 41, 41)) - 20.3) ** 2).sum(axis=0) < 360)
    exact, loose = run("segment ball.npy").out, run("segment ball.npy --tolerance 1/2 -o a.csv").out
    assert "pieces hold 90% of the surfels" in exact
    assert ("--tolerance 1/2" in exact, "--tolerance" in loose) == (True, False)
    assert Path("a.csv").read_text().startswith("x,y,z,type,sign,piece,nx,ny,nz,intercept,ux,uy,uz")
    assert "--tolerance" not in run("segment box.npy").out


def test_analyze_explains_its_words(run):
    assert {"folded:", "blocked:"} <= set(run("analyze box.npy --radius 1").out.split())


def test_points_of_a_table_or_an_sdp_file(run):
    Path("a.sdp").write_text("# DGtal\n0 0 0 255\n1 0 0 255\n0 1 0 255\n")
    Path("b.csv").write_text("y,x,patch\n0,0,line\n0,0,tent\n1,1,tent\n0,2,tent\n5,5,line\n")
    printed = run("recognize --points a.sdp b.csv --json")
    assert not printed.err
    flat, line, tent = map(json.loads, printed.out.splitlines())
    assert (flat["normal"], line["planar"]) == ([0, 0, 1], True)
    assert (tent["patch"], tent["witness"]) == ("tent", [[0, 0], [1, 1], [2, 0]])
    run("recognize --points b.csv --kind standard --width 3/2 -o out.npz")
    assert np.load("out.npz")["planar"].tolist() == [True, True]
    run("recognize --points b.csv -o out.csv")
    assert Path("out.csv").read_text().endswith('tent,0,0,0,0,"[[0, 0], [1, 1], [2, 0]]"\n')


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("segment box.npy --tolerance -1", 1, "the tolerance must be at least 0"),
        ("segment box.npy --tolerance much", 1, "the tolerance"),
        ("recognize --points a.sdp --width -2", 1, "the width must be"),
        ("recognize a.sdp --width 2", 2, "need --points"),
        ("recognize --points a.sdp", 1, "a.sdp: line 2"),
    ],
)
def test_bad_input(run, line, status, message):
    Path("a.sdp").write_text("0 0 0\n1 0.5 0\n")
    assert message in run(line, status).err


@pytest.mark.parametrize("mirror", [1, -1])
def test_results_in_the_world(run, mirror):
    directions = np.array([[0, 0.5, 0], [-0.5 * mirror, 0, 0], [0, 0, 2]])
    solid = np.tensordot([1, 1, 4], np.indices((40, 40, 10)), 1) < 40
    header = {"space": "LPS", "space directions": directions, "space origin": [10, 20, 30]}
    nrrd.write("scan.nrrd", solid.astype("u1"), header)
    assert run("segment scan.nrrd -o a.ply") == run("segment scan.nrrd --world")
    assert "(1, 1, 4)" in run("segment scan.nrrd --no-world").out
    run("analyze scan.nrrd --radius 1 -o b.ply")
    assert set(map(tuple, meshio.read("a.ply").points)) == set(
        map(tuple, meshio.read("b.ply").points)
    )
    mesh = meshio.read("a.ply")
    ends = np.array([[-0.5] * 3, [39.5, 39.5, 9.5]]) @ directions + (10, 20, 30)
    assert np.allclose([mesh.points.min(axis=0), mesh.points.max(axis=0)], np.sort(ends, axis=0))
    squares = mesh.points[mesh.cells[0].data]
    areas = np.cross(squares[:, 1] - squares[:, 0], squares[:, 3] - squares[:, 0])
    assert (squares[:, 0] * areas).sum() / 3 == pytest.approx(solid.sum() / 2)

    run("segment scan.nrrd --world -o a.npz")
    table = np.load("a.npz")
    normals, units, centres = (np.column_stack([table[k + x] for x in "xyz"]) for k in "nuw")
    assert units[table["piece"] == 0][0] == pytest.approx(np.array([-mirror, 1, 1]) / 3**0.5, 0.01)
    half = directions[table["surfels"][:, 3] - 1] * table["surfels"][:, 4:] / 2
    assert (((centres - half) * normals).sum(axis=1) < table["intercept"] - 0.5).all()
    assert (((centres + half) * normals).sum(axis=1) > table["intercept"] - 0.5).all()
    run("segment scan.nrrd --world -o a.tex")
    assert Path("a.tex").read_text().count("filldraw") == len(units)


def test_a_layer_from_the_shell(run):
    np.save("two.npy", np.stack([np.zeros((2, 2, 2)), np.ones((2, 2, 2))], -1))
    assert "--layer, from 0 to 1" in run("analyze two.npy", 1).err
    assert run("segment two.npy --layer 1").out.startswith("24 surfels")


def test_our_own_surfel_tables_are_read_with_their_signs(run):
    np.save("ball.npy", ((np.indices((15, 15, 15)) - 7.3) ** 2).sum(axis=0) < 45)
    run("segment ball.npy -o pieces.csv")
    printed = run("recognize pieces.csv --json")
    verdicts = [json.loads(line)["planar"] for line in printed.out.splitlines()]
    assert len(verdicts) > 20
    assert all(verdicts)
    normals = {
        row["piece"]: [int(row[f"n{x}"]) for x in "xyz"]
        for row in csv.DictReader(Path("pieces.csv").read_text().splitlines())
    }
    found = {x["patch"]: x["normal"] for x in map(json.loads, printed.out.splitlines())}
    assert found == normals and min(map(min, found.values())) < 0 and not printed.err
    run("analyze ball.npy -o all.csv")
    assert "by the column sign, the surfels face both ways" in run("expand all.csv", 1).err
    Path("zero.csv").write_text("x,y,type,sign\n0,0,1,0\n")
    assert "the column sign holds 0" in run("recognize zero.csv", 1).err


@pytest.mark.skipif(os.name == "nt", reason="it needs a POSIX shell")
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("recognize - <&-", 1, "standard input: it is closed"),
        ("generate --normal 1,2 >&-", 1, "standard output: it is closed"),
        ("expand --normal 1,2 >&-", 1, "standard output: it is closed"),
        ("generate --normal 1,2 -o a.csv >&- <&-", 0, ""),
        ("segment box.npy 2>&-", 0, ""),
    ],
)
def test_closed_streams(run, line, status, message):
    command = f'"{sys.executable}" -m stepsurf {line}'
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (status, f"stepsurf: error: {message}\n" * status)


def test_running_out_of_memory_names_the_file(run, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    for target in ("volumes.boundary.cut", "volumes.boundary.surfels_of", "io.npy.gathered"):
        monkeypatch.setattr(f"stepsurf.{target}", exhausted)
        assert run("segment box.npy", 1).err == "stepsurf: error: box.npy: out of memory\n"


def test_analyze_draws_where_a_shape_is_flat(run):
    np.save("part.npy", np.tensordot((3, 5, 7), np.indices((14, 14, 14)), 1) < 100)
    for name in ("a.npz", "a.ply", "a.png", "a.tex"):
        run(f"analyze part.npy --radius 2 -o {name}")
    table, mesh = np.load("a.npz"), meshio.read("a.ply")
    expected = np.where(table["folded"], -2, np.where(table["planar"], table["certain"], -1))
    corners = mesh.cells_dict["quad"][:, 0]
    assert mesh.point_data["certain"][corners].tolist() == expected.tolist()
    paint = np.column_stack([mesh.point_data[x][corners] for x in ("red", "green", "blue")])
    assert len(np.unique(paint, axis=0)) == len(np.unique(expected)) > 2
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert all(x in Path("a.tex").read_text() for x in ("folded", "not planar", "certain steps"))


def test_an_expansion_by_another_algorithm_is_drawn(run):
    run("generate --normal 9,4,7 --radius 6 -o a.csv")
    run("draw a.csv --expansion --algorithm poincare -o a.tex")
    assert "after (1,3,2)" in Path("a.tex").read_text()
    assert "goes with --expansion" in run("draw a.csv --algorithm selmer -o b.tex", 2).err


@pytest.mark.parametrize(("empty", "full"), [(20, 200), (-1000, 700), (-1, 0), (0.5, 1.5)])
def test_the_greater_of_two_values_is_solid(run, empty, full):
    np.save("two.npy", np.where(np.load("box.npy"), full, empty))
    assert run("segment two.npy") == run("segment box.npy")
    assert (
        "from 0 to 9; say which are solid, with --threshold or --label"
        in run("analyze labels.npy", 1).err
    )
    with pytest.raises(ValueError, match="no mask"):
        ss.Boundary(np.load("two.npy"))


def test_a_size_that_is_not_known_stops_only_results_in_the_world(run):
    nrrd.write("a.nrrd", np.load("box.npy"), {"spacings": [1, 1, np.nan]})
    for command in ("segment a.nrrd", "analyze a.nrrd -o a.ply"):
        assert (
            "spacings have no number for z; for results in voxels, pass --no-world"
            in run(command, 1).err
        )
        run(f"{command} --no-world")
    run("analyze a.nrrd")


@pytest.mark.parametrize("start", [None, 0, 2])
def test_a_mesh_lies_in_its_volume_whatever_origin_the_boundary_got(start, tmp_path):
    solid = np.zeros((5, 5, 5), "u1")
    solid[2:4, 2:4, 2:4] = 1
    header = {"space directions": np.diag([1, 1, 3]), "space origin": [-2, -2, -6], "space": "LPS"}
    nrrd.write(str(tmp_path / "a.nrrd"), solid, header)
    volume = ss.read_volume(tmp_path / "a.nrrd")
    if start is None:
        boundary = ss.Boundary(volume.values)
    else:
        origin = np.add(volume.origin, start).tolist()
        boundary = ss.Boundary(volume.values[start:, start:, start:], origin=origin)
    pieces = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(boundary)).segment()))
    ss.write_segmentation(tmp_path / "a.ply", pieces, world=volume)
    points = meshio.read(tmp_path / "a.ply").points
    assert (points.min(axis=0).tolist(), points.max(axis=0).tolist()) == (
        [-0.5, -0.5, -1.5],
        [1.5, 1.5, 4.5],
    )


def test_a_result_cannot_land_among_the_slices(run):
    os.mkdir("slices")
    for k in range(3):
        Image.new("L", (4, 4), 255).save(f"slices/s0{k}.png")
    for name in ("s00.png", "new.png"):
        assert "replace or join the slices" in run(f"segment slices -o slices/{name}", 2).err
    run("segment slices -o slices/pieces.csv")
