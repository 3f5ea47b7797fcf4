"""HDBSCAN: the dense spots in noise."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._base.estimators import warn_of_undefined
from .._base.execution import running
from .._base.living import LIVING_FIELDS, LIVING_OLD_VALUES, LivingClusterer, first_numbers
from .._base.types import Floats, Ints, Rows, TableLike
from .._input.parameters import check_choice, check_flag, check_int, check_real
from .._input.tables import as_weights
from .._mst.spanning_tree import SpanningTree
from .._neighbours.training_rows import TrainingRows, read_rows
from .._saving.layouts import Layout
from .condensed_tree import CondensedTree
from .dendrogram import Dendrogram
from .former_rows import unpack_reachability

_CENTRES = {
    None: (),
    "centroid": ("centroids_",),
    "medoid": ("medoids_",),
    "both": ("centroids_", "medoids_"),
}
_RECUT_OPTIONS = (
    "min_cluster_size",
    "cluster_selection_epsilon",
    "cluster_selection_method",
    "max_cluster_size",
    "allow_single_cluster",
)


@Layout(
    checked={
        **LIVING_FIELDS,
        "spanning_tree_": "SpanningTree(n)",
        "condensed_tree_": "CondensedTree(n)",
        "exemplars_": "list",
        "_weights": "f[n]|None",
        "_cores": "f[n]|None",
        "_alpha": "float",
        "_unusable": "i[u]<n",
        "_unusable_labels": "i[u]",
        "_min_samples": "int",
        "_lacks_rows": "bool",
    },
    unchecked=[
        "n_clusters_",
        "probabilities_",
        "outlier_scores_",
        "cluster_persistence_",
        "centroids_",
        "medoids_",
    ],
    old_values=LIVING_OLD_VALUES | {"_lacks_rows": False},
    upgrades={3: unpack_reachability},
    caches=["_fitted_labels", "_near_rows"],
)
class HDBSCAN(LivingClusterer):
    """The dense spots in noise (Campello, Moulavi, Zimek and Sander, 2015), exactly.

    It takes the arguments of `sklearn.cluster.HDBSCAN`. The partition does not depend on the order
    of the rows, nor on whether they come at once or through `partial_fit`.

    Parameters
    ----------
    min_cluster_size : int, default=5
        Smaller groups are noise.
    min_samples : int, optional
        A row's core distance is the least within which this many rows lie, itself included. More
        make more noise. By default it is `min_cluster_size`.
    cluster_selection_epsilon : float, default=0.0
        Clusters that part at a smaller distance than this are merged.
    max_cluster_size : int, optional
        "eom" passes over larger clusters.
    metric : str or callable, default="euclidean"
        Any of `spanwood.pairwise_distances` or of scikit-learn, or "precomputed" for square or
        condensed distances, or a sparse graph.
    metric_params : dict, optional
        The metric's parameters, as `pairwise_distances` lists them.
    alpha : float, default=1.0
        Distances between rows are divided by this, but core distances are not.
    algorithm : str, default="auto"
        Accepted as in scikit-learn. It changes nothing.
    leaf_size : int, default=40
        Accepted as in scikit-learn. It changes nothing.
    n_jobs : int, optional
        Threads. None uses the cores that the process may use.
    cluster_selection_method : {"eom", "leaf"}, default="eom"
        The most stable clusters (excess of mass), or the finest.
    allow_single_cluster : bool, default=False
        Whether the result may be one cluster, where the data hold no more than that.
    store_centers : {None, "centroid", "medoid", "both"}, optional
        Which of `centroids_` and `medoids_` to compute.
    copy : bool, default=False
        Accepted as in scikit-learn. X is never changed, whatever its value.
    haversine_units : {"radians", "degrees"}, default="radians"
        "radians" takes radians and measures in them. "degrees" takes degrees and measures in
        kilometres, as the rest of spanwood does.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0 by falling size. -1 is noise, -2 a row with infinity, and -3 a row with NaN. A row
        for which the metric is undefined, such as zeros under cosine, is noise.
    all_labels_, all_probabilities_, all_outlier_scores_ : arrays
        After `partial_fit`, these describe all rows, and the plain forms only the latest batch.
    n_clusters_ : int
        The number of clusters, without the noise.
    probabilities_ : array of shape (n,)
        The strength of each row's membership, from 0 to 1.
    outlier_scores_ : array of shape (n,)
        GLOSH, from 0 at a peak of density to 1 far from any.
    cluster_persistence_ : array of shape (n_clusters,)
        From 0 for a fleeting cluster to 1.
    exemplars_ : list of int arrays
        The numbers of the rows at each cluster's peaks.
    centroids_, medoids_ : arrays of shape (n_clusters, d)
        If `store_centers` asks for them. Rows count by their probabilities.
    condensed_tree_ : CondensedTree
        The groups among which the clusters were chosen.
    spanning_tree_ : SpanningTree
        The minimum spanning tree under mutual reachability.
    dendrogram_ : Dendrogram
        The hierarchy before it is condensed.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.HDBSCAN(3).fit_predict([[0], [1], [2], [3], [20], [21], [22], [90]]).tolist()
    [0, 0, 0, 0, 1, 1, 1, -1]
    """

    cluster_persistence_: Floats
    exemplars_: list[Ints]
    condensed_tree_: CondensedTree
    spanning_tree_: SpanningTree
    _weights: Floats | None
    _cores: Floats | None
    _alpha: float
    _unusable: Ints
    _unusable_labels: Ints
    _min_samples: int
    _lacks_rows: bool
    """Format 2 did not keep the rows that had no weight or were not finite."""
    _takes_non_finite = True

    def __init__(
        self,
        min_cluster_size: int = 5,
        min_samples: int | None = None,
        cluster_selection_epsilon: float = 0.0,
        max_cluster_size: int | None = None,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        alpha: float = 1.0,
        algorithm: str = "auto",
        leaf_size: int = 40,
        n_jobs: int | None = None,
        cluster_selection_method: str = "eom",
        allow_single_cluster: bool = False,
        store_centers: str | None = None,
        copy: bool | str = False,
        *,
        haversine_units: str = "radians",
        progress: bool = False,
    ) -> None:
        self.min_cluster_size = min_cluster_size
        self.min_samples = min_samples
        self.cluster_selection_epsilon = cluster_selection_epsilon
        self.max_cluster_size = max_cluster_size
        self.metric = metric
        self.metric_params = metric_params
        self.alpha = alpha
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.n_jobs = n_jobs
        self.cluster_selection_method = cluster_selection_method
        self.allow_single_cluster = allow_single_cluster
        self.store_centers = store_centers
        self.copy = copy
        self.haversine_units = haversine_units
        self.progress = progress

    def fit(self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : table, sparse matrix or Dask array of shape (n, d)
            The rows or, with `metric="precomputed"`, the distances between them.
        y : ignored
            Accepted so that the model works in a pipeline.
        sample_weight : array of shape (n,), optional
            A row of weight w counts as w equal rows. One of weight 0 is labelled as a new row would
            be.

        Returns
        -------
        self
            The fitted model.
        """
        self._check_parameters()
        rows = self._read_rows(X, jobs_on_dask=self.n_jobs or 1)
        fitted = self._results(X, rows, as_weights(sample_weight, len(rows)), None)
        self._remember_source(X, rows.kept(recognisable=True))
        self._store(fitted)
        return self

    def predict(self, X: TableLike, *, return_probabilities: bool = False) -> Any:
        """The cluster of each row's nearest training row, if the row is dense enough to be in it.

        The clusters do not change.

        Parameters
        ----------
        X : table of shape (m, d)
            The new rows or, with `metric="precomputed"`, their distances to the training rows.
        return_probabilities : bool, default=False
            Whether to return the strength of each row's membership too.

        Returns
        -------
        labels : int array of shape (m,)
            As in `labels_`.
        probabilities : array of shape (m,)
            As in `probabilities_`. They are returned only if asked for.
        """
        labels, probabilities, _ = self._memberships(X)
        pair = check_flag("return_probabilities", return_probabilities)
        return (labels, probabilities) if pair else labels

    def outlier_scores(self, X: TableLike) -> Floats:
        """What `outlier_scores_` is for the training rows, for any rows.

        Parameters
        ----------
        X : table of shape (m, d)
            As in `predict`.

        Returns
        -------
        scores : array of shape (m,)
            From 0 at a peak of density to 1 far from any.
        """
        scores: Floats = self._memberships(X)[2]
        return scores

    def membership_vectors(self, X: TableLike) -> Floats:
        """Each row's share of each cluster, even for rows that are noise.

        Parameters
        ----------
        X : table of shape (m, d)
            As in `predict`.

        Returns
        -------
        shares : array of shape (m, n_clusters)
            A labelled row's largest share is in its own cluster, and its shares add up to its
            probability.
        """

        def share_out(queries: Rows, are_own: bool, run: _core.Run) -> tuple[Ints, Floats]:
            clusters = self.condensed_tree_, self.exemplars_, (self._numbering or {}).get("labels")
            unusable, shares = self._reach().shares(*clusters, queries, are_own, run)
            return _undefined(unusable), shares.reshape(queries.shape[0], len(self.exemplars_))

        return self._ask(X, share_out)[0]

    def recut(self, min_cluster_size: int | None = None, **options: Any) -> Self:
        """A fitted model with other options, which shares this one's tree and `min_samples`.

        It forgets any `merge` or `split`, and numbers the clusters afresh.

        Parameters
        ----------
        min_cluster_size : int, optional
            By default, as in this model.
        **options
            Any of `cluster_selection_epsilon`, `cluster_selection_method`, `max_cluster_size` and
            `allow_single_cluster`.

        Returns
        -------
        model : HDBSCAN
            A new model. This one does not change.
        """
        check_is_fitted(self)
        if min_cluster_size is not None:
            options["min_cluster_size"] = min_cluster_size
        for name in options.keys() - set(_RECUT_OPTIONS):
            raise ValueError(f"recut cannot change {name}, only {', '.join(_RECUT_OPTIONS)}")
        model = self._twin().set_params(**options, min_samples=self._min_samples)
        model._check_parameters()
        with running(self.n_jobs, self.progress) as run:
            cut = _core.hdbscan_cut(*self._tree(), model._cut_options(), run)
            model._store(model._attributes(cut, None, self._source, self._reach(), run))
        return model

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
        check_is_fitted(self)
        return _core.dbscan_cut(
            *self._tree(),
            check_int("min_cluster_size", min_cluster_size, 1),
            check_real("cut_distance", cut_distance, ends="[]"),
        )

    @property
    def dendrogram_(self) -> Dendrogram:
        """The hierarchy before it is condensed, built from `spanning_tree_` on each use."""
        check_is_fitted(self)
        return self.spanning_tree_.dendrogram()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.metric != "precomputed"
        return tags

    def _cut_options(self) -> tuple[int, bool, float, float, bool]:
        method, most = self.cluster_selection_method, self.max_cluster_size
        return (
            check_int("min_cluster_size", self.min_cluster_size, 2),
            check_choice("cluster_selection_method", method, ("eom", "leaf")) == "leaf",
            check_real("cluster_selection_epsilon", self.cluster_selection_epsilon),
            math.inf if most is None else check_int("max_cluster_size", most, 1),
            check_flag("allow_single_cluster", self.allow_single_cluster),
        )

    def _check_parameters(self) -> tuple[int, float]:
        """Returns `min_samples` and `alpha`."""
        least_size = self._cut_options()[0]
        check_choice("algorithm", self.algorithm, ("auto", "brute", "kd_tree", "ball_tree"))
        check_int("leaf_size", self.leaf_size, 1)
        check_choice("haversine_units", self.haversine_units, ("radians", "degrees"))
        if self.store_centers is not None:
            check_choice("store_centers", self.store_centers, ("centroid", "medoid", "both"))
            if self.metric == "precomputed":
                raise ValueError("store_centers needs points, so metric cannot be 'precomputed'")
        min_samples = least_size if self.min_samples is None else self.min_samples
        return check_int("min_samples", min_samples, 1), check_real("alpha", self.alpha, ends="()")

    def _reach(self) -> _core.Reach:
        settings = self._min_samples, self._alpha, self._source.unit, self._weights
        return self._source.search(lambda rows: _core.Reach(rows, *settings))

    def _tree(self) -> tuple[Ints, Floats, Floats | None, Floats | None, tuple[Ints, Ints]]:
        tree, unusable = self.spanning_tree_, (self._unusable, self._unusable_labels)
        return tree.edges, tree.lengths, self._weights, self._cores, unusable

    def _read_rows(self, X: TableLike, jobs_on_dask: int | None = None) -> TrainingRows:
        options = {"lenient": True, "radians": self.haversine_units == "radians"}
        return read_rows(X, self.metric, self.metric_params, jobs_on_dask=jobs_on_dask, **options)

    def _start(self, X: TableLike, sample_weight: ArrayLike | None) -> None:
        self._check_parameters()
        rows = self._read_rows(X)
        rows.require_growing()
        no_rows = np.empty(0, np.int64), first_numbers(0), None
        fitted = self._results(X, rows, as_weights(sample_weight, len(rows)), no_rows)
        self._remember_source(X, rows.kept())
        self._store(fitted)

    def _add(self, X: TableLike, sample_weight: ArrayLike | None) -> None:
        if self._lacks_rows:
            raise ValueError(
                "this model was saved without its rows that had no weight or were not finite, so "
                "it cannot take more; fit it again"
            )
        edges, lengths, weights, cores, _ = self._tree()
        span = edges, lengths, cores, self.condensed_tree_, vars(self).get("_near_rows")
        is_current = self._check_parameters() == (self._min_samples, self._alpha)
        earlier = self._own_labels(), self._numbers(), span if is_current else None
        rows, weights = self._with_batch(X, sample_weight, weights)
        fitted = self._results(X, rows, weights, earlier)
        self._replace_source(rows)
        self._store(fitted)

    def _results(
        self,
        X: TableLike,
        rows: TrainingRows,
        weights: Floats | None,
        earlier: "_core._EarlierHdbscan | None",
    ) -> dict[str, Any]:
        """The attributes of a fit or, with `earlier`, of a batch."""
        settings = *self._check_parameters(), rows.unit
        with running(self.n_jobs, self.progress, X) as run:
            tree, cores, cut, (weights, unusable, near_rows, numbers) = _core.fit_hdbscan(
                rows.engine, self._cut_options(), *settings, weights, earlier, run
            )
            reach = _core.Reach(rows.engine, *settings, weights)
            fitted = self._attributes(cut, None if earlier is None else numbers, rows, reach, run)
        n_earlier = 0 if earlier is None else len(earlier[0])
        undefined = _undefined(unusable) - n_earlier
        warn_of_undefined(undefined[undefined >= 0])
        return fitted | {
            "spanning_tree_": SpanningTree._adopt(tree),
            "_unusable": unusable[0],
            "_unusable_labels": unusable[1],
            "_weights": weights,
            "_cores": cores,
            "_near_rows": near_rows,
            "_min_samples": settings[0],
            "_alpha": settings[1],
            "_n_earlier": n_earlier,
            "_lacks_rows": False,
        }

    def _attributes(
        self,
        cut: "_core._HdbscanCut",
        numbers: dict[str, Any] | None,
        rows: TrainingRows,
        reach: _core.Reach,
        run: _core.Run,
    ) -> dict[str, Any]:
        """Those that follow from a cut of the tree."""
        condensed, (labels, probabilities, scores), persistence, exemplars = cut
        numbering = None if numbers is None else numbers | {"labels": labels}
        fitted = {
            "_numbering": numbering,
            "_fitted_labels": labels,
            "rows": (labels.copy(), probabilities, scores),
            "n_clusters_": len(exemplars),
            "cluster_persistence_": persistence,
            "exemplars_": exemplars,
            "condensed_tree_": CondensedTree._adopt(condensed),
        }
        if self.store_centers is not None:
            places = labels if numbering is None else self._places_of(numbering)
            fitted |= self._centres(places, probabilities, rows, reach, run)
        return fitted

    def _centres(
        self,
        labels: Ints,
        probabilities: Floats,
        rows: TrainingRows,
        reach: _core.Reach,
        run: _core.Run,
    ) -> dict[str, Floats]:
        """The labels have no gaps."""
        fitted = {}
        for name in _CENTRES[self.store_centers]:
            if name == "medoids_" and labels.max() >= 0:
                centres = reach.medoids(labels, probabilities, run)[1]
            else:
                centres = reach.centroids(labels, probabilities).reshape(-1, rows.shape[1])
            fitted[name] = np.radians(centres) if rows.radians else centres
        return fitted

    def _apply(self, edit: _core.Edit) -> None:
        tree = *self._tree()[:3], self.condensed_tree_.row_distances
        clusters = self._own_labels(), self._numbers(), self.cluster_persistence_, self.exemplars_
        numbering, persistence, exemplars = _core.edit_hdbscan(edit, *tree, *clusters)
        results = numbering["labels"], self.all_probabilities_, self.all_outlier_scores_
        fitted = {
            "_numbering": numbering,
            "rows": [values.copy() for values in results],
            "n_clusters_": len(exemplars),
            "cluster_persistence_": persistence,
            "exemplars_": exemplars,
        }
        places = self._places_of(numbering)
        with running(self.n_jobs) as run:
            self._store(
                fitted | self._centres(places, results[1], self._source, self._reach(), run)
            )

    def _own_labels(self) -> Ints:
        """`all_labels_`, even if users have renamed the clusters."""
        labels: Ints | None = (self._numbering or {}).get(
            "labels", vars(self).get("_fitted_labels")
        )
        if labels is None:
            with running(self.n_jobs) as run:
                labels = self._reach().memberships(self.condensed_tree_, None, run)[2][0]
            labels[self._unusable] = self._unusable_labels
        return labels

    def _store(self, fitted: dict[str, Any]) -> None:
        for name in _CENTRES["both"]:
            self.__dict__.pop(name, None)
        rows = fitted.pop("rows")
        self.__dict__.update(fitted)
        self._describe_rows(*rows)

    def _memberships(self, X: TableLike) -> list[Any]:
        """The labels, probabilities and outlier scores of new rows."""

        def place(queries: Rows, are_own: bool, run: _core.Run) -> tuple[Any, ...]:
            asked = None if are_own else queries
            unusable, anchors, found = self._reach().memberships(self.condensed_tree_, asked, run)
            labels = np.where(found[0] < 0, found[0], self._labels_of(anchors))
            return _undefined(unusable), labels, *found[1:]

        return self._ask(X, place)


def _undefined(unusable: tuple[Ints, Ints]) -> Ints:
    rows, labels = unusable
    return rows[labels == -1]
