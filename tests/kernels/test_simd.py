"""Each operation of the vector layer, on each path, at the edges of its range.

NumPy's arrays give the expected values. Plain C is one of the paths, so all agree with it too.
"""

import itertools
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from stepsurf._kernels.testing.operations import apply_operation, register_size

pytestmark = pytest.mark.usefixtures("each_path")


def integers(bits):
    """The ends of both ranges, and the values at which a carry leaves a narrower lane."""
    values = {(1 << k) + step for k in (0, 7, 8, 15, 16, 31, 32, 63, 64) for step in (-1, 0, 1)}
    values = {sign * value % (1 << bits) for value in values for sign in (1, -1)}
    return np.array(sorted(values), f"u{bits // 8}")


def reals(bits):
    kind = np.finfo(f"f{bits // 8}")
    whole = 2**kind.nmant  # from here on every float is an integer
    values = [0, 0.5, 1, 1.5, 2.5, 3, 7, whole - 1, whole, whole + 1, 2 * whole - 1, -1, -3]
    return np.array([*values, kind.max, kind.tiny, kind.eps], kind.dtype)


def all_pairs(values):
    return np.array(list(itertools.product(values, repeat=2)), values.dtype).T


def lane_by_lane(name, *operands, number=0):
    """The operation on arrays of any length, one register at a time."""
    size, count = operands[0].itemsize, len(operands[0])
    lanes = register_size() // size
    registers = np.stack([np.resize(x, (-(-count // lanes), lanes)) for x in operands], axis=1)
    found = b"".join(apply_operation(name, 8 * size, number, x.tobytes()) for x in registers)
    return found[: count * size]


def mask(flags, like):
    return -flags.astype(f"i{like.itemsize}")


def signed(a):
    return a.view(np.int32)


def as_number(name, operands):
    return int.from_bytes(apply_operation(name, 32, 0, operands.tobytes()), sys.byteorder)


ON_INTEGERS = {
    "load": ([8], lambda a, b: a),
    "and": ([64], np.bitwise_and),
    "or": ([64], np.bitwise_or),
    "xor": ([64], np.bitwise_xor),
    "without": ([64], lambda a, b: a & ~b),
    "add": ([8, 32, 64], np.add),
    "sub": ([8, 32, 64], np.subtract),
    "equal": ([8, 32, 64], lambda a, b: mask(a == b, a)),
    "mul": ([32], np.multiply),
    "more": ([32], lambda a, b: mask(signed(a) > signed(b), a)),
    "more_bytes": ([8], lambda a, b: mask(a.view("i1") > b.view("i1"), a)),
    "min": ([32], lambda a, b: np.minimum(signed(a), signed(b))),
    "max": ([32], lambda a, b: np.maximum(signed(a), signed(b))),
    "max_unsigned": ([32], np.maximum),
}
ON_REALS = {
    "real_add": np.add,
    "real_sub": np.subtract,
    "real_mul": np.multiply,
    "real_div": np.divide,
    "real_min": np.minimum,
    "real_max": np.maximum,
    "real_more": lambda a, b: mask(a > b, a),
}


@pytest.mark.parametrize("name", ON_INTEGERS)
def test_operations_on_integers(name):
    widths, expected = ON_INTEGERS[name]
    for bits in widths:
        a, b = all_pairs(integers(bits))
        assert lane_by_lane(name, a, b) == expected(a, b).tobytes()


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("name", ON_REALS)
def test_operations_on_reals(name, bits):
    a, b = all_pairs(reals(bits))
    if name == "real_div":
        a, b = a[b != 0], b[b != 0]
    with np.errstate(all="ignore"):
        assert lane_by_lane(name, a, b) == ON_REALS[name](a, b).tobytes()


def test_signs():
    lanes = register_size() // 8
    for values in np.random.default_rng(0).choice(integers(64), (50, lanes)):
        assert as_number("signs", values) == sum(int(x) >> 63 << k for k, x in enumerate(values))


@pytest.mark.parametrize("bits", [32, 64])
def test_shifts_and_selection(bits):
    values = integers(bits)
    for count in range(bits):
        by = values.dtype.type(count)
        assert lane_by_lane("left", values, number=count) == (values << by).tobytes()
        assert lane_by_lane("right", values, number=count) == (values >> by).tobytes()
    a, b = all_pairs(values)
    flags = np.random.default_rng(0).random(len(a)) < 0.5
    found = lane_by_lane("select", mask(flags, a).view(a.dtype), a, b)
    assert found == np.where(flags, a, b).tobytes()


def test_one_value_in_all_lanes():
    for value, bits in itertools.product(integers(64).tolist(), (8, 32, 64)):
        lane = (value % (1 << bits)).to_bytes(bits // 8, sys.byteorder)
        assert apply_operation("all", bits, value, b"") == lane * (register_size() // len(lane))
    for value, bits in itertools.product((0, 1, 2**23, 2**24 - 1, 2**52), (32, 64)):
        expected = np.full(8 * register_size() // bits, value, f"f{bits // 8}")
        assert apply_operation("real_all", bits, value, b"") == expected.tobytes()


def test_any_sees_each_bit():
    size = register_size()
    assert as_number("any", np.zeros(size, np.uint8)) == 0
    for bits in np.eye(8 * size, dtype=np.uint8):
        assert as_number("any", np.packbits(bits)) == 1


def test_the_least_lane_may_be_anywhere():
    lanes = register_size() // 4
    for (a, b), place in itertools.product(all_pairs(signed(integers(32))).T, range(lanes)):
        values = np.where(np.arange(lanes) == place, a, b)
        assert as_number("least", values) == int(min(a, b)) % 2**64


def test_each_lane_looks_up_each_entry():
    table = np.random.default_rng(0).integers(-(2**31), 2**31, 8, np.int32)
    for shift in range(8):
        indices = (3 * np.arange(register_size() // 4, dtype=np.int32) + shift) % 8
        found = apply_operation("look_up", 32, 0, indices.tobytes() + table.tobytes())
        assert found == table[indices].tobytes()


def test_masks_of_bytes_keep_their_order():
    size = register_size()
    for value, is_here in itertools.product(integers(32), np.eye(size, dtype=bool)):
        for lanes in (value * is_here, value * ~is_here):
            found = apply_operation("zero_lanes", 32, 0, lanes.astype(np.uint32).tobytes())
            assert found == (-(lanes == 0).astype(np.int8)).tobytes()
    for bits in (0, 2**64 - 1, *(x for k in range(64) for x in (2**k, 2**64 - 1 - 2**k))):
        assert as_number("bit_mask", np.array([-(bits >> k & 1) for k in range(64)], "i1")) == bits


@pytest.mark.parametrize("bits", [32, 64])
def test_rows_become_columns(bits):
    rng = np.random.default_rng(0)
    for _ in range(20):
        rows = rng.choice(integers(bits), (register_size() // 4, 4))
        found = apply_operation("load_columns", bits, 0, rows.tobytes())
        assert found == rows.T.astype(np.uint32).tobytes()


def test_no_operation_is_left_untested():
    layer = Path(__file__).parents[2] / "src/stepsurf/_kernels/simd/simd.h"
    names = set(re.findall(r"#define simd_(\w+) OWN", layer.read_text("utf-8")))
    tested = set(re.findall(r'"(\w+)"', Path(__file__).read_text("utf-8")))
    # Every result comes through simd_store.
    assert [f"simd_{name}" for name in names - tested] == ["simd_store"]
