"""Correspondence analysis, and clustering on its scores (Sofyan, sections 2.2.1 and 2.3.1)."""

from dataclasses import dataclass, field

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints, Seed, TableLike
from .._hierarchy.dendrogram import Dendrogram
from .._input.frames import frame_columns, without_first_column
from .._input.tables import as_array, as_points, column_names, is_frame
from .._neighbours.training_rows import Points
from .._saving.layouts import Layout, Saved
from .k_means import KMeans


@Layout(
    unchecked=[
        "row_scores",
        "column_scores",
        "inertias",
        "row_masses",
        "column_masses",
        "row_names",
        "column_names",
    ]
)
@dataclass(frozen=True, eq=False)
class Correspondence(Saved):
    """A table's rows and columns as points; what `correspondence_analysis` returns.

    There is one axis fewer than the table's shorter side has entries.

    Attributes
    ----------
    row_scores, column_scores : arrays of shape (n_rows, n_axes) and (n_columns, n_axes)
        Principal coordinates: distances within either are chi-square distances between profiles.
    inertias : array of shape (n_axes,)
        Descending. They add up to the table's chi-square statistic over its total count.
    row_masses, column_masses : arrays
        The margins, as shares of the total.
    row_names, column_names : lists of str
        The names from the table, or "row 0", "column 0" and so on.

    Examples
    --------
    >>> import spanwood as sw
    >>> analysis = sw.contingency.correspondence_analysis([[10, 0], [0, 10]])
    >>> analysis.inertias.round(6).tolist(), analysis.row_masses.tolist()
    ([1.0], [0.5, 0.5])
    """

    row_scores: Floats = field(repr=False)
    column_scores: Floats = field(repr=False)
    inertias: Floats
    row_masses: Floats = field(repr=False)
    column_masses: Floats = field(repr=False)
    row_names: list[str] = field(repr=False)
    column_names: list[str] = field(repr=False)

    def transform_rows(self, table: TableLike) -> Floats:
        """Place further rows on the map, which they do not change.

        Parameters
        ----------
        table : table of shape (m, n_columns), or one row
            Counts over the fitted columns. Those of a data frame are matched by name.

        Returns
        -------
        scores : array of shape (m, n_axes)
            A row with the profile of a fitted row lies on that row.

        Examples
        --------
        >>> import spanwood as sw
        >>> analysis = sw.contingency.correspondence_analysis([[10, 0], [0, 10]])
        >>> abs(analysis.transform_rows([[3, 1], [5, 5]])).round(6).tolist()
        [[0.5], [0.0]]
        """
        if is_frame(table) or as_array(table).ndim != 1:
            table = _split_names(table)[0]
            counts, names = as_points(table), column_names(table)
        else:
            counts, names = as_points(table, allow_1d=True).T, _split_names(table)[1]
        counts = counts[:, _matching("column", names, self.column_names)]
        with running() as run:
            return _core.place_profiles(
                counts, True, self.column_scores, self.column_masses, self.inertias, run
            )

    def transform_columns(self, table: TableLike) -> Floats:
        """Place further columns on the map, which they do not change.

        Parameters
        ----------
        table : table of shape (n_rows, m), or one column
            Counts over the fitted rows. Those of a data frame are matched by name.

        Returns
        -------
        scores : array of shape (m, n_axes)
            A column with the profile of a fitted column lies on that column.

        Examples
        --------
        >>> import spanwood as sw
        >>> analysis = sw.contingency.correspondence_analysis([[10, 0], [0, 10]])
        >>> abs(analysis.transform_columns([20, 0])).round(6).tolist()
        [[1.0]]
        """
        table, names = _split_names(table)
        counts = as_points(table, allow_1d=True)[_matching("row", names, self.row_names)]
        with running() as run:
            return _core.place_profiles(
                counts, False, self.row_scores, self.row_masses, self.inertias, run
            )


@Layout(
    unchecked=["row_labels", "column_labels", "row_dendrogram", "column_dendrogram", "analysis"]
)
@dataclass(frozen=True, eq=False)
class TableWard(Saved):
    """Clusters of a table's rows and of its columns; what `ward` returns.

    Attributes
    ----------
    row_labels, column_labels : int arrays
        The cluster of each row, and of each column.
    row_dendrogram, column_dendrogram : Dendrogram
        The two hierarchies. A merge of height h adds h^2 / 2 to the inertia within clusters.
    analysis : Correspondence
        The scores that were clustered.

    Examples
    --------
    >>> import spanwood as sw
    >>> result = sw.contingency.ward([[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]])
    >>> result.row_dendrogram.cut(3).tolist()
    [0, 0, 1, 2]
    """

    row_labels: Ints
    column_labels: Ints
    row_dendrogram: Dendrogram
    column_dendrogram: Dendrogram
    analysis: Correspondence


@Layout(unchecked=["row_labels", "centre_scores", "inertia", "analysis"])
@dataclass(frozen=True, eq=False)
class TableKMeans(Saved):
    """Clusters of a table's rows; what `kmeans` returns.

    Attributes
    ----------
    row_labels : int array of shape (n_rows,)
        The cluster of each row.
    centre_scores : array of shape (n_clusters, n_axes)
        The clusters' centres, on the axes of `analysis`.
    inertia : float
        The part of the table's inertia that lies within the clusters.
    analysis : Correspondence
        The scores that were clustered.

    Examples
    --------
    >>> import spanwood as sw
    >>> result = sw.contingency.kmeans([[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]])
    >>> result.centre_scores.shape
    (2, 2)
    """

    row_labels: Ints
    centre_scores: Floats
    inertia: float
    analysis: Correspondence


def _split_names(table: TableLike) -> tuple[TableLike, list[str] | None]:
    """The counts, and the row names in a leading text column or a pandas index."""
    if hasattr(table, "iloc") and table.ndim == 1:
        return table, [str(name) for name in table.index]
    if not is_frame(table) or 0 in table.shape:
        return table, None
    first = next(frame_columns(table)).objects()
    if all(isinstance(cell, str) for cell in first):
        return without_first_column(table), first
    return table, [str(name) for name in table.index] if hasattr(table, "index") else None


def _matching(kind: str, given: list[str] | None, fitted: list[str]) -> list[int] | slice:
    """Where the fitted rows or columns stand among the given ones. Unnamed ones go by position."""

    def only_numbered(names: list[str]) -> bool:
        return all(name in (str(i), f"{kind} {i}") for i, name in enumerate(names))

    if given is None or given == fitted:
        return slice(None)
    places = {name: i for i, name in enumerate(given)}
    if sorted(places) == sorted(fitted) and len(places) == len(given):
        return [places[name] for name in fitted]
    if only_numbered(given) or only_numbered(fitted):
        return slice(None)
    odd = sorted(places.keys() ^ set(fitted))
    cause = f"only one of them has {odd[0]!r}" if odd else "a name is repeated"
    raise ValueError(f"the new table's {kind}s must be those of the fitted table, but {cause}")


def correspondence_analysis(
    table: TableLike, *, n_jobs: int | None = None, progress: bool = False
) -> Correspondence:
    """Place the rows and columns of a table of counts so that similar profiles lie close.

    Parameters
    ----------
    table : table of shape (n_rows, n_columns)
        The counts. No row or column may be all zeros. Row names come from a leading text column or
        a pandas index.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Returns
    -------
    analysis : Correspondence
        The coordinates of the rows and the columns, and the inertia along each axis.

    Examples
    --------
    >>> import spanwood as sw
    >>> counts = [[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]]
    >>> sw.contingency.correspondence_analysis(counts).row_scores.shape
    (4, 2)
    """
    table, row_names = _split_names(table)
    counts = as_points(table).astype(np.float64, copy=False)
    with running(n_jobs, progress, table) as run:
        arrays = _core.correspondence_analysis(counts, run)
    return Correspondence(
        *arrays,
        row_names or [f"row {i}" for i in range(counts.shape[0])],
        column_names(table) or [f"column {j}" for j in range(counts.shape[1])],
    )


def ward(
    table: TableLike,
    n_row_clusters: int = 2,
    n_column_clusters: int = 2,
    *,
    n_jobs: int | None = None,
) -> TableWard:
    """Cluster the rows and the columns of a table of counts by Ward's method.

    It uses chi-square distances, and weighs each row or column by its total.

    Parameters
    ----------
    table : table of shape (n_rows, n_columns)
        The counts. No row or column may be all zeros. Row names come from a leading text column or
        a pandas index.
    n_row_clusters : int, default=2
        The number of clusters of rows.
    n_column_clusters : int, default=2
        The number of clusters of columns.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.

    Returns
    -------
    result : TableWard
        The labels and the hierarchy of each side.

    Examples
    --------
    >>> import spanwood as sw
    >>> result = sw.contingency.ward([[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]])
    >>> result.row_labels.tolist(), result.column_labels.tolist()
    ([0, 0, 1, 1], [0, 1, 1])
    """
    analysis = correspondence_analysis(table, n_jobs=n_jobs)
    sides = [
        (analysis.row_scores, analysis.row_masses),
        (analysis.column_scores, analysis.column_masses),
    ]
    with running(n_jobs) as run:
        rows, columns = (
            Dendrogram(_core.linkage(Points(scores).engine, masses, _core.Linkage.ward, 0, run))
            for scores, masses in sides
        )
    return TableWard(
        rows.cut(n_row_clusters), columns.cut(n_column_clusters), rows, columns, analysis
    )


def kmeans(
    table: TableLike,
    n_clusters: int = 2,
    *,
    n_init: int = 10,
    random_state: Seed = 0,
    n_jobs: int | None = None,
) -> TableKMeans:
    """Cluster the rows of a table of counts by k-means.

    It uses chi-square distances, and weighs each row by its total.

    Parameters
    ----------
    table : table of shape (n_rows, n_columns)
        The counts. No row or column may be all zeros. Row names come from a leading text column or
        a pandas index.
    n_clusters : int, default=2
        The number of clusters.
    n_init : int, default=10
        The number of starts, of which the best is kept.
    random_state : int, NumPy generator or None, default=0
        Seeds the random choices. A number gives the same result every time.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.

    Returns
    -------
    result : TableKMeans
        The rows' labels and the clusters' centres.

    Examples
    --------
    >>> import numpy as np
    >>> import spanwood as sw
    >>> result = sw.contingency.kmeans([[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]])
    >>> np.bincount(result.row_labels).tolist()
    [2, 2]
    """
    analysis = correspondence_analysis(table, n_jobs=n_jobs)
    model = KMeans(n_clusters, n_init=n_init, tol=0, random_state=random_state, n_jobs=n_jobs)
    model.fit(analysis.row_scores, sample_weight=analysis.row_masses)
    return TableKMeans(model.labels_, model.cluster_centers_, model.inertia_, analysis)
