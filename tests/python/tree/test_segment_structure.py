"""Segments that are there are found, and none that are not."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score as agreement

import spanwood as sw


def people(rng, n):
    columns = {"age": rng.normal(45, 14, n).round(), "income": rng.lognormal(10, 0.6, n).round()}
    return pd.DataFrame(columns)


def dummies(rng, n, **options):
    codes = pd.DataFrame({"a": rng.choice(list("NSEW"), n), "b": rng.choice(list("stuvwxyz"), n)})
    return people(rng, n).join(pd.get_dummies(codes, **options))


def cities(rng, n, count):
    city = rng.integers(count, size=n)
    return people(rng, n).assign(city=[f"c{c}" for c in city], state=[f"s{c // 3}" for c in city])


def parts(rng, n):
    return pd.DataFrame(rng.lognormal(3, 0.7, (n, 3)), columns=list("abc"))


DERIVED = {
    "dummies": dummies,
    "dummies but one": lambda rng, n: dummies(rng, n, drop_first=True, dtype=int),
    "flag": lambda rng, n: people(rng, n).assign(old=lambda t: t.age > 60),
    "bands": lambda rng, n: people(rng, n).assign(band=lambda t: pd.cut(t.age, 4).astype(str)),
    "decades": lambda rng, n: people(rng, n).assign(decade=lambda t: t.age // 10 * 10),
    "few cities": lambda rng, n: cities(rng, n, 9),
    "many cities": lambda rng, n: cities(rng, n, 36),
    "shares": lambda rng, n: pd.DataFrame(rng.dirichlet([2, 2, 2], n)),
    "total": lambda rng, n: parts(rng, n).assign(total=lambda t: t.sum(axis=1)),
    "flag on a total": lambda rng, n: parts(rng, n).assign(large=lambda t: t.sum(axis=1) > 80),
    "ratio": lambda rng, n: parts(rng, n).assign(ratio=lambda t: t.a / t.b),
    "product": lambda rng, n: parts(rng, n).assign(
        units=rng.integers(1, 8, n), cost=lambda t: t.units * t.a
    ),
    "accidental gaps": lambda rng, n: parts(rng, n).mask(rng.random((n, 3)) < 0.1),
}


@pytest.mark.parametrize("n", [300, 1500])
@pytest.mark.parametrize("kind", DERIVED)
def test_a_column_that_follows_from_others_is_no_evidence(kind, n):
    assert sw.Segmenter().fit(DERIVED[kind](np.random.default_rng(n), n)).n_clusters_ == 1


@pytest.mark.parametrize("kind", ["dummies", "bands", "many cities", "total"])
def test_derived_columns_do_not_hide_real_groups(kind):
    rng = np.random.default_rng(0)
    group = np.arange(1000) % 2
    table = DERIVED[kind](rng, 1000).assign(x=rng.normal(30 + 40 * group, 5).round())
    assert agreement(group, sw.Segmenter().fit_predict(table)) > 0.99


def test_a_code_under_three_names_is_counted_once():
    rng = np.random.default_rng(0)
    group, code = np.arange(2000) % 2, rng.integers(60, size=2000)
    table = pd.DataFrame({word: [f"{word} {c}" for c in code] for word in ("name", "tel", "city")})
    model = sw.Segmenter().fit(table.assign(x=rng.normal(30 + 40 * group, 5).round()))
    assert agreement(group, model.labels_) > 0.99
    assert "Left out for repeating other columns: name, tel." in str(model.summary())


def test_a_stressed_column_counts_whatever_it_follows_from():
    table = DERIVED["flag"](np.random.default_rng(0), 600)
    assert agreement(table.old, sw.Segmenter(2, column_weights={"old": 3}).fit_predict(table)) == 1


@pytest.mark.parametrize(("k", "d"), [(13, 2), (30, 2), (24, 6), (49, 2)])
def test_many_clear_groups_are_all_found(k, d):
    rng = np.random.default_rng(k)
    centres = 12 * (np.c_[np.divmod(np.arange(k), 7)] if d == 2 else rng.normal(size=(k, d)))
    group = np.arange(40 * k) % k
    model = sw.Segmenter().fit(centres[group] + rng.normal(size=(len(group), d)))
    assert model.n_clusters_ == k
    assert agreement(group, model.labels_) > 0.97


def test_five_groups_in_120_rows_are_found_nine_times_in_ten():
    centres = np.tile([(25, 20), (25, 80), (55, 50), (55, 50), (87, 17), (87, 82)], (20, 1))
    draws = [np.random.default_rng(seed).normal(centres, 8) for seed in range(20)]
    assert [sw.Segmenter().fit(X).n_clusters_ for X in draws].count(5) >= 18


def test_samples_of_the_mall_have_its_five_groups(data_dir):
    table = pd.read_csv(data_dir / "raw/mall.csv").iloc[:, 3:]
    found = [sw.Segmenter().fit(table.sample(160, random_state=s)).n_clusters_ for s in range(10)]
    assert found.count(5) >= 9


def test_a_small_group_far_out_is_at_least_a_candidate():
    rng = np.random.default_rng(0)
    group = rng.choice(3, 2000, p=[0.8, 0.17, 0.03])
    X = rng.normal(np.array([(0, 0, 0), (0, 8, 3), (8, 0, 5)])[group])
    model = sw.Segmenter().fit(X)
    assert 3 in list(model.candidates_)[:2]
    assert agreement(group, model.recut(3).labels_) > 0.98


@pytest.mark.parametrize(("none", "k"), [(0, None), (0, 2), (np.nan, 2)])
@pytest.mark.parametrize("others", [[], ["age", "income"]])
def test_having_none_is_a_segment(none, k, others):
    rng = np.random.default_rng(0)
    owns = rng.random(2000) < 0.6
    table = people(rng, 2000)[others].assign(home=np.where(owns, rng.lognormal(12, 1, 2000), none))
    assert agreement(owns, sw.Segmenter(k).fit_predict(table)) > 0.97


def test_yes_and_no_columns_use_the_rules_that_they_are_given():
    rng = np.random.default_rng(0)
    group = rng.integers(3, size=2000)
    answers = rng.random((2000, 12)) < np.where(np.arange(12) // 4 == group[:, None], 0.85, 0.15)
    assert agreement(group, sw.Segmenter(max_rules=60).fit_predict(answers)) > 0.87


def test_amounts_with_a_wide_gap_are_not_row_numbers():
    assert_array_equal(np.bincount(sw.Segmenter().fit_predict(np.r_[:100, 190:290][:, None])), 100)


def test_empty_rows_are_left_out_and_reported():
    rng = np.random.default_rng(0)
    table = people(rng, 600).assign(x=rng.normal(30 + 40 * (np.arange(600) % 2), 5))
    clean, model = sw.Segmenter().fit(table), sw.Segmenter().fit(table.reindex(range(900)))
    assert_array_equal(model.labels_[:600], clean.labels_)
    assert_array_equal(model.tree_.n_rows, clean.tree_.n_rows)
    assert "left out 300 empty rows" in str(model.summary())


@pytest.mark.parametrize("name", ["mall", "superstore", "taxis", "telco"])
@pytest.mark.parametrize("k", [None, 8])
def test_no_rule_covers_a_handful_of_rows_or_lists_dozens_of_levels(data_dir, name, k):
    rules = sw.Segmenter(k).fit(pd.read_csv(data_dir / f"raw/{name}.csv")).rules()
    assert min(rule.n_rows for rule in rules) >= 5
    assert max(len(c.levels or ()) for rule in rules for c in rule.conditions) <= 12


def test_telecom_segments_say_more_than_one_column(data_dir):
    model = sw.Segmenter().fit(pd.read_csv(data_dir / "raw/telco.csv"))
    assert 3 <= model.n_clusters_ <= 8
    assert re.search("InternetService.* and ", str(model))
