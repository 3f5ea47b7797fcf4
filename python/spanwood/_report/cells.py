"""What the page shows of single rows: the hover, and cells of the table."""

from typing import Any

import numpy as np
from scipy import sparse

from .._base.types import Floats, Ints, TableLike
from .._input.cells import Cells, is_missing, object_array
from .._input.frames import as_frame, column_labels, is_frame, series_cells
from .._input.tables import as_array
from .._neighbours.training_rows import read_clustered
from .._tree.lazy import lazy_library

Fields = dict[str, list[str]]
"""By name, a text for each row of the sample. A hover's name may be empty."""


def _as_column(hover: Any) -> Any:
    """Something with a length, whose rows can be picked without reading the others."""
    if lazy_library(hover):
        raise ValueError("hover is a lazy frame; compute it, or give the name of a column of X")
    if is_frame(hover) and not hover.shape[1]:
        raise ValueError("hover is a data frame without columns")
    if isinstance(hover, list | tuple | range) or is_frame(hover):
        return hover
    if isinstance(hover, dict | set | bytes) or sparse.issparse(hover) or np.ndim(hover) == 0:
        raise ValueError(
            "hover must be one value for each row, a data frame, or the name of a column of X, "
            f"got {type(hover).__name__}"
        )
    if np.ndim(hover) != 1:
        raise ValueError(f"hover must have one dimension, got shape {np.shape(hover)}")
    return hover if hasattr(hover, "iloc") or series_cells(hover) else as_array(hover)


def check_hover(hover: Any, X: TableLike, n_rows: int) -> Any:
    if isinstance(hover, str):
        labels = [str(label) for label in column_labels(X)] if is_frame(X) else []
        if hover not in labels:
            raise ValueError(f"hover is {hover!r}, which is not the name of a column of X")
        return as_frame(X)[:, labels.index(hover)].alias(hover).to_frame().to_native()
    if hover is None:
        return None
    if len(hover := _as_column(hover)) != n_rows:
        raise ValueError(f"hover has {len(hover):,} values, but X has {n_rows:,} rows")
    return hover


def hover_of_sample(hover: Any, rows: Ints) -> TableLike | Cells:
    """A frame stays a frame."""
    if is_frame(hover):
        return read_clustered(hover, None).sample(rows, 0)[0]
    if isinstance(hover, list | tuple | range):
        return Cells(object_array([hover[row] for row in rows.tolist()]))
    if hasattr(hover, "iloc"):
        return Cells(hover.iloc[rows].to_numpy(object))
    cells = series_cells(hover) or Cells(hover)
    return Cells(cells.values[rows], zoned=cells.zoned)


def holds_texts(cells: Cells) -> bool:
    some = cells.values[:: 1 + len(cells.values) // 1000]
    return cells.values.dtype == object and any(isinstance(value, str) for value in some)


def _number_texts(values: Floats) -> list[str]:
    """A large number may be an id or a time, so it keeps its digits."""
    form = ".8g" if values.dtype.itemsize > 4 else ".7g"
    texts = [format(value, form) for value in values.tolist()]
    for row in np.flatnonzero((np.abs(values) > 1e6) & (np.abs(values) < 2**53)):
        texts[row] = f"{values[row]:.2f}".removesuffix(".00")
    for row in np.flatnonzero(np.isnan(values)):
        texts[row] = ""
    return texts


def _cell_text(item: Any) -> str:
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    return "" if is_missing(item) else str(item)


def cell_texts(cells: Cells) -> list[str]:
    """A missing value is empty."""
    values = cells.values
    if values.dtype.kind == "f":
        return _number_texts(values)
    if values.dtype.kind == "M":
        texts, zone = np.datetime_as_string(values, "auto").tolist(), " UTC" * cells.zoned
        return ["" if text == "NaT" else text.replace("T", " ") + zone for text in texts]
    return [item if type(item) is str else _cell_text(item) for item in Cells(values).objects()]


def clipped(texts: list[str], length: int) -> list[str]:
    return [text if len(text) <= length else text[: length - 1] + "…" for text in texts]
