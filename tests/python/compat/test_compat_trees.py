"""The trees of `spanwood.hdbscan`, as tables, graphs and pictures."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from samples import blobs_at, sample
from spanwood import hdbscan

X, _ = blobs_at([40, 30, 30], [[0, 0], [7, 0], [20, 6]])
MODEL = hdbscan.HDBSCAN(8).fit(X)


def test_the_condensed_tree_holds_each_cluster_under_its_node():
    tree = MODEL.condensed_tree_
    table, graph = tree.to_pandas(), tree.to_networkx()
    assert table.dtypes.astype(str).to_dict() == {
        "parent": "int64",
        "child": "int64",
        "lambda_val": "float64",
        "child_size": "int64",
    }
    assert nx.is_arborescence(graph)
    for parent, child, density, size in table.itertuples(index=False):
        assert (graph[parent][child]["weight"], graph.nodes[child]["size"]) == (density, size)
    assert graph.nodes[100]["size"] == 100
    assert len(tree.selected) == 3
    for label, node in enumerate(np.sort(100 + tree.selected)):
        rows = sorted(item for item in nx.descendants(graph, node) if item < 100)
        assert_array_equal(rows, np.flatnonzero(MODEL.labels_ == label))


def test_the_single_linkage_tree_is_scipys():
    tree = MODEL.single_linkage_tree_
    table, graph = tree.to_pandas(), tree.to_networkx()
    assert hierarchy.is_valid_linkage(tree.to_numpy())
    assert list(table) == ["parent", "left_child", "right_child", "distance", "size"]
    assert_array_equal(table.iloc[:, 1:], tree.to_numpy())
    for parent, left, right, distance, size in table.itertuples(index=False):
        assert graph[parent] == {left: {"weight": distance}, right: {"weight": distance}}
        assert graph.nodes[parent]["size"] == size


def test_the_spanning_tree_carries_its_rows():
    tree = MODEL.minimum_spanning_tree_
    table, graph = tree.to_pandas(), tree.to_networkx()
    assert list(table) == ["from", "to", "distance"]
    assert_array_equal(table, tree.to_numpy())
    assert_array_equal(table.distance, sw.minimum_spanning_tree(X, smoothing=8).lengths)
    assert nx.is_tree(graph)
    assert graph.size("weight") == pytest.approx(table.distance.sum())
    assert_array_equal([graph.nodes[row]["data"] for row in range(100)], X)


def test_icicles_are_as_wide_as_their_rows_and_clusters_are_ringed():
    ax = MODEL.condensed_tree_.plot(1, "Reds", True, True, "rgb", max_rectangles_per_icicle=500)
    corners = np.array([path.vertices[:4] for path in ax.collections[0].get_paths()])
    widths, heights = np.ptp(corners, axis=1).T
    assert_allclose(widths, ax.collections[0].get_array())
    assert widths @ heights == pytest.approx(MODEL.condensed_tree_.stabilities.sum(), rel=0.01)
    assert [ring.get_edgecolor() for ring in ax.patches] == list(map(to_rgba, "rgb"))
    assert [text.get_text() for text in ax.texts] == ["0", "1", "2"]
    assert ax.yaxis_inverted()
    assert len(ax.figure.axes) == 2
    assert sw.plot.condensed_tree(MODEL).get_xlim() == (0, 100)


@pytest.mark.parametrize(("mode", "p"), [(None, 0), ("lastp", 7), ("level", 2), ("lastp", 500)])
def test_the_dendrogram_has_the_leaves_and_merges_of_scipys(mode, p):
    tree = MODEL.single_linkage_tree_
    ax = tree.plot(truncate_mode=mode, p=p, cmap="none")
    tops = [segment[1, 1] for segment in ax.collections[1].get_segments()]
    expected = hierarchy.dendrogram(tree.to_numpy(), p, mode, no_plot=True)["dcoord"]
    assert_array_equal(np.sort(tops)[::2], np.sort(np.array(expected)[:, 1]))
    assert len(ax.figure.axes) == 1


def test_the_spanning_tree_is_drawn_between_its_rows_on_the_given_axes():
    ax, _ = plt.subplots(1, 2)[1]
    edges = MODEL.minimum_spanning_tree_.to_numpy()
    assert MODEL.minimum_spanning_tree_.plot(ax, colorbar=False) is ax
    assert_array_equal(ax.collections[0].get_segments(), X[edges[:, :2].astype(int)])
    assert_array_equal(ax.collections[0].get_array(), edges[:, 2])
    assert ax.collections[0].zorder > ax.collections[1].zorder


@pytest.mark.parametrize(
    "rows",
    [
        X[:1],
        np.ones((20, 2)),
        np.arange(1500.0)[:, np.newaxis] ** 2,
        np.vstack([sample("repeats", 100, 5), [np.nan] * 5]),
        kneighbors_graph(X, 6, mode="distance"),
    ],
    ids=["one row", "equal rows", "a chain", "repeats and NaN", "a disconnected graph"],
)
def test_awkward_trees_are_drawn_within_finite_limits(rows):
    points = isinstance(rows, np.ndarray)
    model = hdbscan.HDBSCAN(metric="euclidean" if points else "precomputed").fit(rows)
    figure, axes = plt.subplots(1, 3)
    model.condensed_tree_.plot(axis=axes[0], select_clusters=True, log_size=True)
    model.single_linkage_tree_.plot(axes[1])
    if points:
        model.minimum_spanning_tree_.plot(axes[2])
    figure.canvas.draw()
    assert np.isfinite([ax.axis() for ax in axes]).all()
