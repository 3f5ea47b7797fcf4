"""What became of each cluster."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._base.types import Ints
from .._saving.layouts import Layout
from .printing import Page, Printed, count_of

# In the order of the engine's ClusterChange::Kind.
_PHRASES = {
    "appeared": "appeared",
    "split": "split from {}",
    "merged": "merged into {}",
    "vanished": "vanished",
    "grew": "grew",
    "shrank": "shrank",
}
_MOST_PRINTED = 20


@Layout(unchecked=["clusters", "kinds", "others", "rows_before", "rows_now"])
@dataclass(frozen=True, repr=False, eq=False)
class Changes(Printed):
    """The clusters that changed, one to a line; what a model's `changes_` is.

    Attributes
    ----------
    clusters : int array of shape (m,)
        Their numbers.
    kinds : list of str
        "split" if the cluster is new and another had most of its rows, or else "appeared". "merged"
        if it is gone and another has most of its rows, or else "vanished". "grew" or "shrank" if
        it goes on.
    others : int array of shape (m,)
        The cluster that it split from or merged into, or -1.
    rows_before, rows_now : int arrays of shape (m,)
        Its sizes.

    Examples
    --------
    >>> import spanwood as sw
    >>> model = sw.HDBSCAN(3).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> model.merge([0, 1]).changes_
    2 clusters changed
    cluster  change         rows before  rows now
    1        merged into 0  3            0
    0        grew           4            7
    """

    clusters: Ints
    kinds: list[str]
    others: Ints
    rows_before: Ints
    rows_now: Ints

    @classmethod
    def _of_records(cls, records: Ints) -> Self:
        kinds, clusters, *rest = np.array(records).T
        return cls(clusters, [list(_PHRASES)[kind] for kind in kinds], *rest)

    def __len__(self) -> int:
        return len(self.kinds)

    def _frame_columns(self) -> dict[str, Any]:
        sizes = {"rows_before": self.rows_before, "rows_now": self.rows_now}
        return {"cluster": self.clusters, "change": self.kinds, "other": self.others} | sizes

    def _page(self) -> Page:
        lines = zip(*self._frame_columns().values(), strict=True)
        rows = [
            [str(cluster), _PHRASES[kind].format(other), f"{before:,}", f"{now:,}"]
            for cluster, kind, other, before, now in lines
        ]
        if len(rows) > _MOST_PRINTED + 1:
            rows[_MOST_PRINTED:] = [[f"{len(rows) - _MOST_PRINTED:,} more"]]
        header = ["cluster", "change", "rows before", "rows now"]
        return Page(f"{count_of(len(self), 'cluster')} changed", header, rows)
