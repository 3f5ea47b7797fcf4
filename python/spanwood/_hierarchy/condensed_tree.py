"""The hierarchy that HDBSCAN chooses its clusters from."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Ints
from .._saving.layouts import Layout, Saved


@Layout(
    checked={
        "parents": "i[m]<=m",
        "deaths": "f[m]",
        "sizes": "f[m]",
        "stabilities": "f[m]",
        "selected": "i[k]<m",
        "_reaches": "f[k]",
        "row_nodes": "i[n]<m",
        "row_distances": "f[n]",
    }
)
class CondensedTree(Saved):
    """The groups of at least `min_cluster_size` rows, at every distance.

    As the distance falls, a node sheds rows, and then splits or vanishes. Node 0 is the root, and
    parents come before their children. The density λ at a distance is one over it.
    `spanwood.plot.condensed_tree` draws it.

    Attributes
    ----------
    parents : int array of shape (n_nodes,)
        -1 for the root.
    births, deaths : arrays of shape (n_nodes,)
        The distances at which each node parts from its siblings, and at which it ends.
    sizes : array of shape (n_nodes,)
        Its weight at birth.
    stabilities : array of shape (n_nodes,)
        Its weight, integrated over density.
    selected : int array of shape (n_clusters,)
        The node of each cluster.
    row_nodes, row_distances : arrays of shape (n,)
        The last node that holds each row, and the distance at which the row leaves it.

    Examples
    --------
    >>> import spanwood as sw
    >>> model = sw.HDBSCAN(3).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> model.condensed_tree_.parents.tolist()
    [-1, 0, 0]
    """

    parents: Ints
    deaths: Floats
    sizes: Floats
    stabilities: Floats
    selected: Ints
    row_nodes: Ints
    row_distances: Floats

    @classmethod
    def _adopt(cls, arrays: dict[str, Any]) -> Self:
        tree = cls()
        vars(tree).update(arrays)
        return tree

    @property
    def births(self) -> Floats:
        """The distance below which each node is apart from its siblings."""
        return np.r_[np.inf, self.deaths[self.parents[1:]]]

    def to_numpy(self) -> NDArray[Any]:
        """A record for each edge, in the layout of the hdbscan package.

        Returns
        -------
        edges : structured array
            The fields are `parent`, `child`, `lambda_val` and `child_size`. Rows keep their
            numbers, and node i is called n + i.
        """
        n = len(self.row_nodes)
        fields = {
            "parent": n + np.r_[self.row_nodes, self.parents[1:]],
            "child": np.r_[:n, n + 1 : n + len(self.parents)],
            "lambda_val": 1 / np.r_[self.row_distances, self.births[1:]],
            "child_size": np.r_[np.ones(n), self.sizes[1:]],
        }
        records = np.empty(len(fields["child"]), [(name, a.dtype) for name, a in fields.items()])
        for name, values in fields.items():
            records[name] = values
        return records[np.lexsort((records["lambda_val"], records["parent"]))]

    def __repr__(self) -> str:
        return (
            f"CondensedTree(n_rows={len(self.row_nodes)}, n_nodes={len(self.parents)}, "
            f"n_clusters={len(self.selected)})"
        )
