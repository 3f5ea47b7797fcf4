"""What a fitted clusterer has to say for itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import ClusterMixin
from sklearn.utils.validation import check_is_fitted

from .._base.types import Ints
from .._input.clusterings import read_clusters
from .._saving.layouts import Layout
from .doubts import doubts_about
from .printing import Page, Printed, count_of, percent, shortened

_MOST_PRINTED = 12


@Layout(
    unchecked=[
        "method",
        "clusters",
        "sizes",
        "n_outliers",
        "candidates",
        "doubts",
        "_exact",
        "_notes",
    ],
    old_values={"_notes": ()},
)
@dataclass(frozen=True, repr=False, eq=False)
class Summary(Printed):
    """A fit at a glance; what a clusterer's `summary` returns.

    Attributes
    ----------
    method : str
        The name of the model's class.
    clusters : array of shape (k,)
        The labels, in order, without the outliers'.
    sizes : int array of shape (k,)
        The number of rows in each cluster.
    n_outliers : int
        The number of rows in none.
    candidates : list of (int, float)
        Each plausible number of clusters with its strength, best first. It is empty for a method
        that does not weigh them.
    doubts : list of (str, str)
        Each reason for doubt, with the next thing to try.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.KMeans(2).fit([[0], [1], [10], [11]]).summary().doubts[0][0]
    'The number of clusters was set, not found in the data.'
    """

    method: str
    clusters: NDArray[Any]
    sizes: Ints
    n_outliers: int
    candidates: list[tuple[int, float]]
    doubts: list[tuple[str, str]]
    _exact: bool
    _notes: tuple[str, ...] = ()
    """What else the model says of its fit."""

    def _shares(self) -> Any:
        return self.sizes / (self.sizes.sum() + self.n_outliers)

    def _frame_columns(self) -> dict[str, Any]:
        return {"cluster": self.clusters.tolist(), "rows": self.sizes, "share": self._shares()}

    def _page(self) -> Page:
        k, n = len(self.sizes), int(self.sizes.sum()) + self.n_outliers
        order, shares = np.argsort(-self.sizes, kind="stable"), self._shares()
        shown, rest = np.split(order, [_MOST_PRINTED if k > _MOST_PRINTED + 1 else k])
        rows = [
            [shortened(self.clusters[c]), f"{self.sizes[c]:,}", percent(shares[c])]
            for c in np.sort(shown)
        ]
        if len(rest):
            low, high = self.sizes[rest[[-1, 0]]]
            each = f"{low:,} to {high:,} each" if low < high else f"{low:,} each"
            rows.append([f"{len(rest):,} more", each, percent(shares[rest].sum())])
        if self.n_outliers:
            rows.append(["outliers", f"{self.n_outliers:,}", percent(self.n_outliers / n)])
        notes = list(self._notes)
        if self.candidates:
            listed = ", ".join(f"{count} ({strength:.2f})" for count, strength in self.candidates)
            notes.append(f"Plausible numbers of clusters, with their strengths: {listed}")
        if not self._exact:
            notes.append("Neighbours were approximate; neighbors='exact' finds them all.")
        notes += [f"Doubt: {reason} Try {advice}." for reason, advice in self.doubts]
        title = f"{self.method}: {count_of(k, 'cluster')} in {count_of(n, 'row')}"
        return Page(title, ["cluster", "rows", "share"], rows, notes)


class Clusterer(ClusterMixin):
    """Gives a clusterer its summary. It comes before `Estimator` among the bases."""

    def summary(self) -> Summary:
        """The clusters, their sizes, the other plausible numbers, and any reason for doubt.

        A notebook shows it for a fitted model. It does no new fitting.

        Returns
        -------
        summary : Summary
            It prints as a table.

        Examples
        --------
        >>> import spanwood as sw
        >>> sw.KMeans(2).fit([[0], [1], [10], [11]]).summary().sizes.tolist()
        [2, 2]
        """
        check_is_fitted(self)
        clusters = read_clusters(self)
        sizes, n_rows = clusters.sizes, len(clusters.codes)
        candidates = getattr(self, "candidates_", {})
        return Summary(
            type(self).__name__,
            clusters.labels,
            sizes,
            n_rows - int(sizes.sum()),
            list(candidates.items()),
            list(doubts_about(self, sizes, n_rows, candidates)),
            bool(getattr(self, "exact_", True)),
            tuple(self._summary_notes()),
        )

    def _summary_notes(self) -> Iterable[str]:
        return ()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """A notebook shows the summary above whatever it would show otherwise."""
        bundle: dict[str, str] = super()._repr_mimebundle_(**options)
        if hasattr(self, "labels_") and get_config()["display"] == "diagram":
            summary = self.summary()
            bundle["text/plain"] += f"\n{summary}"
            bundle["text/html"] = summary._repr_html_() + bundle["text/html"]
        return bundle

    @property
    def _repr_html_(self) -> Any:
        plain = super()._repr_html_
        return (
            (lambda: self._repr_mimebundle_()["text/html"]) if hasattr(self, "labels_") else plain
        )
