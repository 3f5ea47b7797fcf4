"""What the engine asks of Dask's workers, which keep the training rows.

Each request is about the listed rows, and its answer names them by their places in the list.
"""

from typing import Any

import numpy as np
from scipy import sparse

from .. import _core
from .._base.extras import import_extra
from .._base.types import Floats, Ints, Rows
from .._input.blocks import row_blocks
from .._mst.distributed import tree_of_array
from .._space.distances import MetricParams, engine_metric
from .block_search import BlockOptions, check_block_options
from .distributed import nearest_neighbors


def _unusable_in(options: BlockOptions, first: int, rows: Rows, non_finite_too: bool) -> Ints:
    measured = _core.TrainingRows.measured(rows, engine_metric(options.metric, options.params))
    places, labels = measured.unusable(None, non_finite_too)
    return np.array([first + places, labels])


class Workers:
    def __init__(self, X: Any, metric: str, params: MetricParams, n_jobs: int | None) -> None:
        self._array, self._options = X, check_block_options(metric, params, n_jobs)

    def select(self, rows: Ints) -> Any:
        whole = np.array_equal(rows, np.arange(self._array.shape[0]))
        return self._array if whole else self._array[rows]

    def fetch(self, rows: Ints) -> Rows:
        return self.select(rows).compute()

    def nearest(self, rows: Ints, k: int, queries: Any, approximate: bool) -> tuple[Floats, Ints]:
        metric, params, n_jobs = self._options
        if sparse.issparse(queries):
            raise ValueError("a model that was fitted on Dask takes dense rows; use X.toarray()")
        options = {"metric": metric, "approximate": approximate, "n_jobs": n_jobs, **params}
        return nearest_neighbors(self.select(rows), k, queries=queries, **options)

    def unusable(self, rows: Ints, non_finite_too: bool) -> tuple[Ints, Ints]:
        dask = import_extra("dask", "dask")
        tasks = [
            dask.delayed(_unusable_in)(self._options, block.first_row, block.rows, non_finite_too)
            for block in row_blocks(self.select(rows), None)[0]
        ]
        places, labels = np.hstack(dask.compute(*tasks))
        return places, labels

    def tree(self, rows: Ints, smoothing: int, cores: Floats | None) -> tuple[Ints, Floats]:
        """With `cores`, the lengths are those before smoothing."""
        edges, lengths, plain = tree_of_array(self.select(rows), smoothing, self._options, cores)
        return edges, lengths if cores is None else plain
