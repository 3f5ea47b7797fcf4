"""The exact spanning tree of a Dask array, from the trees of all pairs of its blocks.

An edge that is not in the tree of its own two blocks is the longest of some cycle, so it is not in
the whole tree either. The same holds for any union of trees, so they can be merged in any grouping.
"""

from itertools import combinations
from typing import Any

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.extras import import_extra
from .._base.types import Floats, Ints, Rows
from .._input.blocks import Block, merged, row_blocks
from .._input.parameters import check_int
from .._input.tables import require_finite
from .._neighbours.distributed import BlockOptions, check_block_options, neighbours_by_block
from .._neighbours.training_rows import Points
from .._space.distances import engine_metric
from .spanning_tree import SpanningTree, build_tree

_Forest = tuple[Ints, Floats, Floats]
"""Edges, their lengths, and their lengths before smoothing."""


def _smoothed_edges(
    points: Points, cores: Floats, smoothing: int, run: _core.Run
) -> tuple[Ints, Floats]:
    """Edges that include the smoothed tree's, with their lengths before smoothing."""
    metric = engine_metric(points.metric, points.params)
    if len(points) > smoothing:
        return _core.tree_with_cores(points.values, metric, cores, run)
    # The cores of so few rows can be out of all scale with the distances between them.
    pairs = np.column_stack(np.triu_indices(len(points), 1))
    return pairs, _core.pairwise_distances(points.values, metric, run)


def _tree_of_blocks(
    options: BlockOptions, smoothing: int, starts: list[int], parts: list[Rows], cores: list[Floats]
) -> _Forest:
    for start, part in zip(starts, parts, strict=True):
        require_finite(part, first_row=start)
    rows = np.concatenate(
        [start + np.arange(len(part)) for start, part in zip(starts, parts, strict=True)]
    )
    points = Points(np.concatenate(parts), options.metric, options.params)
    try:
        with running(options.n_jobs) as run:
            if smoothing == 0:
                tree = build_tree(points, 0, "auto", run)
                return rows[tree.edges], tree.lengths, tree.lengths
            core = np.concatenate(cores)
            edges, plain = _smoothed_edges(points, core, smoothing, run)
    except ValueError as error:
        raise type(error)(
            f"in the blocks that start at rows {starts}, taken together: {error}"
        ) from None
    return rows[edges], np.maximum(plain, core[edges].max(axis=1)), plain


def _merge_forests(n_jobs: int | None, *forests: _Forest) -> _Forest:
    """The minimum spanning forest of their union, in the engine's order of edges."""
    edges, lengths, plain = (np.concatenate(parts) for parts in zip(*forests, strict=True))
    rows, places = np.unique(edges, return_inverse=True)
    if len(rows) == 0:
        return edges, lengths, plain
    with running(n_jobs) as run:
        kept, lengths, plain = _core.forest_of_edges(
            len(rows), places.reshape(-1, 2), lengths, plain, run
        )
    return rows[kept], lengths, plain


def _core_distances(lists: tuple[Floats, Ints]) -> Floats:
    return lists[0][:, -1].copy()


def tree_of_blocks(
    blocks: list[Block], smoothing: int, options: BlockOptions, known_cores: Floats | None = None
) -> Any:
    """The delayed edges of the tree, their lengths, and their lengths before smoothing."""
    delayed = import_extra("dask", "dask").delayed
    if known_cores is None:
        lists = neighbours_by_block(blocks, smoothing, options) if smoothing else []
        cores = [delayed(_core_distances)(of_block) for of_block in lists]
    else:
        cores = [delayed(known_cores[first : first + count]) for first, count, _ in blocks]
    forests = [
        delayed(_tree_of_blocks)(
            options,
            smoothing,
            [blocks[b].first_row for b in pair],
            [blocks[b].rows for b in pair],
            [cores[b] for b in pair if smoothing],
        )
        for pair in combinations(range(len(blocks)), min(2, len(blocks)))
    ]
    return merged(_merge_forests, forests, options.n_jobs)


def tree_of_array(
    X: Any, smoothing: int, options: BlockOptions, cores: Floats | None, scheduler: Any = None
) -> _Forest:
    blocks, checks = row_blocks(X, scheduler)
    if smoothing >= (n_rows := sum(block.n_rows for block in blocks)):
        raise ValueError(
            f"smoothing must be from 0 to n_samples - 1, got smoothing={smoothing} "
            f"with n_samples={n_rows}"
        )
    tree = tree_of_blocks(blocks, smoothing, options, cores)
    forest: _Forest = import_extra("dask", "dask").compute(tree, checks, scheduler=scheduler)[0]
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

    No task reads more than two blocks of rows. B blocks make B (B - 1) / 2 such tasks, so use as
    few as the workers' memory allows. The tree itself, 24 bytes a row, comes back to the caller.

    Parameters
    ----------
    X : Dask array of shape (n, d), or (n,)
        The rows.
    metric : str, default="euclidean"
        A metric of `spanwood.pairwise_distances`. Scales cannot come from the data, so "seuclidean"
        needs `V`, "mahalanobis" needs `VI`, and "chisquare" is not offered.
    smoothing : int, default=0
        As in `spanwood.minimum_spanning_tree`. It adds an exact search for neighbours over all
        pairs of blocks.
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
