"""Merging and splitting the clusters of a fitted model."""

import copy
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._input.parameters import check_int
from .._judge.changes import Changes
from .._saving.fields import check_fields
from .estimators import RowClusterer
from .types import Ints


class EditableClusterer(RowClusterer):
    """A clusterer whose clusters can be merged and split, and keep their numbers."""

    n_clusters_: int
    _edited: dict[str, Any] | None
    """None until an edit; then the engine's labels, their numbers, and the latest changes."""

    def merge(self, clusters: Iterable[int]) -> Self:
        """A fitted model in which these clusters are one, under the number of the largest.

        The other clusters keep their rows and numbers, and outliers stay outliers.

        Parameters
        ----------
        clusters : list of int
            Two or more of `cluster_ids_`.

        Returns
        -------
        model : estimator of this class
            A new model. This one does not change.
        """
        if not isinstance(clusters, Iterable):
            raise ValueError(f"clusters must be a list of cluster numbers, got {clusters!r}")
        return self._with_edit([check_int("a cluster", cluster, 0) for cluster in clusters], None)

    def split(self, cluster: int, n_clusters: int = 2) -> Self:
        """A fitted model in which one cluster is several. The largest of those keeps its number.

        The others get numbers that were never used. The other clusters keep their rows and
        numbers, and no row becomes an outlier.

        Parameters
        ----------
        cluster : int
            One of `cluster_ids_`.
        n_clusters : int, default=2
            How many it becomes.

        Returns
        -------
        model : estimator of this class
            A new model. This one does not change.
        """
        count = check_int("n_clusters", n_clusters, 2)
        return self._with_edit([check_int("cluster", cluster, 0)], count)

    @property
    def cluster_ids_(self) -> Ints:
        """The clusters' numbers, rising, in the order of all that is given by cluster.

        They count from 0 after a fit, and may have gaps after `merge`.
        """
        check_is_fitted(self)
        return np.arange(self.n_clusters_) if self._edited is None else self._edited["ids"].copy()

    @property
    def changes_(self) -> Changes:
        """What the latest `merge` or `split` did. After a fit it is empty."""
        check_is_fitted(self)
        return Changes._of_records((self._edited or {}).get("changes", np.empty((0, 5), np.int64)))

    def _with_edit(self, clusters: list[int], count: int | None) -> Self:
        check_is_fitted(self)
        next_id = self.n_clusters_ if self._edited is None else self._edited["next_id"]
        model = self._twin()
        model._apply(_core.Edit(clusters, count, next_id))
        return model

    def _apply(self, edit: _core.Edit) -> None:
        """Replaces attributes, but changes none in place: they are shared with another model."""
        raise NotImplementedError

    def _twin(self) -> Self:
        """A shallow copy, with the caches."""
        model, caches = copy.copy(self), self._saved_layout.caches
        model.__dict__.update({name: vars(self)[name] for name in caches if name in vars(self)})
        return model

    @staticmethod
    def _places_of(edited: dict[str, Any]) -> Ints:
        """Each row's place in `cluster_ids_`, or -1."""
        return np.where(edited["labels"] < 0, -1, np.searchsorted(edited["ids"], edited["labels"]))

    def _summary_notes(self) -> Iterable[str]:
        return ["The clusters were merged or split by hand."] * (self._edited is not None)

    def _check(self) -> None:
        if (edited := vars(self).get("_edited")) is not None:
            fields = {"labels": "i[n]", "ids": "i[k]", "next_id": "int", "changes": "i[m,5]"}
            check_fields(type(self).__name__, edited, fields, n=len(self._source))
