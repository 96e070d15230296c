import random

import pytest

from fuzzing import SAMPLES, survives


@pytest.mark.filterwarnings("ignore:Reading `.npy`")
@pytest.mark.parametrize("parser", SAMPLES)
def test_mutations_are_read_or_refused(parser):
    rng, samples, outcomes = random.Random(0), SAMPLES[parser], set()
    assert all(survives(parser, sample) for sample in samples)
    for _ in range(1000):
        data, other = bytearray(rng.choice(samples)), rng.choice(samples)
        for _ in range(rng.randint(1, 3)):
            at, start = rng.randrange(len(data) + 1), rng.randrange(len(other))
            data[at : at + rng.randrange(3)] = rng.choice(
                [other[start : start + 3], rng.randbytes(1)]
            )
        outcomes.add(survives(parser, bytes(data)))
    assert outcomes == {False, True}
