import contextlib
import io
import os
import pickle
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from stepsurf.io import faces as face_files
from stepsurf.io import npy
from support import TOP

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FACES = ss.FaceSet([[-3, 0, 4, 1], [2, 10, -1, 3]])
CLEAN = "x1,x2,x3,type\n-3,0,4,1\n2,10,-1,3\n"


def saved(**options):
    np.savetxt(text := io.StringIO(), FACES.to_array(), **options)
    return text.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(content, name="faces.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
        ),
        ("Données, été 2024\n" + CLEAN).encode("cp1252"),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,,\n", " # ok\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", " ", " \t ", " , ")),
        CLEAN.rstrip(),
        CLEAN.replace("-", "−"),
        CLEAN.partition("\n")[2],
        "My own little patch\n\n# x and y and type\n-3 0 4 1\n% note\n2 10 -1 3\n",
        "sep=;\nPatch 7;;;\nType;Z;Y;X\n1,0;4,0;0,0;-3,0\n3,0;-1,0;10,0;2,0\n",
        ',x,y,z,note,TYPE\n0,-3,0,4,"a, ""b""\n#c",1\n1,2,10,-1,,3\n',
        ",0,1,2,3\n0,-3,0,4,1\n1,2,10,-1,3\n",
        '"x1","x2","x3","type"\n"-3.0","0","4.00","1"\n"+2","1e1","-1","3"\n',
        "x,y,z,type,weight\n-3,0,4,1,1\n2,10,-1,3,2\n2,10,-1,3,-1\n",
        saved(),
        "Скан пола\n".encode("cp1251") + CLEAN.partition("\n")[2].encode(),
        "Faces with x y z and type\n2026 notes;7\n" + CLEAN,
        '"","V1","V2","V3","V4"\n"1",-3,0,4,1\n"2",2,10,-1,3\n',
        '"type" "x" "y" "z"\n"1" 1 -3 0 4\n"2" 3 2 10 -1\n',
        "# columns: type x y z weight\n1 -3 0 4 1\n3 2 10 -1 1\n",
        "(-3, 0, 4, 1)\n(2, 10, -1, 3)\n",
        '# saved today\n{"Faces": [[-3, 0, 4, 1], [2, 10, -1, 3]], "name": "two"}',
        "# id x y z type area\n0 -3 0 4 1 1\n1 2 10 -1 3 1\n",
        CLEAN.replace("x3", "x3 (mm)"),
        saved(fmt="%.3f"),
        saved(fmt="%.3e", delimiter=",", header="x1,x2,x3,type"),
        "# type x y z\n1 -3 0 4\n3 2 10 -1\n",
    ],
)
def test_a_file_as_people_save_it(content, file):
    assert ss.read_faces(file(content)) == FACES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (CLEAN + "1,2,3\n", "line 4: it has 3 values"),
        (CLEAN + "1,2,3,1,0\n", "line 4: it has 5 values"),
        (CLEAN + "1,,3,1\n", "line 4: column x2: the value is missing"),
        (CLEAN + "\n1,2.5,3,1\n", "line 5: column x2: '2.5' is not a whole"),
        (CLEAN + "nan,2,3,1\n", "line 4: column x1: 'nan' is not a number"),
        (CLEAN + "1.000,2,3,1\n", "line 4: .* may be 1 or 1000"),
        (CLEAN + "1.23457E+15,2,3,1\n", "line 4: .* lost its last digits"),
        (CLEAN + f"{TOP + 1},2,3,1\n", "line 4: .* int64"),
        (CLEAN + "1,2,3,4\n", r"line 4: the type 4 is outside 1\.\.3$"),
        (CLEAN + "#N/A,2,3,1\n", "line 4: column x1: '#N/A' is not a number"),
        (CLEAN + "####,2,3,1\n", "line 4: column x1"),
        ("#DIV/0!,2,3,1\n1,2,3,1\n", "line 1: '#DIV/0!' is not a value"),
        ("t x y z\n1 0 0 1\n", "line 1: the header .* needs the columns"),
        ("NaN NaN NaN 1\n1 0 0 1\n", "line 1"),
        ("x,y,z,w,type\n", "line 1: the column w may be"),
        ("x0,x1,type\n", "line 1: .* count from x1"),
        ("0,0,0\n0,0,1\n", "line 1: .* 0-based"),
        ("1,2,O,1\n1,2,3,1\n", "line 1: 'O' is not a value"),
        ("a,b,c,d\n1,2,3,1\n", "line 1: the header .* needs the columns"),
        ("x,y,z\n1,2,1\n", "line 1: the header .* needs the columns"),
        ("x,y,height,type\n0,0,5,1\n", "line 1: the column 'height' may be a third coordinate"),
        (CLEAN + CLEAN, "line 4: rows stand above this header"),
        ("0,1,2,3\n5,0,0,1\n", "either line 1 is a header, or every cell"),
        ("0,5,0,0,1\n1,6,0,0,1\n2,7,0,0,1\n", "either .* or the first column is an index"),
        ('{"faces": [[0, 0, 1]], "offset": [0, 1]}', "the key 'offset' .* 'offsets'"),
        ('{"faces": [[0, 0, 1]], "FACES": []}', "it has the key 'faces' twice"),
        ("x1,x3,type\n", "line 1: the header has no column x2"),
        ("x,y,type,TYPE\n", "line 1: .* type twice"),
        ('x,y,type,note\n0,0,1,"open\n1,1,1,b\n', "line 2: .* quoted"),
        ("patch,x,y,type\n#1,0,0,1\n", "line 2: this may be a comment or a row"),
        ("x,y,type,patch\n0,0,1,a\n0,0,1,\n", "line 3: the patch's name is missing"),
        ("x,y,type,patch\n0,0,1,a\n0,0,1,b\n", "it holds 2 patches"),
    ],
)
def test_a_broken_file_names_its_line(content, message, file):
    with pytest.raises((ValueError, OverflowError), match=rf"faces\.csv: {message}"):
        ss.read_faces(file(content))


@pytest.mark.parametrize("suffix", [".csv", ".TSV", ".json", ".npy", ".npz"])
def test_round_trips(suffix, tmp_path):
    extreme = ss.FaceSet([[TOP, -TOP - 1, 2], [2**53 + 1, 0, 1]])
    for faces in [FACES, extreme, ss.FaceSet([], dim=4)] + [TOP * FACES] * (suffix != ".npy"):
        ss.write_faces(path := tmp_path / f"faces{suffix}", faces)
        assert ss.read_faces(path) == faces


names = st.one_of(
    st.text(st.characters(codec="utf-8", exclude_characters="\r\0"), max_size=5),
    st.sampled_from(["=1+1", "@x", "-2", "007", "7", "'a", " a ", "MAR1", "#1", "a\n#b", "1e5"]),
)


@given(st.lists(names, min_size=1, max_size=3, unique=True))
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".json", ".npz"])
def test_names_stay_text(suffix, tmp_path, names):
    patches = ss.Patches.from_faces(
        [FACES.translate((k, 0, 0)) for k in range(len(names))], names=names
    )
    ss.write_patches(path := tmp_path / f"patches{suffix}", patches)
    found = ss.read_patches(path)
    assert (list(found), found.names) == (list(patches), tuple(names))


def test_a_spreadsheet_computes_no_name(tmp_path):
    patches = ss.Patches([[0, 0, 1]] * 4, range(5), names=["=1+1", "007", "left", "12"])
    ss.write_patches(path := tmp_path / "p.csv", patches)
    assert path.read_text().split()[1:] == ["0,0,1,'=1+1", "0,0,1,'007", "0,0,1,left", "0,0,1,12"]


def test_patches_are_gathered_and_code_pages_are_not_guessed_in_silence(file):
    path = file("patch,x,y,type\nż,0,0,1\nb,1,1,1\nż,2,2,2\n".encode("cp1250"))
    patches = ss.read_patches(path, encoding="cp1250")
    assert (patches.names, list(map(len, patches))) == (("ż", "b"), [2, 1])
    as_json = '{"faces": [[0, 0, 1]], "names": ["пол"]}'.encode("cp1251")
    for unnamed in (path, file(as_json, "a.json")):
        with pytest.raises(ValueError, match=r"in the name .* encoding="):
            ss.read_patches(unnamed)


@pytest.mark.parametrize("suffix", [".npy", ".npz"])
def test_saving_over_a_file_does_not_change_its_patches(suffix, tmp_path):
    ss.write_faces(path := tmp_path / f"a{suffix}", FACES)
    patches = ss.read_patches(path)
    path.write_bytes(b"")
    assert patches[0] == FACES


@pytest.mark.skipif(os.name == "nt", reason="Windows refuses to change a mapped file")
@pytest.mark.parametrize("is_cut", [True, False])
@pytest.mark.parametrize("how", [".npy", ".npz", "by hand"])
def test_a_mapped_file_is_checked_before_each_use(how, is_cut, tmp_path, monkeypatch):
    monkeypatch.setattr(npy, "memory_budget", lambda: 64)
    faces, path = ss.Plane((3, 1, 2)).window(50), tmp_path / f"a{how.replace('by hand', '.npy')}"
    ss.write_faces(path, faces)
    os.utime(path, (0, 0))
    if how == "by hand":
        patches = ss.Patches(np.load(path, mmap_mode="r")[:], [0, len(faces)])
    else:
        patches = ss.read_patches(path)
    results = ss.recognize_many(patches)
    assert patches[0] == faces
    path.write_bytes(b"" if is_cut else bytes(path.stat().st_size))
    uses = [list, ss.expand_many, ss.tally, pickle.dumps, lambda x: x.rows, lambda x: x[[0]]]
    for use in [*uses, lambda _: results[0], lambda _: results.normals]:
        with pytest.raises(ValueError, match=r"a\.np. has changed since it was opened"):
            use(patches)


@pytest.mark.skipif(os.name == "nt", reason="Windows refuses to replace a mapped file")
def test_a_mapped_file_may_be_replaced_and_has_its_checksum_verified(tmp_path, monkeypatch):
    monkeypatch.setattr(npy, "memory_budget", lambda: 64)
    ss.write_faces(path := tmp_path / "a.npz", faces := ss.Plane((3, 1, 2)).window(50))
    patches, data = ss.read_patches(path), bytearray(path.read_bytes())
    ss.write_faces(path, FACES)
    assert patches[0] == faces
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    with pytest.raises(ValueError, match="fails its checksum"):
        ss.read_patches(path)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_private_file_stays_private_where_chmod_is_refused(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").touch(0o600)
    monkeypatch.setattr(os, "chmod", mock.Mock(side_effect=PermissionError(1, "refused")))
    ss.write_faces(path, FACES)
    assert ss.read_faces(path) == FACES and path.stat().st_mode & 0o777 == 0o600


def test_a_failed_write_leaves_the_old_file(file, monkeypatch):
    def fail(stream, *_):
        stream.write(b"half")
        raise KeyboardInterrupt

    path = file("old")
    with pytest.raises(ValueError, match="empty patch"):
        ss.write_patches(path, [FACES, ss.FaceSet([], dim=3)])
    with pytest.raises(ValueError, match="patch 1: row 0 has type 9"):
        ss.write_patches(path, ss.Patches([[0, 0, 1], [0, 0, 9]], [0, 1, 2]))
    monkeypatch.setattr(face_files, "write_delimited", fail)
    with pytest.raises(KeyboardInterrupt):
        ss.write_faces(path, FACES)
    assert (path.read_text(), os.listdir(path.parent)) == ("old", [path.name])


def test_what_is_not_ours_to_read(file, tmp_path):
    np.save(tmp_path / "pickled.npy", np.array([[0, 0, 1]], object))
    for path, message in (
        (tmp_path / "pickled.npy", "never loaded"),
        (file('{"version": 2, "faces": [[0, 0, 1]]}', "new.json"), "newer stepsurf"),
        (file('{"faces": [[0, 0, 1.5]]}', "half.json"), "not a whole"),
        (file('{"faces":\n[[0, 0', "cut.json"), "line 2"),
        (file("[" * 100_000, "deep.json"), "nested"),
    ):
        with pytest.raises(ValueError, match=message):
            ss.read_faces(path)


@pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.DataFrame, pa.table, lambda x: pd.DataFrame(x).to_records()]
)
def test_a_data_frame_is_read_by_its_names(make):
    columns = {"Type": [1, 3], "z": [4, -1], "note": ["a", "b"], "x": [-3, 2], "y": [0, 10]}
    assert ss.FaceSet(make(columns)) == FACES
    assert ss.FaceSet(make(columns | {"weight": [2, 2]})) == 2 * FACES
    assert ss.Patches(make(columns | {"patch": ["a", "b"]}), [0, 1, 2])[1].counts() == (0, 0, 1)
    assert (
        ss.recognize_points(make(columns)).normal
        == ss.recognize_points(FACES.to_array()[:, :3]).normal
    )
    with pytest.raises(ValueError, match="names several sets"):
        ss.FaceSet(make(columns | {"patch": ["a", "b"]}))
    with pytest.raises(ValueError, match="must hold only 1"):
        ss.Patches(make(columns | {"weight": [2, 2]}), [0, 2])
    with pytest.raises(ValueError, match="needs the columns"):
        ss.recognize(make({"x": [0], "y": [0], "z": [1]}))


@pytest.mark.parametrize("twin", ["é\xa0b", "é\u202fb", "é b\u200b", "e\u0301 b"])
def test_names_that_look_the_same_are_one_patch(twin, tmp_path):
    (path := tmp_path / "a.csv").write_text(f"x,y,type,patch\n0,0,1,é b\n0,1,1,{twin}\n", "utf-8")
    assert ss.read_patches(path).names == ("é b",)
    ss.write_patches(path, ss.Patches([[0, 0, 1], [0, 1, 1]], [0, 1, 2], names=["é b", twin]))
    assert ss.read_patches(path).names == ("é b", twin)


@pytest.mark.parametrize("suffix", [".csv", ".npy"])
def test_a_read_only_file_stays(suffix):
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        ss.write_faces(path := Path(folder, f"kept{suffix}"), [[0, 0, 1]])
        path.chmod(0o444)
        with contextlib.ExitStack() as stack:
            if os.name == "posix" and os.geteuid() == 0:  # who may write anything
                os.seteuid(65534)
                stack.callback(os.seteuid, 0)
            with contextlib.suppress(PermissionError), open(path, "ab"):
                pytest.skip("this system lets us write a read-only file")
            with pytest.raises(PermissionError, match="kept"):
                ss.write_faces(path, [[0, 0, 2]])
        assert (ss.read_faces(path), os.listdir(folder)) == (ss.FaceSet([[0, 0, 1]]), [path.name])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("suffix", [".csv", ".json", ".npy", ".npz"])
def test_a_named_pipe(suffix, tmp_path):
    os.mkfifo(pipe := tmp_path / f"pipe{suffix}")
    faces = ss.Plane((3, 1, 2)).window(40)
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(ss.read_faces, pipe)
        ss.write_faces(pipe, faces)
        assert found.result() == faces
