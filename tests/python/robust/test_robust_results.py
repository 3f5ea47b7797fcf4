"""What RobustLinkage offers beside its labels, and the promises that tie those together."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import KNeighborsClassifier

import spanwood as sw
from samples import same_partition, sample

rng = np.random.default_rng
DIGITS, DIGIT = (part[:700] for part in load_digits(return_X_y=True))
TOUCHING = make_blobs(
    [300, 200, 120, 25], centers=[[0, 0], [4, 0], [2, 4], [12, 12]], random_state=0
)[0]
DATA = {"touching": TOUCHING, "rounded": (2 * TOUCHING).round(), "digits": DIGITS}
each_kind = pytest.mark.parametrize("X", DATA.values(), ids=DATA)


@each_kind
@pytest.mark.parametrize("k", [None, 1, 2, 5, 40, 130])
def test_a_recut_equals_a_fit_and_its_dendrogram_gives_its_labels(X, k):
    model = sw.RobustLinkage(k).fit(X)
    recut = sw.RobustLinkage(3).fit(X).recut(k)
    for name in ("labels_", "probabilities_", "outlier_scores_"):
        assert_array_equal(getattr(recut, name), getattr(model, name))
    assert_array_equal(recut.dendrogram_.linkage_matrix, model.dendrogram_.linkage_matrix)
    assert len(set(model.labels_)) == model.n_clusters_ == (k or next(iter(model.candidates_)))
    assert same_partition(model.dendrogram_.cut(model.n_clusters_), model.labels_)
    assert_array_equal(model.recut(model.n_clusters_).labels_, model.labels_)
    assert (
        np.diff(sw.Dendrogram(model.dendrogram_.linkage_matrix).linkage_matrix[:, 2]) >= 0
    ).all()


@each_kind
@pytest.mark.parametrize("least", [2, 30, 100, 400])
@pytest.mark.parametrize("assign", [True, False])
def test_no_cluster_falls_below_the_least_size(X, least, assign):
    model = sw.RobustLinkage(min_cluster_size=least, assign_outliers=assign).fit(X)
    for labels in [model.labels_, *model.cluster_layers_]:
        assert np.bincount(labels[labels >= 0]).min() >= least
    with pytest.raises(ValueError, match=f"min_cluster_size={least}|distinct") as refusal:
        model.recut(len(X) // least + 1)
    if "at most" in str(refusal.value):
        most = int(str(refusal.value).split("at most ")[1].split()[0])
        labels = model.recut(most).labels_
        assert np.bincount(labels[labels >= 0], minlength=most).min() >= least


def test_the_least_size_folds_a_small_cluster_into_its_nearest():
    X, truth = make_blobs([300, 300, 30], centers=[[0, 0], [20, 0], [30, 0]], random_state=0)
    assert same_partition(sw.RobustLinkage().fit_predict(X), truth)
    assert same_partition(sw.RobustLinkage(min_cluster_size=30).fit_predict(X), truth)
    assert same_partition(sw.RobustLinkage(min_cluster_size=31).fit_predict(X), truth > 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_cluster_size": 646}, "min_cluster_size=646, but the data have only n_samples=645"),
        ({"min_cluster_size": 0}, "min_cluster_size must be an integer"),
        (
            {"min_cluster_size": 200, "n_clusters": 4},
            "n_clusters=4 conflicts with min_cluster_size=200",
        ),
        ({"neighbors": "fast"}, "neighbors must be one of"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        sw.RobustLinkage(**options).fit(TOUCHING)


@each_kind
@pytest.mark.parametrize(
    "options", [{}, {"n_clusters": 4, "min_cluster_size": 40, "assign_outliers": False}]
)
@pytest.mark.parametrize("least_weight", [0, 1])
def test_a_whole_weight_equals_that_many_copies(X, options, least_weight):
    weights = rng(0).integers(least_weight, 4, len(X))
    weighted = sw.RobustLinkage(**options).fit(X, sample_weight=weights)
    copied = sw.RobustLinkage(**options).fit(X.repeat(weights, axis=0))
    assert_array_equal(weighted.labels_.repeat(weights), copied.labels_)
    assert_allclose(weighted.probabilities_.repeat(weights), copied.probabilities_, atol=1e-6)
    assert_array_equal(weighted.predict(X), weighted.labels_)
    new = X + rng(1).normal(0, 0.1, X.shape)
    assert_array_equal(weighted.predict(new), copied.predict(new))
    assert_allclose(weighted.outlier_scores(X), weighted.outlier_scores_, atol=1e-9)
    assert weights[np.concatenate(weighted.exemplars_)].all()


def test_weights_equal_copies_where_the_metric_takes_its_scales_from_the_data():
    weights = np.where(np.abs(TOUCHING[:, 1]) < 1, 9, rng(0).integers(2, size=len(TOUCHING)))
    model = sw.RobustLinkage(5, metric="seuclidean")
    expected = model.fit_predict(TOUCHING.repeat(weights, axis=0))
    assert_array_equal(model.fit_predict(TOUCHING, sample_weight=weights).repeat(weights), expected)


@pytest.mark.parametrize("weight", [1e-3, 0.5, 7, 1e6])
def test_equal_weights_change_nothing(weight):
    plain, weighted = (
        sw.RobustLinkage().fit(TOUCHING),
        sw.RobustLinkage().fit(TOUCHING, sample_weight=weight),
    )
    assert_array_equal(weighted.labels_, plain.labels_)
    assert_allclose(weighted.outlier_scores_, plain.outlier_scores_)


def test_probabilities_fall_at_boundaries_and_are_zero_for_outliers():
    X = np.vstack([make_blobs(1000, centers=[[-2.5, 0], [2.5, 0]], random_state=0)[0], [[0, 40]]])
    model = sw.RobustLinkage(2, assign_outliers=False).fit(X)
    p = model.probabilities_
    assert 0 <= p.min() <= p.max() <= 1
    assert_array_equal(p == 0, model.labels_ == -1)
    assert (
        p[np.abs(X[:, 0]) < 0.4].mean()
        < 0.6
        < 0.95
        < p[np.hypot(np.abs(X[:, 0]) - 2.5, X[:, 1]) < 0.7].mean()
    )


def test_doubtful_digits_are_the_ones_that_go_astray():
    model = sw.RobustLinkage(10).fit(DIGITS)
    commonest = np.array([np.bincount(DIGIT[model.labels_ == c]).argmax() for c in range(10)])
    right, doubtful = commonest[model.labels_] == DIGIT, model.probabilities_ < 0.7
    assert right[doubtful].mean() < right[~doubtful].mean()


@each_kind
def test_exemplars_are_typical_and_distinct_members(X):
    model = sw.RobustLinkage(3, assign_outliers=False).fit(X)
    assert len(model.exemplars_) == 3
    for label, rows in enumerate(model.exemplars_):
        assert 1 <= len(rows) == len(np.unique(X[rows], axis=0)) <= 10
        assert_array_equal(model.labels_[rows], label)
        assert (
            model.probabilities_[rows].mean() >= model.probabilities_[model.labels_ == label].mean()
        )


def test_both_levels_of_nested_clusters_are_offered():
    centres = [[60 * far + 5.5 * near, 0] for far in range(3) for near in range(2)]
    X, truth = make_blobs(1800, centers=centres, random_state=0)
    model = sw.RobustLinkage().fit(X)
    assert {3, 6} <= set(model.candidates_)
    strengths = list(model.candidates_.values())
    assert strengths == sorted(strengths, reverse=True)
    layers = {labels.max() + 1: labels for labels in model.cluster_layers_}
    assert adjusted_rand_score(truth, layers[6]) > 0.95
    assert same_partition(layers[3], truth // 2)


@each_kind
@pytest.mark.parametrize("k", [None, 7])
def test_layers_are_nested_and_hold_the_labels(X, k):
    model = sw.RobustLinkage(k, assign_outliers=False).fit(X)
    layers = model.cluster_layers_
    assert any(np.array_equal(labels, model.labels_) for labels in layers)
    for fine, coarse in itertools.pairwise(layers):
        assert len(set(zip(fine, coarse, strict=True))) == len(set(fine)) > len(set(coarse))


@each_kind
def test_training_rows_keep_their_labels_and_scores_as_new_rows(X):
    model = sw.RobustLinkage(assign_outliers=False).fit(X)
    assert_array_equal(model.predict(X), model.labels_)
    assert_array_equal(model.outlier_scores(X), model.outlier_scores_)
    far = X[:3] + 100 * X.std()
    assert (model.outlier_scores(far) > 1).all()
    assert_array_equal(model.predict(far), -1)


def test_the_layout_shows_the_clusters():
    model = sw.RobustLinkage(10).fit(DIGITS)
    assert model.layout_.shape == (700, 2)
    neighbours = KNeighborsClassifier(10).fit(model.layout_, model.labels_)
    assert neighbours.score(model.layout_, model.labels_) > 0.95
    assert model.fit(DIGITS[:100]).layout_.shape == (100, 2)


def test_it_serves_as_the_cluster_model_of_bertopic():
    model = sw.RobustLinkage(min_cluster_size=10)
    assert model.fit(DIGITS, y=np.arange(700) % 2) is model
    assert_array_equal(model.labels_, sw.RobustLinkage(min_cluster_size=10).fit_predict(DIGITS))
    assert model.probabilities_.shape == model.predict(DIGITS).shape == (700,)


@each_kind
def test_everything_survives_saving(X, tmp_path):
    model = sw.RobustLinkage(assign_outliers=False).fit(X, sample_weight=np.arange(len(X)) % 3)
    sw.save(model, tmp_path / "model")
    for other in (sw.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert other.candidates_ == model.candidates_
        assert_array_equal(other.recut(6).labels_, model.recut(6).labels_)
        assert_array_equal(other.outlier_scores(X + 0.3), model.outlier_scores(X + 0.3))
        assert_array_equal(other.cluster_layers_, model.cluster_layers_)


@pytest.mark.parametrize(
    "name",
    [
        "part_of_row",
        "part_rows",
        "link_starts",
        "link_ends",
        "link_weights",
        "kept",
        "heights",
        "leaks",
        "splits",
        "certainties",
    ],
)
@pytest.mark.parametrize(
    "damage", [lambda values: values[:-1], lambda values: values.astype(float) - 1e6]
)
def test_a_damaged_graph_is_refused(name, damage):
    model = sw.RobustLinkage().fit(TOUCHING)
    model._graph[name] = damage(model._graph[name]).astype(np.int64)
    with pytest.raises(ValueError, match=r"damaged|height"):
        model.recut(3)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 12])
@pytest.mark.parametrize("d", [1, 2, 40])
def test_tiny_tables(n, d):
    X = sample("normal", n, d)
    model = sw.RobustLinkage(assign_outliers=False).fit(X)
    assert sorted(model.recut(n, assign_outliers=True).labels_) == list(range(n))
    assert_array_equal(model.predict(X), model.labels_)
    assert np.isfinite(model.layout_).all()
