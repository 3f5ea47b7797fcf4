"""Some rows of whatever a model is fitted on, in a form that it can be fitted on again."""

import heapq
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse
from scipy.spatial.distance import squareform

from .._base.types import Ints, TableLike
from .._input.tables import as_array, is_frame
from .._space.distances import read_graph


def indexable(X: TableLike, *, pairwise: bool) -> TableLike:
    if sparse.issparse(X):
        return (read_graph(X) if pairwise else X).tocsr()
    if hasattr(X, "iloc") or hasattr(X, "dask") or (is_frame(X) and not pairwise):
        return X
    values = as_array(X)
    return squareform(values) if pairwise and values.ndim == 1 else values


def _neighbours_needed(model: Any) -> int:
    """How many each row of a graph must have."""
    if not hasattr(model, "min_samples"):
        return int(getattr(model, "smoothing", 0))
    count = model.min_samples or model.min_cluster_size
    counts_itself = getattr(model, "match_reference_implementation", True)
    return int(count - counts_itself)


def _by_shortest_paths(edges: Any, start: int, place: Ints, count: int) -> dict[int, float]:
    """The places of the nearest rows that have one, and how far they are along the edges."""
    found: dict[int, float] = {}
    seen, waiting = set(), [(0.0, start)]
    while waiting and len(found) < count:
        distance, row = heapq.heappop(waiting)
        if row in seen:
            continue
        seen.add(row)
        if row != start and place[row] >= 0:
            found[place[row]] = distance
        for lists in edges:
            own = slice(lists.indptr[row], lists.indptr[row + 1])
            for step, other in zip(lists.data[own], lists.indices[own], strict=True):
                heapq.heappush(waiting, (distance + step, other))
    return found


def _topped_up(graph: Any, rows: Ints, needed: int) -> tuple[Any, Ints]:
    """A row whose neighbours were left out reaches further ones through those.

    Where a part of the graph has too few rows left for that, they are left out too.
    """
    part = graph[rows][:, rows].tocoo()
    place = np.full(graph.shape[0], -1)
    place[rows] = np.arange(len(rows))
    pairs = np.unique(np.sort(np.c_[part.row, part.col][part.row != part.col]), axis=0)
    short = np.flatnonzero(np.bincount(pairs.ravel(), minlength=len(rows)) < needed)
    entries, stays = [np.c_[part.row, part.col, part.data]], np.full(len(rows), True)
    edges = graph.tocsr(), graph.tocsc()
    for i in short:
        found = _by_shortest_paths(edges, rows[i], place, needed)
        entries += [np.array([[i, other, distance]]) for other, distance in found.items()]
        stays[i] = len(found) == needed
    starts, ends, distances = np.vstack(entries).T
    whole = sparse.coo_array((distances, (starts.astype(int), ends.astype(int))), part.shape)
    return read_graph(whole).tocsr()[stays][:, stays], rows[stays]


def resample(model: Any, X: TableLike, rows: Ints, *, pairwise: bool) -> tuple[TableLike, Ints]:
    """Of an `indexable` X. It gives the rows that it took, which may be fewer."""
    if pairwise and sparse.issparse(X) and (needed := _neighbours_needed(model)):
        return _topped_up(X, rows, needed)
    if hasattr(X, "iloc"):
        return X.iloc[rows, rows] if pairwise else X.iloc[rows], rows
    if is_frame(X) and not pairwise:
        return nw.from_native(X, eager_only=True)[rows].to_native(), rows
    return X[rows][:, rows] if pairwise else X[rows], rows
