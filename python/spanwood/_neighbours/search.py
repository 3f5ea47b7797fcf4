"""The nearest neighbours of rows."""

from typing import Any

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints, TableLike
from .._input.parameters import check_flag, check_int, warn
from .._input.tables import as_rows, column_names
from .._space.distances import check_metric_params, engine_metric, warn_if_distances


def warn_of_recall(recall: float, remedy: str = "an exact search") -> None:
    warn(
        f"the approximate search found only {recall:.0%} of the true neighbours of a sample of "
        f"rows; {remedy} finds them all"
    )


def nearest_neighbors(
    X: TableLike,
    n_neighbors: int,
    *,
    queries: TableLike = None,
    metric: str = "euclidean",
    approximate: bool = False,
    n_jobs: int | None = None,
    progress: bool = False,
    **metric_params: Any,
) -> tuple[Floats, Ints]:
    """The rows of X that are nearest to each of its rows, or to each query.

    Parameters
    ----------
    X : table or sparse matrix of shape (n, d), or n numbers
        Sparse rows take the metrics "euclidean", "sqeuclidean" and "cosine".
    n_neighbors : int
        The number of neighbours for each row.
    queries : table or sparse matrix of shape (m, d), optional
        Without them, the rows of X are asked about. A row is then not its own neighbour, but its
        copies are.
    metric : str, default="euclidean"
        Any metric of `pairwise_distances`. Scales that come from the data come from X.
    approximate : bool, default=False
        Lets the search miss a few neighbours in a hundred, which is far faster for many dense rows
        in many columns. It stays exact where approximation would not save time. It measures its
        recall on a sample, and warns if that stays low.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.
    **metric_params
        The metric's parameters, as `pairwise_distances` lists them.

    Returns
    -------
    distances : float64 array of shape (n, n_neighbors), or (m, n_neighbors)
        Nearest first. They are exact, even in an approximate search.
    indices : int64 array of the same shape
        Rows of X. Equally near ones are in order of their numbers.

    Examples
    --------
    >>> import spanwood as sw
    >>> distances, indices = sw.nearest_neighbors([[0], [1], [5]], 1)
    >>> distances.ravel().tolist(), indices.ravel().tolist()
    ([1.0, 1.0, 4.0], [1, 0, 1])
    """
    k, approximate = (
        check_int("n_neighbors", n_neighbors, 1),
        check_flag("approximate", approximate),
    )
    rows = as_rows(X, allow_1d=True)
    if isinstance(rows, np.ndarray):
        warn_if_distances(rows)
    chosen = engine_metric(metric, check_metric_params(metric, metric_params))
    if queries is not None:
        names, asked = column_names(X), column_names(queries)
        if names and asked and names != asked:
            raise ValueError(f"the queries have the columns {asked}, but X has {names}")
        try:
            queries = as_rows(queries, allow_1d=rows.shape[1] == 1)
        except ValueError as error:
            raise ValueError(f"in the queries: {error}") from None
    with running(n_jobs, progress, X) as run:
        found, low_recall = _core.nearest_neighbors(rows, queries, k, chosen, approximate, run)
    if low_recall is not None:
        warn_of_recall(low_recall)
    return found
