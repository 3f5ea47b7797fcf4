"""Data frames of every library, read through narwhals."""

import datetime as dt
from collections.abc import Collection, Iterator
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from .._base.types import Ints, TableLike
from .cells import Cells, first_present, is_missing, object_array, stacked_vectors, vector_length

_HOW_TO_COLLECT = {"duckdb": "X.df() or X.pl()", "ibis": "X.execute()"}


def _lazy_error(X: TableLike, how: str) -> ValueError:
    return ValueError(f"X is a lazy {type(X).__name__}; compute its rows first, with {how}")


def is_dask_frame(X: TableLike) -> bool:
    """Narwhals needs a plug-in to know Dask."""
    return all(hasattr(type(X), name) for name in ("dask", "npartitions", "columns"))


def is_frame(X: TableLike) -> bool:
    """Whether X is a data frame. One whose rows are still to be computed is refused."""
    if isinstance(X, np.ndarray | list | tuple):
        return False
    if nw.dependencies.is_pandas_like_dataframe(X):
        return True
    if is_dask_frame(X):
        raise _lazy_error(X, "X.compute()")
    frame = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        raise _lazy_error(X, _HOW_TO_COLLECT.get(str(frame.implementation), "X.collect()"))
    return isinstance(frame, nw.DataFrame)


def column_labels(X: TableLike) -> list[Any]:
    """A frame's own labels, which in pandas need be neither text nor distinct."""
    pandas_like = nw.dependencies.is_pandas_like_dataframe(X)
    return list(X.columns if pandas_like else nw.from_native(X).columns)


def as_frame(X: TableLike) -> Any:
    if nw.dependencies.is_pandas_like_dataframe(X):
        X = X.copy(deep=False)
        X.columns = [str(j) for j in range(X.shape[1])]
    return nw.from_native(X, eager_only=True)


def without_first_column(X: TableLike) -> TableLike:
    return nw.from_native(X, eager_only=True)[:, 1:].to_native()


def holds_only(X: TableLike, kinds: str) -> bool:
    """Whether all columns are NumPy arrays of these kinds, which spares reading them one by one."""
    dtypes = getattr(X, "dtypes", [None])
    return all(isinstance(dtype, np.dtype) and dtype.kind in kinds for dtype in dtypes)


def _vector_length(series: Any) -> int | None:
    dtype = series.dtype
    if dtype == nw.Array:
        return dtype.size if dtype.inner.is_numeric() else None
    if dtype == nw.List or dtype == nw.Object:
        return vector_length(series.to_numpy())
    return None


def column_names(X: TableLike) -> list[str] | None:
    """A frame's column names, unless they only count from 0. A vector `v` gives `v[0]`, `v[1]`."""
    if not is_frame(X):
        return None
    labels = column_labels(X)
    if labels == list(range(len(labels))):
        return None
    if holds_only(X, "biuf"):
        return [str(label) for label in labels]
    lengths = map(_vector_length, as_frame(X).iter_columns())
    return [
        name
        for label, length in zip(labels, lengths, strict=True)
        for name in ([f"{label}[{i}]" for i in range(length)] if length else [str(label)])
    ]


def _values(series: Any) -> NDArray[Any]:
    dtype = series.dtype
    if length := _vector_length(series):
        values = series.to_numpy()
        return values if values.ndim == 2 else stacked_vectors(values, length)
    if dtype in (nw.Int128, nw.UInt128):  # NumPy has none so wide
        return object_array(series.to_list())
    plain = dtype.is_integer() or dtype.is_float() or dtype in (nw.Datetime, nw.Duration, nw.Date)
    if plain or dtype in (nw.String, nw.Boolean):
        values = series.to_numpy()
        return values.astype(object) if values.dtype.kind in "UT" else values
    items = series.to_list()
    if type(first_present(items)).__name__ == "MonthDayNano":
        return np.array([None if is_missing(item) else _span(*item) for item in items], "m8[us]")
    return object_array(items)


def _span(months: int, days: int, nanoseconds: int) -> dt.timedelta:
    """Arrow's interval, with months of 30 days, as DuckDB and PostgreSQL compare them."""
    return dt.timedelta(30 * months + days, microseconds=nanoseconds // 1000)


def _order(series: Any) -> list[Any] | None:
    native = series.to_native()
    if hasattr(getattr(native, "dtype", None), "pyarrow_dtype"):  # pandas has no .cat for these
        series = nw.from_native(native.array.__arrow_array__(), series_only=True)
    if series.dtype == nw.Enum:
        return list(series.dtype.categories)
    # Polars keeps order in its Enum alone, and older narwhals fails when it asks a Categorical.
    ordered = not series.implementation.is_polars() and nw.is_ordered_categorical(series)
    return list(series.cat.get_categories()) if ordered else None


def _cells(series: Any) -> Cells:
    dtype, values = series.dtype, _values(series)
    if values.ndim == 2:
        return Cells(values)
    if dtype in (nw.Categorical, nw.Enum):
        return Cells(values, True, _order(series), series=series)
    zoned = dtype == nw.Datetime and dtype.time_zone is not None
    return Cells(values, zoned=zoned, series=None if dtype == nw.Unknown else series)


def distinct_texts(cells: Cells) -> tuple[list[str | None], Ints] | None:
    """As `factorised`, but much faster, if the frame's library knows the cells as text."""
    series = cells.series
    if series is None or series.dtype != nw.String or series.is_null().all():
        return None
    if series.implementation.is_pandas_like():
        if (native := series.to_native()).dtype == object:  # which may hold anything
            return None
        places, distinct = native.factorize()
        texts = distinct.tolist()
    else:
        texts = series.drop_nulls().unique(maintain_order=True).to_list()
        codes = series.replace_strict(texts, list(range(len(texts))), return_dtype=nw.Int64)
        places = codes.fill_null(-1).to_numpy()
    missing = places < 0
    return texts + [None] * bool(missing.any()), np.where(missing, len(texts), places)


def series_cells(X: TableLike) -> Cells | None:
    """The cells of X, if it is a series. Those of vectors have two dimensions."""
    if isinstance(X, np.ndarray | list | tuple):
        return None
    series = nw.from_native(X, series_only=True, pass_through=True)
    return _cells(series) if isinstance(series, nw.Series) else None


def frame_columns(X: TableLike) -> Iterator[Cells]:
    """A frame's columns by position, with one for each entry of a column of vectors."""
    for cells in map(_cells, as_frame(X).iter_columns()):
        yield from map(Cells, cells.values.T) if cells.values.ndim == 2 else [cells]


def holds_column(label: Any, names: Collection[str]) -> bool:
    """Whether a frame's column has one of these names, or is a vector whose entry has."""
    return any(str(label) in (name, name.rpartition("[")[0] or name) for name in names)


def named_columns(X: TableLike, names: Collection[str]) -> dict[str, Cells]:
    """Those of these columns that a frame has. Its others are not read."""
    frame, found = as_frame(X), {}
    for label, own in zip(column_labels(X), frame.columns, strict=True):
        if not holds_column(label, names):
            continue
        if str(label) in found:
            raise ValueError(f"column {label!r} occurs twice; rename one")
        cells = _cells(frame[own])
        if cells.values.ndim == 1:
            found[str(label)] = cells
        else:
            found |= {f"{label}[{i}]": Cells(entry) for i, entry in enumerate(cells.values.T)}
    return found
