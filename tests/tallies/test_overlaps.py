"""Sums of tallies: no item counts twice, and many terms take linear work."""

import pickle
from functools import reduce
from operator import add

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from stepsurf.tallies import counter
from support import slab

SLAB, CELL = slab((9, 4, 1), 2, 2), ss.Plane((9, 4, 1)).periodic(2)
BATCHES = {
    "sample": lambda seed: SLAB.sample(60, seed),
    "patches": lambda seed: ss.Ensemble.box((2, 2, 3)).sample(60, seed),
    "windows": lambda seed: SLAB.sample(60, seed).windows(1),
    "shuffles": lambda seed: CELL.shuffled(2, seed, size=60),
}
ends = st.integers(0, 60)
slices = st.builds(slice, ends, ends, st.sampled_from([1, 1, 2, 3, 4, 6, 50, -1, -2, -9]))


@pytest.mark.parametrize("name", BATCHES)
@given(st.lists(slices | st.lists(st.integers(0, 59), max_size=3, unique=True), max_size=4))
def test_a_sum_is_refused_exactly_if_its_parts_overlap(name, selections):
    batch = BATCHES[name](7)
    numbers = [k for chosen in selections for k in np.arange(60)[chosen].tolist()]
    parts = [ss.tally(batch[chosen]) for chosen in [slice(0), *selections]]
    if len(set(numbers)) == len(numbers):
        assert sum(parts) == ss.tally(batch[numbers])
    else:
        with pytest.raises(ValueError, match="both count item"):
            sum(parts)


@pytest.mark.parametrize("name", BATCHES)
def test_a_tally_knows_its_items_in_any_container(name, tmp_path):
    def through_file(found):
        ss.write_tally(tmp_path / "a.json", found)
        return ss.read_tally(tmp_path / "a.json")

    batch, other = BATCHES[name](7), BATCHES[name](8)
    ss.tally(batch[:20], checkpoint=tmp_path / "b.json")
    gapped = ss.tally(batch[:20]) + ss.tally(other) + ss.tally(batch[40:])
    copies = [gapped, through_file(gapped), pickle.loads(pickle.dumps(gapped))]
    for found in [*copies, ss.read_tally(tmp_path / "b.json")] * 2:
        assert (found + ss.tally(batch[20:40])).counts.sum() == found.counts.sum() + 20
        with pytest.raises(ValueError, match="both count item 19 "):
            found + through_file(ss.tally(BATCHES[name](7)[19:30]))


def test_a_long_sum_merges_each_row_a_few_times(monkeypatch):
    rows = np.random.default_rng(0).integers(1, 10**4, (400, 30, 3))
    parts, whole = [ss.tally(part) for part in rows], ss.tally(np.concatenate(rows))
    merged, merge = [], counter.ResultCounter.add
    monkeypatch.setattr(
        counter.ResultCounter, "add", lambda *x: merged.append(len(x[1].counts)) or merge(*x)
    )
    found = sum(parts)
    assert found == whole and sum(merged) < 4 * rows[..., 0].size
    assert [x.remainder for x in found.expansions[::999]] == [
        x.remainder for x in whole.expansions[::999]
    ]


def test_a_sum_does_not_change_its_terms():
    a, b, c = (ss.tally([(k, 2), (7, 1)]) for k in (3, 5, 9))
    ab = a + b
    assert reduce(add, [ab, c, ab]).counts.sum() == 10 and ab == ss.tally(
        [(3, 2), (7, 1), (5, 2), (7, 1)]
    )
