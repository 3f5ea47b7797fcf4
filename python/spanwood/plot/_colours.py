"""The clusters' colours, in plots and in reports."""

import numpy as np

from .._base.types import Floats, Ints

PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),  # Okabe and Ito's
    *("#332288", "#882255", "#ddcc77"),  # Paul Tol's
    *("#5c4517", "#8b8bff", "#8ba25c"),
)
"""They stay apart for readers with any of the common kinds of colour blindness."""


def colours_apart(middles: Floats) -> Ints:
    """For each cluster in turn, the place in the palette whose other users lie farthest away."""
    nearest_user = np.full((len(PALETTE), len(middles)), np.inf)
    chosen = np.empty(len(middles), np.int64)
    for cluster, middle in enumerate(middles):
        chosen[cluster] = colour = nearest_user[:, cluster].argmax()
        np.fmin(nearest_user[colour], np.hypot(*(middles - middle).T), out=nearest_user[colour])
    return chosen
