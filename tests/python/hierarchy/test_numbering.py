"""Clusters keep their numbers from one labelling to the next."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import linear_sum_assignment

import spanwood as sw
from samples import same_partition, sample


@pytest.mark.parametrize("seed", range(200))
def test_as_many_rows_keep_their_number_as_any_assignment_allows(seed):
    random = np.random.default_rng(seed)
    n, n_old, n_new = random.integers(1, [120, 14, 14])
    old, new = random.integers(-1, n_old, n) * 3, random.integers(-2, n_new, n)
    shared = np.zeros((3 * n_old, n_new), int)
    np.add.at(shared, (old[both := (old >= 0) & (new >= 0)], new[both]), 1)
    matched = sw.match_labels(old, new)
    assert np.sum((matched == old) & both) == shared[linear_sum_assignment(shared, True)].sum()
    assert same_partition(matched, new)
    assert_array_equal(matched[new < 0], new[new < 0])
    for number in set(matched[new >= 0]):
        assert number > old.max() or number in old[matched == number]


def test_the_greedy_choice_is_not_taken():
    old, new = [0] * 5 + [0] * 4 + [1] * 4, [0] * 5 + [1] * 4 + [0] * 4
    assert sw.match_labels(old, new).tolist() == [1] * 5 + [0] * 4 + [1] * 4


def test_later_rows_and_new_clusters_by_falling_size():
    assert sw.match_labels([4, 4, -1], list("aabcdd")).tolist() == [4, 4, 6, 7, 5, 5]


def test_a_hundred_thousand_clusters_in_a_chain():
    rows = np.arange(400_000)
    assert np.sum(sw.match_labels(rows // 4, (rows + 2) // 4) == rows // 4) == 200_000


def test_it_takes_models():
    X = sample("blobs", 300, 2)
    old, new = (sw.KMeans(5, random_state=seed).fit(X) for seed in (0, 1))
    assert_array_equal(sw.match_labels(old, new), sw.match_labels(old.labels_, new.labels_))


@pytest.mark.parametrize(
    ("message", "old", "new"),
    [
        ("3 old labels, but only 2 new", [0, 0, 1], [0, 1]),
        ("old_labels must be whole numbers, but has 'a'", ["a", "b"], [0, 1]),
        ("old_labels must be whole numbers, but has 0.5", [0.5, 1], [0, 1]),
        ("new_labels has missing values", [0, 1], [0, np.nan]),
        ("one label for each row", [[0, 1]], [0, 1]),
        ("not fitted", sw.KMeans(), [0, 1]),
    ],
)
def test_refusals(message, old, new):
    with pytest.raises(ValueError, match=message):
        sw.match_labels(old, new)
