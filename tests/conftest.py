import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from stepsurf._kernels import runtime

os.environ["MPLBACKEND"] = "agg"
# The processes that tests start would otherwise each spin up a thread for every core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Spares the garbage collector the libraries that the tests import, which stay to the end."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(items):
    """Puts the slow tests first, so that no core is left waiting for one at the end."""
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)


def path_case(name):
    """Plain C is the slow path, and a processor with another does not use it."""
    is_spare = name == "plain" and len(runtime.PATHS) > 1
    return pytest.param(name, marks=[pytest.mark.slow] * is_spare)


@pytest.fixture(params=list(map(path_case, runtime.PATHS)))
def each_path(request):
    """Runs a test on every vector path that this machine has."""
    before = runtime.choose_path(request.param)
    yield
    runtime.choose_path(before)
