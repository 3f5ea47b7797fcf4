"""The outcome that segments are to differ in: reading it, and its rates in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.types import Floats
from .._core import SetAside
from .._input.cells import Cells
from .._input.frames import series_cells
from .._input.tables import as_array
from .meanings import ColumnReader

_AFFIRMATIVE = ("yes", "y", "true", "t", "1")


def outcome_cells(outcome: Any, n_rows: int) -> Cells:
    cells = series_cells(outcome) or Cells(as_array(outcome))
    if cells.values.shape != (n_rows,):
        raise ValueError(
            f"outcome must be a column's name, or hold one value for each of the {n_rows:,} rows, "
            f"got shape {cells.values.shape}"
        )
    return cells


def read_outcome(cells: Cells, name: str, form: str | None) -> tuple[Floats, str]:
    """Its numbers, and what their mean is called. Of two levels, the one that says yes is 1."""
    learnt = ColumnReader(cells, name, "the outcome", form, as_levels=False, wanted=True).read()
    if isinstance(learnt, SetAside):
        raise ValueError("the outcome can be read in more than one way; convert it to numbers")
    column, values = learnt
    if column.levels is None and column.kind == "plain":
        is_share = np.isin(values[~np.isnan(values)], (0, 1)).all()
        return values, f"share with {name} = 1" if is_share else f"mean of {name}"
    if column.levels is None or len(column.levels) > 2:
        held = f"{len(column.levels)} levels" if column.levels else "times"
        raise ValueError(
            f"the outcome must hold numbers or two levels, but holds {held}; pass a comparison, "
            "such as outcome=table.plan == 'gold'"
        )
    if not column.levels:
        raise ValueError("the outcome is missing in every row")
    # Where neither says yes, the rarer is the event.
    ranks = [
        (str(level).lower() not in _AFFIRMATIVE, np.sum(values == code))
        for code, level in enumerate(column.levels)
    ]
    event = ranks.index(min(ranks))
    title = f"share with {name} = {column.levels[event]!r}"
    return np.where(np.isnan(values), np.nan, values == event), title


def mean_text(title: str, value: float) -> str:
    if title.startswith("share"):
        return f"{value:.1%}"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.4g}"


def rate_text(title: str, rate: Sequence[float]) -> str:
    if np.isnan(rate[1]):
        return f"{title}: too few rows to tell"
    mean, low, high = (mean_text(title, value) for value in rate)
    return f"{title}: {mean} (95% interval {low} to {high})"
