"""--heights and --word."""

import contextlib
import io
import json
import statistics
import warnings
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stepsurf as ss
from stepsurf.io.arrays import parse_heights, parse_word
from stepsurf.io.faces import parse_face_file
from stepsurf.io.points import parse_points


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


NINE = [[9, 3, 0], [3, 2, 0], [2, 1, 0]]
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
        ("3x 2\n2 1\n1 0", [[2, 1], [1, 0]], "line 1 is skipped"),
        ("Inf,Inf,9,0\n3,2,1,0", [3, 2, 1, 0], "line 1 is skipped"),
        ("2'000 1'000\n900 800", [900, 800], "line 1 is skipped"),
        ("ncols 2\nnrows 1\nNODATA_value -9999\n3 2", [3, 2], "lines 1 to 3 are skipped"),
        ("\n# note\n9 3 0;\n3 2 0;\n2 1 0\n\n", NINE, ""),
        ("9 3 0\t\n3 2 0\n2 1 0", NINE, ""),
        ("3 3\n3 3 0\n2 1 0", [[3, 3, 0], [3, 3, 0], [2, 1, 0]], "line 1 is shorter than the next"),
        ("2 1\n1", [[2, 1], [1]], ""),
        ("9 3 0\n\n3 2 0\n2 1 0", NINE, "line 2 is empty"),
        ("9,3,0\n3,2,0\n2;1,0", NINE, "line 3 has another separator"),
        ("9 3 0\n3 2 0\n2 1#0", NINE, "line 3: a comment"),
        ('"V1" "V2" "V3"\n"1" 9 3 0\n"2" 3 2 0\n"3" 2 1 0', NINE, ""),
        ("My heights\n9 3 0\n3 2 0\n2 1 0", NINE, "line 1 is skipped"),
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
        ("01001 01001 001\n", "0100101001001", "line 1: a cell such as 01001"),
        ("01 02 01\n", "121", "as one letter"),
        ("ABAABABA\n", "abaababa", ""),
        ("xyxxy\n", "abaab", ""),
        ("fib\n01001\n", "01001", "line 1 is skipped as a title"),
        ("word\nxxxy\nyzzx\n", "1112\n2331", "line 1 is skipped as a title"),
        ("1,1,1,\n2,3,3,1\n", [[1, 1, 1, None], [2, 3, 3, 1]], ""),
        (pd.DataFrame([[1, 1, 1, 2], [2, 3, 3, 1]]).to_csv(), "1112\n2331", ""),
        (pd.DataFrame([[1, 1, 1, 2], [2, 3, 3, 1]]).to_string(), "1112\n2331", ""),
        (pd.Series([1, 2, 1, 1]).to_csv(index=False), "1211", "as a header"),
        (pd.Series([*"abaa"]).to_csv(index=False), "abaa", "as a header"),
        ("0\n1\n1\n", "011", ""),
        ("0 0 0100101001001", "000100101001001", "line 1: a cell such as 0100101001001"),
        ("00\n00", "00\n00", "pass --alphabet"),
        ('"V1" "V2" "V3"\n"1" 1 1 2\n"2" 3 3 1', "112\n331", ""),
        ("  V1 V2 V3\n1  1  1  2\n2  3  3  1", "112\n331", ""),
        ("My word\n1 1 2\n2 3 3", "112\n233", "line 1 is skipped"),
        ("0,1,\n0,0,1\n", [[0, 1, None], [0, 0, 1]], ""),
        (",1,2\n1,2,3\n", [[None, 1, 2], [1, 2, 3]], "read as values"),
    ],
)
def test_words_as_other_programs_save_them(content, word, warning, recwarn):
    assert parse_word(io.BytesIO(content.encode()), ".csv", None) == ss.FaceSet.from_word(word)
    assert [warning in str(each.message) for each in recwarn] == [True] * bool(warning)


@pytest.mark.parametrize("printed", [str, lambda x: str(x * 1.0), lambda x: str(x.tolist())])
def test_arrays_as_they_are_printed(run, printed):
    for content in (printed(np.array(NINE)), "{{9,3,0},\n {3,2,0}, {2,1,0}}"):
        assert_reads(run, "--heights", content.encode(), ss.FaceSet.from_heights(NINE))
    holed = printed(np.array([[3, 2], [np.nan, -1]])).encode()
    assert_reads(run, "--heights", holed, ss.FaceSet.from_heights([[3, 2], [None, -1]]))
    letters = str(np.array([[*"aab"], [*"cca"]])).encode()
    assert_reads(run, "--word", letters, ss.FaceSet.from_word("112\n331"))
    Path("in.txt").write_text(str(np.zeros((99, 99), int)))
    assert "line 1" in run("expand --heights in.txt", 1).err


@pytest.mark.parametrize(
    ("alphabet", "content", "word"),
    [
        ("2,3", "2323323", "1212212"),
        ("3,2", "23233\n23\n", "2121121"),
        ("0,1", "# 80 letters\n" + "01001 " * 8 + "\n" + "01001" * 8, "12112" * 16),
        ("S,L", "LSL\nLS", "21221"),
        ("up,right", "up right\nup up", "1211"),
        ("10,2", "10 2 10.0", "121"),
        ("z,y,x", "zzy\nxxz", "112\n331"),
        ("2,3", "[2, 3, 2]", "121"),
    ],
)
def test_an_alphabet(run, alphabet, content, word):
    assert_reads(run, f"--word --alphabet {alphabet}", content.encode(), ss.FaceSet.from_word(word))
    assert not run(f"expand --word --alphabet {alphabet} in.txt").err


def plain_splits(text, separator):
    """With empty cells at the end of a line, and without them."""
    lines = [line for line in text.splitlines() if line.strip()[:1] not in ("", "#", "%")]
    for ending, mark in product(("", " ;,|\t"), (separator.strip(" ") or None, None)):
        yield [line.split(" #")[0].rstrip(ending).split(mark) for line in lines]


def numbers_in(rows):
    def number(cell):
        return None if cell.strip(" \t,;|") in ("", "--") else Fraction(cell.replace(",", "."))

    width = statistics.mode(map(len, rows))
    return [list(map(number, row if "".join(row[width:]).strip() else row[:width])) for row in rows]


def with_one_axis(rows):
    return rows[0] if len(rows) == 1 else rows


def without_header(rows):
    return numbers_in(rows[1:] if rows[0][0].strip()[:1] in ("x", "X") else rows)


# For each reader: its clean rows, how to read a text, and what the cells of a plain split mean.
READERS = {
    "heights": (
        [[12, 9, 3], [9, 2, 0], [2, 1, -4]],
        lambda stream: parse_heights(stream, ".txt", None),
        lambda rows: ss.FaceSet.from_heights(with_one_axis(numbers_in(rows))),
    ),
    "word": (
        ss.Plane((3, 1, 2)).word((3, 4)).tolist(),
        lambda stream: parse_word(stream, ".txt", None),
        lambda rows: ss.FaceSet.from_word(with_one_axis(numbers_in(rows))),
    ),
    "faces": (
        [[10, -2, 0, 1], [3, 4, 5, 3], [7, 0, 25, 2]],
        lambda stream: parse_face_file(stream, ".txt").faces.tolist(),
        without_header,
    ),
    "faces under a header": (
        [["x", "y", "type"], [10, -2, 1], [3, 4, 2]],
        lambda stream: parse_face_file(stream, ".txt").faces.tolist(),
        without_header,
    ),
    "points": (
        [[10, -2, 0], [3, 4, 5], [7, 0, 25]],
        lambda stream: parse_points(stream, ".txt", None).faces.tolist(),
        without_header,
    ),
}


@pytest.mark.parametrize("separator", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("name", READERS)
def test_one_wrong_character_is_read_plainly_or_told(name, separator):
    rows, read, meaning = READERS[name]
    clean = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    edits = product(range(len(clean)), ["", *"07 ,;\t\n.-ex#[|\"'"], (0, 1))
    for text in sorted({clean[:k] + new + clean[k + gone :] for k, new, gone in edits}):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            try:
                found = read(io.BytesIO(text.encode()))
            except (ValueError, UserWarning):
                assert text != clean
                continue
        plain = []
        for cells in plain_splits(text, separator):
            with contextlib.suppress(ValueError):
                plain.append(meaning(cells))
        assert found in plain, text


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
        ("--word", "2323323", "--alphabet"),
        ("--word --alphabet 2,3", "2323\n2x3", "line 2: '2x3' is not a letter"),
        ("--word --heights", "1", "choose one"),
    ],
)
def test_bad_files(run, flags, content, message):
    Path("in.txt").write_text(content)
    assert message in run(f"expand {flags} in.txt", 1 + ("choose" in message)).err


@pytest.mark.parametrize(
    "flags", ["--alphabet 0,1", "--word --alphabet 01", "--word --alphabet 1,1"]
)
def test_bad_alphabets(run, flags):
    assert "--alphabet" in run(f"expand {flags} box.npy", 2).err


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("P = [0 2 5\n0 0 0\n1 0 0\n", "in.txt: line 1 is skipped"),
        ("OFF\n4 0 0\n0 0 0\n", "in.txt: line 1 is skipped"),
        ("0 0 0 255 0 9\n1 0 0 255 0 9\n" * 2, "line 1: the points have dimension 6"),
        ("x,y,z,red\n0,0,0,9\n", "line 1: the column 'red' is skipped"),
        ("0 0 0\n\n1 0 0\n", "line 2 is empty"),
    ],
)
def test_what_is_skipped_among_points_is_told(run, content, warning):
    Path("in.txt").write_text(content)
    err = run("recognize --points in.txt").err
    assert warning in err and err.count("\n") == 1


def test_a_long_word_on_two_lines_names_the_alphabet(run):
    Path("in.txt").write_text("0" * 39 + "1\n" + "0" * 40)
    assert "pass --alphabet 0,1" in run("expand --word in.txt").err
