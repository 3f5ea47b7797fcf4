"""The one door for rows: `read_rows` turns any input into the engine's training rows.

Each class below holds one kind as the arrays that a model saves. Nothing past the door tells them
apart.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import numpy as np
from scipy import sparse
from scipy.spatial.distance import squareform

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints, Reals, Rows, TableLike
from .._input.blocks import is_dask_array
from .._input.cells import Cells, vector_length
from .._input.frames import as_frame
from .._input.parameters import warn
from .._input.tables import as_array, as_reals, as_rows, is_frame, private_copy, table_columns
from .._saving.layouts import Layout, Saved
from .._space import other_metrics
from .._space.distances import (
    MetricParams,
    check_metric_params,
    engine_metric,
    read_graph,
    warn_if_distances,
)

_Search = TypeVar("_Search")

ANY_ROWS = "Points(n)|ComparedRows(n)|Distances(n)|DaskRows(n)"
"""How a layout describes a model's training rows."""


class TrainingRows(Saved):
    """Rows of any kind. Their values must not change while they are in use."""

    values: Rows = None
    """The rows, dense or sparse, if they are in memory."""
    metric: Any = None
    radians = False
    """Whether places were given in radians, though the engine has them in degrees."""

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows, and of columns in a new row."""
        return int(self.values.shape[0]), int(math.prod(self.values.shape[1:]))

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def as_given(self) -> Any:
        """The rows, or else their distances."""
        return self.values

    @property
    def coordinates(self) -> TableLike:
        """The table, if all its cells are at hand; otherwise None."""
        return None if sparse.issparse(self.values) else self.values

    def columns(self, few: Callable[[Rows], Iterable[int]]) -> dict[int, Cells]:
        """By position. Of sparse rows, only the `few` that are chosen for them."""
        if self.coordinates is None:
            places = list(few(rows := as_rows(self.values, finite=False)))
            by_column = rows[:, places].tocsc().astype(float)
            return {j: Cells(by_column[:, [at]].toarray()[:, 0]) for at, j in enumerate(places)}
        parts = table_columns(self.values)
        return dict(
            enumerate(parts or map(Cells, np.atleast_2d(as_reals(self.values, allow_1d=True).T)))
        )

    def sample(self, listed: Ints, n_neighbours: int) -> tuple[TableLike, Ints]:
        """Some rows, to fit a model on, and their numbers. In a graph each keeps `n_neighbours`,
        or is left out."""
        X = self.values.tocsr() if sparse.issparse(self.values) else self.values
        if is_frame(X) and not hasattr(X, "iloc"):
            return as_frame(X)[listed].to_native(), listed
        return getattr(X, "iloc", X)[listed], listed

    @property
    def unit(self) -> float:
        """The user's unit of distance, in the engine's."""
        return other_metrics.EARTH_RADIUS_KM if self.radians else 1.0

    @cached_property
    def engine(self) -> _core.TrainingRows:
        """It builds its index on first use, and keeps it."""
        return self._for_engine()

    def search(self, make: Callable[[_core.TrainingRows], _Search]) -> _Search:
        """What the fitted model makes of these rows to place new ones. Its recuts share it."""
        if "_search" not in vars(self):
            vars(self)["_search"] = make(self.engine)
        found: _Search = vars(self)["_search"]
        return found

    def _for_engine(self) -> _core.TrainingRows:
        raise NotImplementedError

    def kept(self, *, recognisable: bool = False) -> Self:
        """What a model keeps. A table of distances is dropped, but can stay `recognisable`."""
        return replace(self, values=private_copy(self.values))  # type: ignore[type-var]

    def read_new(self, X: TableLike, *, finite: bool = True) -> Rows:
        """New rows as a table, in the user's units."""
        return as_rows(X, finite=finite)

    def as_queries(self, table: Rows) -> Rows:
        """That table in the engine's units."""
        return table

    def are_these(self, table: Rows) -> bool:
        """Whether the table is the training rows, though a search could not tell that."""
        return False

    def require_growing(self) -> None:
        """Refuses, unless batches can be added."""

    def require_metric(self, metric: Any, params: MetricParams) -> None:
        """Refuses a name other than that under which the rows were read."""
        spellings = self.metric, metric, other_metrics.usual_spelling(metric, params)[0]
        own, *given = (_core.full_metric_name(m) if isinstance(m, str) else None for m in spellings)
        if own not in given:
            raise ValueError(
                f"the earlier rows were measured by {self.metric!r}, so metric cannot become "
                f"{metric!r}; fit all rows anew"
            )

    def with_batch(self, table: Rows) -> Self:
        """A model's rows with a table from `read_new` below them."""
        old, new = self.values, self.as_queries(table)
        if sparse.issparse(old) != sparse.issparse(new):
            forms = ("sparse", "dense") if sparse.issparse(old) else ("dense", "sparse")
            raise ValueError("the earlier rows are {}, but this batch is {}".format(*forms))
        if sparse.issparse(old):
            both = sparse.vstack([old, new], format="csr")
        else:
            size = (old.size + new.size) * np.result_type(old, new).itemsize
            _core.require_memory(size, "The model's copy of the rows", "Use fewer rows or columns.")
            both = np.concatenate([old, new])
        if sparse.issparse(both) or both.dtype != old.dtype:
            both = as_rows(both, finite=False)
        return replace(self, values=both)  # type: ignore[type-var]


@dataclass(frozen=True)
class _Table(TrainingRows):
    """Rows that are only to be described or sampled, so they may hold text, times and gaps."""

    values: TableLike = None


def _converted(metric: str, params: MetricParams, radians: bool, table: Rows) -> Rows:
    if metric in other_metrics.OF_TRUTH_VALUES and not (params or {}).get("packed"):
        return other_metrics.to_truth_values(table)
    return other_metrics.to_degrees(table) if radians else table


@Layout(
    checked={
        "values": "f[n,d]|sparse[n,d]",
        "metric": "str",
        "params": "dict",
        "radians": "bool",
        "scale_rows": "int",
    },
    old_values={"radians": False, "scale_rows": 0},
    caches=["engine", "_search"],
)
@dataclass(frozen=True)
class Points(TrainingRows):
    """Rows under one of the engine's metrics."""

    values: Rows = None
    metric: str = "euclidean"
    params: Mapping[str, Any] | None = None
    radians: bool = False
    scale_rows: int = 0
    """Scales that come from the data come from this many first rows; with 0, from all."""

    def _check(self) -> None:
        engine_metric(self.metric, self.params)

    def _for_engine(self) -> _core.TrainingRows:
        metric = engine_metric(self.metric, self.params)
        metric.scale_rows = self.scale_rows
        return _core.TrainingRows.measured(as_rows(self.values, finite=False), metric)

    def with_batch(self, table: Rows) -> Self:
        return replace(super().with_batch(table), scale_rows=self.scale_rows or len(self))

    def as_queries(self, table: Rows) -> Rows:
        return _converted(self.metric, self.params, self.radians, table)


@Layout(
    checked={"values": "f[n,d]|sparse[n,d]", "params": "dict"},
    unchecked=["metric"],
    caches=["engine", "_search"],
)
@dataclass(frozen=True)
class ComparedRows(TrainingRows):
    """Rows under a function, or a metric that only scikit-learn has. All pairs are compared."""

    values: Rows = None
    metric: Any = None
    params: Any = None

    def _for_engine(self) -> _core.TrainingRows:
        distances = partial(other_metrics.distances_between, self.metric, self.params)
        return _core.TrainingRows.compared(as_rows(self.values, finite=False), distances)


def _digest_of(distances: Any) -> str:
    """Of an array, or of a CSR matrix with sorted columns."""
    parts = [distances]
    if sparse.issparse(distances):
        parts = [distances.data, distances.indices.astype("<i8"), distances.indptr.astype("<i8")]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


@Layout(
    checked={"n_rows": "int", "graph": "sparse|None", "digest": "str"},
    caches=["engine", "_search", "table", "given", "square"],
)
@dataclass(frozen=True)
class Distances(TrainingRows):
    """Rows that are known only by a graph of their distances, or by a table of all."""

    n_rows: int
    graph: Any = None
    digest: str = ""
    """Of the distances as they were `given`, if a model is to know them again."""
    table: Reals | None = None
    given: Reals | None = None
    metric = "precomputed"

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_rows, self.n_rows

    @property
    def as_given(self) -> Any:
        return self.graph if self.given is None else self.given

    @cached_property
    def square(self) -> Reals:
        if self.given is None:
            raise ValueError(
                "this compares columns, which a graph lacks; pass the rows that the graph was made "
                "from, or any other table of the same rows"
            )
        return squareform(self.given) if self.given.ndim == 1 else self.given

    def columns(self, few: Callable[[Rows], Iterable[int]]) -> dict[int, Cells]:
        """The distances to each row serve as a column."""
        return dict(enumerate(map(Cells, self.square.T)))

    def sample(self, listed: Ints, n_neighbours: int) -> tuple[TableLike, Ints]:
        if self.graph is None:
            whole = len(listed) == self.n_rows
            return self.square if whole else self.square[np.ix_(listed, listed)], listed
        n_neighbours *= len(listed) < self.n_rows
        with running() as run:
            kept, edges, lengths = _core.sample_of_graph(*self._edges(), listed, n_neighbours, run)
        return read_graph(sparse.coo_array((lengths, edges.T), (len(kept),) * 2)).tocsr(), kept

    def _edges(self) -> tuple[int, Ints, Floats]:
        return self.n_rows, np.column_stack([self.graph.row, self.graph.col]), self.graph.data

    def _for_engine(self) -> _core.TrainingRows:
        if self.graph is not None:
            return _core.TrainingRows.of_graph(*self._edges())
        if self.table is None:
            return _core.TrainingRows.of_size(self.n_rows)
        return _core.TrainingRows.of_table(self.table)

    def kept(self, *, recognisable: bool = False) -> Self:
        digest = _digest_of(self.given) if recognisable and self.given is not None else ""
        return replace(self, digest=digest, table=None, given=None)

    def read_new(self, X: TableLike, *, finite: bool = True) -> Rows:
        if sparse.issparse(X):
            return read_graph(X).tocsr()
        table = as_reals(X, allow_1d=True)
        condensed = table.ndim == 1 and len(table) == math.comb(self.n_rows, 2)
        return squareform(table) if condensed else as_reals(table)

    def require_growing(self) -> None:
        raise ValueError(
            "partial_fit needs the rows themselves, not precomputed distances; fit all distances "
            "anew, and keep the numbers with spanwood.match_labels"
        )

    def are_these(self, table: Rows) -> bool:
        # A graph need not store its diagonal, and distances need not be a metric.
        if table.shape != self.shape:
            return False
        if self.graph is not None and sparse.issparse(table):
            return bool((table != self.graph).nnz == 0)
        return bool(self.digest) and _digest_of(table) == self.digest


class _GoneWorkers:
    def __getattr__(self, request: str) -> Any:
        raise ValueError(
            "this model was fitted on a Dask array, which is not saved with it, so it keeps no "
            "rows to compare others to; fit it again"
        )


@Layout(
    checked={
        "n_rows": "int",
        "n_columns": "int",
        "metric": "str",
        "params": "dict",
        "radians": "bool",
    },
    caches=["engine", "_search", "workers"],
)
@dataclass(frozen=True)
class DaskRows(TrainingRows):
    """Rows that stay with Dask's workers. They are not saved."""

    n_rows: int
    n_columns: int
    metric: str = "euclidean"
    params: Mapping[str, Any] | None = None
    radians: bool = False
    workers: Any = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_rows, self.n_columns

    def _for_engine(self) -> _core.TrainingRows:
        metric = engine_metric(self.metric, self.params)
        return _core.TrainingRows.remote(self.workers or _GoneWorkers(), *self.shape, metric)

    def kept(self, *, recognisable: bool = False) -> Self:
        return self

    def require_growing(self) -> None:
        raise ValueError(
            "this model was fitted on a Dask array, so it holds no rows to add to; fit all rows "
            "anew, and keep the numbers with spanwood.match_labels"
        )

    def as_queries(self, table: Rows) -> Rows:
        return _converted(self.metric, self.params, self.radians, table)


def _without_diagonal(table: Reals) -> Reals:
    if table.ndim == 1 or table.shape[0] != table.shape[1] or not (table.diagonal() > 0).any():
        return table
    rounding = 1e-3  # of the largest distance; what the engine allows
    if table.diagonal().max() > rounding * table.max(where=np.isfinite(table), initial=0):
        warn("the diagonal of the precomputed distances is not 0, and is ignored")
    table = table.copy()
    np.fill_diagonal(table, 0)
    return table


def _read_distances(X: TableLike, *, lenient: bool) -> Distances:
    if sparse.issparse(X):
        if X.shape[0] != X.shape[-1]:
            raise ValueError(f"a sparse graph of distances must be square, got shape {X.shape}")
        return Distances(int(X.shape[0]), read_graph(X))
    given = as_reals(X, allow_1d=True)
    n_rows = len(given) if given.ndim == 2 else (1 + math.isqrt(1 + 8 * len(given))) // 2
    return Distances(n_rows, table=_without_diagonal(given) if lenient else given, given=given)


def _read_blocks(X: Any, rows: Points, n_jobs: int | None) -> DaskRows:
    from .workers import Workers

    if X.ndim != 2:
        raise ValueError(f"a Dask array to cluster must have two dimensions, got shape {X.shape}")
    X = X.copy().compute_chunk_sizes() if np.isnan(X.shape).any() else X
    if rows.radians or rows.metric in other_metrics.OF_TRUTH_VALUES:
        convert = partial(_converted, rows.metric, rows.params, rows.radians)
        X = X.rechunk({1: -1}).map_blocks(convert, meta=np.empty((0, X.shape[1])))
    workers = Workers(X, rows.metric, rows.params, n_jobs)
    n_rows, n_columns = map(int, X.shape)
    return DaskRows(n_rows, n_columns, rows.metric, rows.params, rows.radians, workers)


def read_rows(
    X: TableLike,
    metric: Any = "euclidean",
    params: MetricParams = None,
    *,
    allow_1d: bool = False,
    lenient: bool = False,
    radians: bool = False,
    jobs_on_dask: int | None = None,
) -> TrainingRows:
    """Dense or sparse rows under any metric, precomputed distances, or a Dask array.

    `lenient` lets in what scikit-learn's HDBSCAN takes: rows that are not finite, and distances
    with a diagonal. `radians` applies to haversine. A Dask array stays with its workers if their
    number of threads is given, and is otherwise computed.
    """
    if not isinstance(params, Mapping | None):
        raise ValueError(f"metric_params must be a dict or None, got {params!r}")
    if not (isinstance(metric, str) or callable(metric)):
        raise ValueError(f"metric must be a name or a function, got {metric!r}")
    metric, params = other_metrics.usual_spelling(metric, params)
    remote = jobs_on_dask is not None and is_dask_array(X)
    if remote and (metric == "precomputed" or other_metrics.engine_lacks(metric)):
        raise ValueError(f"metric={metric!r} needs X in memory, not on Dask; pass X.compute()")
    if metric == "precomputed":
        check_metric_params(metric, params)
        return _read_distances(X, lenient=lenient)
    values = None if remote else as_rows(X, allow_1d=allow_1d, finite=not lenient)
    if isinstance(values, np.ndarray):
        warn_if_distances(values)
    if other_metrics.engine_lacks(metric, None if params.get("packed") else values):
        return ComparedRows(values, metric, params)
    name = _core.full_metric_name(metric)
    rows = Points(None, name, check_metric_params(metric, params), radians and name == "haversine")
    if remote:
        return _read_blocks(X, rows, jobs_on_dask)
    return replace(rows, values=rows.as_queries(values))


def read_clustered(X: TableLike, metric: Any, n_rows: int | None = None) -> TrainingRows:
    """What a model was fitted on or, if `n_rows` is known, any other table of the same rows."""
    X = X if is_frame(X) or sparse.issparse(X) or is_dask_array(X) else as_array(X)
    if isinstance(X, np.ndarray) and X.ndim == 1 and X.dtype == object and vector_length(X):
        X = as_reals(X)
    if metric == "precomputed" and (
        n_rows is None or X.shape in [(n_rows, n_rows), (math.comb(n_rows, 2),)]
    ):
        return read_rows(X, metric)
    return _Table(X)


def in_parts(X: TableLike) -> Iterator[tuple[int, TableLike]]:
    """New rows, each part with the number of its first: a Dask array by blocks, or else all."""
    if not is_dask_array(X) or X.ndim != 2 or X.shape[0] == 0:
        yield 0, X
        return
    first = 0
    for block in range(X.numblocks[0]):
        if len(part := X.blocks[block].compute()):
            yield first, part
        first += len(part)
