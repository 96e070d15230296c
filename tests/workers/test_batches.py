import os
import pickle
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import stepsurf as ss
from support import Sabotaged, limit_chunks


@pytest.fixture(scope="module")
def windows():
    rng = np.random.default_rng(0)
    found = [ss.Plane(rng.integers(1, 99, 3)).window(rng.integers(25)) for _ in range(150)]
    return [*found, found[1] | found[2].translate((1, 1, 1)), ss.FaceSet([], dim=3)]


@pytest.fixture
def small_chunks(monkeypatch):
    limit_chunks(monkeypatch, 8000)


def assert_complete(windows, items, **options):
    expanded, recognized = ss.expand_many(items(), **options), ss.recognize_many(items(), **options)
    expected = [ss.expand(window) for window in windows]
    assert list(expanded) == expected
    assert expanded.lengths.tolist() == [len(e) for e in expected]
    assert expanded.certain.tolist() == [e.certain for e in expected]
    assert (expanded.stops == ss.Stop.FLAT).tolist() == [e.stop == "flat" for e in expected]
    assert pickle.loads(pickle.dumps(expanded))[-3].remainder == expected[-3].remainder
    planes = [ss.recognize(window).plane for window in windows]
    assert recognized.planar.tolist() == [plane is not None for plane in planes]
    assert recognized.normals.tolist() == [list(p.normal) if p else [0, 0, 0] for p in planes]
    assert recognized.intercepts.tolist() == [p.intercept if p else 0 for p in planes]
    assert recognized[-2].witness == ss.recognize(windows[-2]).witness


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_results_do_not_depend_on_threads_or_on_the_container(windows, threads, small_chunks):
    patches = ss.Patches.from_faces(windows)
    for items in (
        lambda: patches,
        lambda: ss.Patches(patches.rows.astype(np.int32), patches.offsets),
        lambda: windows,
        lambda: iter([*windows[:9], patches[9:100], *windows[100:]]),
    ):
        assert_complete(windows, items, threads=threads)


def test_items_of_every_kind():
    plane = ss.Plane((7, 3))
    items = [(7, 3), plane, plane.window(9), ss.Plane((1, 2, 3)).window(4), (1.5, "pi")]
    assert ss.expand_many(items, max_steps=1)[:] == [ss.expand(x, max_steps=1) for x in items]
    vectors = np.array([[7, 3], [2**63 + 1, 2**62]], np.uint64)
    assert ss.expand_many(vectors)[1] == ss.expand((2**63 + 1, 2**62))
    vectors = np.array([[7, 3]])
    results = ss.expand_many(vectors, max_steps=1)
    vectors[:] = 0
    assert (results[0].remainder, results[0].stop) == ((3, 1), "limit")
    assert len(ss.expand_many([])) == len(ss.recognize_many([]).normals) == 0


@pytest.mark.parametrize("run", [ss.expand_many, ss.recognize_many])
def test_errors_name_the_patch(run, windows, small_chunks, each_path):
    patches = ss.Patches.from_faces(windows)
    for bad in (4, 0, 2**32 + 1):
        rows = patches.rows.copy()
        rows[patches.offsets[120] + 2, 3] = bad
        with pytest.raises(ValueError, match=f"patch 120: row 2 has type {bad}"):
            run(ss.Patches(rows, patches.offsets))
    with pytest.raises(ValueError, match="patch 152 needs a binary"):
        run([*windows, ss.flip((0, 0, 0))])
    with pytest.raises(TypeError, match="item 152"):
        run([*windows, None])


def test_errors_name_the_vector():
    vectors = np.ones((20_000, 3), int)
    vectors[15_000] = 0
    with pytest.raises(ValueError, match="row 15000 is all zero"):
        ss.expand_many(vectors)
    with pytest.raises(ValueError, match="row 15000 has a negative"):
        ss.expand_many(vectors * 2 - 1)


def test_progress_goes_to_standard_error(windows, capsys):
    ss.expand_many(windows, progress=True)
    assert "152/152" in capsys.readouterr().err


def test_a_generator_is_not_held_in_memory():
    window = ss.Plane((991, 617, 233)).window(200)  # 4 MB
    tracemalloc.start()
    results = ss.expand_many((window.translate((k, 0, 0)) for k in range(100)), threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 130e6  # of 390 MB that pass through
    assert results[7].remainder == ss.expand(window.translate((7, 0, 0))).remainder


def test_an_executor_gets_arrays_a_few_at_a_time(windows, small_chunks):
    class Counted(ThreadPoolExecutor):
        most = 0

        def submit(self, function, chunk):
            assert chunk.items.holds_faces
            futures.append(super().submit(lambda: time.sleep(0.002) or function(chunk)))
            self.most = max(self.most, sum(not future.done() for future in futures))
            return futures[-1]

    futures = []
    with Counted(1) as executor:
        assert_complete(windows, lambda: windows, executor=executor, threads=3)
    assert executor.most == 3


def assert_recipes_travel(executor):
    cells = ss.Plane((9, 4, 1)).periodic(3).shuffled(2, 0, size=3000)
    found = ss.expand_many(cells, executor=executor)
    assert found.steps.tolist() == ss.expand_many(cells).steps.tolist()
    assert ss.tally(cells, executor=executor) == ss.tally(cells)
    found = ss.recognize_many(cells.windows(3), executor=executor)
    assert found.planar.tolist() == ss.recognize_many(cells.windows(3)).planar.tolist()


def test_a_process_pool(windows, small_chunks):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_complete(windows, lambda: windows, executor=pool)
        assert_recipes_travel(pool)


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info < (3, 11, 5), reason="Python hangs in closing a broken pool")
def test_a_process_pool_that_loses_a_worker(windows, small_chunks, tmp_path):
    with (
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
        pytest.warns(RuntimeWarning, match="executor failed"),
    ):
        assert_complete(windows, lambda: windows, executor=Sabotaged(pool, tmp_path / "died"))
    with (
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
        pytest.warns(RuntimeWarning, match="executor failed"),
    ):
        assert_recipes_travel(Sabotaged(pool, tmp_path / "died again"))


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(windows, small_chunks, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = Sabotaged(client.get_executor(), tmp_path / "died")
        assert_complete(windows, lambda: windows, executor=executor)
        assert_recipes_travel(Sabotaged(client.get_executor(), tmp_path / "died again"))
    assert (tmp_path / "died").exists()
    assert (tmp_path / "died again").exists()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "item",
    [
        "patches",
        "shuffles",
        "shuffles.windows(99)",
        "ss.Plane((1, 'e', 'pi')).flipped([(0, 0, 0)])",
    ],
)
def test_ctrl_c_ends_an_endless_batch(item, threads):
    script = f"""
import itertools, signal, stepsurf as ss
signal.signal(signal.SIGINT, signal.default_int_handler)
patches = ss.Patches.from_faces([ss.Plane((991, 617, 233)).window(300)] * 4)
shuffles = ss.Plane((9, 4, 1)).periodic(3).shuffled(10**9, size=10**9)
class Endless:
    __len__ = lambda self: 10**9
    __iter__ = lambda self: itertools.repeat({item})
print(flush=True)
ss.expand_many(Endless(), max_steps=10**6, threads={threads})
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        child.stdout.readline()
        time.sleep(0.3)
        child.send_signal(signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_forked_workers_read_spilled_results():
    script = """
import multiprocessing, stepsurf as ss
from stepsurf.workers import archive
from stepsurf.workers import chunks
archive._IN_MEMORY, chunks.CHUNK_WEIGHT = 100_000, 4000
results = ss.recognize_many(ss.Plane((k, 4, 25)).window(20) for k in range(200))
def plane(k):
    return results[k * 37 % 200].plane
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(plane, range(3000), 50) == list(map(plane, range(3000))))
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"True"
