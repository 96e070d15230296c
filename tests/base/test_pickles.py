"""Pickles are how users store results, so those of every release must go on loading."""

import copy
import inspect
import io
import pickle

import numpy as np
import pytest

import stepsurf as ss
import stored
from stepsurf._base import pickles
from support import ROOT

RELEASES = sorted((ROOT / "tests" / "fixtures" / "pickles").glob("*.pickle"))
READ = {
    "Expansion": (
        *("steps", "certain", "stop", "remainder"),
        *("matrix", "period", "dual_map", "obstruction"),
    ),
    "Morphism": ("images", "alphabet"),
    "Expansions": ("lengths", "certain", "stops"),
    "Ensemble": ("lower", "upper"),
    "Tally": ("expansions", "counts", "firsts"),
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
    if kind == "Ensemble":
        found += [value, value.count()]
    if kind in ("Expansions", "Recognitions", "Patches", "Surfaces", "Windows"):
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


def test_a_pickle_names_no_module():
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(stored.values()))).load()
    assert {pair for pair in named if pair[0].startswith("stepsurf")} == {("stepsurf", "_revive")}


def test_the_source_of_every_public_class_can_be_shown():
    for name in ss.__all__:
        if isinstance(kind := getattr(ss, name), type):
            assert f"class {name}" in inspect.getsource(kind)


def test_pickled_functions_of_earlier_releases():
    assert pickle.loads(b"cstepsurf.batch.expand\nexpand_many\n.") is ss.expand_many
    assert pickle.loads(b"cstepsurf.flips\ndistance\n.") is ss.distance


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_every_protocol(protocol, today):
    for name, value in pickle.loads(pickle.dumps(stored.values(), protocol)).items():
        assert content(value) == today[name], name


def test_a_newer_state_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickles, "VERSION", pickles.VERSION + 1)
        newer = pickle.dumps(ss.Plane((1, 2)))
    with pytest.raises(ValueError, match="this Plane was pickled by a newer stepsurf"):
        pickle.loads(newer)


class LabelledPlane(ss.Plane):
    pass


def test_a_subclass_keeps_its_attributes():
    plane = LabelledPlane((1, "pi"))
    plane.label, plane._note = "a", [1]
    twin = copy.deepcopy(plane)
    assert (type(twin), twin, twin.label, twin._note) == (LabelledPlane, plane, "a", [1])


def test_arrays_may_be_loaded_at_any_byte():
    cells = ss.Surfaces.from_planes([(3, 1, 2), (9, 4, 1)]).periodic(2).shuffled([3, 40], 1)
    heights = ss.Patches.from_heights([[3, 1], [2, 2, 0]])
    for value in (cells, cells._recipe, heights, heights._recipe):
        buffers = []
        data = pickle.dumps(value, 5, buffer_callback=buffers.append)
        shifted = [memoryview(b"." + buffer.raw())[1:] for buffer in buffers]
        loaded = pickle.loads(data, buffers=shifted)
        fields = vars(getattr(loaded, "_recipe", loaded)).values()
        arrays = [field for field in fields if isinstance(field, np.ndarray)]
        assert arrays and all(array.flags.aligned for array in arrays)
