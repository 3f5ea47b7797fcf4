"""Agglomerative clustering with SciPy's call and SciPy's result."""

from typing import Any, Self

from scipy import sparse

from .. import _core
from .._base.estimators import NEIGHBOUR_FIELDS, NeighbourClusterer, wrap_source
from .._base.execution import running
from .._base.types import Floats, TableLike
from .._input.parameters import check_choice, check_flag, check_int, check_real, warn
from .._input.tables import as_array, is_frame
from .._neighbours.training_rows import TrainingRows, read_rows
from .._saving.layouts import Layout
from .connectivity import connected_linkage
from .dendrogram import Dendrogram


def _linkage_matrix(
    rows: TrainingRows, method: str, beta: float, run: _core.Run, connectivity: Any = None
) -> Floats:
    chosen = _core.Linkage[check_choice("the linkage method", method, _core.Linkage.__members__)]
    options = (chosen, check_real("beta", beta, -1, 1), run)
    if connectivity is not None:
        return connected_linkage(rows, connectivity, *options)
    return _core.linkage(rows.engine, None, *options)


def linkage(
    X: TableLike,
    method: str = "single",
    metric: Any = "euclidean",
    optimal_ordering: bool = False,
    *,
    beta: float = -0.15,
    n_jobs: int | None = None,
    progress: bool = False,
    **metric_params: Any,
) -> Floats:
    """The linkage matrix of X, as `scipy.cluster.hierarchy.linkage` gives it.

    Parameters
    ----------
    X : table or sparse matrix of shape (n, d), or condensed distances
        As in SciPy, a 1-D X holds distances. With `metric="precomputed"`, X may also be a square
        matrix or, for single linkage, a sparse graph.
    method : str, default="single"
        "single", "complete", "average", "weighted", "centroid", "median", "ward" or "flexible". On
        points, single, centroid, median and ward need O(n) memory. The rest keep all distances.
    metric : str or callable, default="euclidean"
        Any metric of `pairwise_distances` or of scikit-learn, a function, or "precomputed".
        Centroid, median and ward need a Euclidean one.
    optimal_ordering : bool, default=False
        Swaps the sides of merges so that the distances between neighbouring leaves add up to the
        least. It takes up to O(n³) time, and 16n² bytes.
    beta : float, default=-0.15
        The parameter of flexible linkage, from -1 up to 1.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.
    **metric_params
        The metric's parameters, as `pairwise_distances` lists them.

    Returns
    -------
    Z : array of shape (n - 1, 4)
        For each merge: its two nodes, its height and its size. `Dendrogram` takes it.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.linkage([[0], [1], [5]], "complete").tolist()
    [[0.0, 1.0, 1.0, 2.0], [2.0, 3.0, 5.0, 3.0]]
    """
    reorder = check_flag("optimal_ordering", optimal_ordering)
    if not is_frame(X) and not sparse.issparse(X):
        X = as_array(X)
        metric = "precomputed" if X.ndim == 1 else metric
    rows = read_rows(X, metric, metric_params)
    with running(n_jobs, progress, X) as run:
        Z = _linkage_matrix(rows, method, beta, run)
        return _core.optimal_leaf_ordering(Z, rows.engine, run) if reorder and len(Z) > 1 else Z


@Layout(
    checked=NEIGHBOUR_FIELDS,
    unchecked=["n_clusters_", "dendrogram_"],
    old_values={"connectivity": None},
    upgrades={3: wrap_source},
)
class HierarchicalClustering(NeighbourClusterer):
    """Agglomerative clustering, cut to a number of clusters or at a height.

    Parameters
    ----------
    n_clusters : int or None, default=2
        The number of clusters. Pass None to cut at `distance_threshold` instead.
    linkage : str, default="ward"
        A `method` of `spanwood.linkage`.
    distance_threshold : float, optional
        With `n_clusters=None`, keeps the merges of at most this height.
    connectivity : matrix of shape (n, n), or function, optional
        Two clusters may merge only if an entry that is not zero links a row of each, as in
        scikit-learn. It may be sparse, or a function that makes the matrix from the rows.
    metric : str or callable, default="euclidean"
        Any metric of `pairwise_distances` or of scikit-learn, a function, or "precomputed".
    metric_params : dict, optional
        The metric's parameters, as `pairwise_distances` lists them.
    beta : float, default=-0.15
        The parameter of flexible linkage, from -1 up to 1.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0, in order of each cluster's first row.
    n_clusters_ : int
        The number of clusters.
    dendrogram_ : Dendrogram
        Cut it for any other number of clusters.

    Examples
    --------
    >>> import spanwood as sw
    >>> model = sw.HierarchicalClustering(2).fit([[0], [1], [9], [10]])
    >>> model.labels_.tolist(), model.predict([[8]]).tolist()
    ([0, 0, 1, 1], [1])
    """

    _has_outliers = False

    def __init__(
        self,
        n_clusters: int | None = 2,
        *,
        linkage: str = "ward",
        distance_threshold: float | None = None,
        connectivity: Any = None,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        beta: float = -0.15,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.linkage = linkage
        self.distance_threshold = distance_threshold
        self.connectivity = connectivity
        self.metric = metric
        self.metric_params = metric_params
        self.beta = beta
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None) -> Self:
        """Build the hierarchy and cut it.

        Parameters
        ----------
        X : table or sparse matrix of shape (n, d)
            The rows or, with `metric="precomputed"`, the distances between them.
        y : ignored
            Accepted so that the model works in a pipeline.

        Returns
        -------
        self
            The fitted model.
        """
        if (self.n_clusters is None) == (self.distance_threshold is None):
            raise ValueError("exactly one of n_clusters and distance_threshold must be None")
        if self.n_clusters is None:
            check_real("distance_threshold", self.distance_threshold)
        else:
            check_int("n_clusters", self.n_clusters, 1)
        source = read_rows(X, self.metric, self.metric_params)
        with running(self.n_jobs, self.progress, X) as run:
            matrix = _linkage_matrix(source, self.linkage, self.beta, run, self.connectivity)
            dendrogram = Dendrogram(matrix)
            labels = dendrogram.cut(self.n_clusters, height=self.distance_threshold)
            count = int(labels.max()) + 1
            if self.connectivity is None:
                separates = count > 1 and matrix[1 - count, 2] == 0
            else:  # equal rows that are not neighbours need not merge first
                separates = bool((labels[source.engine.first_copies(run)] != labels).any())
        if separates:
            warn(f"n_clusters={count} separates equal rows, which predict cannot tell apart")
        self._remember_source(X, source.kept())
        self.dendrogram_, self.labels_, self.n_clusters_ = dendrogram, labels, count
        return self
