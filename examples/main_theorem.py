"""The paper's main theorem: only a surface that is nearly a plane has a long expansion.

It expands a million random periodic surfaces, and draws the file that is given or flips.png.
"""

import sys
import time

import matplotlib.pyplot as plt
import numpy as np

import stepsurf as ss

NORMALS = [(13, 8, 5), (9, 4, 1), (37, 10, 3), (103, 16, 3)]
FLIPS = [0, 1, 2, 3, 5, 8, 13, 25, 50, 100]
TRIALS = 25_000

# One flip: the closer it is to the real plane, the more steps it survives.
plane = ss.Plane((1, "2^(1/3)", "4^(1/3)"))
sites = [(-1, 1, 0), (1, -2, 1), (-1, -3, 3), (-7, -2, 6), (0, 0, 0)]
bumps = ss.Surfaces([plane] * len(sites)).flipped([[site] for site in sites])
steps = ss.expand(plane).steps
print("flip at         height over the real plane   steps shared with the plane")
for site, found in zip(sites, ss.expand_many(bumps), strict=True):
    height = sum(x * entry for x, entry in zip(site, plane.normal, strict=True))
    shared = next((k for k, step in enumerate(found.steps) if step != steps[k]), len(found))
    print(f"{site!s:16}{float(height):+.6f}{shared:23}, then {found.stop}")

# Many flips, at random.
start, rng = time.perf_counter(), np.random.default_rng(0)
figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
print(f"\n{'flips in a cell':16}", *(f"{flips:5}" for flips in FLIPS))
for normal in NORMALS:
    cell = ss.Plane(normal).periodic(2)
    surfaces = cell.shuffled(np.repeat(FLIPS, TRIALS), rng, size=len(FLIPS) * TRIALS)
    means = ss.expand_many(surfaces).lengths.reshape(len(FLIPS), TRIALS).mean(axis=1)
    print(f"{normal!s:16}", *(f"{mean:5.2f}" for mean in means))
    axes.plot(FLIPS, means, "o-", label=f"{normal}, {len(cell.faces)} faces a cell")
seconds = time.perf_counter() - start

axes.set_xscale("symlog", linthresh=1, linscale=0.3)
axes.set_xticks(FLIPS, map(str, FLIPS))
axes.minorticks_off()
axes.set(xlabel="random flips in each cell", ylabel="mean number of steps")
axes.set(title="A few flips end the expansion of a plane early", xlim=(-0.2, 115), ylim=(0, None))
axes.legend(title="normal", frameon=False)
path = sys.argv[1] if len(sys.argv) > 1 else "flips.png"
figure.savefig(path, dpi=130)
count = len(NORMALS) * len(FLIPS) * TRIALS
print(f"Made and expanded {count:,} surfaces in {seconds:.1f} s, and wrote {path}")
