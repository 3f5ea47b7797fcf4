"""On a cluster, rows are moved to territories, and most pairs of blocks never meet."""

import dask
import dask.array as da
import numpy as np
import pytest
from dask.distributed import Client
from numpy.testing import assert_allclose, assert_array_equal

import spanwood as sw
from samples import KINDS, embeddings, sample
from spanwood._mst import forests
from spanwood._neighbours import routed

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Its worker is a thread of this process, so a test can count what the tasks do."""
    with Client(
        processes=False,
        n_workers=1,
        threads_per_worker=1,
        set_as_default=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=tmp_path_factory.mktemp("dask"),
    ) as client:
        yield client


def assert_as_on_one_machine(client, X, chunks, k, **metric):
    blocks, on = da.from_array(X, (chunks, -1)), {"scheduler": client, **metric}
    found = sw.distributed.nearest_neighbors(blocks, k, **on)
    assert_array_equal(found, sw.nearest_neighbors(X, k, **metric))
    for smoothing in (0, k):
        tree = sw.distributed.minimum_spanning_tree(blocks, smoothing=smoothing, **on)
        expected = sw.minimum_spanning_tree(X, smoothing=smoothing, **metric)
        assert_array_equal(tree.lengths, expected.lengths)
        assert_array_equal(tree.edges, expected.edges)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "chunks"), [(1, 700), (2, 500), (20, 1000)])
def test_equals_one_machine(client, kind, d, chunks):
    assert_as_on_one_machine(client, sample(kind, 3000, d), chunks, 4)


def test_more_neighbours_than_a_territory_has_rows(client):
    assert_as_on_one_machine(client, sample("normal", 14, 2), (1, 3, 0, 3, 2, 3, 2), 6)


def test_copies_that_fill_several_territories(client):
    X = sample("grid", 1200, 2)
    X[np.arange(1200) % 4 > 0] = 3
    assert_as_on_one_machine(client, X, 200, 4)


@pytest.mark.parametrize(
    "metric",
    ["cosine", "correlation", "sqeuclidean", "manhattan", "chebyshev", "haversine", "jaccard"],
)
def test_metrics(client, metric):
    X = sample("blobs", 2000, {"haversine": 2, "jaccard": 30}.get(metric, 3))
    X = X > 0 if metric == "jaccard" else X
    blocks, on = da.from_array(X, (400, -1)), {"metric": metric, "scheduler": client}
    assert_allclose(
        sw.distributed.nearest_neighbors(blocks, 3, **on)[0],
        sw.nearest_neighbors(X, 3, metric=metric)[0],
    )
    assert_allclose(
        sw.distributed.minimum_spanning_tree(blocks, **on).lengths,
        sw.minimum_spanning_tree(X, metric=metric).lengths,
    )


def test_few_rows_are_read_twice(client, monkeypatch):
    X, in_trees, searched = sample("normal", 48_000, 2), [], []
    blocks, build, search = da.from_array(X, (4000, 2)), forests.build_tree, routed.search_within

    def counted_build(points, *rest):
        in_trees.append(len(points))
        return build(points, *rest)

    def counted_search(options, rows, queries, *rest):
        searched.append(len(queries))
        return search(options, rows, queries, *rest)

    monkeypatch.setattr(forests, "build_tree", counted_build)
    monkeypatch.setattr(routed, "search_within", counted_search)
    sw.distributed.nearest_neighbors(blocks, 5, scheduler=client)
    sw.distributed.minimum_spanning_tree(blocks, scheduler=client)
    # With all pairs of blocks, both would be 11 times the rows.
    assert 0 < sum(searched) < 0.5 * len(X)
    assert len(X) < sum(in_trees) < 3 * len(X)
    assert max(in_trees) <= 3 * 4000


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_approximate_neighbours(client, metric):
    X = embeddings(20_000, 10)[0]
    found, _ = sw.distributed.nearest_neighbors(
        da.from_array(X, (5000, -1)), 5, metric=metric, approximate=True, scheduler=client
    )
    assert 0.95 < np.mean(found <= sw.nearest_neighbors(X, 5, metric=metric)[0][:, -1:]) < 1


def test_a_low_recall_is_measured_and_told(client, monkeypatch):
    monkeypatch.setattr(routed, "_ROUTED_RECALL", 0.3)
    blocks = da.from_array(sample("normal", 12_000, 30), (4000, -1))
    with pytest.warns(UserWarning, match=r"found only [3-8]\d%"):
        sw.distributed.nearest_neighbors(blocks, 5, approximate=True, scheduler=client)


def test_estimators(client):
    X = sample("blobs", 3000, 2)
    blocks, weights = da.from_array(X, (600, 2)), 1 + np.arange(3000) % 3
    with dask.config.set(scheduler=client):
        spots = sw.HDBSCAN(20).fit(blocks, sample_weight=weights)
        groups = sw.RobustLinkage().fit(blocks)
    assert_array_equal(spots.labels_, sw.HDBSCAN(20).fit(X, sample_weight=weights).labels_)
    with dask.config.set(scheduler="synchronous"):
        assert_array_equal(groups.labels_, sw.RobustLinkage().fit(blocks).labels_)


def test_bad_rows_are_named(client):
    X = sample("normal", 40, 2)
    X[25] = 0
    with pytest.raises(ValueError, match="starts at row 20: row 5 is all zeros"):
        sw.distributed.nearest_neighbors(da.from_array(X, 10), 2, metric="cosine", scheduler=client)
    X[25, 1] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*row 25, column 1"):
        sw.distributed.minimum_spanning_tree(da.from_array(X, 10), scheduler=client)
