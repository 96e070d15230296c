"""A checkpoint loses nothing to another run, a failing disk, or an impatient user."""

import builtins
import errno
import os
from pathlib import Path

import pytest

import stepsurf as ss
from stepsurf._base import writing
from stepsurf.tallies import checkpoints
from support import limit_chunks, slab

SAMPLE = slab((9, 4, 1), 2, 2).sample(10**6, 7)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    limit_chunks(monkeypatch, 300)
    monkeypatch.setattr(writing, "_SECONDS_BEFORE_RETRIES", (0, 0))


def once_under_way(monkeypatch, action):
    """Does something after the first chunk of the next job."""
    actions = [action]
    monkeypatch.setattr(
        checkpoints.Checkpoint, "write_if_due", lambda _: actions and actions.pop()()
    )


def fail(monkeypatch, owner, name, error, calls):
    """Makes the calls with these numbers raise an error."""
    real, count = getattr(owner, name), [0]

    def failing(*arguments, **options):
        count[0] += 1
        if count[0] in calls:
            raise error
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, failing)


def interrupt():
    raise KeyboardInterrupt


def test_the_slower_of_two_runs_keeps_the_longer_tally(monkeypatch):
    once_under_way(monkeypatch, lambda: ss.tally(SAMPLE, checkpoint="a.json"))
    assert ss.tally(SAMPLE[:500_000], checkpoint="a.json") == ss.tally(SAMPLE[:500_000])
    assert ss.read_tally("a.json") == ss.tally(SAMPLE) and os.listdir() == ["a.json"]


def test_a_shorter_tally_of_another_run_is_replaced(monkeypatch):
    once_under_way(monkeypatch, lambda: ss.tally(SAMPLE[:9], checkpoint="a.json"))
    assert ss.tally(SAMPLE, checkpoint="a.json") == ss.read_tally("a.json")


def test_another_job_that_takes_the_file_is_left_alone(monkeypatch):
    def take_over():
        os.remove("a.json")
        ss.tally(SAMPLE[1:9], checkpoint="a.json")

    once_under_way(monkeypatch, take_over)
    with pytest.warns(RuntimeWarning, match="another job has written"):
        assert ss.tally(SAMPLE, checkpoint="a.json") == ss.tally(SAMPLE)
    assert ss.read_tally("a.json") == ss.tally(SAMPLE[1:9])


def test_an_unfinished_checkpoint_is_not_written_over(monkeypatch, capsys):
    once_under_way(monkeypatch, interrupt)
    with pytest.raises(KeyboardInterrupt):
        ss.tally(SAMPLE, checkpoint="a.json")
    assert "saving" in capsys.readouterr().err
    before = Path("a.json").read_bytes()
    with pytest.raises(ValueError, match="unfinished job"):
        ss.write_tally("a.json", ss.tally([(7, 2)]))
    assert Path("a.json").read_bytes() == before


@pytest.mark.parametrize(("owner", "name"), [(os, "stat"), (os, "fstat"), (builtins, "open")])
def test_only_a_missing_file_starts_again(owner, name, monkeypatch):
    saved = ss.tally(SAMPLE[:999], checkpoint="a.json")
    with monkeypatch.context() as patch, pytest.raises(OSError, match="stale"):
        fail(patch, owner, name, OSError(errno.EIO, "stale"), range(99))
        ss.tally(SAMPLE, checkpoint="a.json")
    assert ss.read_tally("a.json") == saved


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("call", [1, 2])
@pytest.mark.parametrize("name", ["replace", "chmod"])
def test_one_refusal_costs_nothing(name, call, monkeypatch):
    ss.tally(SAMPLE[:9], checkpoint="a.json")
    fail(monkeypatch, os, name, PermissionError(errno.EACCES, "in use"), {call})
    assert ss.tally(SAMPLE, checkpoint="a.json") == ss.read_tally("a.json") == ss.tally(SAMPLE)


@pytest.mark.parametrize(("name", "first"), [("replace", 1), ("fsync", 3)])
def test_a_job_that_cannot_save_returns_its_result(name, first, monkeypatch):
    ss.tally(SAMPLE[:9], checkpoint="a.json")
    fail(
        monkeypatch, os, name, OSError(errno.EIO, "it failed"), range(first - (os.name == "nt"), 99)
    )
    with pytest.warns(RuntimeWarning, match="could not be saved.*it failed"):
        assert ss.tally(SAMPLE, checkpoint="a.json") == ss.tally(SAMPLE)
    assert ss.read_tally("a.json", partial=True) == ss.tally(SAMPLE[:9])
    assert os.listdir() == ["a.json"]


def test_ctrl_c_during_the_last_write(monkeypatch, capsys):
    fail(monkeypatch, checkpoints, "write_json", KeyboardInterrupt, {2})
    with pytest.raises(KeyboardInterrupt):
        ss.tally(SAMPLE, checkpoint="a.json")
    assert "saving 1,000,000 items to a.json" in capsys.readouterr().err
    assert ss.read_tally("a.json") == ss.tally(SAMPLE)


def test_a_job_clears_its_own_drafts():
    for name in ("a.json", "b.json"):
        with writing.writing(name, lambda draft, _: os.link(draft, draft.with_suffix(".x.tmp"))):
            pass
    ours = os.listdir()
    ss.tally(SAMPLE[:9], checkpoint="a.json")
    (theirs,) = set(os.listdir()) - {"a.json"}
    assert len(ours) == 2 and theirs in ours
    ss.tally(SAMPLE[:9], checkpoint="b.json")
    assert sorted(os.listdir()) == ["a.json", "b.json"]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot sync a folder")
def test_the_folder_is_synced(monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda number: synced.append(os.fstat(number).st_ino))
    ss.write_tally("a.json", ss.tally([(7, 2)]))
    assert synced == [os.stat("a.json").st_ino, os.stat(".").st_ino]
