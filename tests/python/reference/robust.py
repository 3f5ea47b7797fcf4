"""RobustLinkage's links, merges, worth and count, for distinct points without ties."""

import itertools

import numpy as np
from scipy.spatial.distance import cdist

from .spanning import kruskal


def decay(x):
    return (1 + np.minimum(x, 50) / 64) ** -64


def lower_median(values):
    return np.sort(values)[(len(values) - 1) // 2]


def local_dimension(near, few, many):
    return max(1, np.log(many / few) / np.log(lower_median(near[:, many - 1] / near[:, few - 1])))


def links(X, degree):
    """The symmetric weights, and the data's flatness."""
    D = cdist(X, X)
    near = np.sort(D, axis=1)[:, 1 : degree + 1]
    dimension, radius = local_dimension(near, degree // 3, degree), near[:, -1]
    flatness, unit = min(1, 4 / dimension**2), lower_median(radius)
    crowding = min(dimension - 1, 1) * max(1.9 - local_dimension(near, 2, 8), 0)
    listed = (radius[:, None] >= D) & (D > 0)
    excess = listed * (D**2 - near[:, :1] ** 2)
    rate = 2.3 * (1 + 16 * crowding * degree / 30)
    shares = listed * decay(rate * degree * excess / excess.sum(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    W = (shares + 2 * np.sqrt(shares * shares.T)) * np.minimum(1, 4 * radius / (D + np.eye(len(D))))
    W += W.T
    W /= (np.maximum.outer(radius, radius) / unit) ** (2 + 2 * flatness**0.5)
    for a, b in kruskal(D)[0]:
        W[a, b] = W[b, a] = W[a, b] + 1e-16 / (1 + D[a, b] / unit) ** 2
    return W, flatness


def normalised_cut(W, a, b):
    return W[np.ix_(a, b)].sum() * (1 / W[a].sum() + 1 / W[b].sum())


def merges(W):
    """The two lists of rows of each merge, its firmness, and the labels after it."""
    labels = np.arange(len(W))
    while len(names := np.unique(labels)) > 1:
        member = (labels == names[:, None]).astype(float)
        between, haste = member @ W @ member.T, member.sum(axis=1) ** -0.45
        shares = between / between.sum(axis=1)
        firmness = np.triu((shares + shares.T) * np.outer(haste, haste), 1)
        a, b = np.unravel_index(firmness.argmax(), firmness.shape)
        labels = np.where(labels == names[b], names[a], labels)
        yield (
            list(np.flatnonzero(member[a])),
            list(np.flatnonzero(member[b])),
            firmness[a, b],
            labels,
        )


def worths(W, flatness):
    """By the set of its rows, the worth of every merged group but the last, and its price share."""
    found = {}
    for a, b, *_ in list(merges(W))[:-1]:
        size, share = len(a + b), len(a + b) / len(W)
        leak = normalised_cut(W, a + b, np.setdiff1d(range(len(W)), a + b))
        split = normalised_cut(W, a, b)
        odds = 2.1 ** (1 - flatness) * 0.06**flatness / (leak + 1.3 / size)
        odds *= (split + flatness / size) ** (1 - 0.6 * flatness)
        rest = max(1 - share, (odds / (1 + odds)) ** 20) ** (0.2 - 0.1 * flatness)
        certainty = (1 + (leak + 0.1 / size) / (0.3 * (split + 1.1 / size))) ** -10
        waived = min(1, 6 * certainty) * np.exp(-share / 0.03)
        found[frozenset(a + b)] = share**0.85 * rest * odds / (1 + odds), 1 - waived
    return found


def priced_worth(worth, flatness, k):
    """Of the best k disjoint groups, found by trying all."""
    total, payers = max(
        tuple(np.sum([worth[group] for group in groups], axis=0))
        for groups in itertools.combinations(worth, k)
        if sum(map(len, groups)) == len(frozenset().union(*groups))
    )
    return total / payers ** ((1 - flatness) * 0.0185 * np.log(payers) + flatness * 0.09)
