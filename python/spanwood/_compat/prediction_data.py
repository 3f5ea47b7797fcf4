"""The training rows of a fitted model, and the searches among them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import _core
from .._base.estimators import private_copy
from .._base.types import Floats, Ints, Reals
from .._saving.layouts import Layout, Saved
from .internals import MeasuredRows

_NEIGHBOURS_IN_MEMORY = 2**22  # more make fewer calls


def finite_rows(table: Reals) -> Ints:
    return np.flatnonzero(np.isfinite(table).all(axis=1))


@Layout(
    checked={"raw_data": "f[n,d]", "_params": "dict", "_min_samples": "int"},
    unchecked=["_metric"],
    caches=["_measured", "_cores"],
    prefix="hdbscan.",
)
class PredictionData(Saved):
    """What a fitted model keeps to place new rows; its `prediction_data_`.

    Attributes
    ----------
    raw_data : array of shape (n, d)
        A copy of the training rows.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> hdbscan.HDBSCAN().fit([[0, 1], [2, 3], [4, 5]]).prediction_data_.raw_data.shape
    (3, 2)
    """

    raw_data: Reals
    _metric: Any
    _params: dict[str, Any]
    _min_samples: int

    @classmethod
    def _of(cls, table: Reals, metric: Any, params: dict[str, Any], min_samples: int) -> Self:
        data = cls()
        data.raw_data, data._min_samples = private_copy(table), min_samples
        data._metric, data._params = metric, params
        return data

    def _check(self) -> None:
        if self._min_samples < 1:
            raise ValueError("this PredictionData is damaged: _min_samples is below 1")

    @cached_property
    def _measured(self) -> MeasuredRows:
        return MeasuredRows(self.raw_data, finite_rows(self.raw_data), self._metric, self._params)

    def _neighbours(
        self, table: Reals, k: int, run: _core.Run
    ) -> Iterator[tuple[Ints, Floats, Ints]]:
        """In batches: finite rows of the table, their distances to k training rows, and those."""
        queries, k = finite_rows(table), min(k, len(self._measured))
        step = max(1, _NEIGHBOURS_IN_MEMORY // k)
        for first in range(0, len(queries), step):
            batch = queries[first : first + step]
            yield batch, *self._measured.nearest(table, batch, k, run)

    def _core_distances(self, run: _core.Run) -> Floats:
        """In prediction, unlike in a fit, the package counts a row among its own `min_samples`."""
        if (cores := vars(self).get("_cores")) is None:
            cores = np.full(len(self.raw_data), np.inf)
            for rows, distances, _ in self._neighbours(self.raw_data, self._min_samples, run):
                cores[rows] = distances[:, -1]
            vars(self)["_cores"] = cores
        return cores

    def _attach(self, table: Reals, run: _core.Run) -> tuple[Ints, Floats]:
        """The training row that each row hangs from, and by how much: infinity if not finite."""
        anchors, lengths = np.zeros(len(table), np.int64), np.full(len(table), np.inf)
        cores = self._core_distances(run)
        for rows, distances, neighbours in self._neighbours(table, 2 * self._min_samples, run):
            anchors[rows], lengths[rows] = _core.attach_by_reachability(
                distances, neighbours, cores, self._min_samples
            )
        return anchors, lengths

    def _to_exemplars(self, table: Reals, exemplars: list[Ints], run: _core.Run) -> Floats:
        """Each row's distance to the nearest exemplar of each cluster."""
        n, k = len(table), len(exemplars)
        _core.require_memory(32.0 * n * k, "The shares", "Ask for fewer rows at a time.")
        distances, rows = np.full((n, k), np.inf), finite_rows(table)
        distances[rows] = self._measured.to_groups(table, rows, exemplars, run)
        return distances

    def _medoid(self, rows: Ints, weights: Floats, run: _core.Run) -> Floats:
        values, metric = self._measured.for_engine(rows)
        if metric is None:
            place = (values @ weights).argmin()
        else:
            place = _core.cluster_medoids(values, np.zeros_like(rows), weights, metric, run)[0]
        return self.raw_data[rows[place]].astype(np.float64)
