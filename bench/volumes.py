"""Volumes. The commands run as a user runs them, start-up and all cores included"""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import KDTree

import shapes
import stepsurf as ss
from stepsurf.volumes.analysis import analyze
from workloads import best_time, public_volume, report

# The peak that the operating system reports for a child would count its parent's pages.
COMMAND = """
import re, sys, stepsurf.cli
stepsurf.cli.main(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


class Baseline:
    """Windows from NumPy, a k-d tree and SciPy's graph search. Its set-up is not timed."""

    def __init__(self, surfels):
        self.surfels, units = surfels, np.eye(3, dtype=int)
        self.centres = 2 * surfels[:, :3] + units[surfels[:, 3] - 1] * surfels[:, 4:]
        self.tree = KDTree(self.centres)
        graph = self.tree.sparse_distance_matrix(self.tree, 2, output_type="coo_matrix")
        # Surfels that face each other across a voxel are as near, but share no edge.
        apart = self.centres[graph.row] - self.centres[graph.col]
        graph.data[np.abs(apart[np.arange(len(apart)), surfels[graph.row, 3] - 1]) == 2] = 0
        self.graph = graph.tocsr()
        self.graph.eliminate_zeros()

    def windows(self, radius, seeds):
        found = []
        balls = self.tree.query_ball_point(self.centres[seeds], 2 * radius, return_sorted=True)
        for seed, ball in zip(seeds, map(np.array, balls), strict=True):
            start = np.searchsorted(ball, seed)
            rows = self.surfels[ball[breadth_first_order(self.graph[ball][:, ball], start)[0]]]
            mirrors = np.ones(3, int)
            mirrors[rows[:, 3] - 1] = rows[:, 4]
            if (mirrors[rows[:, 3] - 1] == rows[:, 4]).all():
                found.append(np.column_stack([(rows[:, :3] - rows[0, :3]) * mirrors, rows[:, 3]]))
        return found


def on_fandisk(path):
    boundary = ss.Boundary(ss.read_volume(path).values)
    for command in (["analyze", "--radius", "5"], ["segment"]) if sys.platform == "linux" else ():
        start = time.perf_counter()
        out = subprocess.check_output([sys.executable, "-c", COMMAND, *command, path])
        rate = len(boundary) / (time.perf_counter() - start)
        report(f"{' '.join(command)} on {path.name}", rate, "surfels/s")
        report("    peak memory", int(out.split()[-1]) / 1024, "MB")
    baseline, seeds = Baseline(boundary.surfels), np.arange(0, len(boundary), 50)
    assert list(map(ss.FaceSet, baseline.windows(5, seeds))) == list(boundary.windows(5, seeds))
    peer = best_time(partial(baseline.windows, 5, seeds), 3) / len(seeds)
    ours = best_time(partial(boundary.windows, 5), 5) / len(boundary)
    note = f"{ours * 1e6:.1f} against {peer * 1e6:.0f} µs a window"
    report("windows against NumPy and a k-d tree", peer / ours, "times", note=note)


def report_pieces(name, solid):
    boundary = ss.Boundary(solid)
    for tolerance in (0, "1/2"):
        seconds = best_time(lambda t=tolerance: ss.Boundary(solid).segment(t), 3)
        note = f"{seconds / len(boundary) * 1e6:.1f} µs for each of {len(boundary):,} surfels"
        count = len(boundary.segment(tolerance))
        report(f"{name}, tolerance {tolerance}", count, "pieces", note=note)


def known_shapes():
    for name in shapes.POLYHEDRA:
        solids = [shapes.polyhedron(name, seed) for seed in range(20)]
        for tolerance in (0, "1/2"):
            counts = [len(ss.Boundary(solid).segment(tolerance)) for solid, _ in solids]
            right, note = counts.count(len(solids[0][1])), f"at most {max(counts)} pieces"
            report(f"{name} as its faces, tolerance {tolerance}", right, "of 20", note=note)
    solid, normals_at = shapes.ellipsoid(0)
    report_pieces("ellipsoid", solid)
    pieces = ss.Boundary(solid).segment()
    errors = shapes.degrees_between(pieces.unit_normals[pieces.labels], normals_at(pieces.surfels))
    note = f"{np.percentile(errors, 95):.1f} at the 95th percentile"
    report("ellipsoid, mean error of unit_normals", errors.mean(), "degrees", note=note)


def main():
    known_shapes()
    for name in ("Al.100.vol", "bunny-128.vol", "fandisk-256.vol"):
        if path := public_volume(name):
            report_pieces(name, ss.read_volume(path).values)
    if path := public_volume("fandisk-256.vol"):
        on_fandisk(path)
    jobs = {
        "analyze": lambda boundary: analyze(boundary, 5, 1, False),
        "segment": ss.Boundary.segment,
    }
    for name, job in jobs.items():
        costs = []
        for radius in (60, 190):
            x, y, z = np.ogrid[(slice(-radius, radius + 1),) * 3]
            ball = x * x + y * y + z * z <= radius**2
            seconds = best_time(lambda job=job, ball=ball: job(ss.Boundary(ball)), 2)
            costs.append(seconds / len(ss.Boundary(ball)) * 1e6)
        note = f"{costs[0]:.1f}, then {costs[1]:.1f} µs a surfel, on one thread"
        report(f"{name}: cost a surfel, ball of 60 to 190", costs[1] / costs[0], "times", note=note)
