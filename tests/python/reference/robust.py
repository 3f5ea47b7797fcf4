import numpy as np
from scipy.spatial.distance import cdist

from .spanning import kruskal


def link_weights(X):
    """The symmetric weights of RobustLinkage's graph, for distinct points without ties."""
    n, D = len(X), cdist(X, X)
    degree = min(20, n - 1, int(1.5 * np.sqrt(n)))
    radius = np.sort(D, axis=1)[:, degree]
    linked = (radius[:, None] >= D) & (D > 0)
    scale = np.sqrt(np.outer(radius, radius))
    closeness = np.exp(-4 * (D / scale) ** 2)
    W = linked * (closeness / closeness[linked].mean() + 0.1)
    a, b = kruskal(D)[0].T
    W[a, b] += 0.05 * np.minimum(1, scale[a, b] / D[a, b])
    group, longest, island = np.arange(n), np.zeros(n), np.arange(n)
    for i, j in zip(a, b, strict=True):
        first, second = group == group[i], group == group[j]
        large = min(first.sum(), second.sum()) >= 2 * degree
        if not (large and D[i, j] > 2 * longest[first | second].max()):
            longest[i] = D[i, j]
            island[island == island[j]] = island[i]
        group[second] = group[i]
    W[island[:, None] != island] *= 0.001
    return (W + W.T) / np.maximum.outer(radius, radius) ** 2


def partitions(W):
    """The labels after each merge, with its normalised cut."""
    labels = np.arange(len(W))
    for _ in range(len(W) - 1):
        members = (labels[:, None] == np.unique(labels)).astype(float)
        between = members.T @ W @ members
        volume = between.sum(axis=1)
        cuts = np.triu(between / volume + between / volume[:, None], 1)
        a, b = np.unique(labels)[list(np.unravel_index(cuts.argmax(), cuts.shape))]
        labels = np.where(labels == b, a, labels)
        yield labels, cuts.max()
