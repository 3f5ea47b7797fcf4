"""The number and size of segments, weights, outcomes, and levels that are new."""

import pickle
import sqlite3
from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.metrics import adjusted_rand_score as agreement

import spanwood as sw


def groups(n=900, seed=0):
    rng = np.random.default_rng(seed)
    group = rng.choice(4, n, p=[0.45, 0.3, 0.17, 0.08])
    centres = np.array([(0, 0), (0, 9), (9, 0), (9, 9)])[group]
    table = pd.DataFrame(rng.normal(centres), columns=["x", "y"])
    return table.assign(plan=rng.choice(list("abc"), n)), group


@pytest.mark.parametrize(("allowed", "k"), [(range(2, 9), 4), (range(5, 8), 5), (range(3, 4), 3)])
def test_a_range_gives_its_best_number(allowed, k):
    model = sw.Segmenter(allowed).fit(groups()[0])
    assert model.n_clusters_ == k


def test_candidates_lead_with_the_number_found():
    candidates = sw.Segmenter().fit(groups()[0]).candidates_
    assert next(iter(candidates)) == 4
    assert list(candidates.values()) == sorted(candidates.values(), reverse=True)
    assert sw.Segmenter(2).fit(groups()[0]).candidates_ == candidates
    noise = np.random.default_rng(0).normal(size=(500, 3))
    assert sw.Segmenter(3).fit(noise).summary().doubts[0][0].startswith("The data suggest k = 1")


@pytest.mark.parametrize("n", [300, 5000])
def test_a_recut_is_what_a_fit_gives_also_after_saving(n, tmp_path):
    table = groups(n)[0].assign(id=[f"C{i}" for i in range(n)], row=np.arange(n))
    model = sw.Segmenter(3).fit(table.assign(twice=2 * table.x))
    before = str(model)
    sw.save(model, tmp_path / "model")
    copies = model, sw.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))
    for copy, k in zip(copies * 2, [1, 2, 6, 36, None, range(5, 7)], strict=True):
        cut, fresh = copy.recut(k), sw.Segmenter(k).fit(table.assign(twice=2 * table.x))
        assert_array_equal(cut.labels_, fresh.labels_)
        assert (str(cut), cut.n_clusters) == (str(fresh), k)
    assert str(model) == before


def test_classes_that_belong_to_another_table_are_refused():
    model = sw.Segmenter().fit(groups()[0])
    model._classes = [(k, labels + 1) for k, labels in model._classes]
    with pytest.raises(ValueError, match="do not belong"):
        model.recut(2)


@pytest.mark.parametrize("n", [900, 30_000])
@pytest.mark.parametrize(("k", "share"), [(None, 0.1), (None, 0.6), (4, 0.15), (4, 0.24)])
def test_no_segment_is_smaller_than_asked(n, k, share):
    table = groups(n)[0]
    model = sw.Segmenter(k, min_cluster_size=round(share * n)).fit(table)
    assert np.bincount(model.labels_).min() >= share * n
    assert model.n_clusters_ == k if k else (model.n_clusters_ > 1) == (share < 0.5)
    assert str(sw.Segmenter(k, min_cluster_size=share).fit(table)) == str(model)


def test_whole_weights_count_copies():
    table = groups(300)[0]
    weights = np.random.default_rng(0).integers(0, 4, 300)
    weighted = sw.Segmenter(5).fit(table, sample_weight=weights)
    repeated = sw.Segmenter(5).fit(table.loc[table.index.repeat(weights)])
    assert agreement(weighted.labels_[weights > 0], repeated.predict(table[weights > 0])) > 0.99
    assert_allclose(weighted.tree_.weight[0], weights.sum())


def test_weights_decide_which_groups_matter_and_their_order():
    table, group = groups()
    model = sw.Segmenter(2).fit(table, sample_weight=np.array([1e-3, 1e-3, 0.2, 0.9])[group])
    assert_array_equal(model.labels_[group >= 2], 3 - group[group >= 2])


def churners(n, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"months": rng.integers(1, 72, n), "noise": rng.normal(size=n)})
    table["plan"] = rng.choice(["monthly", "yearly", "family"], n)
    risk = np.select([table.plan != "monthly", table.months > 12], [0.05, 0.3], 0.7)
    return table.assign(churn=np.where(rng.random(n) < risk, "Yes", "No")), risk


def test_segments_follow_the_outcome_and_never_use_it():
    table, risk = churners(6000, 0)
    model = sw.Segmenter().fit(table, outcome="churn")
    assert agreement(risk.astype(str), model.labels_) > 0.98
    assert model.columns_["churn"] == "set aside: it is the outcome"
    assert_allclose(model.outcome_rates_[:, 0], [0.05, 0.3, 0.7], atol=0.08)
    for text in (str(model), str(model.summary())):
        assert text.count("share with churn = 'Yes'") == text.count("95% interval") == 3
    for given in (3, table.churn, (table.churn == "Yes").to_numpy(), table.churn.tolist()):
        assert_array_equal(sw.Segmenter().fit_predict(table, outcome=given), model.labels_)
    shuffled = table.sample(frac=1, random_state=0)
    assert str(sw.Segmenter().fit(shuffled, outcome="churn")) == str(model)
    assert str(model.recut(2)) == str(sw.Segmenter(2).fit(table, outcome="churn"))
    assert str(sw.Segmenter().fit(pl.from_pandas(table).lazy(), outcome="churn")) == str(model)


@pytest.mark.parametrize(
    ("draw", "mean"),
    [(lambda rng: rng.random(900) < 0.2, 0.2), (lambda rng: rng.lognormal(size=900), np.e**0.5)],
)
def test_intervals_are_honest_where_the_rules_have_only_fitted_noise(draw, mean):
    rates, doubted, undivided = [], 0, 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        model = sw.Segmenter(4).fit(rng.normal(size=(900, 6)), outcome=draw(rng))
        rates += model.outcome_rates_.tolist()
        doubted += "no more than chance" in str(model.summary())
        undivided += model.recut(None).n_clusters_ == 1
    assert np.mean([low <= mean <= high for _, low, high in rates]) > 0.87
    assert min(doubted, undivided) >= 34


def test_intervals_are_scipys():
    X, shares = np.zeros((200, 1)), np.arange(200) < 37
    wilson = stats.binomtest(37, 200).proportion_ci(method="wilson")
    assert_allclose(sw.Segmenter().fit(X, outcome=shares).outcome_rates_[0, 1:], wilson)
    amounts = np.arange(200.0)
    student = stats.ttest_1samp(amounts, 0).confidence_interval()
    assert_allclose(sw.Segmenter().fit(X, outcome=amounts).outcome_rates_[0, 1:], student, 1e-5)


def test_rows_without_an_outcome_get_segments_too():
    table = churners(3000, 0)[0]
    table["spend"] = [f"${x:,.0f}" for x in 3000 + 900 * (table.plan == "family") + table.noise]
    table.loc[::4, "spend"] = None
    model = sw.Segmenter(ignore="noise").fit(table, outcome="spend")
    assert agreement(table.plan == "family", model.labels_) == 1
    assert "mean of spend: 3,900" in str(model)


@pytest.mark.parametrize(
    ("options", "given", "message"),
    [
        ({"n_clusters": range(3, 3)}, {}, "consecutive"),
        ({"n_clusters": range(2, 9, 2)}, {}, "consecutive"),
        ({"min_cluster_size": 0}, {}, "min_cluster_size"),
        ({"n_clusters": 3, "min_cluster_size": 40}, {}, "too large for 3 segments of 100 rows"),
        ({}, {"sample_weight": [1, 2]}, "sample_weight must be of shape"),
        ({}, {"outcome": "z"}, "outcome holds 'z'"),
        ({}, {"outcome": True}, "outcome holds True"),
        ({}, {"outcome": "plan"}, "holds 3 levels"),
        ({}, {"outcome": [1, 2]}, "one value for each of the 100 rows"),
        ({}, {"outcome": [np.nan] * 100}, "missing in every row"),
        ({}, {"outcome": [np.inf] * 100}, "infinity"),
    ],
)
def test_refusals(options, given, message):
    with pytest.raises(ValueError, match=message):
        sw.Segmenter(**options).fit(groups(100)[0], **given)


def plans(seed):
    rng = np.random.default_rng(seed)
    group = rng.choice(3, 1200, p=[0.5, 0.3, 0.2])
    columns = {"spend": rng.normal(3.5 * group), "visits": rng.normal(3.5 * (group == 1))}
    return pd.DataFrame(columns).assign(plan=np.array(["basic", "plus", "gold"])[group]), group


def test_a_new_level_is_placed_by_the_other_columns_everywhere(tmp_path):
    (table, group), (new, new_group) = plans(0), plans(1)
    sw.save(sw.Segmenter(3, column_weights={"plan": 3}).fit(table), tmp_path / "model")
    model = sw.load(tmp_path / "model")
    assert {c.column for rule in model.rules() for c in rule.conditions} == {"plan"}
    assert_array_equal(model.labels_, group)
    new["plan"] = "renamed"
    assert np.mean(model.predict(new) == new_group) > 0.9
    assert len(set(model.predict(new[["plan"]]))) == 1
    new.loc[::3, "plan"], new.loc[::7, "plan"], new.loc[::11, "plan"] = " Gold", None, " "
    new.loc[::5, "spend"] = None
    with closing(sqlite3.connect(":memory:")) as database:
        new.to_sql("t", database, index=False)
        found = pd.read_sql(model.to_sql(dialect="sqlite", table="t"), database)
    assert_array_equal(found.segment, model.predict(new))
    for given in (new, new[["plan", "visits"]], new[["plan"]]):
        assert_array_equal(model.assign(duckdb.from_df(given)).df().segment, model.predict(given))
        lazy = model.assign(pl.from_pandas(given).lazy())
        assert_array_equal(lazy.collect()["segment"], model.predict(given))
