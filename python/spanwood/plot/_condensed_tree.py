"""HDBSCAN's condensed tree."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.extras import import_extra
from .._base.types import Floats
from .._hierarchy.condensed_tree import CondensedTree
from .._input.clusterings import final_step
from ._canvas import INK, axes, cluster_colours
from ._icicles import crossbars, departures
from ._names import place_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNSELECTED = "#cccccc"
_MOST_STEPS = 100  # in a node's outline; more cannot be seen
_MOST_LABELS = 40  # more would bury the tree


def _centres(tree: CondensedTree) -> Floats:
    """Children stand side by side, largest first, within the width that their parent had."""
    widths, parents = tree.sizes, tree.parents
    taken = np.bincount(parents[1:], widths[1:], len(parents))
    gaps = (widths - taken) / (np.bincount(parents[1:], minlength=len(parents)) + 1)
    left = np.zeros(len(parents))
    next_left = gaps.copy()
    for node in 1 + np.lexsort((-widths[1:], parents[1:])):
        left[node] = next_left[parents[node]]
        next_left[parents[node]] += widths[node] + gaps[parents[node]]
        next_left[node] += left[node]
    return left + widths / 2


def _outlines(tree: CondensedTree, centres: Floats, top: float) -> list[Floats]:
    """Each node narrows as rows leave it. Rows of unequal weight are drawn as equal."""
    births, outlines = tree.births, []
    for node, (leaving, to_children) in enumerate(departures(tree)):
        heights = np.minimum(np.r_[births[node], leaving, tree.deaths[node]], top)
        widths = np.linspace(tree.sizes[node], to_children, len(leaving) + 1)
        shown = np.unique(np.linspace(0, len(widths) - 1, _MOST_STEPS).astype(int))
        y = np.c_[heights[shown], np.r_[heights[shown[1:]], heights[-1]]].ravel()
        half = widths[shown].repeat(2) / 2
        outlines.append(np.c_[centres[node] + np.r_[half, -half[::-1]], np.r_[y, y[::-1]]])
    return outlines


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


def condensed_tree(source: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each node as wide as the rows it holds, against distance. Clusters have their colours.

    Parameters
    ----------
    source : CondensedTree or fitted HDBSCAN
        Whose tree to draw.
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
    ax = axes(ax)
    collections = import_extra("matplotlib.collections", "plot")
    distances = np.r_[tree.deaths, tree.row_distances]
    top = 1.5 * (distances.max(where=np.isfinite(distances), initial=0) or 1)
    centres = _centres(tree)
    numbers = _numbers_by_node(tree, getattr(final_step(source), "_numbering", None))
    own = dict(zip(numbers, cluster_colours(np.array([*numbers.values()], int)), strict=True))
    colours = [own.get(0, _UNSELECTED)]
    for node, parent in enumerate(tree.parents[1:], 1):
        colours.append(own.get(node, colours[parent]))
    ax.add_collection(
        collections.PolyCollection(_outlines(tree, centres, top), color=colours, linewidth=0.5)
    )
    births = np.minimum(tree.births, top)
    ax.add_collection(crossbars(tree.parents, centres, births, 0.5))
    ax.set(yscale="log", xticks=[], xlabel="rows", ylabel="distance (1 / λ)")
    ax.set(xlim=(0, tree.sizes[0]), ylim=(min(distances.min(), top) / 1.2, top))
    names = [str(number) for number in numbers.values()][:_MOST_LABELS]
    place_names(ax, np.c_[centres, births][list(numbers)], names, [INK] * len(names))
    return ax
