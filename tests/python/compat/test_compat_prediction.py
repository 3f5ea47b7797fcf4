"""New rows, soft clusters and the validity index of `spanwood.hdbscan`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import spanwood as sw
from reference.hdbscan_package import Records, attach
from reference.validity import dbcv_by_cluster
from samples import KINDS, blobs_at, sample
from spanwood import hdbscan
from spanwood._compat import prediction_data

X, GROUPS = blobs_at([40, 30, 30, 20], [[0, 0], [5, 0], [5, 6], [14, 3]])
NEW = np.random.default_rng(1).uniform(-3, 17, (25, 2)).tolist() + (X[::5] + 0.2).tolist()

every_model = pytest.mark.parametrize(
    "options",
    [
        {},
        {"min_samples": 1, "cluster_selection_method": "leaf"},
        {"min_samples": 2, "cluster_selection_persistence": 0.4, "metric": "chebyshev"},
        {"min_samples": 2, "metric": "canberra"},
    ],
    ids=str,
)


def fitted(options):
    """The model, its literal tree, and the distances from any rows to others."""
    model = hdbscan.HDBSCAN(**options).fit(X)
    tree = Records(model.condensed_tree_.to_numpy(), model.condensed_tree_.selected)
    return model, tree, lambda rows, others=X: cdist(rows, others, model.metric)


@every_model
def test_new_rows_are_placed_as_the_literal_version_places_them(options):
    model, tree, distances = fitted(options)
    edges = [attach(row, distances(X), model.min_samples or 5) for row in distances(NEW)]
    labels, probabilities, anchors = hdbscan.approximate_predict(model, NEW, True)
    scores = hdbscan.approximate_predict_scores(model, NEW)
    assert {-1, 0, 1} <= set(labels)
    assert_array_equal(anchors, [anchor for anchor, _ in edges])
    expected = [tree.place(*edge) for edge in edges]
    assert_allclose(np.c_[labels, probabilities, scores], expected, atol=1e-12)

    to_exemplars = np.transpose([distances(NEW, rows).min(axis=1) for rows in model.exemplars_])
    expected = [tree.shares(*e, row, new=True) for e, row in zip(edges, to_exemplars, strict=True)]
    assert_allclose(hdbscan.membership_vector(model, NEW), expected, atol=1e-6)


@every_model
def test_the_training_rows_shares_are_the_literal_ones(options):
    model, tree, distances = fitted(options)
    to_exemplars = np.transpose([distances(X, rows).min(axis=1) for rows in model.exemplars_])
    expected = [tree.shares(i, np.inf, row, new=False) for i, row in enumerate(to_exemplars)]
    assert_allclose(hdbscan.all_points_membership_vectors(model), expected, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("single", [False, True])
def test_training_rows_get_their_own_results_and_all_shares_are_sound(kind, single):
    rows = sample(kind, 300, 2)
    model = hdbscan.HDBSCAN(3, 1, allow_single_cluster=single).fit(rows)
    labels, probabilities = hdbscan.approximate_predict(model, rows)
    assert_array_equal(labels, model.labels_)
    assert_array_equal(probabilities, model.probabilities_)
    assert_array_equal(hdbscan.approximate_predict_scores(model, rows), model.outlier_scores_)
    own = hdbscan.all_points_membership_vectors(model)
    for shares in (own, hdbscan.membership_vector(model, rows * 1.01)):
        assert shares.shape == (300, labels.max() + 1)
        assert shares.min() >= 0
        assert shares.sum(axis=1).max() <= 1 + 1e-12


def test_rows_that_are_not_finite_belong_nowhere():
    spoilt, new = np.vstack([[np.nan, 0], X]), [[0, np.inf], *NEW]
    model, clean = hdbscan.HDBSCAN().fit(spoilt), hdbscan.HDBSCAN().fit(X)
    labels, probabilities, anchors = hdbscan.approximate_predict(clean, NEW, True)
    np.testing.assert_equal(
        hdbscan.approximate_predict(model, new, True),
        (np.r_[-1, labels], np.r_[0, probabilities], np.r_[-1, anchors + 1]),
    )
    for found, expected in (
        (hdbscan.membership_vector(model, new), hdbscan.membership_vector(clean, NEW)),
        map(hdbscan.all_points_membership_vectors, (model, clean)),
    ):
        assert_array_equal(found, np.insert(expected, 0, 0, axis=0))
    assert not hdbscan.membership_vector(model, new[:1]).any()
    assert hdbscan.approximate_predict_scores(model, new[:1]) == [1]


def test_without_clusters_there_are_no_shares():
    model = hdbscan.HDBSCAN(100).fit(X)
    assert_array_equal(hdbscan.all_points_membership_vectors(model), np.zeros(len(X)), strict=True)
    assert hdbscan.membership_vector(model, NEW).shape == (len(NEW), 0)


def test_batches_later_parameters_and_edits_of_x_change_nothing(monkeypatch):
    expected = hdbscan.approximate_predict(hdbscan.HDBSCAN().fit(X), NEW)
    monkeypatch.setattr(prediction_data, "_NEIGHBOURS_IN_MEMORY", 64)
    model = hdbscan.HDBSCAN().fit(rows := X.copy()).set_params(metric="cosine", min_samples=20)
    rows[:] = 0
    model.generate_prediction_data()
    assert_array_equal(model.prediction_data_.raw_data, X)
    assert_array_equal(hdbscan.prediction.approximate_predict(model, NEW), expected)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match=r"must be a spanwood.hdbscan.HDBSCAN, got a spanwood.HDB"):
        hdbscan.approximate_predict(sw.HDBSCAN().fit(X), NEW)
    model = hdbscan.HDBSCAN(metric="cosine").fit(X)
    with pytest.raises(ValueError, match="X has 3 features"):
        hdbscan.approximate_predict_scores(model, [[1, 2, 3]])
    with pytest.warns(UserWarning, match="undefined for row 2"):
        assert not hdbscan.membership_vector(model, [[np.nan, 1], [1, 1], [0, 0]])[2].any()
    model = hdbscan.HDBSCAN(metric="chisquare").fit(np.abs(X))
    with pytest.raises(ValueError, match="row 2"):
        hdbscan.membership_vector(model, [[np.nan, 1], [1, 1], [-1, 3]])


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "canberra"])
def test_validity_index_is_dbcv(metric):
    labels, distances = np.where(np.arange(len(X)) % 7, GROUPS, -1), cdist(X, X, metric)
    expected = dbcv_by_cluster(distances, labels, 2)
    mean = expected[labels[labels >= 0]].sum() / len(X)
    spoilt = np.vstack([[np.nan, 0], X[1:]])
    score, scores = hdbscan.validity.validity_index(spoilt, labels, metric, per_cluster_scores=True)
    assert_allclose([score, *scores], [mean, *expected])
    assert hdbscan.validity_index(distances, labels, "precomputed", 2) == pytest.approx(mean)


def test_validity_index_of_the_distances_themselves():
    distances, inner, within = cdist(X, X), [], []
    for rows in (np.flatnonzero(group == GROUPS) for group in range(4)):
        tree = minimum_spanning_tree(distances[np.ix_(rows, rows)]).toarray()
        is_inner = ((tree + tree.T) > 0).sum(axis=1) > 1
        inner.append(rows[is_inner])
        within.append(tree[np.ix_(is_inner, is_inner)].max())
    apart = [distances[np.ix_(own, np.setdiff1d(np.hstack(inner), own))].min() for own in inner]
    expected = np.subtract(apart, within) / np.maximum(apart, within)
    for given, metric in ((X, "euclidean"), (distances, "precomputed")):
        found = hdbscan.validity_index(given, GROUPS, metric, None, True, mst_raw_dist=True)
        assert_allclose(found[1], expected)


def test_validity_index_of_too_few_clusters_and_of_bad_input():
    assert hdbscan.validity_index(X, 0 * GROUPS - 1) == 0
    assert np.isnan(hdbscan.validity_index(X, 0 * GROUPS))
    with pytest.raises(ValueError, match="d must be an integer"):
        hdbscan.validity_index(cdist(X, X), GROUPS, "precomputed")
    with pytest.raises(ValueError, match=r"NaN at row 3, column 0"):
        hdbscan.validity_index(np.where(X[3, 0] == X, np.nan, X), GROUPS)
    with pytest.raises(ValueError, match="labels"):
        hdbscan.validity_index(X, GROUPS[1:])
