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
    """The symmetric weights, the data's flatness, and each point's spacing."""
    D = cdist(X, X)
    near = np.sort(D, axis=1)[:, 1 : degree + 1]
    dimension, radius = local_dimension(near, degree // 3, degree), near[:, -1]
    flatness, unit = min(1, 4 / dimension**2), lower_median(radius)
    spacing = near[:, 1 : max(3, degree // 5)].mean(axis=1)
    foretold = spacing * lower_median(radius / spacing)
    thinness = max(1.9 - local_dimension(near, 2, 8), 0)
    crowding = min(dimension - 1, 1) * (thinness + thinness**3)
    listed = (radius[:, None] >= D) & (D > 0)
    excess = listed * (D**2 - near[:, :1] ** 2)
    rate = 2.3 * (1 + 16 * crowding * degree / 30)
    shares = listed * decay(rate * degree * excess / excess.sum(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    fade = np.minimum(1, 1.1 * foretold[:, None] / (D + np.eye(len(D)))) ** 8
    W = (shares + 2 * np.sqrt(shares * shares.T)) * fade
    W += W.T
    scale = radius * (foretold / radius) ** (0.85 * flatness) / unit
    W /= np.maximum.outer(scale, scale) ** (
        (2 + 2.5 * flatness**0.5) * min(1, 1.25 * dimension - 0.75)
    )
    for a, b in kruskal(D)[0]:
        W[a, b] = W[b, a] = W[a, b] + 1e-16 / (1 + D[a, b] / unit) ** 2
    return W, flatness, spacing


def chance(X, degree, flatness):
    close_by = local_dimension(np.sort(cdist(X, X), axis=1)[:, 1:], 1, degree)
    by_dimension = (0.27 + 0.023 * np.log(len(X))) / close_by**2 - 3.12 / degree / close_by
    return min(0.97, 1.9 / degree**0.5 + 0.3 * flatness + by_dimension - 0.04)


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


def evidence(certainty, whole):
    """That of the best disjoint groups within a set, and the part that is paired across merges."""
    inside = [group for group in certainty if group < whole]
    halves = [group for group in inside if not any(group < other for other in inside)]
    within = [evidence(certainty, half) for half in halves]
    sides = [max((len(g) - 2) * certainty[g], w[0]) for g, w in zip(halves, within, strict=True)]
    across = 2 * min(sides) if len(sides) == 2 else 0
    return sum(sides), max(across, sum(paired for _, paired in within))


def belief(share, chance, weight=1):
    odds = weight * share / (1 - share) * (chance**-10 - 1)
    return odds / (1 + odds)


def worths(X, degree):
    """The flatness, the belief in clusters, and each merged group's worth and share of a price."""
    W, flatness, spacing = links(X, degree)
    by_chance, costs, certainty, found = chance(X, degree, flatness), {}, {}, {}
    for a, b, *_ in list(merges(W))[:-1]:
        rows, others = a + b, np.setdiff1d(range(len(X)), a + b)
        leak, split = normalised_cut(W, rows, others), normalised_cut(W, a, b)
        isolation = cdist(X[rows], X[others]).min() / spacing[rows].mean()
        odds = 0.19 * (1 + (isolation / 3.6) ** 2) * (split + 3.5 / len(rows)) ** 0.85
        certainty[frozenset(rows)] = (1 + (leak + 0.4 / len(rows)) / odds) ** -10
        costs[frozenset(rows)] = leak, split
    for group, (leak, split) in costs.items():
        size, share = len(group), len(group) / len(X)
        apart = min(1, certainty[group] / by_chance**2)
        whole = apart * (1 - belief(evidence(certainty, group)[1] / size, by_chance, 3))
        strays = 0.75 * (1 - 0.56 * flatness)
        odds = 1.65 ** (1 - flatness) * 0.046**flatness / (leak + strays / size)
        odds *= (split + 0.6 * flatness / size) ** (1 - 0.57 * flatness)
        clearness = whole + (1 - whole) * odds / (1 + odds)
        waived = apart * np.exp(-((share / 0.04) ** 2))
        found[group] = share**0.82 * max(1 - share, whole) ** 0.15 * clearness, 1 - waived
    in_table = evidence(certainty, frozenset(range(len(X))))[0] / len(X)
    return flatness, belief(in_table, by_chance), found


def priced_worth(worth, flatness, n, k):
    """Of the best k disjoint groups, found by trying all."""
    bids = (
        np.sum([worth[group] for group in groups], axis=0)
        for groups in itertools.combinations(worth, k)
        if sum(map(len, groups)) == len(frozenset().union(*groups))
    )
    total, payers = max(bids, key=lambda bid: bid[0] - 0.02 * flatness * bid[1])
    power = 0.12 * np.log1p(n) * (1 - flatness)
    return (
        total / (1 + np.log1p(payers / (100 + k - payers))) ** power / payers ** (0.19 * flatness)
    )
