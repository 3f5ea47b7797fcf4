"""RobustLinkage in batches: its lists of neighbours, and how far its clusters may move."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from samples import KINDS, blobs_at, embeddings, same_partition, sample


def assert_lists_are_exact(model, X, metric="euclidean"):
    links, rows = model._links, X[model._graph["distinct_rows"]]
    table = cdist(rows, rows, metric)
    np.fill_diagonal(table, np.inf)
    nearest = np.sort(table, axis=1)[:, : links["neighbours"].shape[1]]
    assert_allclose(np.take_along_axis(table, links["neighbours"], 1), nearest, rtol=1e-5)
    assert_allclose(links["distances"] * np.float64(links["unit"]), nearest, rtol=1e-3)
    assert all(len(set(row)) == len(row) for row in links["neighbours"].tolist())


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"heavy_tails", "far_apart"}))
@pytest.mark.parametrize(("d", "metric"), [(10, "euclidean"), (12, "cityblock"), (70, "cosine")])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_lists_stay_exact(kind, d, metric, form):
    X = sample(kind, 600, d) + (metric == "cosine")
    weights = np.random.default_rng(0).integers(4, size=600)
    weights[[500, 501]] = 1
    model = sw.RobustLinkage(n_neighbors=9, metric=metric)
    unit = model.fit(form(X[:500]), sample_weight=weights[:500])._links["unit"]
    for start, end in pairwise([500, 501, 510, 550, 600]):
        model.partial_fit(form(X[start:end]), sample_weight=weights[start:end])
        assert_lists_are_exact(model, X, metric)
        assert_array_equal(model.predict(form(X[:end])), model.all_labels_)
    assert model._links["unit"] == unit  # so they grew, and were not found anew
    assert model.exact_


def test_approximate_lists_grow_until_exact_ones_are_asked_for():
    X, group = embeddings(9000, 12)
    model = sw.RobustLinkage(neighbors="approximate").fit(X[:8800]).partial_fit(X[8800:8900])
    assert not model.exact_
    assert adjusted_rand_score(group[:8900], model.all_labels_) > 0.99
    assert model.set_params(neighbors="exact").partial_fit(X[8900:]).exact_


@pytest.mark.parametrize("name", ["tweet", "optdigits", "pendigits"])
def test_ten_batches_end_near_a_new_fit(name, data_dir):
    with np.load(data_dir / "vectors" / f"{name}.npz") as arrays:
        order = np.random.default_rng(0).permutation(len(arrays["y"]))
        X, truth = arrays["X"][order], arrays["y"][order]
    model = sw.RobustLinkage().fit(X[: len(X) // 2])
    for batch in np.array_split(X[len(X) // 2 :], 10):
        before = model.all_labels_
        assert np.mean(model.partial_fit(batch).all_labels_[: len(before)] == before) >= 0.9
    refit = sw.RobustLinkage().fit_predict(X)
    assert adjusted_rand_score(truth, model.all_labels_) > adjusted_rand_score(truth, refit) - 0.05


@pytest.mark.parametrize("assign", [True, False])
@pytest.mark.parametrize("least", [None, 60])
def test_a_large_change_takes_several_batches(assign, least):
    X = blobs_at([400, 350, 300, 250], [[0, 0], [14, 0], [0, 16], [60, 60]])[0]
    X = np.random.default_rng(0).permutation(np.vstack([X, X[::7]]))
    model = sw.RobustLinkage(2, assign_outliers=assign, min_cluster_size=least).fit(X[:1200])
    model.set_params(n_clusters=4)
    moved = []
    for start, end in pairwise(range(1200, 1481, 35)):
        before = model.all_labels_
        labels = model.partial_fit(X[start:end]).all_labels_
        moved.append(np.mean(labels[:start] != before))
        is_there = same_partition(labels, model.recut(4).all_labels_)
        assert ("A new fit would differ" in str(model.summary())) != is_there
        assert_array_equal(model.predict(X[:end]), labels)  # so copies stay together
    assert 0.08 < moved[0] <= max(moved) <= 0.1
    refit = sw.RobustLinkage(**model.get_params()).fit(X[:end])
    assert same_partition(labels, refit.labels_)
    assert_array_equal(model.recut(3).all_labels_, refit.recut(3).labels_)


def test_a_subject_that_trickles_in_is_not_held_back_by_the_least_size():
    X = blobs_at([200, 200, 200], [[0, 0], [15, 0], [0, 40]])[0]
    model = sw.RobustLinkage(min_cluster_size=100).fit(X[:400])
    before = model.labels_
    for batch in np.split(X[400:], 20):
        model.partial_fit(batch)
    assert_array_equal(model.all_labels_, np.r_[before, np.full(200, 2)])


def test_known_labels_keep_their_rows_and_numbers():
    X, group = blobs_at([300, 300, 300], [[0, 0], [14, 0], [0, 16]])
    order = np.random.default_rng(0).permutation(900)
    X, group = X[order], group[order]
    known = np.where(np.arange(500) < 15, group[:500] % 2, -1)
    model = sw.RobustLinkage().fit(X[:500], known_labels=known)
    numbers = model.labels_[:15]
    for batch in np.split(X[500:], 4):
        assert_array_equal(model.partial_fit(batch).all_labels_[:15], numbers)
    assert same_partition(model.all_labels_, group % 2)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_scales_are_those_of_the_first_batch(form):
    random = np.random.default_rng(0)
    X = random.normal(size=(300, 400)) * (random.random((300, 400)) < 0.2)
    X[200:, :50] *= 20
    model = sw.RobustLinkage(1, metric="seuclidean").fit(form(X[:200])).partial_fit(form(X[200:]))
    scaled = X / X[:200].std(axis=0, ddof=1)
    whole = sw.RobustLinkage(1).fit(scaled)
    assert_allclose(model.all_outlier_scores_, whole.outlier_scores_, atol=1e-4)
    assert_allclose(model.outlier_scores(form(X * 2)), whole.outlier_scores(scaled * 2), atol=1e-4)
