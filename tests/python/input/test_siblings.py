"""The same rows in another container, under another metric, or with some that lack distances."""

import pickle
import tracemalloc

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist, pdist
from sklearn.base import clone
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from samples import blobs_at, same_partition, sample, topics
from spanwood._neighbours import block_search

rng = np.random.default_rng
each_seed = pytest.mark.parametrize("seed", range(3))
CORNERS = [[0, 0], [12, 0], [0, 12]]


def counts(n, n_columns, seed):
    """Sparse counts of words, in three topics."""
    topic = np.arange(n) % 3
    words = np.c_[
        15 * topic[:, None] + rng(seed).integers(15, size=(n, 20)),
        rng(seed).integers(n_columns, size=(n, 4)),
    ]
    ends = np.arange(n).repeat(24), words.ravel()
    return sparse.csr_array((np.ones(24 * n), ends), (n, n_columns)), topic


@each_seed
@pytest.mark.parametrize(
    ("metric", "params"),
    [
        ("euclidean", {}),
        ("sqeuclidean", {"w": np.arange(4000) % 3}),
        ("cosine", {}),
        ("manhattan", {}),
        ("chebyshev", {"w": np.arange(4000) % 3}),
        ("minkowski", {"p": 3, "w": 1 + np.arange(4000) % 3}),
        ("seuclidean", {"V": 1 + np.arange(4000) % 3}),
        ("correlation", {}),
        ("chisquare", {}),
        ("dice", {}),
        ("matching", {}),
        ("braycurtis", {}),
    ],
)
def test_sparse_rows_have_the_distances_of_dense_ones(metric, params, seed):
    X = counts(70, 4000, seed)[0]
    X.data *= rng(seed).uniform(1, 2, X.nnz)
    weights = rng(seed).integers(3, size=60)
    for options, fitting in [({}, {}), ({"alpha": 1.5}, {"sample_weight": weights})]:
        model = sw.HDBSCAN(metric=metric, metric_params=params, store_centers="both", **options)
        ours, dense = clone(model).fit(X[:60], **fitting), model.fit(X[:60].toarray(), **fitting)
        assert_allclose(ours.spanning_tree_.lengths, dense.spanning_tree_.lengths)
        assert_allclose(ours.centroids_, dense.centroids_, atol=1e-12)
        assert_allclose(ours.medoids_, dense.medoids_)
        for new in (X, X.toarray()):
            assert_allclose(ours.outlier_scores(new), dense.outlier_scores(new), atol=1e-9)
            assert_allclose(ours.membership_vectors(new), dense.membership_vectors(new), atol=1e-9)


@each_seed
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan", "seuclidean"])
def test_trees_linkages_and_indices_of_sparse_rows_with_copies(metric, seed):
    X, topic = counts(300, 6000, seed)
    X = X + sparse.csr_array((np.ones(6000), (np.arange(6000) % 300, np.arange(6000))))
    X.data *= rng(seed).uniform(1, 2, X.nnz)
    rows = np.r_[:300, rng(seed).integers(9, size=40)]
    for call in [
        lambda X: sw.minimum_spanning_tree(X, metric=metric).edges,
        lambda X: sw.minimum_spanning_tree(X, metric=metric, smoothing=4).edges,
        lambda X: sw.linkage(X, "average", metric, optimal_ordering=True)[:, 2],
        lambda X: sw.metrics.silhouette(X, topic[rows], metric=metric, per_row=True),
        lambda X: sw.metrics.dbcv(X, topic[rows], metric=metric, dimension=1),
    ]:
        assert_allclose(call(X[rows]), call(X[rows].toarray()))


def test_mahalanobis_copies_sparse_rows_only_if_they_are_small():
    X, model = (
        counts(40, 600, 0)[0],
        sw.HDBSCAN(metric="mahalanobis", metric_params={"VI": np.eye(600)}),
    )
    assert_array_equal(model.fit_predict(X), model.fit_predict(X.toarray()))
    with pytest.raises(ValueError, match=r"use X\.toarray\(\)"):
        sw.HDBSCAN(metric="mahalanobis").fit(counts(40, 10**6, 0)[0])


def test_copies_of_sparse_rows_cost_no_pairs():
    """All pairs would take hours."""
    X = counts(30, 5000, 0)[0][np.arange(300_000) % 30]
    assert sw.HDBSCAN().fit(X).n_clusters_ == 30


@pytest.mark.parametrize("metric", ["cosine", "manhattan", "jaccard", "correlation"])
@pytest.mark.parametrize("kind", [sw.RobustLinkage, sw.HDBSCAN, sw.hdbscan.HDBSCAN])
def test_wide_sparse_rows_stay_sparse(kind, metric):
    """A dense copy would take 48 GB."""
    X, topic = counts(600, 10_000_000, 0)
    model = kind(min_cluster_size=60, metric=metric).fit(X)
    inside = model.labels_ >= 0
    assert inside.mean() > 0.8
    assert same_partition(model.labels_[inside], topic[inside])
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X[:9]), model.predict(X[:9]))
    assert sw.metrics.silhouette(X, model) > 0.1


def test_a_function_sees_few_sparse_rows_at_a_time():
    X, topic = counts(90, 300_000, 0)
    tracemalloc.start()
    labels = sw.HDBSCAN(10, metric="braycurtis").fit_predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert same_partition(labels, topic)
    assert peak < 8 * 90 * 300_000 / 2


@each_seed
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, lambda X: da.from_array(X, 70)])
@pytest.mark.parametrize(
    ("metric", "level"), [("cosine", 0), ("correlation", 0), ("correlation", 3)]
)
@pytest.mark.parametrize(
    "model",
    [
        sw.RobustLinkage(),
        sw.RobustLinkage(assign_outliers=False),
        sw.HDBSCAN(),
        sw.hdbscan.HDBSCAN(),
    ],
    ids=repr,
)
def test_rows_without_distances_are_outliers_and_change_nothing(model, metric, level, form, seed):
    X = topics([60, 50, 40], 12, 0.2, seed)[0]
    places = np.sort(rng(seed).choice(150, 3, replace=False)) * [0, 1, 1]
    dirty = np.insert(X, places, level, axis=0)
    blank = (dirty == level).all(axis=1)
    clean = clone(model).set_params(metric=metric).fit(form(X))
    with pytest.warns(UserWarning, match="undefined for row 0 and 2 more"):
        fitted = clone(clean).fit(form(dirty))
    assert_array_equal(fitted.labels_[blank], -1)
    assert_array_equal(fitted.probabilities_[blank], 0)
    assert_array_equal(fitted.labels_[~blank], clean.labels_)
    assert_allclose(fitted.outlier_scores_[~blank], clean.outlier_scores_)
    with pytest.warns(UserWarning, match="undefined for row 0 and 2 more"):
        assert_array_equal(fitted.predict(form(dirty)), np.insert(clean.predict(X), places, -1))
    assert_allclose(sw.metrics.silhouette(dirty, fitted), sw.metrics.silhouette(X, clean))
    if isinstance(model, sw.RobustLinkage):
        assert_array_equal(fitted.recut(2, assign_outliers=True).labels_ < 0, blank)
        assert all((layer[blank] == -1).all() for layer in fitted.cluster_layers_)


@pytest.mark.parametrize("model", [sw.RobustLinkage(metric="cosine"), sw.HDBSCAN(metric="cosine")])
def test_rows_that_all_lack_distances_are_refused(model):
    with pytest.raises(ValueError, match="row 0 is all zeros"):
        model.fit(np.zeros((9, 3)))


@each_seed
@pytest.mark.parametrize("metric", ["euclidean", "haversine", "jaccard"])
def test_hdbscan_on_dask_equals_hdbscan_in_memory(metric, seed):
    X = (
        sample("blobs", 200, 2, seed) / 32
        if metric != "jaccard"
        else counts(200, 60, seed)[0].toarray()
    )
    X[5, 0], X[150, 1] = np.nan, np.inf
    weights, new = rng(seed).integers(4, size=200), np.roll(X, 1, axis=1)[:50]
    model = sw.HDBSCAN(8, metric=metric, alpha=1.2, store_centers="both")
    ours = clone(model).fit(da.from_array(X, (70, 1 + X.shape[1] // 2)), sample_weight=weights)
    model.fit(X, sample_weight=weights)
    for name in ("labels_", "probabilities_", "centroids_", "medoids_"):
        assert_allclose(getattr(ours, name), getattr(model, name))
    assert_array_equal(ours.predict(da.from_array(X, 64)), model.labels_)
    assert_allclose(ours.membership_vectors(new), model.membership_vectors(new))


@each_seed
def test_hdbscan_on_condensed_distances(seed):
    X, weights = sample("blobs", 120, 3, seed), rng(seed).integers(3, size=120)
    ours = sw.HDBSCAN(metric="precomputed").fit(pdist(X), sample_weight=weights)
    assert_array_equal(ours.labels_, sw.HDBSCAN().fit(X, sample_weight=weights).labels_)
    assert_array_equal(ours.predict(cdist(X, X)), ours.labels_)


@pytest.mark.parametrize("kind", [sw.RobustLinkage, sw.HDBSCAN])
@pytest.mark.parametrize(("n_jobs", "threads"), [(None, 1), (1, 1), (3, 3)])
def test_tasks_on_dask_obey_n_jobs(kind, n_jobs, threads, monkeypatch):
    seen, running = set(), block_search.running
    monkeypatch.setattr(block_search, "running", lambda jobs: seen.add(jobs) or running(jobs))
    X = sample("blobs", 200, 2)
    kind(n_jobs=n_jobs).fit(da.from_array(X, 100)).predict(X)
    assert seen == {threads}


@each_seed
@pytest.mark.parametrize(
    ("model", "k"),
    [
        (sw.HDBSCAN(40, 5), 4),
        (sw.HDBSCAN(40, 5), 15),
        (sw.hdbscan.HDBSCAN(40, 5), 5),
        (sw.OutlierSingleLinkage(3, smoothing=10, assign_outliers=True), 10),
    ],
)
def test_stability_on_a_graph(model, k, seed):
    graph = kneighbors_graph(blobs_at([200] * 3, CORNERS, seed)[0], k, mode="distance")
    found = sw.stability(clone(model).set_params(metric="precomputed"), graph, n_resamples=3)
    assert found.scores.min() > (0.75 if k < 10 else 0.95)


@each_seed
def test_stability_when_a_resample_cannot_meet_the_least_size(seed):
    X = blobs_at([200] * 3, CORNERS, seed)[0]
    found = sw.stability(sw.RobustLinkage(3, min_cluster_size=150), X, n_resamples=3)
    assert found.scores.min() > 0.95


@each_seed
@pytest.mark.parametrize("model", [sw.HDBSCAN(20), sw.KMeans(3), sw.RobustLinkage(3)], ids=repr)
def test_typical_rows_are_distinct(model, seed):
    X = np.vstack([blobs_at([60] * 3, CORNERS, seed)[0], np.zeros((30, 2))])
    for rows in sw.profile(X, clone(model).fit(X)).typical_rows:
        assert len(np.unique(X[rows], axis=0)) == len(rows)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, sparse.csr_array])
def test_a_profile_leaves_out_infinite_rows(form):
    X = blobs_at([60] * 3, CORNERS)[0]
    dirty = np.vstack([X, [np.inf, 0], [3, -np.inf]])
    found, clean = (sw.profile(form(rows), sw.HDBSCAN(20).fit(rows)) for rows in (dirty, X))
    assert found.n_outliers == clean.n_outliers + 2
    assert_allclose(found.strengths, clean.strengths, atol=0.02)


@each_seed
def test_a_profile_of_sparse_rows_finds_the_columns_of_dense_ones(seed):
    X, topic = counts(300, 2000, seed)
    ours, dense = sw.profile(X, topic), sw.profile(X.toarray(), topic)
    assert ours.contrasts == dense.contrasts
    assert len(ours.columns) < 200


@pytest.mark.parametrize("kind", [sw.RobustLinkage, sw.HDBSCAN, sw.OutlierSingleLinkage])
def test_a_refusal_names_the_row_and_leaves_the_model_usable(kind):
    X = pd.DataFrame(rng(0).integers(1, 9, (40, 2)), columns=["a", "b"])
    model = kind(metric="chisquare").fit(X)
    bad = X.astype(float)
    bad.loc[3], bad.loc[7, "b"] = 0 if kind is not sw.OutlierSingleLinkage else 1, -1
    for call in (model.fit, model.predict):
        with pytest.raises(ValueError, match=r"row 7, column 1 \('b'\) holds -1"):
            call(bad)
    assert_array_equal(model.predict(X), model.labels_)


@pytest.mark.parametrize("kind", [sw.RobustLinkage, sw.HDBSCAN])
def test_a_function_that_fails_or_gives_no_distance_is_reported(kind):
    X = sample("blobs", 30, 2)
    with pytest.raises(ZeroDivisionError):
        kind(metric=lambda a, b: 1 // 0).fit(X)
    with pytest.raises(ValueError, match="must not be negative or NaN"):
        kind(metric=lambda a, b: -1.0).fit(X)


@each_seed
@pytest.mark.parametrize("ties", [True, False])
@pytest.mark.parametrize("scale", [1, 1e-150, 1e100])
@pytest.mark.parametrize(
    ("metric", "params"),
    [
        ("manhattan", {}),
        ("chebyshev", {}),
        ("minkowski", {"p": 0.5}),
        ("minkowski", {"p": 7}),
        ("sqeuclidean", {"w": np.arange(60) % 3}),
        ("correlation", {}),
        ("jaccard", {}),
    ],
)
def test_bounds_between_sparse_rows_rule_out_no_neighbour(metric, params, scale, ties, seed):
    values = rng(seed).integers(-2, 3, (90, 60)) if ties else rng(seed).normal(size=(90, 60))
    X = values * (rng(seed + 9).random((90, 60)) < 0.15) * scale
    X[:, 0], X[70:] = scale, X[:20] * (1 + 1e-13 * (not ties))
    for smoothing in (0, 4):
        ours, dense = (
            sw.minimum_spanning_tree(rows, metric=metric, smoothing=smoothing, **params).lengths
            for rows in (sparse.csr_array(X), X)
        )
        assert_allclose(ours, dense, atol=1e-12 * dense[-1])


@each_seed
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan", "correlation"])
def test_robust_linkage_of_sparse_rows_is_that_of_dense_ones(metric, seed):
    X = counts(300, 900, seed)[0]
    X.data *= rng(seed).uniform(1, 2, X.nnz)
    X = X[np.r_[:300, :20]]
    ours, dense = (sw.RobustLinkage(metric=metric).fit(rows) for rows in (X, X.toarray()))
    assert_array_equal(ours.labels_, dense.labels_)
    assert_allclose(ours.outlier_scores_, dense.outlier_scores_, atol=1e-4)
    assert_array_equal(ours.predict(X), ours.labels_)


@each_seed
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("assign", [False, True])
def test_the_outlier_cut_calls_rows_without_distances_outliers(assign, form, seed):
    X, places = topics([60, 50, 40], 12, 0.2, seed)[0], [0, 0, 70]
    dirty = form(np.insert(X, places, 0, axis=0))
    clean = sw.OutlierSingleLinkage(3, smoothing=2, assign_outliers=assign, metric="cosine").fit(X)
    with pytest.warns(UserWarning, match="undefined for row 0 and 2 more"):
        fitted = clone(clean).fit(dirty)
    assert fitted.spanning_tree_.n_components == 4
    for k in (1, 3, 20):
        assert_array_equal(fitted.recut(k).labels_, np.insert(clean.recut(k).labels_, places, -1))
    with pytest.warns(UserWarning, match="undefined for row 0 and 2 more"):
        assert_array_equal(pickle.loads(pickle.dumps(fitted)).predict(dirty), fitted.labels_)


def test_a_method_without_outliers_refuses_a_row_without_distances():
    model = sw.HierarchicalClustering(linkage="average", metric="cosine").fit(np.eye(3) + 1)
    with pytest.raises(ValueError, match="row 1 is all zeros"):
        model.predict([[1, 2, 3], [0, 0, 0]])


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "canberra"])
@pytest.mark.parametrize("subsample", [None, 20])
def test_the_cluster_ratio_takes_any_rows(metric, subsample):
    X, options = counts(60, 500, 0)[0], {"subsample": subsample, "random_state": 0}
    ours, dense = (sw.stats.cluster_ratio(x, metric=metric, **options) for x in (X, X.toarray()))
    distances = pdist(X.toarray(), metric.replace("manhattan", "cityblock"))
    assert_allclose(ours.statistic, dense.statistic)
    assert_allclose(ours.mean_distance, 2 * distances.sum() / 60**2, 0.05 if subsample else 1e-9)


@pytest.mark.parametrize(
    ("alias", "name"), [("arccos", "cosine"), ("sokalmichener", "rogerstanimoto")]
)
def test_judges_know_the_hdbscan_packages_names_of_metrics(alias, name):
    X = counts(90, 60, 0)[0].toarray()
    model = sw.hdbscan.HDBSCAN(10, metric=alias).fit(X)
    assert sw.metrics.silhouette(X, model) == sw.metrics.silhouette(X, model.labels_, metric=name)
