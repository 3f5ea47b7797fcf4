"""Cells around centres, and which of them can hold rows near a given one.

A row belongs to its nearest centre. Near cells form a *territory* of about a block of rows.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import row_norms

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints
from .._space.distances import engine_metric
from .block_search import BlockOptions, Part

Visits = NDArray[np.uint8]
"""For each row, a packed bit for each other territory that may hold rows near it."""

_DISTANCES_IN_MEMORY = 2**22  # more make fewer calls, and take more memory


def has_bounds(options: BlockOptions) -> bool:
    return options.params.get("p", 1) >= 1 and options.metric not in ("dice", "binary")


def has_means(options: BlockOptions) -> bool:
    return options.metric in ("euclidean", "l2", "sqeuclidean", "cosine") and not options.params


def plain_points(options: BlockOptions, rows: Floats) -> Floats:
    """Under a metric that has means, rows whose Euclidean distances are in the same order."""
    return normalize(normalize(rows, "max")) if options.metric == "cosine" else rows


class Atlas(NamedTuple):
    """By cell. Several cells share a centre that has too many rows for one."""

    options: BlockOptions
    centres: Floats
    radii: Floats
    territories: Ints

    @property
    def n_territories(self) -> int:
        return int(self.territories[-1]) + 1

    def certain_visits(
        self, part: Part, reach: Callable[[int, Ints], tuple[Floats, Floats]]
    ) -> Visits:
        """`reach(cell, places)` gives a distance for each of those rows, and one for each cell. A
        row visits the cells that may hold a row within the larger of the two."""
        metric = engine_metric(self.options.metric, self.options.params)
        visits, cells = self._no_visits(part), (self.radii, self.territories)
        for cell, places in groups_of(part.cells):
            table = np.vstack([self.centres, part.rows[places]])
            with running(self.options.n_jobs) as run:
                found = _core.certain_visits(table, metric, *cells, cell, *reach(cell, places), run)
            visits[places] = found.reshape(len(places), -1)
        return visits

    def likely_visits(self, part: Part, reach: Floats, share: float) -> Visits:
        """The territories whose margins are within that share of each row's reach."""
        visits = self._no_visits(part)
        for places, margins in self.margins(part, reach):
            wanted = margins <= share
            wanted[:, self.territories[part.cells[places[0]]]] = False
            visits[places] = np.packbits(wanted, axis=1, bitorder="little")
        return visits

    def margins(self, part: Part, reach: Floats) -> Iterator[tuple[Ints, Floats]]:
        """For some rows of one cell at a time, and each territory: half the way by which its
        nearest centre is farther than the row's own, over the row's reach. It is not exact."""
        if self.options.metric in ("sqeuclidean", "cosine"):
            reach = np.sqrt(2 * reach if self.options.metric == "cosine" else reach)
        starts = np.searchsorted(self.territories, np.arange(self.n_territories))
        centres = plain_points(self.options, self.centres)
        step = _DISTANCES_IN_MEMORY // len(centres)
        for cell, members in groups_of(part.cells):
            # Seen from the cell's own centre, single precision is enough.
            others = centres - centres[cell]
            rows = plain_points(self.options, part.rows[members].astype(float)) - centres[cell]
            scale = max(np.abs(others).max(), np.abs(rows).max()) or 1
            others, rows = (others / scale).astype(np.float32), (rows / scale).astype(np.float32)
            norms = row_norms(others, squared=True)
            for first in range(0, len(members), step):
                places, some = members[first : first + step], rows[first : first + step]
                squares = np.minimum.reduceat(norms - (2 * some) @ others.T, starts, axis=1)
                squares += row_norms(some, squared=True)[:, np.newaxis]
                nearest = np.sqrt(np.maximum(squares, 0), dtype=float)
                gaps = (nearest - nearest.min(axis=1, keepdims=True)) * (scale / 2)
                own = reach[places, np.newaxis]
                yield places, np.divide(gaps, own, out=np.full_like(gaps, np.inf), where=own > 0)

    def _no_visits(self, part: Part) -> Visits:
        return np.zeros((len(part.cells), -(-self.n_territories // 8)), np.uint8)


def visitors_of(visits: Visits, territory: int) -> Ints:
    return np.flatnonzero(visits[:, territory // 8] & (1 << territory % 8))


def visitor_counts(visits: Visits, atlas: Atlas) -> list[int]:
    away = visits[visits.any(axis=1)]
    return [len(visitors_of(away, territory)) for territory in range(atlas.n_territories)]


def groups_of(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label that occurs, and its places in order."""
    counts = np.bincount(labels)
    # NumPy sorts the narrowest types by radix.
    order = np.argsort(labels.astype(np.min_scalar_type(len(counts))), kind="stable")
    for label, places in enumerate(np.split(order, np.cumsum(counts[:-1]))):
        if len(places):
            yield label, places
