"""Compile the kernels; everything else is declared in pyproject.toml."""

import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("src/stepsurf/_kernels")
# One copy of Cython's memoryview code serves every kernel.
SHARED = "stepsurf._kernels._cython"
# Fused multiply-adds round differently, and would cut a shape into other pieces on arm64.
DEFAULT_FLAGS = "" if sys.platform == "win32" else "-O3 -g0 -ffp-contract=off"
FLAGS = os.environ.get("STEPSURF_FLAGS", DEFAULT_FLAGS).split()

kernels = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[KERNELS.as_posix()],
        extra_compile_args=FLAGS,
    )
    for source in sorted(KERNELS.rglob("*.pyx"))
]


def headers_of(source):
    """All of ours that it includes, so that a changed header rebuilds only its users."""
    names = re.findall(
        r'^#(?:include|define SIMD_LOOPS) "(.*)"', Path(source).read_text("utf-8"), re.M
    )
    found = {(KERNELS / name).as_posix() for name in names if (KERNELS / name).exists()}
    return found.union(*map(headers_of, found))


# Cython's worker processes may import this file again.
if __name__ == "__main__":
    if not {"sdist", "egg_info", "dist_info"} & set(sys.argv):  # these need no C
        kernels = cythonize(
            [Extension(SHARED, ["build/cython/_cython.c"], extra_compile_args=FLAGS), *kernels],
            build_dir="build/cython",
            nthreads=os.cpu_count(),
            shared_utility_qualified_name=SHARED,
            compiler_directives={
                "language_level": 3,
                "boundscheck": False,
                "wraparound": False,
                "cdivision": True,
                "initializedcheck": False,
                "auto_pickle": False,
            },
        )
        for kernel in kernels:
            kernel.depends = sorted(headers_of(kernel.sources[0]))

    setup(ext_modules=kernels, options={"build_ext": {"parallel": os.cpu_count()}})
