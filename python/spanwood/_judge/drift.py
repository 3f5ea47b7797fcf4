"""How a new table differs from the one that a model was fitted on."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._base.types import Floats, TableLike
from .._input.frames import column_names
from .._saving.layouts import Layout, Saved
from .._tree.rules import Condition
from .._tree.tree import Tree
from .printing import Page, Printed, count_of, percent, shortened

_ROWS_COUNTED = 20_000  # they give each share to within 1%
_MOST_LEVELS = 30
_QUANTILES = np.linspace(0.05, 0.95, 19)
_LEAST_SHIFT = 0.1  # in Cohen's h: from 50% to 55%, or from 1% to 2.2%
_FALSE_ALARMS = 0.01  # the chance that anything is said to move in an unchanged population


@Layout(checked={"marks": "f[m]", "shares": "f[s]", "n_rows": "int"})
@dataclass(frozen=True, eq=False)
class Baseline(Saved):
    """What a model keeps of one training column."""

    marks: Floats
    """Thresholds of numbers, or codes of the commonest levels."""
    shares: Floats
    """Of the rows above each threshold or at each level, and lastly of the missing ones."""
    n_rows: int

    def _check(self) -> None:
        if len(self.shares) != len(self.marks) + 1 or self.n_rows < 1:
            raise ValueError("this Baseline is damaged: its shares do not fit its marks")


def _shares(values: Floats, marks: Floats, *, levels: bool) -> Floats:
    present = np.sort(values[~np.isnan(values)])
    after = present.searchsorted(marks, "right")
    counts = after - present.searchsorted(marks) if levels else len(present) - after
    return np.append(counts, len(values) - len(present)) / len(values)


def _marks(present: Floats, *, levels: bool) -> Floats:
    if levels or not len(present):
        codes, counts = np.unique(present, return_counts=True)
        return codes[np.argsort(-counts, kind="stable")[:_MOST_LEVELS]]
    marks = np.unique(np.quantile(present, _QUANTILES, method="lower"))
    # Each is rounded to the digit that tells it from the one before.
    digits = -np.floor(np.log10(np.diff(marks))).astype(int)
    rounded = map(round, marks[1:].tolist(), digits.tolist())
    return np.unique([marks[0], *rounded])


def baselines(tree: Tree, values: Floats) -> dict[str, Baseline]:
    """For each column that took part."""
    if len(values) > _ROWS_COUNTED:
        values = values[np.random.default_rng(0).choice(len(values), _ROWS_COUNTED, replace=False)]
    found = {}
    for column, own in zip(tree._columns, values.T, strict=True):
        if column.kind != "unused":
            levels = column.levels is not None
            marks = _marks(own[~np.isnan(own)], levels=levels)
            found[column.name] = Baseline(marks, _shares(own, marks, levels=levels), len(own))
    return found


@Layout(unchecked=["n_rows", "moved_segments", "moved_columns", "_segments", "_columns", "_notes"])
@dataclass(frozen=True, repr=False, eq=False)
class Drift(Printed):
    """Which segments and columns moved; what `Segmenter.drift` returns.

    It prints as a table, with the share of each segment in the training rows and now. For each
    column that moved, it adds the range or level whose share changed most. `to_frame` has a row
    for every column.

    Attributes
    ----------
    n_rows : int
        The number of new rows that were compared.
    moved_segments : list of int
        The segments whose share of the rows has changed.
    moved_columns : list of str
        The columns whose values have changed, those that changed most first.

    Examples
    --------
    >>> import pandas as pd, spanwood as sw
    >>> model = sw.Segmenter(2).fit(pd.DataFrame({"spend": [5, 8, 6, 90, 95, 99] * 20}))
    >>> model.drift(pd.DataFrame({"spend": [5, 90, 90, 95, 95, 99] * 20})).moved_segments
    [0, 1]
    """

    n_rows: int
    moved_segments: list[int]
    moved_columns: list[str]
    _segments: list[tuple[str, float, float]]
    _columns: dict[str, tuple[str, float, float]]
    _notes: list[str]

    def _rows(self) -> list[tuple[str, str, float, float, bool]]:
        segments = [("", *row, s in self.moved_segments) for s, row in enumerate(self._segments)]
        return segments + [(c, *row, c in self.moved_columns) for c, row in self._columns.items()]

    def _frame_columns(self) -> dict[str, Any]:
        titles = ["column", "rows", "before", "now", "moved"]
        return dict(zip(titles, map(list, zip(*self._rows(), strict=True)), strict=True))

    def _page(self) -> Page:
        rows = [
            [shortened(which), percent(before), percent(now), "yes" if moved else "no"]
            for place, (_, which, before, now, moved) in enumerate(self._rows())
            if moved or place < len(self._segments)
        ]
        title = (
            f"{len(self.moved_segments)} of {count_of(len(self._segments), 'segment')} and "
            f"{len(self.moved_columns)} of {count_of(len(self._columns), 'column')} moved, "
            f"in {count_of(self.n_rows, 'new row')}"
        )
        return Page(title, ["rows", "before", "now", "moved"], rows, self._notes)


def _rows_meant(tree: Tree, j: int, marks: Floats, place: int) -> str:
    column = tree._columns[j]
    if place == len(marks):
        return f"{column.name} is missing" + " or new" * (column.levels is not None)
    mark, anything = float(marks[place]), tree._any_value(j, tree._names(None))
    if column.levels is None:
        return str(replace(anything, lower=mark, missing=False))
    return str(Condition(column.name, levels=(column.levels[int(mark)],)))


def measure_drift(
    tree: Tree, known: dict[str, Baseline], X: TableLike, n_jobs: int | None
) -> Drift:
    names = tree._names(None)
    there = set(column_names(X) or () if tree._reads_by_name(X) else names)
    given = [j for j, name in enumerate(names) if name in known and name in there]
    values = tree._encode(X, "Segmenter", given)
    if not (n_new := len(values)):
        raise ValueError("new_table has no rows")
    segments, leaves = tree.value[tree._apply(X, n_jobs, "Segmenter")], tree.right < 0
    sizes = np.bincount(tree.value[leaves], tree.weight[leaves])
    n_tests = len(sizes) + sum(len(known[names[j]].shares) for j in given)
    beyond_chance = -ndtri(_FALSE_ALARMS / n_tests / 2)

    def shifts(before: Floats, now: Floats, n_old: int) -> Floats:
        """In units of the least that counts. On this scale, chance is alike for every share."""
        least = max(_LEAST_SHIFT, beyond_chance * math.sqrt(1 / n_old + 1 / n_new))
        return 2 * np.abs(np.arcsin(np.sqrt(now)) - np.arcsin(np.sqrt(before))) / least

    columns, moves = {}, {}
    for j in given:
        old = known[names[j]]
        now = _shares(values[:, j], old.marks, levels=tree._columns[j].levels is not None)
        shift = shifts(old.shares, now, old.n_rows)
        top = int(shift.argmax())
        columns[names[j]] = _rows_meant(tree, j, old.marks, top), old.shares[top], now[top]
        moves[names[j]] = shift[top]
    order = sorted(moves, key=lambda name: -moves[name])
    before, now = sizes / sizes.sum(), np.bincount(segments, minlength=len(sizes)) / n_new
    absent = ", ".join(shortened(name) for name in known if name not in columns)
    return Drift(
        n_new,
        np.flatnonzero(shifts(before, now, int(tree.n_rows[0])) >= 1).tolist(),
        [name for name in order if moves[name] >= 1],
        [(tree._segment_title(s), before[s], now[s]) for s in range(len(sizes))],
        {name: columns[name] for name in order},
        [f"The new table lacks {absent}."] * bool(absent),
    )
