import logging
import os
import signal

import dask
import dask.array as da
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import spanwood as sw
from samples import KINDS, sample
from spanwood._mst import forests


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("chunks", [(200, 3), (120, 1), (23, 2), ((1, 0, 150, 0, 49), 3)])
def test_equals_the_tree_on_one_machine(kind, chunks):
    X = sample(kind, 200, 3)
    tree, expected = (
        sw.distributed.minimum_spanning_tree(da.from_array(X, chunks)),
        sw.minimum_spanning_tree(X),
    )
    assert_array_equal(tree.edges, expected.edges)
    assert_array_equal(tree.lengths, expected.lengths)


@pytest.mark.parametrize(
    ("metric", "params"), [("cosine", {}), ("minkowski", {"p": 3}), ("seuclidean", {"V": [1, 9]})]
)
def test_metrics_and_blocks_of_unknown_size(metric, params):
    X = sample("normal", 300, 2)
    blocks = da.from_array(X, (70, 2))
    tree = sw.distributed.minimum_spanning_tree(blocks[blocks[:, 0] > 0], metric=metric, **params)
    assert_allclose(
        tree.lengths, sw.minimum_spanning_tree(X[X[:, 0] > 0], metric=metric, **params).lengths
    )


def test_the_outlier_cut_follows_and_no_task_holds_more_than_two_blocks(monkeypatch):
    X, sizes, build = sample("blobs", 500, 2), [], forests.build_tree
    monkeypatch.setattr(
        forests,
        "build_tree",
        lambda points, *rest: sizes.append(len(points)) or build(points, *rest),
    )
    tree = sw.distributed.minimum_spanning_tree(da.from_array(X, (100, 2)))
    assert sizes == [200] * 10
    assert_array_equal(tree.outlier_cut(4), sw.OutlierSingleLinkage(4).fit_predict(X))


def test_refusals():
    X = np.ones((30, 2))
    X[25, 1] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*row 25, column 1"):
        sw.distributed.minimum_spanning_tree(da.from_array(X, 10))
    with pytest.raises(ValueError, match="scales from each block"):
        sw.distributed.minimum_spanning_tree(da.ones((4, 2)), metric="mahalanobis")
    with pytest.raises(ValueError, match="must be a Dask array"):
        sw.distributed.minimum_spanning_tree(X)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("chunks", [(150, 3), (60, 2), ((1, 2, 0, 100, 47), 3)])
@pytest.mark.parametrize("k", [1, 6])
def test_neighbours_and_the_smoothed_tree_equal_those_on_one_machine(kind, chunks, k):
    X = sample(kind, 150, 3)
    blocks = da.from_array(X, chunks)
    assert_array_equal(sw.distributed.nearest_neighbors(blocks, k), sw.nearest_neighbors(X, k))
    tree = sw.distributed.minimum_spanning_tree(blocks, smoothing=k)
    expected = sw.minimum_spanning_tree(X, smoothing=k)
    assert_array_equal(tree.lengths, expected.lengths)
    assert_array_equal(tree.edges, expected.edges)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan"])
def test_queries_metrics_and_narrow_blocks(metric):
    X = np.random.default_rng(0).integers(256, size=(200, 30), dtype=np.uint8)
    blocks = da.from_array(X, (70, 30))
    expected = sw.nearest_neighbors(X, 80, queries=X[:50], metric=metric)
    for queries in (X[:50], da.from_array(X[:50], 20)):
        found = sw.distributed.nearest_neighbors(blocks, 80, queries=queries, metric=metric)
        assert_array_equal(found, expected)
    assert_array_equal(
        sw.distributed.minimum_spanning_tree(blocks, metric=metric, smoothing=4).lengths,
        sw.minimum_spanning_tree(X, metric=metric, smoothing=4).lengths,
    )


def test_approximate_neighbours():
    X = sample("blobs", 10_000, 12)
    found, _ = sw.distributed.nearest_neighbors(da.from_array(X, (5000, 12)), 5, approximate=True)
    assert 0.95 < np.mean(found <= sw.nearest_neighbors(X, 5)[0][:, -1:]) < 1


def test_refusals_of_neighbours_and_smoothing():
    X = sample("normal", 30, 2)
    with pytest.raises(ValueError, match="n_neighbors=30 with n_samples=30"):
        sw.distributed.nearest_neighbors(da.from_array(X, 10), 30)
    with pytest.raises(ValueError, match="smoothing=30 with n_samples=30"):
        sw.distributed.minimum_spanning_tree(da.from_array(X, 10), smoothing=30)
    with pytest.raises(sw.TooLargeError, match="fewer neighbours"):
        sw.distributed.nearest_neighbors(da.ones((10**9, 2), chunks=10**8), 10**4)
    X[25, 1] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*row 25, column 1"):
        sw.distributed.nearest_neighbors(da.from_array(X, 10), 2)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.filterwarnings("ignore")
def test_survives_a_worker_killed_midway(tmp_path):
    X = sample("blobs", 12_000, 3)
    blocks = da.from_array(X, (2000, 3))

    def die_midway(step):
        """Runs on each worker. The first to reach its third such step is killed outright."""
        from spanwood import _core

        calls, compute, marker = [], getattr(_core, step), tmp_path / step

        def compute_or_die(*arguments):
            calls.append(None)
            if len(calls) == 3 and not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return compute(*arguments)

        setattr(_core, step, compute_or_die)

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(die_midway, "nearest_neighbors")
        found = sw.distributed.nearest_neighbors(blocks, 5, scheduler=client)
        client.wait_for_workers(2)
        client.run(die_midway, "tree_with_cores")
        tree = sw.distributed.minimum_spanning_tree(blocks, smoothing=5, scheduler=client)
    assert (tmp_path / "nearest_neighbors").exists()
    assert (tmp_path / "tree_with_cores").exists()
    assert_array_equal(found, sw.nearest_neighbors(X, 5))
    assert_array_equal(tree.edges, sw.minimum_spanning_tree(X, smoothing=5).edges)


@pytest.mark.parametrize(
    ("declared", "real"),
    [((10, 2), (7, 2)), ((10, 2), (12, 2)), ((0, 2), (3, 2)), ((10, 2), (10, 1))],
)
def test_a_block_of_another_shape_than_declared_is_named(declared, real):
    X = da.from_array(sample("normal", 10 + declared[0], 2), ((10, declared[0]), 2))
    X = X.map_blocks(lambda x, block_id: np.ones(real) if block_id[0] else x, meta=np.ones((0, 0)))
    with pytest.raises(ValueError, match=rf"block \(1, 0\) of X has shape \({real[0]}, {real[1]}"):
        sw.distributed.minimum_spanning_tree(X)


def test_all_work_runs_on_the_given_scheduler():
    def refuse(*args, **kwargs):
        raise AssertionError("the default scheduler was used")

    x = sample("normal", 100, 1)[:, 0]
    blocks = da.from_array(x, 30)
    with dask.config.set(scheduler=refuse):
        tree = sw.distributed.minimum_spanning_tree(blocks[blocks > 0], scheduler="synchronous")
    assert_array_equal(tree.edges, sw.minimum_spanning_tree(x[x > 0]).edges)


def test_short_names_of_metrics_cannot_take_scales_from_a_block():
    with pytest.raises(ValueError, match="scales from each block"):
        sw.distributed.minimum_spanning_tree(da.ones((10, 2), chunks=5), metric="se")
