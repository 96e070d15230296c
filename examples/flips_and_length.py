"""An experiment: how the length of the expansion falls as flips are added to a plane.

It expands 100,000 random periodic surfaces, and draws the file that is given or flips.png.
"""

import sys
import time

import matplotlib.pyplot as plt
import numpy as np

import stepsurf as ss

NORMALS = [(13, 8, 5), (9, 4, 1), (37, 10, 3), (103, 16, 3)]
FLIPS = [0, 1, 2, 3, 5, 8, 13, 25, 50, 100]
TRIALS = 2500

start, rng = time.perf_counter(), np.random.default_rng(0)
figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
print(f"{'flips in a cell':16}", *(f"{flips:5}" for flips in FLIPS))
for normal in NORMALS:
    cell = ss.Plane(normal).periodic(2)
    surfaces = [cell.shuffled(flips, rng) for flips in FLIPS for _ in range(TRIALS)]
    lengths = ss.expand_many(surfaces).lengths.reshape(len(FLIPS), TRIALS)
    print(f"{normal!s:16}", *(f"{mean:5.2f}" for mean in lengths.mean(axis=1)))
    label = f"{normal}, {len(cell.faces)} faces a cell"
    axes.plot(FLIPS, lengths.mean(axis=1), "o-", label=label)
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
