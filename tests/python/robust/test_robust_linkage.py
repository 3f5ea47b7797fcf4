import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits, load_iris, make_moons
from sklearn.metrics import adjusted_rand_score, roc_auc_score

import spanwood as sw
from reference.robust import links, merges, priced_worth, worths
from samples import KINDS, blobs_at, same_partition, sample


@pytest.mark.parametrize("kind", ["normal", "blobs", "curve"])
@pytest.mark.parametrize("d", [2, 3, 20])
def test_equals_the_literal_method(kind, d):
    X = sample("normal" if kind == "curve" else kind, 150, d)
    X[:, 1:] *= 0.01 if kind == "curve" else 1
    dendrogram = sw.RobustLinkage(1).fit(X).dendrogram_  # one cluster has no boundary to tidy
    *_, firmness, stages = zip(*merges(links(X, degree=12)[0]), strict=True)
    heights = np.log1p(1 / np.minimum.accumulate(firmness))
    assert_allclose(dendrogram.linkage_matrix[:, 2], heights, rtol=1e-3)
    for k in (2, 3, 7, 20, 60):
        assert same_partition(dendrogram.cut(k), stages[-k])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("d", [2, 10])
def test_strengths_are_those_of_the_best_groups_of_all(d, seed):
    X, _ = blobs_at([20, 10, 6], 5 * np.eye(3, d), seed)
    flatness, belief, worth = worths(X, degree=9)
    expected = np.array([priced_worth(worth, flatness, len(X), k) for k in (2, 3)]) ** 2
    evidence = sw.RobustLinkage(n_neighbors=9).fit(X)._graph["evidence"]
    assert_allclose(evidence[2:4] / evidence[2:4].max(), expected / expected.max(), rtol=2e-3)
    assert_allclose([1 - evidence[1], evidence[2:].max()], belief, rtol=2e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize(
    ("sizes", "centres", "spreads"),
    [
        ([400, 40, 40], [[0, 0], [12, 0], [0, 12]], 1),
        ([300, 300], [[0, 0], [12, 0]], [0.1, 2]),
    ],
)
def test_finds_unequal_sizes_and_densities(sizes, centres, spreads, given, seed):
    X, truth = blobs_at(sizes, centres, seed, spreads)
    model = sw.RobustLinkage(len(sizes) if given else None).fit(X)
    assert model.n_clusters_ == len(sizes)
    assert sw.metrics.misclassification_error(truth, model.labels_) < 0.005


@pytest.mark.parametrize(
    ("n", "d"), [(300, 2), (2000, 1), (2000, 2), (500, 3), (500, 20), (40_000, 2)]
)
@pytest.mark.parametrize("draw", ["random", "standard_normal"])
def test_one_cloud_is_one_cluster(n, d, draw):
    assert sw.RobustLinkage().fit(getattr(np.random.default_rng(0), draw)((n, d))).n_clusters_ == 1


@pytest.mark.parametrize(("n", "d"), [(100, 2), (300, 2), (300, 1), (3000, 1)])
def test_even_clouds_are_seldom_divided(n, d):
    clouds = np.random.default_rng(1).random((50, n, d))
    assert sum(sw.RobustLinkage().fit(X).n_clusters_ > 1 for X in clouds) <= 3


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("size", "d"), [(10, 2), (10, 3), (25, 1), (25, 2), (20_000, 1)])
def test_a_wide_gap_is_evidence_among_few_rows_or_many(size, d, seed):
    X, truth = blobs_at([size] * 2, 20 * np.eye(2, d, -1), seed)
    assert adjusted_rand_score(truth, sw.RobustLinkage().fit_predict(X)) > 0.7


@pytest.mark.parametrize("seed", range(4))
def test_counts_its_clusters_under_noise(seed):
    X, truth = blobs_at([300] * 3, [[0, 0], [8, 0], [4, 7]], seed=seed)
    noise = np.random.default_rng(seed).uniform(X.min(axis=0), X.max(axis=0), (225, 2))
    assert (
        adjusted_rand_score(truth, sw.RobustLinkage().fit_predict(np.vstack([X, noise]))[:900])
        > 0.98
    )


def test_thin_spirals_whose_neighbours_reach_the_next_arm():
    t = np.sqrt(np.linspace(2, 100, 130))
    z = np.concatenate([t * np.exp(1j * (t + 2 * np.pi * arm / 3)) for arm in range(3)])
    assert same_partition(
        sw.RobustLinkage(3).fit_predict(np.c_[z.real, z.imag]), np.arange(390) // 130
    )


@pytest.mark.parametrize(("k", "n"), [(2, 1000), (2, 30_000), (None, 30_000)])
def test_keeps_its_clusters_under_noise_and_flags_the_noise(k, n):
    X, truth = make_moons(n, noise=0.05, random_state=0)
    noisy = np.vstack([X, np.random.default_rng(0).uniform([-2, -2], [3, 2.5], (n // 4, 2))])
    model = sw.RobustLinkage(k, assign_outliers=False).fit(noisy)
    assert adjusted_rand_score(truth, model.recut(k, assign_outliers=True).labels_[:n]) > 0.99
    assert_array_equal(model.labels_ == -1, model.outlier_scores_ > 1)
    assert np.mean(model.labels_[:n] == -1) < 0.05 < 0.7 < np.mean(model.labels_[n:] == -1)
    assert roc_auc_score(np.arange(len(noisy)) >= n, model.outlier_scores_) > 0.9
    assert_array_equal(model.predict(noisy), model.labels_)
    assert_array_equal(
        model.predict([[0, 1.001], [50, 50]]), [model.labels_[:n][truth == 0].max(), -1]
    )


def test_a_few_far_points_do_not_take_a_cluster():
    X, truth = blobs_at([200, 200, 4], [[0, 0], [4.5, 0], [100, 100]])
    labels = sw.RobustLinkage(2, assign_outliers=False).fit_predict(X)
    assert_array_equal(labels[400:], -1)
    assert sw.metrics.misclassification_error(truth[:400], labels[:400]) < 0.1


@pytest.mark.parametrize(
    "X", [*(sample(kind, 700, 2) for kind in KINDS), load_iris().data, sample("grid", 25_000, 3)]
)
def test_row_order_and_a_common_scale_do_not_matter(X):
    order = np.random.default_rng(1).permutation(len(X))
    model = sw.RobustLinkage(6).fit(X)
    for factor in (1, 3.7, 1e-180):
        other = sw.RobustLinkage(6).fit(X[order] * factor)
        assert same_partition(other.labels_, model.labels_[order])
        assert_allclose(other.outlier_scores_, model.outlier_scores_[order], atol=1e-9)


def test_recut_shares_the_hierarchy():
    X = sample("blobs", 500, 3)
    model = sw.RobustLinkage().fit(X)
    other = model.recut(3)
    assert other._graph is model._graph
    assert model.recut(None).dendrogram_ is model.dendrogram_
    assert_array_equal(other.labels_, sw.RobustLinkage(3).fit_predict(X))
    assert (model.n_clusters_, other.n_clusters_, other.recut(None).n_clusters_) == (7, 3, 7)
    assert_array_equal(model.spanning_tree_.edges, sw.minimum_spanning_tree(X).edges)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan"])
def test_digits(metric):
    X, truth = load_digits(return_X_y=True)
    assert adjusted_rand_score(truth, sw.RobustLinkage(10, metric=metric).fit_predict(X)) > 0.7


def test_one_distinct_digit_does_not_hide_the_others():
    X, truth = load_digits(return_X_y=True)
    assert adjusted_rand_score(truth, sw.RobustLinkage().fit_predict(X)) > 0.7


@pytest.mark.parametrize(
    "model", [sw.RobustLinkage(3), sw.RobustLinkage(), sw.ClusterTree(3)], ids=repr
)
@pytest.mark.parametrize(("size", "place"), [(100, 50), (100, 1e6), (15_000, 50)])
def test_many_equal_rows_are_a_cluster(model, size, place):
    X, truth = blobs_at([size, size, 500], [[0, 0], [10, 10], [place, place]], spreads=[1, 1, 0])
    assert same_partition(model.fit_predict(X), truth)


@pytest.mark.parametrize("k", [None, 2])
def test_coarsely_rounded_clusters_hold_together(k):
    X, truth = blobs_at([5000, 5000], [[0, 0], [7, 0]])
    assert adjusted_rand_score(truth, sw.RobustLinkage(k).fit_predict((3 * X).round())) > 0.99


def test_repeats():
    X = np.tile(sample("blobs", 50, 2), (4000, 1))
    model = sw.RobustLinkage(50, assign_outliers=False).fit(X)
    assert same_partition(model.labels_, np.tile(np.arange(50), 4000))
    with pytest.raises(ValueError, match="only 50 distinct points"):
        model.recut(51)
