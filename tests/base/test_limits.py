"""One case for each of the limits in docs/numbers.md."""

import numpy as np
import pytest

import stepsurf as ss
from stepsurf import plot
from stepsurf._base import limits
from stepsurf.expansion import expand
from stepsurf.faces import rows as face_rows
from stepsurf.volumes import surfels
from support import TOP, TRIBONACCI

PLANE, FACE = ss.Plane((3, 1, 2)), ss.FaceSet([[0, 0, 0, 1]])
ROOTS = "+".join(f"sqrt({k})" for k in range(2, 20))


def number(text):
    return lambda: ss.Plane((1, text))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ss.FaceSet([[0, 1]]), ValueError, "from 2 to 16"),
        (lambda: ss.Plane([1] * 17), ValueError, "from 2 to 16"),
        (lambda: ss.Morphism([[k] for k in range(1, 18)]), ValueError, "from 2 to 16"),
        (lambda: ss.expand_many(np.ones((1, 17), int)), ValueError, "from 2 to 16"),
        (lambda: FACE.translate((2**63, 0, 0)), OverflowError, "int64"),
        (lambda: 2**63 * FACE, OverflowError, "int64"),
        (
            lambda: ss.DualMap("1->2^-1,2->1,3->3")(-(2**63) * ss.FaceSet([[0, 0, 0, 2]])),
            OverflowError,
            "int64",
        ),
        (lambda: ss.DualMap(TRIBONACCI)(ss.flip((1, 0, 0)), 200), OverflowError, "int64"),
        (
            lambda: ss.expand(PLANE.window(9).translate([2**62] * 3)).remainder,
            OverflowError,
            "int64",
        ),
        (
            lambda: ss.expand(
                PLANE.window(9) | PLANE.window(9).translate([2**62, 0, 0]).translate([0, 2**62, 0])
            ),
            OverflowError,
            "int64",
        ),
        (
            lambda: ss.recognize_many([PLANE.window(4).translate([2**62] * 3)]).intercepts,
            OverflowError,
            "int64",
        ),
        (lambda: ss.expand((1, "pi"), max_steps=10**8), ValueError, "10,000,000 steps"),
        (lambda: ss.Patches.from_planes(np.ones((9999, 3)), 9999).rows, ValueError, "for memory"),
        (lambda: PLANE.window(10**9), ValueError, "too large for memory: about 3,000,000,006"),
        (lambda: ss.DualMap(TRIBONACCI)(FACE, 200), ValueError, r"about 1\.\de53 faces"),
        (lambda: ss.Plane((1, 10**30)).periodic(), ValueError, "too large for memory"),
        (lambda: ss.DualMap(TRIBONACCI)(PLANE.periodic(), 200), ValueError, "too large for memory"),
        (lambda: ss.pseudo_flips(PLANE, PLANE, radius=10**9), ValueError, "too large for memory"),
        (lambda: (ss.Morphism(TRIBONACCI) ** 200).images, ValueError, "too long to write out"),
        (lambda: ss.Morphism("1->1^{999999999}-3,2->-2,3->21").inverse(), ValueError, "100,000"),
        (lambda: ss.Morphism(TRIBONACCI) ** 10**9, ValueError, "100,000 factors"),
        (
            lambda: (ss.Morphism.brun(10**4000, 1, 2, 2) ** 200).matrix,
            OverflowError,
            "1,048,576 bits",
        ),
        (number("9^9^9^9"), OverflowError, "1,048,576 bits"),
        (number("1e999999999"), OverflowError, "1,048,576 bits"),
        (number("pi * 10^3000"), OverflowError, "8,192 bits"),
        (number("sqrt(10^3001)"), OverflowError, "8,192 bits"),
        (number("2^(1/65)"), OverflowError, "limit is 64"),
        (number("CRootOf(x^65 - 2, 0)"), OverflowError, "degree over 64"),
        (number("CRootOf(x^2 - 3^200, 0)"), OverflowError, "256 bits"),
        (number("pi^5000"), OverflowError, "over 4096"),
        (number("exp(exp(99))"), OverflowError, "over 4096"),
        (number(f"({ROOTS})^4"), OverflowError, "terms"),
        (number("(" * 51 + "1" + ")" * 51), ValueError, "50 deep"),
        (number("1" * 100_001), ValueError, "100,000 characters"),
        (
            number("sqrt(" + "+".join(f"sqrt(3^{k}+1)" for k in range(4000, 4020)) + ")"),
            OverflowError,
            "20,000 characters",
        ),
        (lambda: plot.draw(ss.flip((0,) * 4)), ValueError, "dimensions 2 and 3"),
        (lambda: plot.draw(ss.expand((1, "pi"))), ValueError, "max_steps=15"),
    ],
)
def test_past_a_limit(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    ("module", "name", "call", "message"),
    [
        (face_rows, "MAX_FACES", lambda: PLANE.window(9), "the limit is 99"),
        (surfels, "MAX_SURFELS", lambda: ss.Boundary(np.ones((9, 9, 9))), "more than 99 surfels"),
        (expand, "MAX_STEPS", lambda: ss.expand((1, TOP), algorithm="selmer"), "than 99 steps"),
        (
            expand,
            "MAX_ASKED_STEPS",
            lambda: ss.expand_many([(1, TOP)], algorithm="selmer", max_steps=100),
            "item 0: .* 99 steps, which is the limit",
        ),
    ],
)
def test_past_a_limit_that_is_lowered_for_speed(module, name, call, message, monkeypatch):
    monkeypatch.setattr(module, name, 99)
    with pytest.raises((ValueError, OverflowError), match=message):
        call()


def test_the_memory_budget_covers_volumes_windows_and_pictures(monkeypatch, tmp_path):
    np.save(tmp_path / "a.npy", solid := np.ones((30, 30, 30)))
    boundary, window = ss.Boundary(solid), PLANE.window(20)
    monkeypatch.setattr(limits, "memory_budget", lambda: 100_000)
    for call in (
        lambda: ss.read_volume(tmp_path / "a.npy"),
        lambda: ss.Boundary(solid),
        lambda: boundary.windows(3),
        lambda: plot.draw(window),
    ):
        with pytest.raises(MemoryError, match="too large for memory"):
            call()


@pytest.mark.parametrize(
    ("lines", "tree", "name"),
    [
        ("0::/slurm/job_7/step_0\n", "", "memory.max"),
        ("3:cpu:/other\n2:memory:/slurm/job_7/step_0\n0::/\n", "memory", "memory.limit_in_bytes"),
    ],
)
def test_the_memory_budget_follows_the_groups_of_this_process(lines, tree, name, tmp_path):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(lines)
    groups = {"": 900, "slurm": "max", "slurm/job_7": 500, "slurm/job_7/step_0": 700, "other": 1}
    for group, limit in groups.items():
        (folder := tmp_path / "sys/fs/cgroup" / tree / group).mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{limit}\n")
    assert sorted(limits.cgroup_limits(tmp_path)) == [500, 700, 900]
    assert list(limits.cgroup_limits(tmp_path / "another system")) == []
