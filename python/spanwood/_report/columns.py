"""Each cluster's columns beside those of the whole table."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Ints
from .._input.clusterings import Clusters
from .._input.times import DATE_KINDS
from .._judge.contrasts import ColumnCounts, Share, quartile_texts, share_text
from .._judge.printing import percent, shortened
from .._tree.schema import Column

_QUARTILES = np.array([0.25, 0.5, 0.75])
_AXIS_ENDS = np.array([0.05, 0.95])
_LONGEST_NAME = 28
_LEAST_LEAN = 0.25  # the share of rows above the median of all, less the share below it


class Bar(NamedTuple):
    """Places on an axis from 0 to 1."""

    start: float
    end: float
    mark: float | None = None


class Comparison(NamedTuple):
    column: str
    strength: float
    own: str
    whole: str
    bars: tuple[Bar, Bar]
    phrase: str
    """A few words for a name, such as "high income"."""


def _quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    """With equal weights, they are NumPy's."""
    present = np.flatnonzero(~np.isnan(values))
    order = present[np.argsort(values[present])]
    before = np.cumsum(weights[order]) - weights[order]
    return np.interp(levels * before[-1], before, values[order])


class _ComparedColumn:
    def __init__(self, column: Column, values: Floats, weights: Floats) -> None:
        self.counts = ColumnCounts(column, values, np.full(len(values), -1), 0, weights)
        self._weights, self._name = weights, shortened(column.name, _LONGEST_NAME)

    @cached_property
    def _whole(self) -> Floats:
        return _quantiles(self.counts.values, self._weights, np.r_[_QUARTILES, _AXIS_ENDS])

    def by_share(self, share: Share, strength: float) -> Comparison:
        bars = Bar(0, share.own), Bar(0, share.overall)
        phrase = f"{self._name}: {'not ' * (share.own < share.overall)}{share.levels}"
        own, whole = share_text(share.own, share.levels), percent(share.overall)
        return Comparison(self.counts.column.name, strength, own, whole, bars, phrase)

    def by_range(self, rows: Ints, strength: float, least_rows: int) -> Comparison | None:
        values, column = self.counts.values[rows], self.counts.column
        if np.count_nonzero(~np.isnan(values)) < least_rows:
            return None
        own, whole = _quantiles(values, self._weights[rows], _QUARTILES), self._whole
        marks = np.concatenate([own, whole])
        places = ((marks - marks.min()) / (np.ptp(marks) or 1)).tolist()
        bars = Bar(places[0], places[2], places[1]), Bar(places[3], places[5], places[4])
        low, high = ("early", "late") if column.kind in DATE_KINDS else ("low", "high")
        lean = np.nanmean(np.sign(values - whole[1]))
        word = high if lean > _LEAST_LEAN else low if lean < -_LEAST_LEAN else "middling"
        own_text, whole_text = quartile_texts(marks[:6], column.kind)
        return Comparison(column.name, strength, own_text, whole_text, bars, f"{word} {self._name}")


class ComparedTable:
    """Nothing is said that rests on fewer than `least_rows` values, or on a rarer level."""

    def __init__(
        self, columns: Iterable[tuple[Column, Floats]], weights: Floats, least_rows: int
    ) -> None:
        self._least_rows, self._n_rows = least_rows, weights.sum()
        self._columns = [_ComparedColumn(column, values, weights) for column, values in columns]

    def compare(
        self, clusters: Clusters, members: dict[int, Ints], count: int
    ) -> dict[int, list[Comparison]]:
        """For each of these clusters, the `count` columns that most set it apart."""
        wanted = [cluster for cluster, rows in members.items() if len(rows) >= self._least_rows]
        places = np.full(len(clusters.labels) + 1, -1)
        places[wanted] = np.arange(len(wanted))
        codes = places[clusters.codes]
        if not (self._columns and wanted):
            return {}

        def counts_of(j: int) -> ColumnCounts:
            return self._columns[j].counts.regrouped(codes, len(wanted))

        strengths = np.array([counts_of(j).strengths() for j in range(len(self._columns))]).T
        strengths *= (codes < 0).any() or len(wanted) > 1
        top = np.argsort(-strengths, axis=1, kind="stable")[:, :count]
        found = {}
        for j in np.unique(top).tolist():
            column, counts = self._columns[j], counts_of(j)
            for at in np.flatnonzero((top == j).any(axis=1)).tolist():
                strength = float(strengths[at, j])
                if share := counts.telling_share(at, strength):
                    if round(share.rarest * self._n_rows) >= self._least_rows:
                        found[at, j] = column.by_share(share, strength)
                elif by_range := column.by_range(members[wanted[at]], strength, self._least_rows):
                    found[at, j] = by_range
        return {
            cluster: [found[at, j] for j in top[at].tolist() if (at, j) in found]
            for at, cluster in enumerate(wanted)
        }
