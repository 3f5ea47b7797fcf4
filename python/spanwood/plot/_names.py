"""Names beside points, placed so that none covers another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.extras import import_extra
from .._base.types import Flags, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FONT_SIZE = 8
_MOST_NAMES = 200  # more would bury the points
_MOST_TRIED = 1000
_MOST_POINTS_AVOIDED = 300  # among more, a name has to cover some
_DOT_RADIUS = 2.5
_GAPS = (4, 14, 26, 42, 60)  # in points, from a dot to its name; all but the first get a line
_PLATE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def _in_points(ax: Axes, xy: Floats) -> tuple[Floats, Floats]:
    """The places, and the corners of the axes, as they will be on the page."""
    figure = ax.figure.figure
    ax.autoscale_view()
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    ax.apply_aspect()
    return ax.transData.transform(xy) * 72 / figure.dpi, ax.bbox.get_points() * 72 / figure.dpi


def place_names(
    ax: Axes,
    xy: Floats,
    texts: Sequence[str],
    colours: Sequence[str],
    styles: Sequence[str] | None = None,
    *,
    on_top: Flags | None = None,
) -> None:
    """Give each name in turn the nearest free place, if it has one. Call this last.

    `on_top` says which names may cover their own point.
    """
    matplotlib = import_extra("matplotlib", "plot")
    measure = import_extra("matplotlib.textpath", "plot").text_to_path.get_text_width_height_descent
    halo = import_extra("matplotlib.patheffects", "plot").withStroke(
        linewidth=2.5, foreground="white"
    )
    font = matplotlib.font_manager.FontProperties(size=_FONT_SIZE)
    places, (low, high) = _in_points(ax, xy)
    gaps = np.r_[0, np.repeat(_GAPS, len(_DIRECTIONS))][:, np.newaxis]
    ways = np.vstack([(0, 0), np.tile(_DIRECTIONS, (len(_GAPS), 1))])
    coverable = np.zeros(len(xy), dtype=bool) if on_top is None else on_top
    # What is taken, as boxes: their centres, and half their sides.
    centres = places[~coverable & (len(places) <= _MOST_POINTS_AVOIDED)]
    halves, n_placed = np.full(centres.shape, _DOT_RADIUS), 0
    for i, text in enumerate(texts[:_MOST_TRIED]):
        half = np.array([0.53 * measure(text, font, False)[0] + 1, 0.6 * _FONT_SIZE])
        offsets = ways * (half + gaps / np.maximum(1, np.hypot(*ways.T))[:, np.newaxis])
        tried = places[i] + offsets
        free = (np.abs(tried[:, np.newaxis] - centres) >= half + halves).any(axis=2).all(axis=1)
        free &= ((tried - half >= low) & (tried + half <= high)).all(axis=1)
        free[0] &= coverable[i]
        if not free.any():
            continue
        best = int(free.argmax())
        centres, halves = np.vstack([centres, tried[best]]), np.vstack([halves, half])
        line = {"arrowstyle": "-", "color": colours[i], "linewidth": 0.4, "shrinkA": 0}
        ax.annotate(
            text,
            tuple(xy[i]),
            tuple(offsets[best]),
            textcoords="offset points",
            arrowprops=line if gaps[best, 0] > _GAPS[0] else None,
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            color=colours[i],
            style=styles[i] if styles else "normal",
            path_effects=[halo],
            bbox=None if best else _PLATE,
        ).set_in_layout(False)
        if (n_placed := n_placed + 1) == _MOST_NAMES:
            break
