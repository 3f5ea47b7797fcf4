"""The spanning trees of parts of a Dask array, and their merging.

An edge that is not in the tree of some rows that include its ends is the longest of some cycle, so
it is not in the whole tree either. The same holds for any union of trees, so they can be merged in
any grouping.
"""

from itertools import combinations
from typing import Any

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.extras import import_extra
from .._base.types import Floats, Ints
from .._input.blocks import merged
from .._neighbours.block_search import BlockOptions, Part, joined
from .._neighbours.training_rows import Points
from .._space.distances import engine_metric
from .spanning_tree import build_tree

Forest = tuple[Ints, Floats, Floats]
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


def tree_of_parts(options: BlockOptions, smoothing: int, *parts: Part) -> Forest:
    numbers, rows, cores, _ = joined(*parts)
    points = Points(rows, options.metric, options.params)
    with running(options.n_jobs) as run:
        if smoothing == 0:
            tree = build_tree(points, 0, "auto", run)
            return numbers[tree.edges], tree.lengths, tree.lengths
        edges, plain = _smoothed_edges(points, cores, smoothing, run)
    return numbers[edges], np.maximum(plain, cores[edges].max(axis=1)), plain


def merge_forests(n_jobs: int | None, *forests: Forest) -> Forest:
    """The minimum spanning forest of their union, in the engine's order of edges."""
    edges, lengths, plain = (np.concatenate(parts) for parts in zip(*forests, strict=True))
    with running(n_jobs) as run:
        return _core.forest_of_edges(edges.max(initial=0) + 1, edges, lengths, plain, run)


def tree_of_pairs(parts: list[Any], smoothing: int, options: BlockOptions) -> Any:
    """The delayed `Forest` of the delayed parts, from the tree of each pair of them."""
    tree = import_extra("dask", "dask").delayed(tree_of_parts)
    pairs = combinations(parts, min(2, len(parts)))
    return merged(
        merge_forests, [tree(options, smoothing, *pair) for pair in pairs], options.n_jobs
    )
