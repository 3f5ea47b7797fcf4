"""Labels, outlier scores and soft clusters from a fitted `spanwood.hdbscan.HDBSCAN`."""

# Absolute, so that this file also loads as `hdbscan.prediction` where its package has that alias.
from spanwood._compat.prediction import (
    all_points_membership_vectors,
    approximate_predict,
    approximate_predict_scores,
    membership_vector,
)
from spanwood._compat.prediction_data import PredictionData

__all__ = [
    "PredictionData",
    "all_points_membership_vectors",
    "approximate_predict",
    "approximate_predict_scores",
    "membership_vector",
]
