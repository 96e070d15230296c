"""Expands three small patches, tallies three large batches, and draws."""

import time

import numpy as np

import stepsurf as ss
from stepsurf import plot

plane = ss.Plane((76, 4, 25))
ball = ss.Boundary(((np.indices((81, 81, 81)) - 40) ** 2).sum(axis=0) <= 39**2)
seed = np.abs(ball.surfels[:, :3] - (74, 50, 56)).sum(axis=1).argmin()
examples = {
    "a plane's window": plane.window(20),
    "the same with one bump": plane.flipped([(0, 0, 0), (0, 1, 0)]).window(20),
    "a piece of a sphere": ball.windows(7, [seed])[0],
}
for name, patch in examples.items():
    found, verdict = ss.expand(patch), ss.recognize(patch)
    steps = " ".join(str(tuple(step)) for step in found.steps) or "no step"
    proof = verdict.plane or f"no plane holds {verdict.witness.to_array().tolist()}"
    print(f"{name}, {len(patch):,} faces")
    print(f"    expansion    {steps}; {found.certain} certain, then {found.stop}")
    print(f"    recognition  {proof}")

slab = ss.Ensemble.slab(ss.Plane((274, 230, 149)), 13, repeat=2)
small_cell = ss.Plane((7, 3, 2)).periodic(2)
planes = ss.Surfaces.from_planes(np.random.default_rng(0).integers(1, 1000, (100_000, 3)))
batches = {
    "surfaces drawn uniformly between two planes": slab.sample(10**9, rng=7),
    "tilings, all that a cell of 48 faces has": ss.Ensemble.tilings(small_cell).members(),
    "windows of planes, of about 470 faces each": planes.windows(12),
}
for name, batch in batches.items():
    start = time.perf_counter()
    counted = ss.tally(batch)
    seconds = time.perf_counter() - start
    print(f"\n{len(batch):,} {name}, expanded in {seconds:.2f} s")
    print(f"That is {len(batch) / seconds:,.0f} surfaces a second.\n{counted}")

plot.save(ss.expand(plane.window(20)), "demo.png")
print("\nWrote demo.png: the first window after each step.")
