"""RobustLinkage's view of a Dask array: the workers find the neighbours, and keep the rows."""

import sys
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .. import _core
from .._base.types import Floats, Ints, TableLike
from .._neighbours.distributed import nearest_neighbors
from .._space.distances import MetricParams, check_metric_params


def is_dask_array(X: TableLike) -> bool:
    arrays = sys.modules.get("dask.array")
    return arrays is not None and isinstance(X, arrays.Array)


class DaskRows:
    def __init__(self, X: Any, metric: str, metric_params: MetricParams) -> None:
        if X.ndim != 2:
            raise ValueError(f"a Dask array to cluster must have two dimensions, got {X.ndim}")
        self._rows = X.copy().compute_chunk_sizes() if np.isnan(X.shape).any() else X
        self._options = {"metric": metric, **check_metric_params(metric, metric_params)}
        self.n_columns: int = self._rows.shape[1]

    def graph(self, degree: int | None, search: str) -> tuple[Any, bool]:
        """Each row's distances to its neighbours, and whether those are sure to be exact."""
        n = self._rows.shape[0]
        rows, original = np.arange(n), np.arange(n)
        graph, exact = self._graph_among(rows, degree, search)
        # Copies fill each other's lists, so the distinct rows are searched again.
        while (same := graph.data == 0).any():
            pairs = sparse.coo_array((same[same], (graph.row[same], graph.col[same])), (n, n))
            sets = connected_components(pairs, directed=False)[1]
            original = np.unique(sets, return_index=True)[1][sets[original]]
            rows = np.unique(original)
            graph, exact = self._graph_among(rows, degree, search)
        copies = np.flatnonzero(original != np.arange(n))
        ends = np.r_[graph.row, copies], np.r_[graph.col, original[copies]]
        return sparse.coo_array((np.r_[graph.data, np.zeros(len(copies))], ends), (n, n)), exact

    def _graph_among(self, rows: Ints, degree: int | None, search: str) -> tuple[Any, bool]:
        shape = (self._rows.shape[0],) * 2
        default, is_slow = _core.robust_search_plan(len(rows), self.n_columns)
        k = min(degree or default, len(rows) - 1)
        if k == 0:
            return sparse.coo_array(shape), True
        approximate = search == "approximate" or (search == "auto" and is_slow)
        distances, places = nearest_neighbors(
            self._only(rows), k, approximate=approximate, **self._options
        )
        ends = np.repeat(rows, k), rows[places.ravel()]
        return sparse.coo_array((distances.ravel(), ends), shape), not approximate

    def _only(self, rows: Ints) -> Any:
        return self._rows if len(rows) == self._rows.shape[0] else self._rows[rows]

    def usual_distance(self, rows: Ints) -> float:
        """The median distance between two of the rows."""
        if len(rows) < 2:
            return 0.0
        distances, _ = nearest_neighbors(self._only(rows), len(rows) - 1, **self._options)
        return float(np.quantile(distances, 0.5, method="lower"))

    def neighbours(self, X: TableLike, rows: Ints, k: int) -> tuple[Floats, Ints]:
        """The k nearest of the given training rows, named by their places among those."""
        return nearest_neighbors(self._only(rows), k, queries=X, **self._options)
