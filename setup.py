"""Compile the kernels; everything else is declared in pyproject.toml."""

import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("src/stepsurf/_kernels")
# One copy of Cython's memoryview code serves every kernel.
SHARED = "stepsurf._kernels._cython"
# Fused multiply-adds round differently, and would cut a shape into other pieces on arm64.
GCC_FLAGS = os.environ.get("STEPSURF_FLAGS", "-O3 -g0 -ffp-contract=off").split()
# MinGW does not align AVX2's stack slots, and Windows has no libgcc.
MINGW_FLAGS = ["-DMS_WIN64", "-Wa,-muse-unaligned-vector-move", "-static-libgcc"]
WORKERS = min(os.cpu_count() or 1, 61)  # Windows allows no more in a pool of processes


class BuildKernels(build_ext):
    """Chooses the flags by the compiler, which is known only now."""

    def build_extensions(self):
        flags = {"msvc": os.environ.get("STEPSURF_FLAGS", "").split()}
        flags["mingw32"] = GCC_FLAGS + MINGW_FLAGS
        for kernel in self.extensions:
            kernel.extra_compile_args = flags.get(self.compiler.compiler_type, GCC_FLAGS)
            kernel.extra_link_args = MINGW_FLAGS * (self.compiler.compiler_type == "mingw32")
        super().build_extensions()


kernels = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[KERNELS.as_posix()],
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
            [Extension(SHARED, ["build/cython/_cython.c"]), *kernels],
            build_dir="build/cython",
            nthreads=WORKERS,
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

    setup(
        ext_modules=kernels,
        cmdclass={"build_ext": BuildKernels},
        options={"build_ext": {"parallel": WORKERS}},
    )
