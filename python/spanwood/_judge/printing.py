"""Results that print as a table, in a terminal and in a notebook."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw

from .._input.parameters import check_choice
from .._saving.layouts import Saved

_LONGEST_CELL = 48  # longer text would push the other columns off the screen
_LINE_WIDTH = 88
_CELL_STYLE = "text-align:left;vertical-align:top;padding:0.1em 0.7em"


def count_of(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * int(count != 1)}"


def percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    text = f"{share:.0%}"
    return {"0%": "<1%", "100%": ">99%"}.get(text, text) if 0 < share < 1 else text


def shortened(text: object, length: int = _LONGEST_CELL) -> str:
    """One line of at most `length` characters, without control characters."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return line if len(line) <= length else line[: length - 3] + "..."


class Page(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    """A row of fewer cells than the header runs on across the rest."""
    notes: Sequence[str] = ()


class Printed(Saved):
    """Subclasses give a `Page` and the columns of a frame."""

    def _page(self) -> Page:
        raise NotImplementedError

    def _frame_columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_frame(self, backend: str = "pandas") -> Any:
        """The whole table as a data frame, with numbers as numbers.

        Parameters
        ----------
        backend : {"pandas", "polars", "pyarrow"}
            The library of the frame, which must be installed.

        Returns
        -------
        frame : data frame

        Examples
        --------
        >>> import spanwood as sw
        >>> model = sw.KMeans(2).fit([[0], [1], [10], [11]])
        >>> model.summary().to_frame()["rows"].tolist()
        [2, 2]
        """
        library: Any = check_choice("backend", backend, ["pandas", "polars", "pyarrow"])
        return nw.from_dict(self._frame_columns(), backend=library).to_native()

    def __repr__(self) -> str:
        title, header, rows, notes = self._page()
        table = [header, *rows] if rows else []
        whole = [row for row in table if len(row) == len(header)]
        widths = [max(map(len, column)) for column in zip(*whole, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        wrapped = [textwrap.fill(note, _LINE_WIDTH, subsequent_indent="  ") for note in notes]
        return "\n".join([title, *lines, *wrapped])

    def _repr_html_(self) -> str:
        title, header, rows, notes = self._page()

        def line(tag: str, row: Sequence[str]) -> str:
            spans = [1] * (len(row) - 1) + [len(header) - len(row) + 1]
            cells = (
                f'<{tag} colspan="{span}" style="{_CELL_STYLE}">{html.escape(cell)}</{tag}>'
                for cell, span in zip(row, spans, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line("td", row) for row in rows)
        table = f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
        after = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
        # The classes keep a notebook from reading dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(title)}</b></p>'
            f"{table if rows else ''}{after}</div>"
        )
