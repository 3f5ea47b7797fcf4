"""The recommended clusterer."""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._base.estimators import NeighbourClusterer, warn_of_undefined, wrap_source
from .._base.execution import running
from .._base.living import LIVING_FIELDS, LIVING_OLD_VALUES, LivingClusterer, first_numbers
from .._base.types import Floats, Ints, Rows, TableLike
from .._hierarchy.dendrogram import Dendrogram
from .._input.clusterings import read_known_labels
from .._input.parameters import check_choice, check_flag, check_int, warn
from .._input.tables import as_weights
from .._mst.spanning_tree import SpanningTree, build_tree
from .._neighbours.search import warn_of_recall
from .._neighbours.training_rows import TrainingRows, read_rows
from .._saving.fields import check_fields
from .._saving.layouts import Layout, State


def _keep_saved_clusters(state: State) -> None:
    """Format 2 has no costs of cuts. Its own clusters come from its dendrogram, as they did."""
    wrap_source(state)
    graph = state.get("_graph")
    if not isinstance(graph, dict) or "leaks" in graph:
        return
    state["_graph"] = {
        name: graph[name] for name in graph if name not in ("centres", "laid_out")
    } | {
        "leaks": np.empty(0),
        "splits": np.empty(0),
        "certainties": np.empty(0),
        "chance": 0.5,
        "usual_distance": 0.0,
        # It recorded only whether the dimension was high.
        "dimension": 8.0 if graph.get("laid_out") else 2.0,
        "saved_count": len(state.get("_scales", ())),
        "saved_dendrogram": state.get("dendrogram_"),
    }


@Layout(
    checked={
        **LIVING_FIELDS,
        "dendrogram_": "Dendrogram(n)",
        "_radii": "f[n]",
        "_n_distinct": "int",
        "_natural": "int",
        "_assigned": "bool",
        # A model of format 1 has no graph, nor anything that comes from it.
        "_graph": "dict|None",
        "_clusters": "i[n]|absent",
        "_scores": "f[n]|absent",
        "_scales": "f[k,2]|absent",
        "_typical_rows": "i[t]<n|absent",
        "_undefined": "i[u]<n",
        "_links": "dict|None",
    },
    unchecked=[
        "n_clusters_",
        "outlier_scores_",
        "probabilities_",
        "exemplars_",
        "exact_",
    ],
    old_values={
        "min_cluster_size": None,
        "neighbors": "exact",
        "exact_": True,
        "_graph": None,
        "_links": None,
        **LIVING_OLD_VALUES,
        "_undefined": np.empty(0, np.int64),
    },
    upgrades={3: _keep_saved_clusters},
    caches=["_layout"],
)
class RobustLinkage(LivingClusterer, NeighbourClusterer):
    """Clusters of any shape, size and density, with or without their number.

    Links each row to its nearest neighbours, merges groups in order of how firmly they are linked,
    and chooses the groups that are easiest to cut out and hardest to cut up. It suits points in a
    few columns and embeddings in hundreds, and rare clusters beside large ones.

    Parameters
    ----------
    n_clusters : int, optional
        Found from the data if not given.
    min_cluster_size : int, optional
        No cluster has fewer rows, or less weight. Smaller groups join their nearest cluster.
    assign_outliers : bool
        False labels the rows whose outlier score is above 1 as -1.
    n_neighbors : int, optional
        By default the root of the number of distinct rows, up to 30; fewer again in very large
        tables.
    neighbors : {"auto", "exact", "approximate"}
        "auto" lets the search miss a few neighbours where the exact one would take more than a
        second or two. Sparse rows, and up to eight columns, are always searched exactly.
    metric, metric_params, n_jobs, progress
        As in `minimum_spanning_tree`. With "precomputed", X is a table of distances, or a sparse
        graph of each row's distances to its neighbours.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0 by falling size, outliers included. A row for which the metric is undefined, such as
        zeros under cosine, is always -1.
    all_labels_, all_probabilities_, all_outlier_scores_ : arrays
        After `partial_fit`, these describe all rows, and the plain forms only the latest batch.
    n_clusters_ : int
    probabilities_ : array of shape (n,)
        How firmly each row belongs to its cluster, from 0 to 1: the share of its links that stay
        in the cluster, halved for each unit of outlier score. It is 0 where the label is -1.
    outlier_scores_ : array of shape (n,)
        How much sparser a row's surroundings are than its cluster's: 0 is typical.
    exemplars_ : list of int arrays
        For each cluster, the numbers of up to ten typical rows, the most typical first.
    dendrogram_ : Dendrogram
        Its cut at `n_clusters_` gives the clusters of `labels_`.
    exact_ : bool
        Whether the neighbours were exact.

    Examples
    --------
    >>> import spanwood as sw
    >>> X, _ = sw.datasets.make_m1(random_state=0)
    >>> model = sw.RobustLinkage().fit(X)
    >>> model.n_clusters_
    4
    >>> model.recut(2).n_clusters_
    2
    """

    _radii: Floats
    _n_distinct: int
    _natural: int
    _undefined: Ints
    _graph: dict[str, Any] | None
    _links: dict[str, Any] | None
    """In many columns, the lists of neighbours, which `partial_fit` extends."""
    exact_: bool

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        min_cluster_size: int | None = None,
        assign_outliers: bool = True,
        n_neighbors: int | None = None,
        neighbors: str = "auto",
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.min_cluster_size = min_cluster_size
        self.assign_outliers = assign_outliers
        self.n_neighbors = n_neighbors
        self.neighbors = neighbors
        self.metric = metric
        self.metric_params = metric_params
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(
        self,
        X: TableLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        *,
        known_labels: ArrayLike | None = None,
    ) -> Self:
        """Build the hierarchy of X and cut it.

        Parameters
        ----------
        X : table, sparse matrix or Dask array of shape (n, d)
        y : ignored
        sample_weight : n numbers, optional
            A whole weight counts as that many copies of its row. A row of weight 0 takes no part,
            and gets the label of its nearest row.
        known_labels : n labels, optional
            Negative or missing where unknown. Rows with one label end in one cluster, and rows with
            different ones apart. Clusters without a known row are still found.

        Returns
        -------
        self
        """
        self._options()
        rows = read_rows(X, self.metric, self.metric_params, jobs_on_dask=self.n_jobs or 1)
        weights = as_weights(sample_weight, len(rows))
        known = None if known_labels is None else read_known_labels(known_labels, len(rows))
        results = self._results(X, rows, weights, known, None)
        self._remember_source(X, rows.kept())
        self._adopt(*results)
        return self

    def predict(self, X: TableLike) -> Ints:
        """The cluster of each row's nearest training row.

        Parameters
        ----------
        X : table of shape (m, d)
            With `metric="precomputed"`, the distances from the new rows to the training rows.

        Returns
        -------
        labels : int array of shape (m,)
            Without `assign_outliers`, -1 where the row's outlier score is above 1.
        """
        check_is_fitted(self)
        if self._graph is None:
            return self._label_by_nearest(X, math.inf if self._assigned else self._radii)
        return self._labels_of(self._place(X, with_scores=False)[0])

    def outlier_scores(self, X: TableLike) -> Floats:
        """The outlier score of each new row, on the scale of `outlier_scores_`.

        Parameters
        ----------
        X : table of shape (m, d)
            As in `predict`.

        Returns
        -------
        scores : array of shape (m,)
            0 is typical of the row's cluster, and above 1 is an outlier. A training row gets the
            score that it has in `outlier_scores_`.
        """
        return self._place(X, with_scores=True)[1]

    def membership_vectors(self, X: TableLike) -> Floats:
        """Each row's share of each cluster, by the votes of its neighbours; even for outliers.

        Parameters
        ----------
        X : table of shape (m, d)
            As in `predict`.

        Returns
        -------
        shares : array of shape (m, n_clusters)
            The columns follow `cluster_ids_`. A labelled row's largest share is in its own cluster,
            and its shares add up to its probability.
        """
        search = self._search("membership_vectors")

        def share_out(queries: Rows, are_own: bool, run: _core.Run) -> tuple[Ints, Floats]:
            return search.shares(self._view(), self.all_probabilities_, queries, are_own, run)

        return self._ask(X, share_out)[0]

    def recut(self, n_clusters: int | None, *, assign_outliers: bool | None = None) -> Self:
        """A fitted model for another number of clusters, without a new search for neighbours.

        Parameters
        ----------
        n_clusters : int or None
            None is the number that the data suggest.
        assign_outliers : bool, optional
            By default, as in this model.

        Returns
        -------
        model : RobustLinkage
            The same as a new fit would give, without any `merge` or `split`, and numbered afresh.
            This model does not change.
        """
        check_is_fitted(self)
        model = self._twin()
        model.n_clusters = n_clusters
        if assign_outliers is not None:
            model.assign_outliers = assign_outliers
        k, assign = model._cut_options()
        hierarchy = self._hierarchy((self._graph or {}).get("saved_dendrogram"))
        with running(self.n_jobs) as run:
            model._store(_core.robust_cut(hierarchy, self._undefined, k, assign, run), assign)
        return model

    @property
    def candidates_(self) -> dict[int, float]:
        """Each plausible number of clusters, with its strength from 0 to 1.

        The number that the data suggest is the strongest, and the others follow in order.
        """
        graph = self._need_graph("candidates_", AttributeError)
        return dict(zip(graph["candidates"].tolist(), graph["strengths"].tolist(), strict=True))

    @property
    def cluster_layers_(self) -> list[Ints]:
        """Nested labellings from fine to coarse: one for each candidate, and `labels_` itself."""
        self._need_graph("cluster_layers_", AttributeError)
        return _core.cluster_layers(self._hierarchy(), self._own_labels(), len(self._view()[3]))

    @property
    def layout_(self) -> Floats:
        """Two coordinates for each row, in which linked rows lie together; made on first use."""
        self._need_graph("layout_", AttributeError)
        if "_layout" not in vars(self):
            with running(self.n_jobs) as run:
                self._layout = _core.robust_layout(self._hierarchy(), run)
        return self._layout

    @property
    def spanning_tree_(self) -> SpanningTree:
        """The exact spanning tree of the training rows, built on each use."""
        check_is_fitted(self)
        try:
            with running(self.n_jobs) as run:
                return build_tree(self._source, 0, "auto", run)
        except _core.TooLargeError:
            raise
        except ValueError as error:
            raise AttributeError(f"this model has no spanning_tree_: {error}") from None

    def _check(self) -> None:
        super()._check()
        if (graph := vars(self).get("_graph")) is not None:
            used_here = {"distinct_rows": "i[m]<n", "weights": "f[w]", "n_neighbours": "int"}
            used_here["saved_dendrogram"] = "Dendrogram(n)|absent"
            check_fields(type(self).__name__, graph, used_here, n=len(self._radii))
        if (links := vars(self).get("_links")) is not None:
            used_here = {"neighbours": "i[m,k]", "distances": "f[m,k]", "unit": "float"}
            check_fields(type(self).__name__, links, used_here)
        if (numbering := vars(self).get("_numbering")) is not None:
            sizes = {"n": len(self._radii), "k": len(self._typical_rows)}
            check_fields(
                type(self).__name__, numbering, {"places": "i[n]<k", "ids": "i[k]"}, **sizes
            )
        elif vars(self).get("_scales") is not None:
            used_here = {"_typical_rows": "i[k]"}
            check_fields(type(self).__name__, vars(self), used_here, k=len(self._scales))

    def _summary_notes(self) -> Iterable[str]:
        yield from super()._summary_notes()
        if self._numbering is not None and not self._was_edited:
            renumbered = self._numbering["labels"][self._typical_rows]
            number = dict(zip(self._clusters[self._typical_rows], renumbered, strict=True))
            fresh = np.array([number.get(cluster, -1) for cluster in range(len(self._scales))])
            if not np.array_equal(fresh[self._clusters], self._numbering["labels"]):
                yield (
                    "A new fit would differ, but one batch renumbers at most a tenth of the rows. "
                    f"model.recut({self.n_clusters}) goes all the way."
                )

    def _cut_options(self) -> tuple[int | None, bool]:
        k = None if self.n_clusters is None else check_int("n_clusters", self.n_clusters, 1)
        return k, check_flag("assign_outliers", self.assign_outliers)

    def _options(self) -> tuple[int | None, bool, int | None, int | None, _core.NeighborSearch]:
        degree = None if self.n_neighbors is None else check_int("n_neighbors", self.n_neighbors, 1)
        least = self.min_cluster_size
        least = None if least is None else check_int("min_cluster_size", least, 1)
        search = check_choice("neighbors", self.neighbors, _core.NeighborSearch.__members__)
        return *self._cut_options(), least, degree, _core.NeighborSearch[search]

    def _start(self, X: TableLike, sample_weight: ArrayLike | None) -> None:
        self._options()
        rows, none = read_rows(X, self.metric, self.metric_params), np.empty(0, np.int64)
        rows.require_growing()
        weights = as_weights(sample_weight, len(rows))
        results = self._results(X, rows, weights, None, (none, none, first_numbers(0), None))
        self._remember_source(X, rows.kept())
        self._adopt(*results)

    def _add(self, X: TableLike, sample_weight: ArrayLike | None) -> None:
        graph, links = self._need_graph("partial_fit"), self._links
        weights = graph["weights"] if len(graph["weights"]) else None
        rows, weights = self._with_batch(X, sample_weight, weights)
        known = graph.get("known_labels", ())
        known = np.r_[known, np.full(len(rows) - len(known), -1)] if len(known) else None
        lists = links and (links["neighbours"], links["distances"], links["unit"], self.exact_)
        earlier = self._assigned_labels(), self._own_labels(), self._numbers(), lists or None
        results = self._results(X, rows, weights, known, earlier)
        self._replace_source(rows)
        self._adopt(*results)

    def _results(
        self,
        X: TableLike,
        rows: TrainingRows,
        weights: Floats | None,
        known: Ints | None,
        earlier: "_core._EarlierRobust | None",
    ) -> tuple[dict[str, Any], "_core._Clusters"]:
        """The attributes and the clusters of a fit or, with `earlier`, of a batch."""
        with running(self.n_jobs, self.progress, X) as run:
            found = _core.fit_robust(rows.engine, *self._options(), weights, known, earlier, run)
        fitted, cut, mostly_copies, low_recall = found
        if low_recall is not None:
            warn_of_recall(low_recall, 'neighbors="exact"')
        if mostly_copies:
            warn(
                "the graph's lists of neighbours hold mostly copies, at distance 0, so they show "
                "little else; build it from the distinct rows, and give their counts as "
                "sample_weight"
            )
        fitted["_n_earlier"] = 0 if earlier is None else len(earlier[0])
        undefined = fitted["_undefined"] - fitted["_n_earlier"]
        warn_of_undefined(undefined[undefined >= 0])
        if "uncut" in fitted:  # a recut starts from it
            fitted["_graph"]["saved_dendrogram"] = Dendrogram._adopt(fitted.pop("uncut"))
        return fitted, cut

    def _adopt(self, fitted: dict[str, Any], cut: "_core._Clusters") -> None:
        numbering = fitted.pop("_numbering", None)
        self.__dict__.pop("dendrogram_", None)
        self.__dict__.update(fitted)
        self._store(cut, bool(self.assign_outliers), numbering)

    def _hierarchy(self, dendrogram: Dendrogram | None = None) -> "_core._Hierarchy":
        Z = (self.dendrogram_ if dendrogram is None else dendrogram).linkage_matrix
        return Z, self._radii, self._n_distinct, self._natural, self._graph

    def _need_graph(self, name: str, error: type[Exception] = ValueError) -> dict[str, Any]:
        check_is_fitted(self)
        if self._graph is None:
            raise error(f"this model was saved before RobustLinkage had {name}; fit it again")
        return self._graph

    def _store(
        self, cut: "_core._Clusters", assigned: bool, numbering: dict[str, Any] | None = None
    ) -> None:
        _, self._scores, _, _, self._clusters, self._scales, _ = cut
        self._assigned = assigned
        self._describe(cut, numbering)

    def _describe(self, cut: "_core._Clusters", numbering: dict[str, Any] | None) -> None:
        """All that an edit changes."""
        labels, scores, probabilities, exemplars, _, _, Z = cut
        self._describe_rows(labels, probabilities, scores.copy())
        self.exemplars_ = [np.array(rows, dtype=np.int64) for rows in exemplars]
        self._typical_rows = np.array([rows[0] for rows in exemplars], dtype=np.int64)
        self.n_clusters_ = len(exemplars)
        self._numbering = numbering and numbering | {"places": self._places_of(numbering)}
        # Each cut rearranges the dendrogram a little. If it did not, recuts share the dendrogram.
        if "dendrogram_" not in vars(self) or not np.array_equal(
            Z, self.dendrogram_.linkage_matrix
        ):
            self.dendrogram_: Dendrogram = Dendrogram._adopt(Z)

    def _apply(self, edit: _core.Edit) -> None:
        # A recut starts from the dendrogram as it was before any edit.
        self._graph = {"saved_dendrogram": self.dendrogram_} | self._need_graph("merge and split")
        rows = self._assigned_labels(), self._own_labels(), self._numbers(), self._scores
        with running(self.n_jobs) as run:
            numbering, cut = _core.edit_robust(edit, self._hierarchy(), *rows, run)
        self._describe(cut, numbering)

    def _assigned_labels(self) -> Ints:
        """The engine's labels, with outliers in their nearest clusters."""
        return self._clusters if self._numbering is None else self._numbering["labels"]

    def _own_labels(self) -> Ints:
        """`all_labels_`, even if users have renamed the clusters."""
        return np.where(self.all_labels_ == -1, -1, self._assigned_labels())

    def _view(self) -> "_core._ClustersView":
        places = (self._numbering or {}).get("places")
        return self._clusters, self._scores, self._scales, self._typical_rows.tolist(), places

    def _search(self, purpose: str) -> _core.NewRowSearch:
        graph = self._need_graph(purpose)
        known = graph["distinct_rows"], graph["n_neighbours"], graph["weights"]
        return self._source.search(lambda rows: _core.NewRowSearch(rows, *known))

    def _place(self, X: TableLike, *, with_scores: bool) -> list[Any]:
        """For each new row, a training row whose label it takes, or -1; and its outlier score."""
        search = self._search("outlier_scores")

        def place(queries: Rows, are_own: bool, run: _core.Run) -> tuple[Ints, Ints, Floats]:
            asked = None if are_own else queries
            return search.place(self._view(), asked, self._assigned, with_scores, run)

        return self._ask(X, place)
