"""A raw table as points, for the indices that judge a Segmenter."""

import numpy as np

from .._base.types import Floats, TableLike
from .._tree.raw_table import weights_of
from .._tree.segmenter import Segmenter

_TAIL = 0.025  # the share at each end that is pulled in
_MOST_LEVELS = 30  # rarer levels get no coordinate of their own


def _standardised(values: Floats) -> Floats:
    """A missing number lies at the mean."""
    low, high = np.nanquantile(values, [_TAIL, 1 - _TAIL])
    values = np.clip(values, low, high) if low < high else values
    return np.nan_to_num((values - np.nanmean(values)) / (np.nanstd(values) or 1))[:, np.newaxis]


def _indicators(codes: Floats) -> Floats:
    """Two different levels lie as far apart as two numbers do on average."""
    levels, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
    common = levels[np.argsort(-counts, kind="stable")[:_MOST_LEVELS]]
    return (codes[:, np.newaxis] == common).astype(float)


def on_one_scale(X: TableLike, model: Segmenter) -> Floats:
    """The columns that took part, as the model reads and weighs them, without their units."""
    tree = model._fitted_tree()
    used = [
        j
        for j, column in enumerate(tree._columns)
        if column.kind != "unused" and column.name not in model._repeats
    ]
    values, blocks = tree._encode(X, "Segmenter", used), []
    weights = weights_of(model.column_weights, tree._names(None), len(tree._columns))[0]
    for j in used:
        column, own = tree._columns[j], values[:, j]
        as_numbers = (column.levels is None or column.kind == "ordered") and not np.isnan(own).all()
        blocks.append(np.sqrt(weights[j]) * (_standardised if as_numbers else _indicators)(own))
    return np.hstack(blocks) if blocks else np.zeros((len(values), 1))
