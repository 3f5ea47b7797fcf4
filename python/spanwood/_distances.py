"""Distances between points, and distances that users bring."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from . import _core
from ._execution import running
from ._parameters import warn
from ._tables import as_points, as_reals
from ._types import Floats, Ints, Reals, TableLike


def engine_metric(metric: object) -> _core.Metric:
    if not isinstance(metric, str):
        raise ValueError(
            f"metric must be a name, got {metric!r}; for a function of your own, compute the "
            "distances and pass metric='precomputed'"
        )
    if metric == "precomputed":
        raise ValueError("this method needs points, so metric cannot be 'precomputed'")
    return _core.Metric(metric)


def pairwise_distances(
    X: TableLike, metric: str = "euclidean", *, n_jobs: int | None = None, progress: bool = False
) -> Floats:
    """The distances between all rows of X, condensed as by `scipy.spatial.distance.pdist`."""
    points = as_points(X, allow_1d=True)
    with running(n_jobs, progress) as run:
        return _core.pairwise_distances(points, engine_metric(metric), run)


@dataclass(frozen=True)
class Points:
    """Rows, and the metric between them."""

    values: Reals
    metric: str

    def __len__(self) -> int:
        return len(self.values)

    def nearest(self, X: TableLike, run: _core.Run) -> tuple[Ints, Floats]:
        """For each row of X, the nearest of these points and its distance."""
        return _core.nearest_points(self.values, as_points(X), engine_metric(self.metric), run)


def read_points(X: TableLike, metric: str, *, allow_1d: bool = False) -> Points:
    values = as_points(X, allow_1d=allow_1d)
    n_rows, n_columns = values.shape
    if (
        n_rows == n_columns > 1
        and not values.diagonal().any()
        and values.any()
        and np.allclose(values, values.T)
    ):
        warn(
            "X is square and symmetric with a zero diagonal, like a distance matrix, but its rows "
            "are being used as points; pass metric='precomputed' if it holds distances"
        )
    return Points(values, metric)


def read_distances(X: TableLike) -> Reals:
    """Square or condensed distances. The engine checks the values."""
    return as_reals(X, allow_1d=True)


def read_graph(X: Any) -> Any:
    """A sparse matrix in COO form, with repeated entries summed and explicit zeros kept."""
    if X.ndim != 2 or X.dtype.kind not in "biuf":
        raise ValueError(f"a sparse graph must be a 2-D matrix of real distances, got {X!r}")
    graph = sparse.csr_array(X, dtype=np.float64, copy=True)
    graph.sum_duplicates()
    return graph.tocoo()


def nearest_by_distances(X: TableLike) -> tuple[Ints, Floats]:
    """For each row of distances, its smallest one's column and value; infinity if it has none."""
    if sparse.issparse(X):
        graph = read_graph(X)
        if not (graph.data >= 0).all():
            raise ValueError("distances must not be negative or NaN")
        order = np.lexsort((graph.col, graph.data, graph.row))
        rows, first = np.unique(graph.row[order], return_index=True)
        columns, least = np.zeros(X.shape[0], dtype=np.int64), np.full(X.shape[0], np.inf)
        columns[rows], least[rows] = graph.col[order[first]], graph.data[order[first]]
        return columns, least
    distances = as_points(X)
    columns = distances.argmin(axis=1)
    least = distances[np.arange(len(columns)), columns].astype(np.float64)
    if least.min() < 0:
        row = least.argmin()
        raise ValueError(f"distances must not be negative, but row {row}, column {columns[row]} is")
    return columns, least
