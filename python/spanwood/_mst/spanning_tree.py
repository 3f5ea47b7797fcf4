"""Exact minimum spanning trees."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints, TableLike
from .._hierarchy.dendrogram import Dendrogram
from .._input.parameters import check_choice, check_flag, check_int, warn
from .._input.tables import encode_labels
from .._neighbours.training_rows import TrainingRows, read_rows
from .._saving.layouts import Layout, Saved


@Layout(checked={"edges": "i[n-1,2]<n", "lengths": "f[n-1]"})
class SpanningTree(Saved):
    """A tree that connects n points; what `minimum_spanning_tree` returns.

    Parameters
    ----------
    edges : int array of shape (n - 1, 2)
        The edges of a tree of your own. They are copied and checked.
    lengths : array of shape (n - 1,)
        Their lengths, in ascending order. A tree with negative ones cannot be cut.

    Attributes
    ----------
    edges : int array of shape (n - 1, 2)
        The two ends of each edge.
    lengths : array of shape (n - 1,)
        Ascending. Infinite lengths join the parts of a disconnected graph.

    Examples
    --------
    >>> import spanwood as sw
    >>> tree = sw.SpanningTree([[0, 1], [1, 2]], [1.0, 4.0])
    >>> tree.dendrogram().cut(2).tolist()
    [0, 0, 1]
    """

    edges: Ints
    lengths: Floats

    def __init__(self, edges: ArrayLike, lengths: ArrayLike) -> None:
        ends = np.asarray(edges)
        if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu":
            raise ValueError(
                f"edges must be integers of shape (n - 1, 2), got {ends.dtype} {ends.shape}"
            )
        self.edges = np.array(ends, dtype=np.int64, order="C")
        self.lengths = np.array(lengths, dtype=np.float64).ravel()
        self._check()

    def _check(self) -> None:
        _core.check_tree(self.edges, self.lengths)

    @classmethod
    def _adopt(cls, arrays: tuple[Ints, Floats]) -> Self:
        """Wrap the engine's own result, which needs no copy and no check."""
        tree = cls.__new__(cls)
        tree.edges, tree.lengths = arrays
        return tree

    @property
    def n_points(self) -> int:
        """The number of points that the tree spans."""
        return len(self.lengths) + 1

    @property
    def n_components(self) -> int:
        """The number of connected parts: 1, unless the tree is of a disconnected graph."""
        return self.n_points - int(np.searchsorted(self.lengths, np.inf))

    def dendrogram(self) -> Dendrogram:
        """The single-linkage hierarchy.

        Returns
        -------
        dendrogram : Dendrogram
            It has one merge for each edge.
        """
        return Dendrogram(_core.single_linkage(self.edges, self.lengths))

    def outlier_cut(self, n_clusters: int = 2, *, assign_outliers: bool = False) -> Ints:
        """Cut this tree as `OutlierSingleLinkage` would.

        Parameters
        ----------
        n_clusters : int, default=2
            The number of clusters.
        assign_outliers : bool, default=False
            Whether leftover points join the cluster that they reach first along the tree.

        Returns
        -------
        labels : int array of shape (n,)
            From 0 by falling size; -1 marks an outlier.
        """
        options = (
            check_int("n_clusters", n_clusters, 1),
            check_flag("assign_outliers", assign_outliers),
        )
        return _core.outlier_resistant_cut(self.edges, self.lengths, *options)

    def to_sparse(self) -> sparse.csr_array:
        """The tree as a sparse graph, for SciPy's graph routines.

        Returns
        -------
        graph : scipy.sparse.csr_array of shape (n, n)
            Each finite edge is stored once. Zero lengths are stored too.
        """
        finite = self.n_points - self.n_components
        # SciPy's graph routines want 32-bit indices.
        rows, columns = self.edges[:finite].astype(np.int32).T
        return sparse.csr_array(
            (self.lengths[:finite], (rows, columns)), shape=(self.n_points, self.n_points)
        )

    def between_groups(self, groups: ArrayLike) -> "GroupTree":
        """The spanning tree of groups, which are as far apart as their closest points.

        Parameters
        ----------
        groups : array of shape (n,)
            Each point's group, as numbers or text.

        Returns
        -------
        tree : GroupTree
            It has one point for each group.
        """
        names, codes = encode_labels("groups", groups, self.n_points)
        arrays, closest_rows = _core.tree_between_groups(self.edges, self.lengths, codes)
        tree = GroupTree._adopt(arrays)
        tree.groups, tree.closest_rows = names, closest_rows
        return tree

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n_points={self.n_points}, length={self.lengths.sum():.6g})"


@Layout(checked=SpanningTree._saved_layout.checked, unchecked=["groups", "closest_rows"])
class GroupTree(SpanningTree):
    """A spanning tree whose points are groups, as `SpanningTree.between_groups` returns it.

    Parameters
    ----------
    edges : int array of shape (n_groups - 1, 2)
        The two groups that each edge joins.
    lengths : array of shape (n_groups - 1,)
        The distance between their closest points, in ascending order.

    Attributes
    ----------
    groups : array
        The sorted group labels. `edges` holds places in it.
    closest_rows : int array of shape (n_groups - 1, 2)
        For each edge, the row in either group that gives its length.

    Examples
    --------
    >>> import spanwood as sw
    >>> tree = sw.minimum_spanning_tree([0, 1, 5, 6, 20], groups=list("aabbc"))
    >>> tree.groups[tree.edges].tolist(), tree.closest_rows.tolist()
    ([['a', 'b'], ['b', 'c']], [[1, 2], [3, 4]])
    """

    groups: NDArray[Any]
    closest_rows: Ints


def tree_options(smoothing: int, algorithm: str) -> tuple[int, _core.TreeAlgorithm]:
    chosen = check_choice("algorithm", algorithm, _core.TreeAlgorithm.__members__)
    return check_int("smoothing", smoothing, 0), _core.TreeAlgorithm[chosen]


def build_tree(
    rows: TrainingRows, smoothing: int, algorithm: str, run: _core.Run, *, any_sign: bool = False
) -> SpanningTree:
    """`any_sign` allows a graph negative weights."""
    options = tree_options(smoothing, algorithm)
    return SpanningTree._adopt(_core.tree_of_rows(rows.engine, *options, run, any_sign))


def minimum_spanning_tree(
    X: TableLike,
    *,
    metric: Any = "euclidean",
    smoothing: int = 0,
    algorithm: str = "auto",
    groups: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    **metric_params: Any,
) -> SpanningTree:
    """The shortest set of edges that connects all the rows, computed exactly.

    Equal lengths go by the distance before smoothing, then by the smaller row, then by the larger.
    The tree is therefore unique, and the same for every `algorithm` and `n_jobs`.

    Parameters
    ----------
    X : table or sparse matrix of shape (n, d), or n numbers
        Points. With `metric="precomputed"`: square or condensed distances, or a sparse graph.
        A graph's weights may be negative, so `-graph` gives a maximum spanning tree.
    metric : str or callable, default="euclidean"
        Any metric of `pairwise_distances` or of scikit-learn, a function, or "precomputed".
    smoothing : int, default=0
        With m > 0, an edge is at least as long as either end's distance to its m-th nearest other
        point (mutual reachability).
    algorithm : {"auto", "prim", "boruvka", "kd_tree", "blocked"}, default="auto"
        "boruvka" is the faster of "kd_tree" and "blocked"; "auto" is that wherever it applies.
    groups : n labels, optional
        Gives the `GroupTree` between these groups in place of the tree of the points.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use, and honours
        OMP_NUM_THREADS.
    progress : bool, default=False
        Shows a progress bar.
    **metric_params
        The metric's parameters, as `pairwise_distances` lists them.

    Returns
    -------
    tree : SpanningTree
        Its edges are in order of length. With `groups`, it is a `GroupTree`.

    Examples
    --------
    >>> import spanwood as sw
    >>> tree = sw.minimum_spanning_tree([[0, 0], [0, 1], [3, 5], [3, 7]])
    >>> tree.edges.tolist(), tree.lengths.tolist()
    ([[0, 1], [2, 3], [1, 2]], [1.0, 2.0, 5.0])
    """
    if sparse.issparse(X) and metric == "euclidean" and X.shape[0] == X.shape[-1]:
        warn(
            "X is sparse and square, so it is read as a graph of distances; pass "
            "metric='precomputed' to confirm, or X.toarray() for points"
        )
        metric = "precomputed"
    with running(n_jobs, progress, X) as run:
        source = read_rows(X, metric, metric_params, allow_1d=True)
        tree = build_tree(source, smoothing, algorithm, run, any_sign=True)
    return tree if groups is None else tree.between_groups(groups)
