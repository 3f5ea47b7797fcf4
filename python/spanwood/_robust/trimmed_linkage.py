"""Density-trimmed single linkage."""

from collections.abc import Sequence
from typing import Any, Self

from sklearn.utils import Tags

from .. import _core
from .._base.estimators import NEIGHBOUR_FIELDS, SpanningTreeClusterer
from .._base.execution import running
from .._base.types import Reals, TableLike
from .._density.kernel_density import KernelDensity
from .._input.parameters import check_choice, check_flag, check_int
from .._mst.spanning_tree import SpanningTree
from .._neighbours.training_rows import Points
from .._saving.layouts import Layout
from .._space.distances import read_points
from .truncation import TruncationPath, check_exponents


@Layout(
    checked={**NEIGHBOUR_FIELDS, "spanning_tree_": "SpanningTree", "_reach": "float"},
    unchecked=["density_", "path_", "n_kept_", "kept_"],
)
class TrimmedSingleLinkage(SpanningTreeClusterer):
    """Single linkage on the dense points only, which cures chaining (Tabakis 1992, section 7.1).

    Ranks the points by density, keeps as many as maximise the statistic T of `truncation_path`, and
    cuts the longest edge among them. For more clusters it repeats that on the groups, the one with
    the highest T first. Distances are Euclidean.

    `predict` calls a row an outlier if no training row is within the length of that edge.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    bandwidth : str, float or array of shape (d,), default="auto"
        As in `KernelDensity`, whose leave-one-out values rank the points.
    kernel : {"gaussian", "epanechnikov"}, default="gaussian"
        The kernel of that density.
    density : {"kernel", "neighbors"}, default="kernel"
        "neighbors" ranks by the distance to the `n_neighbors`-th nearest point instead, which suits
        many columns.
    n_neighbors : int, default=10
        The neighbour that `density="neighbors"` measures to. At most n - 1 are used.
    exponents : (r1, r2, r3), default=(1, 1, 1)
        The powers of the smaller side, the longest edge and the larger side in T.
    assign_outliers : bool, default=False
        Lets trimmed points join the cluster that they reach first along the tree of all points.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0 by falling size before outliers are assigned; -1 marks a trimmed point.
    density_ : array of shape (n,)
        The scores that ranked the points: log density, or minus the log of the distance.
    path_ : TruncationPath
        The path of all the points, which makes the first split.
    n_kept_ : int
        The level chosen on it. Further splits may trim more.
    kept_ : int array of length `n_kept_`
        The rows at that level, ascending.
    spanning_tree_, dendrogram_
        Of those rows: point i is row `kept_[i]`.

    Examples
    --------
    >>> import spanwood as sw
    >>> X, truth = sw.datasets.make_bridge(random_state=0)
    >>> labels = sw.TrimmedSingleLinkage(2, assign_outliers=True).fit_predict(X)
    >>> sw.metrics.groups_recovered(truth, labels)
    True
    """

    metric = "euclidean"

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        bandwidth: Any = "auto",
        kernel: str = "gaussian",
        density: str = "kernel",
        n_neighbors: int = 10,
        exponents: Sequence[float] = (1, 1, 1),
        assign_outliers: bool = False,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.density = density
        self.n_neighbors = n_neighbors
        self.exponents = exponents
        self.assign_outliers = assign_outliers
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None) -> Self:
        """Rank, trim and split the rows.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.
        y : ignored
            Accepted so that the model works in a pipeline.

        Returns
        -------
        self
            The fitted model.
        """
        n_clusters = check_int("n_clusters", self.n_clusters, 1)
        assign = check_flag("assign_outliers", self.assign_outliers)
        exponents = check_exponents(self.exponents)
        source = Points(read_points(X), self.metric, {})
        if len(source) < max(2, n_clusters):
            raise ValueError(
                f"n_clusters={n_clusters} needs at least {max(2, n_clusters)} rows, "
                f"got n_samples={len(source)}"
            )
        scores = self._scores(source.values)
        with running(self.n_jobs, self.progress) as run:
            labels, path, kept, tree, reach = _core.trimmed_single_linkage(
                source.values, scores, exponents, n_clusters, assign, run
            )
        self._remember_source(X, source.kept())
        self.labels_, self.kept_, self.n_kept_ = labels, kept, len(kept)
        self.density_ = scores.values()
        self.path_ = TruncationPath(*path)
        self.spanning_tree_ = SpanningTree._adopt(tree)
        self._reach = reach
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = False
        return tags

    def _scores(self, points: Reals) -> _core.DensityScores:
        if check_choice("density", self.density, ["kernel", "neighbors"]) == "neighbors":
            k = check_int("n_neighbors", self.n_neighbors, 1)
            with running(self.n_jobs, self.progress) as run:
                return _core.neighbour_scores(points, k, run)
        estimator = KernelDensity(
            self.bandwidth, kernel=self.kernel, n_jobs=self.n_jobs, progress=self.progress
        )
        bandwidth = estimator.fit(points).bandwidth_
        kernel = _core.DensityKernel.__members__[self.kernel]
        with running(self.n_jobs, self.progress) as run:
            return _core.kernel_scores(points, bandwidth, kernel, run)
