"""What a task on Dask does with the rows that it holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.threads import thread_count
from .._base.types import Floats, Ints, Rows
from .._input.tables import require_finite
from .._space.distances import MetricParams, check_metric_params, engine_metric

Lists = tuple[Floats, Ints]
"""For each row, the distances to its neighbours and their numbers."""

# These take a scale from all the rows, unless it is given.
_NEEDED_PARAMETER = {"seuclidean": "V", "diagonal": "V", "mahalanobis": "VI", "chisquare": None}


class BlockOptions(NamedTuple):
    """What every task needs to know."""

    metric: str
    params: dict[str, Any]
    n_jobs: int | None


def check_block_options(
    metric: str, metric_params: MetricParams, n_jobs: int | None
) -> BlockOptions:
    params = check_metric_params(metric, metric_params)
    engine_metric(metric, params)
    thread_count(n_jobs)
    metric = _core.full_metric_name(metric)
    if metric in _NEEDED_PARAMETER and _NEEDED_PARAMETER[metric] not in params:
        raise ValueError(
            f"metric {metric!r} would take its scales from each block; "
            "give them, rescale X first, or pass X.compute() to a method that works in memory"
        )
    return BlockOptions(metric, params, n_jobs)


def search(
    options: BlockOptions, rows: Rows, queries: Rows | None, k: int, approximate: bool = False
) -> Lists:
    """Up to k neighbours among `rows`, for the queries or else for the rows themselves."""
    k = min(k, len(rows) - (queries is None))
    if k == 0:
        return np.empty((1, 0)), np.empty((1, 0), np.int64)
    metric = engine_metric(options.metric, options.params)
    with running(options.n_jobs) as run:
        return _core.nearest_neighbors(rows, queries, k, metric, approximate, run)[0]


def search_within(
    options: BlockOptions, rows: Rows, queries: Rows, reach: Floats, k: int, approximate: bool
) -> tuple[Ints, Floats, Ints]:
    """The neighbours within their query's reach, each as that one's place, a distance and a row."""
    metric = engine_metric(options.metric, options.params)
    with running(options.n_jobs) as run:
        distances, places = _core.nearest_within(
            rows, queries, reach, min(k, len(rows)), metric, approximate, run
        )
    within = (distances <= reach[:, np.newaxis]) & (distances < np.inf)
    return np.nonzero(within)[0], distances[within], places[within]


@contextmanager
def naming_blocks(*first_rows: int) -> Iterator[None]:
    """The engine counts rows from the start of their block, so its errors must say which."""
    try:
        yield
    except ValueError as error:
        starts = " or ".join(map(str, sorted(set(first_rows))))
        raise type(error)(f"in the block that starts at row {starts}: {error}") from None


class Part(NamedTuple):
    """Some of an array's rows, in their order."""

    numbers: Ints
    rows: Rows
    cores: Floats
    """Their core distances, or zeros."""
    cells: Ints
    """Their cells in an atlas, or zeros."""

    def take(self, places: Ints | slice) -> Self:
        return type(self)(
            self.numbers[places], self.rows[places], self.cores[places], self.cells[places]
        )


def checked_part(options: BlockOptions, first_row: int, rows: Rows, cores: Floats | None) -> Part:
    """Refuses bad rows while they can still be named."""
    require_finite(rows, first_row=first_row)
    with naming_blocks(first_row):
        search(options, rows[:1], rows, 1)
    cores = np.zeros(len(rows)) if cores is None else cores
    return Part(first_row + np.arange(len(rows)), rows, cores, np.zeros(len(rows), np.int64))


def joined(*parts: Part) -> Part:
    whole = Part(*map(np.concatenate, zip(*parts, strict=True)))
    in_order = (whole.numbers[:-1] < whole.numbers[1:]).all()
    return whole if in_order else whole.take(np.argsort(whole.numbers, kind="stable"))
