"""HDBSCAN with the parameters and attributes of the hdbscan package."""

import math
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._base.estimators import Estimator, warn_of_undefined
from .._base.types import Floats, Ints, Rows, TableLike
from .._hierarchy import hdbscan as native
from .._input.clusterings import metric_of
from .._input.parameters import check_choice, check_int, check_real
from .._input.tables import as_rows, is_frame
from .._judge.summary import Clusterer
from .._mst.spanning_tree import SpanningTree
from .._saving.fields import check_fields
from .._saving.layouts import Layout, parameters
from .internals import package_rows, spanning_tree, working
from .prediction_data import PredictionData
from .spellings import check_truth, usual_metric
from .trees import CondensedTree, MinimumSpanningTree, SingleLinkageTree

_ALGORITHMS = (
    "best",
    "generic",
    "prims_kdtree",
    "prims_balltree",
    "boruvka_kdtree",
    "boruvka_balltree",
)


@Layout(
    checked={
        "labels_": "a[n]",
        "probabilities_": "f[n]",
        "condensed_tree_": "hdbscan.CondensedTree(n)",
        "_spanning_tree": "SpanningTree(n)",
        "_exemplar_rows": "list",
        "_data": "hdbscan.PredictionData(n)|None",
    },
    unchecked=["outlier_scores_", "cluster_persistence_"],
    prefix="hdbscan.",
)
class HDBSCAN(Clusterer, Estimator):
    """The dense spots in noise, for programs that were written for the hdbscan package.

    It has that package's parameters and meanings. `spanwood.HDBSCAN` has scikit-learn's.

    Parameters
    ----------
    min_cluster_size : int, default=5
        Smaller groups are noise.
    min_samples : int, optional
        A row's core distance is the least within which this many other rows lie, or all of them if
        there are fewer. By default it is `min_cluster_size`.
    cluster_selection_epsilon : float, default=0.0
        Clusters that part at a smaller distance than this are merged.
    cluster_selection_persistence : float, default=0.0
        A group is dropped from the condensed tree if density, which is one over distance, rises by
        less than this from its birth to its peak.
    max_cluster_size : int, default=0
        "eom" passes over larger clusters. 0 sets no limit.
    metric : str or callable, default="euclidean"
        As in `spanwood.HDBSCAN`. "haversine" takes radians, and "arccos" means "cosine".
    alpha : float, default=1.0
        Distances between rows are divided by this, but core distances are not.
    p : float, optional
        The power of the "minkowski" metric, which is 2 by default. Other metrics ignore it.
    algorithm, leaf_size, memory, approx_min_span_tree : ignored
        There is one algorithm, and its tree is exact.
    gen_min_span_tree, prediction_data, branch_detection_data : ignored
        The spanning tree and the rows are always kept.
    core_dist_n_jobs : int, optional
        Threads. None uses the cores that the process may use.
    cluster_selection_method : {"eom", "leaf"}, default="eom"
        The most stable clusters (excess of mass), or the finest.
    allow_single_cluster : bool, default=False
        Whether the result may be one cluster, where the data hold no more than that.
    match_reference_implementation : bool, default=False
        Whether `min_samples` counts the row itself, and a cluster needs more than
        `min_cluster_size` rows.
    cluster_selection_epsilon_max : float, default=inf
        "eom" passes over clusters that are born at a greater distance.
    metric_params : dict, optional
        The metric's parameters.
    **kwargs
        More of the metric's parameters. They are put in `metric_params`, so `clone` keeps them.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0, in the order in which the clusters part from the rest as density rises. -1 is
        noise, as is any row with NaN or infinity.
    probabilities_ : array of shape (n,)
        The strength of each row's membership, from 0 to 1.
    outlier_scores_ : array of shape (n,)
        GLOSH, from 0 at a peak of density to 1 far from any.
    cluster_persistence_ : array of shape (n_clusters,)
        From 0 for a fleeting cluster to 1.
    condensed_tree_ : spanwood.hdbscan.plots.CondensedTree
        The groups among which the clusters were chosen.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> X = [[0], [1], [2], [3], [20], [21], [22], [90]]
    >>> hdbscan.HDBSCAN(min_cluster_size=3, min_samples=2).fit_predict(X).tolist()
    [0, 0, 0, 0, 1, 1, 1, -1]
    """

    labels_: Ints
    probabilities_: Floats
    condensed_tree_: CondensedTree
    _spanning_tree: SpanningTree
    _exemplar_rows: list[Ints]
    _data: PredictionData | None
    """None if the distances were precomputed."""
    _haversine_units = "radians"

    def __init__(
        self,
        min_cluster_size: int = 5,
        min_samples: int | None = None,
        cluster_selection_epsilon: float = 0.0,
        cluster_selection_persistence: float = 0.0,
        max_cluster_size: int | None = 0,
        metric: Any = "euclidean",
        alpha: float = 1.0,
        p: float | None = None,
        algorithm: str = "best",
        leaf_size: int = 40,
        memory: Any = None,
        approx_min_span_tree: bool = True,
        gen_min_span_tree: bool = False,
        core_dist_n_jobs: int | None = None,
        cluster_selection_method: str = "eom",
        allow_single_cluster: bool = False,
        prediction_data: bool = False,
        branch_detection_data: bool = False,
        match_reference_implementation: bool = False,
        cluster_selection_epsilon_max: float = math.inf,
        *,
        metric_params: dict[str, Any] | None = None,
        **kwargs: Any,
    ) -> None:
        self.min_cluster_size = min_cluster_size
        self.min_samples = min_samples
        self.cluster_selection_epsilon = cluster_selection_epsilon
        self.cluster_selection_persistence = cluster_selection_persistence
        self.max_cluster_size = max_cluster_size
        self.metric = metric
        self.alpha = alpha
        self.p = p
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.memory = memory
        self.approx_min_span_tree = approx_min_span_tree
        self.gen_min_span_tree = gen_min_span_tree
        self.core_dist_n_jobs = core_dist_n_jobs
        self.cluster_selection_method = cluster_selection_method
        self.allow_single_cluster = allow_single_cluster
        self.prediction_data = prediction_data
        self.branch_detection_data = branch_detection_data
        self.match_reference_implementation = match_reference_implementation
        self.cluster_selection_epsilon_max = cluster_selection_epsilon_max
        self.metric_params = metric_params
        self._add_metric_params(kwargs)

    def set_params(self, **params: Any) -> Self:
        """Change parameters.

        Parameters
        ----------
        **params
            As in the constructor, so any other name is a parameter of the metric.

        Returns
        -------
        self
            The same model.
        """
        own = parameters(type(self))
        others = {name: params.pop(name) for name in list(params) if name not in own}
        super().set_params(**params)
        self._add_metric_params(others)
        return self

    def fit(self, X: TableLike, y: object = None) -> Self:
        """Find the clusters.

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
        options, min_samples, params = self._cut_options(), self._min_samples(), self._params()
        check_choice("algorithm", self.algorithm, _ALGORITHMS)
        check_int("leaf_size", self.leaf_size, 1)
        alpha = check_real("alpha", self.alpha, ends="()")
        table = None if self.metric == "precomputed" else as_rows(X, finite=False)
        rows = package_rows(X if table is None else table, self.metric, params)
        with working(self.core_dist_n_jobs, X) as run:
            unusable, marks = rows.engine.unusable(None, True)
            counted = np.ones(len(rows))
            counted[unusable] = 0
            with_itself = min_samples + (not self.match_reference_implementation)
            tree = spanning_tree(
                rows, min(with_itself, int(counted.sum()) or 1), min_samples, alpha, run
            )
            condensed, (labels, probabilities, scores), persistence, exemplars = _core.compat_cut(
                tree.edges, tree.lengths, counted, *options, run
            )
        warn_of_undefined(unusable[marks == -1])
        data = (
            None if table is None else PredictionData._of(table, self.metric, params, min_samples)
        )
        self._remember_columns(X if is_frame(X) else None, np.empty((0, rows.shape[1])))
        self.labels_, self.probabilities_, self.outlier_scores_ = labels, probabilities, scores
        self.cluster_persistence_ = persistence
        self.condensed_tree_ = CondensedTree._adopt(condensed)
        self._spanning_tree, self._exemplar_rows, self._data = tree, exemplars, data
        return self

    def predict(self, X: TableLike) -> Ints:
        """The labels that `approximate_predict` gives.

        Parameters
        ----------
        X : table of shape (m, d)
            The new rows.

        Returns
        -------
        labels : int array of shape (m,)
            As in `labels_`.
        """
        return self._memberships(X)[0]

    def generate_prediction_data(self) -> None:
        """Index the training rows now, which the first prediction would otherwise do."""
        with working(self.core_dist_n_jobs) as run:
            self._rows_for("prediction")._core_distances(run)

    def dbscan_clustering(self, cut_distance: float, min_cluster_size: int = 5) -> Ints:
        """The labels of DBSCAN at this distance, except that its border points are noise.

        Parameters
        ----------
        cut_distance : float
            The distance, which DBSCAN calls eps.
        min_cluster_size : int, default=5
            Smaller groups are noise.

        Returns
        -------
        labels : int array of shape (n,)
            One for each training row; -1 is noise.
        """
        return self.single_linkage_tree_.get_clusters(cut_distance, min_cluster_size)

    def weighted_cluster_centroid(self, cluster_id: int) -> Floats:
        """The mean of a cluster's rows, which count by their probabilities.

        Parameters
        ----------
        cluster_id : int
            The cluster's label.

        Returns
        -------
        centroid : array of shape (d,)
            It takes no account of the metric.
        """
        data, rows = self._rows_for("a centroid"), self._members(cluster_id)
        return data._centroid(rows, self.probabilities_[rows])

    def weighted_cluster_medoid(self, cluster_id: int) -> Floats:
        """The row of a cluster that is nearest to its others, which count by their probabilities.

        This takes time in the square of the cluster's size.

        Parameters
        ----------
        cluster_id : int
            The cluster's label.

        Returns
        -------
        medoid : array of shape (d,)
            One of the training rows.
        """
        data, rows = self._rows_for("a medoid"), self._members(cluster_id)
        with working(self.core_dist_n_jobs) as run:
            return data._medoid(rows, self.probabilities_[rows], run)

    @property
    def single_linkage_tree_(self) -> SingleLinkageTree:
        """The hierarchy before it is condensed."""
        check_is_fitted(self)
        return SingleLinkageTree._of(self._spanning_tree)

    @property
    def minimum_spanning_tree_(self) -> MinimumSpanningTree:
        """The minimum spanning tree under mutual reachability."""
        check_is_fitted(self)
        rows = None if self._data is None else self._data.raw_data
        return MinimumSpanningTree._of(
            self._spanning_tree, rows if isinstance(rows, np.ndarray) else None
        )

    @property
    def prediction_data_(self) -> PredictionData:
        """The training rows, as they are kept for prediction."""
        return self._rows_for("prediction_data_", AttributeError)

    @property
    def exemplars_(self) -> list[Floats]:
        """For each cluster, the rows at its peaks of density."""
        return list(map(self._rows_for("exemplars_", AttributeError)._dense, self._exemplar_rows))

    @property
    def relative_validity_(self) -> float:
        """A quick relative of `validity_index`, to compare fits of the same rows. Higher is better.

        Each cluster compares its longest edge in the spanning tree with its shortest edge to
        another cluster.
        """
        check_is_fitted(self)
        tree = self._spanning_tree
        return _core.relative_validity(tree.edges, tree.lengths, self.condensed_tree_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = native.HDBSCAN(metric=self.metric).__sklearn_tags__().input_tags
        return tags

    def _check(self) -> None:
        for rows in getattr(self, "_exemplar_rows", ()):
            n = self._spanning_tree.n_points
            check_fields("HDBSCAN", {"exemplars_": rows}, {"exemplars_": "i[m]<n"}, n=n)

    def _add_metric_params(self, more: dict[str, Any]) -> None:
        # A `metric_params` of the wrong type stays, for `fit` to refuse.
        if more and isinstance(self.metric_params, dict | None):
            self.metric_params = {**(self.metric_params or {}), **more}

    def _params(self) -> dict[str, Any]:
        """Those of the metric, with `p` if it takes that."""
        if not isinstance(self.metric_params, dict | None):
            raise ValueError(f"metric_params must be a dict or None, got {self.metric_params!r}")
        params = dict(metric_of(self)[1] or {})
        if params and self.metric == "precomputed":
            raise ValueError(
                f"unexpected argument {min(params)!r}: precomputed distances take none"
            )
        return params

    @property
    def _usual_metric(self) -> Any:
        return usual_metric(self.metric)

    def _min_samples(self) -> int:
        given = self.min_cluster_size if self.min_samples is None else self.min_samples
        return check_int("min_samples", given, 1)

    def _cut_options(self) -> tuple[int, bool, float, float, bool, float, float]:
        method, most = self.cluster_selection_method, self.max_cluster_size
        widest = self.cluster_selection_epsilon_max
        one_more = check_truth(
            "match_reference_implementation", self.match_reference_implementation
        )
        return (
            check_int("min_cluster_size", self.min_cluster_size, 2) + one_more,
            check_choice("cluster_selection_method", method, ("eom", "leaf")) == "leaf",
            check_real("cluster_selection_epsilon", self.cluster_selection_epsilon),
            check_int("max_cluster_size", 0 if most is None else most, 0) or math.inf,
            check_truth("allow_single_cluster", self.allow_single_cluster),
            check_real("cluster_selection_epsilon_max", widest, ends="[]"),
            check_real("cluster_selection_persistence", self.cluster_selection_persistence),
        )

    def _rows_for(self, need: str, error: type[Exception] = ValueError) -> PredictionData:
        check_is_fitted(self)
        if self._data is None:
            raise error(f"{need} needs points, but this model was fitted on precomputed distances")
        return self._data

    def _members(self, cluster_id: int) -> Ints:
        rows = np.flatnonzero(self.labels_ == check_int("cluster_id", cluster_id, 0))
        if not len(rows):
            raise ValueError(f"no cluster has the label {cluster_id}")
        return rows

    def _new_table(self, X: TableLike) -> Rows:
        rows = self._rows_for("prediction")._rows
        if is_frame(X):
            self._check_columns(X)
        table = as_rows(X, finite=False)
        if not is_frame(X):
            self._check_columns(table)
        warn_of_undefined(rows.engine.unusable(table, False)[0])
        return table

    def _memberships(self, X: TableLike) -> tuple[Ints, Floats, Floats, Ints]:
        """Of new rows: labels, probabilities, outlier scores, and the rows that they hang from."""
        table = self._new_table(X)
        with working(self.core_dist_n_jobs, X) as run:
            anchors, lengths = self.prediction_data_._attach(table, run)
            labels, probabilities, scores = _core.compat_memberships(
                self.condensed_tree_, anchors, lengths, run
            )
        # Users may have renamed the labels.
        labels = np.where(labels < 0, -1, self.labels_[anchors])
        return labels, probabilities, scores, np.where(lengths < np.inf, anchors, -1)
