"""Pickles are how users store results, so those of every release must go on loading."""

import pickle

import numpy as np
import pytest

import stepsurf as ss
import stored
from support import ROOT

RELEASES = sorted((ROOT / "tests" / "fixtures" / "pickles").glob("*.pickle"))
READ = {
    "Expansion": ("steps", "certain", "stop", "remainder", "matrix", "period", "dual_map"),
    "Expansions": ("lengths", "certain", "stops"),
    "Recognition": ("planar", "plane", "witness"),
    "Recognitions": ("planar", "normals", "intercepts"),
    "Patches": ("offsets", "names"),
    "Windows": ("offsets", "seeds", "mirrors"),
    "Boundary": ("surfels",),
    "PointRecognition": ("normal", "intercept", "witness"),
    "Segmentation": ("surfels", "sizes", "unit_normals", "tolerance"),
    "Volume": ("values", "origin", "affine"),
    "PeriodicSurface": ("periods", "faces"),
}


def content(value):
    """All that a user can read from the value, as plain data."""
    if isinstance(value, np.ndarray):
        return (value.round(6) if value.dtype.kind == "f" else value).tolist()
    kind = type(value).__name__
    found = [content(getattr(value, name)) for name in READ.get(kind, ())]
    if isinstance(value, ss.Surface):
        found += [value, value.window(3), ss.expand(value, max_steps=60)]
    if kind in ("Expansions", "Recognitions", "Patches", "Windows"):
        found += map(content, value)
    return kind, found or value


@pytest.fixture(scope="module")
def today():
    return {name: content(value) for name, value in stored.values().items()}


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_the_pickles_of_a_release(path, today):
    loaded = pickle.loads(path.read_bytes())
    assert len(loaded) > 60
    for name, value in loaded.items():
        again = pickle.loads(pickle.dumps(value))
        assert content(value) == content(again) == today[name], name
