"""The kernel density estimate, term by term."""

import numpy as np
from scipy.special import gammaln, logsumexp


def log_density(X, queries, bandwidth, kernel="gaussian", weights=None, left_out=None):
    """`left_out` names one row of X to leave out for each query."""
    n, d = X.shape
    bandwidth = np.broadcast_to(bandwidth, d)
    result = []
    for i, query in enumerate(queries):
        w = np.ones(n) if weights is None else np.array(weights, dtype=float)
        if left_out is not None:
            w[left_out[i]] = 0
        squares = (((X - query) / bandwidth) ** 2).sum(axis=1)
        with np.errstate(divide="ignore"):
            if kernel == "gaussian":
                terms = -squares / 2 - d / 2 * np.log(2 * np.pi)
            else:
                log_ball = d / 2 * np.log(np.pi) - gammaln(d / 2 + 1)
                terms = np.log(np.maximum(1 - squares, 0) * (d + 2) / 2) - log_ball
            result.append(logsumexp(terms + np.log(w / w.sum())))
    return np.array(result) - np.log(bandwidth).sum()


def leave_one_out(X, bandwidth, kernel="gaussian", weights=None):
    return log_density(X, X, bandwidth, kernel, weights, left_out=range(len(X)))


def mirror_images(X, bounds, laps):
    """The rows and their images in the walls of a box, in blocks of len(X)."""
    for j, (low, high) in enumerate(bounds):
        x = X[:, j]
        if np.isfinite([low, high]).all():
            shifts = 2 * (high - low) * np.arange(-laps, laps + 1)
            places = [image + shift for image in (x, 2 * low - x) for shift in shifts]
        else:
            places = [x] + [2 * wall - x for wall in (low, high) if np.isfinite(wall)]
        X = np.tile(X, (len(places), 1))
        X[:, j] = np.concatenate(places)
    return X


def log_density_within(X, queries, bounds, bandwidth, kernel, weights, laps):
    images = mirror_images(X, bounds, laps)
    n_blocks = len(images) // len(X)
    found = log_density(images, queries, bandwidth, kernel, np.tile(weights, n_blocks))
    return found + np.log(n_blocks)
