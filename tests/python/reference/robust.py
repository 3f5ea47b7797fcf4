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


def lies_along_curves(X, degree):
    near = np.sort(cdist(X, X), axis=1)
    dimension = np.log(degree / (degree // 2)) / np.log(near[:, degree] / near[:, degree // 2])
    return np.mean(dimension < 1.5) > 0.5


def natural_count(X, degree):
    """The number of clusters, for two columns or more."""
    n = len(X)
    stages, cuts = zip(*partitions(link_weights(X)), strict=True)
    levels = [*stages[::-1], np.arange(n)]
    costs, inner_cost, parting_cost = [], {}, {}
    for coarse, fine, cut in zip(
        levels, levels[1:], np.minimum.accumulate(cuts)[::-1], strict=False
    ):
        (parent,) = row_sets(coarse) - row_sets(fine)
        halves = row_sets(fine) - row_sets(coarse)
        costs.append(cut + sum(1 / len(half) for half in halves) / (2 * degree))
        inner_cost[parent] = costs[-1]
        parting_cost |= dict.fromkeys(halves, costs[-1])
    cost_of = parting_cost | inner_cost
    following, typical = {}, {}
    for k in range(2, n):
        dearest = max(costs[: k - 1])
        following[k] = np.log(costs[k - 1] / dearest) - 0.7 * np.log(k / (k - 1)) - 8 * dearest
        logs = [len(rows) * np.log(cost_of[rows] / dearest) for rows in row_sets(levels[k - 1])]
        typical[k] = sum(logs) / n - 2 * dearest
    counts = [1]
    rules = [(following, 0.3, 0.5), (typical, 1.1, 0.6)]
    for jumps, least, share in rules[: 1 if lies_along_curves(X, degree) else 2]:
        counts += [k for k in jumps if jumps[k] >= max(least, share * max(jumps.values()))]
    return max(counts)


def row_sets(labels):
    return {frozenset(np.flatnonzero(labels == label)) for label in np.unique(labels)}
