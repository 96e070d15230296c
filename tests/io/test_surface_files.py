import json

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from support import ROOT, as_lists, cases, dims, outside_sample, surfaces

EXOTIC = [
    ss.Plane((1, "sqrt(2)/3", "CRootOf(x^3 - x - 1, 0)"), "-pi"),
    ss.Plane((10**5000 + 1, 2**53 + 1, 0), -(10**30)),
    ss.Plane((0.3, 2**0.5, 1), "1/3"),
    ss.Plane((1, 1, "e")).flipped([(10**30, -(10**30), 0)]),
    ss.Plane((1, 2)).flipped([]),
    ss.Plane((2, 1), 2**60).periodic(2),
    ss.PeriodicSurface([(2, -1)], [[0, 0, 2], [1, 0, 2], [1, 0, 1]]),
]


def described(found):
    return [(type(x), x, ss.expand(x, max_steps=70)) for x in found]


@given(st.lists(dims.flatmap(surfaces), max_size=4))
def test_round_trip(tmp_path_factory, items):
    path = tmp_path_factory.mktemp("surfaces") / "a.jsonl"
    ss.write_surfaces(path, iter(items))
    assert described(ss.read_surfaces(path)) == described(items)


def test_numbers_of_every_kind_survive(tmp_path):
    ss.write_surfaces(tmp_path / "a.jsonl", EXOTIC)
    assert described(ss.read_surfaces(tmp_path / "a.jsonl")) == described(EXOTIC)
    # A reader that takes every number for a float loses nothing.
    for line in (tmp_path / "a.jsonl").read_text().splitlines():
        assert json.loads(line) == json.loads(line, parse_int=float)


def test_the_first_format_still_opens():
    found = ss.read_surfaces(ROOT / "tests" / "fixtures" / "v1" / "surfaces.jsonl")
    assert described(found) == described(EXOTIC)


@pytest.mark.parametrize("name", ["surfaces", "periodic"])
def test_shared_cases(name):
    results = ss.expand_many(ss.read_surfaces(outside_sample(f"cases/{name}.jsonl")))
    expected = [(case["steps"], case["stop"]) for case in cases(name)]
    assert [(as_lists(found.steps), found.stop) for found in results] == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_as_people_save_it(encoding, end, tmp_path):
    lines = ['{"normal": [1, "π"], "note": "é", "flips": null}', "", ' {"normal": [2.0, 1e0]} ']
    (tmp_path / "a.jsonl").write_bytes(end.join(lines).encode(encoding))
    assert list(ss.read_surfaces(tmp_path / "a.jsonl")) == [ss.Plane((1, "pi")), ss.Plane((2, 1))]


def test_a_decimal_loses_no_digit(tmp_path):
    (tmp_path / "a.jsonl").write_text('{"normal": [1.00000000000000000001, 1e-400]}')
    assert next(ss.read_surfaces(tmp_path / "a.jsonl")) == ss.Plane((10**400 + 10**380, 1))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"normal": [1, 2]', "not one JSON object"),
        ('{"normal": [1, 2]} {"normal": [1, 2]}', "not one JSON object"),
        ("[1, 2]", "expected an object"),
        ('{"vector": [1, 2]}', "either 'normal' or 'periods'"),
        ('{"normal": [1, 2], "normal": [1, 3]}', "same key twice"),
        ('{"normal": "1,2"}', "list of numbers"),
        ('{"normal": [true, 2]}', "list of numbers"),
        ('{"normal": [1, NaN]}', "NaN"),
        ('{"normal": [1, -2]}', "negative"),
        ('{"normal": [1, [2]]}', "not a real number"),
        ('{"normal": [1, "__import__(1)"]}', "cannot read the number"),
        ('{"normal": [1, 1e999999999]}', "too large"),
        ('{"normal": [1, 2], "flips": [0, 0]}', "list of lists"),
        ('{"normal": [1, 2], "flips": [[5, 5]]}', "no stepped surface"),
        ('{"normal": [1, 2], "flips": [[0.5, 0]]}', "not a whole number"),
        ('{"normal": [1, 1], "flips": [[1e17, -1e17]]}', "lost digits"),
        ('{"periods": [[2, -1]]}', "goes with 'faces'"),
        ('{"periods": [[2, -1]], "faces": [[0, 0, 2], [2, 0, 2], [1, 0, 1]]}', "overlap or leave"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(19),
)
def test_a_bad_line_is_named_when_it_is_reached(line, message, tmp_path):
    (tmp_path / "a.jsonl").write_text(f'{{"normal": [1, 2]}}\n\n{line}\n')
    found = ss.read_surfaces(tmp_path / "a.jsonl")
    assert next(found) == ss.Plane((1, 2))
    with pytest.raises(ValueError, match=f"a.jsonl: line 3: .*{message}"):
        next(found)


def test_a_failed_write_changes_nothing(tmp_path, monkeypatch):
    path, plane = tmp_path / "a.jsonl", ss.Plane((1, 2))
    ss.write_surfaces(path, [plane])
    with pytest.raises(TypeError, match="item 1 must be an infinite surface"):
        ss.write_surfaces(path, [plane, plane.window(2)])
    monkeypatch.setattr("stepsurf.io.surfaces.MAX_DIGITS", 1)
    with pytest.raises(ValueError, match=r"item 0: .* 100,000 characters"):
        ss.write_surfaces(path, [ss.Plane((1, 10**100_001))])
    with pytest.raises(ValueError, match=r"extension \.jsonl"):
        ss.write_surfaces(tmp_path / "a.csv", [plane])
    assert (list(tmp_path.iterdir()), list(ss.read_surfaces(path))) == ([path], [plane])
    with pytest.raises(ValueError, match="holds infinite surfaces"):
        ss.read_patches(path)
    with pytest.raises(FileNotFoundError):
        ss.read_surfaces(tmp_path / "b.jsonl")


ROUNDED = ss.Plane((1, 2**0.5, 3**0.5), 0.25)


@pytest.mark.parametrize(
    "surface",
    [
        ss.DualMap("1->12,2->13,3->1")(ROUNDED),
        ss.DualMap("1->12,2->13,3->1")(ss.Plane((1, 0.7**0.5, 2**0.5)).flipped([(0, 0, 0)])),
        ss.expand(ROUNDED, max_steps=3).remainder,
        ss.Plane(np.float32([0.1, 0.7, 2**0.5])),
        ss.Plane((flint.arb(2).sqrt(), "pi", 1)),
    ],
)
def test_every_plane_keeps_its_uncertainty(surface, tmp_path):
    ss.write_surfaces(path := tmp_path / "a.jsonl", [surface])
    (again,) = ss.read_surfaces(path)
    assert again == surface and path.stat().st_size < 2000
    assert ss.expand(again) == ss.expand(surface)
    assert ss.expand(again).certain < len(ss.expand(again))


@pytest.mark.parametrize(
    "box",
    [
        "1",
        '{"ends": [[1, 2]], "matrix": [[1, 0], [0, 1]]}',
        '{"ends": [[1, 2], [2, 1]], "matrix": [[1, 0], [0, 1]]}',
        '{"ends": [[1, 2], [1, 2]], "matrix": [[1, 0], [0]]}',
    ],
)
def test_a_bad_box_is_refused(box, tmp_path):
    (path := tmp_path / "a.jsonl").write_text(f'{{"normal": [1, 2], "normal_box": {box}}}')
    with pytest.raises(ValueError, match="line 1: 'normal_box' must have"):
        list(ss.read_surfaces(path))


@pytest.mark.parametrize(
    ("flips", "found"),
    [
        (" [ [0 , -0, 0],[0,1,0] ] ", [(0, 0, 0), (0, 1, 0)]),
        ("[[0,0,0.0]]", [(0, 0, 0)]),
        ('[],"note":{"flips":[[0,0,0]]}', []),
        (f"[[{10**18},{-3 * 10**18},0]]", [(10**18, -3 * 10**18, 0)]),
        ("[[0,0,00]]", "character 35"),
        ("[[0,0,- 0]]", "character 34"),
        ("[[0,0,0],]", "character 3"),
        ("[[0,0,0]] x", "character 38"),
        ("[[0,0,0],[0,1]]", "has 2 coordinates"),
        ('[[0,0,0]],"flips":[]', "same key twice"),
    ],
)
def test_the_kernel_reads_a_table_as_json_does(flips, found, tmp_path):
    (path := tmp_path / "one.jsonl").write_text(f'{{"normal":[3,1,2], "flips":{flips}}}')
    if isinstance(found, str):
        with pytest.raises(ValueError, match=found):
            list(ss.read_surfaces(path))
    else:
        assert list(next(ss.read_surfaces(path)).sites) == found


@pytest.mark.parametrize("key", ["sites", "flip", "cubes", "offset"])
def test_a_key_that_may_be_meant_as_ours_is_refused(key, tmp_path):
    (tmp_path / "in.jsonl").write_text(f'{{"normal": [3, 1, 2], "{key}": [[0, 0, 0]]}}')
    with pytest.raises(ValueError, match=f"line 1: the key '{key}' .*'(flips|intercept)'"):
        list(ss.read_surfaces(tmp_path / "in.jsonl"))


def test_comments_notes_and_letter_case(tmp_path):
    line = '{"NORMAL": [3, 1, 2], "Flips": [[0, 0, 0]], "name": "bump", "id": 7}\n'
    (tmp_path / "in.jsonl").write_text(f"# bumps\n{line} # again\n{line}")
    assert (
        list(ss.read_surfaces(tmp_path / "in.jsonl"))
        == [ss.Plane((3, 1, 2)).flipped([(0, 0, 0)])] * 2
    )
