"""Frames whose rows are still to be computed, and may not fit in memory."""

from typing import Any

import narwhals.stable.v2 as nw

from .._base.types import TableLike
from .._input.frames import is_dask_frame
from .dialects import free_name

SAMPLE_ROWS = 100_000  # more place the thresholds more finely, and take memory
# The fractional parts of its multiples fall evenly, so no cycle in the rows can skew the sample.
_GOLDEN_RATIO = 0.6180339887498949


def lazy_library(X: TableLike) -> str | None:
    """The library of a lazy frame that can be sampled and assigned where it lives."""
    if is_dask_frame(X):
        return "dask"
    if nw.dependencies.is_pandas_like_dataframe(X):
        return None
    frame = nw.from_native(X, pass_through=True)
    if not isinstance(frame, nw.LazyFrame):
        return None
    name = str(frame.implementation)
    return "spark" if "spark" in name else name if name in ("polars", "duckdb") else None


def _count(X: Any, library: str) -> int:
    if library == "dask":
        return len(X)
    if library == "spark":
        return X.count()
    return (
        X.shape[0] if library == "duckdb" else nw.from_native(X).select(nw.len()).collect().item()
    )


def rows_in_memory(X: TableLike) -> tuple[TableLike, int | None]:
    """A repeatable sample of a lazy frame, and its number of rows. Anything else as it is."""
    if (library := lazy_library(X)) is None:
        return X, None
    n_rows = _count(X, library)
    share = SAMPLE_ROWS / max(n_rows, SAMPLE_ROWS)
    if library == "dask":
        return (X.sample(frac=share, random_state=0) if share < 1 else X).compute(), n_rows
    if library == "polars":
        row = free_name("row", X.collect_schema().names())
        chosen = nw.get_native_namespace(X).col(row) * _GOLDEN_RATIO % 1 < share
        return X.with_row_index(row).filter(chosen).drop(row).collect(engine="streaming"), n_rows
    if library == "spark":
        sample = X.sample(fraction=share, seed=0)
    else:
        row = free_name("row", X.columns)
        numbered = X.project(f'*, ROW_NUMBER() OVER () - 1 AS "{row}"')
        chosen = numbered.filter(f'"{row}" * {_GOLDEN_RATIO}e0 % 1 < {share:.17e}')
        sample = chosen.project(f'* EXCLUDE ("{row}")')
    return nw.from_native(sample).collect("pyarrow").to_native(), n_rows
