"""Prints every figure beside its peer or limit. Name sections to run only those."""

import importlib
import platform
import sys
from pathlib import Path

import numpy as np

from stepsurf._kernels import runtime
from stepsurf.workers.scheduling import core_count
from workloads import BATCH_FACES, copy_time, report

SECTIONS = [
    "jobs",
    "ensembles",
    "counts",
    "exact",
    "arrays",
    "executors",
    "expansion",
    "surfaces",
    "algorithms",
    "commands",
    "recognition",
    "generation",
    "face_sets",
    "cliffs",
    "overheads",
    "volumes",
    "vectors",
    "sizes",
]

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parent.parent / "tests"))  # for its shapes
    print(
        f"{platform.machine()}, {core_count()} cores, {runtime.PATHS[-1]}, NumPy {np.__version__}"
    )
    report("one copy", copy_time(np.ones((BATCH_FACES, 4), int)) / BATCH_FACES * 1e9, "ns a face")
    for name in sys.argv[1:] or SECTIONS:
        section = importlib.import_module(name)
        print(f"\n{section.__doc__}")
        section.main()
