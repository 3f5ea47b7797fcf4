"""A clustering as users give it: labels, or the model that made them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.pipeline import Pipeline

from .._base.types import Ints, TableLike
from .cells import is_missing
from .tables import as_array, encode_labels


def final_step(model: Any) -> Any:
    """The clusterer at the end of a pipeline; anything else as it is."""
    while isinstance(model, Pipeline):
        model = model[-1]
    return model


def clustered_rows(model: Any, X: TableLike) -> TableLike:
    """X as it reaches the end of a pipeline."""
    while isinstance(model, Pipeline):
        X, model = model[:-1].transform(X) if len(model) > 1 else X, model[-1]
    return X


def fitted_labels(model: Any) -> Any:
    """Those of all the rows that a model was fitted on, in whatever batches; or None."""
    return getattr(model, "all_labels_", getattr(model, "labels_", None))


def labels_of(source: Any, X: TableLike = None, n_rows: int | None = None) -> Any:
    """Labels as they are, or a model's own, or failing those what it predicts for X."""
    model = final_step(source)
    name = type(model).__name__
    if (labels := fitted_labels(model)) is not None:
        if n_rows not in (None, len(labels)):
            raise ValueError(
                f"X has {n_rows} rows, but this {name} was fitted on {len(labels)}; "
                "for other rows, pass model.predict(X) as the labels"
            )
        return labels
    if not hasattr(model, "fit"):
        return source
    if X is None or not (hasattr(model, "predict") and hasattr(model, "n_features_in_")):
        raise ValueError(f"this {name} has no labels: it is not fitted, or is not a clusterer")
    return source.predict(X)


def metric_of(source: Any) -> tuple[Any, dict[str, Any] | None]:
    """A model's metric and its parameters; Euclidean for labels, or a model that has none."""
    model = final_step(source)
    if not hasattr(model, "fit"):
        return "euclidean", None
    metric, params = getattr(model, "metric", None), getattr(model, "metric_params", None)
    # The hdbscan package keeps the power apart, and ignores it under other metrics.
    if metric in ("minkowski", "p") and getattr(model, "p", None) is not None:
        params = {**(params or {}), "p": model.p}
    return getattr(model, "_usual_metric", metric or "euclidean"), params


def takes_radians(source: Any) -> bool:
    """Whether a model's haversine metric reads radians, as scikit-learn's does."""
    model = final_step(source)
    ours = hasattr(model, "_saved_layout") or not hasattr(model, "fit")
    usual = getattr(model, "_haversine_units", "degrees" if ours else "radians")
    return getattr(model, "haversine_units", usual) == "radians"


def is_outlier(label: object) -> bool:
    """HDBSCAN marks rows that it cannot use with -2 and -3, so every negative label counts."""
    return isinstance(label, int | float | np.number) and bool(label < 0)


def read_known_labels(labels: Any, n_rows: int) -> Ints:
    """From 0, and -1 where a label is negative or missing."""
    values = as_array(labels)
    if values.shape != (n_rows,):
        raise ValueError(
            f"known_labels must hold one label for each row ({n_rows}), got shape {values.shape}"
        )
    if values.dtype.kind in "biuf":
        known = values >= 0
    else:
        known = np.array([not (is_missing(label) or is_outlier(label)) for label in values])
    codes = np.full(n_rows, -1, np.int64)
    if known.any():
        codes[known] = encode_labels("known_labels", values[known])[1]
    return codes


class Clusters(NamedTuple):
    labels: NDArray[Any]
    """Sorted and distinct, without the outliers'."""
    codes: Ints
    """Each row's place in `labels`, or -1."""

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=len(self.labels) + 1)[1:]

    def members(self) -> list[Ints]:
        """The row numbers of each cluster, in order."""
        ends = np.cumsum(np.bincount(self.codes + 1, minlength=len(self.labels) + 1))[:-1]
        return np.split(np.argsort(self.codes, kind="stable"), ends)[1:]


def read_clusters(source: Any, X: TableLike = None, n_rows: int | None = None) -> Clusters:
    distinct, codes = encode_labels("labels", labels_of(source, X, n_rows), n_rows)
    n_negative = sum(map(is_outlier, distinct))
    shown = getattr(final_step(source), "_shown_labels", np.asarray)  # segments may have names
    return Clusters(shown(distinct[n_negative:]), np.maximum(codes - n_negative, -1))
