"""--heights and --word."""

import contextlib
import io
import json
import re
import statistics
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stepsurf as ss
from stepsurf.cli import main
from stepsurf.io.arrays import parse_heights, parse_word
from stepsurf.io.faces import parse_face_file, parse_points
from support import cases

pytestmark = pytest.mark.filterwarnings("error")
error = re.compile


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
        b"\xef\xbb\xbfMy partition, number 1\r\n\r\n3,1,1\r\n2\r\n",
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


def assert_outcome(parse, build, content, outcome):
    """An outcome is what the file stands for, or a compiled pattern of its error."""
    stream = io.BytesIO(content.encode())
    if isinstance(outcome, re.Pattern):
        with pytest.raises(ValueError, match=outcome):
            parse(stream, ".csv", None)
    else:
        assert parse(stream, ".csv", None) == build(outcome)


@pytest.mark.parametrize(
    ("content", "outcome"),
    [
        ("20,19,18,16\n18,17,15,\n", error("line 2 ends with holes, or with zeros; write nan")),
        ("3,2,\n2,1,\n", [[3, 2], [2, 1]]),
        (",,\n3,2,2\n1,1,0\n,,\n", [[3, 2, 2], [1, 1, 0]]),
        ("3,2,2\n,,\n1,1,0\n", error("line 2 is empty, or a row of holes")),
        ("3,2,2\nnan,nan,nan\n1,1,0\n", HOLES),
        ("5\n3\n2\n", [5, 3, 2]),
        ("5\n\n3\n2\n", error("line 2 means nothing, or it is a hole")),
        ("h = 5 3 2", [5, 3, 2]),
        (pd.DataFrame([[3, 1], [2, 0]]).to_csv(), [[3, 1], [2, 0]]),
        (pd.DataFrame(HOLES).to_csv(), HOLES),
        ("2026 run\nof 17\n" + pd.DataFrame(HOLES).to_csv(), HOLES),
        (pd.DataFrame(HOLES, columns=[*"abc"]).to_csv(), HOLES),
        (pd.Series([5, 3, 2]).to_csv(), [5, 3, 2]),
        (pd.Series([5, 3, 2], name="h").to_csv(index=False), [5, 3, 2]),
        (pd.Series([5, 3, 2]).to_csv(index=False), error("from line 1, heights must not rise")),
        (pd.DataFrame(NINE).to_csv(index=False), NINE),
        (pd.DataFrame(NINE).to_csv(header=False), NINE),
        (pd.DataFrame(NINE, columns=[*"abc"]).to_csv(index=False), NINE),
        (pd.DataFrame(HOLES, columns=[*"abc"], index=[*"xyz"]).to_csv(), HOLES),
        (pd.DataFrame(HOLES, columns=[1, 2, 3], index=[-5, 0, 5]).to_csv(), HOLES),
        (pd.DataFrame(HOLES, columns=[0.0, 1.0, 2.0], index=[1.0, 2.0, 3.0]).to_csv(), HOLES),
        (pd.DataFrame(HOLES).rename_axis("row").to_csv(), HOLES),
        (pd.DataFrame(HOLES).to_string(), HOLES),
        (pd.DataFrame([[3, 1], [2, 0]]).to_csv(sep=" "), [[3, 1], [2, 0]]),
        ("0\n0\n-2\n", [0, 0, -2]),
        (",9,8,7\n7,5,4,3\n6,4,3,2\n", error("either line 1 is a header.*or every cell")),
        (",a,b\n7,5,4\n6,4,3\n", [[5, 4], [4, 3]]),
        ("3x 2\n2 1\n1 0", error("line 1: '3x' is not a value")),
        ("x5\n3\n2", error("line 1: 'x5' is not a value")),
        ("Inf,Inf,9,0\n3,2,1,0", error("line 1: 'Inf'")),
        ("2'000 1'000\n900 800", error("line 1")),
        ("1\xa0001 1\xa0000\n999 998", error("line 1: a space may group digits")),
        ("2.000;1.000\n999;998", error("line 1: '2.000' may be 2 or 2000")),
        ("ncols 2\nnrows 1\nNODATA_value -9999\n3 2 1", error("line 2: .* one title at most")),
        ("\n# note\n9 3 0;\n3 2 0;\n2 1 0\n\n", NINE),
        ("9 3 0\t\n3 2 0\n2 1 0", NINE),
        ("9 3\t0\n3 2 0\n2 1 0", NINE),
        ("3 3\n3 3 0\n2 1 0", [[3, 3, 0], [3, 3, 0], [2, 1, 0]]),
        ("3 3\n9 3 0\n3 2 0\n2 1 0", NINE),
        ("3 3\n2 1 0\n1 1 0\n1 0 0", error("or line 1 gives the size")),
        ("2 1\n1", [[2, 1], [1]]),
        ("9 3 0\n\n3 2 0\n2 1 0", NINE),
        ("3 3\n3 2\n\n1 1\n1 0", error("line 3 means nothing, or it parts the slices")),
        ("3 3\n1 1\n\n2 2\n1 0", [[[3, 3], [1, 1]], [[2, 2], [1, 0]]]),
        ("9,3,0\n3,2,0\n2;1,0", error("line 3: '2;1' is not a number")),
        ("9 3 0\n3 2 0\n2 1#0", error("line 3: '1#0'")),
        ('"V1" "V2" "V3"\n"1" 9 3 0\n"2" 3 2 0\n"3" 2 1 0', NINE),
        ("My heights\n9 3 0\n3 2 0\n2 1 0", NINE),
        ("Heights of run 3 (final)\n\n9 3 0\n3 2 0\n2 1 0", NINE),
        ("nan,0\n0,0\n", [[None, 0], [0, 0]]),
        (",5,4\n,4,3\n", [[None, 5, 4], [None, 4, 3]]),
        ("[9 3 0]\n[3 2 0]\n[2 1 0]\n", NINE),
        ("H = [9 3 0; 3 2 0; 2 1 0];\n", NINE),
        ("Run 3\n# note\n(9, 3, 0)\n(3, 2, 0)\n(2, 1, 0)\n", NINE),
        ("Plane partition [[9, 3], [3, 2], [2, 1]]", [[9, 3], [3, 2], [2, 1]]),
        (repr(np.int16(NINE)), NINE),
        ('{"Heights": [5, 3, 2], "note": 1}', [5, 3, 2]),
    ],
)
def test_heights_as_other_programs_save_them(content, outcome):
    assert_outcome(parse_heights, ss.FaceSet.from_heights, content, outcome)


@pytest.mark.parametrize(
    ("content", "outcome"),
    [
        ("0\n1\n0\n0\n", "0100"),
        ("1.000000000000000000e+00\n2.000000000000000000e+00\n", "12"),
        ("01 01 01 01\n", "01010101"),
        ("01001 01001 001\n", "0100101001001"),
        ("abaab abaab aabab", "abaababaabaabab"),
        ("01 02 01\n", error("from line 1, the letter '2'")),
        ("ABAABABA\n", "abaababa"),
        ("Abaab\n", "abaab"),
        ("xyxxy\n", "abaab"),
        ("word: 0010100101001", "0010100101001"),
        ("fib\n01001\n", "01001"),
        ("word\nxxxy\nyzzx\n", "1112\n2331"),
        ("1,1,1,\n2,3,3,1\n", [[1, 1, 1, None], [2, 3, 3, 1]]),
        ("1,1,1,2,\n2,3,3,1,\n", "1112\n2331"),
        (pd.DataFrame([[1, 1, 1, 2], [2, 3, 3, 1]]).to_csv(), "1112\n2331"),
        (pd.DataFrame([[1, 1, 1, 2], [2, 3, 3, 1]]).to_string(), "1112\n2331"),
        (pd.Series([1, 2, 1, 1]).to_csv(index=False), error("from line 1, the letter")),
        (pd.Series([*"abaa"]).to_csv(), "abaa"),
        ("".join(f"{k} {x}\n" for k, x in enumerate("0010100101001", 1)), "0010100101001"),
        ("0\n1\n1\n", "011"),
        ("0 0 0100101001001", error("line 1: .* no groups of one length")),
        ("0100101\n00100\n", "010010100100"),
        ("00\n00", error("pass --alphabet 0,1")),
        ('"V1" "V2" "V3"\n"1" 1 1 2\n"2" 3 3 1', "112\n331"),
        ("  V1 V2 V3\n1  1  1  2\n2  3  3  1", "112\n331"),
        ("My word\n1 1 2\n2 3 3", "112\n233"),
        ("0,1,\n0,0,1\n", [[0, 1, None], [0, 0, 1]]),
        (",1,2\n1,2,3\n", [[None, 1, 2], [1, 2, 3]]),
    ],
)
def test_words_as_other_programs_save_them(content, outcome):
    assert_outcome(parse_word, ss.FaceSet.from_word, content, outcome)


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
        yield [re.split(r"\s#", line)[0].rstrip(ending).split(mark) for line in lines]


def numbers_in(rows):
    def number(cell):
        return None if cell.strip(" \t,;|") in ("", "--") else Fraction(cell.replace(",", "."))

    width = statistics.mode(map(len, rows))
    return [list(map(number, row if "".join(row[width:]).strip() else row[:width])) for row in rows]


def with_one_axis(rows):
    return rows[0] if len(rows) == 1 else rows


def word_in(rows):
    """Lines of different lengths are one word, if they have two letters."""
    rows = numbers_in(rows)
    is_wrapped = len(set(map(len, rows))) > 1
    return ss.FaceSet.from_word(
        [x for row in rows for x in row] if is_wrapped else with_one_axis(rows)
    )


def without_header(rows):
    return numbers_in(rows[1:] if rows[0][0].strip(' \t"')[:1] in ("x", "X") else rows)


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
        word_in,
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
def test_one_wrong_character_is_read_plainly_or_refused(name, separator):
    rows, read, meaning = READERS[name]
    clean = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    edits = product(range(len(clean)), ["", *"07 ,;\t\n.-ex#[|\"'"], (0, 1))
    for text in sorted({clean[:k] + new + clean[k + gone :] for k, new, gone in edits}):
        try:
            found = read(io.BytesIO(text.encode()))
        except ValueError:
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
        ("--heights", "3 x 1\n2 1 1\n", "line 1: 'x' is not a value"),
        ("--heights", "x 3 1\n2 1 1\n", "line 1: 'x' is not a value"),
        ("--heights", "1 2\n", "must not rise"),
        ("--heights", "Title\n", "no row"),
        ("--word", "01x0\n0100\n", "the letter 'x' at [0, 2]"),
        ("--word", "#DIV/0!,1,1\n1,1,1\n", "line 1: '#DIV/0!' is not a"),
        ("--word", "1 12 1\n", "'12' is not a letter"),
        ("--word", "13\n21\n", "clash"),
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


TENT = "0 0 0\n2 0 0\n0 2 0\n2 2 0\n1 1 3\n"


@pytest.mark.parametrize(
    ("content", "outcome"),
    [
        ("5\n" + TENT, None),
        ("Scan of 2026\n" + TENT.replace("\n", "\n\n"), None),
        ("//X Y Z Scalar\n" + TENT.replace("\n", " 1\n"), None),
        ("X Y Z red\n" + TENT.replace("\n", " 1\n"), None),
        (pd.read_csv(io.StringIO(TENT), sep=" ", header=None).to_csv(), None),
        (pd.read_csv(io.StringIO(TENT), sep=" ", names=[*"xyz"]).to_string(), None),
        ("4\n" + TENT, "line 1: the dimension"),
        ("P = [0 2 5\n0 0 0\n1 0 0\n", "line 1"),
        ("OFF\n4 0 0\n0 0 7\n3 0 7\n0 3 7\n3 3 7\n", "line 1: 'OFF'"),
        ("0 1 2\n" + TENT, "line 1 is a header, or"),
        (TENT.replace("\n", " 255 0 9\n"), "line 1: its 6 columns may all be coordinates"),
        ("x y height\n" + TENT, "line 1: the column 'height' may be a third coordinate"),
        ("x,y,z\n", "it has no rows"),
    ],
)
def test_points_as_other_programs_save_them(run, content, outcome):
    Path("in.txt").write_text(TENT)
    expected = run("recognize --points in.txt")
    Path("in.txt").write_text(content)
    printed = run("recognize --points in.txt", outcome is not None)
    assert printed == expected if outcome is None else outcome in printed.err


def test_shared_texts(run, capsys):
    def outcome(text, flag):
        Path("a.txt").write_bytes(text.encode())
        return main(["recognize", "a.txt", *flag.split()]), capsys.readouterr()

    for case in cases("texts"):
        status, printed = found = outcome(case["text"], case["flag"])
        if status:
            assert case["outcome"] != "same" and printed.err.startswith("stepsurf: error"), case
        else:
            assert case["outcome"] != "refused", case
            assert found == outcome(case["clean"], case["flag"]) and not printed.err, case
