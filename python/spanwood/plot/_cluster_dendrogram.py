"""The top of a dendrogram, with whole clusters for leaves."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Ints
from .._hierarchy.dendrogram import Dendrogram
from .._input.clusterings import Clusters
from .._judge.printing import count_of
from ._canvas import INK, axes, cluster_colours, short_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAF_MARGIN = 0.03
"""The room between the edge of a dendrogram and height 0, as a share of its height."""
_MOST_CLUSTERS = 60  # more would not fit on a page
_STRAGGLERS = 0.1  # the share at each end of a cluster's leaves that its wedge leaves out
_LINEAR_RANGE = 50  # joins whose heights differ by more than this factor need a logarithmic axis


def _merges_between_leaves(hierarchy: Dendrogram, order: Ints) -> Ints:
    """For each two leaves that stand side by side, the merge that joins them."""
    n, children = hierarchy.n_points, hierarchy.linkage_matrix[:, :2].astype(np.int64)
    first_leaf = np.r_[np.arange(n), children[:, 0]]
    for _ in range(n.bit_length()):
        first_leaf = first_leaf[first_leaf]
    merges = np.empty(n - 1, dtype=np.int64)
    merges[np.argsort(order)[first_leaf[children[:, 1]]] - 1] = np.arange(n - 1)
    return merges


def draw_clusters(hierarchy: Dendrogram, clusters: Clusters, rows: Ints, ax: Axes | None) -> Axes:
    """`rows` are those that the hierarchy covers."""
    order, sizes = hierarchy.leaf_order(), clusters.sizes
    between = _merges_between_leaves(hierarchy, order)
    places = Clusters(clusters.labels, clusters.codes[rows][order]).members()
    largest = [c for c in np.argsort(-sizes, kind="stable") if len(places[c])][:_MOST_CLUSTERS]
    # Any branch that holds most of a cluster holds its middle leaf, which so stands for it.
    middles = {c: places[c][len(places[c]) // 2] for c in largest}
    shown = sorted(middles, key=middles.__getitem__)
    joins = [between[middles[a] : middles[b]].max() for a, b in pairwise(shown)]

    true_heights = hierarchy.linkage_matrix[:, 2]
    finite = np.isfinite(true_heights)
    heights = np.where(finite, true_heights, 1.2 * true_heights[finite].max(initial=0) or 1)
    k, colours = len(shown), cluster_colours(clusters.labels)
    step = float(np.clip(7 / k, 0.11, 0.45))
    ax = axes(ax, (7, max(2.4, 0.8 + step * k)))
    tips = []
    for place, c in enumerate(shown):
        skipped = int(_STRAGGLERS * len(places[c]))
        inside = between[places[c][skipped] : places[c][-1 - skipped]]
        tip = heights[inside.max()] if len(inside) else 0
        tip = min([tip, *heights[joins[max(0, place - 1) : place + 1]]])
        half = 0.1 + 0.36 * np.sqrt(sizes[c] / sizes.max())
        tips.append((tip, float(place), colours[c], half))
    low = min((h for h in [*heights[joins], *(tip[0] for tip in tips)] if h > 0), default=0)
    raised = heights[joins][heights[joins] > 0]
    logarithmic = len(raised) > 0 and raised.max() > _LINEAR_RANGE * raised.min()
    base = max(low, raised.min() / _LINEAR_RANGE) / 2 if logarithmic else 0
    for tip, y, colour, half in tips:
        ax.fill([base, max(base, tip), base], [y - half, y, y + half], color=colour, linewidth=0)
        ax.plot(
            [base, base], [y - half, y + half], color=colour, linewidth=5, solid_capstyle="butt"
        )

    # A branch is kept under both of its end leaves, each of which also knows the other.
    branches = [(base, y, colour) for _, y, colour, _ in tips]
    other_end = list(range(k))
    for gap in np.argsort(joins, kind="stable"):
        sides, top = branches[gap : gap + 2], max(base, heights[joins[gap]])
        middle, style = (sides[0][1] + sides[1][1]) / 2, "-" if finite[joins[gap]] else ":"
        for height, y, colour in sides:
            ax.plot([height, top, top], [y, y, middle], style, color=colour, linewidth=1.2)
        first, last = other_end[gap], other_end[gap + 1]
        other_end[first], other_end[last] = last, first
        branches[first] = branches[last] = (top, middle, INK)

    ticks = [
        f"{count_of(sizes[c], 'point')} in cluster {short_name(clusters.labels[c])}" for c in shown
    ]
    ax.set_yticks(range(k), ticks, fontsize=min(9, 56 * step))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set(ylim=(k - 0.4, -0.6), xscale="log" if logarithmic else "linear")
    right = ax.get_xlim()[1] if logarithmic or low > 0 else 1
    left = base * (base / right) ** LEAF_MARGIN if logarithmic else -LEAF_MARGIN * right
    ax.set_xlim(left, right)
    hidden = [
        count_of(count, thing)
        for count, thing in [
            (len(sizes) - k, "smaller cluster"),
            (len(clusters.codes) - sizes.sum(), "outlier"),
        ]
        if count
    ]
    ax.set_xlabel(f"height (not shown: {' and '.join(hidden)})" if hidden else "height")
    return ax
