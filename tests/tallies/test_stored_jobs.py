"""The checkpoints, tallies and samples that releases wrote. tests/stored_jobs.py made them."""

import json
import pickle
import shutil

import pytest

import stepsurf as ss
import stored_jobs
from stepsurf.tallies import counter
from support import ROOT

RELEASES = ROOT / "tests" / "fixtures" / "jobs"


def files(part):
    paths = sorted(RELEASES.glob(f"*/{part}/*"))
    return pytest.mark.parametrize("path", paths, ids=lambda x: f"{x.parts[-3]}-{x.stem}")


@pytest.fixture(scope="module")
def batches():
    return stored_jobs.batches()


@pytest.fixture(scope="module")
def samples():
    return stored_jobs.samples()


@files("checkpoints")
def test_a_checkpoint_goes_on(path, batches, tmp_path, monkeypatch):
    batch, done = batches[path.stem], json.loads(path.read_text())["items"]
    assert 0 < done < len(batch)
    expected, starts, work = ss.tally(batch), [], counter.Counting.__call__
    monkeypatch.setattr(
        counter.Counting, "__call__", lambda *x: starts.append(x[1].first) or work(*x)
    )
    copy = shutil.copy(path, tmp_path)
    assert ss.tally(batch, checkpoint=copy, threads=1) == expected == ss.read_tally(copy)
    # That release called too many steps certain there, so its counts are made again.
    is_counted_again = path.match("0.3.0/*/float-flips.json")
    # The remainders of an iterable are cut differently now, so their counts are verified first.
    assert starts[path.stem == "joined-patches"] == (0 if is_counted_again else done)


@files("items")
def test_a_sample_keeps_its_items(path, samples):
    folder = path.parent.parent
    items = list(ss.read_patches(path) if path.suffix == ".json" else ss.read_surfaces(path))
    saved = ss.read_tally(folder / "tallies" / f"{path.stem}.json")
    pickled = pickle.loads((folder / "samples.pickle").read_bytes())[path.stem]
    for sample in (saved.batch, pickled):
        assert list(sample[stored_jobs.SHOWN]) == items
        found = ss.tally(sample)
        assert [x.steps for x in found.expansions] == [x.steps for x in saved.expansions]
        assert (found.counts == saved.counts).all() and (found.firsts == saved.firsts).all()
        assert found == saved or path.match("0.3.0/*/flipped-float-*")
        with pytest.raises(ValueError, match="both count item 0 "):
            found + saved
    assert pickled == samples[path.stem]
