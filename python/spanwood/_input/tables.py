"""The one place where users' tables become arrays that the engine can read."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.utils import check_array

from .. import _core
from .._base.types import Floats, Reals, Rows, TableLike
from .cells import Cells, is_missing, is_time, object_array, stacked_vectors, vector_length
from .frames import column_names as column_names
from .frames import frame_columns, holds_only, series_cells
from .frames import is_frame as is_frame
from .parameters import warn

_READ_IN_PLACE = [np.dtype(name) for name in ("float64", "float32", "float16", "int8", "uint8")]
_VALUES_PER_CHECK = 2**20  # each needs a byte of working memory


def describe_column(index: int, names: list[str] | None) -> str:
    return (
        f"column {index}"
        if names is None or index >= len(names)
        else f"column {index} ({names[index]!r})"
    )


def _unmasked(X: Any) -> NDArray[Any]:
    if X.dtype.kind in "biuf":
        return np.ma.filled(X.astype(np.float64), np.nan)
    if X.dtype.kind in "mM":
        return np.ma.filled(X, X.dtype.type("NaT"))
    return np.where(np.ma.getmaskarray(X), np.array(None), X.data.astype(object))


def as_array(X: TableLike) -> NDArray[Any]:
    """An array whose values keep their types: numbers beside text or times stay numbers."""
    if np.ma.isMaskedArray(X):
        return _unmasked(X)
    listed = isinstance(X, list | tuple)
    if listed and any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, X))):
        X = [_unmasked(row) if np.ma.isMaskedArray(row) else row for row in X]
    try:
        array = np.asarray(X)
    except ValueError as error:
        lengths = [np.size(np.asarray(row, dtype=object)) for row in X]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                raise ValueError(
                    f"row {row} has {length} values, but row 0 has {lengths[0]}"
                ) from None
        raise error
    if listed and array.dtype.kind in "mM" and array.ndim == 2:
        return object_array([cell for row in X for cell in row]).reshape(array.shape)
    return np.asarray(X, dtype=object) if array.dtype.kind in "UST" else array


def _as_matrix(X: TableLike) -> NDArray[Any]:
    """Like `as_array`, but a series or an array of vectors gives a row for each."""
    if (cells := series_cells(X)) is not None:
        return cells.values if cells.values.ndim == 2 else as_numbers(cells, "X")
    array = as_array(X)
    if array.dtype == object and array.ndim == 1 and (length := vector_length(array)):
        return stacked_vectors(array, length)
    return array


def table_columns(X: TableLike) -> list[Cells] | None:
    """The columns of a table that may hold more than numbers; None for any other input."""
    if is_frame(X):
        return list(frame_columns(X)) if 0 not in X.shape else None
    if sparse.issparse(X):
        return None
    array = as_array(X)
    mixed = array.dtype.kind in "ObmM" and array.ndim == 2 and array.size
    return list(map(Cells, array.T)) if mixed else None


def _warn_of_rounding(values: NDArray[Any], where: str) -> None:
    if (
        values.dtype.kind in "iu"
        and values.size
        and max(int(values.max()), -int(values.min())) > 2**53
    ):
        warn(
            f"{where} holds integers above 2**53, which double precision rounds; "
            "subtract an offset first"
        )


def as_numbers(column: Cells | NDArray[Any], where: str) -> NDArray[Any]:
    """One column as numbers, with NaN for missing ones. Text is refused, even digits."""
    if isinstance(column, Cells) and column.categorical:
        raise ValueError(f"{where} is categorical, but this method needs numbers")
    values = column.values if isinstance(column, Cells) else column
    if values.dtype.kind in "biuf":
        _warn_of_rounding(values, where)
        return values
    if values.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {where} holds complex numbers")
    missing = np.fromiter(map(is_missing, values), bool, len(values))
    for row in np.flatnonzero(~missing):
        if is_time(value := values[row]):
            raise ValueError(f"{where} holds dates or durations; convert them to numbers first")
        if isinstance(value, list | np.ndarray) and np.ndim(value) > 0:
            raise ValueError(f"{where} holds lists that are not vectors of numbers of one length")
        if isinstance(value, str | bytes):
            raise ValueError(
                f"{where} holds text, such as {value!r} in row {row}, but this method needs numbers"
            )
    try:
        return np.where(missing, np.nan, values.astype(object)).astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise NotNumbersError(f"{where} does not hold numbers: {error}") from None


class NotNumbersError(ValueError, TypeError):
    """A ValueError like every refusal here, and the TypeError that scikit-learn expects."""


def _stack_numbers(columns: list[Any], names: list[str] | None) -> NDArray[Any]:
    return np.column_stack(
        [as_numbers(column, describe_column(j, names)) for j, column in enumerate(columns)]
    )


def require_finite(
    values: Reals, names: list[str] | None = None, subject: str = "X", first_row: int = 0
) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        place = np.unravel_index(finite.argmin(), finite.shape)
        cause = "NaN (a missing value)" if np.isnan(values[place]) else "infinity"
        column = f", {describe_column(int(place[1]), names)}" if values.ndim == 2 else ""
        raise ValueError(f"{subject} contains {cause} at row {first_row + place[0]}{column}")


def as_reals(X: TableLike, *, allow_1d: bool = False) -> Reals:
    """A C-ordered float32 or float64 array, which is X itself if X is one. It may hold NaN."""
    ready = type(X) is np.ndarray and X.dtype.char in "fd" and X.dtype.isnative and X.size > 0
    if ready and X.flags.c_contiguous and X.flags.aligned and X.ndim in (2, 2 - allow_1d):
        return X
    if sparse.issparse(X):
        raise NotNumbersError(
            "sparse input is not supported by this method; use X.toarray(), or a method that takes "
            "sparse rows, such as RobustLinkage"
        )
    if not is_frame(X):
        X = _as_matrix(X)
        if X.ndim == 0:
            raise NotNumbersError(f"X must be a table of numbers, got {X.item()!r}")
        if X.dtype.kind not in "biuf" and X.ndim in (1, 2) and X.size > 0:
            X = _stack_numbers(list(np.atleast_2d(X.T)), None).reshape(X.shape)
        _warn_of_rounding(X, "X")
    elif X.shape[1] == 0:
        X = np.empty(X.shape)
    elif holds_only(X, "f"):
        X = X.to_numpy()
    else:
        X = _stack_numbers(list(frame_columns(X)), column_names(X))
    if allow_1d and X.ndim == 1:
        return np.require(X, np.float32 if X.dtype == np.float32 else np.float64, ["C", "A"])
    values = check_array(X, dtype=[np.float64, np.float32], order="C", ensure_all_finite=False)
    return np.require(values, requirements="A")


def as_points(X: TableLike, *, allow_1d: bool = False) -> Reals:
    """Finite rows of numbers. With `allow_1d`, bare numbers are points on a line."""
    values = as_reals(X, allow_1d=allow_1d)
    if values.ndim == 1:
        values = as_reals(values[:, np.newaxis])
    require_finite(values, column_names(X))
    return values


def _sparse_rows(X: Any, *, finite: bool) -> Any:
    if X.ndim != 2 or 0 in X.shape or X.dtype.kind not in "biuf":
        raise ValueError(f"sparse rows must be a 2-D matrix of real numbers, not empty; got {X!r}")
    rows = sparse.csr_array(X, dtype=X.dtype if X.dtype in _READ_IN_PLACE else np.float64)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    if finite and not (known := np.isfinite(rows.data)).all():
        row = int(np.searchsorted(rows.indptr, known.argmin(), side="right")) - 1
        require_finite(rows[[row]].toarray(), first_row=row)
    return rows


def as_rows(
    X: TableLike, *, allow_1d: bool = False, allow_sparse: bool = True, finite: bool = True
) -> Rows:
    """Like `as_points`, but float16, int8 and uint8 keep their types, and sparse rows are CSR."""
    if allow_sparse and sparse.issparse(X):
        return _sparse_rows(X, finite=finite)
    plain = type(X) in (np.ndarray, np.memmap) and X.ndim == 2 and X.size > 0
    if plain and X.dtype in _READ_IN_PLACE:
        rows = np.require(X, requirements=["C", "A", "E"])
    else:
        rows = as_reals(X, allow_1d=allow_1d)
        rows = as_reals(rows[:, np.newaxis]) if rows.ndim == 1 else rows
    if finite and rows.dtype.kind == "f":
        names, step = column_names(X), max(1, _VALUES_PER_CHECK // rows.shape[1])
        for first in range(0, len(rows), step):
            require_finite(rows[first : first + step], names, first_row=first)
    return rows


def private_copy(points: Rows) -> Rows:
    """The rows for a model to keep, so that later changes to X cannot change its predictions."""
    arrays = (points.data, points.indices) if sparse.issparse(points) else (points,)
    _core.require_memory(
        sum(array.nbytes for array in arrays),
        "The model's copy of the rows",
        "Use fewer rows or columns.",
    )
    return points.copy()


def as_vector(
    name: str, values: ArrayLike, length: int | None = None, *, finite: bool = True
) -> Floats:
    """Float64 numbers, `length` of them if that is given."""
    vector = as_array(values)
    if vector.ndim != 1 or length not in (None, len(vector)):
        wanted = "one-dimensional" if length is None else f"of shape ({length},)"
        raise ValueError(f"{name} must be {wanted}, got shape {vector.shape}")
    numbers = np.ascontiguousarray(as_numbers(vector, name), dtype=np.float64)
    if finite:
        require_finite(numbers, subject=name)
    return numbers


def as_weights(
    sample_weight: ArrayLike | None, n_rows: int, *, all_may_be_zero: bool = False
) -> Floats | None:
    if sample_weight is None:
        return None
    if np.isscalar(sample_weight):
        sample_weight = np.full(n_rows, sample_weight)
    weights = as_vector("sample_weight", sample_weight, n_rows)
    if weights.min() < 0:
        raise ValueError(f"sample_weight is negative at row {weights.argmin()}")
    if not (all_may_be_zero or weights.any()):
        raise ValueError("sample_weight must contain at least one non-zero weight; all are zero")
    return weights


def encode_labels(
    name: str, labels: ArrayLike, length: int | None = None
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The sorted distinct labels, and each row's place among them."""
    values = as_array(labels)
    if values.ndim != 1 or len(values) == 0 or length not in (None, len(values)):
        count = "at least one" if length is None else length
        raise ValueError(
            f"{name} must hold one label for each row ({count}), got shape {values.shape}"
        )
    try:
        distinct, codes = np.unique(values, return_inverse=True)
        complete = bool((distinct == distinct).all())
    except TypeError:
        complete = False
    if not complete:
        raise ValueError(f"{name} has missing values, or mixes text and numbers")
    return distinct, codes.astype(np.int64, copy=False)
