"""What sets each cluster apart, as bars."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._input.parameters import check_int
from .._judge.printing import count_of, shortened
from .._judge.profile import Profile
from .._judge.profile import profile as make_profile
from ._canvas import INK, axes, cluster_colours, literal, short_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_TEXT = 100


def profile(
    source: Any, labels: Any = None, *, max_clusters: int = 12, ax: Axes | None = None
) -> Axes:
    """Draw the columns that set each cluster apart, with their values in it and in the rest.

    A bar that reaches 1 is a column that alone tells the cluster from all other rows.

    Parameters
    ----------
    source : Profile, or table of shape (n, d)
        What `spanwood.profile` returned, or the table to give it.
    labels : n labels, or a fitted clusterer, optional
        Needed with a table.
    max_clusters : int
        Only this many of the largest clusters are drawn.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> food = sw.datasets.load_food()
    >>> ax = sw.plot.profile(food.data, sw.KMeans(3).fit(food.data))
    """
    if isinstance(source, Profile) != (labels is None):
        raise ValueError("give either a Profile, or a table and its labels")
    found = source if labels is None else make_profile(source, labels)
    shown = found._largest(check_int("max_clusters", max_clusters, 1))
    height = max(1, sum(len(found.contrasts[c]) + 1.3 for c in shown))
    ax = axes(ax, (8.5, min(60, 0.8 + 0.21 * height)))
    colours, y, ticks = cluster_colours(found.clusters), 0.0, {}
    font: dict[str, Any] = {"va": "center", "fontsize": 8.5, "in_layout": False}
    for c in shown:
        title = f"cluster {short_name(found.clusters[c])}: {count_of(found.sizes[c], 'row')}"
        ax.text(0.008, y, title, weight="bold", **font)
        for entry in found.contrasts[c]:
            ticks[y := y + 1] = short_name(entry.column)
            ax.barh(y, entry.strength, 0.88, color=colours[c], alpha=0.4)
            text = shortened(f"{entry.text}; the rest {entry.rest_text}", _LONGEST_TEXT)
            ax.text(0.008, y, literal(text), color=INK, **font)
        y += 1.3
    ax.set_yticks(list(ticks), list(ticks.values()), fontsize=8.5)
    ax.tick_params(axis="y", length=0)
    name = "how well the column sets the cluster apart"
    if len(shown) < len(found.sizes):
        name += f" (the {len(shown)} largest of {len(found.sizes):,} clusters)"
    ax.set(xlim=(0, 1), ylim=(height - 0.6, -0.7), xlabel=name)
    return ax
