"""The paper's main theorem: only a surface that is nearly a plane has a long expansion.

For all the tilings of a cell, and for some slabs above its plane, this finds the exact share of the
members that take the plane's first k steps. Beside it go uniform tilings among those, which flatten
as k grows. It draws the file that is given, or main_theorem.png.
"""

import math
import sys

import matplotlib.pyplot as plt

import stepsurf as ss

NORMAL = (149, 125, 81)
THICKNESSES = [3, 7, 13]
PICTURED = [0, 1, 3, 8]

cell, steps = ss.Plane(NORMAL).periodic(2), range(len(ss.expand(NORMAL)) + 1)
ensembles = {"all tilings": (tilings := ss.Ensemble.tilings(cell))}
for thickness in THICKNESSES:
    upper = ss.Plane(NORMAL, thickness).periodic(2)
    ensembles[f"slab of thickness {thickness}"] = ss.Ensemble(cell, upper)

# A share may be under the least float, so the logarithms come from the exact counts.
counts = {name: [each.sharing(k).count() for k in steps] for name, each in ensembles.items()}
logs = {name: [math.log10(n) - math.log10(row[0]) for n in row] for name, row in counts.items()}
print("log10 of the share of the members that take k steps")
print(" k", *(f"{name:>22}" for name in logs))
for k in steps:
    print(f"{k:2}", *(f"{row[k]:22.1f}" for row in logs.values()))
print(f"Just {counts['all tilings'][-1]:,} tilings take all {steps[-1]} steps: the planes.")

layout = [["tilings", *PICTURED[:2]], ["slabs", *PICTURED[2:]]]
figure, axes = plt.subplot_mosaic(
    layout, figsize=(12, 7), layout="constrained", width_ratios=(4, 3, 3)
)
for number, (name, row) in enumerate(logs.items()):
    axes["slabs" if number else "tilings"].plot(steps, row, "o-", color=f"C{number}", label=name)
for ax in (axes["tilings"], axes["slabs"]):
    ax.set(xlabel=f"first steps of {NORMAL}, k", ylabel="share of the members that take them")
    ax.yaxis.set_major_formatter(lambda power, _: f"$10^{{{power:.0f}}}$")
    ax.set_xticks(steps)
    ax.legend(frameon=False)
for k in PICTURED:
    surface = tilings.sharing(k).sample(1, rng=7)[0]
    ss.plot.draw(surface, axes[k], radius=16, title=f"a uniform tiling with k = {k}")
path = sys.argv[1] if len(sys.argv) > 1 else "main_theorem.png"
figure.savefig(path, dpi=110)
print(f"Wrote {path}")
