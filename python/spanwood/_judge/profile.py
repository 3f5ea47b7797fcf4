"""What each cluster is: its size, its typical rows, and the columns that set it apart."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Ints, TableLike
from .._core import SetAside
from .._input.cells import Cells
from .._input.clusterings import Clusters, final_step, read_clusters
from .._input.parameters import check_int
from .._input.tables import as_reals, column_names, table_columns
from .._saving.layouts import Layout
from .._tree.schema import Column, chosen_columns, code_table
from .._tree.segmenter import Segmenter
from .contrasts import ColumnCounts, Contrast
from .report import Page, Report, count_of, percent, shortened

_LEAST_STRENGTH = 0.1  # weaker contrasts are listed only if a cluster has nothing better
_MOST_PRINTED = 30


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
class Profile(Report):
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


def _read_table(
    X: TableLike,
    model: Any,
    ignore: Iterable[str | int] | None,
    categorical: Iterable[str | int] | None,
) -> tuple[list[Column], Floats, NDArray[Any] | None]:
    """The columns and their codes, and the cells of a column that names the rows, if any does."""
    names = column_names(X)
    parts = table_columns(X) or list(map(Cells, np.atleast_2d(as_reals(X, allow_1d=True).T)))
    chosen = set(chosen_columns("categorical_features", categorical, names, len(parts)))
    skip = set(chosen_columns("ignore", ignore, names, len(parts)))
    if isinstance(model, Segmenter):
        places = {name: j for j, name in enumerate(names or ()) if j not in chosen}
        reasons, useless = model._reasons(), (SetAside.row_numbers, SetAside.nested)
        categories = {c.name for c in model.tree_._columns if c.levels is not None}
        skip |= {j for name, j in places.items() if reasons.get(name) in useless}
        chosen |= {j for name, j in places.items() if name in categories}
    columns, values, unusable = code_table(parts, names, categorical=chosen, keep=chosen, skip=skip)
    best_first = (SetAside.free_text, SetAside.identifiers)
    naming = [j for kind in best_first for j, reason in unusable.items() if reason is kind]
    return columns, values, parts[naming[0]].values if naming else None


def _typical_rows(model: Any, members: list[Ints], oddness: Floats, count: int) -> list[Ints]:
    """The model's own exemplars where it has them, since it knows the shape of its clusters."""
    exemplars = getattr(model, "exemplars_", ())
    if len(exemplars) == len(members) and all(
        np.ndim(own) == 1 and len(own) and np.isin(own, rows).all()
        for own, rows in zip(exemplars, members, strict=True)
    ):
        return [np.array(own[:count]) for own in exemplars]
    return [rows[np.argsort(oddness[rows], kind="stable")[:count]] for rows in members]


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
        compared, but names the typical rows.
    labels : n labels, or a fitted clusterer or pipeline
        Negative labels mark outliers.
    n_columns : int
        The most columns to list for each cluster.
    n_typical : int
        The most typical rows to list. They are the model's `exemplars_` if it has them, and
        otherwise the rows nearest to the cluster's medians and commonest levels.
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
    columns, values, row_names = _read_table(X, model, ignore, categorical_features)
    clusters = read_clusters(labels, X, len(values))
    k, sizes = len(clusters.labels), clusters.sizes
    used = [j for j, column in enumerate(columns) if column.kind != "unused"]
    strengths, oddness = np.zeros((k, len(columns))), np.zeros(len(values))
    for j in used if k else ():
        counts = ColumnCounts(columns[j], values[:, j], clusters.codes, k)
        strengths[:, j] = counts.strengths() * (sizes < len(values))
        oddness += counts.oddness(clusters.codes)
    typical = _typical_rows(model, clusters.members(), oddness, n_typical)
    return Profile(
        clusters.labels,
        sizes,
        int(len(values) - sizes.sum()),
        typical,
        _strongest_contrasts(columns, values, clusters, strengths, n_columns),
        [columns[j].name for j in used],
        strengths[:, used],
        [
            [f"{i}" if row_names is None else f"{i} ({shortened(row_names[i])})" for i in rows]
            for rows in typical
        ],
    )
