"""The nearest neighbours in a Dask array: by territory on a cluster, or else block by block."""

from typing import Any

import numpy as np

from .. import _core
from .._base.extras import import_extra
from .._base.types import Floats, Ints, Rows
from .._input.blocks import Block, merged, row_blocks
from .._input.parameters import check_flag, check_int
from .._input.tables import as_rows, require_finite
from .block_search import BlockOptions, Lists, check_block_options, naming_blocks, search
from .routed import routed_neighbours
from .territories import routing_client


def _search_block(
    options: BlockOptions,
    k: int,
    approximate: bool,
    first_rows: tuple[int, int],
    rows: Rows,
    queries: Rows | None,
) -> Lists:
    require_finite(rows, first_row=first_rows[0])
    if queries is not None:
        require_finite(queries, first_row=first_rows[1])
    with naming_blocks(*first_rows):
        distances, indices = search(options, rows, queries, k, approximate)
    return distances, indices + first_rows[0]


def _merge_lists(k: int, *lists: Lists) -> Lists:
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
    task = import_extra("dask", "dask").delayed(_search_block)

    def lists_of(asked: Block) -> list[Any]:
        return [
            task(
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

    On a cluster, rows are first moved so that near ones lie together. With `queries`, or on one of
    Dask's local schedulers, every block meets every other. The result, 16 bytes a neighbour, comes
    back to the caller.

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
        Whether the search may miss a few neighbours, as in `spanwood.nearest_neighbors`.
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
    if asked is None and (client := routing_client(blocks, options, scheduler)):
        dask.compute(checks, scheduler=client)
        return routed_neighbours(client, blocks, k, options, approximate)
    lists = neighbours_by_block(blocks, k, options, queries=asked, approximate=approximate)
    distances, indices = zip(*dask.compute(lists, checks, scheduler=scheduler)[0], strict=True)
    return np.vstack(distances), np.vstack(indices)
