"""RobustLinkage's shares of every cluster."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from samples import KINDS, blobs_at, sample


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 2, 60])
@pytest.mark.parametrize("k", [1, 4])
def test_a_rows_own_cluster_leads(kind, d, k):
    X, new = np.split(sample(kind, 400, d), [300])
    model = sw.RobustLinkage(k).fit(X)
    for rows in (X, new):
        shares = model.membership_vectors(rows)
        assert shares.shape == (len(rows), k)
        assert_array_equal(shares.argmax(axis=1), model.predict(rows))
        assert shares.min() >= 0
        assert shares.sum(axis=1).max() <= 1 + 1e-12
    assert_allclose(model.membership_vectors(X).sum(axis=1), model.probabilities_, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_a_row_between_two_clusters_shares_in_both_and_a_far_one_in_none(seed):
    X, _ = blobs_at([500, 400, 300], [[0, 0], [5, 0], [0, 30]], seed)
    heart, border, far = sw.RobustLinkage(3).fit(X).membership_vectors([[0, 0], [2.5, 0], [900, 0]])
    assert heart[0] > 0.9
    assert border[:2].min() > 0.1 * border.sum()
    assert border[2] == 0
    assert far.sum() < 0.05


def test_a_graph_of_neighbours():
    graph = kneighbors_graph(sample("blobs", 300, 2), 10, mode="distance")
    model = sw.RobustLinkage(metric="precomputed").fit(graph)
    assert_array_equal(model.membership_vectors(graph).argmax(axis=1), model.labels_)


def test_a_row_without_a_direction_has_no_share():
    model = sw.RobustLinkage(2, metric="cosine").fit(sample("blobs", 100, 3))
    with pytest.warns(match="undefined for row 1"):
        shares = model.membership_vectors([[1, 2, 3], [0, 0, 0]])
    assert shares.any(axis=1).tolist() == [True, False]
