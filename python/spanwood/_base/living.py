"""Models that take more rows and corrections, and whose clusters keep their numbers."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._input.parameters import check_int
from .._input.tables import as_weights, is_frame
from .._judge.changes import Changes
from .._neighbours.training_rows import TrainingRows
from .._saving.fields import check_fields
from .estimators import NEIGHBOUR_FIELDS, RowClusterer
from .types import Floats, Ints, TableLike

LIVING_FIELDS = NEIGHBOUR_FIELDS | {
    "labels_": "a[b]",
    "_all": "dict|None",
    "_n_earlier": "int",
    "_numbering": "dict|None",
}
"""What every `LivingClusterer` saves; and below, what older ones had."""
LIVING_OLD_VALUES = {"_all": None, "_n_earlier": 0, "_numbering": None}


def first_numbers(n_clusters: int) -> dict[str, Any]:
    """The numbering of a fit, without its labels."""
    none = np.empty(0, np.int64)
    numbers = {"ids": np.arange(n_clusters), "next_id": n_clusters, "changes": none.reshape(0, 5)}
    return numbers | {"edited": none, "labels_when_edited": none, "smallest_edited": 0}


class LivingClusterer(RowClusterer):
    """A clusterer that takes batches of rows, merges and splits."""

    metric_params: dict[str, Any] | None
    n_clusters_: int
    probabilities_: Floats
    outlier_scores_: Floats
    _n_earlier: int
    """The number of rows before the latest batch."""
    _all: dict[str, Any] | None
    """If there are any, the results for all rows."""
    _numbering: dict[str, Any] | None
    """None until a batch or an edit; then the engine's labels, their numbers, and their changes."""

    def partial_fit(
        self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Add a batch of rows. Clusters that go on keep their numbers, and edits stay in force.

        `labels_`, `probabilities_` and `outlier_scores_` then describe this batch, and their `all_`
        forms every row so far. The metric stays that of the first batch, with any scales that it
        took from those rows. A batch that is refused or interrupted changes nothing.

        Parameters
        ----------
        X : table or sparse matrix of shape (m, d)
            Dense or sparse, as the earlier rows are. Precomputed distances cannot be added.
        y : ignored
            Accepted so that the model works in a pipeline.
        sample_weight : array of shape (m,), optional
            As in `fit`.

        Returns
        -------
        self
            The model of all rows so far.
        """
        model = self._twin()
        if "_source" in vars(self):
            model._add(X, sample_weight)
        else:
            model._start(X, sample_weight)
        self.__dict__ = model.__dict__  # one step, which Ctrl-C cannot cut in two
        _core.return_freed_memory()
        return self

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
    def all_labels_(self) -> Ints:
        """`labels_` for the rows of all batches, in the order in which they came."""
        labels: Ints = self._of_all_rows("labels_")
        return labels

    @property
    def all_probabilities_(self) -> Floats:
        """`probabilities_` for the rows of all batches."""
        probabilities: Floats = self._of_all_rows("probabilities_")
        return probabilities

    @property
    def all_outlier_scores_(self) -> Floats:
        """`outlier_scores_` for the rows of all batches."""
        scores: Floats = self._of_all_rows("outlier_scores_")
        return scores

    @property
    def cluster_ids_(self) -> Ints:
        """The clusters' numbers, rising, in the order of all that is given by cluster.

        They count from 0 after a fit, and may have gaps after `partial_fit` or `merge`.
        """
        ids: Ints = self._numbers()["ids"].copy()
        return ids

    @property
    def changes_(self) -> Changes:
        """What the latest `partial_fit`, `merge` or `split` did. After a fit it is empty."""
        return Changes._of_records(self._numbers()["changes"])

    def _numbers(self) -> dict[str, Any]:
        check_is_fitted(self)
        return self._numbering or first_numbers(self.n_clusters_)

    def _of_all_rows(self, name: str) -> Any:
        check_is_fitted(self)
        return getattr(self, name) if self._all is None else self._all[name]

    def _labels_of(self, rows: Ints) -> Ints:
        return np.where(rows < 0, -1, self.all_labels_[rows])

    def _describe_rows(self, labels: Ints, probabilities: Floats, scores: Floats) -> None:
        """Takes the results for all rows."""
        found = {"labels_": labels, "probabilities_": probabilities, "outlier_scores_": scores}
        self._all = found if self._n_earlier else None
        for name, values in found.items():
            setattr(self, name, values[self._n_earlier :].copy() if self._n_earlier else values)

    def _with_batch(
        self, X: TableLike, sample_weight: ArrayLike | None, earlier_weights: Floats | None
    ) -> tuple[TrainingRows, Floats | None]:
        """All rows and their weights."""
        source = self._source
        source.require_growing()
        source.require_metric(self.metric, self.metric_params)
        if is_frame(X):
            self._check_columns(X)
        table = source.read_new(X, finite=not self._takes_non_finite)
        if not is_frame(X):
            self._check_columns(table)
        weights = as_weights(sample_weight, table.shape[0], all_may_be_zero=True)
        if weights is not None or earlier_weights is not None:
            weights = np.r_[
                np.ones(len(source)) if earlier_weights is None else earlier_weights,
                np.ones(table.shape[0]) if weights is None else weights,
            ]
        return source.with_batch(table), weights

    def _start(self, X: TableLike, sample_weight: ArrayLike | None) -> None:
        """The first batch. Like `_add` and `_apply`, it runs on a twin."""
        raise NotImplementedError

    def _add(self, X: TableLike, sample_weight: ArrayLike | None) -> None:
        raise NotImplementedError

    def _with_edit(self, clusters: list[int], count: int | None) -> Self:
        check_is_fitted(self)
        model = self._twin()
        model._apply(_core.Edit(clusters, count))
        return model

    def _apply(self, edit: _core.Edit) -> None:
        """Replaces attributes, but changes none in place: they are shared with another model."""
        raise NotImplementedError

    def _twin(self) -> Self:
        """A shallow copy, with the caches."""
        model: Self = object.__new__(type(self))
        model.__dict__.update(self.__dict__)
        return model

    @staticmethod
    def _places_of(numbering: dict[str, Any]) -> Ints:
        """Each row's place in `cluster_ids_`, or -1."""
        labels = numbering["labels"]
        return np.where(labels < 0, -1, np.searchsorted(numbering["ids"], labels))

    @property
    def _was_edited(self) -> bool:
        return len(self._numbers()["edited"]) > 0

    def _summary_notes(self) -> Iterable[str]:
        return ["The clusters were merged or split by hand."] * self._was_edited

    def _check(self) -> None:
        if vars(self).get("_source") is None:
            return
        name, n = type(self).__name__, len(self._source)
        batch = {"labels_": "a[b]|None|absent"}
        check_fields(name, vars(self), batch, b=n - (self._n_earlier or 0))
        if self._n_earlier or self._all is not None:
            fields = {"labels_": "a[n]", "probabilities_": "f[n]", "outlier_scores_": "f[n]"}
            check_fields(name, self._all or {}, fields, n=n)
        if self._numbering is not None:
            fields = {"labels": "i[n]", "ids": "i[k]", "next_id": "int", "changes": "i[m,5]"}
            fields |= {"edited": "i[e]", "labels_when_edited": "i[t]", "smallest_edited": "int"}
            check_fields(name, self._numbering, fields, n=n)
