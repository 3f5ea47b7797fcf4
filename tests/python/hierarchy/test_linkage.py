import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform

import spanwood as sw
from reference.classical import assert_valid_merges
from samples import KINDS, embeddings, same_partition, sample, tied_points

SHARED = ["single", "complete", "average", "weighted", "centroid", "median", "ward"]
METHODS = [*SHARED, "flexible"]
EIGHT_POINTS = np.transpose([[5, 2, -2, -3, -2, -2, 1, 1], [-3, -4, -1, 0, -2, 4, 2, 4]])


@pytest.mark.parametrize("method", SHARED)
@pytest.mark.parametrize(("kind", "d"), [("normal", 1), ("blobs", 2), ("normal", 6), ("blobs", 40)])
def test_equals_scipy_on_tie_free_data(method, kind, d):
    X = sample(kind, 900, d)
    expected = hierarchy.linkage(X, method)
    for Z in (sw.linkage(X, method), sw.linkage(pdist(X), method)):
        assert_allclose(Z, expected, rtol=1e-8)
        assert_allclose(hierarchy.cophenet(Z), hierarchy.cophenet(expected), rtol=1e-8)


@pytest.mark.parametrize("method", ["ward", "centroid", "median"])
def test_equals_scipy_on_embeddings(method):
    X = embeddings(1500, 12, 200)[0]
    assert_allclose(sw.linkage(X, method), hierarchy.linkage(X, method), rtol=1e-8)


@pytest.mark.parametrize("method", ["ward", "centroid", "median"])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "grid"])
def test_bounds_from_bytes_change_no_height(method, kind):
    X = sample(kind, 700, 12)
    plain, bounded = (sw.linkage(rows, method) for rows in (X, np.pad(X, [(0, 0), (0, 20)])))
    assert_allclose(bounded[:, 2], plain[:, 2], rtol=1e-12)


@pytest.mark.filterwarnings("ignore:X is square")
@given(tied_points(max_rows=22))
def test_every_merge_is_valid_on_small_tied_data(X):
    for method in METHODS:
        assert_valid_merges(sw.linkage(X, method), pdist(X), method)
        assert_valid_merges(
            sw.linkage(squareform(pdist(X)), method, "precomputed"), pdist(X), method
        )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_merge_is_valid(method, kind):
    X = sample(kind, 160, 2)
    assert_valid_merges(sw.linkage(X, method, beta=0.4), pdist(X), method, beta=0.4)


@pytest.mark.parametrize("method", ["ward", "centroid", "median"])
def test_every_merge_is_valid_among_ties_in_many_columns(method):
    X = sample("grid", 160, 20)
    assert_valid_merges(sw.linkage(X, method), pdist(X), method)


def test_scipy_accepts_the_output():
    X = sample("blobs", 60, 2)
    Z = sw.linkage(X, "average", "euclidean", True)
    assert_allclose(hierarchy.cophenet(Z), hierarchy.cophenet(hierarchy.linkage(X, "average")))
    assert hierarchy.dendrogram(Z, no_plot=True)["leaves"] == list(sw.Dendrogram(Z).leaf_order())
    assert same_partition(
        hierarchy.fcluster(Z, 4, "maxclust"),
        sw.HierarchicalClustering(4, linkage="average").fit_predict(X),
    )
    by_height = sw.HierarchicalClustering(None, linkage="average", distance_threshold=3).fit(X)
    assert same_partition(hierarchy.fcluster(Z, 3, "distance"), by_height.labels_)


@pytest.mark.parametrize("method", METHODS)
def test_offsets_huge_values_and_one_row(method):
    line = np.array([[0], [1], [5], [7], [20]])
    expected = sw.linkage(line, method)
    assert_allclose(sw.linkage(line + 1.7e15, method), expected, rtol=1e-13)
    for huge in (line * 1e200, pdist(line) * 1e200):
        assert_allclose(sw.linkage(huge, method)[:, 2], expected[:, 2] * 1e200)
    assert sw.linkage([[1, 2]], method).shape == (0, 4)


@pytest.mark.parametrize("method", ["ward", "centroid", "median"])
def test_large_inputs_with_repeats_grids_and_chains(method):
    values = sample("normal", 50, 2)
    Z = sw.linkage(np.tile(values, (4000, 1)), method)
    assert_allclose(
        Z[-49:, 2], sw.linkage(values, method)[:, 2] * (np.sqrt(4000) if method == "ward" else 1)
    )
    for X in (np.indices((250, 250)).reshape(2, -1).T, np.arange(60_000.0)[:, None] ** 2):
        heights = sw.Dendrogram(sw.linkage(X, method)).linkage_matrix[:, 2]
        assert heights[0] == 1
        if method == "ward":
            assert_allclose(np.sum(heights**2) / 2, X.var(axis=0).sum() * len(X))


def test_falling_heights_are_cut_by_merge_order():
    model = sw.HierarchicalClustering(2, linkage="centroid").fit([[0, 0], [10, 0], [5, 9]])
    assert_array_equal(model.labels_, [0, 0, 1])
    assert_allclose(model.dendrogram_.linkage_matrix[:, 2], [10, 9])


@pytest.mark.parametrize("method", ["single", "complete", "average"])
def test_the_eight_points(method):
    assert_allclose(sw.pairwise_distances(EIGHT_POINTS)[:3], [3.1623, 7.2801, 8.5440], atol=5e-5)
    Z = sw.linkage(EIGHT_POINTS, method, "sqeuclidean")
    assert_array_equal(sw.Dendrogram(Z).cut(3), [0, 0, 1, 1, 1, 2, 2, 2])
    if method == "single":
        assert_array_equal(Z[:, 2], [1, 2, 4, 9, 10, 17, 20])


def test_ward_misplaces_only_banknote_70(data_dir):
    notes = pd.read_csv(data_dir / "swiss_banknotes.csv")
    forged = notes.pop("status") != "genuine"
    assert list(np.flatnonzero(sw.HierarchicalClustering().fit_predict(notes) != forged) + 1) == [
        70
    ]


def test_refusals():
    with pytest.raises(sw.TooLargeError, match=r"4000\.00 GB.*ward, centroid and median"):
        sw.linkage(np.zeros((1_000_000, 1)), "average")
    with pytest.raises(ValueError, match="need the euclidean metric"):
        sw.linkage(EIGHT_POINTS, "ward", "cosine")
    with pytest.raises(ValueError, match="beta"):
        sw.linkage(EIGHT_POINTS, "flexible", beta=1)
    with pytest.warns(UserWarning, match="separates equal rows"):
        sw.HierarchicalClustering(3).fit([[1], [1], [8], [8]])


def test_a_merge_exactly_at_the_threshold_is_made():
    """scikit-learn gives 3 clusters here, and docs/classical.md says so."""
    model = sw.HierarchicalClustering(None, distance_threshold=1, linkage="single")
    assert model.fit([[0], [1], [3]]).n_clusters_ == 2
