"""Outlier-resistant single linkage."""

import copy
from typing import Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from . import _core
from ._dendrogram import Dendrogram
from ._estimators import NeighbourClusterer
from ._execution import running
from ._parameters import check_flag, check_int
from ._spanning_tree import SpanningTree, build_tree, read_source
from ._types import Ints, TableLike


class OutlierSingleLinkage(NeighbourClusterer):
    """Single linkage that outliers cannot break (Klutchnikoff, Poterie and Rouvière).

    Cuts at the largest radius that maximises the size of the `n_clusters`-th largest component.
    The largest components are the clusters; all other points are outliers. The method assumes
    that no cluster is twice the size of another.

    Parameters
    ----------
    n_clusters : int
    smoothing : int
        Mutual reachability from this many neighbours, which weakens thin bridges of noise.
    assign_outliers : bool
        Lets leftover points join the cluster that they reach first along the tree.
    metric, algorithm, n_jobs, progress
        As in `minimum_spanning_tree`.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0 by falling size before outliers are assigned; -1 marks an outlier.
    radius_ : float
        The longest edge within the cut.
    spanning_tree_ : SpanningTree
    dendrogram_ : Dendrogram
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        smoothing: int = 0,
        assign_outliers: bool = False,
        metric: str = "euclidean",
        algorithm: str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.smoothing = smoothing
        self.assign_outliers = assign_outliers
        self.metric = metric
        self.algorithm = algorithm
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None) -> Self:
        """Build the spanning tree of X and cut it. `y` is ignored."""
        options = self._cut_options()
        source = read_source(X, self.metric)
        with running(self.n_jobs, self.progress) as run:
            tree = build_tree(source, self.smoothing, self.algorithm, run)
        cut = _core.outlier_resistant_cut(tree.edges, tree.lengths, *options)
        self._remember_source(X, source, tree.n_points)
        self.spanning_tree_: SpanningTree = tree
        self._store(cut)
        return self

    def predict(self, X: TableLike) -> Ints:
        """The label of each row's nearest training row.

        Without `assign_outliers`, a row farther than `radius_` from all of them is an outlier.
        With `metric="precomputed"`, X holds the distances from new rows to the training rows.
        """
        rows, distances = self._nearest(X)
        return np.where(distances <= self._reach, self.labels_[rows], -1)

    def recut(self, n_clusters: int, *, assign_outliers: bool | None = None) -> Self:
        """A fitted model for another number of clusters, which shares this one's tree."""
        check_is_fitted(self)
        model = copy.copy(self)
        model.n_clusters = n_clusters
        if assign_outliers is not None:
            model.assign_outliers = assign_outliers
        tree = self.spanning_tree_
        model._store(_core.outlier_resistant_cut(tree.edges, tree.lengths, *model._cut_options()))
        return model

    @property
    def dendrogram_(self) -> Dendrogram:
        """The single-linkage hierarchy, built from the tree on each use."""
        check_is_fitted(self)
        return self.spanning_tree_.dendrogram()

    def _cut_options(self) -> tuple[int, bool]:
        return check_int("n_clusters", self.n_clusters, 1), check_flag(
            "assign_outliers", self.assign_outliers
        )

    def _store(self, cut: tuple[Ints, float]) -> None:
        self.labels_, self.radius_ = cut
        self._reach = float(np.finfo(np.float64).max) if self.assign_outliers else self.radius_
