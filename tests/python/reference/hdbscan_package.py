"""The hdbscan package's meanings, row by row, from the records of a condensed tree."""

import numpy as np


class Records:
    """`selected` names the clusters' nodes. Densities are one over distances."""

    def __init__(self, records, selected):
        self.n = records["parent"].min()
        self.parent = dict(zip(records["child"], records["parent"], strict=True))
        self.leaves_at = dict(zip(records["child"], records["lambda_val"], strict=True))
        self.selected = [self.n + node for node in selected]

    def line(self, item):
        """From a row or node up to the root."""
        return [item, *self.line(self.parent[item])] if item != self.n else [item]

    def end(self, node):
        return max(at for child, at in self.leaves_at.items() if self.parent[child] == node)

    def peak(self, node):
        return max(at for child, at in self.leaves_at.items() if node in self.line(child)[1:])

    def place(self, anchor, density):
        """A new row's label, probability and outlier score."""
        score = max(0, 1 - density / self.peak(self.parent[anchor]))
        for label, node in enumerate(self.selected):
            if node in self.line(anchor) and density > self.leaves_at[node]:
                return label, min(1, density / self.end(node)), score
        return -1, 0, score

    def shares(self, anchor, density, to_exemplars, *, new):
        node, density = self.parent[anchor], min(density, self.leaves_at[anchor])
        meetings = np.array(
            [
                density
                if cluster in self.line(node) or node in self.line(cluster)
                else self.end(next(up for up in self.line(node) if up in self.line(cluster)))
                for cluster in self.selected
            ]
        )
        heights, distances = meetings / self.end(node), np.maximum(to_exemplars, 1e-200)
        if new:
            powers = 2 / np.maximum(1 - heights, 1e-9)
            weights = np.exp(powers - powers.max()) / np.sqrt(distances)
        else:
            weights = np.exp(np.exp(-1 / heights)) / distances
        in_any = meetings.max() / max(density, self.end(self.selected[meetings.argmax()]))
        return weights / weights.sum() * in_any


def attach(to_training, among_training, min_samples):
    """For one new row: the training row that it hangs from, and the density of that edge."""
    near = np.argsort(to_training, kind="stable")[: 2 * min_samples]
    cores = np.sort(among_training[near], axis=1)[:, min_samples - 1]
    reach = np.maximum(np.maximum(to_training[near], cores), to_training[near[min_samples]])
    return near[reach.argmin()], 1 / reach.min()


def lasting_leaves(node, persistence):
    """The rows of each leaf of a `reference.hdbscan.Node`, once its fleeting nodes are dropped."""
    kept = [
        child
        for child in node.children
        if max(1 / below.death for below in child.all()) - 1 / child.birth >= persistence
    ]
    leaves = [rows for child in kept for rows in lasting_leaves(child, persistence)]
    return leaves if len(leaves) > 1 else [node.rows]


def relative_validity(edges, labels):
    """`edges` has a row (a, b, length) for each edge of the spanning tree."""
    ends, lengths = labels[edges[:, :2].astype(int)], edges[:, 2]
    total = 0
    for cluster in range(labels.max() + 1):
        inside = (ends == cluster).sum(axis=1)
        across = lengths[(inside == 1) & (ends >= 0).all(axis=1)]
        alone = lengths.max() if labels.max() > 0 else lengths[inside == 1].min()
        within, apart = lengths[inside == 2].max(), min(across, default=2 * alone)
        total += (labels == cluster).mean() * (apart - within) / max(apart, within)
    return total
