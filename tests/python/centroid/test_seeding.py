"""A seed gives one partition, whatever the unit."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import spanwood as sw
from samples import KINDS, sample

MODELS = [
    sw.KMeans(4),
    sw.KMeans(20),
    sw.KMeans(4, init="random", n_init=1),
    sw.AdaptiveKMeans(4, n_init=2),
    sw.DivisiveClustering(4),
    sw.FuzzyCMeans(4, m=1.1, init="random"),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize(("kind", "d"), [("normal", 2), ("repeats", 3), ("grid", 2), ("grid", 50)])
@pytest.mark.filterwarnings("ignore:centres")
def test_a_common_scale_or_shift_changes_no_label(kind, d, model):
    for seed in range(8):
        X, model = sample(kind, 300, d, seed), clone(model).set_params(random_state=seed)
        expected = model.fit_predict(X)
        for moved in (2 * X, 3.7 * X, 1e-7 * X, 1e50 * X, X / 3 + 11):
            assert_array_equal(model.fit_predict(moved), expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 3])
def test_the_order_of_the_rows_changes_no_label(d, kind):
    for seed in range(8):
        X, model = sample(kind, 300, d, seed), sw.KMeans(8, random_state=seed)
        assert_array_equal(model.fit_predict(X[::-1])[::-1], model.fit_predict(X))


@pytest.mark.parametrize("seed", range(5))
def test_adaptive_k_means_ignores_the_unit_of_each_column(seed):
    X, model = sample("normal", 300, 3, seed), sw.AdaptiveKMeans(5, n_init=1, random_state=seed)
    assert_array_equal(model.fit_predict(X * [0.3, 1e4, 7]), model.fit_predict(X))


@pytest.mark.parametrize("init", ["k-means++", "random"])
@pytest.mark.parametrize("seed", range(5))
def test_order_constant_columns_and_weights_for_copies_change_nothing(init, seed):
    X, counts = sample("normal", 200, 2, seed), np.arange(200) % 4
    model = sw.KMeans(6, init=init, n_init=1, random_state=seed, tol=0)
    expected = model.fit(X.repeat(counts, axis=0)).predict(X)
    padded = np.c_[np.full(200, 0.1), X][::-1]
    assert_array_equal(model.fit_predict(padded, sample_weight=counts[::-1])[::-1], expected)


def test_random_centres_are_distinct_rows_drawn_by_mass():
    X, options = np.c_[[0, 1, 5, 5, 5, 99]], {"init": "random", "n_init": 1}
    firsts = []
    for seed in range(400):
        model = sw.KMeans(3, random_state=seed, **options).fit(X, sample_weight=[4, 1, 1, 1, 1, 0])
        assert sorted(model.cluster_centers_[:, 0]) == [0, 1, 5]
        firsts.append(model.cluster_centers_[0, 0])
    shares = np.unique(firsts, return_counts=True)[1] / 400
    assert shares == pytest.approx([4 / 8, 1 / 8, 3 / 8], abs=0.07)
    with pytest.warns(ConvergenceWarning, match="only 4 points are distinct"):
        sw.KMeans(5, **options).fit(X)


def test_centres_from_a_pool_are_distributed_as_fresh_draws():
    n, n_runs, random = 30, 1500, np.random.default_rng(0)
    X, masses = sample("normal", n, 2), 1 + np.arange(n) % 4
    costs = masses * ((X[:, np.newaxis] - X) ** 2).sum(axis=2)

    def literal():
        chosen = [random.choice(n, p=masses / masses.sum())]
        while len(chosen) < n:
            cost = costs[chosen].min(axis=0)
            trials = random.choice(n, 2 + int(np.log(n)), p=cost / cost.sum())
            chosen.append(trials[np.minimum(cost, costs[trials]).sum(axis=1).argmin()])
        return np.argsort(chosen)

    # With a centre for every row, a row's label is the turn at which it was drawn.
    models = (sw.KMeans(n, random_state=seed) for seed in range(n_runs))
    ours = np.array([model.fit_predict(X, sample_weight=masses) for model in models])
    theirs = np.array([literal() for _ in range(n_runs)])
    errors = np.sqrt((ours.var(axis=0) + theirs.var(axis=0)) / n_runs)
    assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 4 * errors).all()


def test_random_starts_are_ten_by_default_as_in_scikit_learn():
    X = sample("blobs", 500, 2)
    usual, ten, one = (sw.KMeans(9, init="random", n_init=n).fit(X) for n in ("auto", 10, 1))
    assert usual.inertia_ == ten.inertia_ < one.inertia_


def test_a_model_saved_without_a_tie_tolerance_lets_the_last_bit_decide():
    model = sw.KMeans(2, init=[[0.0], [1.0]]).fit([[0.0], [1.0]])
    state = model.__getstate__()
    del state["_tie_tolerance"]
    older = sw.KMeans.__new__(sw.KMeans)
    older.__setstate__(state)
    almost_midway = [[0.5 + 1e-15]]
    assert (model.predict(almost_midway)[0], older.predict(almost_midway)[0]) == (0, 1)
