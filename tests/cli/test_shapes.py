import json
from pathlib import Path

import numpy as np
import pytest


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
    assert "first three columns" in printed.err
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
