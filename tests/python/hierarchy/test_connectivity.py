from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster.hierarchy import cophenet
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import AgglomerativeClustering
from sklearn.feature_extraction.image import grid_to_graph
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from reference.classical import assert_valid_linked_merges
from samples import same_partition, sample

SHARED = ["ward", "complete", "average", "single"]
METHODS = [*SHARED, "weighted", "centroid", "median", "flexible"]


def chain(n):
    return sparse.eye(n, k=1)


def merges(X, connectivity, linkage, **options):
    model = sw.HierarchicalClustering(1, linkage=linkage, connectivity=connectivity, **options)
    return model.fit(X).dendrogram_.linkage_matrix


def test_only_consecutive_rows_merge(tmp_path):
    X = np.c_[[0, 1, 10, 11, 0.5, 1.5]]
    for graph in (
        chain(6),
        chain(6).T.todok(),
        chain(6).toarray().tolist(),
        lambda X: chain(len(X)),
    ):
        model = sw.HierarchicalClustering(3, connectivity=graph).fit(X)
        assert_array_equal(model.labels_, [0, 0, 1, 1, 2, 2])
        assert_array_equal(model.predict(X), model.labels_)
    sw.save(model.set_params(connectivity=chain(6)), tmp_path / "model")
    assert_array_equal(sw.load(tmp_path / "model").fit_predict(X), [0, 0, 1, 1, 2, 2])


@pytest.mark.filterwarnings("ignore:the (number of connected|connectivity has)")
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("kind", "k"), [("normal", 8), ("blobs", 5), ("normal", 1)])
@pytest.mark.parametrize("linkage", SHARED)
def test_equals_scikit_learn_on_whole_and_broken_graphs(linkage, kind, k, seed):
    X, graph = sample(kind, 150, 3, seed), partial(kneighbors_graph, n_neighbors=k)
    ours = sw.HierarchicalClustering(6, linkage=linkage, connectivity=graph).fit(X)
    theirs = AgglomerativeClustering(
        6, linkage=linkage, connectivity=graph, compute_full_tree=True, compute_distances=True
    ).fit(X)
    assert_array_equal(ours.dendrogram_.linkage_matrix[:, :2], np.sort(theirs.children_))
    assert_allclose(ours.dendrogram_.linkage_matrix[:, 2], theirs.distances_)
    assert same_partition(ours.labels_, theirs.labels_)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["grid", "repeats"])
@pytest.mark.parametrize("linkage", METHODS)
def test_every_merge_is_valid_with_ties_and_copies(linkage, kind, seed):
    X = sample(kind, 60, 2, seed)
    linked = (np.random.default_rng(seed).random((60, 60)) < 0.04) | (chain(60).toarray() > 0)
    assert_valid_linked_merges(merges(X, linked, linkage), X, linked, linkage)


@pytest.mark.parametrize("linkage", METHODS)
def test_a_complete_graph_constrains_nothing(linkage):
    X = 1.7e9 + sample("normal", 80, 3)
    found = merges(X, np.ones((80, 80)), linkage)
    assert_allclose(cophenet(found), cophenet(sw.linkage(X, linkage)), rtol=1e-9)


@pytest.mark.parametrize("linkage", ["single", "average", "flexible"])
@pytest.mark.parametrize("metric", ["cosine", "cityblock"])
def test_distances_give_what_their_points_give(metric, linkage):
    X = sample("normal", 70, 3)
    expected = merges(X, chain(70), linkage, metric=metric)
    for distances in (pdist(X, metric), squareform(pdist(X, metric))):
        assert_allclose(merges(distances, chain(70), linkage, metric="precomputed"), expected)


@pytest.mark.parametrize("linkage", ["ward", "average"])
def test_a_large_flat_image_is_cut_into_its_regions(linkage):
    image = np.zeros((300, 300))
    image[:, 100:200] = 1
    model = sw.HierarchicalClustering(3, linkage=linkage, connectivity=grid_to_graph(300, 300))
    with pytest.warns(UserWarning, match="separates equal rows"):
        model.fit(image.reshape(-1, 1))
    assert_array_equal(model.labels_, np.tile(np.arange(300) // 100, 300))


def test_warnings_and_refusals():
    X = np.c_[[0, 1, 5, 9]]
    with pytest.warns(UserWarning, match="has 4 connected components"):
        assert_allclose(merges(X, sparse.csr_array((4, 4)), "ward"), sw.linkage(X, "ward"))
    assert merges([[1]], [[0]], "ward").shape == (0, 4)
    for graph, message in [
        (chain(3), r"shape \(4, 4\), got float64 of shape \(3, 3\)"),
        ("knn", "connectivity must be a matrix"),
        (np.nan * chain(4), "connectivity contains NaN"),
    ]:
        with pytest.raises(ValueError, match=message):
            merges(X, graph, "ward")
    with pytest.raises(ValueError, match="need points"):
        merges(pdist(X), chain(4), "ward", metric="precomputed")
    with pytest.raises(ValueError, match="X is a sparse graph"):
        merges(chain(4), chain(4), "single", metric="precomputed")
    with pytest.raises(ValueError, match="euclidean"):
        merges(X, chain(4), "ward", metric="cityblock")
