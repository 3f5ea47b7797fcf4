import numpy as np
from scipy.spatial.distance import cdist, squareform


def lance_williams(method, a, b, c, beta):
    """The factors on d(a, c), d(b, c), d(a, b) and |d(a, c) - d(b, c)|, from the sizes."""
    both, all_three = a + b, a + b + c
    return {
        "single": (0.5, 0.5, 0, -0.5),
        "complete": (0.5, 0.5, 0, 0.5),
        "weighted": (0.5, 0.5, 0, 0),
        "average": (a / both, b / both, 0, 0),
        "centroid": (a / both, b / both, -a * b / both**2, 0),
        "median": (0.5, 0.5, -0.25, 0),
        "ward": ((a + c) / all_three, (b + c) / all_three, -c / all_three, 0),
        "flexible": ((1 - beta) / 2, (1 - beta) / 2, beta, 0),
    }[method]


def assert_valid_merges(Z, condensed, method, beta=-0.15):
    """Each merge joins a closest pair at its distance. Ties may go either way."""
    n, power = len(Z) + 1, 2 if method in ("ward", "centroid", "median") else 1
    D = np.zeros((2 * n - 1, 2 * n - 1))
    D[:n, :n] = squareform(condensed) ** power
    sizes, alive = np.ones(2 * n - 1), list(range(n))
    slack = 1e-9 * D.max()
    for new, (a, b, height, _) in enumerate(Z, n):
        a, b = int(a), int(b)
        assert abs(D[a, b] - height**power) <= slack
        assert D[a, b] <= squareform(D[np.ix_(alive, alive)]).min() + slack
        alive = [c for c in alive if c not in (a, b)]
        terms = (D[a, alive], D[b, alive], D[a, b], np.abs(D[a, alive] - D[b, alive]))
        factors = lance_williams(method, sizes[a], sizes[b], sizes[alive], beta)
        D[new, alive] = D[alive, new] = sum(f * t for f, t in zip(factors, terms, strict=True))
        sizes[new] = sizes[a] + sizes[b]
        alive.append(new)


def k_means(X, centres, masses, weights):
    while True:
        labels = cdist(X, centres, "sqeuclidean", w=weights).argmin(axis=1)
        means = [np.average(X[labels == c], 0, masses[labels == c]) for c in range(len(centres))]
        if np.array_equal(means, centres):
            return labels, centres
        centres = np.array(means)


def adaptive_k_means(X, centres, masses):
    labels, fitted = None, np.average(X, 0, masses)
    while True:
        weights = 1 / np.average((X - fitted) ** 2, 0, masses)
        previous, (labels, centres) = labels, k_means(X, centres, masses, weights)
        if np.array_equal(labels, previous):
            return labels, weights
        fitted = centres[labels]


def fuzzy_c_means(X, centres, m, norm, masses, steps):
    for step in range(steps + 1):
        squared = cdist(X, centres, "mahalanobis", VI=norm) ** 2
        U = 1 / ((squared[:, :, None] / squared[:, None, :]) ** (1 / (m - 1))).sum(axis=2)
        weights = masses[:, None] * U**m
        if step < steps:
            centres = weights.T @ X / weights.sum(axis=0)[:, None]
    return centres, U, np.sum(weights * squared)


def least_path_over_flips(Z, D):
    """The least sum of distances between neighbouring leaves, from all 2^(n - 1) orders."""
    orders = [[[leaf]] for leaf in range(len(Z) + 1)]
    for a, b in Z[:, :2].astype(int):
        pairs = [(left, right) for left in orders[a] for right in orders[b]]
        orders.append([x + y for x, y in pairs] + [y + x for x, y in pairs])
    return min(D[order[:-1], order[1:]].sum() for order in orders[-1])


def assert_valid_linked_merges(Z, X, linked, method, beta=-0.15):
    """Each merge joins a closest pair of those that are linked. Ties may go either way."""
    n, whole = len(X), method in ("ward", "centroid", "median")
    D, near = np.zeros((2 * n - 1, 2 * n - 1)), np.zeros((2 * n - 1, 2 * n - 1), bool)
    D[:n, :n] = cdist(X, X, "sqeuclidean" if whole else "euclidean")
    near[:n, :n] = (linked | linked.T) & ~np.eye(n, dtype=bool)
    sizes, slack = np.ones(2 * n - 1), 1e-9 * D.max()
    for new, (a, b, height, _) in enumerate(Z, n):
        a, b = int(a), int(b)
        assert near[a, b]
        assert abs(D[a, b] - height ** (2 if whole else 1)) <= slack
        assert D[a, b] <= D[near].min() + slack
        terms = (D[a], D[b], D[a, b], np.abs(D[a] - D[b]))
        factors = lance_williams(method, sizes[a], sizes[b], sizes, beta)
        merged = sum(f * t for f, t in zip(factors, terms, strict=True))
        if not whole:
            merged = np.where(near[a] & near[b], merged, np.where(near[a], D[a], D[b]))
        D[new] = D[:, new] = merged
        near[new] = near[:, new] = near[a] | near[b]
        near[[a, b]] = near[:, [a, b]] = False
        sizes[new] = sizes[a] + sizes[b]
