"""Indices that score a clustering without knowing the true groups."""

from typing import Any

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints, TableLike
from .._input.clusterings import (
    clustered_rows,
    final_step,
    labels_of,
    metric_of,
    read_clusters,
    takes_radians,
)
from .._input.parameters import check_flag, check_int
from .._input.tables import as_array
from .._neighbours.training_rows import read_rows
from .._space.distances import MetricParams
from .._tree.segmenter import Segmenter
from .segment_scale import on_one_scale


def _read(
    X: TableLike, source: Any, metric: Any, params: MetricParams
) -> tuple[_core.TrainingRows, Ints]:
    codes, radians = read_clusters(as_array(labels_of(source, X))).codes, False
    X, model = clustered_rows(source, X), final_step(source)
    if metric is None and isinstance(model, Segmenter):
        X = on_one_scale(X, model)
    if metric is None:
        (metric, own_params), radians = metric_of(source), takes_radians(source)
        params = own_params if params is None else params
    # HDBSCAN calls rows with NaN or infinity outliers, and goes on without them.
    options = {"allow_1d": True, "lenient": metric != "precomputed", "radians": radians}
    return read_rows(X, metric, params, **options).engine, codes


def silhouette(
    X: TableLike,
    labels: Any,
    *,
    metric: Any = None,
    metric_params: MetricParams = None,
    per_row: bool = False,
    n_jobs: int | None = None,
    progress: bool = False,
) -> float | Floats:
    """How much nearer rows are to their own cluster than to the next one (Rousseeuw 1987).

    A row scores (b - a) / max(a, b), where a is its mean distance to the rest of its cluster, and
    b the least mean distance to another cluster. The index favours round clusters; for other
    shapes use `dbcv`. It is exact, and needs memory only in proportion to the rows.

    Parameters
    ----------
    X : table or sparse matrix of shape (n, d)
        With `metric="precomputed"`, square or condensed distances.
    labels : n labels, or a fitted clusterer or pipeline
        Outliers, whose labels are negative, take no part. There must be at least two clusters.
    metric : str or callable, optional
        As in `spanwood.HDBSCAN`. By default the model's, or "euclidean".
    metric_params : dict, optional
        The metric's parameters.
    per_row : bool
        Whether to give each row's score in place of their mean.
    n_jobs : int, optional
        Threads. By default, the cores that the process may use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    score : float, or array of shape (n,)
        From -1 to 1, and higher is better. A row alone in its cluster has 0, and an outlier NaN.

    Examples
    --------
    >>> import spanwood as sw
    >>> round(sw.metrics.silhouette([[0], [1], [10], [11], [50]], [0, 0, 1, 1, -1]), 2)
    0.9
    """
    per_row = check_flag("per_row", per_row)
    rows, codes = _read(X, labels, metric, metric_params)
    with running(n_jobs, progress, X) as run:
        score, found = _core.silhouette(rows, codes, run)
    return found if per_row else score


def dbcv(
    X: TableLike,
    labels: Any,
    *,
    metric: Any = None,
    metric_params: MetricParams = None,
    dimension: int | None = None,
    per_cluster: bool = False,
    n_jobs: int | None = None,
    progress: bool = False,
) -> float | Floats:
    """Whether clusters are denser inside than the space between them (Moulavi et al. 2014).

    Density-based clustering validation compares the sparsest place inside each cluster with the
    densest place between it and another, so it suits clusters of any shape. It is exact, and needs
    memory only in proportion to the rows.

    Parameters
    ----------
    X : table or sparse matrix of shape (n, d)
        With `metric="precomputed"`, square or condensed distances.
    labels : n labels, or a fitted clusterer or pipeline
        Outliers, whose labels are negative, count as 0, and so does a row alone in its cluster.
        There must be at least two other clusters.
    metric : str or callable, optional
        As in `spanwood.HDBSCAN`. By default the model's, or "euclidean".
    metric_params : dict, optional
        The metric's parameters.
    dimension : int, optional
        The power in the density estimate. By default, the number of columns. Precomputed
        distances need it.
    per_cluster : bool
        Whether to give each cluster's score, in order of label, in place of the mean over rows.
    n_jobs : int, optional
        Threads. By default, the cores that the process may use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    score : float, or array with one entry for each cluster
        From -1 to 1, and higher is better.

    Notes
    -----
    The index rests on a spanning tree of each cluster, and many trees tie. Ties go to the earlier
    row, so the order of the rows can move the score.

    Examples
    --------
    >>> import spanwood as sw
    >>> round(sw.metrics.dbcv([[0], [1], [10], [11], [50]], [0, 0, 1, 1, -1]), 2)
    0.71
    """
    per_cluster = check_flag("per_cluster", per_cluster)
    power = 0 if dimension is None else check_int("dimension", dimension, 1)
    rows, codes = _read(X, labels, metric, metric_params)
    with running(n_jobs, progress, X) as run:
        score, clusters = _core.dbcv(rows, codes, power, run)
    return clusters if per_cluster else score
