"""Each parser either reads its input or refuses it with one of our errors.

The tests run seeded mutations. With atheris: python tests/fuzzing.py PARSER [libFuzzer's flags]
"""

import contextlib
import io
import re
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

if __name__ == "__main__":
    import atheris

with (
    atheris.instrument_imports(["stepsurf"]) if __name__ == "__main__" else contextlib.nullcontext()
):
    import stepsurf as ss
    from stepsurf.io.arrays import parse_heights, parse_word
    from stepsurf.io.faces import as_patches, parse_face_file, parse_points
    from stepsurf.io.files import naming
    from stepsurf.io.surfaces import parse_surfaces
    from stepsurf.io.volumes import parse_volume
    from stepsurf.numbers.parsing import parse_number
    from stepsurf.tallies.reading import parse_tally


def saved(save, *arrays, **named):
    save(stream := io.BytesIO(), *arrays, **named)
    return stream.getvalue()


def faces(data):
    with naming("fuzzed"):
        for patch in as_patches(parse_face_file(io.BytesIO(data), ""))[:3]:
            assert ss.FaceSet(patch.to_array()) == patch


def points(data):
    with naming("fuzzed"):
        rows = parse_points(io.BytesIO(data), ".sdp" * (len(data) % 2), None).faces[:6]
        found = ss.recognize_points(rows if rows.ndim != 2 else rows[:, :4])
        assert (found.normal is None) != (found.witness is None)


def arrays(data):
    with naming("fuzzed"):
        parse = (parse_word, parse_heights)[sum(data[:1]) % 2]
        # A few bytes of valid heights may have gigabytes of faces.
        if parse is parse_word or not re.search(rb"[0-9]{3}|[0-9][eE]|NUMPY|PK|\0", data):
            assert parse(io.BytesIO(data[1:]), "", None).is_patch


def surfaces(data):
    for _, surface in parse_surfaces(io.BytesIO(data)):
        assert len(ss.expand(surface, max_steps=3)) <= 3


def tallies(data):
    # A few bytes may name an ensemble that takes long to list.
    if not re.search(rb"[0-9]{2}|[0-9][eE]|[\^\0]", data):
        found = parse_tally(io.BytesIO(data), True)
        assert repr(found) and all(len(each.matrix) > 1 for each in found.expansions)


def volumes(data):
    suffix = (".vol", ".longvol", ".pgm3d", ".npy", ".npz", ".pgm", ".nrrd")[sum(data[:1]) % 7]
    assert parse_volume(io.BytesIO(data[1:]), f"fuzzed{suffix}").values.ndim == 3


def morphisms(data):
    morphism = ss.Morphism(data.decode(errors="replace"))
    if not repr(morphism).startswith("<"):
        assert ss.Morphism(repr(morphism)[10:-2]) == morphism
    assert (morphism.inverse().matrix @ morphism.matrix == np.eye(morphism.dim)).all()


def numbers(data):
    number = parse_number(data.decode(errors="replace"))
    assert number < number + 1


ROWS, CUBE = np.array([[0, 1, 2], [3, 4, 1]]), np.ones((2, 1, 2), np.uint8)
HEADER = b"X: 2\nY: 1\nZ: 1\nCenter-X: 4\nVersion: %d\n.\n"
SAMPLES = {
    faces: [
        b'Title\nx1,x2,type,weight,patch\n0,1,2,1,"a"\n# note\n3,-4,1,1,\'b\n',
        b"x;y;z;type\r\n1,0;2.0;3e0;1\r\n",
        "# x y type\n1 2 1\n".encode("utf-16"),
        b'{"version":1,"dim":2,"faces":[[0,1,2],[3,4,1]],"weights":[1,1],"offsets":[0,2],"names":["a"]}',
        saved(np.save, ROWS),
        saved(np.savez, faces=ROWS, offsets=[0, 1, 2], names=["a", "b"], version=1),
    ],
    points: [b"# cloud\n1 2 3\n4 -5 6\n", b"x,y,patch\n1,2,a\n", b'{"points": [[1, 2], [3, 4]]}'],
    arrays: [
        b"1Title\n3,2,1\n2,nan\n",
        b"01112\n2331\n",
        b"0a b a a\n",
        b"0" + saved(np.save, [[1, 2], [3, 1]]),
    ],
    surfaces: [
        b'{"normal": [3, "1/2", 2.5], "intercept": 1}\n{"normal": [1, 2], "flips": [[0, 0]]}',
        b'{"periods": [[2, -1]], "faces": [[0, 0, 2], [1, 0, 2], [1, 0, 1]]}',
    ],
    tallies: [
        b'{"format": "stepsurf-tally", "version": 1, "stepsurf": "", "algorithm": "%s", '
        b'"max_steps": null, "items": 3, "batch": %s, "expansions": [{"count": 3, "first": 0, '
        b'"dim": 2, "certain": 1, "stop": "flat", "steps": [%s]}]}' % fields
        for fields in [
            (b"poincare", b"null", b"[2, 1]"),
            (b"brun", b'{"box": [2, 1], "sharing": 0, "start": 0, "step": 1}', b'["7", 1, 2]'),
            (
                b"brun",
                b'{"tilings": {"plane": {"normal": [2, 1], "intercept": 0}, "repeat": 2}, '
                b'"sharing": 1, "key": [1, 2], "q": [1, 2], "start": 5, "step": -1}',
                b"[2, 1, 2]",
            ),
        ]
    ],
    volumes: [
        b"\0" + HEADER % 3 + zlib.compress(b"\1\0"),
        b"\1" + HEADER % 2 + bytes(16),
        b"\2P2-3D\n# note\n2 1 1\n255\n0 7\n",
        b"\2P5\n2 1 1\n255\n\0\7",
        b"\5P5 2 1 999\n\0\0\0\7",
        b"\6NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 1 1\nkinds: domain space list\n"
        b"spacings: 1 2 nan\nencoding: hex\nline skip: 1\n\nskipped\n00 07",
        b"\3" + saved(np.save, CUBE),
        b"\4" + saved(np.savez_compressed, values=CUBE, origin=[1, 2, 3]),
    ],
    morphisms: [b"1->12,2->13,3->1", b"a->ab^-1; b->a", b"1 -> 1^{20} -2, 2 -> 1^(-1)"],
    numbers: [
        b"(1 + sqrt(5))/2^-3 * 1.5e2",
        b"CRootOf(x^3 - x - 1, 0)^2 - cbrt(2)",
        b"exp(pi) / log(1 + e^(2/3)) - tan(atan(phi))",
    ],
}


def survives(parser, data):
    """Whether the input was read. Any error but ours is a fault."""
    try:
        parser(data)
    except (ValueError, OverflowError):
        return False
    return True


if __name__ == "__main__":
    chosen = next(parser for parser in SAMPLES if parser.__name__ == sys.argv[1])
    with tempfile.TemporaryDirectory() as corpus:
        for k, sample in enumerate(SAMPLES[chosen]):
            Path(corpus, str(k)).write_bytes(sample)
        flags = ["-max_len=1000", "-timeout=10", "-verbosity=0", "-print_final_stats=1"]
        atheris.Setup(
            [sys.argv[0], *flags, *sys.argv[2:], corpus], lambda data: survives(chosen, data)
        )
        atheris.Fuzz()
