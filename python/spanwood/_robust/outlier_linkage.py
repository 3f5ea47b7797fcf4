"""Outlier-resistant single linkage."""

import copy
from typing import Any, Self

from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._base.estimators import (
    NEIGHBOUR_FIELDS,
    SpanningTreeClusterer,
    warn_of_undefined,
    wrap_source,
)
from .._base.execution import running
from .._base.types import Ints, TableLike
from .._input.parameters import check_flag, check_int
from .._mst.spanning_tree import SpanningTree, tree_options
from .._neighbours.training_rows import read_rows
from .._saving.layouts import Layout


@Layout(
    checked={**NEIGHBOUR_FIELDS, "spanning_tree_": "SpanningTree(n)", "_reach": "float"},
    unchecked=["radius_"],
    upgrades={3: wrap_source},
)
class OutlierSingleLinkage(SpanningTreeClusterer):
    """Single linkage that outliers cannot break (Klutchnikoff, Poterie and Rouvière).

    Cuts at the largest radius that maximises the size of the `n_clusters`-th largest component.
    The largest components are the clusters; all other points are outliers. The method assumes
    that no cluster is twice the size of another.

    `predict` calls a row an outlier if it is farther than `radius_` from every training row.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    smoothing : int, default=0
        Makes each edge at least as long as its ends' distances to this many neighbours, which
        weakens thin bridges of noise.
    assign_outliers : bool, default=False
        Lets leftover points join the cluster that they reach first along the tree.
    metric : str or callable, default="euclidean"
        Any metric of `pairwise_distances` or of scikit-learn, a function, or "precomputed".
    metric_params : dict, optional
        The metric's parameters, as `pairwise_distances` lists them.
    algorithm : str, default="auto"
        How the tree is built, as in `minimum_spanning_tree`. The result is the same.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0 by falling size before outliers are assigned; -1 marks an outlier. A row for which
        the metric is undefined, such as zeros under cosine, is always one.
    radius_ : float
        The longest edge within the cut.
    spanning_tree_ : SpanningTree
        The minimum spanning tree of the rows.
    dendrogram_ : Dendrogram
        Its single-linkage hierarchy.

    Examples
    --------
    >>> import spanwood as sw
    >>> X = [[0], [1], [2], [10], [11], [12], [50]]
    >>> sw.OutlierSingleLinkage(2).fit_predict(X).tolist()
    [0, 0, 0, 1, 1, 1, -1]
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        smoothing: int = 0,
        assign_outliers: bool = False,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        algorithm: str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.smoothing = smoothing
        self.assign_outliers = assign_outliers
        self.metric = metric
        self.metric_params = metric_params
        self.algorithm = algorithm
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None) -> Self:
        """Build the spanning tree and cut it.

        Parameters
        ----------
        X : table or sparse matrix of shape (n, d)
            The rows or, with `metric="precomputed"`, their distances or a sparse graph.
        y : ignored
            Accepted so that the model works in a pipeline.

        Returns
        -------
        self
            The fitted model.
        """
        self._cut_options()
        source = read_rows(X, self.metric, self.metric_params)
        options = tree_options(self.smoothing, self.algorithm)
        with running(self.n_jobs, self.progress, X) as run:
            defined = _core.DefinedRows(source.engine)
            tree = SpanningTree._adopt(defined.tree(*options, run))
        cut = self._cut(tree, defined)
        warn_of_undefined(defined.undefined())
        self._remember_source(X, source.kept())
        self.spanning_tree_, (self.labels_, self.radius_, self._reach) = tree, cut
        return self

    def recut(self, n_clusters: int, *, assign_outliers: bool | None = None) -> Self:
        """A fitted model for another number of clusters, which shares this one's tree.

        Parameters
        ----------
        n_clusters : int
            The number of clusters.
        assign_outliers : bool, optional
            By default, as in this model.

        Returns
        -------
        model : OutlierSingleLinkage
            A new model. This one does not change.
        """
        check_is_fitted(self)
        model = copy.copy(self)
        model.n_clusters = n_clusters
        if assign_outliers is not None:
            model.assign_outliers = assign_outliers
        defined = self._source.search(_core.DefinedRows)
        model.labels_, model.radius_, model._reach = model._cut(self.spanning_tree_, defined)
        return model

    def _cut_options(self) -> tuple[int, bool, int]:
        k = check_int("n_clusters", self.n_clusters, 1)
        assign = check_flag("assign_outliers", self.assign_outliers)
        return k, assign, check_int("smoothing", self.smoothing, 0)

    def _cut(self, tree: SpanningTree, defined: _core.DefinedRows) -> tuple[Ints, float, float]:
        with running(self.n_jobs) as run:
            return defined.cut(tree.edges, tree.lengths, *self._cut_options(), run)
