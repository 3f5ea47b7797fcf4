"""Axes, colours and points that the plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.extras import import_extra
from .._base.types import Floats
from .._input.clusterings import Clusters, is_outlier, read_clusters
from .._judge.printing import shortened
from ._colours import PALETTE
from ._framing import middle_of
from ._names import place_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#444444"
OUTLIER_GREY = "#999999"
_PALE_GREY = "#d0d0d0"
_MANY_OUTLIERS = 2000  # so many would outshine the clusters, unless they are pale
_MOST_LEGEND_ENTRIES = 10  # a longer legend would crowd out the picture
_MOST_NUMBERED = 60  # of the largest clusters, when there is no legend
_ROOM_FOR_NUMBER = 0.02  # of the picture; a number would hide a cluster whose middle is smaller
_LONGEST_NAME = 30


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    if ax is not None:
        return ax
    ax = import_extra("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def short_name(name: object) -> str:
    return literal(shortened(name, _LONGEST_NAME))


def cluster_colours(labels: ArrayLike) -> list[str]:
    """A colour for each of the distinct labels. A cluster number has the same one in every plot."""
    matplotlib = import_extra("matplotlib", "plot")
    more = [matplotlib.colors.to_hex(colour) for colour in matplotlib.colormaps["tab20b"].colors]
    palette = [*PALETTE, *(colour for shade in (2, 1, 3, 0) for colour in more[4 + shade :: 4])]
    values = np.asarray(labels)
    numbers = values if values.dtype.kind in "iu" else np.arange(len(values))
    return [
        OUTLIER_GREY if is_outlier(value) else palette[int(number) % len(palette)]
        for value, number in zip(values, numbers, strict=True)
    ]


def _dot_size(count: float) -> float:
    """In points. The least is about two pixels, below which a dot cannot be seen."""
    return float(np.clip(34 * count**-0.28, 1.6, 7))


def _legend(ax: Axes, entries: list[tuple[str, str, str]], *, beside: bool = True) -> None:
    line = import_extra("matplotlib.lines", "plot").Line2D
    handles = [line([], [], linestyle="", marker=m, color=colour) for _, m, colour in entries]
    # Beside the axes it covers nothing, but only a figure that lays itself out makes room there.
    outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    has_room = ax.figure.figure.get_layout_engine() is not None
    place = outside if beside and has_room else {"loc": "upper right"}
    ax.legend(handles, [e[0] for e in entries], fontsize="small", handletextpad=0.1, **place)


def scatter_clusters(
    ax: Axes, xy: Floats, labels: Any, *, whole: Clusters | None = None, numbered: bool = True
) -> None:
    """Points coloured by cluster, with outliers as grey crosses. Set the axes' aspect first.

    If the points are a sample, `whole` has the clusters of all rows, and `labels` are its codes.
    """
    n, size = len(xy), _dot_size(len(xy))
    style: dict[str, Any] = {"linestyle": "", "rasterized": n > 10_000}
    dots: dict[str, Any] = style | {"marker": "o", "markeredgewidth": 0}
    if labels is None:
        ax.plot(*xy.T, color=INK, markersize=size, **dots)
        return
    shown = read_clusters(labels, None, n) if whole is None else Clusters(whole.labels, labels)
    whole = whole or shown
    members, colours, sizes = shown.members(), cluster_colours(shown.labels), whole.sizes
    entries = [
        (f"{short_name(label)} ({count:,})", "o", colour)
        for label, count, colour in zip(whole.labels, sizes, colours, strict=True)
    ]
    if n_outliers := len(whole.codes) - sizes.sum():
        style |= {"markersize": size, "markeredgewidth": max(0.4, size / 6)}
        grey = OUTLIER_GREY if n_outliers < _MANY_OUTLIERS else _PALE_GREY
        ax.plot(*xy[shown.codes < 0].T, marker="x", color=grey, **style)
        entries.append((f"outliers ({n_outliers:,})", "x", OUTLIER_GREY))
    # Small clusters come last and get larger dots, so that the large ones do not hide them.
    order = [c for c in np.argsort(-sizes, kind="stable") if len(members[c])]
    for c in order:
        own = max(size, min(2 * size, _dot_size(len(members[c]) * len(members))))
        ax.plot(*xy[members[c]].T, color=colours[c], markersize=own, **dots)
    if len(sizes) <= _MOST_LEGEND_ENTRIES:
        _legend(ax, entries)
        return
    if n_outliers:
        _legend(ax, entries[-1:], beside=False)
    if numbered and order:
        if len(order) > _MOST_NUMBERED:
            note = f"the {_MOST_NUMBERED} largest of {len(sizes):,} clusters are numbered"
            ax.set_title(note, loc="left", fontsize="small", color=INK)
        parts = [xy[members[c]] for c in order[:_MOST_NUMBERED]]
        names = [short_name(whole.labels[c]) for c in order[:_MOST_NUMBERED]]
        spreads = np.array(
            [np.ptp(np.quantile(part, [0.25, 0.75], axis=0), axis=0) for part in parts]
        )
        roomy = (spreads > _ROOM_FOR_NUMBER * np.ptp(xy, axis=0)).all(axis=1)
        middles = np.array([middle_of(part) for part in parts])
        place_names(ax, middles, names, ["black"] * len(names), on_top=roomy)
