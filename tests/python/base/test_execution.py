"""Threads, instruction sets, progress and Ctrl-C."""

import os
import subprocess
import sys

import pytest
import threadpoolctl

import spanwood as sw
from samples import sample
from spanwood._core import Run
from spanwood._mst.spanning_tree import build_tree
from spanwood._neighbours.training_rows import read_rows

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def run_python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", f"import numpy as np, spanwood as sw\n{code}"],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=300,
    )


@pytest.mark.slow
def test_every_instruction_set_gives_the_same_bits():
    code = """
import hashlib
sw.show_config()
digest = hashlib.sha256()
for d in (2, 7, 70):
    X = np.random.default_rng(d).standard_normal((2000, d))
    tree = sw.minimum_spanning_tree(X, smoothing=2)
    for array in (tree.edges, tree.lengths, sw.pairwise_distances(X)):
        digest.update(array.tobytes())
print(digest.hexdigest())
"""
    digests = set()
    for level in ["baseline", "neon", "avx2", "avx512"]:
        result = run_python(code, SPANWOOD_SIMD=level)
        if "supports at most" not in result.stderr:
            assert f"simd: {level}" in result.stdout, result.stderr
            digests.add(result.stdout.split()[-1])
    assert len(digests) == 1


@pytest.mark.slow
def test_environment_settings():
    assert "threads: 1" in run_python("sw.show_config()", OMP_NUM_THREADS="1").stdout
    assert "SPANWOOD_SIMD must be" in run_python("sw.show_config()", SPANWOOD_SIMD="mmx").stderr


def test_progress_shows_the_stage(capsys):
    sw.minimum_spanning_tree(sample("normal", 10_000, 5), algorithm="prim", progress=True)
    shown = capsys.readouterr().err
    assert "growing the tree" in shown
    assert "100%" in shown


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match=r"spanwood\[progress\]"):
        sw.minimum_spanning_tree([1, 2], progress=True)


@posix_only
@pytest.mark.parametrize("algorithm", ["prim", "kd_tree", "blocked"])
def test_ctrl_c_stops_long_work(algorithm, ctrl_c):
    X = sample("normal", 300_000, 30)
    stages = []

    def interrupt_the_main_stage(stage, fraction):
        stages.append(stage)
        if stage in ("growing the tree", "finding neighbours") and stages.count(stage) == 1:
            ctrl_c(0.1)

    with pytest.raises(KeyboardInterrupt):
        build_tree(read_rows(X, "euclidean"), 0, algorithm, Run(0, interrupt_the_main_stage))
    # The engine reports twenty times a second, and this stage would take minutes.
    assert stages[-1] in ("growing the tree", "finding neighbours")
    assert stages.count(stages[-1]) < 100


@pytest.fixture
def threads_used(monkeypatch):
    """A function that gives the threads behind an `n_jobs`, on a machine of eight cores."""
    counts = []
    monkeypatch.setattr(sw._core, "usable_cores", lambda: 8)
    monkeypatch.setattr(sw._core, "Run", lambda count, _: counts.append(count) or Run(1, None))
    return lambda n_jobs: sw.minimum_spanning_tree([1, 2], n_jobs=n_jobs) and counts[-1]


def test_a_given_n_jobs_wins_over_the_environment(threads_used, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert [threads_used(n_jobs) for n_jobs in (None, -1, -2, -99, 3)] == [1, 8, 7, 1, 3]


def test_threadpoolctl_sets_the_default(threads_used, monkeypatch):
    monkeypatch.setattr(sw._core, "default_thread_count", lambda: 8)
    with threadpoolctl.threadpool_limits(1):
        assert [threads_used(n_jobs) for n_jobs in (None, -1, 3)] == [1, 8, 3]
        with threadpoolctl.threadpool_limits(99, user_api="spanwood"):
            assert threads_used(None) == 8
        assert threads_used(None) == 1
    with threadpoolctl.threadpool_limits(1, user_api="blas"):
        assert threads_used(None) == 8
    ours = [pool for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "spanwood"]
    assert [pool["num_threads"] for pool in ours] == [8]


@pytest.mark.slow
def test_python_exits_quietly_while_daemon_threads_work():
    """The threads ask for the GIL to report progress, within a report, and at a call's end."""
    code = """
import threading, time
from spanwood._mst.spanning_tree import build_tree
from spanwood._neighbours.training_rows import read_rows

X = np.random.default_rng(0).random((100_000, 30))
small = sw.minimum_spanning_tree(X[:, :1]).dendrogram()
jobs = [
    lambda: sw.RobustLinkage(n_jobs=2).fit(X),
    lambda: sw.minimum_spanning_tree(X, algorithm="prim", n_jobs=1),
    lambda: build_tree(
        read_rows(X, "euclidean"), 0, "prim", sw._core.Run(2, lambda *_: time.sleep(0.2))
    ),
    lambda: [small.leaf_order().size for _ in range(10**6)],
]
for job in jobs:
    threading.Thread(target=job, daemon=True).start()

class SlowToGo:
    def __del__(self, sleep=time.sleep):
        sleep(0.5)

import sys
sys.modules["slow_to_go"] = SlowToGo()
time.sleep(1)
"""
    result = run_python(code)
    assert (result.returncode, result.stderr) == (0, "")
