"""The promises to users: public names and signatures stay, and so do files that we wrote."""

import inspect
import subprocess
import sys

import meshio
import numpy as np
import pytest

import stepsurf as ss
from stepsurf.cli import commands, main
from support import MADE_FOR_USERS, ROOT, is_ours

FIXTURES = ROOT / "tests" / "fixtures" / "v1"


def signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def members(kind):
    for name in dir(kind):
        if name[0] != "_" and is_ours(kind, name):
            member, label = getattr(kind, name), f"{kind.__name__}.{name}"
            yield signature(label, member) if inspect.isfunction(member) else label


def interface():
    for name in ss.__all__:
        value = getattr(ss, name)
        yield name if name in (*MADE_FOR_USERS, "plot") else signature(name, value)
        yield from members(value) if inspect.isclass(value) else ()
        yield from (f"{name}.{field}" for field in getattr(value, "__dataclass_fields__", ()))
    yield from (signature(f"plot.{name}", getattr(ss.plot, name)) for name in ss.plot.__all__)
    for name, command in commands.commands.items():
        yield from (
            f"stepsurf {name} {flag}" for p in command.params for flag in p.opts + p.secondary_opts
        )


def test_public_names_and_signatures():
    """A line may be added to interface.txt, or gain an optional argument. None may go."""
    assert sorted(set(interface())) == (ROOT / "tests" / "interface.txt").read_text().splitlines()


def test_importing_loads_nothing_heavy():
    loaded = subprocess.check_output(
        [sys.executable, "-c", "import stepsurf, sys; print(*sys.modules)"]
    )
    assert not {b"flint", b"click", b"tqdm", b"matplotlib", b"sympy"} & set(loaded.split())


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "npy", "npz"])
def test_version_1_files_of_faces(suffix):
    faces = ss.FaceSet([[-3, 0, 2**62, 1], [2, 10, -1, 3]])
    assert ss.read_faces(FIXTURES / f"faces.{suffix}") == faces
    if suffix != "npy":
        assert ss.read_faces(FIXTURES / f"weighted.{suffix}") == ss.flip((1, 2)) * 3
        patches = ss.read_patches(FIXTURES / f"patches.{suffix}")
        assert (list(patches), patches.names) == (
            [faces, faces.translate((1, 0, 0))],
            ("=é,1", "b"),
        )


@pytest.mark.parametrize(
    "name", ["analyze.csv", "analyze.npz", "segment.tsv", "segment.npz", "segment.ply"]
)
def test_version_1_results_for_surfels(name, tmp_path):
    def content(path):
        if path.suffix == ".ply":
            mesh = meshio.read(path)
            return (
                mesh.points.tolist(),
                mesh.cells[0].data.tolist(),
                mesh.point_data["piece"].tolist(),
            )
        if path.suffix == ".npz":
            with np.load(path) as arrays:
                return {key: array.tolist() for key, array in arrays.items() if key[0] != "u"}
        if path.suffix == ".tsv":  # the columns ux, uy and uz have come after these
            return [line.split("\t")[:10] for line in path.read_text().splitlines()]
        # A folded surfel's zeros in text are now empty cells, so that no average counts them.
        return path.read_text().replace(",1,0,0,0,\n", ",1,,,,\n")

    options = ["--radius", "1"] * name.startswith("analyze")
    assert main([name[:7], str(FIXTURES / "solid.npy"), *options, "-o", str(tmp_path / name)]) == 0
    assert content(tmp_path / name) == content(FIXTURES / name)
