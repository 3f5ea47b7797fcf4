"""A tree's lines on the page. Across it, the unit is one character; down it, one end."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._judge.printing import shortened
from .._tree.outline import Line
from ._canvas import INK, axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_TEST = 72
_WIDEST = 125  # a wider tree would not fit across a page
_INDENT = 3
_FONT_SIZE = 9
_CHARACTER_WIDTH = 0.58  # of the font's size
_LEVEL = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^,\s][^,]*""")

_Places = dict[int, float]


def _brief(test: str) -> str:
    """A long list of levels keeps its first few, and counts the rest."""
    listed = re.fullmatch(r"(.*? in \{)(.*)(\}[^}]*)", test, re.DOTALL)
    if len(test) <= _LONGEST_TEST or not listed:
        half = _LONGEST_TEST // 2
        return test if len(test) <= _LONGEST_TEST + 3 else f"{test[:half]}...{test[-half:]}"
    start, levels, end = listed[1], _LEVEL.findall(listed[2]), listed[3]
    room, count = _LONGEST_TEST - len(start + end + " and 100 more"), 1
    while count < len(levels) and len(", ".join(levels[: count + 1])) <= room:
        count += 1
    more = f" and {len(levels) - count:,} more" * (count < len(levels))
    first = shortened(", ".join(levels[:count]), max(room, _LONGEST_TEST // 4))
    return f"{shortened(start, _LONGEST_TEST)}{first}{more}{end}"


def _sideways(lines: Sequence[Line]) -> tuple[_Places, _Places]:
    """Each test stands on its branch, and each node midway between its children."""
    across, down = {-1: 0.0}, {}
    for line in lines:
        across[line.node] = across[line.parent] + len(line.test) + 2
    for place, line in enumerate(line for line in lines if line.outcome):
        down[line.node] = float(place)
    for line in reversed(lines[1:]):
        down[line.parent] = down.get(line.parent, 0) + down[line.node] / 2
    return across, down


def _width(lines: Sequence[Line], across: _Places, *, indented: bool) -> float:
    return max(across[x.node] + indented * len(x.test) + len(x.outcome) + 5 for x in lines)


def draw_tree(lines: Sequence[Line], colours: Sequence[str], ax: Axes | None) -> Axes:
    lines = [line._replace(test=_brief(line.test), outcome=_brief(line.outcome)) for line in lines]
    across, down = _sideways(lines)
    if indented := _width(lines, across, indented=False) > _WIDEST:
        across = {line.node: 1.0 + _INDENT * line.depth for line in lines}
        down = {line.node: 0.7 * place for place, line in enumerate(lines)}
    width, height = _width(lines, across, indented=indented), max(down.values()) + 1.2
    character = _CHARACTER_WIDTH * _FONT_SIZE / 72
    ax = axes(ax, (min(60, max(4, 0.2 + character * width)), min(60, 0.5 + 0.36 * height)))
    ax.set(xlim=(0, width), ylim=(height - 0.7, -0.7))
    ax.set_axis_off()
    if (engine := ax.figure.figure.get_layout_engine()) is not None:
        engine.execute(ax.figure.figure)
    wide, tall = (side * 72 / ax.figure.dpi for side in (ax.bbox.width, ax.bbox.height))
    size = min(_FONT_SIZE, wide / (_CHARACTER_WIDTH * width), tall / (2.4 * height))
    font: dict[str, Any] = {"fontsize": size, "va": "center", "in_layout": False}
    for line in lines:
        x, y = across[line.node], down[line.node]
        place: dict[str, Any] = {"xy": (x, y)}
        if line.depth > 0:
            start, top = across[line.parent], down[line.parent]
            if indented:
                start, top = start + 0.7, top + 0.3
                test = ax.text(x + 0.3, y, literal(line.test), **font)
                place = {"xy": (1, 0.5), "xycoords": test}
            else:
                test = ax.text(start + 0.7, y - 0.04, literal(line.test), **font)
                test.set_verticalalignment("bottom")
            ax.plot([start, start, x], [top, y, y], color=INK, linewidth=0.8)
        if line.outcome:
            colour = colours[line.node]
            box = {"boxstyle": "round", "facecolor": colour + "22", "edgecolor": colour}
            place |= {
                "xytext": (size * (1 if indented else 0.35), 0),
                "textcoords": "offset points",
            }
            ax.annotate(literal(line.outcome), bbox=box, **place, **font)
    return ax
