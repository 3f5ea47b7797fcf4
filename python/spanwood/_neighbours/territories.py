"""Moves the rows of a Dask array between a cluster's workers, so that near rows lie together."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster import hierarchy

from .. import _core
from .._base.execution import running
from .._base.extras import import_extra
from .._base.types import Floats, Ints
from .._input.blocks import Block
from .._space.distances import engine_metric
from .atlas import Atlas, groups_of, has_bounds, plain_points
from .block_search import BlockOptions, Part, checked_part, joined, search

_MOST_CELLS = 8192  # their distances to each other must fit in one task
_CELLS_PER_TERRITORY = 12  # more make territories more even, and their borders more ragged
# A cluster without a mean of its own is strewn over all the territories.
_MEANS_PER_TERRITORY, _LEAST_MEANS = 32, 512
_ROWS_PER_MEAN, _MEAN_ROUNDS = 16, 3  # more of either make rounder cells, slowly


class Pile(NamedTuple):
    """A delayed `Part`."""

    part: Any
    n_rows: int


class Territories(NamedTuple):
    """They stay in the workers' memory for as long as this lives."""

    atlas: Any
    piles: list[Pile]


def routing_client(blocks: list[Block], options: BlockOptions, scheduler: Any) -> Any:
    """The cluster's client, or None if every block is to meet every other.

    Dask's local schedulers would have to hold all the moved rows in the caller's process.
    """
    sizes = [block.n_rows for block in blocks]
    if sum(sizes) <= 2 * max(sizes) or not has_bounds(options):
        return None
    get = import_extra("dask.base", "dask").get_scheduler(scheduler=scheduler)
    client = getattr(get, "__self__", None)
    return client if hasattr(client, "persist") else None


def piles_of(blocks: list[Block], options: BlockOptions, cores: list[Any] | None) -> list[Pile]:
    check = import_extra("dask", "dask").delayed(checked_part)
    return [
        Pile(check(options, block.first_row, block.rows, cores and cores[b]), block.n_rows)
        for b, block in enumerate(blocks)
    ]


def batches(sizes: list[int], most: int) -> list[list[int]]:
    """The places of the sizes above 0, in runs that add up to `most` at most, if they can."""
    runs: list[list[int]] = []
    room = 0
    for place in np.flatnonzero(sizes).tolist():
        if sizes[place] > room:
            runs.append([])
            room = most
        runs[-1].append(place)
        room -= sizes[place]
    return runs


def sample_of(part: Part, share: float) -> Part:
    """At least one row."""
    n_rows = len(part.numbers)
    count = min(n_rows, math.ceil(share * n_rows))
    return part.take(np.sort(np.random.default_rng(part.numbers[0]).choice(n_rows, count, False)))


def _centres(options: BlockOptions, count: int, by_means: bool, *samples: Part) -> Floats:
    rows = np.concatenate([sample.rows for sample in samples], dtype=float)
    if not by_means:
        return rows[np.random.default_rng(0).permutation(len(rows))[:count]]
    rows = plain_points(options, rows)
    steps = 1, _MEAN_ROUNDS, 0.0, 0, _core.Seeding.k_means_plus_plus
    with running(options.n_jobs) as run:
        means = _core.k_means(rows, False, count, *steps, None, None, None, None, run)[1]
    # A mean of 0 would have no cosine.
    return np.where(means.any(axis=1, keepdims=True), means, rows[0])


def _placed(options: BlockOptions, centres: Floats, part: Part) -> tuple[Part, tuple[Ints, Floats]]:
    """The rows with their nearest centres; and each centre's number of rows and radius."""
    distances, nearest = search(options, centres, part.rows, 1)
    cells = nearest[:, 0]
    radii = np.zeros(len(centres))
    np.maximum.at(radii, cells, distances[:, 0])
    tally = np.bincount(cells, minlength=len(centres)), radii
    return part._replace(cells=cells), tally


class _Routes(NamedTuple):
    """By centre. Its rows take turns among its cells."""

    first_cell: Ints
    n_cells: Ints
    earlier_rows: Ints
    """Of each pile, the number of the centre's rows in the piles before it."""
    territories: Ints
    """By cell."""


def _drawn(
    options: BlockOptions, centres: Floats, size: int, *tallies: tuple[Ints, Floats]
) -> tuple[Atlas, _Routes, list[int]]:
    """Lines up the centres so that near ones are together, and cuts the line every `size` rows."""
    by_pile, radii = (np.array(values) for values in zip(*tallies, strict=True))
    counts = by_pile.sum(axis=0)
    with running(options.n_jobs) as run:
        metric = engine_metric(options.metric, options.params)
        distances = _core.pairwise_distances(centres, metric, run)
    order = hierarchy.leaves_list(hierarchy.average(distances)) if len(distances) else np.arange(1)
    n_cells = -(-counts // max(1, size // 2))
    first_cell = np.empty_like(n_cells)
    first_cell[order] = np.cumsum(n_cells[order]) - n_cells[order]
    centre = np.repeat(order, n_cells[order])
    turn = np.arange(len(centre)) - first_cell[centre]
    held = -((turn - counts[centre]) // n_cells[centre])
    territories = np.unique((np.cumsum(held) - held / 2) // size, return_inverse=True)[1]
    return (
        Atlas(options, centres[centre], radii.max(axis=0)[centre], territories),
        _Routes(first_cell, n_cells, np.cumsum(by_pile, axis=0) - by_pile, territories),
        np.bincount(territories, held).astype(int).tolist(),
    )


def _parcels(routes: _Routes, pile: int, part: Part) -> list[Part]:
    """The pile's rows for each territory."""
    cells = routes.first_cell[part.cells]
    for centre in np.flatnonzero(routes.n_cells > 1):
        own = np.flatnonzero(part.cells == centre)
        turns = routes.earlier_rows[pile, centre] + np.arange(len(own))
        cells[own] += turns % routes.n_cells[centre]
    part, places = part._replace(cells=cells), dict(groups_of(routes.territories[cells]))
    return [part.take(places.get(t, np.arange(0))) for t in range(routes.territories[-1] + 1)]


def cell_count(n_territories: int, *, by_means: bool) -> int:
    each = _MEANS_PER_TERRITORY if by_means else _CELLS_PER_TERRITORY
    usual = min(_MOST_CELLS, n_territories * each)
    return max(usual, 4 * n_territories, _LEAST_MEANS if by_means else 0)


def divided(
    client: Any, piles: list[Pile], options: BlockOptions, size: int, *, by_means: bool = False
) -> Territories:
    """Territories of about `size` rows. In many columns, means are far better centres."""
    delayed = import_extra("dask", "dask").delayed
    n_rows = sum(pile.n_rows for pile in piles)
    count = math.ceil(n_rows / size)
    n_centres = cell_count(count, by_means=by_means)
    share = n_centres * (_ROWS_PER_MEAN if by_means else 1) / n_rows
    samples = [delayed(sample_of)(pile.part, share) for pile in piles]
    centres = delayed(_centres)(options, n_centres, by_means, *samples)
    placed = [delayed(_placed)(options, centres, pile.part) for pile in piles]
    drawn = delayed(_drawn)(options, centres, math.ceil(n_rows / count), *(p[1] for p in placed))
    atlas, routes, sizes, *parts = client.persist(
        [drawn[0], drawn[1], drawn[2], *(p[0] for p in placed)]
    )
    sizes = sizes.compute(scheduler=client)
    parcels = [delayed(_parcels)(routes, b, part) for b, part in enumerate(parts)]
    moved = client.persist([delayed(joined)(*(of[t] for of in parcels)) for t in range(len(sizes))])
    return Territories(atlas, [Pile(*pile) for pile in zip(moved, sizes, strict=True)])
