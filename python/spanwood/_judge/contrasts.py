"""How one column differs between each cluster and all other rows.

A contrast's strength is the share of the cluster that lies in some range, or has some values, less
the share of the other rows that do. So it means the same for numbers, dates and categories.
"""

import copy
from typing import Any, NamedTuple, Self

import numpy as np

from .._base.types import Floats, Ints
from .._input.times import TIME_KINDS, microseconds_from, readable_time
from .._saving.layouts import Layout
from .._tree.schema import Column
from .printing import percent, shortened

_N_BINS = 256  # more find narrower ranges, and cost memory for each cluster
_ROWS_FOR_BINS = 50_000
_MOST_LEVELS_NAMED = 3
_LEAST_SHARE_OF_TOP = 1 / 3  # a level that adds less than this is not worth naming
_LONGEST_LEVEL = 24
_SECONDS_A_DAY = 86_400


@Layout(unchecked=["column", "strength", "kind", "value", "rest", "text", "rest_text"])
class Contrast(NamedTuple):
    """One way in which a cluster differs from all other rows; an entry of `Profile.contrasts`.

    Attributes
    ----------
    column : str
        The column's name.
    strength : float
        From 0 to 1: the share of the cluster in its most telling range or levels, less the share
        of the other rows there. At 1, this column alone tells the cluster from the rest.
    kind : {"median", "share"}
        What `value` and `rest` are.
    value, rest : float
        In the cluster, and in the other rows. Dates count days since 1970, and durations days.
    text, rest_text : str
        The same in words: a median with its quartiles, or a share with the levels that it counts.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.profile([[1], [2], [3], [11], [12], [13]], [0, 0, 0, 1, 1, 1]).contrasts[0][0].text
    '2 (1.5 to 2.5)'
    """

    column: str
    strength: float
    kind: str
    value: float
    rest: float
    text: str
    rest_text: str


def _number_texts(values: Floats) -> list[str]:
    """With three digits, or as many as tell the values apart."""
    spread, size = np.ptp(values), np.abs(values).max()
    digits = 3 + (int(np.clip(np.log10(size) - np.log10(spread) + 0.5, 0, 12)) if spread else 3)
    rounded = [
        float(f"{x:.{digits}g}") if abs(x) < 1000 or digits > 3 else round(x) for x in values
    ]
    return [
        f"{x:{',' * int(abs(x) >= 1e4)}.15g}" if abs(x) < 1e15 else f"{x:.{digits}g}"
        for x in rounded
    ]


def _time_texts(days: Floats, kind: str) -> list[str]:
    """To the day, minute or second, as the spread calls for."""
    spread = np.ptp(days) * _SECONDS_A_DAY
    by_day = kind == "date" or (kind != "clock" and spread > 10 * _SECONDS_A_DAY)
    step = _SECONDS_A_DAY * 10**6 if by_day else 60 * 10**6 if spread > 600 else 10**6
    step = step if by_day or spread > 10 else 1
    return [readable_time(microseconds_from(day) // step * step, kind) for day in days]


def quartile_texts(quartiles: Floats, kind: str) -> list[str]:
    """Each three values as a median with its middle half, all to the same precision."""
    words = _time_texts(quartiles, kind) if kind in TIME_KINDS else _number_texts(quartiles)
    return [
        middle if low == high else f"{middle} ({low} to {high})"
        for low, middle, high in zip(words[::3], words[1::3], words[2::3], strict=True)
    ]


def share_text(share: float, levels: str) -> str:
    return f"{percent(share)} {'are ' * (levels[:1].isdigit() or levels[:1] == '-')}{levels}"


class Share(NamedTuple):
    """How common some levels, or missing values, are in a cluster, in the rest, and in all rows."""

    levels: str
    own: float
    rest: float
    overall: float
    rarest: float
    """The overall share of the rarest of those levels."""


def _quartiles_without(everything: Floats, own: Floats) -> Floats:
    """The quartiles of sorted values, once some of them are taken out."""
    others_below = np.searchsorted(everything, own) - np.searchsorted(own, own)
    places = np.array([0.25, 0.5, 0.75]) * (len(everything) - len(own) - 1)
    ranks = np.array([np.floor(places), np.ceil(places)], dtype=np.int64)
    low, high = everything[ranks + np.searchsorted(others_below, ranks, side="right")]
    return low + (high - low) * (places % 1)


class ColumnCounts:
    """The rows of each cluster by level, or by bin of numbers. The last bin is for missing ones."""

    def __init__(
        self,
        column: Column,
        values: Floats,
        codes: Ints,
        n_clusters: int,
        weights: Floats | None = None,
    ) -> None:
        self.column, self.values, self._weights = column, np.ascontiguousarray(values), weights
        self._levels: list[Any] | None = column.levels
        self._sorted: Floats | None = None
        self.bins, self._n_bins = self._binned()
        self._count(codes, n_clusters)

    def regrouped(self, codes: Ints, n_clusters: int) -> Self:
        """The same bins, for other clusters."""
        twin = copy.copy(self)
        twin._count(codes, n_clusters)
        return twin

    def _count(self, codes: Ints, n_clusters: int) -> None:
        places, size = (codes + 1) * self._n_bins + self.bins, (n_clusters + 1) * self._n_bins
        counts = np.bincount(places, self._weights, size).reshape(-1, self._n_bins)
        rest = counts.sum(axis=0) - counts[1:]
        self._overall = counts.sum(axis=0) / counts.sum()
        self._own = counts[1:] / np.maximum(1, counts[1:].sum(axis=1, keepdims=True))
        self._rest = rest / np.maximum(1, rest.sum(axis=1, keepdims=True))

    def _binned(self) -> tuple[Ints, int]:
        values, missing = self.values, np.isnan(self.values)
        if self._levels is not None:
            return np.where(missing, len(self._levels), values).astype(int), len(self._levels) + 1
        present = values[~missing]
        if not len(present):
            return np.ones(len(values), dtype=int), 2
        sample = np.sort(present[:: 1 + len(present) // _ROWS_FOR_BINS])
        ends = [present.min(), present.max()]
        edges = np.unique(np.r_[ends, sample[:: 1 + len(sample) // _N_BINS]])
        if self.column.kind == "plain" and np.isin(present, ends).all():
            self._levels = _number_texts(edges)  # of a flag, the share says more than the median
            return np.where(missing, len(edges), values > ends[0]).astype(int), len(edges) + 1
        # A value that many rows share, such as 0, gets a bin of its own.
        edges = np.union1d(edges, np.nextafter(edges, np.inf))
        return np.where(missing, len(edges) + 1, edges.searchsorted(values, "right")), len(
            edges
        ) + 2

    def _range_strengths(self) -> Floats:
        own, rest = self._own[:, :-1], self._rest[:, :-1]
        present = own.sum(axis=1, keepdims=True), rest.sum(axis=1, keepdims=True)
        tiny = np.finfo(float).tiny
        lead = np.cumsum(own / (present[0] + tiny) - rest / (present[1] + tiny), axis=1)
        return np.ptp(lead, axis=1) * np.minimum(*present)[:, 0]

    def _telling_bins(self, cluster: int) -> tuple[Ints, float]:
        """The levels, or the bin of missing values, whose share differs most, and by how much."""
        lead = self._own[cluster] - self._rest[cluster]
        choices = [np.array([len(lead) - 1])]
        if self._levels:
            top = np.argsort(-lead[:-1], kind="stable")[:_MOST_LEVELS_NAMED]
            common = top[lead[top] >= _LEAST_SHARE_OF_TOP * lead[top[0]]]
            choices = [common, np.array([lead[:-1].argmin()]), *choices]
        # Rounding lets the first of equal choices win, which says what the cluster is.
        strengths = [round(abs(lead[bins].sum()), 12) * (len(bins) > 0) for bins in choices]
        return choices[int(np.argmax(strengths))], float(max(strengths))

    def strengths(self) -> Floats:
        if self._levels is not None:
            return np.array([self._telling_bins(c)[1] for c in range(len(self._own))])
        gaps = np.abs(self._own[:, -1] - self._rest[:, -1])
        return np.maximum(self._range_strengths(), gaps).round(12)

    def oddness(self, codes: Ints) -> Floats:
        """For each row, from 0 to 1, how unlike its cluster's usual value its own is."""
        table = 1 - self._own
        if self._levels is None:
            rank = np.cumsum(self._overall[:-1]) - self._overall[:-1] / 2
            below = np.cumsum(self._own[:, :-1], axis=1)
            middle = (below >= below[:, -1:] / 2).argmax(axis=1)
            table[:, :-1] = np.abs(rank - rank[middle, np.newaxis])
        return table[codes, self.bins]

    def telling_share(self, cluster: int, strength: float) -> Share | None:
        """None if a range of numbers or times says more."""
        bins, by_share = self._telling_bins(cluster)
        if self._levels is None and (by_share < strength - 1e-9 or by_share == 0):
            return None
        levels = self._levels or []
        names = (levels[b] if b < len(levels) else "missing" for b in bins)
        shares = self._own[cluster], self._rest[cluster], self._overall
        what = " or ".join(shortened(name, _LONGEST_LEVEL) for name in names)
        own, rest, overall = (float(of[bins].sum()) for of in shares)
        return Share(what, own, rest, overall, float(self._overall[bins].min()))

    def contrast(self, cluster: int, rows: Ints, strength: float) -> Contrast:
        name = self.column.name
        if share := self.telling_share(cluster, strength):
            texts = [share_text(share.own, share.levels), percent(share.rest)]
            return Contrast(name, strength, "share", share.own, share.rest, *texts)
        if self._sorted is None:
            self._sorted = np.sort(self.values[~np.isnan(self.values)])
        values = np.sort(self.values[rows])
        values = values[~np.isnan(values)]
        both = np.r_[
            np.quantile(values, [0.25, 0.5, 0.75]), _quartiles_without(self._sorted, values)
        ]
        texts = quartile_texts(both, self.column.kind)
        return Contrast(name, strength, "median", float(both[1]), float(both[4]), *texts)
