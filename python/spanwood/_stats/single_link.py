"""The longest edge, the mean single-link distance and the cluster ratio."""

import math

import numpy as np
from scipy import sparse

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Seed, TableLike
from .._input.parameters import check_int, random_generator
from .._mst.spanning_tree import SpanningTree, build_tree
from .._neighbours.training_rows import Points, TrainingRows, read_rows
from .._space.distances import check_metric_params, engine_metric
from .results import ClusterRatioResult, LongestEdgeResult, MeanSingleLinkResult


def _line_of(source: TrainingRows) -> Floats | str:
    """The sorted points if they lie on the line, or else why not."""
    if not isinstance(source, Points):
        return "X holds precomputed distances, or its metric is not one of spanwood's"
    if sparse.issparse(source.values):
        return "X is sparse"
    if source.values.shape[1] > 1:
        return f"X has {source.values.shape[1]} columns"
    if source.metric not in ("euclidean", "l2", "manhattan", "cityblock", "l1", "chebyshev"):
        return f"the metric is {source.metric}"
    return np.sort(source.values[:, 0]).astype(np.float64, copy=False)


def _tree_and_line(
    X: TableLike | SpanningTree, metric: str, n_jobs: int | None, progress: bool
) -> tuple[SpanningTree, Floats | str]:
    if isinstance(X, SpanningTree):
        return X, "a SpanningTree does not record its dimension; pass the points"
    source = read_rows(X, metric, allow_1d=True)
    with running(n_jobs, progress) as run:
        return build_tree(source, 0, "auto", run), _line_of(source)


def longest_edge(
    X: TableLike | SpanningTree,
    *,
    metric: str = "euclidean",
    n_jobs: int | None = None,
    progress: bool = False,
) -> LongestEdgeResult:
    """M, the longest edge of the minimum spanning tree, which estimates the widest gap.

    Parameters
    ----------
    X : table of shape (n, d), n numbers, or SpanningTree
        Whatever `minimum_spanning_tree` takes, or a tree that you already have.
    metric : str, default="euclidean"
        The distance between rows: any metric of `pairwise_distances`, or "precomputed".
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
    metric: str = "euclidean",
    n_jobs: int | None = None,
    progress: bool = False,
) -> MeanSingleLinkResult:
    """D, the mean of the n x n single-link distances, the diagonal included.

    The single-link distance between two points is the longest edge on the tree's path between them.

    Parameters
    ----------
    X : table of shape (n, d), n numbers, or SpanningTree
        Whatever `minimum_spanning_tree` takes, or a tree that you already have.
    metric : str, default="euclidean"
        The distance between rows: any metric of `pairwise_distances`, or "precomputed".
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


def _mean_distance(
    points: Points, subsample: int | None, rng: np.random.Generator, run: _core.Run
) -> float:
    n, metric = len(points), engine_metric(points.metric, points.params)
    if subsample is None or subsample >= n or points.values.shape[1] == 1:
        return _core.mean_distance(points.values, metric, run)
    rows = rng.choice(n, subsample, replace=False)
    return _core.sampled_mean_distance(points.values, rows, metric, run)


def cluster_ratio(
    X: TableLike,
    *,
    tree: SpanningTree | None = None,
    metric: str = "euclidean",
    subsample: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> ClusterRatioResult:
    """The mean single-link distance over the mean distance: from 0 (connected) to 1 (a hierarchy).

    The mean distance takes O(n log n) time on the line and for "manhattan", and O(n²) otherwise.

    Parameters
    ----------
    X : table of shape (n, d), or n numbers
        Points. With `metric="precomputed"`: square or condensed distances.
    tree : SpanningTree, optional
        The tree of X under the same metric, without smoothing, to save building it again.
    metric : str, default="euclidean"
        The distance between rows: any metric of `pairwise_distances`, or "precomputed".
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
    if isinstance(X, SpanningTree) or sparse.issparse(X):
        raise ValueError(
            "the cluster ratio needs the distances between all pairs, which a tree or a sparse "
            "graph lacks; pass dense points as X, and any existing tree as tree="
        )
    if not (tree is None or isinstance(tree, SpanningTree)):
        raise ValueError(f"tree must be a SpanningTree, got {type(tree).__name__}")
    if subsample is not None:
        subsample = check_int("subsample", subsample, 2)
    rng = random_generator(random_state)
    check_metric_params(metric, None)
    source = read_rows(X, metric, allow_1d=True)
    if source.values is not None and not isinstance(source, Points):
        raise ValueError(f"compute the distances under {metric!r}, and pass metric='precomputed'")
    if tree is not None and not isinstance(source, Points):
        raise ValueError("tree= goes with points; leave it out for precomputed distances")
    if tree is not None and tree.n_points != len(source):
        raise ValueError(f"the tree has {tree.n_points} points, but X has {len(source)} rows")
    with running(n_jobs, progress) as run:
        if tree is None:
            tree = build_tree(source, 0, "auto", run)
        if isinstance(source, Points):
            plain = _mean_distance(source, subsample, rng, run)
        else:
            copies = 2 if source.as_given.ndim == 1 else 1
            plain = float(source.as_given.sum(dtype=np.float64)) / tree.n_points**2 * copies
    single_link = _core.mean_single_link_distance(tree.edges, tree.lengths)
    if not math.isfinite(single_link + plain):
        raise ValueError("the cluster ratio is undefined: some distances are infinite, or overflow")
    ratio = _core.ratio_of_means(single_link, plain)
    return ClusterRatioResult(ratio, single_link, plain, _line=_line_of(source))
