"""The same distances give RobustLinkage the same clusters, and a few rows do not move them."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import special_ortho_group
from sklearn.datasets import load_digits, make_blobs
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from samples import blobs_at, same_partition, sample

rng = np.random.default_rng
each_seed = pytest.mark.parametrize("seed", range(5))


def disguises(X, k=None):
    """The labels of X turned, with noise, padded with zeros, and as a table of distances."""
    wide = np.pad(X, [(0, 0), (0, 17)])
    turned = wide @ special_ortho_group.rvs(wide.shape[1], random_state=0)
    for rows in (turned, X + rng(0).normal(0, 1e-6, X.shape), wide):
        yield sw.RobustLinkage(k).fit_predict(rows)
    yield sw.RobustLinkage(k, metric="precomputed").fit_predict(cdist(X, X))


@each_seed
@pytest.mark.parametrize("d", [4, 5])
@pytest.mark.parametrize("k", [None, 3])
def test_small_blobs_beside_a_large_one(d, k, seed):
    X, truth = blobs_at([900, 60, 60], 5.5 * np.eye(3, d, -1), seed)
    labels = sw.RobustLinkage(k).fit_predict(X)
    assert adjusted_rand_score(truth, labels) > 0.95
    assert all(same_partition(labels, other) for other in disguises(X, k))


@each_seed
def test_a_line_is_one_cluster_in_any_direction(seed):
    x = rng(seed).normal(size=(1000, 1))
    assert [sw.RobustLinkage().fit(X).n_clusters_ for X in (x, np.c_[x, 2 * x])] == [1, 1]


@pytest.mark.parametrize("k", [None, 2])
def test_old_faithful_in_disguise(data_dir, k):
    geyser = pd.read_csv(data_dir / "raw/geyser.csv")
    X = geyser[["duration", "waiting"]].to_numpy()
    for labels in [*disguises(X, k), sw.RobustLinkage(k).fit_predict(PCA().fit_transform(X))]:
        assert adjusted_rand_score(geyser.kind, labels) > 0.9


@each_seed
def test_a_rounded_column_in_disguise(seed):
    X, truth = make_blobs(1500, centers=[[0, 0], [8, 0], [0, 8]], random_state=seed)
    X[:, 0] = X[:, 0].round()
    assert min(adjusted_rand_score(truth, labels) for labels in disguises(X)) > 0.98


@each_seed
@pytest.mark.parametrize(("d", "spacing"), [(2, 100), (2, 10_000), (100, 3)])
def test_evenly_spaced_clusters_are_not_steps(d, spacing, seed):
    X, truth = blobs_at([100] * 6, spacing * np.arange(6)[:, None] * np.ones(d), seed)
    assert same_partition(sw.RobustLinkage().fit_predict(X), truth)


def test_glass_as_a_table_of_distances(data_dir):
    X = np.loadtxt(data_dir / "suite/uci/glass.data.gz")
    labels = sw.RobustLinkage().fit_predict(X)
    assert min(adjusted_rand_score(labels, other) for other in disguises(X)) > 0.9


def test_copies_that_fill_the_lists_of_neighbours():
    X, truth = make_blobs(200, centers=[[0, 0], [10, 0], [0, 10]], random_state=0)
    X, truth = X.repeat(15, axis=0), truth.repeat(15)
    assert same_partition(sw.RobustLinkage().fit_predict(X), truth)
    assert same_partition(sw.RobustLinkage().fit_predict(da.from_array(X, (700, -1))), truth)
    with pytest.warns(UserWarning, match="mostly copies"):
        sw.RobustLinkage(metric="precomputed").fit(kneighbors_graph(X, 20, mode="distance"))


@each_seed
def test_the_graph_of_a_stretched_cloud_is_one_cluster(seed):
    X = rng(seed).normal(size=(1500, 50)) / np.arange(1, 51) ** 0.5
    graph = kneighbors_graph(X, 14, mode="distance")
    assert sw.RobustLinkage(metric="precomputed").fit(graph).n_clusters_ == 1


@pytest.mark.parametrize("n_removed", [1, 9])
def test_digits_less_a_few_rows(n_removed):
    X = load_digits().data
    labels, indices = sw.RobustLinkage().fit_predict(X), []
    for seed in range(10):
        kept = rng(seed).permutation(len(X))[n_removed:]
        indices.append(adjusted_rand_score(labels[kept], sw.RobustLinkage().fit_predict(X[kept])))
    assert min(indices) > 0.9


@each_seed
def test_a_few_repeated_rows(data_dir, seed):
    X = np.loadtxt(data_dir / "suite/sipu/aggregation.data.gz")
    more = sw.RobustLinkage().fit_predict(np.vstack([X, rng(seed).permutation(X)[:7]]))
    assert more.max() + 1 == 7
    assert adjusted_rand_score(sw.RobustLinkage().fit_predict(X), more[: len(X)]) > 0.98


@pytest.mark.parametrize("seed", range(3))
def test_many_dimensions_as_a_table_of_distances(seed):
    X = sample("blobs", 400, 30, seed)
    labels = sw.RobustLinkage(12).fit_predict(X)
    assert min(adjusted_rand_score(labels, other) for other in disguises(X, 12)) > 0.99
