"""Linkage in which only neighbours may merge."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import num_obs_y, squareform

from .. import _core
from .._base.types import Floats, Ints
from .._input.parameters import warn
from .._input.tables import as_array
from .._space.distances import Points, nearest_by_distances


def _read_links(connectivity: Any, rows: Any, n_rows: int) -> Ints:
    """The pairs of rows whose entry is not zero."""
    matrix = connectivity(rows) if callable(connectivity) else connectivity
    if not sparse.issparse(matrix):
        matrix = as_array(matrix)
    if matrix.shape != (n_rows, n_rows) or matrix.dtype.kind not in "biuf":
        raise ValueError(
            f"connectivity must be a matrix of numbers of shape {(n_rows, n_rows)}, "
            f"got {matrix.dtype} of shape {matrix.shape}; to refit on other rows, pass a function "
            "that makes it from them"
        )
    if np.isnan(matrix.tocoo().data if sparse.issparse(matrix) else matrix).any():
        raise ValueError("connectivity contains NaN")
    return np.column_stack(matrix.nonzero())


def connected_linkage(
    source: Any, connectivity: Any, method: _core.Linkage, beta: float, run: _core.Run
) -> Floats:
    """The linkage matrix of the points or distances that `read_source` returned."""
    if sparse.issparse(source):
        raise ValueError("connectivity needs points or all distances, but X is a sparse graph")
    rows, metric = (
        (source.values, source.engine_metric()) if isinstance(source, Points) else (source, None)
    )
    links = _read_links(connectivity, rows, num_obs_y(rows) if rows.ndim == 1 else len(rows))
    matrix, n_parts = _core.connected_linkage(rows, metric, links, method, beta, run)
    if n_parts > 1:
        warn(
            f"the connectivity has {n_parts} connected components, so every two of them were "
            "linked by their closest rows"
        )
    return matrix


def separates_equal_rows(source: Any, labels: Ints, run: _core.Run) -> bool:
    """Equal rows that are not neighbours need not merge first, so the heights cannot tell."""
    if isinstance(source, Points):
        first = _core.first_equal_rows(source.values, source.engine_metric(), run)
    else:
        first = nearest_by_distances(squareform(source) if source.ndim == 1 else source)[0]
    return bool((labels[first] != labels).any())
