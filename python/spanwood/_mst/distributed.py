"""The exact spanning tree of a Dask array: by territory on a cluster, or else block by block."""

from typing import Any

from .._base.extras import import_extra
from .._base.types import Floats
from .._input.blocks import Block, row_blocks
from .._input.parameters import check_int
from .._neighbours.block_search import BlockOptions, Lists, Part, check_block_options
from .._neighbours.distributed import neighbours_by_block
from .._neighbours.routed import neighbours_by_territory
from .._neighbours.territories import Pile, divided, piles_of, routing_client
from .forests import Forest, tree_of_pairs
from .routed import tree_of_territories
from .spanning_tree import SpanningTree


def _core_distances(lists: Lists) -> Floats:
    return lists[0][:, -1].copy()


def _with_cores(part: Part, lists: Lists) -> Part:
    return part._replace(cores=_core_distances(lists))


def _unrouted_tree(
    blocks: list[Block], smoothing: int, options: BlockOptions, cores: list[Any] | None
) -> Any:
    if smoothing and cores is None:
        last = import_extra("dask", "dask").delayed(_core_distances)
        cores = [last(lists) for lists in neighbours_by_block(blocks, smoothing, options)]
    parts = [pile.part for pile in piles_of(blocks, options, cores)]
    return tree_of_pairs(parts, smoothing, options)


def _routed_tree(
    client: Any, blocks: list[Block], smoothing: int, options: BlockOptions, cores: list[Any] | None
) -> Any:
    size = max(block.n_rows for block in blocks)
    territories = divided(client, piles_of(blocks, options, cores), options, size)
    if smoothing and cores is None:
        attach = import_extra("dask", "dask").delayed(_with_cores)
        lists = neighbours_by_territory(client, territories, smoothing, options)
        piles = [
            Pile(attach(part, own), n_rows)
            for (part, n_rows), own in zip(territories.piles, lists, strict=True)
        ]
        territories = territories._replace(piles=piles)
    return tree_of_territories(client, territories, smoothing, options)


def tree_of_array(
    X: Any, smoothing: int, options: BlockOptions, cores: Floats | None, scheduler: Any = None
) -> Forest:
    dask = import_extra("dask", "dask")
    blocks, checks = row_blocks(X, scheduler)
    if smoothing >= (n_rows := sum(block.n_rows for block in blocks)):
        raise ValueError(
            f"smoothing must be from 0 to n_samples - 1, got smoothing={smoothing} "
            f"with n_samples={n_rows}"
        )
    by_block = None
    if cores is not None:
        by_block = [dask.delayed(cores[b.first_row : b.first_row + b.n_rows]) for b in blocks]
    if client := routing_client(blocks, options, scheduler):
        tree = _routed_tree(client, blocks, smoothing, options, by_block)
    else:
        tree = _unrouted_tree(blocks, smoothing, options, by_block)
    forest: Forest = dask.compute(tree, checks, scheduler=scheduler)[0]
    return forest


def minimum_spanning_tree(
    X: Any,
    *,
    metric: str = "euclidean",
    smoothing: int = 0,
    scheduler: Any = None,
    n_jobs: int | None = 1,
    **metric_params: Any,
) -> SpanningTree:
    """The exact minimum spanning tree of the rows of a Dask array.

    On a cluster, rows are first moved so that near ones lie together. On one of Dask's local
    schedulers, every block meets every other. The tree itself, 24 bytes a row, comes back to the
    caller.

    Parameters
    ----------
    X : Dask array of shape (n, d), or (n,)
        The rows.
    metric : str, default="euclidean"
        A metric of `spanwood.pairwise_distances`. Scales cannot come from the data, so "seuclidean"
        needs `V`, "mahalanobis" needs `VI`, and "chisquare" is not offered.
    smoothing : int, default=0
        As in `spanwood.minimum_spanning_tree`. It adds an exact search for neighbours.
    scheduler : Dask client or scheduler name, optional
        By default, whichever is active.
    n_jobs : int or None, default=1
        The number of threads within each task.
    **metric_params
        The metric's parameters, as `pairwise_distances` lists them.

    Returns
    -------
    tree : SpanningTree
        The tree of all the rows, in the caller's memory.

    Examples
    --------
    >>> import spanwood as sw
    >>> import dask.array as da
    >>> X = da.from_array([[0.0], [1.0], [5.0], [7.0]], chunks=2)
    >>> sw.distributed.minimum_spanning_tree(X).lengths.tolist()
    [1.0, 2.0, 4.0]
    """
    options = check_block_options(metric, metric_params, n_jobs)
    smoothing = check_int("smoothing", smoothing, 0)
    return SpanningTree._adopt(tree_of_array(X, smoothing, options, None, scheduler)[:2])
