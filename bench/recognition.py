"""Recognition, on one thread"""

from functools import partial

import numpy as np
from scipy.optimize import LinearConstraint, milp

import stepsurf as ss
from workloads import (
    batch_of,
    best_time,
    in_turns,
    random_planes,
    report,
    report_copies,
    standard_batch,
)


def verdicts(batch):
    return ss.recognize_many(ss.Patches(batch.rows, batch.offsets), threads=1)


def bumped(radius):
    rng, hollow = (
        np.random.default_rng(2),
        ss.FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]]),
    )
    for plane in random_planes():
        window = plane.window(radius)
        yield window + ss.flip(rng.choice(window.occurrences(hollow)))


def points_against_faces():
    """Naive planes of 10,000 points, in random orientations."""
    rng, grid = np.random.default_rng(4), np.indices((100, 100)).reshape(2, -1).T
    sets = []
    for normal in np.sort(rng.integers(1, 1000, (100, 3))):
        points = np.column_stack([grid, -(grid @ normal[:2]) // normal[2]])
        sets.append(np.ascontiguousarray(points[:, rng.permutation(3)] * rng.choice([1, -1], 3)))
    patches = [patch.to_array() for patch in standard_batch(57, faces=1_000_000)]
    seconds = in_turns(
        [lambda: all(map(ss.recognize_points, sets)), lambda: all(map(ss.recognize, patches))], 2
    )
    point, face = np.divide(seconds, [sum(map(len, sets)), sum(map(len, patches))]) * 1e9
    note = f"{point:.1f} ns a point, {face:.1f} ns a face"
    report("recognize_points against recognize", point / face, "times", note=note)


def scattered_faces(dim, rng):
    """30 faces of a plane with entries below 1,000, at coordinates within ±5."""
    rows = np.column_stack([rng.integers(-5, 6, (9000, dim)), rng.integers(1, dim + 1, 9000)])
    faces = ss.FaceSet(rows) & ss.Plane(rng.integers(1, 1000, dim))
    return rng.permutation(faces.to_array())[:30]


def milp_sum(rows):
    """Only the least sum of a normal, without our tie-breaks."""
    dim, ones = rows.shape[1] - 1, np.ones((len(rows), 1))
    above = rows[:, :-1] + np.eye(dim)[rows[:, -1] - 1]
    matrix = np.block([[-rows[:, :-1], ones], [above, -ones]])
    found = milp(
        [1] * dim + [0],
        constraints=LinearConstraint(matrix, np.repeat([1, 0], len(rows))),
        integrality=1,
        bounds=([0] * dim + [-np.inf], np.inf),
        options={"mip_rel_gap": 0},
    )
    return round(found.fun)


def high_dimensions():
    for dim in (8, 10, 12):
        sets = [scattered_faces(dim, np.random.default_rng(seed)) for seed in range(8)]
        ours = np.array([best_time(lambda r=rows: ss.recognize(r).plane, 1) for rows in sets])
        peer = np.array([best_time(lambda r=rows: milp_sum(r), 1) for rows in sets])
        note = f"milp {peer.mean() * 1e3:.0f} ms; least ratio {(peer / ours).min():.1f}"
        report(
            f"smallest plane of 30 scattered faces, d = {dim}", ours.mean() * 1e3, "ms", note=note
        )


def main():
    high_dimensions()
    points_against_faces()
    for radius in (6, 18, 57):
        for name, batch in (("", standard_batch(radius)), (", one flip", batch_of(bumped(radius)))):
            report_copies(f"verdicts, radius {radius}{name}", partial(verdicts, batch), batch.rows)
    for radius in (6, 18):
        batch = standard_batch(radius)
        sample = [patch.to_array() for patch in batch[:40]]
        assert list(map(milp_sum, sample)) == verdicts(batch[:40]).normals.sum(axis=1).tolist()
        peer = best_time(lambda s=sample: list(map(milp_sum, s)), 3) / len(sample)
        many = best_time(lambda b=batch: verdicts(b).normals) / len(batch)
        single = best_time(lambda s=sample: [ss.recognize(rows).plane for rows in s]) / len(sample)
        for name, ours in (("in a batch", many), ("one call each", single)):
            note = f"{ours * 1e6:.1f} µs against {peer * 1e3:.1f} ms"
            what = f"smallest plane against milp, radius {radius}, {name}"
            report(what, peer / ours, "times", note=note)
    rng, plane = np.random.default_rng(3), ss.Plane((1, "2^(1/3)", "4^(1/3)"))
    strip = ss.FaceSet(
        np.vstack([plane.window(1, (k, k * 5 // 13, 0)).to_array() for k in range(20_000)])
    )
    far = [
        [plane.window(1, c).to_array()[0] for c in rng.integers(10**6, size=(5, 3))]
        for _ in range(20)
    ]
    report(
        "smallest plane, a strip 20,000 long",
        1e3 * best_time(lambda: ss.recognize(strip).plane),
        "ms",
    )
    times = [best_time(lambda rows=rows: ss.recognize(rows).plane, 1) for rows in far]
    note = f"the slowest of 20 takes {1e3 * max(times):.0f} ms"
    report("smallest plane, five faces 10^6 apart", 1e3 * np.median(times), "ms", note=note)
