"""What the sampled rows hold: texts to count words in, columns to compare, and cells to show."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

from .._base.types import Floats, Ints, TableLike
from .._core import SetAside
from .._input.cells import Cells
from .._input.frames import column_names, is_frame
from .._judge.profile import read_described
from .._neighbours.training_rows import TrainingRows, read_clustered
from .._tree.schema import Column
from .cells import Fields, cell_texts, holds_texts

_SPARSE_COLUMNS_TRIED = 5  # for each cluster
_MOST_CELLS = 6  # of a row, on the map and in the examples
_MOST_HOVER_COLUMNS = 12
_VALUES_JUDGED = 1000
_MOST_UNNAMED = 64  # columns of an array that are compared


def _is_prose(texts: list[str]) -> bool:
    some = texts[:_VALUES_JUDGED]
    return sum(text.count(" ") for text in some) >= len(some)


def _varying_between(X: Floats, codes: Ints) -> Ints:
    """The columns of which the clusters explain the largest share."""
    X, sizes = np.nan_to_num(X, posinf=0, neginf=0), np.bincount(codes + 1)
    means = sparse.csr_array((1 / sizes[codes + 1], (codes + 1, np.arange(len(X))))) @ X
    between = sizes @ (means - sizes @ means / len(X)) ** 2
    explained = between / np.maximum(X.var(axis=0), np.finfo(np.float32).tiny)
    return np.sort(np.argsort(-explained, kind="stable")[:_MOST_UNNAMED])


class Contents:
    def __init__(
        self, rows: TrainingRows, hover: TableLike | Cells | None, model: Any, codes: Ints
    ) -> None:
        self.columns: list[tuple[Column, Floats]] = []
        self.texts: list[str] | None = None
        self._hover: Fields = {}
        self._cells: dict[str, Cells] = {}
        self._naming: list[str] = []
        X = rows.values
        if getattr(X, "ndim", 2) == 1 and holds_texts(Cells(X)):  # a pipeline embeds them
            hover, X = Cells(X) if hover is None else hover, None
        self.named = X is not None and column_names(X) is not None
        if isinstance(hover, Cells):
            self._hover = {"": cell_texts(hover)}
            self.texts = self._hover[""] if holds_texts(hover) else None
        elif hover is not None:
            self._read_hover_frame(hover, codes)
        # The entries of an embedding say nothing to a reader who has anything else.
        if X is not None and (self.named or not (self.texts or self.columns)):
            self._cells, self._naming = self._read(X, model, codes)
        self.named |= hover is not None and is_frame(hover)

    def _read_hover_frame(self, hover: TableLike, codes: Ints) -> None:
        """Words are counted in all its text. Columns that are not prose are compared too."""
        try:
            cells = dict(islice(self._read(hover, None, codes)[0].items(), _MOST_HOVER_COLUMNS))
        except ValueError as error:
            raise ValueError(f"in the hover: {error}") from None
        self._hover = {name: cell_texts(own) for name, own in cells.items()}
        written = {name: self._hover[name] for name, own in cells.items() if holds_texts(own)}
        self.texts = list(map(" | ".join, zip(*written.values(), strict=True))) or None
        prose = [name for name, texts in written.items() if _is_prose(texts)]
        self.columns = [entry for entry in self.columns if entry[0].name not in prose]

    def _read(self, X: TableLike, model: Any, codes: Ints) -> tuple[dict[str, Cells], list[str]]:
        """Adds the table's columns, and gives its cells and the column that names its rows."""
        rows, names = read_clustered(X, None), column_names(X)
        shown = names is not None or (rows.coordinates is not None and rows.shape[1] <= _MOST_CELLS)
        if isinstance(X, np.ndarray) and X.dtype.kind in "iuf" and rows.shape[1] > _MOST_UNNAMED:
            chosen = _varying_between(X, codes)
            rows, names = read_clustered(X[:, chosen], None), [f"x{j}" for j in chosen]
        options = None, None, _SPARSE_COLUMNS_TRIED
        columns, values, parts, naming = read_described(rows, names, model, codes, *options)
        aside = getattr(model, "_set_aside", {})
        taken = {column.name for column, _ in self.columns} | set(aside)
        self.columns += [
            (column, values[:, j])
            for j, column in enumerate(columns)
            if column.kind != "unused" and column.name not in taken
        ]
        cells = {c.name: part for c, part in zip(columns, parts, strict=True)} if shown else {}
        unwanted = SetAside.ignored.name, SetAside.zero_weight.name
        cells = {name: part for name, part in cells.items() if aside.get(name) not in unwanted}
        return cells, [] if naming is None else [columns[naming].name]

    def fields(self, telling: Sequence[str]) -> Fields:
        """The hover, and then the table's names of rows and its most telling columns."""
        names = [name for name in dict.fromkeys([*self._naming, *telling]) if name in self._cells]
        cells = {name: cell_texts(self._cells[name]) for name in names[:_MOST_CELLS]}
        repeated = [name for name, texts in cells.items() if texts in self._hover.values()]
        return self._hover | {name: cells[name] for name in cells if name not in repeated}
