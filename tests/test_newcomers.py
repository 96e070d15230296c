"""A first try that goes wrong must say what to do instead."""

import numpy as np
import pytest

import stepsurf as ss


def test_a_warning_points_at_the_users_line(tmp_path):
    (empty := tmp_path / "empty.csv").write_text("x1,x2,x3,type\n")
    with pytest.warns(UserWarning) as caught:
        ss.read_faces(empty)
        ss.write_surfaces(tmp_path / "planes.jsonl", [ss.Plane(np.float32([0.1, 0.7, 1]))])
    assert [warning.filename for warning in caught] == [__file__] * 2
