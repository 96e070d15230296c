import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import stepsurf as ss
from stepsurf.algorithms.products import ALGORITHMS
from stepsurf.algorithms.steps import step_numbers
from stepsurf.cli import main
from support import ROOT, as_lists

FIXTURES = ROOT / "tests" / "fixtures" / "v1"


@pytest.fixture(scope="module")
def patches():
    """Enough for several chunks: planar, bumpy, empty, and on no surface."""
    rng, cell = np.random.default_rng(0), ss.Plane((9, 4, 1)).periodic(3)
    found = [cell.shuffled(k % 4, rng).window(rng.integers(30)) for k in range(200)]
    found += [ss.FaceSet([], dim=3), *(w | w.translate((1, 1, 1)) for w in found[:7])]
    return ss.Patches.from_faces(found)


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_expand_gives_the_same_in_every_form(run, patches):
    ss.write_patches("p.npz", patches)
    expected = ss.expand_many(patches)
    out, err = run("expand p.npz --json -o e.npz")
    assert "p.npz: 7 of 208 patches lie on no stepped surface: 201, 202, 203, 204, 205, ..." in err
    assert err.count("\n") == 1
    assert records(out) == [
        {"file": "p.npz", "patch": str(k), "steps": as_lists(e.steps)}
        | {"certain": e.certain, "stop": e.stop, "on_surface": patches[k].is_patch}
        for k, e in enumerate(expected)
    ]
    with np.load("e.npz") as arrays:
        for name in ("lengths", "certain", "stops", "steps", "offsets"):
            assert np.array_equal(arrays[name], getattr(expected, name))
        assert arrays["on_surface"].tolist() == [patch.is_patch for patch in patches]
    assert run("expand p.npz -o e.csv").out.startswith("Wrote 208 results to e.csv: ")
    assert [json.loads(row["steps"]) for row in table("e.csv")] == [
        r["steps"] for r in records(out)
    ]
    sizes = [int(line.split()[1]) for line in run("expand p.npz").out.splitlines()[1:209]]
    assert sizes == list(map(len, patches))


def test_recognize_gives_the_same_in_every_form(run, patches):
    ss.write_patches("p.npz", patches)
    found = records(run("recognize p.npz p.npz --json -o r.npz").out)
    run("recognize p.npz -o r.csv")
    with np.load("r.npz") as file:
        arrays, ends = dict(file), file["witness_offsets"]
    assert len(found) == len(arrays["planar"]) == 416
    for k, (patch, record, row) in enumerate(zip(patches, found, table("r.csv"), strict=False)):
        expected = ss.recognize(patch)
        normal = list(expected.plane.normal) if expected else [0, 0, 0]
        witness = [] if expected else expected.witness.to_array().tolist()
        assert (record["normal"] or [0, 0, 0], record["witness"] or []) == (normal, witness)
        assert arrays["normals"][k].tolist() == [int(row[f"n{t}"]) for t in (1, 2, 3)] == normal
        assert arrays["witnesses"][ends[k] : ends[k + 1]].tolist() == witness
        assert json.loads(row["witness"] or "[]") == witness


def test_a_damaged_archive_is_noticed(run, patches):
    ss.write_patches("p.npz", patches)
    data = bytearray(Path("p.npz").read_bytes())
    data[len(data) // 2] ^= 1
    Path("p.npz").write_bytes(data)
    assert "Bad CRC-32" in run("expand p.npz", 1).err


def test_surfaces_from_a_shell(run):
    run("generate --normal 9,4,1 --flips 2 --repeat 3 --count 40 --seed 1 -o s.jsonl")
    surfaces = list(ss.read_surfaces("s.jsonl"))
    assert ({len(s.faces) for s in surfaces}, len(set(surfaces)) > 30) == ({126}, True)
    out, err = run("expand s.jsonl --json --progress")
    expected = [(k, as_lists(ss.expand(s).steps)) for k, s in enumerate(surfaces, 1)]
    assert [(record["line"], record["steps"]) for record in records(out)] == expected
    assert "40 surfaces" in err
    command = [sys.executable, "-m", "stepsurf", "expand", "-", "--json"]
    piped = subprocess.run(command, input=Path("s.jsonl").read_bytes(), capture_output=True)
    assert piped.stdout.decode() == out.replace("s.jsonl", "-")
    assert "holds infinite surfaces" in run("recognize s.jsonl", 1).err
    run(f"generate --normal {','.join(['1'] * 15)},pi -o high.jsonl")
    assert "100 of 100" in run("expand high.jsonl").out


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_planes_under_every_algorithm(run, algorithm):
    normals = [(76, 0, 25), (5, 10**30, 3), (1, "e", "pi")]
    ss.write_surfaces("s.jsonl", map(ss.Plane, normals))
    found = records(run(f"expand s.jsonl --json --max-steps 9 --algorithm {algorithm}").out)
    expected = [ss.expand(normal, max_steps=9, algorithm=algorithm).steps for normal in normals]
    assert [r["steps"] for r in found] == [as_lists(map(step_numbers, e)) for e in expected]


def test_a_failure_writes_nothing(run):
    Path("s.jsonl").write_text('{"normal": [1, 2]}\n{"normal": [1, "10^30"]}\n')
    assert "s.jsonl:2: a step leaves int64" in run("expand s.jsonl -o e.npz", 1).err
    Path("s.jsonl").write_text('{"normal": [1, 2]}\n' * 5000 + '{"normal": [1]}')
    assert "s.jsonl: line 5001: " in run("expand s.jsonl -o e.csv", 1).err
    run("generate --normal 1,2 -o two.csv")
    run("generate --normal 1,2,3 -o three.csv")
    for name in ("e.csv", "e.npz"):
        assert "dimension differs" in run(f"recognize two.csv three.csv -o {name}", 1).err
    assert not list(Path().glob("e.*")) + list(Path().glob(".*"))
    assert "would replace the input" in run("expand two.csv -o ./two.csv", 2).err


@pytest.mark.parametrize(
    "command", ["expand", "recognize", "tally", "draw -o a.tex", "substitute 1->12,2->1"]
)
def test_a_file_with_no_rows_is_refused(command, run):
    names = ["a.csv", "a.npz"] + ["a.jsonl"] * (command in ("expand", "tally"))
    Path("a.jsonl").write_text("# nothing\n")
    for name in names:
        if name != "a.jsonl":
            ss.write_faces(name, ss.FaceSet([], dim=2))
        assert run(f"{command} {name}", 1).err == f"stepsurf: error: {name}: it has no rows\n"


@pytest.mark.parametrize("name", ["expand.csv", "expand.npz", "recognize.tsv", "recognize.npz"])
def test_version_1_results(name, tmp_path, monkeypatch):
    """The patches' names include one that a spreadsheet would compute."""

    def content(path):
        if path.suffix != ".npz":
            return path.read_text("utf-8")
        with np.load(path) as arrays:
            return {key: array.tolist() for key, array in arrays.items()}

    monkeypatch.chdir(FIXTURES)
    assert main([name[:-4], "patches.csv", "faces.csv", "-o", str(tmp_path / name)]) == 0
    assert content(tmp_path / name) == content(FIXTURES / name)
