"""Sets of faces, large and small, on one thread. Each large set is fresh, so it has no index yet"""

import numpy as np

import stepsurf as ss
from cliffs import PLANE, strip, window
from workloads import best_time, report, standard_batch


def per_face(what, work, count, prepare=tuple):
    """`prepare` makes the arguments, and is not timed."""
    times = []
    for _ in range(5):
        arguments = prepare()
        times.append(best_time(lambda arguments=arguments: work(*arguments), 1))
    report(what, min(times) / count * 1e9, "ns a face")


def per_call(what, work, calls=200):
    report(what, best_time(lambda: [work() for _ in range(calls)], 7) / calls * 1e6, "µs")


def expansions():
    for radius in (18, 57):
        batch = standard_batch(radius)
        for dtype in ("int64", "int32"):
            patches = ss.Patches(batch.rows.astype(dtype), batch.offsets)
            what = f"expand_many, radius {radius}, {dtype}"
            per_face(what, lambda p=patches: ss.expand_many(p, threads=1), len(batch.rows))
    half = window(PLANE, 500_000)
    shapes = {
        "compact": window(PLANE, 10**6),
        "two distant halves": np.vstack([half, half + np.array([10**12, -(10**12), 0, 0])]),
        "a long strip": strip(10**6).rows,
    }
    for name, rows in shapes.items():
        per_face(f"expand, {name}", lambda rows=rows: ss.expand(ss.FaceSet(rows)), len(rows))


def algebra():
    rows = window(PLANE, 10**6)
    other = PLANE.window(577, (200, 0, 0)).to_array()
    works = {
        "a | b": lambda a, b: a | b,
        "a - b": lambda a, b: a - b,
        "a & b": lambda a, b: a & b,
        "to_array": lambda a, _: a.to_array(),
        "run_lengths": lambda a, _: a.run_lengths(3, 1),
        "is_patch": lambda a, _: a.is_patch,
        "a <= plane": lambda a, _: a <= PLANE,
    }
    for order, mix in (("", np.asarray), (", shuffled", np.random.default_rng(0).permutation)):
        pair = mix(rows), mix(other)
        for name, work in works.items():
            per_face(name + order, work, len(rows), lambda pair=pair: list(map(ss.FaceSet, pair)))
    dual = ss.DualMap("1->12,2->13,3->1")
    inverse, image = dual.inverse(), dual(ss.FaceSet(rows))
    per_face("a dual map whose faces cancel, for each out", lambda: inverse(image), len(rows))
    x, y, z = np.ogrid[-45:46, -45:46, -45:46]
    boundary = ss.Boundary(x * x + y * y + z * z < 2000)
    per_face("Boundary.windows(5)", lambda: boundary.windows(5), len(boundary.windows(5).rows))
    cell = ss.Plane((9, 4, 1)).periodic(40)
    bumpy = cell.shuffled(10**6, 0)
    per_face("flips_between two cells", lambda: ss.flips_between(cell, bumpy), len(cell.faces))
    patch = PLANE.window(200)
    hollows = patch.occurrences(ss.FaceSet(np.column_stack([-np.eye(3, dtype=int), [1, 2, 3]])))
    flipped = PLANE.flipped(hollows[np.ptp(hollows, axis=1) < 195].tolist())
    changed = flipped.window(200)
    per_face("that flipped plane's window", lambda: flipped.window(200), len(patch))
    per_face("flips_between two patches", lambda: ss.flips_between(patch, changed), len(patch))
    per_call(f"face in a plane with {len(flipped.sites):,} flips", lambda: FACE in flipped, 3)


FACE = ss.Face((1, -2, 0), 2)


def small_calls():
    dual, patch = ss.DualMap("1->12,2->13,3->1"), PLANE.window(3)
    per_call(f"a dual map on {len(patch)} faces", lambda: dual(patch))
    per_call("face in plane", lambda: FACE in PLANE)
    per_call("face in faces", lambda: FACE in patch)
    cell, rng = ss.Plane((9, 4, 1)).periodic(3), np.random.default_rng(0)
    per_call("a cell's window of radius 6", lambda: cell.window(6))
    per_call("3 flips of that cell", lambda: cell.shuffled(3, rng))
    per_call("expand of three integers", lambda: ss.expand(PLANE.normal))
    patch = PLANE.window(18)

    def expand_and_read():
        found = ss.expand(patch)
        return found.remainder, found.matrix

    per_call(f"expand of {len(patch):,} faces", lambda: ss.expand(patch))
    per_call("the same with .remainder and .matrix", expand_and_read)


def main():
    expansions()
    algebra()
    small_calls()
