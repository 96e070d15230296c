"""Awkward input: expand_many on one thread at a million faces, and then at ten times the size"""

from functools import partial

import numpy as np

import stepsurf as ss
from workloads import in_turns, peak_memory, public_volume, report, standard_batch

PLANE = ss.Plane((991, 617, 233))


def alone(rows):
    return ss.Patches(rows, [0, len(rows)])


def window(plane, faces):
    return plane.window(int((faces / 3) ** 0.5)).to_array()


def spaced(rows, shifts):
    return alone((rows + np.pad(shifts, ((0, 0), (0, 1)))[:, None]).reshape(-1, 4))


def strip(faces):
    period, centres = np.array([617, -991, 0]), np.arange(400)[:, None]
    part = [PLANE.window(4, center).to_array() for center in centres * period // 400]
    rows = ss.FaceSet(np.vstack(part)).to_array()
    return spaced(rows, np.arange(faces // len(rows))[:, None] * period)


def components(faces):
    rows = window(PLANE, 1000)
    return spaced(rows, np.random.default_rng(0).integers(10**12, size=(faces // len(rows), 3)))


def power_of_two_grid(faces):
    side = round((faces / 127) ** (1 / 3))
    return spaced(PLANE.window(6).to_array(), np.indices((side,) * 3).reshape(3, -1).T << 32)


def huge_and_tiny(faces):
    """At the larger size, one patch of seven million faces and a million of three."""
    huge, count = window(PLANE, 0.7 * faces), faces // 10
    tiny = np.tile([[0, 0, 0, 1], [0, 0, 0, 2], [0, 0, 0, 3]], (count, 1))
    return ss.Patches(np.vstack([huge, tiny]), [0, *(len(huge) + 3 * np.arange(count + 1))])


def real_windows(boundary, faces):
    return boundary.windows(5, np.random.default_rng(0).integers(len(boundary), size=faces // 80))


def main():
    shapes = {
        "one window": lambda faces: alone(window(PLANE, faces)),
        "standard batch, radius 18": lambda faces: standard_batch(18, faces=faces),
        "normal (1, 1, 10^6)": lambda faces: alone(window(ss.Plane((1, 1, 10**6)), faces)),
        "normal (0, 0, 1)": lambda faces: alone(window(ss.Plane((0, 0, 1)), faces)),
        "a long diagonal strip": strip,
        "distant components": components,
        "components on a grid of 2^32": power_of_two_grid,
        "one huge patch and many tiny": huge_and_tiny,
    }
    for name in ("bunny-128.vol", "fandisk-256.vol"):
        if path := public_volume(name):
            shapes[f"windows of {name}"] = partial(
                real_windows, ss.Boundary(ss.read_volume(path).values)
            )
    for name, make in shapes.items():
        batches = [make(10**6), make(10**7)]
        works = [partial(ss.expand_many, batch, threads=1) for batch in batches]
        times = zip(in_turns(works, 3), batches, strict=True)
        costs = [seconds / len(batch.rows) * 1e9 for seconds, batch in times]
        note = f"{costs[0]:.1f}, then {costs[1]:.1f} ns a face"
        report(f"{name}: cost a face grows", costs[1] / costs[0], "times", note=note)
        report("    working memory", peak_memory(works[1])[0] / batches[1].rows.nbytes, "inputs")
