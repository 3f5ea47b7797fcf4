"""The exact spanning tree on a cluster: each territory's tree, and the edges between them.

The territories' trees, joined by the tree of a sample, give a path between any two rows. An edge
can be in the whole tree only if it is no longer than the *bottleneck*, the longest edge on that
path. So few rows need visit another territory, whose tree is then built again with its visitors.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.extras import import_extra
from .._base.types import Floats, Ints
from .._input.blocks import merged
from .._neighbours.atlas import Atlas, Visits, groups_of, visitor_counts, visitors_of
from .._neighbours.block_search import BlockOptions, Part
from .._neighbours.territories import Territories, batches, sample_of
from .forests import Forest, merge_forests, tree_of_parts


class _Bottlenecks(NamedTuple):
    """For the rows of one territory. One row of each cell is its *hub*.

    A path from one row to another can go by their two hubs. Each row reaches as far as the first
    two legs ask, so whichever leg holds the bottleneck, one of the two rows visits the other.
    """

    to_hub: Floats
    hub_places: Ints
    """By cell, on a line where the bottleneck between two hubs is the largest gap between them."""
    hub_gaps: Floats

    def reach(self, cell: int, places: Ints) -> tuple[Floats, Floats]:
        start = self.hub_places[cell]
        leftwards = np.maximum.accumulate(self.hub_gaps[:start][::-1])[::-1]
        to_hubs = np.r_[leftwards, 0, np.maximum.accumulate(self.hub_gaps[start:])]
        return self.to_hub[places], to_hubs[self.hub_places]


def _largest_between(gaps: Floats, starts: Ints, ends: Ints) -> Floats:
    """Each stretch is covered by two whose length is a power of 2."""
    starts, ends = np.minimum(starts, ends), np.maximum(starts, ends)
    largest, powers = np.zeros(len(starts)), np.frexp(ends - starts)[1].astype(np.int8) - 1
    for power in range(int(powers.max()) + 1):
        asked, length = np.flatnonzero(powers == power), 2**power
        largest[asked] = np.maximum(gaps[starts[asked]], gaps[ends[asked] - length])
        gaps = np.maximum(gaps[:-length], gaps[length:])
    return largest


def _bottlenecks(tree: Forest, *placed: tuple[Ints, Ints]) -> list[_Bottlenecks]:
    """`placed` has the numbers and cells of each territory's rows."""
    position_of_row, gaps = _core.bottleneck_line(tree[0], tree[1])
    numbers, cells = (np.concatenate(values) for values in zip(*placed, strict=True))
    positions = position_of_row[numbers]
    # The middle one lies in the cell's main group, if there is one.
    hubs = np.array([np.sort(positions[own])[len(own) // 2] for _, own in groups_of(cells)])
    line = np.sort(hubs)
    among_hubs = np.searchsorted(line, hubs), _largest_between(gaps, line[:-1], line[1:])
    ends = np.cumsum([len(own) for own, _ in placed[:-1]], dtype=int)
    to_hub = np.split(_largest_between(gaps, positions, hubs[cells]), ends)
    return [_Bottlenecks(own.copy(), *among_hubs) for own in to_hub]


def _placed(part: Part) -> tuple[Ints, Ints]:
    return part.numbers, part.cells


def _visits(atlas: Atlas, part: Part, bottlenecks: _Bottlenecks) -> tuple[Visits, list[int]]:
    visits = atlas.certain_visits(part, bottlenecks.reach)
    return visits, visitor_counts(visits, atlas)


def _visitors(part: Part, visits: Visits, host: int) -> Part:
    return part.take(visitors_of(visits, host))


def _crossings(options: BlockOptions, smoothing: int, host: Part, *guests: Part) -> Forest:
    """The edges of their tree that lead out of the host."""
    edges, lengths, plain = tree_of_parts(options, smoothing, host, *guests)
    away = np.isin(edges, np.concatenate([guest.numbers for guest in guests]))
    crossing = away[:, 0] != away[:, 1]
    return edges[crossing], lengths[crossing], plain[crossing]


def tree_of_territories(
    client: Any, territories: Territories, smoothing: int, options: BlockOptions
) -> Any:
    """The delayed `Forest`."""
    dask = import_extra("dask", "dask")
    delayed, (atlas, piles) = dask.delayed, territories
    parts, sizes = [pile.part for pile in piles], np.array([pile.n_rows for pile in piles])
    tree = delayed(tree_of_parts)
    scouts = tree(options, smoothing, *(delayed(sample_of)(part, 1 / len(parts)) for part in parts))
    trees = [tree(options, smoothing, part) for part in parts]
    known = delayed(merge_forests)(options.n_jobs, scouts, *trees)
    bottlenecks = delayed(_bottlenecks)(known, *map(delayed(_placed), parts))
    plans = [delayed(_visits)(atlas, part, bottlenecks[t]) for t, part in enumerate(parts)]
    known, *kept = client.persist([known, *(plan[item] for plan in plans for item in range(2))])
    visits, counts = kept[::2], np.array(dask.compute(*kept[1::2], scheduler=client))

    # Where the bounds rule out little, it is less work if one of the two goes to the other whole.
    whole = np.triu(counts + counts.T > sizes[:, np.newaxis])
    counts = np.where(whole, sizes[:, np.newaxis], np.where(whole.T, 0, counts))

    def guest(home: int, host: int) -> Any:
        return (
            parts[home]
            if whole[home, host]
            else delayed(_visitors)(parts[home], visits[home], host)
        )

    crossings = [
        delayed(_crossings)(options, smoothing, part, *(guest(home, host) for home in batch))
        for host, part in enumerate(parts)
        for batch in batches(counts[:, host].tolist(), 2 * sizes.max())
    ]
    across = merged(merge_forests, crossings, options.n_jobs)
    return delayed(merge_forests)(options.n_jobs, known, across)
