"""The fits of `spanwood.hdbscan`. bench/ compares them with the package that it stands in for."""

import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import spanwood as sw
from reference import hdbscan as literal
from reference.hdbscan_package import lasting_leaves, relative_validity
from samples import KINDS, blobs_at, same_partition, sample
from spanwood import hdbscan
from spanwood.hdbscan import HDBSCAN

X = sample("blobs", 200, 2)
EVEN = np.random.default_rng(0).random((150, 2))


def clusters(labels):
    return {frozenset(np.flatnonzero(labels == label)) for label in range(labels.max() + 1)}


@cache
def literal_tree(kind):
    """Some rows, and their tree with min_cluster_size=3 and min_samples=2."""
    rows = sample(kind, 70, 2)
    reach = literal.reachability(cdist(rows, rows), 3)
    return rows, literal.grow(reach, np.arange(len(rows)), np.inf, 3)


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks([HDBSCAN()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cluster_selection_method": "leaf", "cluster_selection_epsilon": 0.5},
        {"max_cluster_size": 30, "alpha": 1.5},
        {"allow_single_cluster": True, "metric": "manhattan"},
    ],
    ids=str,
)
def test_it_is_the_other_class_with_one_more_sample(kind, options):
    rows = sample(kind, 200, 2)
    model, other = HDBSCAN(6, 3, **options).fit(rows), sw.HDBSCAN(6, 4, **options).fit(rows)
    assert clusters(model.labels_) == clusters(other.labels_)
    assert_array_equal(model.probabilities_, other.probabilities_)
    assert_array_equal(model.outlier_scores_, other.outlier_scores_)
    assert_array_equal(model.dbscan_clustering(1, 3), other.dbscan_clustering(1, 3))
    for label, exemplars in enumerate(model.exemplars_):
        twin = other.labels_[model.labels_ == label][0]
        assert_array_equal(exemplars, rows[other.exemplars_[twin]])
        assert model.cluster_persistence_[label] == other.cluster_persistence_[twin]


def test_the_reference_implementation_counts_the_row_and_needs_one_more():
    labels = HDBSCAN(5, match_reference_implementation=True).fit_predict(EVEN)
    assert clusters(labels) == clusters(sw.HDBSCAN(6, 5).fit_predict(EVEN))
    assert clusters(labels) != clusters(HDBSCAN(5).fit_predict(EVEN))


def test_clusters_are_numbered_as_they_part_and_then_by_first_row():
    rows, group = blobs_at([30, 40, 20], [[0, 0], [20, 0], [90, 0]])
    assert_array_equal(HDBSCAN(10).fit_predict(rows), np.array([1, 2, 0])[group])
    assert_array_equal(HDBSCAN(10).fit_predict(rows[::-1]), np.array([2, 1, 0])[group][::-1])


@pytest.mark.parametrize("kind", ["normal", "blobs"])
@pytest.mark.parametrize("persistence", [0.4, 0.8, 1.3])
def test_fleeting_nodes_are_dropped(kind, persistence):
    options = {"cluster_selection_method": "leaf", "cluster_selection_persistence": persistence}
    rows, root = literal_tree(kind)
    expected = lasting_leaves(root, persistence)
    assert 1 < len(expected) < len(lasting_leaves(root, 0))
    assert clusters(HDBSCAN(3, 2, **options).fit_predict(rows)) == set(map(frozenset, expected))


def test_equal_rows_outlast_any_persistence():
    rows = np.repeat([[0.0], [1], [5]], 6, axis=0)
    labels = HDBSCAN(cluster_selection_persistence=1e9).fit_predict(rows)
    assert same_partition(labels, rows[:, 0])


@pytest.mark.parametrize("widest", [0.1, 2, 10, 1000])
def test_clusters_born_too_far_out_are_passed_over(widest):
    def best(node, born):
        below = [found for child in node.children for found in best(child, child.birth)]
        return (
            [node]
            if born <= widest and node.stability >= sum(b.stability for b in below)
            else below
        )

    rows, root = literal_tree("blobs")
    labels = HDBSCAN(3, 2, cluster_selection_epsilon_max=widest).fit_predict(rows)
    assert clusters(labels) == {frozenset(node.rows) for node in best(root, np.inf)}


def test_the_root_is_born_at_the_longest_edge():
    rows = sample("normal", 100, 2)
    model = HDBSCAN(20, allow_single_cluster=True).fit(rows)
    longest = model.minimum_spanning_tree_.to_numpy()[-1, 2]
    assert model.set_params(cluster_selection_epsilon_max=longest).fit_predict(rows).max() == 0
    assert (
        model.set_params(cluster_selection_epsilon_max=0.99 * longest).fit_predict(rows).max() < 0
    )


@pytest.mark.parametrize("single", [False, True])
def test_relative_validity_where_no_edges_tie(single):
    rows = sample("normal", 100, 2) if single else EVEN
    model = HDBSCAN(30 if single else 5, 1, allow_single_cluster=single).fit(rows)
    assert (model.labels_.max() == 0) == single
    expected = relative_validity(model.minimum_spanning_tree_.to_numpy(), model.labels_)
    assert model.relative_validity_ == pytest.approx(expected)


def test_relative_validity_counts_a_bridge_with_its_nearer_cluster():
    model = HDBSCAN(3, 2).fit([[0], [1], [2], [3], [8], [13.5], [14], [15], [16]])
    assert_array_equal(model.labels_, [0, 0, 0, 0, -1, 1, 1, 1, 1])
    # The bridge lies 5.5 from both, so only the second cluster, 2 across, has any margin.
    assert model.relative_validity_ == pytest.approx(4 / 9 * (5.5 - 2) / 5.5)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "canberra", "seuclidean"])
def test_centres(metric):
    model = HDBSCAN(10, metric=metric).fit(X)
    assert model.labels_.max() > 0
    params = {"V": X.var(axis=0, ddof=1)} if metric == "seuclidean" else {}
    for label in range(model.labels_.max() + 1):
        rows, weights = X[model.labels_ == label], model.probabilities_[model.labels_ == label]
        distances = cdist(rows, rows, metric, **params)
        assert_allclose(model.weighted_cluster_centroid(label), weights @ rows / weights.sum())
        assert_array_equal(
            model.weighted_cluster_medoid(label), rows[(distances @ weights).argmin()]
        )
    for centre in (model.weighted_cluster_centroid, model.weighted_cluster_medoid):
        with pytest.raises(ValueError, match="cluster_id must be an integer of at least 0"):
            centre(-1)
        with pytest.raises(ValueError, match="no cluster has the label 99"):
            centre(99)


def test_rows_that_are_not_finite_are_noise_and_change_nothing_else():
    spoilt = np.insert(X, [0, 7], [[np.nan, 0], [1, np.inf]], axis=0)
    model, clean = HDBSCAN().fit(spoilt), HDBSCAN().fit(X)
    for name, mark in (("labels_", -1), ("probabilities_", 0), ("outlier_scores_", 1)):
        assert_array_equal(getattr(model, name), np.insert(getattr(clean, name), [0, 7], mark))
    assert model.relative_validity_ == pytest.approx(clean.relative_validity_ * 200 / 202)
    assert_array_equal(model.weighted_cluster_medoid(1), clean.weighted_cluster_medoid(1))
    with pytest.raises(ValueError, match=r"NaN at row 0, column 1 \('b'\)"):
        HDBSCAN().fit(pd.DataFrame({"a": [1, 2], "b": np.nan}))


@pytest.mark.parametrize("n", [1, 2, 5])
def test_too_few_rows_are_noise(n):
    model = HDBSCAN().fit(X[:n])
    assert_array_equal(model.labels_, [-1] * n)
    assert_array_equal(model.predict(X[:9]), [-1] * 9)
    assert (model.exemplars_, model.relative_validity_) == ([], 0)


def test_every_kind_of_input_gives_the_same_clusters():
    expected = HDBSCAN().fit_predict(X)
    for table in (X.tolist(), pd.DataFrame(X), sparse.csr_matrix(X)):
        assert_array_equal(HDBSCAN().fit_predict(table), expected)
    for distances in (cdist(X, X), kneighbors_graph(X, 199, mode="distance")):
        assert clusters(HDBSCAN(metric="precomputed").fit_predict(distances)) == clusters(expected)


def test_precomputed_distances_say_what_they_cannot_give():
    model = HDBSCAN(metric="precomputed", prediction_data=True).fit(cdist(X, X))
    assert not hasattr(model, "exemplars_")
    assert not hasattr(model, "prediction_data_")
    for call in (
        model.generate_prediction_data,
        model.minimum_spanning_tree_.plot,
        lambda: model.predict(X),
        lambda: model.weighted_cluster_medoid(0),
        lambda: hdbscan.all_points_membership_vectors(model),
    ):
        with pytest.raises(ValueError, match=r"needs points.*precomputed"):
            call()
    with pytest.raises(ValueError, match="too few stored distances for min_samples=5;"):
        model.fit(kneighbors_graph(X, 1, mode="distance"))


@pytest.mark.parametrize(
    ("theirs", "usual", "rows"),
    [
        ({"metric": "arccos"}, {"metric": "cosine"}, X),
        ({"metric": "sokalmichener"}, {"metric": "rogerstanimoto"}, X % [1, 2] > 0.5),
        ({"allow_single_cluster": 1}, {"allow_single_cluster": True}, X[:20]),
        ({"match_reference_implementation": 0}, {}, X),
    ],
)
def test_the_packages_other_spellings(theirs, usual, rows):
    model, expected = HDBSCAN(**theirs).fit(rows), HDBSCAN(**usual).fit(rows)
    assert_array_equal(model.probabilities_, expected.probabilities_)
    assert_array_equal(model.predict(rows), expected.labels_)


def test_the_metrics_parameters_survive_cloning_and_reach_other_functions():
    model = clone(HDBSCAN(metric="seuclidean", V=[1, 400]))
    assert_array_equal(model.fit_predict(X), HDBSCAN().fit_predict(X / [1, 20]))
    assert_array_equal(model.set_params(V=[1, 1]).fit_predict(X), HDBSCAN().fit_predict(X))
    model = HDBSCAN(metric="minkowski", p=1).fit(X)
    assert_array_equal(model.labels_, HDBSCAN(metric="manhattan", p=7).fit_predict(X))
    assert sw.metrics.silhouette(X, model) == pytest.approx(
        sw.metrics.silhouette(X, model.labels_, metric="manhattan")
    )


def test_haversine_takes_radians():
    model = HDBSCAN(metric="haversine").fit(np.radians(X))
    assert sw.metrics.silhouette(np.radians(X), model) == pytest.approx(
        sw.metrics.silhouette(X, model.labels_, metric="haversine")
    )
    for call in (model.predict, model.fit):
        with pytest.raises(ValueError, match=r"row 0 has latitude 50.*in radians$"):
            call(np.full((9, 2), 50))


def test_the_choice_of_an_algorithm_changes_nothing(tmp_path):
    ignored = {"algorithm": "prims_balltree", "leaf_size": 3, "approx_min_span_tree": False}
    model = HDBSCAN(metric="cosine", memory=str(tmp_path), core_dist_n_jobs=-1, **ignored).fit(X)
    assert_array_equal(model.probabilities_, HDBSCAN(metric="cosine").fit(X).probabilities_)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("min_cluster_size", 1),
        ("min_samples", 0),
        ("min_samples", 2.5),
        ("cluster_selection_epsilon", -1),
        ("cluster_selection_epsilon_max", np.nan),
        ("cluster_selection_persistence", -1),
        ("cluster_selection_method", "best"),
        ("max_cluster_size", -1),
        ("metric", "miles"),
        ("metric_params", 3),
        ("alpha", 0),
        ("algorithm", "kd_tree"),
        ("leaf_size", 0),
        ("core_dist_n_jobs", 0),
        ("match_reference_implementation", "no"),
        ("min_cluster_sizes", 5),
    ],
)
def test_a_bad_parameter_is_named_and_leaves_the_model_usable(name, value):
    model = HDBSCAN().fit(X)
    labels = model.labels_
    with pytest.raises(ValueError, match=name):
        model.set_params(**{name: value}).fit(EVEN)
    assert_array_equal(model.set_params(core_dist_n_jobs=None).predict(X), labels)


def test_the_function_gives_the_classes_results():
    options = {"min_samples": 3, "cluster_selection_method": "leaf", "metric": "minkowski", "p": 1}
    model = HDBSCAN(7, **options).fit(X)
    trees = model.condensed_tree_, model.single_linkage_tree_, model.minimum_spanning_tree_
    expected = model.labels_, model.probabilities_, model.cluster_persistence_
    found = hdbscan.hdbscan(X, 7, gen_min_span_tree=True, **options)
    np.testing.assert_equal(found, (*expected, *(tree.to_numpy() for tree in trees)))
    assert hdbscan.hdbscan(X)[5] is None


def test_pipelines_and_column_names():
    table = pd.DataFrame(X, columns=["a", "b"])
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), HDBSCAN())
    with pytest.raises(NotFittedError):
        hdbscan.approximate_predict(pipeline[-1], table)
    labels = pipeline.fit_predict(table)
    assert_array_equal(pickle.loads(pickle.dumps(pipeline)).predict(table), labels)
    assert_array_equal(pipeline[-1].summary().sizes, np.bincount(labels[labels >= 0]))
    with pytest.raises(ValueError, match="same order"):
        hdbscan.membership_vector(pipeline[-1], table[["b", "a"]])


@pytest.mark.parametrize("by_file", [True, False])
def test_both_classes_and_their_trees_are_saved_as_themselves(by_file, tmp_path):
    model, other = HDBSCAN(metric="seuclidean", V=np.array([1, 2])).fit(X), sw.HDBSCAN().fit(X)
    shares = hdbscan.membership_vector(model, X + 0.1)  # which fills the caches
    values = [model, other, model.condensed_tree_, other.condensed_tree_, HDBSCAN(V=[1, 2])]
    values += [model.single_linkage_tree_, model.minimum_spanning_tree_]
    sw.save(values, tmp_path / "models")
    loaded = sw.load(tmp_path / "models") if by_file else pickle.loads(pickle.dumps(values))
    assert list(map(type, loaded)) == list(map(type, values))
    assert_array_equal(hdbscan.membership_vector(loaded[0], X + 0.1), shares)
    assert loaded[4].metric_params == {"V": [1, 2]}
    for place in (2, 3, 5, 6):
        assert_array_equal(loaded[place].to_numpy(), values[place].to_numpy())


@pytest.mark.slow
def test_it_can_take_the_packages_name_and_imports_no_optional_library():
    code = """
import sys
sys.modules.update(networkx=None, matplotlib=None)
import spanwood
sys.modules["hdbscan"] = spanwood.hdbscan
import hdbscan.plots, hdbscan.prediction, hdbscan.validity
from hdbscan.prediction import approximate_predict
assert approximate_predict is spanwood.hdbscan.approximate_predict
hdbscan.HDBSCAN().fit([[0], [1]]).condensed_tree_.to_networkx()
"""
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert errors.endswith("its 'hdbscan' extra, spanwood[hdbscan]\n")
