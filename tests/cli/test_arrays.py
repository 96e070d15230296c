"""--heights and --word."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stepsurf as ss
from stepsurf.io.arrays import parse_heights, parse_word


def assert_reads(run, flag, content, faces):
    Path("in.txt").write_bytes(content)
    ss.write_faces("faces.csv", faces)
    for command in ("expand", "recognize"):
        found, expected = (run(f"{command} {x}").out for x in (f"{flag} in.txt", "faces.csv"))
        assert found.replace("in.txt", "faces.csv").split() == expected.split()


@pytest.mark.parametrize(
    "content",
    [
        b"3 1 1\n2 0 0\n",
        b"\xef\xbb\xbfMy partition, number 1\r\n\r\n3,1,1\r\n2,,\r\n",
        b"# rows\r3;1,0;1\r\r2;0;0",
        "3\t1\t1\n2 # short\n".encode("utf-16"),
        b"3.000e+00 1.000e+00 1.000e+00\n2.000e+00 0.000e+00 0.000e+00\n",
        b"[[3, 1, 1], [2]]",
    ],
)
def test_heights_in_text(run, content):
    assert_reads(run, "--heights", content, ss.FaceSet.from_heights([[3, 1, 1], [2]]))


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (b"0100101\n", "0100101"),
        (b"01" * 100_000, "01" * 100_000),
        (b"\xef\xbb\xbfThe Fibonacci word\r\n\r\na b a a b\r\n", "abaab"),
        (b"Title\n1112\n2331", "1112\n2331"),
        (b"1.0;1.0;1.0;2.0\n2.0;3.0;3.0;1.0\n", "1112\n2331"),
        (b"1,nan,1,2\n2,3,3,1\n", np.ma.masked_equal([[1, 0, 1, 2], [2, 3, 3, 1]], 0)),
    ],
    ids=range(6),
)
def test_words_in_text(run, content, word):
    assert_reads(run, "--word", content, ss.FaceSet.from_word(word))


HOLES = [[3, 2, 2], [None] * 3, [1, 1, 0]]


@pytest.mark.parametrize(
    ("content", "heights", "warning"),
    [
        ("20,19,18,16\n18,17,15,\n", [[20, 19, 18, 16], [18, 17, 15]], "line 2 ends with an empty"),
        ("3,2,\n2,1,\n", [[3, 2], [2, 1]], ""),
        (",,\n3,2,2\n,,\n1,1,0\n,,\n", HOLES, ""),
        ("5\n3\n2\n", [5, 3, 2], ""),
        (pd.DataFrame([[3, 1], [2, 0]]).to_csv(), [[3, 1], [2, 0]], ""),
        (pd.DataFrame(HOLES).to_csv(), HOLES, ""),
        (pd.DataFrame(HOLES, columns=[*"abc"]).to_csv(), HOLES, ""),
        (pd.Series([5, 3, 2]).to_csv(), [5, 3, 2], ""),
        (pd.DataFrame([[3, 1], [2, 0]]).to_csv(index=False), [[3, 1], [2, 0]], "as a header"),
        (pd.DataFrame([[3, 1], [2, 0]]).to_csv(header=False), [[3, 1], [2, 0]], "as an index"),
        (pd.DataFrame(HOLES, columns=[*"abc"], index=[*"xyz"]).to_csv(), HOLES, ""),
        (pd.DataFrame(HOLES, columns=[1, 2, 3], index=[-5, 0, 5]).to_csv(), HOLES, ""),
        (pd.DataFrame(HOLES, columns=[0.0, 1.0, 2.0], index=[1.0, 2.0, 3.0]).to_csv(), HOLES, ""),
        (pd.DataFrame(HOLES).rename_axis("row").to_csv(), HOLES, ""),
        (pd.DataFrame(HOLES).to_string(), HOLES, ""),
        (pd.DataFrame([[3, 1], [2, 0]]).to_csv(sep=" "), [[3, 1], [2, 0]], ""),
        (pd.Series([5, 3, 2]).to_csv(index=False), [5, 3, 2], "as a header"),
        ("0\n0\n-2\n", [0, 0, -2], ""),
        (",9,8\n7,5,4\n6,4,3\n", [[None, 9, 8], [7, 5, 4], [6, 4, 3]], "read as values"),
        (",a,b\n7,5,4\n6,4,3\n", [[7, 5, 4], [6, 4, 3]], "read as values"),
        ("nan,0\n0,0\n", [[None, 0], [0, 0]], ""),
        (",5,4\n,4,3\n", [[None, 5, 4], [None, 4, 3]], ""),
    ],
)
def test_heights_as_other_programs_save_them(content, heights, warning, recwarn):
    found = parse_heights(io.BytesIO(content.encode()), ".csv", None)
    assert found == ss.FaceSet.from_heights(heights)
    assert [warning in str(each.message) for each in recwarn] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("content", "word", "warning"),
    [
        ("0\n1\n0\n0\n", "0100", ""),
        ("1.000000000000000000e+00\n2.000000000000000000e+00\n", "12", ""),
        ("01 01 01 01\n", "01010101", "each digit"),
        ("01001 01001 001\n", "0100101001001", ""),
        ("01 02 01\n", "121", "as one letter"),
        ("ABAABABA\n", "abaababa", ""),
        ("xyxxy\n", "abaab", ""),
        ("fib\n01001\n", "01001", ""),
        ("word\nxxxy\nyzzx\n", "1112\n2331", ""),
        ("1,1,1,\n2,3,3,1\n", [[1, 1, 1, None], [2, 3, 3, 1]], ""),
        (pd.DataFrame([[1, 1, 1, 2], [2, 3, 3, 1]]).to_csv(), "1112\n2331", ""),
        (pd.DataFrame([[1, 1, 1, 2], [2, 3, 3, 1]]).to_string(), "1112\n2331", ""),
        (pd.Series([1, 2, 1, 1]).to_csv(index=False), "1211", "as a header"),
        (pd.Series([*"abaa"]).to_csv(index=False), "abaa", "as a header"),
        ("0\n1\n1\n", "011", ""),
        ("0,1,\n0,0,1\n", [[0, 1, None], [0, 0, 1]], ""),
        (",1,2\n1,2,3\n", [[None, 1, 2], [1, 2, 3]], "read as values"),
    ],
)
def test_words_as_other_programs_save_them(content, word, warning, recwarn):
    assert parse_word(io.BytesIO(content.encode()), ".csv", None) == ss.FaceSet.from_word(word)
    assert [warning in str(each.message) for each in recwarn] == [True] * bool(warning)


def test_arrays_in_npy_files(run):
    plane = ss.Plane((3, 1, 2, 5))
    np.save("heights.npy", plane.heights((6, 6, 6)))
    np.save("word.npy", plane.word((6, 6, 6)))
    for name in ("heights", "word"):
        assert json.loads(run(f"recognize --{name} {name}.npy --json").out)["normal"] == [
            3,
            1,
            2,
            5,
        ]
    Path("cubes.txt").write_text("2 1\n1\n")
    run("draw --heights cubes.txt -o cubes.svg")
    assert "<svg" in Path("cubes.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "content", "message"),
    [
        ("--heights", "3 1\n2 x\n", "in.txt: line 2: 'x' is not a number"),
        ("--heights", "3 x 1\n2 1 1\n", "line 1: 'x' is not a number"),
        ("--heights", "x 3 1\n2 1 1\n", "line 1: 'x' is not a number"),
        ("--heights", "1 2\n", "must not rise"),
        ("--heights", "Title\n", "no row"),
        ("--word", "01x0\n0100\n", "the letter 'x' at [0, 2]"),
        ("--word", "#DIV/0!,1,1\n1,1,1\n", "line 1: '#DIV/0!' is not a letter"),
        ("--word", "1 12 1\n", "'12' is not a letter"),
        ("--word", "13\n11\n", "clash"),
        ("--word --heights", "1", "choose one"),
    ],
)
def test_bad_files(run, flags, content, message):
    Path("in.txt").write_text(content)
    assert message in run(f"expand {flags} in.txt", 1 + ("choose" in message)).err
