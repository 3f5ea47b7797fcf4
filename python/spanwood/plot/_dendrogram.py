"""Dendrograms that stay readable at any size."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.types import Ints
from .._hierarchy.dendrogram import Dendrogram
from .._input.clusterings import final_step, fitted_labels, labels_of, read_clusters
from .._input.parameters import check_choice, check_flag, check_int
from .._input.tables import encode_labels
from .._mst.spanning_tree import SpanningTree
from ._canvas import INK, axes, cluster_colours, short_name
from ._cluster_dendrogram import LEAF_MARGIN, draw_clusters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lower merges would be drawn as a blur; leaving out more would hide real structure.
_LEAST_HEIGHT_SHARE = 0.02
_USUAL_LEAVES = 40


class _Outline:
    """The merges that are drawn, and what stands for the nodes between them."""

    def __init__(self, hierarchy: Dendrogram, max_leaves: int, keep: str) -> None:
        n, matrix = hierarchy.n_points, hierarchy.linkage_matrix
        self.n_points = n
        self.children = matrix[:, :2].astype(np.int64)
        self.sizes = np.concatenate([np.ones(n), matrix[:, 3]]).astype(np.int64)
        self.heights = np.concatenate([np.zeros(n), matrix[:, 2]])
        sides = self.sizes[self.children]
        ranking = (
            np.argsort(sides.min(axis=1), kind="stable") if keep == "largest" else np.arange(n - 1)
        )
        self.drawn = n + np.sort(ranking[::-1][: max_leaves - 1])
        if keep == "largest" and n > max_leaves:
            self._drop_flat_merges(self.heights[n + ranking[-1]])
        # Below an undrawn merge, only the larger side can hold a drawn one.
        larger = self.children[np.arange(n - 1), sides.argmax(axis=1)]
        self.leads_to: Ints = np.concatenate([np.arange(n), larger])
        self.leads_to[self.drawn] = self.drawn
        for _ in range(n.bit_length()):
            self.leads_to = self.leads_to[self.leads_to]

    def _drop_flat_merges(self, main_height: float) -> None:
        """Merges far below the most even one would only shatter whole clusters into fragments."""
        heights = self.heights[self.drawn]
        if main_height < np.inf and (heights[1:] >= heights[:-1]).all():
            self.drawn = self.drawn[heights >= _LEAST_HEIGHT_SHARE * main_height]

    def leaves(self) -> list[int]:
        """The nodes that are drawn as leaves, in order."""
        found, pending = [], [2 * self.n_points - 2]
        while pending:
            node = pending.pop()
            if self.leads_to[node] < self.n_points:
                found.append(node)
            else:
                pending += list(self.children[self.leads_to[node] - self.n_points][::-1])
        return found


def _as_dendrogram(source: Any) -> Dendrogram:
    if hasattr(source, "fit"):
        if not hasattr(source, "dendrogram_"):
            raise ValueError(f"{source!r} has no dendrogram: it is not fitted, or not hierarchical")
        return source.dendrogram_
    if isinstance(source, SpanningTree):
        return source.dendrogram()
    return source if isinstance(source, Dendrogram) else Dendrogram(source)


def _point_colours(labels: Any, n_points: int, points: Ints) -> list[str]:
    if labels is None:
        return [INK] * len(points)
    distinct, codes = encode_labels("labels", labels, n_points)
    palette = cluster_colours(distinct)
    return [palette[code] for code in codes[points]]


def dendrogram(
    source: Any,
    *,
    names: Iterable[object] | None = None,
    labels: Any = None,
    max_leaves: int = _USUAL_LEAVES,
    keep: str = "largest",
    by_cluster: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a dendrogram with its leaves down the side.

    A large fit opens on its clusters: each is a wedge in its own colour, with its size. The wedge's
    tip is the height at which most of the cluster has merged.

    Parameters
    ----------
    source : Dendrogram, linkage matrix, SpanningTree or fitted estimator
        An estimator also gives the `labels`.
    names : n names, optional
        By default, row numbers.
    labels : n labels or a fitted clusterer, optional
        Colours the branches. A collapsed branch takes the colour of its main part.
    max_leaves : int
        Larger hierarchies are truncated, and a collapsed branch shows its number of points.
    keep : {"largest", "highest"}
        Which merges a truncated picture shows. "largest" shows those of two large branches and
        leaves out stragglers that join in between, and merges too low to see; "highest" shows
        the last merges, which under single linkage mostly add one outlier each.
    by_cluster : bool, optional
        Whether the leaves are whole clusters, up to the 60 largest. By default they are if there
        are two clusters or more and over 40 points, unless `max_leaves` or `keep` is changed.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> X, _ = sw.datasets.make_m1(random_state=0)
    >>> len(sw.plot.dendrogram(sw.RobustLinkage(4).fit(X)).get_yticks())
    4
    """
    source = final_step(source)
    hierarchy = _as_dendrogram(source)
    n = hierarchy.n_points
    own = fitted_labels(source)
    labels = own if labels is None else labels_of(labels)
    # A trimmed model's hierarchy covers only the rows that it kept.
    rows = getattr(source, "kept_", np.arange(n))
    n_rows = len(rows if own is None else own)
    texts = range(n_rows) if names is None else list(names)
    if len(texts) != n_rows:
        raise ValueError(f"there are {len(texts)} names for {n_rows} points")
    max_leaves = check_int("max_leaves", max_leaves, 2)
    keep = check_choice("keep", keep, ["largest", "highest"])
    clusters = None if labels is None else read_clusters(labels, None, n_rows)
    n_clusters = 0 if clusters is None else len(clusters.labels)
    if by_cluster is None:
        by_cluster = n > max_leaves == _USUAL_LEAVES and keep == "largest" and n_clusters > 1
    if check_flag("by_cluster", by_cluster):
        if clusters is None or (clusters.codes[rows] < 0).all():
            raise ValueError(
                "by_cluster needs labels, or a fitted model, with at least one cluster"
            )
        return draw_clusters(hierarchy, clusters, rows, ax)
    outline = _Outline(hierarchy, max_leaves, keep)
    leaves = outline.leaves()
    colours = _point_colours(labels, n_rows, rows[outline.leads_to[leaves]])
    ax = axes(ax, (6.4, min(40, max(2.4, 1 + 0.17 * len(leaves)))))

    finite = np.isfinite(outline.heights)
    heights = np.where(finite, outline.heights, 1.2 * outline.heights[finite].max() or 1)
    # For each drawn node: its height, its place down the side, and its colour.
    tips = {
        outline.leads_to[leaf]: (0.0, float(place), colours[place])
        for place, leaf in enumerate(leaves)
    }
    for node in outline.drawn:
        sides = [tips[outline.leads_to[child]] for child in outline.children[node - n]]
        top, middle = heights[node], (sides[0][1] + sides[1][1]) / 2
        for height, place, colour in sides:
            ax.plot(
                [height, top, top],
                [place, place, middle],
                color=colour,
                linewidth=1.2,
                linestyle="-" if finite[node] else ":",
            )
        tips[node] = (top, middle, sides[0][2] if sides[0][2] == sides[1][2] else INK)

    ticks = [
        short_name(texts[rows[leaf]]) if leaf < n else f"{outline.sizes[leaf]:,} points"
        for leaf in leaves
    ]
    ax.set_yticks(range(len(leaves)), ticks, fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(leaves) - 0.5, -0.5)
    # Merges at height 0 would vanish in the axis, so the leaves reach out past them.
    margin = LEAF_MARGIN * (heights[outline.drawn].max(initial=0) or 1)
    ax.hlines(range(len(leaves)), -margin, 0, colors=colours, linewidth=1.2)
    ax.set_xlim(-margin, None if heights[outline.drawn].any() else 1)
    ax.spines["left"].set_visible(False)
    hidden = n - outline.sizes[leaves].sum()
    ax.set_xlabel(
        f"height ({hidden:,} points in small side branches are not shown)" if hidden else "height"
    )
    return ax
