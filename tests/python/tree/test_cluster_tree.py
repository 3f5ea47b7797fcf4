from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from reference.trees import cubt, dissimilarity
from samples import same_partition, sample
from spanwood.datasets import make_m1, make_m2, make_m3, make_m4
from spanwood.metrics import misclassification_error


def labels_of(groups, n):
    labels = np.empty(n, int)
    for label, rows in enumerate(groups):
        labels[rows] = label
    return labels


@pytest.mark.parametrize("kind", ["normal", "blobs", "grid", "repeats"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("ours", "literal"),
    [
        ({"n_clusters": 3}, {"k": 3}),
        (
            {"n_clusters": 4, "prune_distance": 1.1, "delta": 0.5},
            {"k": 4, "prune": 1.1, "delta": 0.5},
        ),
        ({"n_clusters": 5, "min_deviance": 0.7}, {"k": 5, "min_deviance": 0.7}),
        ({"join_distance": 1.2}, {"eta": 1.2}),
        ({"join_quantile": 0.3, "prune_distance": 0.3}, {"quantile": 0.3, "prune": 0.3}),
    ],
)
def test_classic_equals_the_literal_method(kind, seed, ours, literal):
    X = sample(kind, 90, 2 + seed, seed)
    model = sw.ClusterTree(joining="classic", **ours).fit(X)
    maximal, pruned, clusters = (labels_of(groups, 90) for groups in cubt(X, **literal))
    assert same_partition(model.maximal_tree_.apply(X), maximal)
    assert same_partition(model.pruned_tree_.apply(X), pruned)
    assert same_partition(model.labels_, clusters)


@pytest.mark.parametrize("joining", ["robust", "classic"])
def test_all_stages_predict_the_labels_and_the_last_is_collapsed(joining):
    X = sample("blobs", 600, 3)
    model = sw.ClusterTree(5, joining=joining, prune_distance=0.7).fit(X)
    for tree in (model.maximal_tree_, model.pruned_tree_, model.tree_):
        assert_array_equal(tree.predict(X), model.labels_)
    assert_array_equal(model.tree_.value == -1, model.tree_.right >= 0)
    assert (np.diff(np.bincount(model.labels_)) <= 0).all()
    assert model.n_clusters_ == 5


@pytest.mark.parametrize("make", [partial(make_m1, 0.15), partial(make_m2, 0.13), make_m3, make_m4])
@pytest.mark.parametrize("seed", range(3))
def test_robust_joining_finds_the_papers_groups_and_their_number(make, seed):
    X, truth = make(random_state=seed)
    labels = sw.ClusterTree().fit_predict(X)
    assert labels.max() == truth.max()
    assert misclassification_error(truth, labels) < 0.005
    assert_array_equal(sw.ClusterTree(truth.max() + 1).fit_predict(X), labels)


def test_the_dissimilarity_of_large_leaves_is_exact():
    X = sample("normal", 3000, 2)
    left = sw.ClusterTree(2, max_leaf_nodes=2).fit_predict(X) == 0
    apart = dissimilarity(X[left], X[~left], 0.2)
    options = {"joining": "classic", "max_leaf_nodes": 2}
    found = [
        sw.ClusterTree(join_distance=apart * f, **options).fit(X).n_clusters_
        for f in (1 - 1e-12, 1 + 1e-12)
    ]
    assert found == [2, 1]


def test_large_tables_are_joined_from_a_sample():
    X, truth = make_m3(group_size=30_000, random_state=0)
    one, three = (sw.ClusterTree(n_jobs=n).fit_predict(X) for n in (1, 3))
    assert_array_equal(one, three)
    assert same_partition(one, truth)


def test_digits_are_counted():
    X, truth = load_digits(return_X_y=True)
    assert adjusted_rand_score(truth, sw.ClusterTree().fit_predict(X)) > 0.4


def test_european_jobs(data_dir):
    jobs = pd.read_csv(data_dir / "european_jobs.csv", index_col="country")
    grown = sw.ClusterTree(4, joining="classic", min_samples_split=2, max_leaf_nodes=4).fit(jobs)
    assert {c.column for rule in grown.rules() for c in rule.conditions} == {"Agr"}
    assert [jobs.Agr[jobs.Agr <= t].max() for t in np.sort(grown.tree_.threshold)[:3]] == [
        13.0,
        27.8,
        41.4,
    ]
    printed = pd.Series(3, jobs.index)
    printed["Turkey"] = 0
    printed[["Greece", "Poland", "Rumania", "Yugoslavia"]] = 1
    printed[["Ireland", "Portugal", "Spain", "Bulgaria", "Czechoslovakia", "Hungary", "USSR"]] = 2
    agrees = ~jobs.index.isin(["Italy", "Yugoslavia"])
    assert same_partition(printed[agrees], grown.labels_[agrees])
    assert_allclose(misclassification_error(printed, grown.labels_), 2 / 26)
    chained = sw.ClusterTree(4, joining="classic", min_samples_split=2).fit_predict(jobs)
    assert_array_equal(np.bincount(chained), [23, 1, 1, 1])
    assert np.bincount(sw.ClusterTree(4).fit_predict(jobs)).max() < 15


@pytest.mark.parametrize("joining", ["robust", "classic"])
def test_categories_count_by_gini_variance_and_mismatches(joining):
    rng = np.random.default_rng(0)
    group = np.repeat([0, 1], 100)
    X = pd.DataFrame(
        {name: np.array(list("abcd"))[2 * rng.integers(2, size=200) + group] for name in "uvwxyz"}
    )
    model = sw.ClusterTree(2, joining=joining).fit(X)
    assert same_partition(model.labels_, group)
    assert model.tree_.n_leaves == 2
    gini = sum((1 - (X[name].value_counts(normalize=True) ** 2).sum()) / 2 for name in X)
    assert_allclose(model.tree_.loss[0], 200 * gini)


@pytest.mark.parametrize("joining", ["robust", "classic"])
def test_missing_numbers_and_repeats(joining):
    X = np.repeat([[0, 0], [0, 1], [0, np.nan], [0, 0.5], [9, 0], [9, 1]], 30, axis=0)
    assert same_partition(sw.ClusterTree(2, joining=joining).fit_predict(X), X[:, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 3}, "can only grow 2 leaves"),
        ({"join_distance": 1}, "classic joining only"),
        ({"joining": "classic", "join_distance": 1, "join_quantile": 0.1}, "not both"),
        ({"delta": 0}, "delta"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        sw.ClusterTree(**options).fit([[1], [1], [8], [8]])
