"""The three trees as the hdbscan package shows them, with colour for sizes and lengths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.extras import import_extra
from .._base.types import Floats, Ints, Reals
from .._hierarchy.condensed_tree import CondensedTree
from .._mst.spanning_tree import SpanningTree
from ..plot._icicles import crossbars, departures
from ..plot._views import flat_view

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RING_MARGIN = 1.15  # a ring just this much larger than its icicle leaves room for the next
_LABEL_BOX = {"color": "white", "pad": 1}  # a label may lie on a dark icicle
_THICKEST_BRANCH = 6  # in points
_CROSSBAR = 0.8  # in points


def _matplotlib(module: str) -> Any:
    return import_extra(f"matplotlib.{module}", "plot")


def _given_or_current(ax: Axes | None) -> Axes:
    return _matplotlib("pyplot").gca() if ax is None else ax


def _add_coloured(
    ax: Axes, shapes: Any, values: Floats, cmap: Any, title: str | None, *, log: bool = False
) -> None:
    """Add a collection, coloured by its values. With a `title`, their scale is shown."""
    if isinstance(cmap, str) and cmap == "none":
        shapes.set_color("black")
    elif len(values):
        shapes.set(array=values, cmap=cmap, norm="log" if log else "linear")
        if title:
            ax.figure.colorbar(shapes, ax=ax, label=title)
    ax.add_collection(shapes)
    ax.autoscale_view()


def _show_only_heights(ax: Axes, title: str) -> None:
    ax.set(xticks=[], ylabel=title)
    ax.spines[["top", "right", "bottom"]].set_visible(False)


def _centres(parents: Ints, widths: Floats) -> Floats:
    """Each node stands over the middle of its children. Parents must come before their children."""
    above, spans = parents.tolist(), widths.tolist()
    below = [0.0] * len(above)
    for node in reversed(range(len(above))):
        spans[node] = max(spans[node], below[node])
        if node:
            below[above[node]] += spans[node]
    centres = [0.0] * len(above)
    taken = [-width / 2 for width in below]
    for node, parent in enumerate(above[1:], 1):
        centres[node] = centres[parent] + taken[parent] + spans[node] / 2
        taken[parent] += spans[node]
    return np.array(centres)


class Icicles:
    """A condensed tree, hanging from density 0."""

    def __init__(self, tree: CondensedTree, separation: float, log: bool, n_steps: int) -> None:
        self._tree, self._log, self._n_steps = tree, log, n_steps
        self._tops, self._tips = 1 / tree.births, 1 / tree.deaths
        self._widths = self._width_of(tree.sizes)
        gap = separation * np.median(self._widths) / 2
        self._centres = _centres(tree.parents, self._widths + gap)

    def _width_of(self, sizes: Floats) -> Floats:
        return np.log1p(sizes) if self._log else sizes

    def _steps(self) -> Floats:
        """A row for each rectangle: its centre, top, bottom and number of rows."""
        steps = []
        for node, (leaving, to_children) in enumerate(departures(self._tree)):
            levels = np.linspace(self._tops[node], self._tips[node], self._n_steps + 1)
            staying = len(leaving) - np.searchsorted(1 / leaving, levels[:-1], "right")
            centres = np.full(self._n_steps, self._centres[node])
            steps.append(np.c_[centres, levels[:-1], levels[1:], to_children + staying])
        rectangles = np.vstack(steps)
        return rectangles[rectangles[:, 3] > 0]

    def draw(self, ax: Axes | None, cmap: Any, colorbar: bool) -> Axes:
        ax = _given_or_current(ax)
        centres, tops, bottoms, sizes = self._steps().T
        left, right = centres - self._width_of(sizes) / 2, centres + self._width_of(sizes) / 2
        corners = np.c_[left, tops, right, tops, right, bottoms, left, bottoms].reshape(-1, 4, 2)
        # The outline keeps an icicle visible when it is narrower than a pixel.
        shapes = _matplotlib("collections").PolyCollection(corners, edgecolor="face", linewidth=0.5)
        _add_coloured(ax, shapes, sizes, cmap, "rows" if colorbar else None, log=self._log)
        ax.add_collection(crossbars(self._tree.parents, self._centres, self._tops, _CROSSBAR))
        ax.set_ylim(_RING_MARGIN * (self._tips.max() or 1), 0)
        _show_only_heights(ax, "density λ (1 / distance)")
        return ax

    def ring_clusters(self, ax: Axes, palette: Sequence[Any] | None, labelled: bool) -> None:
        nodes = self._tree.selected
        colours = ["red"] * len(nodes) if palette is None or len(palette) < len(nodes) else palette
        for label, node in enumerate(nodes):
            x, y = self._centres[node], (self._tops[node] + self._tips[node]) / 2
            width = _RING_MARGIN * self._widths[node]
            height = _RING_MARGIN * (self._tips[node] - self._tops[node])
            style = {"fill": False, "edgecolor": colours[label], "linewidth": 2}
            ax.add_patch(_matplotlib("patches").Ellipse((x, y), width, height, **style))
            if labelled:
                below: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "top"}
                ax.annotate(str(label), (x, y + height / 2), (0, -3), bbox=_LABEL_BOX, **below)
        ax.autoscale_view(scaley=False)


class Branches:
    """The part of a dendrogram that is shown, with its nodes from the top down."""

    def __init__(self, merges: Floats, mode: str, p: int) -> None:
        n = len(merges) + 1
        children = merges[:, :2].astype(np.int64).tolist()
        lowest = max(n, 2 * n - p) if p and mode == "lastp" else n
        deepest = p if p and mode in ("level", "mtica") else n
        nodes, parents, depths = [2 * n - 2], [-1], [0]
        for place, node in enumerate(nodes):  # which grows meanwhile
            if node >= lowest and depths[place] <= deepest:
                nodes += children[node - n]
                parents += [place, place]
                depths += [depths[place] + 1] * 2
        self._parents = np.array(parents)
        self._sizes = np.r_[np.ones(n), merges[:, 3]][nodes]
        heights = np.r_[np.zeros(n), merges[:, 2]][nodes]
        # Infinite edges, between the parts of a disconnected graph, are drawn above all others.
        ceiling = 1.2 * heights.max(where=np.isfinite(heights), initial=0) or 1
        self._heights = np.where(np.isin(np.arange(len(nodes)), parents), heights, 0).clip(
            0, ceiling
        )

    def draw(self, ax: Axes | None, vary_width: bool, cmap: Any, colorbar: bool) -> Axes:
        ax, sizes = _given_or_current(ax), self._sizes
        centres, tops = _centres(self._parents, np.ones(len(sizes))), self._heights[self._parents]
        ends = np.c_[centres, self._heights, centres, tops][1:].reshape(-1, 2, 2)
        widths = 1 + (_THICKEST_BRANCH - 1) * np.sqrt(sizes[1:] / sizes[0]) if vary_width else 1
        lines = _matplotlib("collections").LineCollection(ends, linewidth=widths, zorder=3)
        ax.add_collection(crossbars(self._parents, centres, tops, _CROSSBAR))
        _add_coloured(ax, lines, sizes[1:], cmap, "rows" if colorbar else None, log=True)
        ax.set_ylim(bottom=0)
        _show_only_heights(ax, "distance")
        return ax


class Edges:
    """A spanning tree in the plane. Rows that are not finite have no place there."""

    def __init__(self, tree: SpanningTree, rows: Reals) -> None:
        finite, drawn = np.flatnonzero(np.isfinite(rows).all(axis=1)), np.isfinite(tree.lengths)
        self._view = flat_view(rows[finite], None)
        self.xy = np.full((len(rows), 2), np.nan)
        self.xy[finite] = self._view.xy
        self._ends, self._lengths = self.xy[tree.edges[drawn]], tree.lengths[drawn]

    def draw(
        self, ax: Axes | None, width: float, vary: bool, alpha: float, cmap: Any, colorbar: bool
    ) -> Axes:
        ax, lengths = _given_or_current(ax), self._lengths
        # The lengths ascend, so this goes by rank, which no scale of the data can upset.
        widths = width * np.linspace(1.5, 0.5, len(lengths)) if vary else width
        lines = _matplotlib("collections").LineCollection(self._ends, linewidth=widths, alpha=alpha)
        _add_coloured(ax, lines, lengths, cmap, "mutual reachability" if colorbar else None)
        self._view.frame(ax)
        return ax
