from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist


def squares(Y, w):
    return float(w @ ((Y - np.average(Y, axis=0, weights=w)) ** 2).sum(axis=1))


def candidate_splits(x, categorical):
    """Every way to send a column's rows left, lowest threshold first."""
    missing = np.isnan(x)
    if categorical:
        codes = np.where(missing, -1, x)
        levels = np.unique(codes)
        return [
            np.isin(codes, subset)
            for r in range(1, len(levels))
            for subset in combinations(levels, r)
        ]
    lows = [x <= value for value in np.unique(x[~missing])]
    return [left for low in lows for left in (low, low | missing) if not left.all()]


def best_split(X, Y, w, min_leaf=1, categorical=()):
    """The greatest gain, and the rows that go left."""
    total, best = squares(Y, w), (-np.inf, None)
    for j, x in enumerate(X.T):
        for left in candidate_splits(x, j in categorical):
            if min(left.sum(), (~left).sum()) >= min_leaf:
                gain = total - squares(Y[left], w[left]) - squares(Y[~left], w[~left])
                if gain > best[0] + 1e-10 * total:
                    best = gain, left
    return best if total > 1e-20 else (-np.inf, None)


def dissimilarity(A, B, delta):
    distances = cdist(A, B)
    means = []
    for nearest in (distances.min(axis=1), distances.min(axis=0)):
        count = max(1, int(delta * len(nearest) + 1e-9))
        means.append(np.cumsum(np.sort(nearest))[count - 1] / count)
    return max(means)


def cubt(
    X, k=None, min_split=10, min_deviance=0.001, delta=0.2, prune=0, eta=np.inf, quantile=None
):
    """The rows of the maximal tree's leaves, of the pruned tree's, and of the clusters.

    A leaf is known by its path from the root, as text of 0s and 1s.
    """
    ones = np.ones(len(X))
    least = (min_deviance - 1e-12) * squares(X, ones)
    leaves, splits = {"": np.arange(len(X))}, {}
    while True:
        for path, rows in leaves.items():
            if path not in splits:
                splits[path] = best_split(X[rows], X[rows], ones[rows])
        open_leaves = [p for p in leaves if splits[p][1] is not None]
        large = [p for p in open_leaves if len(leaves[p]) >= min_split]
        choices = [p for p in large if splits[p][0] >= least]
        if not choices and len(leaves) < (k or 1):
            min_split = min_split if large else 2
            choices = large or open_leaves
        if not choices:
            break
        path = max(choices, key=lambda p: splits[p][0])
        rows, left = leaves.pop(path), splits[path][1]
        leaves |= {path + "0": rows[left], path + "1": rows[~left]}
    maximal = [leaves[p] for p in sorted(leaves)]

    def between(a, b):
        return dissimilarity(X[a], X[b], delta)

    while prune > 0 and len(leaves) > (k or 1):
        parents = [p[:-1] for p in leaves if p.endswith("0") and p[:-1] + "1" in leaves]
        value, parent = min((between(leaves[p + "0"], leaves[p + "1"]), p) for p in parents)
        if value > prune:
            break
        leaves[parent] = np.r_[leaves.pop(parent + "0"), leaves.pop(parent + "1")]
    pruned = [leaves[p] for p in sorted(leaves)]

    groups = list(pruned)
    if quantile is not None and len(groups) > 1:
        eta = np.quantile([between(a, b) for a, b in combinations(groups, 2)], quantile)
    while len(groups) > (k or 1):
        value, a, b = min(
            (between(groups[a], groups[b]), a, b) for a, b in combinations(range(len(groups)), 2)
        )
        if value >= eta:
            break
        groups[a] = np.r_[groups[a], groups.pop(b)]
    return maximal, pruned, groups
