"""Distances between points, and distances that users bring."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Reals, Rows, TableLike
from .._input.parameters import check_flag, check_real, warn
from .._input.tables import as_array, as_points, as_rows, as_vector

MetricParams: TypeAlias = Mapping[str, Any] | None

_WEIGHTED = [
    "euclidean",
    "l2",
    "sqeuclidean",
    "manhattan",
    "cityblock",
    "l1",
    "chebyshev",
    "infinity",
]
_OF_BITS = ["jaccard", "dice", "sokalsneath", "tanimoto", "rogerstanimoto", "matching", "hamming"]
_PARAMETERS = {
    **{name: ["w"] for name in _WEIGHTED},
    **{name: ["p", "w"] for name in ("minkowski", "p")},
    **{name: ["V"] for name in ("seuclidean", "diagonal")},
    "mahalanobis": ["VI"],
    **{name: ["packed"] for name in _OF_BITS},
    "binary": ["delta", "lam", "packed"],
}


def square_matrix(name: str, matrix: ArrayLike) -> Floats:
    array = as_array(matrix)
    if array.ndim != 2 or not 0 < array.shape[0] == array.shape[1]:
        raise ValueError(f"{name} must be a square matrix, got shape {array.shape}")
    return as_vector(name, array.ravel()).reshape(array.shape).copy()


def _plain_parameter(name: str, value: Any) -> float | list[float]:
    if name == "packed":
        return check_flag(name, value)
    if name == "VI":
        return square_matrix(name, value).ravel().tolist()
    if name not in ("w", "V"):
        return check_real(name, value, 0, math.inf, {"p": "(]", "delta": "[)", "lam": "()"}[name])
    if np.size(value) == 0:
        raise ValueError(f"{name} needs one entry for each column")
    return as_vector(name, value).tolist()


def check_metric_params(metric: object, params: MetricParams) -> dict[str, Any]:
    """A metric's parameters as plain numbers and lists, less those that are None."""
    if not isinstance(metric, str):
        raise ValueError(
            f"metric must be a name, got {metric!r}; for a function of your own, compute the "
            "distances and pass metric='precomputed'"
        )
    if not isinstance(params, Mapping | None):
        raise ValueError(f"metric_params must be a dict or None, got {params!r}")
    allowed = _PARAMETERS.get(_core.full_metric_name(metric), [])
    for name in set(params or ()) - set(allowed):
        raise ValueError(
            f"unexpected argument {name!r}: "
            f"metric {metric!r} takes {' and '.join(allowed) or 'none'}"
        )
    return {
        name: _plain_parameter(name, value)
        for name, value in (params or {}).items()
        if value is not None
    }


def engine_metric(metric: str, params: Mapping[str, Any] | None = None) -> _core.Metric:
    """`params` are as `check_metric_params` gives them."""
    check_metric_params(metric, None)
    if metric == "precomputed":
        raise ValueError("this method needs points, so metric cannot be 'precomputed'")
    if not set(params or ()) <= set(_PARAMETERS.get(_core.full_metric_name(metric), [])):
        raise ValueError(f"metric {metric!r} does not take {list(params or ())}")
    chosen = _core.Metric(metric)
    for name, value in (params or {}).items():
        setattr(chosen, name, value)
    return chosen


def pairwise_distances(
    X: TableLike,
    metric: str = "euclidean",
    *,
    n_jobs: int | None = None,
    progress: bool = False,
    **metric_params: Any,
) -> Floats:
    """The distances between all rows of X, condensed as by `scipy.spatial.distance.pdist`.

    Parameters
    ----------
    X : table of shape (n, d), or n numbers
        The points.
    metric : str, default="euclidean"
        "euclidean", "sqeuclidean", "manhattan", "chebyshev", "minkowski", "seuclidean",
        "mahalanobis", "cosine", "correlation", "chisquare", "haversine" (latitude and longitude in
        degrees, to kilometres); for rows of 0 and 1, "jaccard", "tanimoto", "matching", "dice",
        "sokalsneath" or "binary". SciPy's and scikit-learn's other names for these work too.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.
    **metric_params
        As in SciPy: `p`, column weights `w`, variances `V`, inverse covariance `VI`. For "binary",
        `delta` and `lam`. With `packed=True`, a metric of 0 and 1 reads eight bits from each value,
        as `numpy.packbits` leaves them.

    Returns
    -------
    distances : array of shape (n * (n - 1) / 2,)
        From row 0 to each later row, then from row 1 to each later row, and so on.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.pairwise_distances([[0, 0], [3, 4], [6, 8]]).tolist()
    [5.0, 10.0, 5.0]
    """
    params = check_metric_params(metric, metric_params)
    with running(n_jobs, progress, X) as run:
        return _core.pairwise_distances(
            as_points(X, allow_1d=True), engine_metric(metric, params), run
        )


def warn_if_distances(values: Reals) -> None:
    n_rows, n_columns = values.shape
    if (
        n_rows == n_columns > 1
        and not values.diagonal().any()
        and values.any()
        and np.allclose(values, values.T)
    ):
        warn(
            "X is square and symmetric with a zero diagonal, like a distance matrix, but its rows "
            "are being used as points; distances need a method that takes metric='precomputed'"
        )


def read_points(X: TableLike, *, allow_1d: bool = False) -> Rows:
    """Dense rows, for a method that computes with their columns."""
    values = as_rows(X, allow_1d=allow_1d, allow_sparse=False)
    warn_if_distances(values)
    return values


def read_graph(X: Any) -> Any:
    """A sparse matrix in COO form, with its explicit zeros, and the least of repeated entries."""
    if X.ndim != 2 or X.dtype.kind not in "biuf":
        raise ValueError(f"a sparse graph must be a 2-D matrix of real distances, got {X!r}")
    graph = sparse.csr_array(X, dtype=np.float64, copy=True)
    graph.sum_duplicates()
    if graph.nnz < X.nnz:
        # SciPy adds up repeated entries, but each of them is an edge.
        entries = X.tocoo()
        order = np.lexsort((entries.col, entries.row))
        rows, columns = entries.row[order], entries.col[order]
        starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(columns, prepend=-1))
        least = np.minimum.reduceat(entries.data[order].astype(np.float64), starts)
        graph = sparse.csr_array((least, (rows[starts], columns[starts])), shape=X.shape)
    return graph.tocoo()
