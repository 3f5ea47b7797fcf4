"""Graphs that store an edge several times, or whose weights are negative."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.sparse import csgraph
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from reference.spanning import kruskal
from samples import sample


def tree_of(graph, **options):
    return sw.minimum_spanning_tree(graph, metric="precomputed", **options)


def with_longer_copies(graph, seed, kind):
    """The same graph, with many entries stored again at the same or a greater length."""
    rng, entries = np.random.default_rng(seed), graph.tocoo()
    again = rng.integers(entries.nnz, size=entries.nnz)
    data = np.r_[entries.data[again] + rng.integers(3, size=len(again)), entries.data]
    rows, columns = np.r_[entries.row[again], entries.row], np.r_[entries.col[again], entries.col]
    if kind is sparse.coo_array:
        return kind((data, (rows, columns)), shape=graph.shape)
    major, minor = (rows, columns) if kind is sparse.csr_matrix else (columns, rows)
    order = np.argsort(major, kind="stable")
    starts = np.searchsorted(major[order], np.arange(graph.shape[0] + 1))
    return kind((data[order], minor[order], starts), shape=graph.shape)


@pytest.mark.parametrize("dtype", [float, np.float32, np.uint8])
def test_an_edge_that_is_stored_twice_is_two_edges(dtype):
    data = np.array([2, 3, 4, 1], dtype)
    graph = sparse.coo_array((data, ([0, 0, 0, 1], [1, 1, 2, 2])), shape=(3, 3))
    assert_array_equal(tree_of(graph).lengths, [1, 2])
    assert_array_equal(graph.data, [2, 3, 4, 1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.csr_matrix, sparse.csc_array])
def test_longer_copies_of_edges_change_no_method(kind, seed):
    X = sample("blobs", 200, 2, seed)
    graph, new = kneighbors_graph(X, 40, mode="distance"), kneighbors_graph(X, 30, mode="distance")
    repeated = with_longer_copies(graph, seed, kind)
    assert_array_equal(tree_of(repeated, smoothing=3).lengths, tree_of(graph, smoothing=3).lengths)
    for model in (
        sw.HDBSCAN(),
        sw.HierarchicalClustering(7, linkage="single"),
        sw.OutlierSingleLinkage(4),
        sw.RobustLinkage(),
    ):
        model.set_params(metric="precomputed").fit(graph)
        labels, predicted = model.labels_, model.predict(new)
        assert_array_equal(model.fit(repeated).labels_, labels)
        assert_array_equal(model.predict(with_longer_copies(new, seed, kind)), predicted)
    model = sw.OutlierSingleLinkage(7, metric="precomputed")
    scores = [sw.stability(model, g, n_resamples=3).jaccard for g in (graph, repeated)]
    assert_array_equal(*scores)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("scale", [1, 1e-30, 1e300])
def test_negated_weights_give_scipys_maximum_spanning_tree(scale, seed):
    graph = -scale * kneighbors_graph(sample("normal", 200, 3, seed), 8, mode="distance")
    expected = np.sort(csgraph.minimum_spanning_tree(graph).data)
    assert_array_equal(tree_of(graph).lengths, expected)
    assert_array_equal(np.sort(tree_of(graph).to_sparse().data), expected)


@pytest.mark.parametrize("seed", range(10))
def test_weights_of_both_signs_with_ties_and_zeros(seed):
    rows, columns = np.triu_indices(12, 1)
    weights = np.random.default_rng(seed).integers(-2, 9, len(rows)).astype(float)
    graph, shifted = (
        sparse.coo_array((weights + shift, (rows, columns)), shape=(12, 12)) for shift in (0, 2)
    )
    edges, lengths = kruskal((shifted + shifted.T).toarray())
    assert_array_equal(tree_of(graph).edges, edges)
    assert_array_equal(tree_of(graph).lengths + 2, lengths)
    found, expected = (tree_of(g, smoothing=3) for g in (graph, shifted))
    assert_array_equal(found.edges, expected.edges)
    assert_array_equal(found.lengths + 2, expected.lengths)


def test_a_tree_with_negative_lengths_is_kept_but_not_cut(tmp_path):
    graph = sparse.coo_array(([-2, -5, 1, np.inf], ([0, 1, 0, 2], [1, 2, 2, 3])), shape=(4, 4))
    sw.save(tree_of(graph), tmp_path / "tree")
    tree = sw.load(tmp_path / "tree")
    assert_array_equal(tree.lengths, [-5, -2, np.inf])
    assert_array_equal(tree.between_groups([0, 1, 1, 2]).lengths, [-2, np.inf])
    for use in (tree.dendrogram, tree.outlier_cut, lambda: sw.stats.longest_edge(tree)):
        with pytest.raises(ValueError, match="must not be negative, but edge 0 has length -5"):
            use()
    for model in (sw.OutlierSingleLinkage(), sw.HierarchicalClustering(linkage="single")):
        with pytest.raises(ValueError, match="row 0, column 1 holds -2"):
            model.set_params(metric="precomputed").fit(graph)


def test_a_distance_that_rounding_took_below_zero_is_still_zero():
    graph = sparse.coo_array(([-2e-16, 0.5], ([0, 1], [1, 2])), shape=(3, 3))
    assert_array_equal(tree_of(graph).dendrogram().linkage_matrix[:, 2], [0, 0.5])
