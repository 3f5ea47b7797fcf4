"""HDBSCAN in batches equals one fit of all rows."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

import spanwood as sw
from samples import KINDS, blobs_at, same_partition, sample


def assert_as_one_fit(model, X, weights=None, **changed):
    whole = sw.HDBSCAN(**model.get_params() | changed).fit(X, sample_weight=weights)
    assert_array_equal(model.spanning_tree_.lengths, whole.spanning_tree_.lengths)
    assert same_partition(model.all_labels_, whole.labels_)
    assert_array_equal(np.minimum(model.all_labels_, 0), np.minimum(whole.labels_, 0))
    assert_array_equal(model.all_probabilities_, whole.probabilities_)
    assert_array_equal(model.all_outlier_scores_, whole.outlier_scores_)
    assert sorted(map(tuple, model.exemplars_)) == sorted(map(tuple, whole.exemplars_))


def feed(model, X, random, weights=None, first=None):
    """Most batches are small enough for the tree to grow rather than be built anew."""
    n = X.shape[0]
    end = first or n * 3 // 4
    model.partial_fit(X[:end], sample_weight=None if weights is None else weights[:end])
    while end < n:
        batch = slice(end, end := min(n, end + random.choice([1, 2, 5, 9, 40])))
        model.partial_fit(X[batch], sample_weight=None if weights is None else weights[batch])
        assert_as_one_fit(model, X[:end], None if weights is None else weights[:end])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 2, 5, 12, 30, 70])
@pytest.mark.parametrize(("size", "min_samples"), [(5, None), (4, 1), (25, 3), (2, 9)])
def test_ties_and_copies(kind, d, size, min_samples):
    random = np.random.default_rng([d, size])
    feed(sw.HDBSCAN(size, min_samples), sample(kind, 480, d, seed=size), random)


@pytest.mark.parametrize("d", [2, 40])
@pytest.mark.parametrize("seed", range(4))
def test_rows_that_arrive_in_order_bridge_gaps_and_start_clusters(d, seed):
    random = np.random.default_rng(seed)
    X = blobs_at([200, 150, 100], [[0, 0], [20, 0], [0, 30]], seed)[0]
    bridge = np.c_[np.linspace(0, 20, 50), random.normal(0, 0.2, 50)]
    X = np.vstack([X, random.uniform(-90, 90, (30, 2)), bridge, random.normal(60, 1, (40, 2))])
    X = X @ np.linalg.qr(random.normal(size=(d, 2)))[0].T
    feed(sw.HDBSCAN(10, 4), X, random, first=470)


@pytest.mark.parametrize("form", [np.float32, np.float16, np.int8, sparse.csr_array])
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan", "correlation", "jaccard"])
@pytest.mark.parametrize("d", [6, 700])
@pytest.mark.filterwarnings("ignore:the metric is undefined")
def test_forms_and_metrics(form, metric, d):
    random = np.random.default_rng(d)
    X = random.integers(1, 4, (300, d)) * (random.random((300, d)) < 4 / d)
    X[:, 0] += 2 * random.integers(2, size=300)
    X = (X > 0) * 1 if metric == "jaccard" else X
    feed(sw.HDBSCAN(4, metric=metric), form(X * 1.0), random, first=260)


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 2.0},
        {"metric": "minkowski", "metric_params": {"p": 3}},
        {"metric": "canberra"},
        {"metric": "chebyshev", "cluster_selection_method": "leaf"},
        {"metric": "haversine"},
        {"metric": "haversine", "haversine_units": "degrees", "cluster_selection_epsilon": 3.0},
        {"allow_single_cluster": True, "min_cluster_size": 150, "min_samples": 3},
        {"min_cluster_size": 500, "min_samples": 3},
    ],
    ids=str,
)
def test_options(options):
    random = np.random.default_rng(0)
    feed(sw.HDBSCAN(**options), random.normal(0, 0.2, (400, 2)).round(2), random)


@pytest.mark.parametrize("d", [2, 30])
@pytest.mark.parametrize("choices", [[0, 1], [1, 1, 2, 7], [0.1, 0.3, 1, 0]])
def test_weights_and_rows_that_are_not_finite(d, choices):
    random = np.random.default_rng(d)
    X = random.normal(size=(700, d)).round(1) + 5 * random.integers(3, size=(700, 1))
    X[random.integers(700, size=20), 0] = [np.nan, np.inf] * 10
    weights = random.choice(choices, 700)
    model, ends = sw.HDBSCAN(6, 4), [600, 610, 620, 630, 660, 700]
    for start, end in zip([0, *ends], ends, strict=False):
        model.partial_fit(X[start:end], sample_weight=weights[start:end])
        assert_as_one_fit(model, X[:end], weights[:end])
    X = np.vstack([X, np.full((2, d), np.nan)])
    assert model.partial_fit(X[700:]).labels_.tolist() == [-3, -3]
    assert_as_one_fit(model, X, np.r_[weights, 1, 1])


def test_rows_without_weight_beside_heavy_ones_on_a_grid():
    for seed in range(60):
        random = np.random.default_rng(seed)
        X, weights = random.normal(size=(120, 10)).round(), random.integers(3, size=120)
        model = sw.HDBSCAN(2, 3, cluster_selection_method="leaf")
        model.fit(X[:116], sample_weight=weights[:116])
        assert_as_one_fit(model.partial_fit(X[116:], sample_weight=weights[116:]), X, weights)
        assert_array_equal(model.predict(X), model.all_labels_)


def test_the_lists_of_neighbours_only_save_time():
    X = sample("blobs", 600, 40)
    model = sw.HDBSCAN().fit(X[:580])
    without = pickle.loads(pickle.dumps(model))
    for start in range(580, 600, 5):
        trees = [m.partial_fit(X[start : start + 5]).spanning_tree_ for m in (model, without)]
        assert_array_equal(trees[0].edges, trees[1].edges)
    assert_as_one_fit(without, X)


def test_first_rows_are_noise_until_there_are_enough():
    X = blobs_at([30, 30], [[0, 0], [20, 0]])[0][np.random.default_rng(0).permutation(60)]
    model = sw.HDBSCAN(8, store_centers="both")
    for start, end in [(0, 1), (1, 3), (3, 7)]:
        assert model.partial_fit(X[start:end]).all_labels_.tolist() == [-1] * end
        assert model.predict(X).tolist() == [-1] * 60
        assert model.membership_vectors(X).shape == (60, 0)
        assert model.summary().n_outliers == end
    assert model.partial_fit(X[7:]).changes_.kinds == ["appeared"] * 2
    assert_as_one_fit(model, X)


@pytest.mark.parametrize(("metric", "name"), [("seuclidean", "V"), ("mahalanobis", "VI")])
def test_scales_are_those_of_the_first_batch(metric, name):
    random = np.random.default_rng(0)
    first, later = random.normal(size=(100, 3)), random.normal(size=(200, 3)) * [9, 1, 0.1]
    model = sw.HDBSCAN(metric=metric).fit(first).partial_fit(later[:2]).partial_fit(later[2:])
    X = np.vstack([first, later])
    scales = first.var(0, ddof=1) if name == "V" else np.linalg.inv(np.cov(first.T))
    whole = sw.HDBSCAN(metric="precomputed").fit(cdist(X, X, metric, **{name: scales}))
    assert_allclose(model.spanning_tree_.lengths, whole.spanning_tree_.lengths)
    assert same_partition(model.all_labels_, whole.labels_)
    asked = cdist(X + 0.05, X, metric, **{name: scales})
    assert_allclose(model.outlier_scores(X + 0.05), whole.outlier_scores(asked), atol=1e-9)


def test_parameters_may_change_between_batches():
    X = sample("blobs", 500, 2)
    model = sw.HDBSCAN(5).fit(X[:490])
    assert_as_one_fit(model.set_params(min_cluster_size=12).partial_fit(X[490:495]), X[:495])
    assert_as_one_fit(model.recut(30).partial_fit(X[495:]), X)
