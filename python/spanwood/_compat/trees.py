"""A fitted model's three trees, as arrays, tables, graphs and pictures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.extras import import_extra
from .._base.types import Floats, Ints, Reals
from .._hierarchy import condensed_tree as native
from .._input.parameters import check_choice, check_int, check_real
from .._mst.spanning_tree import SpanningTree
from .._saving.layouts import Layout, Saved
from . import drawing
from .spellings import check_truth

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _frame(columns: Any) -> Any:
    return import_extra("pandas", "hdbscan").DataFrame(columns)


def _add_edges(graph: Any, starts: Ints, ends: Ints, weights: Floats) -> None:
    graph.add_weighted_edges_from(
        zip(starts.tolist(), ends.tolist(), weights.tolist(), strict=True)
    )


def _hierarchy_graph(sizes: Ints, parents: Ints, children: Ints, weights: Floats) -> Any:
    graph = import_extra("networkx", "hdbscan").DiGraph()
    graph.add_nodes_from((node, {"size": size}) for node, size in enumerate(sizes.tolist()))
    _add_edges(graph, parents, children, weights)
    return graph


@Layout(checked=native.CondensedTree._saved_layout.checked, prefix="hdbscan.")
class CondensedTree(native.CondensedTree):
    """A `spanwood.CondensedTree` with the methods that the hdbscan package gives it.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> model = hdbscan.HDBSCAN(3, 2).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> edges = model.condensed_tree_.to_numpy()
    >>> edges[edges["child_size"] > 1]["child"].tolist()
    [9, 10]
    """

    def to_numpy(self) -> NDArray[Any]:
        """A record for each edge.

        Returns
        -------
        edges : structured array
            The fields are `parent`, `child`, `lambda_val` and `child_size`. Rows keep their
            numbers, the root is n, and clusters have rising numbers in the order of their labels.
        """
        records = super().to_numpy()
        names = records.dtype.names or ()
        return records.astype([(name, "f8" if name == "lambda_val" else "i8") for name in names])

    def to_pandas(self) -> Any:
        """The edges as a table.

        Returns
        -------
        edges : pandas.DataFrame
            With the fields of `to_numpy` as columns.
        """
        return _frame(self.to_numpy())

    def to_networkx(self) -> Any:
        """The tree as a graph.

        Returns
        -------
        graph : networkx.DiGraph
            Edges lead from parent to child, and their `weight` is the density at which the child
            leaves. A node's `size` is its number of rows.
        """
        edges = self.to_numpy()
        sizes = np.r_[np.ones(len(self.row_nodes)), self.sizes].astype(np.int64)
        return _hierarchy_graph(sizes, edges["parent"], edges["child"], edges["lambda_val"])

    def plot(
        self,
        leaf_separation: float = 1,
        cmap: Any = "viridis",
        select_clusters: bool = False,
        label_clusters: bool = False,
        selection_palette: Sequence[Any] | None = None,
        axis: Axes | None = None,
        colorbar: bool = True,
        log_size: bool = False,
        max_rectangles_per_icicle: int = 20,
    ) -> Axes:
        """Draw each node as an icicle, which narrows as density rises and rows leave it.

        Parameters
        ----------
        leaf_separation : float, default=1
            Scales the gaps between the icicles.
        cmap : str or Colormap, default="viridis"
            Colours an icicle by its number of rows. "none" makes it black.
        select_clusters, label_clusters : bool, default=False
            Whether to draw a ring around each cluster, and to write its label there.
        selection_palette : list of colours, optional
            For the rings, by label. They are red if there are too few.
        axis : matplotlib Axes, optional
            Where to draw. By default, on the current axes.
        colorbar : bool, default=True
            Whether to show the scale of the colours.
        log_size : bool, default=False
            Whether widths and colours follow the logarithm of the number of rows.
        max_rectangles_per_icicle : int, default=20
            The most steps in which an icicle narrows.

        Returns
        -------
        axis : matplotlib Axes
        """
        icicles = drawing.Icicles(
            self,
            check_real("leaf_separation", leaf_separation),
            check_truth("log_size", log_size),
            check_int("max_rectangles_per_icicle", max_rectangles_per_icicle, 1),
        )
        axis = icicles.draw(axis, cmap, colorbar)
        if select_clusters:
            icicles.ring_clusters(axis, selection_palette, label_clusters)
        return axis


@Layout(checked={"_tree": "SpanningTree(n)"}, prefix="hdbscan.")
class SingleLinkageTree(Saved):
    """The hierarchy under mutual reachability, before it is condensed.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> model = hdbscan.HDBSCAN(3, 2).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> model.single_linkage_tree_.get_clusters(5, min_cluster_size=4).tolist()
    [0, 0, 0, 0, -1, -1, -1, -1]
    """

    _tree: SpanningTree

    @classmethod
    def _of(cls, tree: SpanningTree) -> Self:
        made = cls()
        made._tree = tree
        return made

    def get_clusters(self, cut_distance: float, min_cluster_size: int = 5) -> Ints:
        """The groups that are joined below a distance.

        Parameters
        ----------
        cut_distance : float
            The distance, under mutual reachability.
        min_cluster_size : int, default=5
            Smaller groups are noise.

        Returns
        -------
        labels : int array of shape (n,)
            From 0, in order of each group's first row; -1 is noise.
        """
        least = check_int("min_cluster_size", min_cluster_size, 1)
        distance = check_real("cut_distance", cut_distance, ends="[]")
        tree, none = (self._tree.edges, self._tree.lengths, None, None), np.empty(0, np.int64)
        return _core.dbscan_cut(*tree, (none, none), least, distance)

    def to_numpy(self) -> Floats:
        """SciPy's linkage matrix.

        Returns
        -------
        merges : array of shape (n - 1, 4)
            For each merge: its two nodes, its distance and its size. Merge i makes node n + i.
        """
        return self._tree.dendrogram().linkage_matrix

    def to_pandas(self) -> Any:
        """The merges as a table.

        Returns
        -------
        merges : pandas.DataFrame
            The columns are `parent`, `left_child`, `right_child`, `distance` and `size`.
        """
        n, names = self._tree.n_points, ("left_child", "right_child", "distance", "size")
        columns = dict(zip(names, self.to_numpy().T, strict=True))
        return _frame({"parent": np.arange(n, 2 * n - 1), **columns})

    def to_networkx(self) -> Any:
        """The hierarchy as a graph.

        Returns
        -------
        graph : networkx.DiGraph
            Edges lead from parent to child, and their `weight` is the distance of the merge. A
            node's `size` is its number of rows.
        """
        n, merges = self._tree.n_points, self.to_numpy()
        sizes = np.r_[np.ones(n), merges[:, 3]].astype(np.int64)
        parents, children = np.arange(n, 2 * n - 1).repeat(2), merges[:, :2].astype(np.int64)
        return _hierarchy_graph(sizes, parents, children.ravel(), merges[:, 2].repeat(2))

    def plot(
        self,
        axis: Axes | None = None,
        truncate_mode: str | None = None,
        p: int = 0,
        vary_line_width: bool = True,
        cmap: Any = "viridis",
        colorbar: bool = True,
    ) -> Axes:
        """Draw the dendrogram.

        Parameters
        ----------
        axis : matplotlib Axes, optional
            Where to draw. By default, on the current axes.
        truncate_mode : {None, "none", "lastp", "level", "mtica"}, optional
            "lastp" shows the last merges, down to `p` leaves. "level" and "mtica" show those that
            are at most `p` steps below the top one.
        p : int, default=0
            For `truncate_mode`. With 0, everything is shown.
        vary_line_width : bool, default=True
            Whether branches with more rows are thicker.
        cmap : str or Colormap, default="viridis"
            Colours a branch by its number of rows. "none" makes it black.
        colorbar : bool, default=True
            Whether to show the scale of the colours.

        Returns
        -------
        axis : matplotlib Axes
        """
        modes = ("none", "lastp", "level", "mtica")
        mode = check_choice("truncate_mode", truncate_mode or "none", modes)
        branches = drawing.Branches(self.to_numpy(), mode, check_int("p", p, 0))
        return branches.draw(axis, vary_line_width, cmap, colorbar)


@Layout(checked={"_tree": "SpanningTree(n)", "_rows": "f[n,d]|None"}, prefix="hdbscan.")
class MinimumSpanningTree(Saved):
    """The minimum spanning tree under mutual reachability.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> hdbscan.HDBSCAN(2, 1).fit([[0], [1], [5]]).minimum_spanning_tree_.to_numpy().tolist()
    [[0.0, 1.0, 1.0], [1.0, 2.0, 4.0]]
    """

    _tree: SpanningTree
    _rows: Reals | None
    """None if the distances were precomputed."""

    @classmethod
    def _of(cls, tree: SpanningTree, rows: Reals | None) -> Self:
        made = cls()
        made._tree, made._rows = tree, rows
        return made

    def to_numpy(self) -> Floats:
        """The edges, shortest first.

        Returns
        -------
        edges : array of shape (n - 1, 3)
            The two ends and the length of each.
        """
        return np.column_stack([self._tree.edges, self._tree.lengths])

    def to_pandas(self) -> Any:
        """The edges as a table.

        Returns
        -------
        edges : pandas.DataFrame
            The columns are `from`, `to` and `distance`.
        """
        starts, ends = self._tree.edges.T
        return _frame({"from": starts, "to": ends, "distance": self._tree.lengths})

    def to_networkx(self) -> Any:
        """The tree as a graph.

        Returns
        -------
        graph : networkx.Graph
            An edge's `weight` is its length. A node's `data` is its row, as a tuple, unless the
            distances were precomputed.
        """
        graph = import_extra("networkx", "hdbscan").Graph()
        graph.add_nodes_from(range(self._tree.n_points))
        for node, row in enumerate([] if self._rows is None else self._rows.tolist()):
            graph.nodes[node]["data"] = tuple(row)
        starts, ends = self._tree.edges.T
        _add_edges(graph, starts, ends, self._tree.lengths)
        return graph

    def plot(
        self,
        axis: Axes | None = None,
        node_size: float = 40,
        node_color: Any = "k",
        node_alpha: float = 0.8,
        edge_alpha: float = 0.5,
        edge_cmap: Any = "viridis_r",
        edge_linewidth: float = 2,
        vary_line_width: bool = True,
        colorbar: bool = True,
    ) -> Axes:
        """Draw the rows and their tree. More than two columns are shown by principal components.

        Parameters
        ----------
        axis : matplotlib Axes, optional
            Where to draw. By default, on the current axes.
        node_size, node_color, node_alpha
            The area, colour and opacity of the rows' dots.
        edge_alpha, edge_linewidth : float
            The opacity and the usual width of the edges.
        edge_cmap : str or Colormap, default="viridis_r"
            Colours an edge by its length. "none" makes it black.
        vary_line_width : bool, default=True
            Whether shorter edges are thicker.
        colorbar : bool, default=True
            Whether to show the scale of the colours.

        Returns
        -------
        axis : matplotlib Axes
        """
        if self._rows is None:
            raise ValueError(
                "a plot needs points, but this tree is of sparse rows or precomputed distances"
            )
        picture = drawing.Edges(self._tree, self._rows)
        axis = picture.draw(axis, edge_linewidth, vary_line_width, edge_alpha, edge_cmap, colorbar)
        x, y = picture.xy.T
        # Beneath the edges, which the dots of a dense cluster would hide.
        axis.scatter(x, y, s=node_size, c=node_color, alpha=node_alpha, zorder=1)
        return axis
