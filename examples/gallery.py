"""Draws the picture that opens the README, to the file that is given or to gallery.png."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import stepsurf as ss
from stepsurf.plot import draw

figure, axes = plt.subplots(1, 4, figsize=(13, 3.6), layout="constrained")
plane = ss.Plane((1, "2^(1/3)", "4^(1/3)"))
draw(plane, axes[0], radius=9, title="a stepped plane")

bumpy = ss.Plane((3, 4, 5)).periodic(5).shuffled(150, rng=1).window(9)
draw(ss.recognize(bumpy), axes[1], title="a surface, and faces that no plane holds")

seed = ss.FaceSet([[0, 0, 0, kind] for kind in (1, 2, 3)])
draw(seed, axes[2], dual="1->12,2->13,3->1", iterations=10, title="ten steps of a dual map")

# A nut with a chamfer and a bore, turned off the axes.
turn = np.linalg.qr([[7, 2, -1], [-1, 8, 3], [2, -2, 9]])[0]
x, y, z = np.tensordot(turn, np.indices((110, 110, 110)) - 54.3, 1)
flats = np.max([np.abs(x * np.cos(a) + y * np.sin(a)) for a in np.radians([0, 60, 120])], axis=0)
nut = (flats < 42) & (np.abs(z) < 19) & (flats + np.abs(z) < 52) & (np.hypot(x, y) > 19)
pieces = ss.Boundary(nut).segment(tolerance=0.5)
draw(pieces, axes[3], back=False, title="a voxel shape in planar pieces")

path = sys.argv[1] if len(sys.argv) > 1 else "gallery.png"
figure.savefig(path, dpi=130)
print("Wrote", path)
