import pickle

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

import spanwood as sw


def customers(n=600, seed=0):
    rng = np.random.default_rng(seed)
    group = rng.choice(3, n, p=[0.5, 0.3, 0.2])
    days = np.array([0, 900, 300])[group] + rng.normal(0, 90, n).round()
    plans = np.array(["basic", "plus", "O'Neil"])
    table = pd.DataFrame(
        {
            "id": [f"C{i:05}" for i in range(n)],
            "row": np.arange(n),
            "account_id": rng.choice(10**9, n, replace=False),
            "note": [f"called on day {i}" for i in range(n)],
            "tax": np.where(rng.random(n) < 0.5, 0.3, 0.1 + 0.2),
            "blank": np.nan,
            "tags": [["a"] * (i % 3) for i in range(n)],
            "joined": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"),
            "spend": np.where(rng.random(n) < 0.05, np.nan, rng.lognormal(3 + 1.5 * group, 0.4)),
            "visits": rng.poisson(np.array([2, 3, 20])[group]),
            "plan": plans[np.where(rng.random(n) < 0.8, group, rng.choice(3, n))],
            "wait": pd.to_timedelta(rng.exponential(600, n).round(), "s"),
            "active": rng.random(n) < 0.5,
        }
    )
    return table, group


def test_a_raw_table_gives_its_groups_and_an_account_of_its_columns():
    table, group = customers()
    model = sw.Segmenter().fit(table)
    assert model.n_clusters_ == 3
    assert adjusted_rand_score(group, model.labels_) > 0.93
    assert model.columns_ == {
        "id": "set aside: it holds identifiers",
        "row": "set aside: it numbers the rows",
        "account_id": "set aside: it holds identifiers",
        "note": "set aside: it holds free text",
        "tax": "set aside: it is constant",
        "blank": "set aside: it has no values",
        "tags": "set aside: it holds lists or records",
        "joined": "dates",
        "spend": "numbers",
        "visits": "numbers",
        "plan": "3 categories",
        "wait": "durations",
        "active": "2 categories",
    }
    assert np.bincount([rule.prediction for rule in model.rules()]).max() <= 4
    assert f"Segment 0: {np.sum(model.labels_ == 0)} rows" in str(model)


@pytest.mark.parametrize("dialect", [None, "duckdb"])
def test_labels_predict_and_sql_agree_on_new_rows_too(dialect):
    table, new = customers()[0], customers(seed=1)[0]
    model = sw.Segmenter(6).fit(table)
    assert_array_equal(model.predict(table), model.labels_)
    new.loc[::5, "plan"], new.loc[::7, ["plan", "joined", "wait"]] = "unseen", None
    with duckdb.connect() as database:
        database.register("t", new)
        found = database.sql(model.to_sql(dialect=dialect, table="t")).df()
    assert_array_equal(found["segment"], model.predict(new))


@pytest.mark.parametrize(("n", "k"), [(300, None), (300, 5), (25_000, 4)])
def test_units_and_the_order_of_rows_change_nothing(n, k):
    table = customers(n)[0][["spend", "visits", "plan", "joined"]]
    model = sw.Segmenter(k).fit(table)
    rescaled = table.assign(spend=table.spend * 2.54e-3 + 32, visits=table.visits * 7)
    rescaled["joined"] = (table.joined - table.joined.min()).dt.total_seconds()
    assert_array_equal(sw.Segmenter(k).fit_predict(rescaled), model.labels_)
    assert str(sw.Segmenter(k).fit(table.sample(frac=1, random_state=0))) == str(model)


def test_every_library_and_a_saved_copy_give_the_same_rules(tmp_path):
    table = customers()[0]
    model = sw.Segmenter(column_weights={"spend": 1}).fit(table)
    for other in (pl.from_pandas(table), pa.table(table), table.convert_dtypes()):
        assert str(sw.Segmenter().fit(other)) == str(model)
        assert_array_equal(model.predict(other), model.labels_)
    sw.save(model, tmp_path / "model")
    for copy in (sw.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert (str(copy), copy.to_sql()) == (str(model), model.to_sql())


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, size: rng.normal(size=size),
        lambda rng, size: rng.random(size),
        lambda rng, size: rng.lognormal(size=size),
        lambda rng, size: rng.poisson(3, size),
        lambda rng, size: rng.standard_t(2, size),
        lambda rng, size: rng.normal(size=size) + 2 * rng.normal(size=(size[0], 1)),
    ],
    ids=["normal", "uniform", "skewed", "counts", "outliers", "correlated"],
)
def test_one_group_is_one_segment_nine_times_in_ten(draw):
    found = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame(draw(rng, (400, 1 + seed % 4))).rename(columns=str)
        found.append(sw.Segmenter().fit(table.assign(c=rng.choice(list("abc"), 400))).n_clusters_)
    assert found.count(1) >= 9


@pytest.mark.parametrize("k", [2, 4, 7])
def test_clear_groups_are_counted(k):
    X, group = make_blobs(700, centers=12 * np.eye(k), random_state=0)
    assert adjusted_rand_score(group, sw.Segmenter().fit_predict(X)) > 0.99


def test_groups_in_one_column_or_only_in_categories_are_found():
    rng = np.random.default_rng(0)
    group = rng.choice(2, 500)
    X = rng.normal(size=(500, 4)) + np.outer(group, [8, 0, 0, 0])
    answers = np.where(rng.random((500, 6)) < 0.9, group[:, None], 1 - group[:, None])
    for table in (X, answers.astype(str)):
        assert adjusted_rand_score(group, sw.Segmenter().fit_predict(table)) > 0.9


def test_the_user_overrules_each_choice():
    table = customers(100)[0]
    options = {"categorical_features": ["visits", "id"], "column_weights": {"row": 2, "plan": 0}}
    uses = sw.Segmenter(2, ignore=["spend"], **options).fit(table).columns_
    assert (uses["row"], uses["id"]) == ("numbers", "100 categories")
    assert uses["visits"].endswith("categories")
    assert uses["spend"] == "set aside: it is listed in ignore"
    assert uses["plan"] == "set aside: its weight is 0"


def test_weights_choose_between_two_groupings():
    rng = np.random.default_rng(0)
    groups = rng.choice(2, (400, 2))
    X = 6 * groups + rng.normal(size=(400, 2))
    for j in (0, 1):
        labels = sw.Segmenter(2, column_weights={j: 3}).fit_predict(X)
        assert adjusted_rand_score(groups[:, j], labels) > 0.95


@pytest.mark.parametrize("k", [1, 2, 9, 25])
def test_the_numbers_of_segments_and_rules_are_as_asked(k):
    model = sw.Segmenter(k, max_rules=k).fit(customers(200)[0])
    assert len(model.rules()) == len(set(model.labels_)) == k
    assert (np.diff(np.bincount(model.labels_)) <= 0).all()


def test_ordered_categories_are_split_in_their_order():
    sizes = ["S", "M", "L", "XL", "XXL"]
    size = pd.Categorical(np.repeat(sizes, [40, 20, 0, 20, 30]), sizes, ordered=True)
    table = pd.DataFrame({"size": size})
    model = sw.Segmenter(2).fit(table)
    assert model.columns_ == {"size": "5 ordered categories"}
    assert str(model.rules()[1]) == "if size in {'XL', 'XXL'} then segment 1 (50 rows)"
    assert_array_equal(model.predict(pd.DataFrame({"size": ["XL", "S", "new"]})), [1, 0, 0])


def with_unread_dates():
    table = customers(30)[0].assign(paid=[f"{1 + i % 12}/0{1 + i // 12}/2021" for i in range(30)])
    with pytest.warns(UserWarning, match="'paid'.*read_as"):
        return table, sw.Segmenter(2, ignore="wait", column_weights={"active": 0}).fit(table)


def test_reports_do_not_depend_on_the_words_in_columns_():
    table, model = with_unread_dates()
    reports = str(model), str(model.summary()), str(sw.profile(table, model))
    model.columns_ = dict.fromkeys(table, "set aside: x; convert them to categories")
    assert (str(model), str(model.summary()), str(sw.profile(table, model))) == reports


def test_a_model_of_format_2_recovers_its_reasons_and_doubts():
    model, old = with_unread_dates()[1], sw.Segmenter()
    state = model.__getstate__() | {"_spanwood_format": 2}
    del state["_set_aside"], state["_doubts"]
    words = "set aside: it holds dates that are not all ISO 8601 text; convert them to dates"
    state["columns_"] = model.columns_ | {"paid": words}
    old.__setstate__(state)
    assert (str(old), old.summary().doubts) == (str(model), model.summary().doubts)


@pytest.mark.parametrize(
    "damage", [{"_set_aside": {"id": "shy"}}, {"_doubts": {"unread_column": ["id"]}}]
)
def test_damaged_reasons_are_refused(damage):
    with pytest.raises(ValueError, match="damaged"):
        sw.Segmenter().__setstate__(with_unread_dates()[1].__getstate__() | damage)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 3}, "only 2 kinds of rows"),
        ({"n_clusters": 9}, "n_samples=4"),
        ({"n_clusters": 2, "max_rules": 1}, "max_rules must be at least 2"),
        ({"n_clusters": 2, "ignore": "a"}, "no column is left"),
        ({"ignore": ["b"]}, "ignore holds 'b'"),
        ({"column_weights": {"a": -1}}, "weight of column 0 \\('a'\\)"),
        ({"column_weights": [-1]}, "weight of column 0 \\('a'\\)"),
        ({"column_weights": [1, 1]}, "column_weights must be of shape"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        sw.Segmenter(**options).fit(pd.DataFrame({"a": [1, 1, 5, 5]}))


def test_a_file_read_with_the_wrong_separator_warns():
    with pytest.warns(UserWarning, match="every column was set aside"):
        sw.Segmenter().fit(pd.DataFrame({"a;b": [f"x{i};y" for i in range(30)]}))


def test_taxis_take_part_whole(data_dir):
    model = sw.Segmenter().fit(pd.read_csv(data_dir / "raw/taxis.csv"))
    assert model.columns_["pickup"] == "dates and times, read from text"
    assert model.n_clusters_ > 1
    assert max(len(str(rule)) for rule in model.rules()) < 400
