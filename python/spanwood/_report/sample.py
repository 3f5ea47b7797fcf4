"""The rows that a report reads, when there are too many to read all."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._base.types import Floats, Ints
from .layers import Layer

_LEAST_FROM_CLUSTER = 30


class Sample(NamedTuple):
    rows: Ints
    """In rising order."""
    weights: Floats
    """How many rows each stands for."""
    turns: Floats
    """The rows with the lowest turns are again such a sample."""

    def only(self, rows: Ints) -> Self:
        kept = np.searchsorted(self.rows, rows)
        return type(self)(rows, self.weights[kept], self.turns[kept])


def draw_sample(layers: Sequence[Layer], most: int) -> Sample:
    """Rows of small clusters are likelier to be drawn, and one of each comes first."""
    n = len(layers[0].clusters.codes)
    least = min(_LEAST_FROM_CLUSTER, most / (2 * sum(len(layer.sizes) + 1 for layer in layers)))
    chances = np.full(n, min(1.0, most / n))
    for layer in layers:
        sizes = np.r_[layer.sizes, n - layer.sizes.sum()]  # the code -1 finds the outliers'
        np.maximum(chances, (least / np.maximum(1, sizes))[layer.clusters.codes], out=chances)
    turns = np.random.default_rng(0).random(n) / chances
    for layer in layers:
        one_each = np.zeros(len(layer.sizes) + 1, np.int64)
        one_each[layer.clusters.codes] = np.arange(n)
        turns[one_each[:-1]] = np.minimum(turns[one_each[:-1]], -layer.sizes)
    if n <= most:
        return Sample(np.arange(n), np.ones(n), turns)
    rows = np.sort(np.argpartition(turns, most)[:most])
    reached = max(turns[rows].max(), most / n)
    return Sample(rows, 1 / np.minimum(1, reached * chances[rows]), turns[rows])
