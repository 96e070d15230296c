"""The paper's main theorem: only a surface that is nearly a plane has a long expansion.

For all the tilings of a cell, and for some slabs above its plane, this finds the exact share of the
members that take the plane's first k steps. Beside it go uniform tilings among those, which flatten
as k grows. It also counts a slab over an irrational plane, whose expansion has no end.

It draws the file that is given, or main_theorem.png.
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
    slab = ss.Ensemble.slab(ss.Plane(NORMAL), thickness, repeat=2)
    ensembles[f"slab of thickness {thickness}"] = slab

# A share may be under the least float, so the logarithms come from the exact counts.
counts = {name: [each.sharing(k).count() for k in steps] for name, each in ensembles.items()}
logs = {name: [math.log10(n) - math.log10(row[0]) for n in row] for name, row in counts.items()}
print("log10 of the share of the members that take k steps")
print(" k", *(f"{name:>22}" for name in logs))
for k in steps:
    print(f"{k:2}", *(f"{row[k]:22.1f}" for row in logs.values()))
print(f"Just {counts['all tilings'][-1]:,} tilings take all {steps[-1]} steps: the planes.")

# The corollary: over an irrational plane, only quasi-planes have an infinite expansion.
slab = ss.Ensemble.slab(ss.Plane((1, "sqrt(2)", "pi")), "1/10", radius=20)
print("In a slab over (1, sqrt(2), pi), the members that take k steps")
for k in (0, 5, 6, 8, 9, 10, 11, 1000):
    print(f"{k:4} {slab.sharing(k).count():10,}")
print("Those two are the plane, and its flip at", *slab.sharing(1000).upper.sites)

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
