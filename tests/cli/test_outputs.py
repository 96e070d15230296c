"""Every command checks its output before it works, and shows its result even if that is lost."""

import errno
import os
from pathlib import Path
from unittest import mock

import pytest

import stepsurf as ss
from support import TRIBONACCI

# Each would fail, or take days, if it began its work.
HOPELESS = {
    "generate --normal 0,0,0": ".csv",
    f"substitute {TRIBONACCI} missing.csv": ".json",
    "draw missing.csv": ".png",
    "expand missing.csv": ".npz",
    "recognize missing.csv": ".csv",
    f"tally --box 9,9,9 --size {10**15}": ".json",
    "analyze missing.npy": ".csv",
    "segment missing.npy": ".ply",
}


@pytest.mark.parametrize("command", HOPELESS)
def test_a_bad_output_shows_first(command, run):
    os.mkdir(folder := f"folder{HOPELESS[command]}")
    assert "extension must be" in run(f"{command} -o a.doc", 2).err
    assert "folder does not exist" in run(f"{command} -o nowhere/{folder}", 2).err
    assert f"error: {folder}: " in run(f"{command} -o {folder}", 1).err
    assert sorted(os.listdir()) == ["box.npy", folder, "labels.npy"]


def test_an_input_is_never_replaced(run):
    run("generate --normal 3,1,2 -o a.csv")
    before = Path("a.csv").read_bytes()
    assert "would replace the input" in run(f"substitute {TRIBONACCI} a.csv -o ./a.csv", 2).err
    assert Path("a.csv").read_bytes() == before


@pytest.mark.parametrize("command", ["tally --box 2,2", "generate --normal 3,1,2"])
def test_an_unfinished_checkpoint_is_never_replaced(command, run):
    planes = ss.Surfaces.from_planes([(3, 1, 2)])
    with pytest.raises(ValueError, match="item 0"):
        ss.tally(planes.flipped([(5, 5, 5)]), checkpoint="a.json")
    before = Path("a.json").read_bytes()
    assert "unfinished job, with 0 of 1 item" in run(f"{command} -o a.json", 1).err
    assert Path("a.json").read_bytes() == before


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("tally --box 2,2", "<Tally of 6 items"),
        ("expand a.csv", "Found 1 result: 1 flat"),
        ("recognize a.csv --json", '"normal": [3, 1, 2]'),
        ("analyze box.npy --radius 1", "not planar"),
        ("segment box.npy", "surfels in"),
    ],
)
def test_the_result_is_printed_if_the_write_fails(command, shown, run, monkeypatch):
    run("generate --normal 3,1,2 -o a.csv")
    monkeypatch.setattr(os, "replace", mock.Mock(side_effect=OSError(errno.ENOSPC, "No space")))
    printed = run(f"{command} -o b.csv", 1)
    assert shown in printed.out and "b.csv: No space" in printed.err
