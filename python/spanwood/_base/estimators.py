"""What the estimators share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _core
from .._hierarchy.dendrogram import Dendrogram
from .._input.frames import column_labels, frame_columns
from .._input.parameters import warn
from .._input.tables import as_points, column_names, is_frame
from .._judge.summary import Clusterer
from .._mst.spanning_tree import SpanningTree
from .._neighbours.training_rows import ANY_ROWS, DaskRows, Distances, TrainingRows, in_parts
from .._saving.layouts import Saved, State
from .execution import running
from .types import Floats, Ints, Reals, Rows, TableLike

NEIGHBOUR_FIELDS = {"labels_": "a[n]", "_source": ANY_ROWS}
"""What every `RowClusterer` saves."""


def wrap_source(state: State) -> None:
    """Format 2 kept a graph bare, and nothing of a table of distances or of a Dask array."""
    source, n_columns = state.get("_source", ()), state["n_features_in_"]
    if state.pop("_on_dask", False):
        state["_source"] = DaskRows(len(state["labels_"]), n_columns, params={})
    elif source is None or sparse.issparse(source):
        state["_source"] = Distances(n_columns, source)


def warn_of_undefined(rows: Ints) -> None:
    if len(rows):
        which = f"row {rows[0]}" + f" and {len(rows) - 1:,} more" * (len(rows) > 1)
        warn(
            f"the metric is undefined for {which}, as cosine is for a row of zeros and correlation "
            "for a constant row; such rows get the label -1"
        )


def _feature_names(X: TableLike) -> list[str] | None:
    """As in scikit-learn, only text counts as a feature's name."""
    texts = {isinstance(label, str) for label in column_labels(X)} if is_frame(X) else set()
    if len(texts) > 1:
        raise ValueError("column names must be all text, or none; use X.rename(columns=str)")
    return column_names(X) if True in texts else None


def _mismatch(names: list[str], known: list[str]) -> str:
    most_listed = 5
    lines = ["The feature names should match those that were passed during fit."]
    for heading, odd in (
        ("Feature names unseen at fit time:", sorted(set(names) - set(known))),
        ("Feature names seen at fit time, yet now missing:", sorted(set(known) - set(names))),
    ):
        listed = odd[:most_listed] + ["..."] * (len(odd) > most_listed)
        lines += [heading, *(f"- {name}" for name in listed)] if odd else []
    if len(lines) == 1:
        lines.append("Feature names must be in the same order as they were in fit.")
    return "\n".join(lines) + "\n"


class Estimator(Saved, BaseEstimator):
    """A fit computes everything first and stores it last, so a failed one changes nothing."""

    def _remember_columns(self, X: TableLike, values: Any) -> None:
        """Set `n_features_in_` and `feature_names_in_`, from X and its checked array."""
        names = _feature_names(X)
        validate_data(self, values, skip_check_array=True)
        if names is not None:
            self.feature_names_in_ = np.array(names, dtype=object)

    def _check_columns(self, X: TableLike) -> None:
        if not is_frame(X):
            validate_data(self, X, skip_check_array=True, reset=False)
            return
        owner, names = type(self).__name__, _feature_names(X)
        known = list(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None
        # The wording is scikit-learn's, which users' warning filters match.
        if names and not known:
            warn(f"X has feature names, but {owner} was fitted without feature names")
        elif known and not names:
            warn(f"X does not have valid feature names, but {owner} was fitted with feature names")
        elif names and known and names != known:
            raise ValueError(_mismatch(names, known))
        count = len(names or list(frame_columns(X)))
        if count != getattr(self, "n_features_in_", count):
            raise ValueError(
                f"X has {count} features, but {owner} is expecting {self.n_features_in_} "
                "features as input."
            )

    def _new_points(self, X: TableLike) -> Reals:
        """The rows given to `predict` and its kin, checked against the training columns."""
        check_is_fitted(self)
        if is_frame(X):
            self._check_columns(X)
            return as_points(X)
        points = as_points(X)
        self._check_columns(points)
        return points


class RowClusterer(Clusterer, Estimator):
    """A clusterer that keeps its training rows, to place new rows among them."""

    metric: Any
    n_jobs: int | None
    labels_: Ints
    _source: TrainingRows
    _takes_non_finite = False

    def _remember_source(self, X: TableLike, kept: TrainingRows) -> None:
        """A fit calls this when nothing else can fail."""
        self._remember_columns(X if is_frame(X) else None, np.empty((0, kept.shape[1])))
        self._replace_source(kept)

    def _replace_source(self, kept: TrainingRows) -> None:
        for stale in self._saved_layout.caches:
            self.__dict__.pop(stale, None)
        self._source = kept

    def _ask(
        self, X: TableLike, answer: Callable[[Rows, bool, _core.Run], tuple[NDArray[Any], ...]]
    ) -> list[NDArray[Any]]:
        """The arrays that `answer` gives for the new rows.

        It is told whether they are the training rows. Before its arrays, it gives the rows for
        which the metric is undefined.
        """
        check_is_fitted(self)
        source, answers = self._source, []
        if is_frame(X):
            self._check_columns(X)
        for first, part in in_parts(X):
            try:
                table = source.read_new(part, finite=not self._takes_non_finite)
                if not is_frame(X):
                    self._check_columns(table)
                with running(self.n_jobs, table=X) as run:
                    undefined, *rest = answer(
                        source.as_queries(table), source.are_these(table), run
                    )
            except ValueError as error:
                if first:
                    error.add_note(
                        f"Rows are counted here from row {first:,}, where a block starts."
                    )
                raise
            answers.append([first + undefined, *rest])
        undefined, *joined = (
            answers[0] if len(answers) == 1 else map(np.concatenate, zip(*answers, strict=True))
        )
        warn_of_undefined(undefined)
        return joined

    def _labels_of(self, rows: Ints) -> Ints:
        """Users may have renamed the labels, so the engine gives rows."""
        return np.where(rows < 0, -1, self.labels_[rows])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        return tags


class NeighbourClusterer(RowClusterer):
    """A clusterer that labels new rows by the nearest training row."""

    _reach = math.inf
    """A row that is farther than this from every training row is an outlier."""
    _has_outliers = True
    """If not, a new row for which the metric is undefined is refused."""

    def predict(self, X: TableLike) -> Ints:
        """The label of each row's nearest training row.

        Parameters
        ----------
        X : table of shape (m, d)
            The new rows or, with `metric="precomputed"`, their distances to the training rows.

        Returns
        -------
        labels : int array of shape (m,)
            The label is -1 if the nearest training row is an outlier, or is too far away.
        """
        return self._label_by_nearest(X, self._reach)

    def _label_by_nearest(self, X: TableLike, reach: float | Floats) -> Ints:
        """`reach` is one for all training rows, or one for each."""

        def nearest(queries: Rows, are_own: bool, run: _core.Run) -> tuple[Ints, Ints]:
            if are_own:
                return np.arange(0), np.arange(len(self._source))
            defined = self._source.search(_core.DefinedRows)
            return defined.within_reach(queries, np.atleast_1d(reach), self._has_outliers, run)

        return self._labels_of(*self._ask(X, nearest))


class SpanningTreeClusterer(NeighbourClusterer):
    """A clusterer that stands on one spanning tree."""

    spanning_tree_: SpanningTree

    @property
    def dendrogram_(self) -> Dendrogram:
        """The single-linkage hierarchy, built from `spanning_tree_` on each use."""
        check_is_fitted(self)
        return self.spanning_tree_.dendrogram()
