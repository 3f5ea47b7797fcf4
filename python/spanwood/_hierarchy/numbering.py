"""Numbers that clusters keep from one labelling to the next."""

from typing import Any

import numpy as np

from .. import _core
from .._base.execution import running
from .._base.types import Ints
from .._input.clusterings import is_outlier, labels_of
from .._input.tables import encode_labels


def whole_numbers(name: str, labels: Any) -> Ints:
    distinct, codes = encode_labels(name, labels)
    for label in distinct.tolist():
        if not (isinstance(label, int | float) and abs(label) < 2**62 and label == int(label)):
            raise ValueError(f"{name} must be whole numbers, but has {label!r}")
    return distinct.astype(np.int64)[codes]


def match_labels(old_labels: Any, new_labels: Any) -> Ints:
    """Renumber new clusters so that as many rows as possible keep their old label.

    Each old number goes to one new cluster at most, and only to one that shares rows with it. The
    other new clusters get numbers above all the old ones, by falling size.

    Parameters
    ----------
    old_labels : n whole numbers, or a fitted model
        Negative labels are outliers.
    new_labels : n or more labels, or a fitted model
        For the same rows, followed by any new ones. Negative labels stay as they are.

    Returns
    -------
    labels : int array
        The clusters of `new_labels`, under their matched numbers.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.match_labels([5, 5, 5, 2, 2], [1, 1, -1, 0, 0, 2, 2]).tolist()
    [5, 5, -1, 2, 2, 6, 6]
    """
    old = whole_numbers("old_labels", labels_of(old_labels))
    distinct, codes = encode_labels("new_labels", labels_of(new_labels))
    places = np.arange(len(distinct))
    if n_negative := sum(map(is_outlier, distinct)):
        places[:n_negative] = whole_numbers("negative labels", distinct[:n_negative])
    with running() as run:
        return _core.match_labels(old, places[codes], run)
