"""Clusterings and contingency tables in two dimensions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.types import TableLike
from .._centroid.contingency import Correspondence
from .._input.clusterings import read_clusters
from .._input.parameters import check_choice, check_flag
from .._judge.printing import count_of
from ._canvas import INK, axes, cluster_colours, scatter_clusters, short_name
from ._framing import near_the_rest
from ._names import place_names
from ._views import cluster_view, column_view

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MANY_CLUSTERS = 30  # more get a larger figure


def clusters(
    X: TableLike,
    labels: Any,
    *,
    view: str = "auto",
    columns: Sequence[str | int] | None = None,
    metric: str | None = None,
    zoom: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the rows in two dimensions, coloured by cluster.

    One or two columns are drawn as they are. Latitude and longitude, known by the haversine metric
    or by their names, are drawn as a map. More columns are drawn on their first two principal
    components if the clusters can be told apart there, and otherwise in a layout that keeps
    neighbours together. In a layout, the distances between clusters mean little.

    Parameters
    ----------
    X : table of shape (n, d)
        It may hold categories, dates and missing values, or be whatever the model was fitted on.
    labels : n labels, or a fitted clusterer or pipeline
        Outliers are grey crosses.
    view : {"auto", "pca", "layout"}
        A `RobustLinkage` has its own layout. For other models one is made, of at most about 10,000
        rows.
    columns : one or two names or positions, optional
        Columns of numbers or dates to draw, across and then up.
    metric : str, optional
        How rows are compared. By default the model's, or "euclidean".
    zoom : bool
        Whether to leave out a few far rows of a large table, if they would squeeze the rest into
        a small part of the picture. The picture then says so.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> X, _ = sw.datasets.make_m1(random_state=0)
    >>> sw.plot.clusters(X, sw.RobustLinkage().fit(X)).get_xlabel()
    'x0'
    """
    check_choice("view", view, ["auto", "pca", "layout"])
    if columns is not None and view != "auto":
        raise ValueError("give either columns or a view, not both")
    zoom, found = check_flag("zoom", zoom), read_clusters(labels, X)
    if columns is None:
        chosen = cluster_view(X, labels, found, metric, view)
    else:
        chosen = column_view(X, columns)
    codes = found.codes if chosen.rows is None else found.codes[chosen.rows]
    if len(codes) != len(chosen.xy):
        raise ValueError(f"there are {len(codes)} labels for {len(chosen.xy)} rows")
    ax = axes(ax, (9, 7) if len(found.labels) > _MANY_CLUSTERS else (7.5, 5.5))
    chosen.frame(ax)
    present = np.isfinite(chosen.xy).all(axis=1)
    xy, codes = chosen.xy[present], codes[present]
    near = near_the_rest(xy, codes) if zoom else np.ones(len(xy), dtype=bool)
    notes = [f"{count_of((~present).sum(), 'row')} with missing values"] * int(not present.all())
    notes += [f"{count_of((~near).sum(), 'far row')} (see zoom=False)"] * int(not near.all())
    if notes:
        ax.set_title(f"not shown: {' and '.join(notes)}", loc="right", fontsize="small", color=INK)
    scatter_clusters(ax, xy[near], codes[near], whole=found)
    return ax


def correspondence(source: Any, *, ax: Axes | None = None) -> Axes:
    """Draw a table's rows (dots) and columns (triangles) on the first two axes.

    Names never cover each other. Where there is no room for all, those of the rows and columns
    that weigh most in the picture are written.

    Parameters
    ----------
    source : a result from `spanwood.contingency`
        Its clusters, if it has any, give the colours.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> counts = [[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]]
    >>> ax = sw.plot.correspondence(sw.contingency.correspondence_analysis(counts))
    """
    analysis = getattr(source, "analysis", source)
    if not isinstance(analysis, Correspondence):
        raise ValueError(f"expected a result from spanwood.contingency, got {source!r}")
    ax = axes(ax, (8.5, 6.5))
    first_colour = 0
    named: list[tuple[Any, ...]] = []
    for side, marker, style in [("row", "o", "normal"), ("column", "^", "italic")]:
        scores, names = getattr(analysis, f"{side}_scores"), getattr(analysis, f"{side}_names")
        xy = np.pad(scores, ((0, 0), (0, 1)))[:, :2]
        labels = first_colour + getattr(source, f"{side}_labels", np.zeros(len(xy), dtype=int))
        first_colour, colours = labels.max() + 1, cluster_colours(labels)
        ax.scatter(xy[:, 0], xy[:, 1], c=colours, marker=marker, s=30 if len(xy) < 500 else 8)
        inertias = getattr(analysis, f"{side}_masses") * (xy**2).sum(axis=1)
        named += zip(inertias, xy, map(short_name, names), colours, [style] * len(xy), strict=True)
    shares = np.append(analysis.inertias, 0) / (analysis.inertias.sum() or 1)
    for draw_line in (ax.axhline, ax.axvline):
        draw_line(0, color="#cccccc", linewidth=0.8, zorder=0)
    ax.set(
        xlabel=f"axis 1 ({shares[0]:.0%} of inertia)", ylabel=f"axis 2 ({shares[1]:.0%} of inertia)"
    )
    ax.margins(0.12)
    ax.set_aspect("equal", adjustable="datalim")
    _, places, texts, inks, styles = zip(*sorted(named, key=lambda entry: -entry[0]), strict=True)
    place_names(ax, np.array(places), texts, inks, styles)
    return ax
