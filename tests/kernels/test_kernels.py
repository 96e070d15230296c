import random

import pytest

from differential import CHECKS


@pytest.mark.parametrize("check", CHECKS)
def test_kernel_agrees_with_the_reference(check, each_path):
    for seed in range(40):
        check(random.Random(seed))
