"""Checks that each kernel cimports and includes only from its own folder and from lower layers.

`make lint` runs this. import-linter does the same for Python, but cannot read Cython or C.
"""

import re
import sys
from pathlib import Path

KERNELS = Path(__file__).parent.parent / "src/stepsurf/_kernels"
# From the lowest up. The parts of one layer may not use each other.
LAYERS = [
    {"platform"},
    {"simd"},
    {"runtime"},
    {"numbers", "stores", "testing"},
    {"sources"},
    {"faces", "surfaces"},
    {"ensembles", "expansion", "recognition"},
    {"volumes"},
]
LEVELS = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def part_of(path):
    """The folder that a file is in, or its own name if it lies at the top."""
    return Path(path).parts[0].partition(".")[0]


def used_parts(path, text):
    folders = Path(path).parts[:-1]
    for dots, module in re.findall(r"^\s*from (\.+)([\w.]*) c?import", text, re.M):
        yield (*folders[: len(folders) + 1 - len(dots)], *module.split("."))[0]
    yield from re.findall(r"^\s*(?:from|c?import) stepsurf\._kernels\.(\w+)", text, re.M)
    for header in re.findall(r'(?:#\s*include|SIMD_LOOPS|extern from) "(.*\.h)"', text):
        if header != "Python.h":
            yield part_of(header)


def faults(path, text):
    own = part_of(path)
    if own not in LEVELS:
        return [f"{path}: {own} is in no layer"]
    return [
        f"{path}: {own} may not use {part}"
        for part in sorted(set(used_parts(path, text)) - {own})
        if LEVELS.get(part, len(LAYERS)) >= LEVELS[own]
    ]


if __name__ == "__main__":
    paths = sorted(path for path in KERNELS.rglob("*") if path.suffix in (".pyx", ".pxd", ".h"))
    found = [
        x for path in paths for x in faults(path.relative_to(KERNELS), path.read_text("utf-8"))
    ]
    print("\n".join(found) or f"The {len(paths)} files of the kernels keep to their layers.")
    sys.exit(bool(found))
