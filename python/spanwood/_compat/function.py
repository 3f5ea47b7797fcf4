"""HDBSCAN as one call that gives plain arrays."""

import math
from typing import Any

from numpy.typing import NDArray

from .._base.types import Floats, Ints, TableLike
from .estimator import HDBSCAN
from .spellings import check_truth


def hdbscan(
    X: TableLike,
    min_cluster_size: int = 5,
    min_samples: int | None = None,
    alpha: float = 1.0,
    cluster_selection_epsilon: float = 0.0,
    cluster_selection_persistence: float = 0.0,
    max_cluster_size: int | None = 0,
    metric: Any = "minkowski",
    p: float | None = 2,
    leaf_size: int = 40,
    algorithm: str = "best",
    memory: Any = None,
    approx_min_span_tree: bool = True,
    gen_min_span_tree: bool = False,
    core_dist_n_jobs: int | None = None,
    cluster_selection_method: str = "eom",
    allow_single_cluster: bool = False,
    match_reference_implementation: bool = False,
    cluster_selection_epsilon_max: float = math.inf,
    **kwargs: Any,
) -> tuple[Ints, Floats, Floats, NDArray[Any], Floats, Floats | None]:
    """Fit a `spanwood.hdbscan.HDBSCAN`, and give its results as arrays.

    Parameters
    ----------
    X : table or sparse matrix of shape (n, d)
        The rows or, with `metric="precomputed"`, the distances between them.
    min_cluster_size, min_samples, max_cluster_size : int
        As in the class.
    alpha, metric, p, core_dist_n_jobs, match_reference_implementation
        As in the class. The default metric is Euclidean here too.
    cluster_selection_epsilon, cluster_selection_epsilon_max, cluster_selection_persistence : float
        As in the class.
    cluster_selection_method, allow_single_cluster
        As in the class.
    leaf_size, algorithm, memory, approx_min_span_tree : ignored
        There is one algorithm, and its tree is exact.
    gen_min_span_tree : bool, default=False
        Whether to give the spanning tree.
    **kwargs
        The metric's parameters.

    Returns
    -------
    labels : int array of shape (n,)
        From 0; -1 is noise.
    probabilities : array of shape (n,)
        The strength of each row's membership.
    cluster_persistence : array of shape (n_clusters,)
        From 0 for a fleeting cluster to 1.
    condensed_tree : structured array
        As `condensed_tree_.to_numpy()` gives it.
    single_linkage_tree : array of shape (n - 1, 4)
        A linkage matrix.
    min_spanning_tree : array of shape (n - 1, 3), or None
        The two ends and the length of each edge, if asked for.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> labels, *_ = hdbscan.hdbscan([[0], [1], [2], [3], [20], [21], [22], [90]], 3, 2)
    >>> labels.tolist()
    [0, 0, 0, 0, 1, 1, 1, -1]
    """
    with_edges = check_truth("gen_min_span_tree", gen_min_span_tree)
    model = HDBSCAN(
        min_cluster_size=min_cluster_size,
        min_samples=min_samples,
        cluster_selection_epsilon=cluster_selection_epsilon,
        cluster_selection_persistence=cluster_selection_persistence,
        max_cluster_size=max_cluster_size,
        metric=metric,
        alpha=alpha,
        p=p,
        algorithm=algorithm,
        leaf_size=leaf_size,
        core_dist_n_jobs=core_dist_n_jobs,
        cluster_selection_method=cluster_selection_method,
        allow_single_cluster=allow_single_cluster,
        match_reference_implementation=match_reference_implementation,
        cluster_selection_epsilon_max=cluster_selection_epsilon_max,
        **kwargs,
    ).fit(X)
    return (
        model.labels_,
        model.probabilities_,
        model.cluster_persistence_,
        model.condensed_tree_.to_numpy(),
        model.single_linkage_tree_.to_numpy(),
        model.minimum_spanning_tree_.to_numpy() if with_edges else None,
    )
