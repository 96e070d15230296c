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

x, y, z = np.indices((44, 44, 44)) - 22
nut = (np.abs(x) + np.abs(y) < 28) & (x * x + y * y > 64) & (3 * z + x < 30) & (z > -6)
draw(ss.Boundary(nut).segment(), axes[3], back=False, title="a voxel shape in planar pieces")

path = sys.argv[1] if len(sys.argv) > 1 else "gallery.png"
figure.savefig(path, dpi=130)
print("Wrote", path)
