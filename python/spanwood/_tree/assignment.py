"""A frame with a column of segments added, computed where the frame lives."""

import math
from dataclasses import replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from .._base.types import TableLike
from .._input.frames import as_frame, column_labels, holds_column, is_frame
from .._input.readings import ISO, Reading
from .detours import detour_guards
from .lazy import lazy_library
from .schema import Column, require_columns
from .sql import SqlWriter, check_new_column
from .tree import Tree


def _segments(frame: TableLike, tree: Tree, n_jobs: int | None) -> NDArray[Any]:
    return tree._titled(tree.predict(frame, n_jobs=n_jobs))


def _assign_eagerly(frame: TableLike, tree: Tree, column: str, n_jobs: int | None) -> TableLike:
    segments = _segments(frame, tree, n_jobs)
    if nw.dependencies.is_pandas_like_dataframe(frame):  # whose labels narwhals may refuse
        result = frame.copy(deep=False)
        result[column] = segments
        return result
    wrapped, dtype = as_frame(frame), nw.String if tree._titles else nw.Int64
    added = nw.new_series(column, segments, dtype, backend=wrapped.implementation)
    return wrapped.with_columns(added).to_native()


def _assign_in_polars(frame: Any, labels: list[str], tree: Tree, column: str) -> TableLike:
    pl, names = nw.get_native_namespace(frame), tree._names(None)
    tested = [names[j] for j in tree._tested() + tree._in_detours()]
    # By position, since polars takes some names for patterns. A struct needs at least one.
    places = [j for j, label in enumerate(labels) if holds_column(label, tested)] or [0]

    def segments(rows: Any) -> Any:
        return _assign_eagerly(rows.struct.unnest(), tree, column, 1)[column]

    dtype = pl.String if tree._titles else pl.Int64
    added = pl.struct(pl.nth(places)).map_batches(segments, dtype, is_elementwise=True)
    return frame.with_columns(added.alias(column))


def _as_held(column: Column, dtype: Any) -> Column:
    """The same reading, for the type in which this table has the column."""
    if column.levels is not None or dtype is None:
        return column
    reading, usual = column.reading or Reading(), "." if column.kind == "plain" else ISO
    notation = (reading.notation or usual) if dtype == nw.String else ""
    stand_ins = reading.stand_ins + (math.nan,) * dtype.is_float()  # to SQL, NaN is a number
    reading = replace(reading, notation=notation, stand_ins=stand_ins)
    return replace(column, reading=reading, separator=" " * bool(notation))


def _assign_by_sql(frame: Any, tree: Tree, column: str, dialect: str) -> TableLike:
    types, writer = nw.from_native(frame).collect_schema(), SqlWriter(dialect, None)
    tree = replace(tree, _columns=[_as_held(c, types.get(c.name)) for c in tree._columns])
    names = tree._names(None)
    guards = list(detour_guards(tree, writer, names, set(names) - set(types.names())))
    case = writer.case(tree.rules(), guards)
    sql_type = "STRING" if tree._titles else "BIGINT"
    added = f"CAST({case} AS {sql_type}) AS {writer.sql.identifier(column)}"
    return frame.project(f"*, {added}") if dialect == "duckdb" else frame.selectExpr("*", added)


def assigned(frame: TableLike, tree: Tree, column: str, n_jobs: int | None) -> TableLike:
    library = lazy_library(frame)
    if library is None:
        if not is_frame(frame):
            raise ValueError(f"table must be a data frame, got {type(frame).__name__}; use predict")
        check_new_column(column, column_labels(frame), any_case=False)
        return _assign_eagerly(frame, tree, column, n_jobs)
    if not tree._named:
        raise ValueError("a lazy frame needs a model that was fitted on columns with names")
    labels = frame.collect_schema().names() if library == "polars" else list(frame.columns)
    check_new_column(column, labels, any_case=library in ("duckdb", "spark"))
    # Now, since the rows may be computed long after this call.
    tested = [tree._columns[j].name for j in tree._tested()]
    require_columns([name for name in tested if not any(holds_column(c, [name]) for c in labels)])
    if library == "polars":
        return _assign_in_polars(frame, labels, tree, column)
    if library == "dask":
        meta = frame._meta.assign(**{column: tree._titled(np.zeros(1, np.int64))[0]})
        return frame.map_partitions(_assign_eagerly, tree, column, 1, meta=meta)
    return _assign_by_sql(frame, tree, column, library)
