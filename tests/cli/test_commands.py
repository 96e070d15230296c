import csv
import json
import subprocess
import sys

import meshio
import numpy as np
import pytest

import stepsurf as ss
from stepsurf.cli import commands, main
from support import TRIBONACCI, outside_sample


def test_bunny_patches(run):
    files = [str(outside_sample(f"data/patches/bunny-0{k}.csv")) for k in (1, 2, 3)]
    found = [json.loads(line) for line in run(["expand", "--json", *files]).out.splitlines()]
    assert [record["steps"] for record in found] == [[], [[1, 3, 1]], [[1, 2, 3]]]
    assert {record["stop"] for record in found} == {"blocked"}


def test_commands_chain_through_pipes():
    data = b""
    for line in ("generate --normal 3,1,2", f"substitute {TRIBONACCI} -", "recognize - --json"):
        command = [sys.executable, "-m", "stepsurf", *line.split()]
        data = subprocess.run(command, input=data, capture_output=True, check=True).stdout
    expected = {"planar": True, "normal": [4, 5, 3], "intercept": 0, "witness": None}
    assert json.loads(data) == {"file": "-", **expected}


def test_expand_says_why_it_stopped(run):
    out = run("expand --normal 1,1/19,25/76").out
    assert "(3,1,3) (6,1,2) (4,1,2) (1,1,3)" in out
    assert "flat: one type of face is left" in out
    record = json.loads(run("expand --json --normal CRootOf(x^3-2,0),1 --max-steps 2").out)
    assert (record["steps"], record["stop"]) == ([[1, 1, 2], [3, 1, 2]], "limit")


def test_named_patches_a_warning_and_a_witness(run, tmp_path):
    (tmp_path / "p.csv").write_text("x,y,type,patch\n0,0,1,ok\n0,0,1,\x1bbad\n1,1,1,\x1bbad\n")
    out, err = run("expand p.csv")
    assert err == "stepsurf: warning: p.csv:\\x1bbad: the faces lie on no stepped surface\n"
    assert "\x1b" not in out
    assert "witness (0,0,1) (1,1,1)" in run("recognize p.csv").out


def test_random_surfaces_are_repeatable_patches(run, tmp_path):
    line = "generate --normal 3,1,2 --radius 6 --flips 40 --seed 1 --count 3"
    assert run(line).out == run(line).out
    run(f"{line} -o many.npz")
    assert {patch.is_patch for patch in set(ss.read_patches("many.npz"))} == {True}
    assert len(set(ss.read_patches("many.npz"))) == 3
    run(f"substitute {TRIBONACCI} -n 3 -o seed.json")
    for options in ("--runs 1,2", "--witness", "--expansion", f"--morphism {TRIBONACCI} -n 2"):
        run(f"draw seed.json -o a.tex {options}")
        assert (tmp_path / "a.tex").read_text().count("filldraw") >= 17


def test_analyze_agrees_with_the_library(run):
    out, err = run("analyze box.npy --radius 2 -o -")
    rows, windows = (
        list(csv.DictReader(out.splitlines())),
        ss.Boundary(np.load("box.npy")).windows(2),
    )
    opened = [row for row in rows if row["folded"] == "0"]
    assert [row["stop"] for row in opened] == ss.expand_many(windows).stops.tolist()
    assert [int(row["planar"]) for row in opened] == ss.recognize_many(windows).planar.tolist()
    assert {row[x] for row in rows if row["folded"] == "1" for x in ("planar", "length")} == {""}
    assert (len(rows), err.splitlines()[2].split()[:2]) == (606, ["folded", "6"])
    assert "606/606" in run("analyze box.npy --progress").err


def test_segment_writes_a_closed_outward_mesh(run):
    assert "6 surfels in 6 pieces" in run("segment labels.npy --threshold 1.5").out
    assert "no voxel has the label 300" in run("segment labels.npy --label 300 -o none.ply").err
    run("segment labels.npy --label 1 -o box.ply")
    mesh = meshio.read("box.ply")
    a, b, c, _ = mesh.points[mesh.cells_dict["quad"]].transpose(1, 0, 2)
    assert (a * np.cross(b - a, c - b)).sum() / 3 == 1000
    assert len(set(mesh.point_data["red"])) == len(set(mesh.point_data["piece"])) == 6


@pytest.mark.parametrize(
    "line",
    [
        "expand",
        "expand missing.csv",
        "expand .",
        "expand box.npy",
        "expand --normal 9^9^9^9,1",
        "expand --normal 1,-1",
        "expand --max-steps x",
        "generate --normal 1,2,3 --radius 99999999999",
        "generate --normal 1,2,3 --center 1,a,1",
        "generate --normal 1,pi --flips 3",
        "generate --normal 1,2 -o no/such/folder.csv",
        "generate --normal 1,2 -o faces.doc",
        f"substitute {TRIBONACCI} -n 200",
        "substitute 1->11,2->2",
        "analyze box.npy --radius big",
        "segment box.npy --label 1 --threshold 1",
        "segment box.npy -o a.stl",
        "nonsense",
    ],
)
def test_an_error_is_one_line(line, run, capsys):
    assert main(line.split()) in (1, 2)
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), err[:16]) == ("", 1, "stepsurf: error:")


@pytest.mark.parametrize("name", commands.commands)
def test_help_has_an_example(name, run):
    assert f"stepsurf {name} " in run(f"{name} --help").out.partition("Example")[2]


def test_results_never_replace_their_volume(run):
    np.savez("box.npz", np.load("box.npy"))
    assert "would replace the input" in run("analyze box.npz -o ./box.npz", 2).err


@pytest.mark.parametrize("flips", [0, 3, 70_000])
def test_generate_gives_the_items_of_shuffled(flips, tmp_path):
    expected = list(ss.Plane((9, 4, 1)).periodic(3).shuffled(flips, 5, size=62))
    line = f"generate --normal 9,4,1 --flips {flips} --repeat 3 --seed 5 --count 62 -o".split()
    assert main([*line, str(tmp_path / "a.jsonl")]) == main([*line, str(tmp_path / "a.npz")]) == 0
    assert list(ss.read_surfaces(tmp_path / "a.jsonl")) == expected
    assert list(ss.read_patches(tmp_path / "a.npz")) == [cell.window(10) for cell in expected]


def test_expand_shows_a_period_where_there_is_one(tmp_path, capsys):
    planes = [ss.Plane((1, "sqrt(3)")), ss.Plane((1, "pi")), ss.Plane((3, 2))]
    ss.write_surfaces(path := tmp_path / "planes.jsonl", planes)
    assert main(["expand", str(path), "--json"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [json.loads(line).get("period") for line in lines] == [[1, 2], None, None]
    assert main(["expand", "--normal", "1,sqrt(3)", "--max-steps", "1"]) == 0
    assert "(1,2,1); period 2 from step 2" in capsys.readouterr().out
