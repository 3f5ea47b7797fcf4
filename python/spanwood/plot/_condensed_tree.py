"""HDBSCAN's condensed tree."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.extras import import_extra
from .._base.types import Flags, Floats, Ints
from .._hierarchy.condensed_tree import CondensedTree
from .._input.clusterings import final_step, metric_of, takes_radians
from .._input.parameters import check_int
from ._canvas import INK, axes, cluster_colours
from ._icicles import crossbars, departures
from ._names import place_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNSELECTED = "#cccccc"
_MOST_STEPS = 100  # in a node's outline; more cannot be seen
_MOST_LABELS = 40  # more would bury the tree
_LEAST_SLOT, _GAP = 0.7, 0.25  # of the mean cluster's width, where only the largest are drawn


def _centres(parents: Ints, widths: Floats) -> Floats:
    """Children stand side by side, largest first, within the width that their parent had."""
    taken = np.bincount(parents[1:], widths[1:], len(parents))
    gaps = (widths - taken) / (np.bincount(parents[1:], widths[1:] > 0, len(parents)) + 1)
    left = np.zeros(len(parents))
    next_left = gaps.copy()
    for node in 1 + np.lexsort((-widths[1:], parents[1:])):
        left[node] = next_left[parents[node]]
        next_left[parents[node]] += widths[node] + gaps[parents[node]]
        next_left[node] += left[node]
    return left + widths / 2


def _around_largest(tree: CondensedTree, largest: list[int]) -> tuple[Floats, Flags]:
    """Widths in which only these nodes and those below them have rows; and which those are."""
    inside, parents = np.isin(np.arange(len(tree.parents)), largest), tree.parents.tolist()
    for node in range(1, len(parents)):
        inside[node] |= inside[parents[node]]
    widths, mean = tree.sizes * inside, tree.sizes[largest].mean()
    for node in range(len(parents) - 1, 0, -1):
        if not inside[parents[node]]:
            if inside[node]:
                widths[node] = max(widths[node], _LEAST_SLOT * mean) + _GAP * mean
            widths[parents[node]] += widths[node]
    return widths, inside


def _outlines(
    tree: CondensedTree, centres: Floats, widths: Floats, inside: Flags, top: float
) -> dict[int, Floats]:
    """A node that is `inside` narrows as rows leave it. Unequal weights are drawn as equal."""
    births, outlines = tree.births, {}
    for node, (leaving, to_children) in enumerate(departures(tree)):
        if not widths[node]:
            continue
        heights = np.minimum(np.r_[births[node], leaving, tree.deaths[node]], top)
        ends = (tree.sizes[node], to_children) if inside[node] else (widths[node], widths[node])
        steps = np.linspace(ends[0], ends[1], len(leaving) + 1)
        shown = np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).astype(int))
        y = np.c_[heights[shown], np.r_[heights[shown[1:]], heights[-1]]].ravel()
        half = steps[shown].repeat(2) / 2
        outlines[node] = np.c_[centres[node] + np.r_[half, -half[::-1]], np.r_[y, y[::-1]]]
    return outlines


def _distance_name(source: Any) -> str:
    if isinstance(source, CondensedTree):
        return "distance"
    if (metric := metric_of(source)[0]) == "haversine":
        return f"distance ({'radians' if takes_radians(source) else 'km'})"
    if metric == "precomputed" or not isinstance(metric, str):
        return "distance, as given"
    unit = ", in the columns' units" * (metric in ("euclidean", "manhattan", "chebyshev"))
    return f"{metric} distance{unit}"


def _numbers_by_node(tree: CondensedTree, numbering: dict[str, Any] | None) -> dict[int, int]:
    """For the nodes at which clusters start. If renumbered, one goes with most of its rows."""
    if numbering is None:
        return {node: number for number, node in enumerate(tree.selected.tolist())}
    labels = numbering["labels"]
    held = [Counter[int]() for _ in tree.parents]
    for node, label in zip(
        tree.row_nodes[labels >= 0].tolist(), labels[labels >= 0].tolist(), strict=True
    ):
        held[node][label] += 1
    for node in range(len(held) - 1, 0, -1):
        held[tree.parents[node]].update(held[node])
    selected, leading, numbers = set(tree.selected.tolist()), {}, {}
    for node, parent in enumerate(tree.parents.tolist()):
        if held[node] and (node in selected or parent in leading):
            leading[node] = held[node].most_common(1)[0][0]
            if leading[node] != leading.get(parent):
                numbers[node] = leading[node]
    return dict(sorted(numbers.items(), key=lambda item: -tree.sizes[item[0]]))


def condensed_tree(source: Any, *, max_clusters: int = 25, ax: Axes | None = None) -> Axes:
    """Draw each node as wide as the rows it holds, against distance. Clusters have their colours.

    Parameters
    ----------
    source : CondensedTree or fitted HDBSCAN
        Whose tree to draw.
    max_clusters : int, default=25
        If there are more, only this many of the largest are drawn, hanging from the distances at
        which they part.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> X, _ = sw.datasets.make_m1(random_state=0)
    >>> sw.plot.condensed_tree(sw.HDBSCAN(20).fit(X)).get_xlabel()
    'rows'
    """
    tree = getattr(final_step(source), "condensed_tree_", source)
    if not isinstance(tree, CondensedTree):
        raise ValueError(
            f"source must be a CondensedTree or an estimator fitted with one, got {source!r}"
        )
    numbers = _numbers_by_node(tree, getattr(final_step(source), "_numbering", None))
    widths, inside = tree.sizes, np.full(len(tree.sizes), True)
    largest = list(numbers)[: check_int("max_clusters", max_clusters, 1)]
    if is_pruned := len(largest) < len(numbers):
        widths, inside = _around_largest(tree, largest)
    ax = axes(ax, (9, 4.8) if is_pruned else (6.4, 4.8))
    distances = np.r_[
        tree.deaths[inside], tree.births[inside], tree.row_distances[inside[tree.row_nodes]]
    ]
    top = 1.5 * (distances.max(where=np.isfinite(distances), initial=0) or 1)
    centres, births = _centres(tree.parents, widths), np.minimum(tree.births, top)
    own = dict(zip(numbers, cluster_colours(np.array([*numbers.values()], int)), strict=True))
    colours = [own.get(0, _UNSELECTED)]
    for node, parent in enumerate(tree.parents[1:], 1):
        colours.append(own.get(node, colours[parent]))
    outlines = _outlines(tree, centres, widths, inside, top)
    polygons = import_extra("matplotlib.collections", "plot").PolyCollection
    inks = [colours[node] if inside[node] else _UNSELECTED for node in outlines]
    ax.add_collection(polygons(list(outlines.values()), color=inks, linewidth=0.5))
    ax.set(yscale="log", xticks=[], xlabel="rows", ylabel=_distance_name(source))
    bottom = np.quantile(distances, 0.01 * is_pruned, method="lower")  # a few tips may run off
    ax.set(xlim=(0, widths[0]), ylim=(min(bottom, top) / 1.2, top))
    _number_the_log_axis(ax)
    if is_pruned:
        ax.set_xticks(centres[largest], [str(numbers[node]) for node in largest], fontsize=8)
        count = f"{len(largest)} largest of {len(set(numbers.values())):,} clusters"
        ax.set_xlabel(f"the {count}, each as wide as its rows")
    else:
        ax.add_collection(crossbars(tree.parents, centres, births, 0.5))
        names = [str(number) for number in numbers.values()][:_MOST_LABELS]
        place_names(ax, np.c_[centres, births][largest], names, [INK] * len(names))
    return ax


def _number_the_log_axis(ax: Axes) -> None:
    """In plain numbers, and enough of them however narrow its range."""
    ticker, (low, high) = import_extra("matplotlib.ticker", "plot"), ax.get_ylim()
    steps = (1,) if high > 1e4 * low else (1, 2, 5)
    ax.yaxis.set_major_locator(
        ticker.LogLocator(subs=steps) if high > 10 * low else ticker.AutoLocator()
    )
    ax.yaxis.set_major_formatter("{x:,g}")
    ax.yaxis.set_minor_formatter("")
