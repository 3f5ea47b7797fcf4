"""Linkage in which only neighbours may merge."""

from typing import Any

import numpy as np
from scipy import sparse

from .. import _core
from .._base.types import Floats, Ints
from .._input.parameters import warn
from .._input.tables import as_array
from .._neighbours.training_rows import TrainingRows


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
    rows: TrainingRows, connectivity: Any, method: _core.Linkage, beta: float, run: _core.Run
) -> Floats:
    links = _read_links(connectivity, rows.as_given, len(rows))
    matrix, n_parts = _core.connected_linkage(rows.engine, links, method, beta, run)
    if n_parts > 1:
        warn(
            f"the connectivity has {n_parts} connected components, so every two of them were "
            "linked by their closest rows"
        )
    return matrix
