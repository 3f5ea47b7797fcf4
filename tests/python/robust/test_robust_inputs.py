"""RobustLinkage on large, narrow, sparse and precomputed input."""

import pickle

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist, pdist
from sklearn.datasets import make_moons
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from samples import embeddings, same_partition

rng = np.random.default_rng
VECTORS, GROUPS = embeddings(900, 8)
MOONS, MOON = make_moons(600, noise=0.05, random_state=0)
each_shape = pytest.mark.parametrize(
    ("X", "truth"), [(VECTORS, GROUPS), (MOONS, MOON)], ids=["vectors", "moons"]
)


def documents(n, n_words, seed=0):
    """TF-IDF rows of six topics, each of which favours a hundred words."""
    topic = rng(seed).integers(6, size=n)
    words = np.hstack(
        [
            100 * topic[:, None] + rng(seed).integers(100, size=(n, 15)),
            rng(seed).integers(n_words, size=(n, 15)),
        ]
    )
    counts = sparse.csr_matrix(
        (np.ones(30 * n), (np.arange(n).repeat(30), words.ravel())), (n, n_words)
    )
    return TfidfTransformer().fit_transform(counts), topic


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "seuclidean"])
def test_approximate_neighbours_give_the_same_clusters_in_any_order(metric):
    X, truth = embeddings(6500, 30)
    model = sw.RobustLinkage(neighbors="approximate", metric=metric).fit(X)
    assert not model.exact_
    assert adjusted_rand_score(truth, model.labels_) > 0.99
    order = rng(0).permutation(len(X))
    other = sw.RobustLinkage(45, neighbors="approximate", metric=metric, n_jobs=1).fit(4 * X[order])
    assert same_partition(other.labels_, model.recut(45).labels_[order])


@pytest.mark.parametrize("neighbors", ["auto", "exact", "approximate"])
def test_small_tables_are_searched_exactly(neighbors):
    assert sw.RobustLinkage(neighbors=neighbors).fit(VECTORS).exact_


def test_approximate_neighbours_cope_with_near_copies_and_rounding():
    X, truth = embeddings(300, 4)
    near = X.repeat(25, axis=0) + rng(0).normal(0, 1e-7, (7500, 48))
    model = sw.RobustLinkage(neighbors="approximate")
    assert same_partition(model.fit_predict(near), truth.repeat(25))
    side = np.arange(7000) % 2
    stepped = np.c_[(rng(0).normal(9 * side, 1)).round(), rng(1).normal(0, 0.05, (7000, 9))]
    assert adjusted_rand_score(side, model.fit_predict(stepped)) > 0.99


@pytest.mark.parametrize("dtype", [np.float16, np.int8, np.uint8])
def test_narrow_rows_stay_narrow_and_give_the_same_result(dtype):
    X = (100 * VECTORS + (60 if dtype is np.uint8 else 0)).round()
    model = sw.RobustLinkage(11).fit(X.astype(dtype))
    assert_array_equal(model.labels_, sw.RobustLinkage(11).fit_predict(X))
    assert model._source.values.dtype == dtype


@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
@pytest.mark.parametrize("n_words", [700, 3_000_000])
def test_sparse_documents(metric, n_words, tmp_path):
    X, topic = documents(1200, n_words)
    model = sw.RobustLinkage(metric=metric).fit(X[:1000])
    assert adjusted_rand_score(topic[:1000], model.labels_) > 0.95
    sw.save(model, tmp_path / "model")
    assert adjusted_rand_score(topic, sw.load(tmp_path / "model").predict(X)) > 0.95
    order = rng(0).permutation(1000)
    assert same_partition(
        sw.RobustLinkage(metric=metric).fit_predict(X[order]), model.labels_[order]
    )


@each_shape
@pytest.mark.parametrize("form", [lambda X: cdist(X, X), pdist], ids=["square", "condensed"])
def test_precomputed_distances(X, truth, form):
    model = sw.RobustLinkage(metric="precomputed", assign_outliers=False).fit(form(X))
    on_points = sw.RobustLinkage(assign_outliers=False).fit(X)
    assert same_partition(model.recut(None, assign_outliers=True).labels_, truth)
    assert_array_equal(model.predict(cdist(X, X)), model.labels_)
    new = X[:50] + rng(0).normal(0, 0.1, X[:50].shape)
    assert_allclose(model.outlier_scores(cdist(new, X)), on_points.outlier_scores(new), atol=1e-6)


@each_shape
@pytest.mark.parametrize(
    "form",
    [
        lambda X: kneighbors_graph(X, 15, mode="distance"),
        lambda X: kneighbors_graph(X, 31, mode="distance", include_self=True),
        lambda X: sparse.triu((G := kneighbors_graph(X, 30, mode="distance")).maximum(G.T)),
    ],
    ids=["directed", "with-self", "triangle"],
)
def test_a_disconnected_graph_of_neighbours_is_ordinary(X, truth, form):
    graph = form(X)
    model = sw.RobustLinkage(metric="precomputed").fit(graph)
    assert same_partition(model.labels_, truth)
    assert np.isfinite(model.dendrogram_.linkage_matrix).all()
    assert_array_equal(model.predict(graph), model.labels_)
    assert model.recut(1).n_clusters_ == 1
    new = sparse.csr_array(np.where((D := cdist(X[:40] + 1e-3, X)) <= np.sort(D)[:, [9]], D, 0))
    assert_array_equal(model.predict(new), model.labels_[:40])


def test_rows_without_neighbours_are_outliers_and_not_clusters():
    graph = sparse.block_diag(
        [kneighbors_graph(MOONS, 15, mode="distance"), sparse.csr_array((3, 3))]
    )
    model = sw.RobustLinkage(2, metric="precomputed", assign_outliers=False).fit(graph)
    assert_array_equal(model.labels_[600:], -1)
    assert same_partition(model.recut(2, assign_outliers=True).labels_[:600], MOON)
    assert model.predict(sparse.csr_array((1, 603))).tolist() == [-1]


@pytest.mark.parametrize("d", [2, 10, 100])
def test_the_graph_of_one_cloud_is_one_cluster(d):
    graph = kneighbors_graph(rng(0).standard_normal((1000, d)), 15, mode="distance")
    assert sw.RobustLinkage(metric="precomputed").fit(graph).n_clusters_ == 1


def test_precomputed_copies_and_weights_agree():
    weights = rng(0).integers(3, size=600)
    model = sw.RobustLinkage(5, metric="precomputed")
    copies = MOONS.repeat(weights, axis=0)
    labels = model.fit_predict(cdist(copies, copies))
    assert len(set(zip(labels, copies[:, 0], strict=True))) == np.count_nonzero(weights)
    weighted = model.fit(cdist(MOONS, MOONS), sample_weight=weights).recut(2)
    assert same_partition(weighted.labels_, MOON)


@each_shape
def test_a_dask_array_stays_on_its_workers(X, truth):
    model = sw.RobustLinkage().fit(da.from_array(X, chunks=(250, -1)))
    assert same_partition(model.labels_, truth)
    assert model.exact_
    assert_array_equal(model.recut(3).predict(X[::7]), model.recut(3).labels_[::7])
    assert_allclose(
        model.outlier_scores(X + 0.01),
        sw.RobustLinkage().fit(X).outlier_scores(X + 0.01),
        atol=1e-6,
    )
    saved = pickle.loads(pickle.dumps(model))
    assert_array_equal(saved.recut(3).labels_, model.recut(3).labels_)
    with pytest.raises(ValueError, match="Dask array, which is not saved"):
        saved.predict(X)
