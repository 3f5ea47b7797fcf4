"""Cells around centres, and which of them can hold rows near a given one.

A row belongs to its nearest centre. Near cells form a *territory* of about a block of rows. All
bounds come from the triangle inequality, so they take the root of a distance that is a square.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.preprocessing import normalize

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints, Rows
from .._space.distances import engine_metric
from .block_search import BlockOptions, Part

Visits = NDArray[np.uint8]
"""For each row, a packed bit for each other territory that may hold rows near it."""

_DISTANCES_IN_MEMORY = 2**20  # more make fewer calls, but leave the cache
_SLACK = 1 - 1e-6  # far more than the rounding of any distance
_SQUARES = ("sqeuclidean", "cosine", "correlation")
_WITH_FLAT_BORDERS = (*_SQUARES, "euclidean", "l2", "seuclidean", "diagonal", "mahalanobis")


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

    def rooted(self, distances: Floats) -> Floats:
        return np.sqrt(distances) if self.options.metric in _SQUARES else distances

    def certain_visits(
        self, part: Part, reach: Callable[[int, Ints], tuple[Floats, Floats]]
    ) -> Visits:
        """`reach(cell, places)` gives a distance for each of those rows, and one for each cell. A
        row visits the cells that may hold a row within the larger of the two."""

        def wanted(cell: int, places: Ints) -> NDArray[np.bool_]:
            return self._within(cell, part.rows[places], *map(self.rooted, reach(cell, places)))

        return self._visits(part, wanted)

    def likely_visits(self, part: Part, reach: Floats, share: float) -> Visits:
        """The territories whose margins are within that share of each row's reach."""

        def wanted(cell: int, places: Ints) -> NDArray[np.bool_]:
            found = self.margins(part.rows[places], reach[places]) * _SLACK <= share
            found[:, self.territories[cell]] = False
            return found

        return self._visits(part, wanted)

    def margins(self, rows: Rows, reach: Floats) -> Floats:
        """For each row and territory: half the way by which the territory's nearest centre is
        farther than the row's own, over the row's reach. It need not be exact."""
        points = plain_points(self.options, np.vstack([self.centres, rows]))
        points -= points[-1].copy()
        scale = np.abs(points).max() or 1
        points /= scale
        distances = euclidean_distances(points[len(self.centres) :], points[: len(self.centres)])
        starts = np.searchsorted(self.territories, np.arange(self.n_territories))
        nearest = np.minimum.reduceat(distances, starts, axis=1)
        gaps = (nearest - nearest.min(axis=1, keepdims=True)) * (scale / 2)
        reach = self.rooted(2 * reach if self.options.metric == "cosine" else reach)[:, np.newaxis]
        return np.divide(gaps, reach, out=np.full_like(gaps, np.inf), where=reach > 0)

    def _within(
        self, cell: int, rows: Rows, of_rows: Floats, of_cells: Floats
    ) -> NDArray[np.bool_]:
        """Rules out whole cells, and then pairs of a row and a cell, by ever finer bounds."""
        radii = self.rooted(self.radii)
        apart = self._distances(self.centres, self.centres[[cell]])[0]
        least = np.maximum(apart * _SLACK - radii, apart * _SLACK / 2) - radii[cell]
        foreign = self.territories != self.territories[cell]
        cells = np.flatnonzero(foreign & (least <= np.maximum(of_rows.max(), of_cells)))
        distances = self._distances(self.centres[np.r_[cell, cells]], rows)
        own, others = distances[:, 0], distances[:, 1:]
        limits = 2 * np.maximum(of_rows[:, np.newaxis], of_cells[cells]) + own[:, np.newaxis]
        places, columns = np.nonzero(others * _SLACK <= limits)
        own, others, cells = own[places], others[places, columns] * _SLACK, cells[columns]
        to_border = (others - own) / 2
        if self.options.metric in _WITH_FLAT_BORDERS:
            to_border *= (others + own) / np.where(apart > 0, apart, np.inf)[cells]
        least = np.maximum(others - radii[cells], to_border)
        within = least <= np.maximum(of_rows[places], of_cells[cells])
        found = np.zeros((len(rows), self.n_territories), bool)
        found[places[within], self.territories[cells[within]]] = True
        return found

    def _distances(self, centres: Floats, rows: Rows) -> Floats:
        metric = engine_metric(self.options.metric, self.options.params)
        with running(1) as run:
            found = _core.distances_to_first(np.vstack([centres, rows]), len(centres), metric, run)
        return self.rooted(found.reshape(len(rows), -1))

    def _visits(self, part: Part, wanted: Callable[[int, Ints], NDArray[np.bool_]]) -> Visits:
        visits = np.empty((len(part.cells), -(-self.n_territories // 8)), np.uint8)
        step = max(1, _DISTANCES_IN_MEMORY // len(self.centres))
        for cell, places in groups_of(part.cells):
            for some in np.split(places, range(step, len(places), step)):
                visits[some] = np.packbits(wanted(cell, some), axis=1, bitorder="little")
        return visits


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
