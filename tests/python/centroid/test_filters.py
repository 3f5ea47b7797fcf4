"""k-means rules centres out by floats in few columns, and by bytes in many."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spanwood as sw
from samples import KINDS, sample

K, D = 20, 50


def first_nearest(X, centres, weights):
    keys = np.zeros((len(X), len(centres)))
    for j in range(X.shape[1]):  # in the engine's order, so that ties are the same
        keys += (X[:, j, np.newaxis] - centres[:, j]) ** 2 * weights[j]
    return keys.argmin(axis=1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("d", "steps"), [(10, 1), (10, 100), (D, 1), (D, 3), (D, 100), (210, 8)])
def test_every_step_finds_the_first_of_the_nearest_centres(kind, weighted, d, steps):
    X = sample(kind, 700, d)
    weights = np.logspace(-9, 9, d) * (np.arange(d) % 7 > 0) if weighted else None
    model = sw.KMeans(K, init=X[:K], max_iter=steps, tol=0, column_weights=weights).fit(X)
    expected = first_nearest(X, model.cluster_centers_, model.column_weights_)
    assert_array_equal(model.labels_, expected)
    assert_array_equal(model.predict(X), expected)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("k", [33, 130, 400])
@pytest.mark.parametrize("steps", [1, 2, 5, 100])
def test_skipping_groups_of_centres_changes_no_label(kind, k, steps):
    # Few dimensions make the centres creep for many steps, and most groups far from any row.
    X = np.tile(sample(kind, 1500, 2), D // 2)
    model = sw.KMeans(k, init="random", n_init=2, max_iter=steps, tol=0, random_state=0).fit(X)
    keys = ((X[:, np.newaxis, :2] - model.cluster_centers_[:, :2]) ** 2).sum(axis=2)
    assert_allclose(keys[range(len(X)), model.labels_], keys.min(axis=1), rtol=1e-10)
    assert_array_equal(model.predict(X), model.labels_)


def test_exact_ties_go_to_the_first_centre():
    X = np.unique(sample("grid", 600, D), axis=0)
    model = sw.KMeans(K, init=X[:K]).fit(X[:K])
    assert_array_equal(model.predict(X), first_nearest(X, X[:K], np.ones(D)))


@pytest.mark.parametrize("kind", ["normal", "blobs", "far_apart"])
def test_constant_columns_change_the_filter_but_no_result(kind):
    X, masses = sample(kind, 900, 6), np.arange(900) % 3
    wide = np.pad(X, [(0, 0), (0, D)])
    plain, filtered = (
        sw.KMeans(K, init=rows[:K], tol=0).fit(rows, sample_weight=masses) for rows in (X, wide)
    )
    assert_array_equal(filtered.labels_, plain.labels_)
    assert_allclose(filtered.cluster_centers_[:, :6], plain.cluster_centers_)


@pytest.mark.parametrize("kind", ["normal", "blobs", "grid", "far_apart"])
def test_constant_columns_change_no_draw_of_the_seeding(kind):
    X, model = sample(kind, 900, 6), sw.KMeans(70, max_iter=1, tol=1e9, random_state=0)
    assert_array_equal(model.fit_predict(np.pad(X, [(0, 0), (0, D)])), model.fit_predict(X))


def test_seeding_still_finds_every_small_far_group():
    groups = np.minimum(np.arange(1000), K - 1)
    X = sample("normal", 1000, D) + 1e4 * sample("normal", K, D, seed=1)[groups]
    labels = sw.KMeans(K, n_init=1, max_iter=1, random_state=0).fit_predict(X)
    assert len(set(labels[:K])) == K


@pytest.mark.parametrize("kind", ["normal", "blobs", "far_apart"])
@pytest.mark.parametrize("steps", [5, 40])
def test_amended_sums_give_the_centres_of_a_literal_lloyd(kind, steps):
    X = sample(kind, 3000, 4)
    centres = X[:K]
    for _ in range(steps):
        labels = first_nearest(X, centres, np.ones(4))
        centres = np.array([X[labels == c].mean(axis=0) for c in range(K)])
    model = sw.KMeans(K, init=X[:K], max_iter=steps, tol=0).fit(X)
    assert_allclose(model.cluster_centers_, centres, rtol=1e-12, atol=1e-12)
