"""The paper's main theorem: only a surface that is nearly a plane has a long expansion.

A slab is the set of periodic surfaces between two parallel planes. For slabs of growing thickness,
this samples the uniform law and counts how many first steps a member shares with the plane. It
draws the file that is given, or slabs.png.
"""

import sys
import time

import matplotlib.pyplot as plt
import numpy as np

import stepsurf as ss

NORMAL = (274, 230, 149)
THICKNESSES = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89]
SAMPLE_SIZE = 20_000

# One flip: the closer it is to the real plane, the more steps it survives.
plane = ss.Plane((1, "2^(1/3)", "4^(1/3)"))
sites = [(-1, 1, 0), (1, -2, 1), (-1, -3, 3), (-7, -2, 6), (0, 0, 0)]
bumps = ss.expand_many(ss.Surfaces([plane] * len(sites)).flipped([[site] for site in sites]))
print("flip at         height over the real plane   steps shared with the plane")
for site, found, shared in zip(sites, bumps, bumps.common_lengths(ss.expand(plane)), strict=True):
    height = sum(x * entry for x, entry in zip(site, plane.normal, strict=True))
    print(f"{site!s:16}{float(height):+.6f}{shared:23}, then {found.stop}")

start, rng = time.perf_counter(), np.random.default_rng(0)
lower, steps = ss.Plane(NORMAL).periodic(2), ss.expand(NORMAL)
means, deviations = np.zeros((2, len(THICKNESSES)))
print("\nthickness   mean steps shared   standard error   standard deviation")
for k, thickness in enumerate(THICKNESSES):
    slab = ss.Ensemble(lower, ss.Plane(NORMAL, thickness).periodic(2))
    found = ss.tally(slab.sample(SAMPLE_SIZE, rng))
    shared = found.expansions.common_lengths(steps)
    means[k] = np.average(shared, weights=found.counts)
    deviations[k] = np.sqrt(np.cov(shared, fweights=found.counts))
    error = deviations[k] / np.sqrt(SAMPLE_SIZE)
    print(f"{thickness:9}{means[k]:20.3f}{error:17.4f}{deviations[k]:21.3f}")
seconds = time.perf_counter() - start

figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
axes.axhline(len(steps), color="0.5", linestyle=":", label=f"all {len(steps)} steps of the plane")
label = f"mean of {SAMPLE_SIZE:,} uniform members, ± one standard deviation"
axes.errorbar(THICKNESSES, means, deviations, fmt="o-", capsize=4, label=label)
axes.set_xscale("log")
axes.set_xticks(THICKNESSES, map(str, THICKNESSES))
axes.minorticks_off()
axes.set(xlabel="thickness of the slab", ylabel="first steps shared with the plane")
axes.set_title(f"Thicker slabs leave the expansion of {NORMAL} sooner")
axes.legend(frameon=False, loc="lower left")
path = sys.argv[1] if len(sys.argv) > 1 else "slabs.png"
figure.savefig(path, dpi=130)
count = len(THICKNESSES) * SAMPLE_SIZE
print(f"Sampled and expanded {count:,} surfaces in {seconds:.1f} s, and wrote {path}")
