"""Which back end of the vector layer a new process uses."""

import os
import platform
import subprocess
import sys

import pytest

from stepsurf._kernels import runtime

IN_USE = """
from stepsurf._kernels import runtime
from stepsurf._kernels.testing.operations import register_size
print(register_size(), runtime.choose_path("plain"))
"""


def path_in_use(portable):
    environment = {**os.environ, "STEPSURF_PORTABLE": portable}
    return subprocess.check_output([sys.executable, "-c", IN_USE], env=environment).decode().split()


@pytest.mark.skipif(platform.machine().lower() not in ("aarch64", "arm64"), reason="needs Arm")
def test_arm_uses_neon():
    assert runtime.PATHS == ("plain", "neon")
    assert path_in_use("") == path_in_use("1") == ["16", "neon"]


@pytest.mark.skipif("avx2" not in runtime.PATHS, reason="needs AVX2")
def test_x86_uses_avx2_unless_told_not_to():
    assert path_in_use("") == ["32", "avx2"]
    assert path_in_use("1") == ["16", "sse4"]
