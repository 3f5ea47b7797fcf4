"""Stands in for the hdbscan package: `from spanwood import hdbscan` replaces `import hdbscan`."""

from .._compat.estimator import HDBSCAN
from .._compat.function import hdbscan
from . import plots, prediction, validity
from .prediction import (
    all_points_membership_vectors,
    approximate_predict,
    approximate_predict_scores,
    membership_vector,
)
from .validity import validity_index

__all__ = [
    "HDBSCAN",
    "all_points_membership_vectors",
    "approximate_predict",
    "approximate_predict_scores",
    "hdbscan",
    "membership_vector",
    "plots",
    "prediction",
    "validity",
    "validity_index",
]
