"""The training rows of a fitted model, and the searches among them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from .. import _core
from .._base.types import Floats, Ints, Rows
from .._input.tables import as_rows, private_copy
from .._neighbours.training_rows import Points, TrainingRows
from .._saving.layouts import Layout, Saved, State
from .internals import package_rows

_NEIGHBOURS_IN_MEMORY = 2**22  # more make fewer calls


@Layout(
    checked={"raw_data": "f[n,d]|sparse[n,d]", "_params": "dict", "_min_samples": "int"},
    unchecked=["_metric"],
    caches=["_rows", "_usable", "_searched", "_reach", "_cores"],
    prefix="hdbscan.",
)
class PredictionData(Saved):
    """What a fitted model keeps to place new rows; its `prediction_data_`.

    Attributes
    ----------
    raw_data : array or sparse matrix of shape (n, d)
        A copy of the training rows.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> hdbscan.HDBSCAN().fit([[0, 1], [2, 3], [4, 5]]).prediction_data_.raw_data.shape
    (3, 2)
    """

    raw_data: Rows
    _metric: Any
    _params: dict[str, Any]
    _min_samples: int

    @classmethod
    def _of(cls, table: Rows, metric: Any, params: dict[str, Any], min_samples: int) -> Self:
        data = cls()
        data.raw_data, data._min_samples = private_copy(table), min_samples
        data._metric, data._params = metric, params
        return data

    def _check(self) -> None:
        if self._min_samples < 1:
            raise ValueError("this PredictionData is damaged: _min_samples is below 1")

    def _restore(self, state: State) -> None:
        super()._restore(state)
        self.raw_data = as_rows(self.raw_data, finite=False)  # files hold sparse rows as COO

    @cached_property
    def _rows(self) -> TrainingRows:
        return package_rows(self.raw_data, self._metric, self._params)

    @cached_property
    def _usable(self) -> Ints:
        return np.delete(np.arange(len(self._rows)), self._rows.engine.unusable(None, True)[0])

    @cached_property
    def _searched(self) -> _core.TrainingRows:
        return self._rows.engine.subset(self._usable)

    @cached_property
    def _reach(self) -> _core.Reach:
        weights = np.bincount(self._usable, minlength=len(self._rows))
        return _core.Reach(self._rows.engine, 1, 1, self._rows.unit, weights.astype(float))

    def _neighbours(
        self, table: Rows, k: int, run: _core.Run
    ) -> Iterator[tuple[Ints, Floats, Ints]]:
        """In batches: usable rows of the table, their distances to k training rows, and those."""
        table, k = self._rows.as_queries(table), min(k, len(self._usable))
        queries = np.delete(np.arange(table.shape[0]), self._searched.unusable(table, True)[0])
        step = max(1, _NEIGHBOURS_IN_MEMORY // k)
        for first in range(0, len(queries), step):
            batch = queries[first : first + step]
            distances, places = self._searched.neighbors_of_listed(table, batch, k, run)
            yield batch, distances / self._rows.unit, self._usable[places]

    def _core_distances(self, run: _core.Run) -> Floats:
        """In prediction, unlike in a fit, the package counts a row among its own `min_samples`."""
        if (cores := vars(self).get("_cores")) is None:
            cores = np.full(len(self._rows), np.inf)
            for rows, distances, _ in self._neighbours(self.raw_data, self._min_samples, run):
                cores[rows] = distances[:, -1]
            vars(self)["_cores"] = cores
        return cores

    def _attach(self, table: Rows, run: _core.Run) -> tuple[Ints, Floats]:
        """The training row that each row hangs from, and by how much: infinity if not finite."""
        anchors, lengths = np.zeros(table.shape[0], np.int64), np.full(table.shape[0], np.inf)
        cores = self._core_distances(run)
        for rows, distances, neighbours in self._neighbours(table, 2 * self._min_samples, run):
            anchors[rows], lengths[rows] = _core.attach_by_reachability(
                distances, neighbours, cores, self._min_samples
            )
        return anchors, lengths

    def _to_exemplars(self, table: Rows, exemplars: list[Ints], run: _core.Run) -> Floats:
        """Each row's distance to the nearest exemplar of each cluster."""
        n, k, table = table.shape[0], len(exemplars), self._rows.as_queries(table)
        _core.require_memory(32.0 * n * k, "The shares", "Ask for fewer rows at a time.")
        unusable = self._rows.engine.unusable(table, True)[0]
        distances = self._reach.to_groups(table, unusable, exemplars, run).reshape(n, k)
        distances[unusable] = np.inf
        return distances

    def _dense(self, rows: Ints) -> Floats:
        chosen = self.raw_data[rows]
        return np.asarray(chosen.toarray() if sparse.issparse(chosen) else chosen, np.float64)

    def _centroid(self, rows: Ints, weights: Floats) -> Floats:
        members = _core.Reach(Points(self.raw_data[rows]).engine, 1, 1, 1, None)
        return members.centroids(0 * rows, weights)

    def _medoid(self, rows: Ints, weights: Floats, run: _core.Run) -> Floats:
        labels, strengths = np.full(len(self._rows), -1), np.zeros(len(self._rows))
        labels[rows], strengths[rows] = 0, weights
        medoid: Floats = self._dense(self._reach.medoids(labels, strengths, run)[0])[0]
        return medoid
