"""The nearest neighbours in a Dask array, from those of each block in every block."""

from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.extras import import_extra
from .._base.threads import thread_count
from .._base.types import Floats, Ints, Rows
from .._input.blocks import Block, merged, row_blocks
from .._input.parameters import check_flag, check_int
from .._input.tables import as_rows, require_finite
from .._space.distances import MetricParams, check_metric_params, engine_metric

_Lists = tuple[Floats, Ints]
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


def _search_block(
    options: BlockOptions,
    k: int,
    approximate: bool,
    first_rows: tuple[int, int],
    rows: Rows,
    queries: Rows | None,
) -> _Lists:
    """Up to k neighbours among `rows`, for the queries or else for the rows themselves."""
    require_finite(rows, first_row=first_rows[0])
    if queries is not None:
        require_finite(queries, first_row=first_rows[1])
    k = min(k, len(rows) - (queries is None))
    if k == 0:
        return np.empty((1, 0)), np.empty((1, 0), np.int64)
    metric = engine_metric(options.metric, options.params)
    try:
        with running(options.n_jobs) as run:
            distances, indices = _core.nearest_neighbors(
                rows, queries, k, metric, approximate, run
            )[0]
    except ValueError as error:
        raise type(error)(
            f"in a block that starts at one of the rows {sorted(set(first_rows))}: {error}"
        ) from None
    return distances, indices + first_rows[0]


def _merge_lists(k: int, *lists: _Lists) -> _Lists:
    """They come in order of their blocks, so a stable sort leaves ties in order of their rows."""
    distances, indices = (np.hstack(parts) for parts in zip(*lists, strict=True))
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(distances, nearest, 1), np.take_along_axis(indices, nearest, 1)


def neighbours_by_block(
    blocks: list[Block],
    k: int,
    options: BlockOptions,
    *,
    queries: list[Block] | None = None,
    approximate: bool = False,
) -> list[Any]:
    """For each block, or each block of queries, its delayed distances and row numbers."""
    search = import_extra("dask", "dask").delayed(_search_block)

    def lists_of(asked: Block) -> list[Any]:
        return [
            search(
                options,
                k,
                approximate,
                (block.first_row, asked.first_row),
                block.rows,
                None if block is asked else asked.rows,
            )
            for block in blocks
        ]

    return [merged(_merge_lists, lists_of(asked), k) for asked in queries or blocks]


def nearest_neighbors(
    X: Any,
    n_neighbors: int,
    *,
    queries: Any = None,
    metric: str = "euclidean",
    approximate: bool = False,
    scheduler: Any = None,
    n_jobs: int | None = 1,
    **metric_params: Any,
) -> tuple[Floats, Ints]:
    """The rows of a Dask array that are nearest to each of its rows, or to each query.

    No task reads more than two blocks of rows. B blocks make B * B such tasks, so use as few as
    the workers' memory allows. The result, 16 bytes a neighbour, comes back to the caller.

    Parameters
    ----------
    X : Dask array of shape (n, d), or (n,)
        The rows to search.
    n_neighbors : int
        The number of neighbours for each row.
    queries : table or Dask array of shape (m, d), optional
        Rows to find neighbours for. By default, the rows of X.
    metric : str, default="euclidean"
        As in `spanwood.distributed.minimum_spanning_tree`.
    approximate : bool, default=False
        Whether the search within each pair of blocks may miss a few neighbours.
    scheduler : Dask client or scheduler name, optional
        Where the tasks run. By default, whichever scheduler is active.
    n_jobs : int or None, default=1
        The number of threads within each task.
    **metric_params
        The metric's parameters, as `pairwise_distances` lists them.

    Returns
    -------
    distances, indices : NumPy arrays
        As in `spanwood.nearest_neighbors`.

    Examples
    --------
    >>> import spanwood as sw
    >>> import dask.array as da
    >>> X = da.from_array([[0.0], [1.0], [5.0], [7.0]], chunks=2)
    >>> distances, indices = sw.distributed.nearest_neighbors(X, 1)
    >>> indices.ravel().tolist()
    [1, 0, 3, 2]
    """
    dask, arrays = import_extra("dask", "dask"), import_extra("dask.array", "dask")
    k, approximate = (
        check_int("n_neighbors", n_neighbors, 1),
        check_flag("approximate", approximate),
    )
    options = check_block_options(metric, metric_params, n_jobs)
    blocks, checks = row_blocks(X, scheduler)
    asked = None
    if queries is not None:
        if not isinstance(queries, arrays.Array):
            queries = arrays.from_array(
                as_rows(queries, allow_1d=X.ndim == 1, allow_sparse=False), {0: "auto", 1: -1}
            )
        asked, more_checks = row_blocks(queries, scheduler, "queries")
        checks += more_checks
    n_rows, n_asked = (sum(block.n_rows for block in of) for of in (blocks, asked or blocks))
    if k > n_rows - (asked is None):
        raise ValueError(
            f"n_neighbors must be from 1 to n_samples{' - 1' if asked is None else ''}, "
            f"got n_neighbors={k} with n_samples={n_rows}"
        )
    _core.require_memory(
        32.0 * n_asked * k,
        f"Gathering {n_asked} x {k} neighbours",
        "Ask for fewer neighbours, or for fewer queries at a time.",
    )
    lists = neighbours_by_block(blocks, k, options, queries=asked, approximate=approximate)
    distances, indices = zip(*dask.compute(lists, checks, scheduler=scheduler)[0], strict=True)
    return np.vstack(distances), np.vstack(indices)
