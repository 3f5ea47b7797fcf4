"""What the pictures of condensed trees share, here and in `spanwood.hdbscan`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.extras import import_extra
from .._base.types import Floats, Ints
from .._hierarchy.condensed_tree import CondensedTree
from ._canvas import INK


def departures(tree: CondensedTree) -> Iterator[tuple[Floats, float]]:
    """For each node: the falling distances at which rows leave, and the size of its children."""
    n_nodes = len(tree.parents)
    order = np.lexsort((-tree.row_distances, tree.row_nodes))
    ends = np.cumsum(np.bincount(tree.row_nodes, minlength=n_nodes))[:-1]
    to_children = np.bincount(tree.parents[1:], tree.sizes[1:], n_nodes)
    return zip(np.split(tree.row_distances[order], ends), to_children.tolist(), strict=True)


def crossbars(parents: Ints, centres: Floats, heights: Floats, width: float) -> Any:
    """Lines from each node but the root to the middle of its parent, at the node's height."""
    ends = np.c_[centres, heights, centres[parents], heights][1:].reshape(-1, 2, 2)
    lines = import_extra("matplotlib.collections", "plot").LineCollection
    return lines(ends, color=INK, linewidth=width)
