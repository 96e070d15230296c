"""Runs every example in the manual's code blocks, each command's help, and examples/."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import stepsurf
from stepsurf.cli import commands
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
needs_shell = pytest.mark.skipif(os.name == "nt", reason="the examples are for a POSIX shell")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def shell(line):
    command = ["bash", "-o", "pipefail", "-c", line]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.slow
@needs_shell
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=FLAGS).run(session).failed == 0
    for script in blocks(page, "python"):
        Path("script.py").write_text(script)
        shell("python script.py")
    for line, expected in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.M
    ):
        output = shell(line)
        assert doctest.OutputChecker().check_output(expected, output, FLAGS), output
    for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / link).exists()


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_page_in_sage(page):
    """SageMath's preparser turns every number in the code into one of its own."""
    pytest.importorskip("sage.all__sagemath_modules")
    preparse = pytest.importorskip("sage.repl.preparse").preparse
    names = {}
    exec("from sage.all__sagemath_modules import Integer, RealNumber", names)
    text = "\n".join(blocks(ROOT / page, "pycon"))
    session = doctest.DocTestParser().get_doctest(text, names, page, None, 0)
    for example in session.examples:
        example.source = preparse(example.source)
    assert any("Integer(" in example.source for example in session.examples)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(session).failed == 0
    for script in blocks(ROOT / page, "python"):
        exec(preparse(script), dict(names))


@pytest.mark.slow
@needs_shell
def test_help_examples():
    stepsurf.write_faces("faces.csv", stepsurf.Plane((3, 1, 2)).window(3))
    for name in ("bunny.vol", "part.vol"):
        Path(name).write_bytes(b"X: 2\nY: 2\nZ: 2\nVersion: 2\n.\n" + np.ones(8, "u1").tobytes())
    Path("scan.sdp").write_text("0 0 0\n1 0 2\n")
    for command in (commands, *commands.commands.values()):
        lines = re.findall(r"^ +(stepsurf .*)", command.help, re.M)
        assert lines
        assert all(shell(line) or " -o " in line for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("paper.py", "Step(a=1, i=1, j=3) leaves Plane((1, 0, 0), 0)"),
        ("fixed_point.py", "fixes the plane there: True"),
        ("main_theorem.py", "Just 355 tilings take all 13 steps"),
        ("demo.py", "surfaces a second"),
        ("generation.py", "so the seed never reaches"),
        ("lyapunov.py", "1.389      True"),
        ("algorithms.py", "fully-subtractive"),
        ("gallery.py", "Wrote gallery.png"),
    ],
)
def test_examples(script, expected):
    out = subprocess.check_output([sys.executable, ROOT / "examples" / script], text=True)
    assert expected in out
    assert "False" not in out
