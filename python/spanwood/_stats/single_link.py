"""The longest edge, the mean single-link distance and the cluster ratio."""

from typing import Any

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Seed, TableLike
from .._input.parameters import check_int, random_generator
from .._mst.spanning_tree import SpanningTree, build_tree
from .._neighbours.training_rows import TrainingRows, read_rows
from .results import ClusterRatioResult, LongestEdgeResult, MeanSingleLinkResult


def _line_of(source: TrainingRows) -> Floats | str:
    """The sorted points if they lie on the line, or else why not."""
    if source.metric not in ("euclidean", "l2", "manhattan", "cityblock", "l1", "chebyshev"):
        return f"the metric is {source.metric}"
    if source.shape[1] > 1:
        return f"X has {source.shape[1]} columns"
    return np.sort(source.columns(lambda _: [0])[0].values).astype(np.float64, copy=False)


def _tree_and_line(
    X: TableLike | SpanningTree, metric: Any, n_jobs: int | None, progress: bool
) -> tuple[SpanningTree, Floats | str]:
    if isinstance(X, SpanningTree):
        return X, "a SpanningTree does not record its dimension; pass the points"
    source = read_rows(X, metric, allow_1d=True)
    with running(n_jobs, progress) as run:
        return build_tree(source, 0, "auto", run), _line_of(source)


def longest_edge(
    X: TableLike | SpanningTree,
    *,
    metric: Any = "euclidean",
    n_jobs: int | None = None,
    progress: bool = False,
) -> LongestEdgeResult:
    """M, the longest edge of the minimum spanning tree, which estimates the widest gap.

    Parameters
    ----------
    X : table of shape (n, d), n numbers, or SpanningTree
        Whatever `minimum_spanning_tree` takes, or a tree that you already have.
    metric : str or callable, default="euclidean"
        The distance between rows, as in `minimum_spanning_tree`.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Returns
    -------
    result : LongestEdgeResult
        The `statistic` and, for points on a line, its confidence interval.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.stats.longest_edge([0, 1, 9, 10]).statistic
    8.0
    """
    tree, line = _tree_and_line(X, metric, n_jobs, progress)
    return LongestEdgeResult(_core.longest_edge(tree.edges, tree.lengths), _line=line)


def mean_single_link_distance(
    X: TableLike | SpanningTree,
    *,
    metric: Any = "euclidean",
    n_jobs: int | None = None,
    progress: bool = False,
) -> MeanSingleLinkResult:
    """D, the mean of the n x n single-link distances, the diagonal included.

    The single-link distance between two points is the longest edge on the tree's path between them.

    Parameters
    ----------
    X : table of shape (n, d), n numbers, or SpanningTree
        Whatever `minimum_spanning_tree` takes, or a tree that you already have.
    metric : str or callable, default="euclidean"
        The distance between rows, as in `minimum_spanning_tree`.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Returns
    -------
    result : MeanSingleLinkResult
        The `statistic` and, for points on a line, its standard error and confidence interval.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.stats.mean_single_link_distance([0, 1, 9, 10]).statistic
    4.25
    """
    tree, line = _tree_and_line(X, metric, n_jobs, progress)
    mean = _core.mean_single_link_distance(tree.edges, tree.lengths)
    return MeanSingleLinkResult(mean, _line=line)


def cluster_ratio(
    X: TableLike,
    *,
    tree: SpanningTree | None = None,
    metric: Any = "euclidean",
    subsample: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> ClusterRatioResult:
    """The mean single-link distance over the mean distance: from 0 (connected) to 1 (a hierarchy).

    The mean distance takes O(n log n) time on the line and for "manhattan", and O(n²) otherwise.

    Parameters
    ----------
    X : table or sparse matrix of shape (n, d), or n numbers
        Points. With `metric="precomputed"`: square or condensed distances.
    tree : SpanningTree, optional
        The tree of X under the same metric, without smoothing, to save building it again.
    metric : str or callable, default="euclidean"
        The distance between rows, as in `minimum_spanning_tree`.
    subsample : int, optional
        Estimates the mean distance, without bias, from this many rows drawn by `random_state`. The
        line and precomputed distances are always exact.
    random_state : int or NumPy generator, optional
        Seeds the random choices. A number gives the same result every time.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Returns
    -------
    result : ClusterRatioResult
        The `statistic`, the two means and, for points on a line, a confidence interval.

    Examples
    --------
    >>> import spanwood as sw
    >>> round(sw.stats.cluster_ratio([0, 1, 9, 10]).statistic, 2)
    0.89
    """
    if isinstance(X, SpanningTree):
        raise ValueError(
            "the cluster ratio needs the distances between all pairs, which a tree lacks; pass "
            "the points as X, and any existing tree as tree="
        )
    if not (tree is None or isinstance(tree, SpanningTree)):
        raise ValueError(f"tree must be a SpanningTree, got {type(tree).__name__}")
    source, rng = read_rows(X, metric, allow_1d=True), random_generator(random_state)
    size = len(source) if subsample is None else check_int("subsample", subsample, 2)
    sample = rng.choice(len(source), size, replace=False) if size < len(source) else None
    if tree is not None and tree.n_points != len(source):
        raise ValueError(f"the tree has {tree.n_points} points, but X has {len(source)} rows")
    with running(n_jobs, progress) as run:
        plain = _core.mean_distance(source.engine, sample, run)
        tree = tree or build_tree(source, 0, "auto", run)
    single_link = _core.mean_single_link_distance(tree.edges, tree.lengths)
    ratio = _core.ratio_of_means(single_link, plain)
    return ClusterRatioResult(ratio, single_link, plain, _line=_line_of(source))
