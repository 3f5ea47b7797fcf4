"""RobustLinkage under a few known labels."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

import spanwood as sw
from samples import KINDS, blobs_at, same_partition, sample, topics


def some_known(truth, classes, count, seed=0):
    random, known = np.random.default_rng(seed), np.full(len(truth), -1)
    for label in classes:
        known[random.choice(np.flatnonzero(truth == label), count, replace=False)] = label
    return known


def assert_obeyed(model, X, known):
    labels, given = model.labels_, known >= 0
    assert same_partition(labels[given], known[given])
    assert labels[given].min() >= 0
    assert set(labels) - {-1} == set(range(model.n_clusters_))
    assert [set(labels[rows]) for rows in model.exemplars_] == [{c} for c in model.cluster_ids_]
    assert same_partition(
        model.dendrogram_.cut(model.n_clusters_)[labels >= 0], labels[labels >= 0]
    )
    assert_array_equal(model.predict(X), labels)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 2, 40])
@pytest.mark.parametrize("options", [{}, {"assign_outliers": False}, {"n_clusters": 12}])
def test_even_random_labels_are_obeyed(kind, d, options):
    X, known = sample(kind, 400, d), np.full(400, -1)
    rows = np.random.default_rng(0).permutation(np.unique(X, axis=0, return_index=True)[1])[:20]
    known[rows] = np.arange(20) % 10 * 7
    model = sw.RobustLinkage(**options).fit(X, known_labels=known)
    assert_obeyed(model, X, known)
    assert model.n_clusters_ == options.get("n_clusters", model.n_clusters_)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [1, 5])
def test_subjects_that_nobody_labelled_are_still_found(seed, count):
    X, truth = topics([150, 40, 90, 120, 25, 60], seed=seed)
    labels = sw.RobustLinkage().fit_predict(X, known_labels=some_known(truth, [0, 1], count, seed))
    assert adjusted_rand_score(truth, labels) == 1


@pytest.mark.parametrize("seed", range(4))
def test_labels_join_two_clusters_and_part_one(seed):
    X, truth = blobs_at([200] * 5, [[0, 0], [2.5, 0], [30, 0], [0, 30], [30, 30]], seed)
    known = some_known(truth, [0, 1, 2, 3], 8, seed)
    known[known == 3] = 2
    model = sw.RobustLinkage(4).fit(X, known_labels=known)
    assert same_partition(model.labels_[400:], np.where(truth == 3, 2, truth)[400:])
    assert adjusted_rand_score(truth[:400], model.labels_[:400]) > 0.3
    named = sw.match_labels(known, model.labels_)
    assert_array_equal(named[known >= 0], known[known >= 0])


def test_near_copies_and_pooled_rows_with_different_labels_part():
    for X in np.repeat(sample("blobs", 200, 8), 3, axis=0), sample("blobs", 30_000, 2):
        X = X + 1e-6 * sample("normal", *X.shape)
        known = np.full(len(X), -1)
        known[sw.nearest_neighbors(X, 3, queries=X[:1])[1]] = [0, 1, 2]
        assert_obeyed(sw.RobustLinkage().fit(X, known_labels=known), X, known)


def test_recuts_and_saved_models_keep_the_labels():
    X, truth = topics([80] * 5, spread=1.5)
    known = some_known(truth % 3, range(3), 4)
    model = pickle.loads(pickle.dumps(sw.RobustLinkage().fit(X, known_labels=known)))
    for k in (3, 4, 9, 60, None):
        fresh = sw.RobustLinkage(k, n_jobs=1).fit(X, known_labels=known)
        assert_array_equal(model.merge([0, 1]).recut(k).labels_, fresh.labels_)
        assert_obeyed(fresh, X, known)


def test_labels_of_any_type_and_in_a_pipeline():
    X, truth = topics([60] * 4)
    known = some_known(truth % 2, range(2), 6)
    expected = sw.RobustLinkage().fit_predict(X, known_labels=known)
    names = [["a", "b", None][label] for label in known]
    for given in names, pd.Series(names), pd.Categorical(names), np.where(known < 0, np.nan, known):
        assert_array_equal(sw.RobustLinkage().fit_predict(X, known_labels=given), expected)
    pipeline = make_pipeline(sw.RobustLinkage()).fit(X, robustlinkage__known_labels=known)
    assert_array_equal(pipeline[-1].labels_, expected)


def test_no_known_row_or_only_weightless_ones_change_nothing():
    X, weights = sample("blobs", 200, 2), np.arange(200) % 2
    expected = sw.RobustLinkage().fit(X, np.arange(200), weights).labels_
    for known in np.full(200, -1), -weights:
        assert_array_equal(
            sw.RobustLinkage().fit(X, None, weights, known_labels=known).labels_, expected
        )


def test_refusals():
    X = np.c_[[0, 0, 1, 2, 3, 9]]
    for message, k, known in [
        ("rows 0 and 1 are at distance 0 .* different known labels", None, [0, 1, -1, -1, -1, -1]),
        (r"one label for each row \(6\)", None, [0, 1]),
        ("n_clusters=2, but there are 3 different known labels", 2, [0, 0, 1, 2, -1, -1]),
        ("n_clusters=3, but the known labels leave room for only 2", 3, [0, 0, 0, 0, 0, -1]),
        ("mixes text and numbers", None, [0, 0, "a", -1, -1, -1]),
    ]:
        with pytest.raises(ValueError, match=message):
            sw.RobustLinkage(k).fit(X, known_labels=known)
