"""What each cluster is: its size, its typical rows, and the columns that set it apart."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Ints, TableLike
from .._core import SetAside
from .._input.cells import Cells
from .._input.clusterings import Clusters, final_step, labels_of, metric_of, read_clusters
from .._input.parameters import check_int
from .._input.tables import column_names
from .._neighbours.training_rows import TrainingRows, read_clustered
from .._saving.layouts import Layout
from .._tree.schema import Column, chosen_columns, code_table, unused_column
from .._tree.segmenter import Segmenter
from .contrasts import ColumnCounts, Contrast
from .printing import Page, Printed, count_of, percent, shortened

_LEAST_STRENGTH = 0.1  # weaker contrasts are listed only if a cluster has nothing better
_MOST_PRINTED = 30
_SPARSE_COLUMNS_TRIED = 20  # for each cluster; more find rarer contrasts, and take longer


@Layout(
    unchecked=[
        "clusters",
        "sizes",
        "n_outliers",
        "typical_rows",
        "contrasts",
        "columns",
        "strengths",
        "_row_names",
    ]
)
@dataclass(frozen=True, repr=False, eq=False)
class Profile(Printed):
    """What sets each cluster apart; what `profile` returns.

    It prints as a table, and `spanwood.plot.profile` draws it. `to_frame` gives a row for each
    contrast.

    Attributes
    ----------
    clusters : array of shape (k,)
        The labels, in order, without the outliers'.
    sizes : int array of shape (k,)
        The number of rows in each cluster.
    n_outliers : int
        The number of rows in none.
    typical_rows : list of int arrays
        For each cluster, the positions in X of its most typical rows.
    contrasts : list of lists of Contrast
        For each cluster, the columns that most set it apart, strongest first.
    columns : list of str
        The names of the columns that were compared.
    strengths : array of shape (k, len(columns))
        How well each column sets each cluster apart, from 0 to 1, as in `Contrast`.

    Examples
    --------
    >>> import spanwood as sw
    >>> found = sw.profile([[1], [2], [3], [11], [12], [13]], [0, 0, 0, 1, 1, 1])
    >>> found.sizes.tolist(), int(found.typical_rows[1][0])
    ([3, 3], 4)
    """

    clusters: NDArray[Any]
    sizes: Ints
    n_outliers: int
    typical_rows: list[Ints]
    contrasts: list[list[Contrast]]
    columns: list[str]
    strengths: Floats
    _row_names: list[list[str]]

    def _largest(self, count: int) -> Ints:
        return np.sort(np.argsort(-self.sizes, kind="stable")[:count])

    def _frame_columns(self) -> dict[str, Any]:
        blank = Contrast("", 0.0, "", np.nan, np.nan, "", "")
        entries = [(c, entry) for c, own in enumerate(self.contrasts) for entry in own or [blank]]
        places = [c for c, _ in entries]
        return {"cluster": self.clusters[places].tolist(), "rows": self.sizes[places]} | {
            field: [getattr(entry, field) for _, entry in entries] for field in Contrast._fields
        }

    def _page(self) -> Page:
        n, shown = int(self.sizes.sum()) + self.n_outliers, self._largest(_MOST_PRINTED)
        rows = []
        for c in shown:
            start = [
                shortened(self.clusters[c]),
                f"{self.sizes[c]:,} ({percent(self.sizes[c] / n)})",
            ]
            for entry in self.contrasts[c]:
                cells = [shortened(entry.column), entry.text, entry.rest_text]
                rows.append([*start, *cells, f"{entry.strength:.2f}"])
                start = ["", ""]
            rows.append([*start, "typical rows: " + ", ".join(self._row_names[c])])
        title = f"{count_of(len(self.sizes), 'cluster')} in {count_of(n, 'row')}"
        title += f", with {count_of(self.n_outliers, 'outlier')}" * bool(self.n_outliers)
        notes = []
        if any(entry.kind == "median" for own in self.contrasts for entry in own):
            notes.append("Numbers are medians, with the middle half of the rows in brackets.")
        if len(shown) < len(self.sizes):
            notes.append(f"These are the {len(shown)} largest clusters; to_frame() has them all.")
        header = ["cluster", "rows", "column", "in the cluster", "in the rest", "strength"]
        return Page(title, header, rows, notes)


def _without_infinite_outliers(parts: list[Cells], codes: Ints) -> list[Cells]:
    """HDBSCAN goes on without a row that holds infinity, so here all its numbers are missing."""
    floats = [j for j, cells in enumerate(parts) if cells.values.dtype.kind == "f"]
    left_out = np.full(len(codes), False)
    for j in floats:
        left_out |= np.isinf(parts[j].values) & (codes < 0)
    for j in floats if left_out.any() else ():
        parts[j] = replace(parts[j], values=np.where(left_out, np.nan, parts[j].values))
    return parts


def _likely_columns(rows: Any, codes: Ints, ignored: list[int], count: int) -> Ints:
    """Of sparse rows: those in which some cluster stores values most unlike the other rows."""
    chosen, kept = [], np.delete(np.arange(rows.shape[1]), ignored)
    sizes = abs(rows[:, kept]).astype(float)
    sizes.data[~np.isfinite(sizes.data)] = 0
    # Sizes count from 0 to 1, so that no column's unit matters.
    sizes.data /= np.maximum(sizes.max(axis=0).toarray().ravel(), 1e-300)[sizes.indices]
    for table in (sizes, sizes > 0):
        total = np.asarray(table.sum(axis=0), float).ravel()
        for cluster in range(codes.max() + 1):
            own = codes == cluster
            inside = np.asarray(table[own].sum(axis=0), float).ravel()
            gaps = np.abs(inside / own.sum() - (total - inside) / max(1, (~own).sum()))
            chosen += [np.argsort(-gaps, kind="stable")[:count]]
    return kept[np.unique(np.concatenate(chosen))] if chosen else kept[:1]


def _row_numbers(columns: list[Column], values: Floats) -> list[int]:
    """The columns that a Segmenter would set aside as such, unless there are no others."""
    used = [j for j, column in enumerate(columns) if column.kind != "unused"]
    numbers = [j for j in used if columns[j].levels is None and columns[j].kind == "plain"]
    whole = [j for j in numbers if values[0, j] % 1 == 0 and (values[:, j] % 1 == 0).all()]
    distinct = [j for j in whole if len(np.unique(values[:, j])) == len(values)]
    found = [
        j
        for j in distinct
        if SetAside.row_numbers in Segmenter(1).fit(values[:, [j]])._reasons().values()
    ]
    return found if len(found) < len(used) else []


def read_described(
    rows: TrainingRows,
    names: list[str] | None,
    model: Any,
    codes: Ints,
    ignore: Iterable[str | int] | None,
    categorical: Iterable[str | int] | None,
    n_tried: int,
) -> tuple[list[Column], Floats, list[Cells], int | None]:
    """The columns, their codes and cells, and the place of one that names the rows, if any does."""
    count = len(names) if names else rows.shape[1]
    chosen = set(chosen_columns("categorical_features", categorical, names, count))
    skip = set(chosen_columns("ignore", ignore, names, count))
    known = model.tree_._columns if isinstance(model, Segmenter) else []
    if known:
        places = {name: j for j, name in enumerate(names or ()) if j not in chosen}
        reasons, useless = model._reasons(), (SetAside.row_numbers, SetAside.nested)
        categories = {c.name for c in known if c.levels and not (c.reading and c.reading.spellings)}
        skip |= {j for name, j in places.items() if reasons.get(name) in useless}
        chosen |= {j for name, j in places.items() if name in categories}
    found = rows.columns(lambda values: _likely_columns(values, codes, list(skip), n_tried))
    parts = _without_infinite_outliers(list(found.values()), codes)
    chosen, skip = ({at for at, j in enumerate(found) if j in own} for own in (chosen, skip))
    names = names or [f"x{j}" for j in found]
    columns, values, unusable = code_table(
        parts, names, categorical=chosen, keep=chosen, skip=skip, known=known
    )
    for j in _row_numbers(columns, values):
        columns[j] = unused_column(columns[j].name)
    best_first = (SetAside.free_text, SetAside.identifiers)
    naming = [j for kind in best_first for j, reason in unusable.items() if reason is kind]
    return columns, values, parts, naming[0] if naming else None


def first_distinct(rows: Iterable[int], key: Callable[[int], Hashable], count: int) -> Ints:
    found: dict[Hashable, int] = {}
    for row in rows:
        if len(found) == count:
            break
        found.setdefault(key(row), row)
    return np.array(list(found.values()), np.int64)


def _typical_rows(
    model: Any, members: list[Ints], values: Floats, oddness: Floats, count: int
) -> list[Ints]:
    """The model's own exemplars where it has them, since it knows the shape of its clusters.

    Copies count once, and the least odd rows take their places.
    """

    def cells(row: int) -> bytes:
        return (values[row] + 0.0).tobytes()

    usual = [rows[np.argsort(oddness[rows], kind="stable")] for rows in members]
    exemplars = getattr(model, "exemplars_", ())
    if len(exemplars) == len(members) and all(
        np.ndim(own) == 1 and len(own) and np.isin(own, rows).all()
        for own, rows in zip(exemplars, members, strict=True)
    ):
        return [
            first_distinct(chain(own, rows), cells, min(count, len(own)))
            for own, rows in zip(exemplars, usual, strict=True)
        ]
    return [first_distinct(rows, cells, count) for rows in usual]


def _strongest_contrasts(
    columns: list[Column], values: Floats, clusters: Clusters, strengths: Floats, count: int
) -> list[list[Contrast]]:
    members, k = clusters.members(), len(clusters.labels)
    top = np.argsort(-strengths, axis=1, kind="stable")[:, :count]
    found = {}
    for j in np.unique(top[np.take_along_axis(strengths, top, axis=1) > 0]):
        counts = ColumnCounts(columns[j], values[:, j], clusters.codes, k)
        for c, place in zip(*np.nonzero(top == j), strict=True):
            if strengths[c, j] > (_LEAST_STRENGTH if place else 0):
                found[c, j] = counts.contrast(c, members[c], float(strengths[c, j]))
    return [[found[c, j] for j in top[c] if (c, j) in found] for c in range(k)]


def profile(
    X: TableLike,
    labels: Any,
    *,
    n_columns: int = 3,
    n_typical: int = 3,
    ignore: Iterable[str | int] | None = None,
    categorical_features: Iterable[str | int] | None = None,
) -> Profile:
    """Describe each cluster by its size, its typical rows and the columns that set it apart.

    Each cluster is compared with all other rows, one column at a time and in the column's own
    units. X need not be the table that was clustered: describe scaled or embedded data by the
    original columns.

    Parameters
    ----------
    X : table of shape (n, d)
        Numbers, text, categories, dates and missing values. A column of names or free text is not
        compared, but names the typical rows. Of a sparse matrix, only the columns whose mean or
        share of zeros sets some cluster apart are compared.
    labels : n labels, or a fitted clusterer or pipeline
        Negative labels mark outliers.
    n_columns : int
        The most columns to list for each cluster.
    n_typical : int
        The most typical rows to list, no two alike. They are the model's `exemplars_` if it has
        them, and otherwise the rows nearest to the cluster's medians and commonest levels.
    ignore : names or positions, optional
        Columns to leave out.
    categorical_features : names or positions, optional
        Columns to treat as categories, whatever they hold.

    Returns
    -------
    result : Profile
        It prints as a table, and has `to_frame`.

    Examples
    --------
    >>> import pandas as pd, spanwood as sw
    >>> table = pd.DataFrame({"spend": [5, 8, 6, 90, 95, 99], "plan": list("aaabba")})
    >>> sw.profile(table, [0, 0, 0, 1, 1, 1], n_typical=1)
    2 clusters in 6 rows
    cluster  rows     column  in the cluster   in the rest      strength
    0        3 (50%)  spend   6 (5.5 to 7)     95 (92.5 to 97)  1.00
                      plan    100% a           33%              0.67
                      typical rows: 2
    1        3 (50%)  spend   95 (92.5 to 97)  6 (5.5 to 7)     1.00
                      plan    67% b            0%               0.67
                      typical rows: 4
    Numbers are medians, with the middle half of the rows in brackets.
    """
    n_columns = check_int("n_columns", n_columns, 1)
    n_typical = check_int("n_typical", n_typical, 1)
    model = final_step(labels) if hasattr(labels, "fit") else None
    rows = read_clustered(X, metric_of(model)[0], len(labels_of(labels, X)))
    clusters = read_clusters(labels, X, len(rows))
    options = ignore, categorical_features, max(n_columns, _SPARSE_COLUMNS_TRIED)
    described = read_described(rows, column_names(X), model, clusters.codes, *options)
    columns, values, parts, naming = described
    row_names = None if naming is None else parts[naming].values
    k, sizes = len(clusters.labels), clusters.sizes
    used = [j for j, column in enumerate(columns) if column.kind != "unused"]
    strengths, oddness = np.zeros((k, len(columns))), np.zeros(len(values))
    for j in used if k else ():
        counts = ColumnCounts(columns[j], values[:, j], clusters.codes, k)
        strengths[:, j] = counts.strengths() * (sizes < len(values))
        oddness += counts.oddness(clusters.codes)
    typical = _typical_rows(model, clusters.members(), values, oddness, n_typical)
    return Profile(
        clusters.labels,
        sizes,
        int(len(values) - sizes.sum()),
        typical,
        _strongest_contrasts(columns, values, clusters, strengths, n_columns),
        [columns[j].name for j in used],
        strengths[:, used],
        [
            [f"{i}" if row_names is None else f"{i} ({shortened(row_names[i])})" for i in own]
            for own in typical
        ],
    )
