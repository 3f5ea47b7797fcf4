"""A spanning tree over its points."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.types import TableLike
from .._input.clusterings import clustered_rows, final_step, fitted_labels, labels_of, read_clusters
from .._mst.spanning_tree import SpanningTree, minimum_spanning_tree
from ._canvas import INK, axes, scatter_clusters, short_name
from ._names import place_names
from ._views import flat_view

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EDGES_PER_PATH = 20_000  # longer paths overflow the rasteriser


def spanning_tree(
    X: TableLike,
    tree: Any = None,
    *,
    labels: Any = None,
    names: Iterable[object] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the points of X and their spanning tree.

    More than two columns are shown by their first two principal components. Places are drawn as a
    map, as in `clusters`.

    Parameters
    ----------
    X : table of shape (n, d)
        The points.
    tree : SpanningTree or fitted estimator, optional
        By default, the Euclidean tree of X. An estimator also gives the `labels`.
    labels : n labels or a fitted clusterer, optional
        Colours the points. Edges that leave a cluster are dotted.
    names : n names, optional
        Written beside the points, where there is room for them.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> food = sw.datasets.load_food()
    >>> ax = sw.plot.spanning_tree(food.data, names=food.names)
    """
    source = labels if tree is None else tree
    labels = None if labels is None else labels_of(labels, X)
    X, model = clustered_rows(tree, X), final_step(tree)
    kept = getattr(model, "kept_", None)
    tree = minimum_spanning_tree(X) if tree is None else getattr(model, "spanning_tree_", tree)
    if not isinstance(tree, SpanningTree):
        raise ValueError(
            f"tree must be a SpanningTree or an estimator fitted with one, got {tree!r}"
        )
    labels = fitted_labels(model) if labels is None else labels
    view = flat_view(X, source)
    xy = view.xy
    if kept is None and len(xy) != tree.n_points:
        raise ValueError(f"X has {len(xy)} rows, but the tree has {tree.n_points} points")
    texts = [] if names is None else [short_name(name) for name in names]
    if names is not None and len(texts) != len(xy):
        raise ValueError(f"there are {len(texts)} names for {len(xy)} points")
    ax = axes(ax, (7.5, 5.5))
    view._replace(aspect=view.aspect or 1).frame(ax)
    scatter_clusters(ax, xy, labels, numbered=not texts)
    edges = tree.edges[np.isfinite(tree.lengths)]
    edges = edges if kept is None else kept[edges]
    ends = np.zeros(edges.shape) if labels is None else read_clusters(labels).codes[edges]
    within = (ends[:, 0] == ends[:, 1]) & (ends[:, 0] != -1)
    width = float(np.clip(30 / np.sqrt(len(xy)), 0.15, 1))
    for chosen, style in ((edges[within], "-"), (edges[~within], ":")):
        for first in range(0, len(chosen), _EDGES_PER_PATH):
            segments = xy[chosen[first : first + _EDGES_PER_PATH]]
            path = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
            ax.plot(
                *path.T,
                linestyle=style,
                color=INK,
                linewidth=width,
                zorder=1,
                rasterized=len(xy) > 10_000,
            )
    if texts:
        ax.margins(0.1)
        place_names(ax, xy, texts, [INK] * len(texts))
    return ax
