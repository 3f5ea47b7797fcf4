"""Labels, outlier scores and soft clusters from a fitted model."""

import numpy as np

from .. import _core
from .._base.types import Floats, Ints, TableLike
from .estimator import HDBSCAN
from .internals import working
from .spellings import check_truth


def _checked(clusterer: object) -> HDBSCAN:
    if not isinstance(clusterer, HDBSCAN):
        kind = type(clusterer)
        raise ValueError(
            f"clusterer must be a spanwood.hdbscan.HDBSCAN, got a {kind.__module__}.{kind.__name__}"
        )
    return clusterer


def approximate_predict(
    clusterer: HDBSCAN, points_to_predict: TableLike, return_connecting_points: bool = False
) -> tuple[Ints, Floats] | tuple[Ints, Floats, Ints]:
    """The clusters that new rows fall in. The clusters do not change.

    A row hangs from the neighbour that is nearest under mutual reachability, and joins its cluster
    if that exists at this distance. A row that equals a training row gets that row's results.

    Parameters
    ----------
    clusterer : spanwood.hdbscan.HDBSCAN
        A model that was fitted on points.
    points_to_predict : table of shape (m, d)
        The new rows. Those with NaN or infinity are noise.
    return_connecting_points : bool, default=False
        Whether to give the neighbours too.

    Returns
    -------
    labels : int array of shape (m,)
        As in `labels_`.
    probabilities : array of shape (m,)
        As in `probabilities_`.
    neighbors : int array of shape (m,)
        If asked for, the training row that each row hangs from, or -1 if it is not finite.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> model = hdbscan.HDBSCAN(3, 2).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> labels, probabilities = hdbscan.approximate_predict(model, [[21.5], [60]])
    >>> labels.tolist(), probabilities.tolist()
    ([1, -1], [1.0, 0.0])
    """
    with_anchors = check_truth("return_connecting_points", return_connecting_points)
    labels, probabilities, _, anchors = _checked(clusterer)._memberships(points_to_predict)
    return (labels, probabilities, anchors) if with_anchors else (labels, probabilities)


def approximate_predict_scores(clusterer: HDBSCAN, points_to_predict: TableLike) -> Floats:
    """What `outlier_scores_` is for the training rows, for any rows.

    Parameters
    ----------
    clusterer : spanwood.hdbscan.HDBSCAN
        A model that was fitted on points.
    points_to_predict : table of shape (m, d)
        The new rows.

    Returns
    -------
    scores : array of shape (m,)
        From 0 at a peak of density to 1 far from any.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> model = hdbscan.HDBSCAN(3, 2).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> hdbscan.approximate_predict_scores(model, [[21.5], [60]]).round(2).tolist()
    [0.0, 0.95]
    """
    return _checked(clusterer)._memberships(points_to_predict)[2]


def membership_vector(clusterer: HDBSCAN, points_to_predict: TableLike) -> Floats:
    """Each new row's share of each cluster, even for rows that are noise.

    Parameters
    ----------
    clusterer : spanwood.hdbscan.HDBSCAN
        A model that was fitted on points.
    points_to_predict : table of shape (m, d)
        The new rows.

    Returns
    -------
    shares : array of shape (m, n_clusters)
        A row's shares add up to at most 1. They are 0 if it holds NaN or infinity.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> model = hdbscan.HDBSCAN(3, 2).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> hdbscan.membership_vector(model, [[1.5], [21.5]]).round(2).tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """
    table = _checked(clusterer)._new_table(points_to_predict)
    data, tree = clusterer.prediction_data_, clusterer.condensed_tree_
    with working(clusterer.core_dist_n_jobs, table=points_to_predict) as run:
        distances = data._to_exemplars(table, clusterer._exemplar_rows, run)
        anchors, lengths = data._attach(table, run)
        shares = _core.compat_soft_memberships(tree, anchors, lengths, True, distances, run)
    return shares.reshape(distances.shape)


def all_points_membership_vectors(clusterer: HDBSCAN) -> Floats:
    """Each training row's share of each cluster, even for rows that are noise.

    As in the hdbscan package, these shares are more even than those of `membership_vector`.

    Parameters
    ----------
    clusterer : spanwood.hdbscan.HDBSCAN
        A model that was fitted on points.

    Returns
    -------
    shares : array of shape (n, n_clusters)
        A row's shares add up to at most 1. Without clusters it is n zeros, as in that package.

    Examples
    --------
    >>> from spanwood import hdbscan
    >>> model = hdbscan.HDBSCAN(3, 2).fit([[0], [1], [2], [3], [20], [21], [22], [90]])
    >>> hdbscan.all_points_membership_vectors(model).argmax(axis=1).tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """
    data = _checked(clusterer)._rows_for("soft clustering")
    n, tree = data.raw_data.shape[0], clusterer.condensed_tree_
    if not clusterer._exemplar_rows:
        return np.zeros(n)
    with working(clusterer.core_dist_n_jobs) as run:
        distances = data._to_exemplars(data.raw_data, clusterer._exemplar_rows, run)
        shares = _core.compat_soft_memberships(
            tree, np.arange(n), np.zeros(n), False, distances, run
        )
    return shares.reshape(distances.shape)
