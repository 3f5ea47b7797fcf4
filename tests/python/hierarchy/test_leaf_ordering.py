import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform

import spanwood as sw
from reference.classical import least_path_over_flips
from samples import KINDS, sample, tied_points


def path_length(Z, D):
    order = hierarchy.leaves_list(Z)
    return D[order[:-1], order[1:]].sum()


def test_four_points_that_scipy_misorders():
    Z = sw.linkage([[8, 8], [4, 5], [2, 3], [7, 2]], "average", optimal_ordering=True)
    assert hierarchy.leaves_list(Z).tolist() in ([0, 1, 2, 3], [3, 2, 1, 0])


@pytest.mark.filterwarnings("ignore:X is square")
@given(tied_points(max_rows=10))
def test_no_flips_give_a_shorter_path_on_tied_data(X):
    D = squareform(pdist(X))
    for method in ("single", "average", "centroid"):
        Z = sw.linkage(X, method, optimal_ordering=True)
        assert path_length(Z, D) == pytest.approx(least_path_over_flips(Z, D))


@pytest.mark.parametrize("seed", range(20))
def test_no_flips_give_a_shorter_path_on_any_distances(seed):
    distances = np.random.default_rng(seed).random(66)
    D = squareform(distances)
    for given_as in (distances, D, 1e308 * D):
        Z = sw.linkage(given_as, "complete", "precomputed", optimal_ordering=True)
        assert path_length(Z, D) == pytest.approx(least_path_over_flips(Z, D))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["single", "average"])
def test_only_sides_change_and_scipys_path_is_no_shorter(method, kind):
    X = sample(kind, 300, 3)
    plain, Z = (sw.linkage(X, method, "cityblock", ordered) for ordered in (False, True))
    assert_array_equal(np.c_[np.sort(Z[:, :2]), Z[:, 2:]], plain)
    distances = pdist(X, "cityblock")
    theirs = hierarchy.optimal_leaf_ordering(plain, distances)
    D = squareform(distances)
    assert path_length(Z, D) <= path_length(theirs, D) * (1 + 1e-12)


@pytest.mark.parametrize("method", ["single", "ward"])
def test_points_on_a_line_come_in_order_for_any_threads(method):
    x = np.random.default_rng(0).permutation(1200) ** 2.0
    one, three = (sw.linkage(x[:, None], method, optimal_ordering=True, n_jobs=n) for n in (1, 3))
    assert_array_equal(one, three)
    assert np.abs(np.diff(x[sw.Dendrogram(one).leaf_order()])).sum() == x.max()


def test_a_missing_distance_is_refused():
    with pytest.raises(ValueError, match="optimal order needs all distances"):
        sw.linkage([1, 2, np.inf], optimal_ordering=True)
