import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import cluster
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from reference import hdbscan as literal
from samples import same_partition, sample


def same_clusters(a, b):
    return same_partition(a, b) and np.array_equal(a < 0, b < 0)


def random_case(seed):
    """Whole numbers, so with many ties and copies, and options of every kind."""
    rng = np.random.default_rng(seed)
    n = rng.integers(12, 60)
    X = rng.integers(rng.choice([3, 6, 25]), size=(n, 2)) + 9 * rng.integers(3, size=(n, 1))
    options = {
        "min_cluster_size": rng.integers(2, 7),
        "min_samples": rng.integers(1, 7),
        "alpha": rng.choice([1, 1, 0.5, 2, 64]),
        "cluster_selection_method": rng.choice(["eom", "eom", "leaf"]),
        "cluster_selection_epsilon": rng.choice([0, 0, 2, 4.5]),
        "max_cluster_size": rng.choice([None, None, 15]),
        "allow_single_cluster": rng.random() < 0.3,
    }
    return X.astype(float), options, rng


@pytest.mark.parametrize("form", ["points", "dense", "sparse"])
def test_it_equals_the_definition_with_ties_and_copies(form):
    for seed in range(30):
        X, options, _ = random_case(seed)
        D = cdist(X, X)
        stored = sparse.csr_array((D.ravel(), tuple(np.indices(D.shape).reshape(2, -1))))
        table = {"points": X, "dense": D, "sparse": stored}[form]
        model = sw.HDBSCAN(**options, metric="euclidean" if table is X else "precomputed")
        model.fit(table)
        labels, *strengths = literal.hdbscan(D, *options.values())
        assert same_clusters(model.labels_, labels), seed
        found = model.probabilities_, model.outlier_scores_
        for ours, expected in zip(found, strengths, strict=True):
            defined = ~np.isnan(expected)
            assert_allclose(ours[defined], expected[defined], atol=1e-12)
            assert ((ours >= 0) & (ours <= 1)).all()
        assert_array_equal(model.predict(table), model.labels_)
        assert_array_equal(model.outlier_scores(table), model.outlier_scores_)
        assert np.isfinite(model.condensed_tree_.stabilities).all()
        assert ((model.cluster_persistence_ >= 0) & (model.cluster_persistence_ <= 1)).all()


def test_the_order_of_the_rows_does_not_matter():
    for seed in range(100):
        X, options, rng = random_case(seed)
        order = rng.permutation(len(X))
        a, b = sw.HDBSCAN(**options).fit(X), sw.HDBSCAN(**options).fit(X[order])
        assert same_clusters(a.labels_[order], b.labels_)
        assert_array_equal(a.probabilities_[order], b.probabilities_)
        assert_array_equal(a.outlier_scores_[order], b.outlier_scores_)
        assert_array_equal(np.sort(a.cluster_persistence_), np.sort(b.cluster_persistence_))


@pytest.mark.parametrize("metric", ["euclidean", "precomputed", "minkowski"])
def test_weights_are_repeats(metric):
    for seed in range(50):
        X, options, rng = random_case(seed)
        weights = rng.choice([0, 1, 1, 2, 5], len(X))
        rows = np.arange(len(X)).repeat(weights)
        table, repeated = (X, X[rows])
        if metric == "precomputed":
            table, repeated = cdist(X, X), cdist(X[rows], X[rows])
        options |= {"metric": metric, "metric_params": {"p": 3} if metric == "minkowski" else None}
        a = sw.HDBSCAN(**options).fit(table, sample_weight=weights)
        b = sw.HDBSCAN(**options).fit(repeated)
        assert same_clusters(a.labels_[rows], b.labels_), seed
        assert_allclose(a.probabilities_[rows], b.probabilities_)
        assert same_clusters(a.dbscan_clustering(2.5, 3)[rows], b.dbscan_clustering(2.5, 3))
        assert_array_equal(a.predict(table), a.labels_)
        assert_array_equal(a.predict(table[::-1]), a.labels_[::-1])


def test_fractional_weights_add_up():
    X = sample("blobs", 200, 2)
    tenths = sw.HDBSCAN(2).fit(X, sample_weight=np.full(200, 0.1))
    assert_array_equal(tenths.labels_, sw.HDBSCAN(20).fit(X).labels_)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["eom", "leaf"])
def test_without_ties_it_equals_scikit_learn(method):
    X = sample("blobs", 400, 3)
    options = {"min_samples": 1, "cluster_selection_method": method, "store_centers": "both"}
    ours, theirs = sw.HDBSCAN(8, **options).fit(X), cluster.HDBSCAN(8, **options).fit(X)
    assert same_clusters(ours.labels_, theirs.labels_)
    assert_allclose(ours.probabilities_, theirs.probabilities_)
    matching = [theirs.labels_[rows[0]] for rows in ours.exemplars_]
    assert_allclose(ours.centroids_, theirs.centroids_[matching])
    assert_array_equal(ours.medoids_, theirs.medoids_[matching])
    assert same_clusters(ours.dbscan_clustering(0.9), theirs.dbscan_clustering(0.9))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("alpha", [1, 3])
@pytest.mark.parametrize(
    "metric", ["cosine", "haversine", "manhattan", "canberra", lambda a, b: abs(a - b).max()]
)
def test_metrics_equal_their_precomputed_distances(metric, alpha):
    X = sample("blobs", 90, 2) / 30
    model = sw.HDBSCAN(metric=metric, alpha=alpha, store_centers="medoid").fit(X)
    given = sw.HDBSCAN(metric="precomputed", alpha=alpha).fit(pairwise_distances(X, metric=metric))
    assert_allclose(model.spanning_tree_.lengths, given.spanning_tree_.lengths, atol=1e-12)
    assert same_clusters(model.labels_, given.labels_)
    assert_array_equal(model.predict(X), model.labels_)
    assert_array_equal(model.predict(model.medoids_), np.arange(model.n_clusters_))


def test_haversine_in_degrees_and_kilometres():
    places = sample("blobs", 200, 2)
    degrees = sw.HDBSCAN(metric="haversine", haversine_units="degrees").fit(places)
    radians = sw.HDBSCAN(metric="haversine").fit(np.radians(places))
    assert_allclose(degrees.spanning_tree_.lengths, 6371.0088 * radians.spanning_tree_.lengths)
    with pytest.raises(ValueError, match=r"row 2 has latitude 40\.7, outside -π/2.*degrees"):
        sw.HDBSCAN(2, metric="haversine").fit([[np.nan, 0], [0, 0], [40.7, -74]])


def test_stacks_are_clusters_with_finite_numbers():
    model = sw.HDBSCAN().fit(np.repeat([[0.0], [1], [100]], [30, 20, 10], axis=0))
    assert_array_equal(model.labels_, np.repeat([0, 1, 2], [30, 20, 10]))
    assert_array_equal(model.probabilities_, 1)
    assert_array_equal(model.outlier_scores_, 0)
    assert np.isfinite(model.condensed_tree_.to_numpy()["lambda_val"]).all()
    assert_array_equal(sw.HDBSCAN(allow_single_cluster=True).fit_predict(np.ones((9, 2))), 0)


def test_unusable_rows_change_nothing_else():
    X = sample("blobs", 150, 2)
    dirty = np.vstack([[np.inf, 0], [np.nan, np.inf], X])
    clean, model = (sw.HDBSCAN(store_centers="both").fit(rows) for rows in (X, dirty))
    assert_array_equal(model.labels_, np.r_[-2, -3, clean.labels_])
    assert_array_equal(model.outlier_scores_, np.r_[1, np.nan, clean.outlier_scores_])
    assert_array_equal(model.centroids_, clean.centroids_)
    assert_array_equal(model.predict(dirty), model.labels_)
    assert_array_equal(model.predict(dirty[:2]), [-2, -3])
    assert_array_equal(model.recut(20).labels_, np.r_[-2, -3, clean.recut(20).labels_])
    assert_array_equal(model.membership_vectors(dirty)[2:], clean.membership_vectors(X))


def test_new_rows():
    rows = sample("blobs", 1400, 3)
    model = sw.HDBSCAN(20).fit(rows[:700])
    assert adjusted_rand_score(model.predict(rows), sw.HDBSCAN(20).fit_predict(rows)) > 0.97
    assert_array_equal(model.predict([[500, 0, 0]], return_probabilities=True), [[-1], [0]])
    assert model.outlier_scores([[500, 0, 0]]) > 0.99


def test_exemplars_persistence_and_soft_membership():
    X = np.vstack([sample("blobs", 498, 2), [[200, 0], [0, 300]]])
    model = sw.HDBSCAN(10, cluster_selection_method="leaf").fit(X)
    for label, rows in enumerate(model.exemplars_):
        assert_array_equal(
            rows, np.flatnonzero((model.labels_ == label) & (model.probabilities_ == 1))
        )
    edges, inside = model.condensed_tree_.to_numpy(), model.labels_ >= 0
    for node, found in zip(
        500 + model.condensed_tree_.selected, model.cluster_persistence_, strict=True
    ):
        birth = edges["lambda_val"][edges["child"] == node]
        lives = edges["lambda_val"][edges["parent"] == node] - birth
        assert_allclose(found, lives.mean() / edges["lambda_val"].max())
    shares = model.membership_vectors(X)
    assert_array_equal(shares.argmax(axis=1)[inside], model.labels_[inside])
    assert_allclose(shares.sum(axis=1)[inside], model.probabilities_[inside])
    assert 0 < shares[~inside].min() < shares[~inside].sum(axis=1).max() < 1


def test_a_recut_equals_a_new_fit():
    X = sample("blobs", 400, 2).round(1)
    model = sw.HDBSCAN(store_centers="centroid").fit(X)
    before = model.labels_.copy()
    recut = model.recut(30, cluster_selection_epsilon=6.0)
    fresh = sw.HDBSCAN(30, 5, 6.0, store_centers="centroid").fit(X)
    assert recut.spanning_tree_ is model.spanning_tree_
    assert recut.get_params() == fresh.get_params()
    assert_array_equal(recut.predict(X), fresh.labels_)
    assert_array_equal(recut.centroids_, fresh.centroids_)
    assert_array_equal(model.labels_, before)
    with pytest.raises(ValueError, match="cannot change min_samples"):
        model.recut(min_samples=3)


def test_the_parts_of_a_graph_are_clusters():
    X = np.r_[:20, 100:115][:, np.newaxis]
    graph = kneighbors_graph(X, 4, mode="distance")
    assert_array_equal(sw.HDBSCAN(metric="precomputed").fit_predict(graph), X[:, 0] >= 100)
    with pytest.raises(ValueError, match="row 0 has too few stored distances for min_samples=6"):
        sw.HDBSCAN(6, metric="precomputed").fit(graph)


def test_a_deep_tree_needs_no_recursion():
    pairs = np.repeat(np.arange(3000.0) ** 2, 2)[:, np.newaxis]
    model = sw.HDBSCAN(2).fit(pairs)
    assert model.n_clusters_ == 3000
    assert len(sw.plot.condensed_tree(model, max_clusters=3000).collections[0].get_paths()) == 5999


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_on_dask(metric):
    array = pytest.importorskip("dask.array")
    X = sample("blobs", 600, 2).round(1) / 32
    model = sw.HDBSCAN(10, metric=metric).fit(array.from_array(X, chunks=(250, 1)))
    expected = sw.HDBSCAN(10, metric=metric).fit(X)
    assert_array_equal(model.labels_, expected.labels_)
    assert_array_equal(model.recut(40).probabilities_, expected.recut(40).probabilities_)
    assert_array_equal(model.predict(X + 0.001), expected.predict(X + 0.001))
    with pytest.raises(ValueError, match="keeps no rows"):
        pickle.loads(pickle.dumps(model)).predict(X)


def test_real_places_have_many_dense_spots(data_dir):
    places = pd.read_csv(data_dir / "raw/zipcodes.csv")[["latitude", "longitude"]]
    model = sw.HDBSCAN(100, metric="haversine", haversine_units="degrees").fit(places)
    assert model.n_clusters_ > 20
    assert np.isfinite(model.outlier_scores_).all()
    assert_array_equal(model.predict(places), model.labels_)
