"""The commands `tally` and `count`."""

import json
from pathlib import Path

import pytest

import stepsurf as ss
from stepsurf.ensembles import counting
from support import slab

TILINGS = ss.Ensemble.tilings(ss.Plane((7, 3, 2)).periodic(2))


@pytest.mark.parametrize(
    ("options", "batch"),
    [
        ("--normal 7,3,2 --repeat 2", TILINGS.members()),
        (
            "--normal 7,3,2 --repeat 2 --sharing 1 --size 99 --seed 7",
            TILINGS.sharing(1).sample(99, 7),
        ),
        ("--normal 1,1/2,1/2 --repeat 2 --thickness 1/2", slab((2, 1, 1), 2, 1).members()),
        ("--box 2,3,2 --size 99 --seed 7 --q 0.1", ss.Ensemble.box((2, 3, 2)).sample(99, 7, q=0.1)),
    ],
)
def test_a_tally_of_an_ensemble(run, options, batch):
    expected = ss.tally(batch, max_steps=2)
    assert run(f"tally {options} --max-steps 2 -o a.json") == (f"{expected}\n", "")
    assert ss.read_tally("a.json") == expected and ss.read_tally("a.json").batch == batch
    assert run(f"tally {options} --max-steps 2 --json").out == Path("a.json").read_text()
    assert run(f"tally {options} -o -").out.startswith("count,first,dim,certain,stop,steps\n")


def test_a_tally_of_files(run):
    planes = [ss.Plane((k, 4, 25)) for k in range(9)]
    windows = ss.Surfaces(planes).windows(4)
    ss.write_surfaces("a.jsonl", planes)
    ss.write_patches("a.npz", windows)
    run("tally a.jsonl a.npz -o both.json")
    assert ss.read_tally("both.json") == ss.tally([*planes, windows])
    run("tally a.jsonl a.jsonl --algorithm selmer --checkpoint planes.json")
    assert ss.read_tally("planes.json") == ss.tally(planes * 2, algorithm="selmer")
    for _ in range(2):
        assert run("tally a.npz a.npz --checkpoint b.json").out == f"{ss.tally([windows] * 2)}\n"
    assert "another batch" in run("tally a.npz --checkpoint b.json", 1).err
    assert "one kind" in run("tally a.npz a.jsonl --checkpoint c.json", 2).err
    assert "(3,2) (3,2)" in run("tally a.npz --algorithm selmer").out
    ss.write_patches("lines.npz", [ss.Plane((3, 2)).window(4)])
    assert "lines.npz: patch 0" in run("tally lines.npz --algorithm cassaigne", 1).err


def test_counts(run, monkeypatch):
    assert run("count --box 10,10,10").out == "9265037718181937012241727284450000 members\n"
    assert len(json.loads(run("count --box 200,200,200 --json").out)["count"]) > 4300
    fields = json.loads(run("count --normal 7,3,2 --repeat 2 --json").out)
    assert fields["counts"] == ["205728", "444", "228", "12", "12"] and len(fields["steps"]) == 4
    lines = run("count --normal 274,230,149 --repeat 2").out.splitlines()
    assert lines[8].split() == ["7", "(1,1,2)", "2,613,922,220,428", "9.741e-334"]
    monkeypatch.setattr(counting, "_MOST_WORK", 2e4)
    out, err = run("count --normal 274,230,149 --repeat 2 --thickness 34")
    assert "too hard" in out and "warning: for 7 steps" in err and out.splitlines()[-1][:2] == "13"


@pytest.mark.parametrize("command", ["tally", "count"])
def test_progress_is_shown_on_a_terminal(command, run, monkeypatch):
    assert "100%" in run(f"{command} --box 2,2 --progress").err
    assert not run(f"{command} --box 2,2").err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert not run(f"{command} --box 2,2 --no-progress").err
    assert "100%" in run("tally --box 2,2").err


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("tally", "files --normal --box"),
        ("count", "--normal --box"),
        ("tally box.npy --box 2,2", "files --box"),
        ("count --normal 3,2 --box 2,2", "--normal --box"),
        ("count --box 2,2 --sharing 1 --repeat 2", "--sharing --repeat --normal"),
        ("tally --box 2,2 --thickness 1", "--thickness --normal"),
        ("tally --box 2,2 --seed 1 --q 2", "--seed --q --size"),
        ("tally box.npy --size 5", "--size --normal"),
        ("tally --box 2,2 --size 5 --checkpoint a.json", "--checkpoint --seed"),
        ("tally --box 2,2 --json -o -", "--json -o"),
        ("tally --box 2,2 -o a.json --checkpoint a.json", "-o --checkpoint"),
        ("tally --box 2,2 -o a.npz", ".json"),
        ("tally --normal 9 4 1", "'4' commas"),
        ("expand --normal 9, 4, 1", "'4,' commas"),
        ("tally --box 2,2 --size 1e5", "--size whole"),
        ("count --normal 3,2 --thickness -3", "--thickness negative"),
        ("tally --box 2,2 -o nowhere/a.json", "folder"),
    ],
)
def test_a_wrong_mix_of_options(run, line, names):
    out, err = run(line, 2)
    assert not out and err.count("\n") == 1 and all(name in err for name in names.split())


def test_a_saved_tally_is_not_taken_for_faces(run):
    run("tally --box 2,2 -o saved.json")
    assert "read_tally reads it" in run("tally saved.json", 1).err
