import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cluster import KMeans as PeerKMeans
from sklearn.exceptions import ConvergenceWarning

import spanwood as sw
from reference import classical
from samples import same_partition, sample
from spanwood.metrics import misclassification_error

SHIFTS = [[-2, -1, -3, 0, 0], [1, 1, 3, 1, 0.5], [0, 0, 1, 5, 1], [0, -2, -1, -3, 0]]


def thesis_groups(size, n_groups, seed):
    """One normal sample, shifted once for each group."""
    noise = np.random.default_rng(seed).standard_normal((size, 5))
    return np.vstack([noise + shift for shift in SHIFTS[:n_groups]]), np.repeat(
        range(n_groups), size
    )


def weighted_sample(kind):
    rng = np.random.default_rng(1)
    X = sample(kind, 501, 3)
    return X, X[:4] + rng.normal(0, 0.1, (4, 3)), rng.uniform(0.1, 3, 501)


@pytest.mark.parametrize("kind", ["normal", "grid", "repeats"])
def test_k_means_equals_the_literal_method(kind):
    X, start, masses = weighted_sample(kind)
    weights = np.array([3, 0, 0.7])
    model = sw.KMeans(4, init=start, column_weights=weights, tol=0).fit(X, sample_weight=masses)
    labels, centres = classical.k_means(X, start, masses, weights)
    assert_array_equal(model.labels_, labels)
    assert_allclose(model.cluster_centers_, centres)
    assert_allclose(model.cluster_masses_, np.bincount(labels, masses))
    for c in range(4):
        assert_allclose(
            model.cluster_variances_[c],
            np.average((X - centres[c]) ** 2, 0, masses * (labels == c)),
        )
    assert_allclose(model.inertia_, -model.score(X, sample_weight=masses))
    assert_array_equal(model.transform(X).argmin(axis=1), labels)
    again = sw.KMeans(4, init=labels, column_weights=weights).fit(X, sample_weight=masses)
    assert_array_equal(again.labels_, labels)


@pytest.mark.parametrize("steps", [1, 7, 300])
def test_k_means_equals_scikit_learn_step_by_step(steps):
    X = sample("normal", 5000, 6)
    options = {"init": X[:9], "max_iter": steps, "tol": 0, "n_init": 1}
    ours, theirs = sw.KMeans(9, **options).fit(X), PeerKMeans(9, **options).fit(X)
    assert_array_equal(ours.labels_, theirs.labels_)
    assert_allclose(ours.cluster_centers_, theirs.cluster_centers_)
    assert_allclose(ours.inertia_, theirs.inertia_)


def test_seeding_is_good_and_ignores_row_order():
    X = sample("blobs", 3000, 5)
    model = sw.KMeans(7, n_init=3).fit(X)
    assert model.inertia_ <= PeerKMeans(7, n_init=10, random_state=0).fit(X).inertia_ * (1 + 1e-9)
    assert_array_equal(sw.KMeans(30).fit_predict(X[::-1])[::-1], sw.KMeans(30).fit_predict(X))
    assert sw.KMeans(30, n_init=8).fit(X).inertia_ < sw.KMeans(30).fit(X).inertia_


@pytest.mark.parametrize("model", [sw.KMeans(3), sw.AdaptiveKMeans(3)], ids=repr)
def test_too_few_distinct_points_stop_at_once(model):
    with pytest.warns(ConvergenceWarning, match="only 2 points are distinct"):
        model.fit([[1], [1], [1], [8], [8], [8]])
    assert model.n_iter_ == 1
    assert same_partition(model.labels_, [0, 0, 0, 1, 1, 1])


def test_empty_clusters_are_refilled_and_offsets_lose_nothing():
    X = 1.7e15 + np.array([[0], [2], [50], [52], [90]])
    model = sw.KMeans(3, init=[[0], [1], [2]]).fit(X)
    assert_array_equal(np.sort(model.cluster_centers_[:, 0]) - 1.7e15, [1, 51, 90])
    assert model.inertia_ == 4
    with pytest.raises(ValueError, match="overflow"):
        sw.KMeans(2).fit([[0], [1e200], [3e200]])


@pytest.mark.parametrize("kind", ["normal", "repeats"])
def test_adaptive_k_means_equals_the_literal_method(kind):
    X, start, masses = weighted_sample(kind)
    model = sw.AdaptiveKMeans(4, init=start, tol=0).fit(X, sample_weight=masses)
    labels, weights = classical.adaptive_k_means(X, start, masses)
    assert_array_equal(model.labels_, labels)
    assert_allclose(model.column_weights_, weights)


def test_the_thesis_adaptive_run_in_any_units():
    X, truth = thesis_groups(200, 3, 0)
    units = np.array([1, 1e4, 1e-3, 1, 50])
    model = sw.AdaptiveKMeans(3).fit(np.c_[X * units, np.ones(600)])
    assert misclassification_error(truth, model.labels_) < 0.02
    assert_allclose(model.column_weights_, [*1 / units**2, 0], rtol=0.25)


def test_the_thesis_divisive_run():
    errors = []
    for seed in range(10):
        X, truth = thesis_groups(30, 4, seed)
        model = sw.DivisiveClustering(4).fit(X)
        errors.append(misclassification_error(truth, model.labels_))
        assert_array_equal(model.predict(X), model.labels_)
    assert min(errors) == 0
    assert np.median(errors) < 0.05


def test_divisive_hierarchy_holds_every_earlier_stage():
    X = sample("blobs", 400, 3)
    model = sw.DivisiveClustering(5).fit(X)
    for k in range(1, 6):
        assert same_partition(model.dendrogram_.cut(k), sw.DivisiveClustering(k).fit_predict(X))
    assert same_partition(model.dendrogram_.cut(2), sw.AdaptiveKMeans(2).fit_predict(X))
    assert_allclose(model.dendrogram_.linkage_matrix[-1, 2], 400 * 3)
    assert len(sw.plot.dendrogram(model).get_yticklabels()) == 5
    with pytest.raises(ValueError, match="only 2 distinct points"):
        sw.DivisiveClustering(3).fit([[0.1], [0.1], [0.1], [8]])


@pytest.mark.parametrize("m", [1.1, 2, 3.7])
@pytest.mark.parametrize("norm", [None, [[2, 1, 0], [1, 2, 0], [0, 0, 0.3]]])
@pytest.mark.filterwarnings("ignore:centres")
def test_fuzzy_c_means_equals_the_literal_method(m, norm):
    X, start, masses = weighted_sample("repeats")
    model = sw.FuzzyCMeans(4, m=m, norm_matrix=norm, init=start, max_iter=12, tol=0).fit(
        X, sample_weight=masses
    )
    centres, memberships, objective = classical.fuzzy_c_means(
        X, start, m, norm or np.eye(3), masses, 12
    )
    assert_allclose(model.cluster_centers_, centres, rtol=1e-9)
    assert_allclose(model.memberships_, memberships, rtol=1e-9, atol=1e-100)
    assert_allclose(model.objective_, objective, rtol=1e-9)
    assert_array_equal(model.predict_proba(X[:50]), model.memberships_[:50])


def test_fuzzy_extremes():
    X = [[0], [0.0001], [1], [1.0001]]
    assert same_partition(sw.FuzzyCMeans(m=1.01).fit(X).memberships_[:, 0].round(12), [0, 0, 1, 1])
    with pytest.raises(ValueError, match="m must be"):
        sw.FuzzyCMeans(m=0.5).fit(X)
    on_centres = sw.FuzzyCMeans(init=[[1], [8]], m=40).fit([[1], [1], [8]])
    assert_array_equal(on_centres.memberships_, [[1, 0], [1, 0], [0, 1]])
    for X in (np.ones((5, 2)), sample("normal", 500, 60)):
        with pytest.warns(ConvergenceWarning, match="coincide"):
            assert_allclose(sw.FuzzyCMeans().fit(X).memberships_, 0.5, atol=0.01)


def test_the_butterfly(data_dir):
    X = pd.read_csv(data_dir / "butterfly.csv")
    model = sw.FuzzyCMeans(m=1.25, alpha=0.9).fit(X)
    assert_allclose(model.memberships_[7], 0.5, atol=1e-3)
    assert model.labels_[7] == -1
    assert same_partition(model.labels_, [0] * 7 + [2] + [1] * 7)
    assert same_partition(np.delete(sw.KMeans(2, n_init=5).fit_predict(X), 7), [0] * 7 + [1] * 7)


def test_fuzzy_c_means_misplaces_only_banknote_103(data_dir):
    notes = pd.read_csv(data_dir / "swiss_banknotes.csv")
    forged = notes.pop("status") != "genuine"
    labels = sw.FuzzyCMeans(m=1.25).fit_predict(notes)
    assert list(np.flatnonzero((labels != labels[0]) != forged) + 1) == [103]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"init": [[0, 0]]}, r"shape \(2, 1\)"),
        ({"init": [0, 0, 0]}, "no row in cluster 1"),
        ({"init": [0, 1, 2]}, "row 2 has 2"),
        ({"init": "best"}, "init must be"),
        ({"column_weights": [0]}, "all zero"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        sw.KMeans(2, **options).fit([[0], [1], [2]])


@pytest.mark.parametrize("method", [sw.KMeans, sw.AdaptiveKMeans])
def test_column_weights_on_very_many_columns(method):
    """Work that is quadratic in the columns would take minutes here."""
    X = np.random.default_rng(0).random((4, 300_000)) + np.array([[0], [0], [9], [9]])
    model = method(2, n_init=1, column_weights=np.linspace(1, 2, X.shape[1])).fit(X)
    assert same_partition(model.predict(X), [0, 0, 1, 1])
