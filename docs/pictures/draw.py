"""Redraws the manual's pictures, in this folder. `make bench` draws cost.png."""

import doctest
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import stepsurf as ss
from stepsurf.plot import draw
from stepsurf.plot.projections import DIAGONAL

HERE = Path(__file__).resolve().parent


def row_of(count, width=9.0, height=3.2):
    return plt.subplots(1, count, figsize=(width, height), layout="constrained")


def faces():
    figure, axes = row_of(3, height=2.9)
    edges = [(c, c + e) for c in np.ndindex(2, 2, 2) for e in np.eye(3) if (c + e).max() == 1]
    for kind, ax in enumerate(axes, 1):
        draw(ss.FaceSet([[0, 0, 0, kind]]), ax, title=f"the face (x, {kind})")
        for edge in edges:
            style = "-" if np.any(edge[0]) else ":"
            ax.plot(*(np.array(edge) @ DIAGONAL.T).T, style, color="0.4", linewidth=0.8)
        start, end = (DIAGONAL @ (0.5 + length * np.eye(3)[kind - 1]) for length in (0.5, 1.45))
        ax.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": "#d1495b", "lw": 2})
        ax.text(*end * 1.16, f"$e_{kind}$", size=14, ha="center", va="center")
        ax.set_aspect("equal", adjustable="box")
        ax.set(xlim=(-1.7, 1.7), ylim=(-1.1, 1.95))
    figure.savefig("faces.png", dpi=100)


def flip():
    figure, axes = row_of(2, 7.5)
    before = ss.Plane((3, 2, 4)).window(4)
    draw(before, axes[0], highlight=[(0, 0, 0)], title="a plane, with a hollow at x")
    draw(before + ss.flip((0, 0, 0)), axes[1], highlight=[(0, 0, 0)], title="after the flip at x")
    figure.savefig("flip.png", dpi=100)


def runs():
    figure, ax = row_of(1, 5.5, 4.6)
    draw(ss.Plane((10, 2, 3)), ax, radius=8, runs=(3, 1))
    figure.savefig("runs.png", dpi=100)


def step():
    figure, axes = row_of(2, 9, 4.4)
    plane = ss.Plane((10, 2, 3))
    draw(plane, axes[0], radius=8, runs=(3, 1), title="normal (10, 2, 3): runs of 3 and 4")
    after = ss.expand(plane, max_steps=1).remainder
    draw(after, axes[1], radius=8, title=f"after the step (3, 1, 3): normal {after.normal}")
    figure.savefig("step.png", dpi=100)


def tutorial():
    """Runs its examples, and keeps the pictures that it shows."""
    page = (HERE.parent / "tutorial.md").read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for example in doctest.DocTestParser().get_examples(page.replace("```", "")):
            exec(example.source, globals())
        for command in re.findall(r"^\$ (stepsurf .*)", page, re.M):
            subprocess.run([sys.executable, "-m", *command.split()], check=True)
        for name in re.findall(r"\]\(pictures/(.*?)\)", page):
            picture = Image.open(name).convert("RGB")
            picture.thumbnail((1000, 480))
            picture.quantize(dither=Image.Dither.NONE).save(HERE / name)
        os.chdir(HERE)


if __name__ == "__main__":
    os.chdir(HERE)
    for picture in (faces, flip, runs, step, tutorial):
        picture()
    subprocess.run([sys.executable, HERE.parent.parent / "examples" / "gallery.py"], check=True)
