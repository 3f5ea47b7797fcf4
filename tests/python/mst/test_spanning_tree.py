import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics.pairwise import haversine_distances
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from reference.spanning import keys, kruskal
from samples import KINDS, sample, tied_points

ALGORITHMS = ["auto", "prim", "boruvka", "kd_tree", "blocked"]
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def assert_same_tree(tree, edges, lengths):
    assert_array_equal(tree.edges, edges)
    assert_array_equal(tree.lengths, lengths)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 2, 3, 5, 40])
@pytest.mark.parametrize("smoothing", [0, 4, 70])
def test_every_algorithm_equals_kruskal(kind, d, smoothing):
    X = sample(kind, 333, d)
    edges, key = kruskal(keys(X), smoothing)
    for algorithm in ALGORITHMS:
        tree = sw.minimum_spanning_tree(X, smoothing=smoothing, algorithm=algorithm)
        assert_same_tree(tree, edges, np.sqrt(key))


@pytest.mark.filterwarnings("ignore:X is square")
@given(tied_points(min_rows=1), st.integers(0, 5), st.sampled_from(["manhattan", "chebyshev"]))
def test_small_tied_inputs_equal_kruskal(X, smoothing, metric):
    smoothing = min(smoothing, len(X) - 1)
    plain = keys(X, metric)
    expected = kruskal(plain, smoothing)
    for algorithm in ["prim", "kd_tree"]:
        options = {"metric": metric, "smoothing": smoothing, "algorithm": algorithm}
        assert_same_tree(sw.minimum_spanning_tree(X, **options), *expected)
    rows, columns = np.indices(plain.shape).reshape(2, -1)
    for distances in [plain, squareform(plain), sparse.coo_array((plain.ravel(), (rows, columns)))]:
        tree = sw.minimum_spanning_tree(distances, metric="precomputed", smoothing=smoothing)
        assert_same_tree(tree, *expected)
    edges, key = kruskal(keys(X), smoothing)
    tree = sw.minimum_spanning_tree(X, smoothing=smoothing, algorithm="blocked")
    assert_same_tree(tree, edges, np.sqrt(key))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "smoothing"), [(2, 0), (3, 5), (12, 0), (30, 3)])
def test_larger_inputs_equal_prim_on_any_thread_count(kind, d, smoothing):
    X = sample(kind, 6000 if d < 4 else 4000, d)  # in few columns, more than one chunk
    prim = sw.minimum_spanning_tree(X, smoothing=smoothing, algorithm="prim")
    for algorithm, n_jobs in [("kd_tree", 3), ("blocked", 3), ("auto", 1)]:
        tree = sw.minimum_spanning_tree(X, smoothing=smoothing, algorithm=algorithm, n_jobs=n_jobs)
        assert_same_tree(tree, prim.edges, prim.lengths)


@pytest.mark.large
def test_both_indexes_agree_where_tile_bounds_are_pooled():
    X = sample("blobs", 100_000, 2)
    tree = sw.minimum_spanning_tree(X, algorithm="kd_tree", n_jobs=4)
    assert_same_tree(sw.minimum_spanning_tree(X, algorithm="blocked"), tree.edges, tree.lengths)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "chebyshev", "cosine"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("d", [3, 200])
def test_distances_and_lengths_equal_scipy(metric, dtype, d):
    X = sample("repeats", 500, d).astype(dtype)
    distances = pdist(X.astype(float), metric)
    assert_allclose(sw.pairwise_distances(X, metric), distances, rtol=1e-12, atol=1e-14)
    lengths = sw.minimum_spanning_tree(X, metric=metric).lengths
    assert_allclose(lengths, hierarchy.single(distances)[:, 2], rtol=1e-12, atol=1e-14)


@every_algorithm
def test_haversine_equals_scikit_learn(algorithm):
    places = np.random.default_rng(0).uniform([-90, -180], [90, 180], (300, 2))
    kilometres = 6371.0088 * haversine_distances(np.radians(places))
    tree = sw.minimum_spanning_tree(places, metric="haversine", algorithm=algorithm)
    assert_allclose(tree.lengths, kruskal(kilometres)[1], rtol=1e-10)


@every_algorithm
@pytest.mark.parametrize(
    ("X", "metric", "lengths"),
    [
        ([2, 2, 7], "euclidean", [0, 5]),
        (1.7e9 + np.array([0, 1, 5, 6]), "euclidean", [1, 1, 4]),
        ([0, 1e200, 3e200], "euclidean", [1e200, 2e200]),
        ([0, 1e-200, 3e-200], "euclidean", [1e-200, 2e-200]),
        ([0, 5e-324, 1.5e-323], "euclidean", [5e-324, 1e-323]),
        ([0, 1, 1e200], "euclidean", [1, 1e200]),
        ([0.0, -0.0], "euclidean", [0]),
        ([5], "euclidean", []),
        ([[1, 0], [50, 0], [0, 1], [0, 50]], "cosine", [0, 0, 1]),
        ([[1e300, 0], [0, 1e-300]], "cosine", [1]),
        ([[90, 10], [90, 50]], "haversine", [0]),
        ([[10, 180], [10, -180]], "haversine", [0]),
    ],
)
def test_awkward_values(X, metric, lengths, algorithm):
    tree = sw.minimum_spanning_tree(X, metric=metric, algorithm=algorithm)
    assert_allclose(tree.lengths, lengths, rtol=1e-15)


def test_haversine_crosses_the_date_line():
    tree = sw.minimum_spanning_tree([[0, 179.9], [0, -179.9], [0, 170]], metric="haversine")
    assert_allclose(tree.lengths, [22.24, 1100.83], atol=0.005)


def test_precomputed_zero_is_a_distance():
    tree = sw.minimum_spanning_tree([[0, 0, 5], [0, 0, 5], [5, 5, 0]], metric="precomputed")
    assert_same_tree(tree, [[0, 1], [0, 2]], [0, 5])
    assert_same_tree(
        sw.minimum_spanning_tree(tree.to_sparse(), metric="precomputed"), tree.edges, [0, 5]
    )


@pytest.mark.parametrize("smoothing", [0, 5])
def test_many_repeats_and_a_large_grid(smoothing):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((50, 3))
    tree = sw.minimum_spanning_tree(values[rng.integers(50, size=200_000)], smoothing=smoothing)
    assert_array_equal(tree.lengths[tree.lengths > 0], sw.minimum_spanning_tree(values).lengths)
    grid = rng.permutation(np.indices((450, 450)).reshape(2, -1).T)
    assert np.median(sw.minimum_spanning_tree(grid, smoothing=smoothing).lengths) == np.sqrt(
        2 if smoothing else 1
    )


def test_sparse_graph_equals_scipy():
    graph = kneighbors_graph(sample("normal", 300, 3), 8, mode="distance")
    tree = sw.minimum_spanning_tree(graph, metric="precomputed")
    assert_allclose(tree.lengths, np.sort(csgraph.minimum_spanning_tree(graph).data))
    assert csgraph.connected_components(tree.to_sparse())[0] == tree.n_components == 1


def test_disconnected_graph_is_joined_at_infinity():
    graph = sparse.coo_array(([2.0, 1.0, 3.0], ([0, 4, 3], [1, 3, 4])), shape=(5, 5))
    with pytest.warns(UserWarning, match="read as a graph"):
        tree = sw.minimum_spanning_tree(graph)
    assert_same_tree(tree, [[3, 4], [0, 1], [0, 2], [0, 3]], [1, 2, np.inf, np.inf])
    assert (tree.n_components, tree.to_sparse().nnz) == (3, 2)
    assert_array_equal(tree.dendrogram().cut(height=1e300), [0, 0, 1, 2, 2])


def test_tree_between_groups_equals_the_tree_of_their_closest_distances():
    X = sample("normal", 200, 2)
    groups = np.random.default_rng(1).choice(list("abcdefghijkl"), 200)
    tree = sw.minimum_spanning_tree(X, groups=groups)
    closest = [
        [cdist(X[groups == a], X[groups == b]).min() for b in tree.groups] for a in tree.groups
    ]
    edges, lengths = kruskal(np.array(closest))
    assert_array_equal(tree.edges, edges)
    assert_allclose(tree.lengths, lengths)
    assert_array_equal(groups[tree.closest_rows], tree.groups[tree.edges])
    assert_allclose(np.linalg.norm(np.diff(X[tree.closest_rows], axis=1)[:, 0], axis=1), lengths)


def test_distance_matrix_given_as_points_warns():
    with pytest.warns(UserWarning, match="metric='precomputed'") as caught:
        sw.minimum_spanning_tree(squareform([1.0, 2.0, 3.0]))
    assert caught[0].filename == __file__


PRECOMPUTED = {"metric": "precomputed"}


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        ([-1e308, 1e308], {}, "overflow"),
        ([[1, 1], [0, 0]], {"metric": "cosine"}, "row 1 is all zeros"),
        ([[0, 0], [120, 40]], {"metric": "haversine"}, "row 1 has latitude 120"),
        ([[0, 0, 0]], {"metric": "haversine"}, "2 columns"),
        ([1, 2], {"metric": "euklid"}, "unknown metric 'euklid'.*euclidean"),
        ([1, 2], {"metric": 3}, "metric must be a name"),
        ([1, 2], {"smoothing": 2}, "smoothing=2 with n_samples=2"),
        ([1, 2], {"smoothing": 0.5}, "smoothing must be an integer"),
        ([1, 2], {"algorithm": "fast"}, "algorithm must be one of"),
        ([1, 2], {"algorithm": "blocked", "metric": "manhattan"}, "Euclidean"),
        ([1, 2], {"n_jobs": 0}, "n_jobs"),
        ([1, 2], {"groups": [0]}, "one label for each row"),
        ([1, 2], {"groups": [0, np.nan]}, "missing"),
        ([1, 2], PRECOMPUTED, r"n\(n-1\)/2"),
        ([1, -2, 3], PRECOMPUTED, "row 0, column 2 holds -2"),
        ([[0, 1], [np.nan, 0]], PRECOMPUTED, "row 1, column 0 holds NaN"),
        ([[0, 1], [2, 0]], PRECOMPUTED, "symmetric"),
        ([[1, 0.5], [0.5, 1]], PRECOMPUTED, "zero diagonal"),
        ([[0, 1, 2], [1, 0, 3]], PRECOMPUTED, "square"),
        ([1], {**PRECOMPUTED, "algorithm": "boruvka"}, "auto or prim"),
        (sparse.csr_array([[0, -np.inf], [0, 0]]), PRECOMPUTED, "row 0, column 1 holds -inf"),
        (sparse.csr_array([[0, -1], [np.nan, 0]]), PRECOMPUTED, "row 1, column 0 holds nan"),
        (sparse.csr_array((3, 3)), {**PRECOMPUTED, "smoothing": 1}, "row 0 has 0"),
        (sparse.eye(3, 999), {"algorithm": "kd_tree"}, "for sparse rows"),
    ],
)
def test_refusals(X, options, message):
    with pytest.raises(ValueError, match=message):
        sw.minimum_spanning_tree(X, **options)


@pytest.mark.parametrize(
    ("edges", "lengths", "message"),
    [
        ([[0, 2]], [1], "names point 2"),
        ([[0, -1]], [1], "names point -1"),
        ([[0, 1], [1, 0]], [1, 2], "cycle"),
        ([[0, 1], [1, 2]], [2, 1], "ascend"),
        ([[0, 1]], [1, 2], "1 edges but 2 lengths"),
    ],
)
def test_a_tree_of_ones_own_is_checked(edges, lengths, message):
    with pytest.raises(ValueError, match=message):
        sw.SpanningTree(edges, lengths)
