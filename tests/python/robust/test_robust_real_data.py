"""RobustLinkage on data that are rounded, repeated, stray, thin or of high dimension."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from samples import embeddings, same_partition

rng = np.random.default_rng


def sizes(model):
    return np.bincount(model.labels_).tolist()


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-6, 1e-4])
@pytest.mark.parametrize(("d", "metric"), [(64, "cosine"), (3, "euclidean")])
def test_near_copies_act_as_copies(noise, d, metric):
    rows = (20 * np.eye(d)[:3, None] + rng(0).normal(size=(3, 20, d))).reshape(60, d)
    X = rows.repeat(25, axis=0) + rng(1).normal(0, 1, (1500, d)) * noise
    assert same_partition(sw.RobustLinkage(metric=metric).fit_predict(X), np.arange(1500) // 500)


def test_clusters_are_not_taken_for_copies_beside_wild_values():
    X, truth = make_blobs(600, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    labels = sw.RobustLinkage(3).fit_predict(np.vstack([X, rng(0).uniform(-1e7, 1e7, (12, 2))]))
    assert adjusted_rand_score(truth, labels[:600]) > 0.98


@pytest.mark.parametrize(
    "model", [sw.RobustLinkage(), sw.RobustLinkage(3), sw.ClusterTree()], ids=repr
)
@pytest.mark.parametrize("rounded", [[0], [0, 1]])
@pytest.mark.parametrize(("unit", "dtype"), [(1, np.float64), (0.1, np.float32)])
def test_a_step_is_a_resolution_and_not_a_gap(model, rounded, unit, dtype):
    X, truth = make_blobs(3000, centers=[[0, 0], [8, 0], [0, 8]], random_state=0)
    X[:, rounded] = X[:, rounded].round()
    assert adjusted_rand_score(truth, model.fit_predict((unit * X + 0.7).astype(dtype))) > 0.99


def test_a_few_parallel_lines_are_still_clusters():
    truth = np.arange(900) % 3
    assert same_partition(
        sw.RobustLinkage(3).fit_predict(np.c_[rng(0).uniform(0, 9, 900), truth]), truth
    )


def test_no_cluster_of_taxi_trips_is_one_step_of_the_fare(data_dir):
    trips = pd.read_csv(data_dir / "raw/taxis.csv")[["distance", "fare"]]
    model = sw.RobustLinkage().fit(trips)
    assert model.n_clusters_ <= 3
    assert trips.fare.groupby(model.labels_).nunique().min() > 1


@pytest.mark.parametrize("columns", [["waiting"], ["waiting", "duration"]])
def test_old_faithful_has_two_kinds_of_eruption(data_dir, columns):
    geyser = pd.read_csv(data_dir / "raw/geyser.csv")
    model = sw.RobustLinkage().fit(geyser[columns])
    assert model.n_clusters_ == 2
    assert adjusted_rand_score(geyser.kind, model.labels_) > 0.9


def test_questionnaires_fall_into_groups_of_real_size(data_dir):
    assert min(sizes(sw.RobustLinkage(4).fit(pd.read_csv(data_dir / "raw/bfi.csv")))) > 200


@pytest.mark.parametrize("seed", range(5))
def test_a_stray_pair_does_not_take_a_cluster(seed):
    grid = np.mgrid[:11, :11].reshape(2, -1).T
    X = np.vstack([grid, np.add(grid, [11, 8]), [[-5, 15], [-5, 16]]]) + rng(seed).normal(
        0, 0.1, (244, 2)
    )
    labels = sw.RobustLinkage(2, assign_outliers=False).fit_predict(X)
    assert adjusted_rand_score(np.arange(242) // 121, labels[:242]) > 0.95
    assert_array_equal(labels[242:], -1)


def test_thin_spirals_with_chance_gaps_are_mostly_followed():
    truth, found = np.arange(1000) % 2, 0
    for seed in range(18):
        random = rng(seed)
        t = np.sqrt(random.uniform(0.7**2, 2.7**2, 1000))
        z = (1 - 2 * truth) * t * np.exp(2j * np.pi * t)
        X = np.c_[z.real, z.imag] + random.normal(0, 0.02, (1000, 2))
        found += adjusted_rand_score(truth, sw.RobustLinkage(2).fit_predict(X)) > 0.99
    assert found >= 15


def test_noisy_moons_are_two_nine_times_in_ten():
    counts = [
        sw.RobustLinkage().fit(make_moons(1000, noise=0.12, random_state=seed)[0]).n_clusters_
        for seed in range(20)
    ]
    assert counts.count(2) >= 18


def test_pieces_of_a_curve_in_noise_are_seldom_counted_as_clusters():
    t = np.sqrt(np.linspace(4, 100, 470))
    arm = np.c_[t * np.cos(t), t * np.sin(t)]
    counts = []
    for seed in range(20):
        arms = np.vstack([arm, -arm]) + rng(seed).normal(0, 0.1, (940, 2))
        noise = rng(seed).uniform(-10, 10, (78, 2))
        counts.append(sw.RobustLinkage().fit(np.vstack([arms, noise])).n_clusters_)
    assert counts.count(2) >= 18


@pytest.mark.parametrize("values", [[[0, 0], [5, 5], [9, 0]], [[1], [7]], np.eye(6)])
def test_a_few_values_that_repeat_are_each_a_cluster(values):
    assert sizes(sw.RobustLinkage().fit(np.repeat(values, 200, axis=0))) == [200] * len(values)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("d", [1, 2, 10])
def test_tiny_far_groups_are_clusters_of_a_small_table(seed, d):
    far = [rng(seed).normal(place, 0.1, (4, d)) for place in (100, 200)]
    assert sizes(
        sw.RobustLinkage(3).fit(np.vstack([rng(seed).uniform(0, 0.4, (40, d)), *far]))
    ) == [40, 4, 4]


@pytest.mark.parametrize("d", [2, 50])
def test_new_rows_are_outliers_as_often_as_training_rows(d):
    X, new = rng(0).standard_normal((2, 2000, d))
    model = sw.RobustLinkage(assign_outliers=False).fit(X)
    assert np.mean(model.predict(new) == -1) == pytest.approx(
        np.mean(model.labels_ == -1), abs=0.015
    )
    assert np.mean(model.outlier_scores(new)) == pytest.approx(
        np.mean(model.outlier_scores_), rel=0.15
    )


@pytest.mark.parametrize(("n", "d"), [(1000, 1), (1500, 2), (1000, 5), (600, 384)])
@pytest.mark.parametrize(("draw", "scale"), [("random", 8), ("standard_normal", 1.5)])
@pytest.mark.parametrize(
    "form", [np.asarray, np.round, lambda X: X / np.arange(1, X.shape[1] + 1) ** 0.5]
)
def test_one_cloud_is_one_cluster_rounded_or_stretched(n, d, draw, scale, form):
    assert sw.RobustLinkage().fit(form(scale * getattr(rng(0), draw)((n, d)))).n_clusters_ == 1


@pytest.mark.parametrize("k", [2, 7, 60])
def test_groups_of_embeddings_are_counted(k):
    X, truth = embeddings(40 * k + 300, k)
    assert adjusted_rand_score(truth, sw.RobustLinkage().fit_predict(X)) > 0.98


@pytest.mark.parametrize(
    ("name", "given", "not_given"), [("optdigits", 0.85, 0.8), ("worm", 0.4, 0.35)]
)
def test_real_vectors(data_dir, name, given, not_given):
    with np.load(data_dir / f"vectors/{name}.npz") as arrays:
        X, truth = arrays["X"], arrays["y"]
    model = sw.RobustLinkage().fit(X)
    assert adjusted_rand_score(truth, model.labels_) > not_given
    assert adjusted_rand_score(truth, model.recut(10).labels_) > given


@pytest.mark.parametrize("n_neighbors", [5, 60, 150])
def test_any_number_of_neighbours_leaves_no_stragglers_at_the_top(n_neighbors):
    X, truth = make_blobs(400, centers=[[0, 0], [6, 0]], random_state=0)
    assert (
        adjusted_rand_score(truth, sw.RobustLinkage(2, n_neighbors=n_neighbors).fit_predict(X))
        > 0.9
    )
