"""DBCV with the arguments of the hdbscan package."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.types import Floats, TableLike
from .._input.clusterings import read_clusters
from .._input.parameters import check_int
from .internals import package_rows, working
from .spellings import check_truth


def validity_index(
    X: TableLike,
    labels: ArrayLike,
    metric: Any = "euclidean",
    d: int | None = None,
    per_cluster_scores: bool = False,
    mst_raw_dist: bool = False,
    verbose: bool = False,
    **kwd_args: Any,
) -> float | tuple[float, Floats]:
    """Whether clusters are denser inside than the space between them: `spanwood.metrics.dbcv`.

    It takes time in the square of the number of rows.

    Parameters
    ----------
    X : table of shape (n, d)
        The rows or, with `metric="precomputed"`, the distances between them.
    labels : array of shape (n,)
        -1 is noise, which counts as 0.
    metric : str or callable, default="euclidean"
        As in `spanwood.hdbscan.HDBSCAN`.
    d : int, optional
        The number of columns behind precomputed distances. Points have their own.
    per_cluster_scores : bool, default=False
        Whether to give each cluster's score too.
    mst_raw_dist : bool, default=False
        Whether to use the distances themselves, in place of mutual reachability.
    verbose : ignored
        Nothing is printed.
    **kwd_args
        The metric's parameters.

    Returns
    -------
    score : float
        From -1 to 1, and higher is better. It is 0 without clusters, and NaN with only one.
    cluster_scores : array of shape (n_clusters,)
        If asked for, in order of label.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> round(hdbscan.validity_index([[0], [1], [10], [11], [50]], [0, 0, 1, 1, -1]), 2)
    0.71
    """
    per_cluster = check_truth("per_cluster_scores", per_cluster_scores)
    without_cores = check_truth("mst_raw_dist", mst_raw_dist)
    rows = package_rows(X, metric, {} if metric == "precomputed" else kwd_args)
    clusters = read_clusters(labels, None, len(rows))
    sizes = clusters.sizes
    # A search over parameters meets such clusterings, and must be able to go on.
    if (sizes > 1).sum() < 2:
        scores = np.where(sizes > 1, np.nan, 0.0)
        return (float(scores.sum()), scores) if per_cluster else float(scores.sum())
    dimension = None
    if not without_cores:
        dimension = check_int("d", d, 1) if metric == "precomputed" else rows.shape[1]
    with working(table=X) as run:
        score, scores = _core.dbcv(rows.engine, clusters.codes, dimension, run)
    return (score, scores) if per_cluster else score
