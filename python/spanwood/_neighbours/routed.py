"""Neighbours on a cluster. Each row is searched for at home, and then in the few other territories
that could hold nearer rows."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.extras import import_extra
from .._base.types import Floats, Ints, Rows
from .._input.blocks import Block
from .atlas import Atlas, Visits, has_means, visitor_counts, visitors_of
from .block_search import BlockOptions, Lists, Part, joined, search, search_within
from .search import warn_of_recall
from .territories import Territories, batches, divided, piles_of, sample_of

_SAMPLE_SIZE = 256  # a larger one judges recall better, and is compared with every row
_ROUTED_RECALL = 0.99  # the search within a territory misses some more
_LOW_RECALL = 0.95
_VISITS_PER_MERGE = 6  # for each row; more make fewer tasks, each of which holds more

_Reply = tuple[Ints, Floats, Ints]
"""For each neighbour that was found: its visitor's place at home, its distance and its number."""


class Truth(NamedTuple):
    """What a sample of rows shows."""

    numbers: Ints
    reach: Floats
    """The distance to each one's last true neighbour."""
    share: float
    """The share of a row's reach at home within which territories are worth a visit."""


def _lists_in(
    options: BlockOptions, part: Part, queries: Rows | None, k: int, approximate: bool
) -> Lists:
    """Where the part has too few rows, the rest are infinitely far."""
    distances, places = search(options, part.rows, queries, k, approximate)
    lacking = [(0, 0), (0, k - places.shape[1])]
    return np.pad(distances, lacking, constant_values=np.inf), np.pad(part.numbers[places], lacking)


def _nearest_to_sample(options: BlockOptions, part: Part, sample: Part, k: int) -> Floats:
    return _lists_in(options, part, sample.rows, k + 1, False)[0]


def _truth(atlas: Atlas, sample: Part, *by_territory: Floats) -> Truth:
    """The lists hold each sampled row itself too."""
    n_sampled, width = by_territory[0].shape
    distances, each = np.stack(by_territory, axis=1), np.arange(n_sampled)
    homes = atlas.territories[sample.cells]
    margins = np.empty(distances.shape[:2])
    for places, some in atlas.margins(sample, distances[each, homes, -1]):
        margins[places] = some
    margins[each, homes] = 0
    distances = distances.reshape(n_sampled, -1)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, 1:width]
    needed = np.take_along_axis(margins, nearest // width, axis=1)
    share = np.quantile(needed, _ROUTED_RECALL, method="higher")
    return Truth(sample.numbers, distances[each, nearest[:, -1]], min(float(share), 1))


def _sampled_truth(territories: Territories, k: int, options: BlockOptions) -> Any:
    delayed = import_extra("dask", "dask").delayed
    atlas, piles = territories
    share = _SAMPLE_SIZE / sum(pile.n_rows for pile in piles)
    sample = delayed(joined)(*(delayed(sample_of)(pile.part, share) for pile in piles))
    lists = [delayed(_nearest_to_sample)(options, pile.part, sample, k) for pile in piles]
    return delayed(_truth)(atlas, sample, *lists)


def _at_home(
    atlas: Atlas, part: Part, k: int, approximate: bool, truth: Truth | None
) -> tuple[Lists, tuple[Floats, Visits], list[int]]:
    """The lists so far, how far they reach and where the rows must go next, and how many go to
    each territory."""
    lists = _lists_in(atlas.options, part, None, k, approximate)
    reach = lists[0][:, -1].copy()
    if truth is None:
        none = np.zeros(len(atlas.centres))
        visits = atlas.certain_visits(part, lambda _, places: (reach[places], none))
    else:
        visits = atlas.likely_visits(part, reach, truth.share)
    return lists, (reach, visits), visitor_counts(visits, atlas)


def _guests(part: Part, plan: tuple[Floats, Visits], host: int) -> tuple[Ints, Rows, Floats]:
    reach, visits = plan
    places = visitors_of(visits, host)
    return places, part.rows[places], reach[places]


def _replies(
    options: BlockOptions, host: Part, k: int, approximate: bool, *guests: tuple[Ints, Rows, Floats]
) -> list[_Reply]:
    places, rows, reach = (np.concatenate(values) for values in zip(*guests, strict=True))
    askers, distances, found = search_within(options, host.rows, rows, reach, k, approximate)
    ends = np.searchsorted(askers, np.cumsum([0, *(len(guest[0]) for guest in guests)]))
    return [
        (places[askers[start:end]], distances[start:end].copy(), host.numbers[found[start:end]])
        for start, end in pairwise(ends)
    ]


def _improved(lists: Lists, *replies: _Reply) -> Lists:
    distances, numbers = lists[0].copy(), lists[1].copy()
    for reply in replies:
        _core.admit(distances, numbers, *reply)
    return distances, numbers


def neighbours_by_territory(
    client: Any,
    territories: Territories,
    k: int,
    options: BlockOptions,
    *,
    approximate: bool = False,
    truth: Any = None,
) -> list[Any]:
    """Each territory's delayed `Lists`. They are exact unless there is a `Truth`."""
    dask = import_extra("dask", "dask")
    delayed, (atlas, piles) = dask.delayed, territories
    homes = [delayed(_at_home)(atlas, pile.part, k, approximate, truth) for pile in piles]
    kept = client.persist([home[item] for item in range(3) for home in homes])
    lists, plans, counts = (kept[at : at + len(piles)] for at in range(0, len(kept), len(piles)))
    replies: dict[tuple[int, int], Any] = {}
    size = max(pile.n_rows for pile in piles)
    by_home = dask.compute(*counts, scheduler=client)
    for host, sizes in enumerate(np.transpose(by_home).tolist()):
        for batch in batches(sizes, 2 * size):
            guests = [delayed(_guests)(piles[home].part, plans[home], host) for home in batch]
            found = delayed(_replies)(options, piles[host].part, k, approximate, *guests)
            replies |= {(home, host): found[place] for place, home in enumerate(batch)}
    for home, sizes in enumerate(by_home):
        for batch in batches(sizes, _VISITS_PER_MERGE * size):
            lists[home] = delayed(_improved)(lists[home], *(replies[home, host] for host in batch))
    return list(lists)


def routed_neighbours(
    client: Any, blocks: list[Block], k: int, options: BlockOptions, approximate: bool
) -> Lists:
    dask = import_extra("dask", "dask")
    size = max(block.n_rows for block in blocks)
    # In few columns, or in small blocks, the exact bounds serve as well.
    rough = approximate and has_means(options) and blocks[0].n_columns > 8 and size >= 4000
    territories = divided(client, piles_of(blocks, options, None), options, size, by_means=rough)
    truth = client.persist(_sampled_truth(territories, k, options)) if rough else None
    lists = neighbours_by_territory(
        client, territories, k, options, approximate=approximate, truth=truth
    )
    numbers = [pile.part.numbers for pile in territories.piles]
    lists, numbers, truth = dask.compute(lists, numbers, truth, scheduler=client)
    distances = np.empty((sum(map(len, numbers)), k))
    indices = np.empty_like(distances, np.int64)
    for rows, found in zip(numbers, lists, strict=True):
        distances[rows], indices[rows] = found
    if rough:
        recall = np.mean(distances[truth.numbers] <= truth.reach[:, np.newaxis])
        if recall < _LOW_RECALL:
            warn_of_recall(float(recall))
    return distances, indices
