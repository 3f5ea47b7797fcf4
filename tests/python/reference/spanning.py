import numpy as np
from scipy.sparse.csgraph import connected_components


def keys(X, metric="euclidean"):
    """What edges are ordered by: squared distances summed in column order, for euclidean."""
    total = np.zeros((len(X), len(X)))
    for column in np.asarray(X, dtype=float).T:
        gap = np.abs(column[:, None] - column)
        if metric == "chebyshev":
            total = np.maximum(total, gap)
        else:
            total += gap * gap if metric == "euclidean" else gap
    return total


def kruskal(plain, smoothing=0):
    """The tree under the documented order on edges, as edges and keys."""
    core = np.sort(plain, axis=1)[:, smoothing]
    low, high = np.triu_indices(len(plain), 1)
    key = np.maximum(plain[low, high], np.maximum(core[low], core[high]))
    component, chosen = np.arange(len(plain)), []
    order = np.lexsort((high, low, plain[low, high], key))
    for batch in np.array_split(order, len(plain)):
        for e in batch[component[low[batch]] != component[high[batch]]]:
            if component[low[e]] != component[high[e]]:
                component[component == component[low[e]]] = component[high[e]]
                chosen.append(e)
    return np.column_stack([low[chosen], high[chosen]]), key[chosen]


def outlier_single_linkage(distances, k):
    """Labels and radius by trying every radius, or None if none leaves k components."""
    best, previous_count = None, None
    for radius in np.unique(distances):
        count, component = connected_components(distances <= radius)
        if count == previous_count or count < k:
            continue
        previous_count = count
        members = [np.flatnonzero(component == c) for c in range(count)]
        members.sort(key=lambda rows: (-len(rows), rows[0]))
        if best is None or len(members[k - 1]) >= len(best[0][k - 1]):
            best = members, radius
    if best is None:
        return None
    labels = np.full(len(distances), -1)
    for label, rows in enumerate(best[0][:k]):
        labels[rows] = label
    return labels, best[1]


def longest_edge_split(plain):
    """The longest edge's key, and which points lie on the first point's side of it."""
    edges, key = kruskal(plain)
    rest = np.zeros(plain.shape, dtype=bool)
    rest[tuple(edges[:-1].T)] = True
    component = connected_components(rest, directed=False)[1]
    return key[-1], component == component[0]


def truncation_levels(plain, density):
    """For each level: its rows, longest key, and the sizes of the two sides, from scratch."""
    order = np.argsort(-np.asarray(density), kind="stable")
    for m in range(2, len(order) + 1):
        rows = order[:m]
        key, side = longest_edge_split(plain[np.ix_(rows, rows)])
        yield rows, key, *sorted([side.sum(), m - side.sum()])
