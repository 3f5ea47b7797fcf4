"""The metrics of scikit-learn that the engine lacks, or for which it wants rows in another form."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import pairwise_distances

from .._base.types import Floats, Rows

EARTH_RADIUS_KM = 6371.0088
_VALUES_IN_MEMORY = 2**22  # more make fewer calls
_ONLY_IN_SCIKIT_LEARN = (
    "braycurtis",
    "canberra",
    "kulsinski",
    "russellrao",
    "sokalmichener",
    "yule",
)
OF_TRUTH_VALUES = ("dice", "jaccard", "matching", "rogerstanimoto", "sokalsneath")


class NotRadiansError(ValueError):
    """Its `cause` is its message, less the advice that only `spanwood.HDBSCAN` can follow."""

    cause = ""


def usual_spelling(metric: Any, params: Any) -> tuple[Any, dict[str, Any]]:
    """scikit-learn has other ways to ask for some metrics."""
    params = dict(params or {})
    if metric == "pyfunc" and "func" in params:
        metric = params.pop("func")
    if metric == "mahalanobis" and "V" in params:
        params["VI"] = np.linalg.inv(params.pop("V"))
    return "euclidean" if metric == "nan_euclidean" else metric, params


def _holds_bits(rows: Rows) -> bool:
    values = rows.data if sparse.issparse(rows) else rows
    return bool(((values == 0) | (values == 1) | ~np.isfinite(values)).all())


def engine_lacks(metric: Any, rows: Rows | None = None) -> bool:
    counts_categories = metric == "hamming" and rows is not None and not _holds_bits(rows)
    return callable(metric) or metric in _ONLY_IN_SCIKIT_LEARN or counts_categories


def to_truth_values(rows: Rows) -> Rows:
    """NaN and infinity stay."""
    if _holds_bits(rows):
        return rows
    if sparse.issparse(rows):
        return sparse.csr_array((to_truth_values(rows.data), rows.indices, rows.indptr), rows.shape)
    return np.where(np.isfinite(rows), rows != 0, rows).astype(np.float32)


def to_degrees(radians: Rows) -> Floats:
    """Rows that hold NaN or infinity stay as they are."""
    if radians.shape[1] != 2:
        raise ValueError(
            f"haversine takes 2 columns, latitude and longitude, got {radians.shape[1]}"
        )
    radians = radians.toarray() if sparse.issparse(radians) else radians
    finite = np.isfinite(radians).all(axis=1)
    for column, (name, limit, text) in enumerate(
        [("latitude", math.pi / 2, "π/2"), ("longitude", 2 * math.pi, "2π")]
    ):
        # Single precision rounds both limits up.
        outside = finite & (np.abs(radians[:, column]) > np.float32(limit))
        if outside.any():
            row = outside.argmax()
            cause = (
                f"row {row} has {name} {radians[row, column]:g}, outside -{text} to {text}; "
                "haversine takes (latitude, longitude) in radians"
            )
            error = NotRadiansError(f"{cause}, unless haversine_units='degrees'")
            error.cause = cause
            raise error
    degrees = np.degrees(radians, dtype=float).clip([-90, -360], [90, 360])
    return np.where(finite[:, np.newaxis], degrees, radians)


def _dense(rows: Rows) -> Rows:
    rows = rows.toarray() if sparse.issparse(rows) else rows
    return rows if rows.dtype.char in "fd" else rows.astype(float)


def distances_between(metric: Any, params: dict[str, Any], queries: Rows, rows: Rows) -> Floats:
    """A line of distances for each query. The metric sees sparse rows dense, a few at a time."""
    step = max(1, _VALUES_IN_MEMORY // rows.shape[1])
    if any(sparse.issparse(table) and table.shape[0] > step for table in (queries, rows)):
        parts = [[t[i : i + step] for i in range(0, t.shape[0], step)] for t in (queries, rows)]
        return np.block(
            [[distances_between(metric, params, a, b) for b in parts[1]] for a in parts[0]]
        )
    others = _dense(rows)
    # Given one table twice, scikit-learn measures each pair once.
    asked = others if queries is rows else _dense(queries)
    found: Floats = pairwise_distances(asked, others, metric=metric, **params)
    # Some dissimilarities are not 0 between equal rows.
    found[cdist(asked, others, "chebyshev") == 0] = 0
    return found
