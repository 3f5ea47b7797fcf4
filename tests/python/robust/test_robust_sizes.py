"""RobustLinkage on long tails, few rows, rare groups, twins and strangers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from samples import blobs_at, same_partition, topics

rng = np.random.default_rng
each_seed = pytest.mark.parametrize("seed", range(5))


def vectors(data_dir, name):
    with np.load(data_dir / f"vectors/{name}.npz") as arrays:
        return arrays["X"].astype(np.float32), arrays["y"]


@each_seed
def test_a_rare_far_group_is_a_cluster(seed):
    X, truth = blobs_at([500, 300, 200, 8], [[0, 0], [12, 0], [0, 12], [-600, -600]], seed)
    assert same_partition(sw.RobustLinkage(4).fit_predict(X), truth)


@each_seed
def test_five_neighbours_are_enough_to_count(seed):
    X, _ = blobs_at([500, 300, 200, 8], [[0, 0], [12, 0], [0, 12], [-600, -600]], seed)
    assert sw.RobustLinkage(n_neighbors=5).fit(X).n_clusters_ in (3, 4)


@each_seed
@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize(
    ("sizes", "d", "spread"),
    [([5] * 6, 384, 0.7), ([4] * 400, 64, 0.5), ([600, 200, 50, 20, 12, 8, 6], 64, 0.7)],
    ids=["few-rows", "many-groups", "long-tail"],
)
def test_topics_of_any_size(sizes, d, spread, given, seed):
    X, truth = topics(sizes, d, spread, seed)
    model = sw.RobustLinkage(len(sizes) if given else None).fit(X)
    assert adjusted_rand_score(truth, model.labels_) > 0.999
    assert model.n_clusters_ == len(sizes)


@pytest.mark.large
def test_the_count_has_no_cap():
    X, truth = topics([4] * 5000, 64, 0.5)
    assert same_partition(sw.RobustLinkage().fit_predict(X), truth)


@pytest.mark.large
@pytest.mark.parametrize("size", [3000, 30_000])
def test_a_large_cloud_stays_whole_beside_rare_groups(size):
    X, truth = topics([size, 12, 12, 12], 32, 0.5)
    labels = sw.RobustLinkage().fit_predict(X)
    assert_array_equal(labels == 0, truth == 0)


@each_seed
@pytest.mark.parametrize("k", [None, 3])
def test_a_dozen_rows_beside_a_cloud_in_the_plane(k, seed):
    X, truth = blobs_at([2000, 12, 12], [[0, 0], [12, 0], [0, 15]], seed)
    assert same_partition(sw.RobustLinkage(k).fit_predict(X), truth)


def test_a_family_beside_one_tight_group_is_not_taken_for_one_cloud(data_dir):
    X, truth = vectors(data_dir, "hipc")
    assert adjusted_rand_score(truth, sw.RobustLinkage().fit_predict(X)) > 0.6


@each_seed
def test_a_loose_topic_among_tight_ones_is_not_strays(seed):
    X, truth = topics([300] * 3, seed=seed)
    X[truth == 0] += rng(seed).normal(0, 1, (300, 64))
    assert np.mean(sw.RobustLinkage(assign_outliers=False).fit_predict(X)[:300] == -1) < 0.05


@pytest.mark.parametrize(("name", "least"), [("samusik", 0.8), ("tweet", 0.8)])
def test_a_true_k_does_not_break_up_a_large_cluster(data_dir, name, least):
    X, truth = vectors(data_dir, name)
    assert adjusted_rand_score(truth, sw.RobustLinkage(len(set(truth))).fit_predict(X)) > least


@pytest.mark.large
@pytest.mark.parametrize("name", ["biomedical", "orl", "letter"])
def test_faint_clusters_are_not_called_one(data_dir, name):
    X, truth = vectors(data_dir, name)
    assert adjusted_rand_score(truth, sw.RobustLinkage().fit_predict(X)) > 0.15


def test_repeated_values_are_counted_without_a_jump():
    assert sw.RobustLinkage().fit([[0]] * 6 + [[10]] * 6).n_clusters_ == 2
    for m in range(15, 28):
        assert sw.RobustLinkage().fit(rng(m).normal(size=(m, 5)).repeat(30, 0)).n_clusters_ == m


def test_both_answers_are_offered_where_repeated_values_turn_into_a_cloud():
    models = [sw.RobustLinkage().fit(rng(m).normal(size=(m, 5)).repeat(30, 0)) for m in (30, 31)]
    assert [list(model.candidates_) for model in models] == [[30, 1], [1, 31]]
    assert max(strength for model in models for strength in model.candidates_.values()) < 0.6


@pytest.mark.parametrize("d", [2, 8])
@pytest.mark.parametrize("size", [12, 25, 40, 60, 100])
def test_a_small_group_apart_is_a_cluster_at_any_share(size, d):
    X, truth = blobs_at([600, 600, size], 20 * np.eye(3, d, -1), size)
    assert same_partition(sw.RobustLinkage().fit_predict(X), truth)


def test_islands_are_clusters_beside_a_mainland_that_divides_many_ways(data_dir):
    places = pd.read_csv(data_dir / "raw/zipcodes.csv")
    labels = sw.RobustLinkage(metric="haversine").fit_predict(places[["latitude", "longitude"]])
    for island in ("PR", "HI", "AK"):
        own = np.bincount(labels[places.state == island]).argmax()
        assert (labels == own).sum() < 500


def test_small_clouds_far_apart_keep_their_fringes():
    tables = (sw.datasets.make_m4(random_state=seed)[0] for seed in range(100, 140))
    assert [sw.RobustLinkage().fit(X).n_clusters_ for X in tables].count(3) >= 38


@each_seed
@pytest.mark.parametrize(("copies", "noise"), [(2, 0.05), (3, 0.05), (12, 0.02)])
def test_twins_change_nothing(copies, noise, seed):
    X, truth = make_blobs(400, 50, centers=5, random_state=seed)
    X = X.repeat(copies, axis=0)
    X += rng(seed).normal(0, noise, X.shape)
    assert same_partition(sw.RobustLinkage().fit_predict(X), truth.repeat(copies))


def assert_as_without_twins(X, noise):
    twins = X.repeat(2, axis=0) + rng(0).normal(0, noise, (2 * len(X), X.shape[1]))
    alone, paired = (sw.RobustLinkage().fit_predict(rows) for rows in (X, twins))
    assert adjusted_rand_score(alone.repeat(2), paired) > 0.8


def test_twins_of_digits():
    assert_as_without_twins(load_digits().data, 0.01)


def test_twins_of_texts(data_dir):
    assert_as_without_twins(rng(0).permutation(vectors(data_dir, "banking77")[0])[:1500], 0.001)


@each_seed
def test_twins_are_the_answer_when_nothing_is_coarser(seed):
    X, truth = topics([5] * 150, 64, 0.01, seed)
    assert same_partition(sw.RobustLinkage().fit_predict(X), truth)


@each_seed
@pytest.mark.parametrize("count", [50, 400])
def test_a_stock_text_is_its_own_cluster(count, seed):
    X, truth = topics([200] * 5 + [1], seed=seed)
    copies = np.r_[np.ones(1000, int), count]
    labels = sw.RobustLinkage().fit_predict(X.repeat(copies, axis=0))
    assert same_partition(labels, truth.repeat(copies))


@each_seed
def test_new_rows_of_another_topic_are_strangers(seed):
    X, truth = topics([300] * 5, 384, 1.2, seed)
    held_out = np.arange(len(X)) % 3 == 0
    model = sw.RobustLinkage(assign_outliers=False).fit(X[(truth < 4) & ~held_out])
    assert np.mean(model.predict(X[truth == 4]) == -1) > 0.95
    assert np.mean(model.predict(X[(truth < 4) & held_out]) == -1) < 0.05


@each_seed
@pytest.mark.parametrize("k", [None, 10])
def test_stray_texts_are_strangers(data_dir, k, seed):
    X, truth = vectors(data_dir, "clinc150")
    intents = [np.flatnonzero(truth == intent) for intent in rng(seed).permutation(150)]
    rows = np.concatenate([of[: 100 if i < 10 else 2] for i, of in enumerate(intents)])
    is_outlier = sw.RobustLinkage(k, assign_outliers=False).fit_predict(X[rows]) == -1
    assert is_outlier[:1000].mean() < 0.05
    assert is_outlier[1000:].mean() > 0.5


def test_each_strength_is_what_was_measured():
    model = sw.RobustLinkage().fit(load_digits().data)
    evidence = model._graph["evidence"]
    assert evidence.argmax() == model.n_clusters_
    assert model.candidates_ == {k: evidence[k] for k in model.candidates_}
    assert len(set(model.candidates_.values())) == len(model.candidates_) > 1


@each_seed
@pytest.mark.parametrize("d", [1, 2, 20])
def test_plain_clusters_are_not_called_unsteady(d, seed):
    model = sw.RobustLinkage().fit(blobs_at([300, 300], 20 * np.eye(2, d, -1), seed)[0])
    assert not any("steady" in doubt for doubt, _ in model.summary().doubts)


def test_clusters_that_barely_beat_chance_are_called_unsteady(data_dir):
    model = sw.RobustLinkage().fit(vectors(data_dir, "biomedical")[0])
    assert any("not steady" in doubt for doubt, _ in model.summary().doubts)
