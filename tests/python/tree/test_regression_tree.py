import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold
from sklearn.tree import DecisionTreeRegressor

import spanwood as sw
from reference.trees import best_split, squares
from samples import same_partition


def noisy(n, seed=0):
    """Values that float32 holds exactly, since scikit-learn's trees round to it."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 4)).astype(np.float32).astype(float)
    return (
        X,
        np.sin(2 * X[:, 0]) + X[:, 1] * (X[:, 2] > 0) + 0.3 * rng.standard_normal(n),
        rng.uniform(0.2, 3, n),
    )


@given(st.integers(0, 10**6), st.integers(2, 40), st.integers(1, 3))
def test_every_split_is_the_best_of_all_splits(seed, n, min_leaf):
    rng = np.random.default_rng(seed)
    X = np.where(rng.random((n, 3)) < 0.15, np.nan, rng.integers(5, size=(n, 3)))
    y, w = rng.integers(4, size=(n, 1)).astype(float), rng.integers(1, 4, n).astype(float)
    model = sw.RegressionTree(min_samples_leaf=min_leaf, categorical_features=[2]).fit(
        X, y[:, 0], w
    )
    tree, leaves = model.tree_, model.apply(X)
    ends = {0: tree.n_nodes}
    for node in range(tree.n_nodes):
        rows = (leaves >= node) & (leaves < ends[node])
        assert (tree.n_rows[node], tree.weight[node]) == (rows.sum(), w[rows].sum())
        assert_allclose(tree.value[node], np.average(y[rows, 0], weights=w[rows]), atol=1e-12)
        assert_allclose(tree.loss[node], squares(y[rows], w[rows]), atol=1e-12)
        gain, left = best_split(X[rows], y[rows], w[rows], min_leaf, categorical=[2])
        right = tree.right[node]
        if right < 0:
            assert gain < 1e-9
            continue
        ends[node + 1], ends[right] = right, ends[node]
        assert_allclose(tree.loss[node] - tree.loss[node + 1] - tree.loss[right], gain, atol=1e-9)
        if tree.column[node] != 2:
            assert_array_equal(leaves[rows] < right, left)


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"min_samples_leaf": 5},
        {"max_leaf_nodes": 17},
        {"max_depth": 4, "min_samples_split": 90},
        {"ccp_alpha": 0.004},
    ],
)
def test_equals_scikit_learn_on_tie_free_data(limits):
    X, y, w = noisy(1500)
    ours, theirs = (
        sw.RegressionTree(**limits).fit(X, y, w),
        DecisionTreeRegressor(**limits).fit(X, y, w),
    )
    assert same_partition(ours.apply(X), theirs.apply(X))
    assert_allclose(ours.predict(X), theirs.predict(X))
    assert_allclose(ours.feature_importances_, theirs.feature_importances_, atol=0.01)
    path, expected = (model.cost_complexity_pruning_path(X, y, w) for model in (ours, theirs))
    assert_allclose(path.ccp_alphas, expected.ccp_alphas, rtol=1e-6, atol=1e-14)
    assert_allclose(path.impurities, expected.impurities, rtol=1e-6, atol=1e-14)


def test_many_levels_are_split_by_their_means():
    rng = np.random.default_rng(0)
    X, y = rng.integers(12, size=(80, 1)).astype(float), rng.standard_normal(80)
    loss = sw.RegressionTree(max_depth=1, categorical_features=[0]).fit(X, y).tree_.loss
    assert_allclose(
        loss[0] - loss[1] - loss[2], best_split(X, y[:, None], np.ones(80), categorical=[0])[0]
    )


def test_the_three_ways_of_pruning():
    X, y, _ = noisy(200)
    model = sw.RegressionTree(max_depth=4).fit(X, y)
    tree, path = model.tree_, model.pruning_path()

    def subtrees(node):
        """The leaves and loss of every subtree."""
        found = [(1, tree.loss[node])]
        if tree.right[node] >= 0:
            found += [
                (a + b, p + q) for a, p in subtrees(node + 1) for b, q in subtrees(tree.right[node])
            ]
        return found

    for count in range(1, tree.n_leaves + 1):
        smaller = model.prune(n_leaves=count)
        assert smaller.tree_.n_leaves == count
        assert_allclose(
            np.sum((smaller.predict(X) - y) ** 2),
            min(loss for n, loss in subtrees(0) if n == count),
        )
    assert [model.prune(alpha=alpha).tree_.n_leaves for alpha in path.ccp_alphas] == list(
        path.n_leaves
    )
    leaves = model.apply(X)
    assert_allclose(
        model.prune(node=1).predict(X),
        np.where(leaves < tree.right[0], tree.value[1], tree.value[leaves]),
    )
    assert model.tree_ is tree
    for bad in [{}, {"node": 999}, {"alpha": 1, "node": 0}]:
        with pytest.raises(ValueError, match="node"):
            model.prune(**bad)


def test_cross_validation_equals_refitting_every_subtree():
    X, y, _ = noisy(150)
    folds = KFold(4, shuffle=True, random_state=0)
    model = sw.RegressionTreeCV(folds, min_samples_leaf=4).fit(X, y)
    table = pd.DataFrame(model.cv_results_)
    between = np.r_[np.inf, np.sqrt(table.alpha[1:].values * table.alpha[:-1].values)]
    errors = np.empty((len(table), 150))
    for train, test in folds.split(X):
        for i, alpha in enumerate(between):
            fitted = sw.RegressionTree(min_samples_leaf=4, ccp_alpha=alpha).fit(X[train], y[train])
            errors[i, test] = (fitted.predict(X[test]) - y[test]) ** 2
    assert_allclose(table.error, errors.mean(axis=1))
    assert_allclose(table.standard_error, errors.std(axis=1) / np.sqrt(150))
    best = table.loc[table.error.idxmin()]
    assert (
        model.tree_.n_leaves
        == table.n_leaves[table.error <= best.error + best.standard_error].min()
    )
    assert model.set_params(rule="min").fit(X, y).tree_.n_leaves == best.n_leaves


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("even", [True, False])
def test_only_the_ratios_of_weights_matter(even, seed):
    rng = np.random.default_rng(seed)
    X = rng.random((200, 1)).round(2)
    y, weights = (
        X[:, 0] + rng.normal(0, 0.4, 200),
        np.ones(200) if even else rng.integers(4, size=200),
    )
    expected = sw.RegressionTreeCV().fit(X, y, None if even else weights)
    for scale in (1e-9, 0.1, 1000, 1e30):
        model = sw.RegressionTreeCV().fit(X, y, scale * weights)
        assert_allclose(model.predict(X), expected.predict(X))
        for name in ("error", "standard_error"):
            assert_allclose(model.cv_results_[name][:5], expected.cv_results_[name][:5])


def test_the_thesis_simulation_has_three_leaves():
    rng = np.random.default_rng(1)
    X = rng.random((200, 2))
    y = (X[:, 1] > 0.5) * np.where(X[:, 0] > 0.5, 120, 100) + rng.standard_normal(200)
    pruned = sw.RegressionTree(min_samples_split=6).fit(X, y).prune(n_leaves=3)
    assert_allclose([rule.prediction for rule in pruned.rules()], [0, 100, 120], atol=0.5)


def test_boston_housing(data_dir):
    X = pd.read_csv(data_dir / "boston_housing.csv")
    y = X.pop("medv")
    model = sw.RegressionTreeCV(min_samples_split=9, categorical_features=["chas", "rad"]).fit(X, y)
    assert model.to_text().startswith("rm <= 6.94")
    assert 4 <= model.tree_.n_leaves <= 15
    assert set(X.columns[np.argsort(model.feature_importances_)[-2:]]) == {"rm", "lstat"}
    assert model.cv_results_["error"].min() < 0.3 * y.var()


def test_large_offsets_lose_nothing():
    X = 1.7e9 + np.array([[0], [10], [20], [30]])
    for y in (np.array([0, 0, 1, 1]), 1.7e9 + np.array([0, 0, 1, 1])):
        model = sw.RegressionTree().fit(X, y)
        assert model.tree_.n_leaves == 2
        assert_array_equal(model.predict(X), y)


@pytest.mark.parametrize(
    "table",
    [
        lambda v: [[x] for x in v],
        lambda v: pd.DataFrame({"x0": v}),
        lambda v: pd.DataFrame({"x0": v}, dtype="category"),
        lambda v: pl.DataFrame({"x0": v}),
        lambda v: pl.DataFrame({"x0": v}, schema={"x0": pl.Categorical}),
    ],
)
def test_categories_split_into_subsets(table):
    model = sw.RegressionTree().fit(table(list("abcd")), [1, 9, 1, 9], [1, 1, 1, 2])
    assert [str(rule.conditions[0]) for rule in model.rules()] == [
        "x0 in {'a', 'c'}",
        "x0 not in {'a', 'c'}",
    ]
    # An unseen level goes with missing values, which go to the heavier side.
    assert_array_equal(model.predict(table(["c", "b", "new", None])), [1, 9, 9, 9])


@pytest.mark.parametrize(
    ("low", "high", "threshold"),
    [
        (2, 8, 5),
        (0.12, 0.97, 0.5),
        (-3, 5, 0),
        (9.1, 11.7, 10),
        (-1.26, -1.23, -1.25),
        (-1e308, 1.7e308, 0),
        (1e-300, 3e-300, 2e-300),
        (1, np.nextafter(1, 2), 1),
    ],
)
def test_thresholds_have_the_fewest_digits_in_the_middle_half(low, high, threshold):
    assert sw.RegressionTree().fit([[low], [high]], [0, 1]).tree_.threshold[0] == threshold


def test_levels_that_turn_from_text_to_numbers_are_refused():
    model = sw.RegressionTree().fit(pd.DataFrame({"zip": ["1", "2"]}), [0, 1])
    with pytest.raises(ValueError, match=r"'zip'.* holds 1 in row 0.*such as '1'"):
        model.predict(pd.DataFrame({"zip": [1, 2]}))


def test_a_very_deep_tree_is_ordinary():
    X, y = np.arange(2500)[:, None], np.arange(2500) % 2
    model = sw.RegressionTree().fit(X, y)
    assert_array_equal(model.predict(X), y)
    assert len(model.rules()) == model.to_sql().count("THEN") + 1 == 2500
    assert "|   " * 1500 in model.to_text()


def test_threads_do_not_change_the_tree():
    X, y, w = noisy(60_000)
    one, four = (
        sw.RegressionTree(min_samples_leaf=20, n_jobs=n).fit(X, y, w).tree_ for n in (1, 4)
    )
    assert_array_equal([one.threshold, one.value], [four.threshold, four.value])


@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        ([[1], [np.inf]], [0, 1], {}, "infinity at row 1, column 0"),
        ([[1], [2]], [0, np.nan], {}, "y contains NaN.*row 1"),
        ([[1], [2]], ["a", "b"], {}, "y holds text"),
        ([[1], [2]], [0, 1e200], {}, "overflow"),
        ([[1], [2]], [0, 1e-200], {}, "underflow"),
        ([[1], ["n/a"]], [0, 1], {}, "column 0 mixes numbers and text, such as 'n/a'"),
        ([[1], [2]], [0, 1], {"categorical_features": ["x"]}, "categorical_features holds 'x'"),
        ([[1], [2]], [0, 1], {"min_samples_leaf": 0}, "min_samples_leaf"),
    ],
)
def test_refusals(X, y, options, message):
    with pytest.raises(ValueError, match=message):
        sw.RegressionTree(**options).fit(X, y)


@pytest.mark.parametrize("cv", [[1, "a"], [(["a"], [1])], [([0.5], [1])], [([[0]], [1])]])
def test_malformed_folds_are_refused(cv):
    with pytest.raises(ValueError, match="cv must be"):
        sw.RegressionTreeCV(cv).fit([[0], [1], [2]], [0, 1, 2])
