"""The commands, start-up included, on one thread"""

import subprocess
import sys
import tempfile
from functools import partial

import stepsurf as ss
from workloads import best_time, public_volume, report, shuffled_cells, standard_batch


def main():
    with tempfile.TemporaryDirectory() as folder:

        def timed(what, line):
            command = [sys.executable, "-m", "stepsurf", *line.split()]
            run = partial(subprocess.check_output, command, cwd=folder)
            report(what, best_time(run), "s")

        timed("start-up", "--version")
        ss.write_patches(f"{folder}/batch.npz", standard_batch(6))
        timed(
            "expand --json, the standard batch at radius 6", "expand batch.npz --json --threads 1"
        )
        ss.write_surfaces(f"{folder}/cells.jsonl", shuffled_cells(10_000, 3))
        timed("expand --json, 10,000 periodic surfaces", "expand cells.jsonl --json --threads 1")
        if path := public_volume("fandisk-256.vol"):
            boundary = ss.Boundary(ss.read_volume(path).values)
            windows = boundary.windows(5, range(0, len(boundary), 3))[:36_000]
            ss.write_patches(f"{folder}/windows.npz", windows)
            timed("recognize --json, 36,000 windows", "recognize windows.npz --json --threads 1")
