"""Dask arrays as blocks of whole rows."""

import math
import sys
from collections.abc import Callable
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np

from .._base.extras import import_extra
from .._base.types import Rows
from .tables import as_reals

_Shape = tuple[int, ...]
_RESULTS_PER_MERGE = 6  # more make fewer tasks, each of which holds more


def is_dask_array(X: object) -> bool:
    arrays = sys.modules.get("dask.array")
    return arrays is not None and isinstance(X, arrays.Array)


class Block(NamedTuple):
    first_row: int
    n_rows: int
    rows: Any
    """Delayed."""
    n_columns: int


def _joined(name: str, places: list[_Shape], declared: list[_Shape], *pieces: Any) -> Rows | None:
    """The blocks that hold the same rows, side by side; None if they hold nothing."""
    parts = []
    for place, shape, piece in zip(places, declared, pieces, strict=True):
        # Dask takes the declared chunks on trust, and rows are numbered by them.
        if np.shape(piece) != shape:
            raise ValueError(
                f"block {place} of {name} has shape {np.shape(piece)}, but {name}.chunks declares "
                f"{shape}; correct the chunks, or call {name}.compute_chunk_sizes()"
            )
        if 0 not in shape:
            narrow = type(piece) is np.ndarray and piece.dtype.char in "ebB"
            parts.append(
                (piece if narrow else as_reals(piece, allow_1d=True)).reshape(shape[0], -1)
            )
    return np.hstack(parts) if len(parts) > 1 else next(iter(parts), None)


def row_blocks(X: Any, scheduler: Any, name: str = "X") -> tuple[list[Block], list[Any]]:
    """Each delayed block of whole rows, and the checks of the empty blocks."""
    dask = import_extra("dask", "dask")
    if not isinstance(X, import_extra("dask.array", "dask").Array) or X.ndim not in (1, 2):
        raise ValueError(
            f"{name} must be a Dask array of one or two dimensions, got {type(X).__name__}"
        )
    pieces = X.to_delayed()
    if np.isnan(X.shape).any():
        found = dask.compute(*map(dask.delayed(np.shape), pieces.flat), scheduler=scheduler)
        shapes = dict(zip(np.ndindex(pieces.shape), found, strict=True))
    else:
        shapes = dict(zip(np.ndindex(pieces.shape), product(*X.chunks), strict=True))
    blocks, empty, start = [], [], 0
    for _, row in groupby(shapes, key=lambda place: place[0]):
        places = list(row)
        declared = [shapes[place] for place in places]
        block = dask.delayed(_joined)(name, places, declared, *(pieces[place] for place in places))
        if all(0 in shape for shape in declared):
            empty.append(block)
        else:
            n_columns = sum(math.prod(shape[1:]) for shape in declared)
            blocks.append(Block(start, declared[0][0], block, n_columns))
        start += declared[0][0]
    if not blocks:
        raise ValueError(f"{name} needs at least one row and one column, got shape {X.shape}")
    return blocks, empty


def merged(merge: Callable[..., Any], results: list[Any], *arguments: Any) -> Any:
    """One delayed result, from calls of `merge(*arguments, *some_results)`."""
    task = import_extra("dask", "dask").delayed(merge)
    while True:
        groups = range(0, len(results), _RESULTS_PER_MERGE)
        results = [task(*arguments, *results[i : i + _RESULTS_PER_MERGE]) for i in groups]
        if len(results) == 1:
            return results[0]
