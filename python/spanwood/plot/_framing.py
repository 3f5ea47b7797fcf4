"""Which part of a picture to show, and where on it a cluster's name belongs."""

import numpy as np

from .._base.types import Flags, Floats, Ints

_ROWS_FOR_MIDDLE = 100
_LEAST_FOR_ZOOM = 1000
_FAR_SHARE = 0.015  # of the rows, at each end of an axis, may count as far
_MOST_KEPT, _KEPT_CLUSTER = 10, 0.005  # the largest clusters, with this share of rows, are not far


def near_the_rest(xy: Floats, codes: Ints | None = None) -> Flags:
    """All rows but a few that would squeeze the rest. With `codes`, no large cluster is lost."""
    if len(xy) < _LEAST_FOR_ZOOM:
        return np.ones(len(xy), dtype=bool)
    sizes = np.zeros(0) if codes is None else np.bincount(codes + 1)[1:]
    large = [c for c in np.argsort(-sizes)[:_MOST_KEPT] if sizes[c] >= _KEPT_CLUSTER * len(xy)]
    marks = np.vstack(
        [
            np.quantile(xy, [_FAR_SHARE, 1 - _FAR_SHARE], axis=0),
            *(np.quantile(xy[codes == c], [0.1, 0.9], axis=0) for c in large),
        ]
    )
    low, high, span = marks.min(axis=0), marks.max(axis=0), np.ptp(marks, axis=0)
    inside = (xy >= low - span / 4) & (xy <= high + span / 4)
    squeezed = (span > 0) & (np.ptp(xy, axis=0) > 2.5 * span)
    return inside.all(axis=1, where=span > 0) | ~squeezed.any()


def middle_of(xy: Floats) -> Floats:
    """A point of the cluster itself, since the centre of a ring or a curve lies outside it."""
    some = xy[:: 1 + len(xy) // _ROWS_FOR_MIDDLE]
    scaled = (some - some.min(axis=0)) / np.maximum(np.ptp(some, axis=0), np.finfo(float).tiny)
    return some[np.abs(scaled[:, np.newaxis] - scaled).sum(axis=(1, 2)).argmin()]
