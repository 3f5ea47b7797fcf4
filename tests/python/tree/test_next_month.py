"""A fitted Segmenter on later tables: predict by name, assign, lazy frames, drift and rename."""

import pickle

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.text import Text
from numpy.testing import assert_array_equal

import spanwood as sw
from databases import opened
from spanwood._tree import lazy

NAME = "O'Neil's \"<b>$5 & $6</b>\"; --"


def customers(n=1000, seed=0, rich=0.4):
    rng = np.random.default_rng(seed)
    group = rng.random(n) < rich
    return pd.DataFrame(
        {
            "n": np.arange(n),
            "spend": rng.normal(30 + 40 * group, 4).round(1),
            "age": rng.normal(40, 10, n).round(),
            "region": rng.choice(["north", "south", "west"], n),
        }
    )


@pytest.fixture(scope="module")
def model():
    return sw.Segmenter(2).fit(customers())


def in_spark(table):
    with opened("spark") as spark:
        return spark.session.createDataFrame(pa.table(table))


def in_duckdb(table):
    return duckdb.from_arrow(pa.table(table))


# How to make each kind of frame, and how to get pandas back.
FRAMES = {
    "pandas": (pd.DataFrame, pd.DataFrame),
    "polars": (pl.from_pandas, lambda frame: frame.to_pandas()),
    "arrow": (pa.table, lambda frame: frame.to_pandas()),
    "lazy polars": (lambda t: pl.from_pandas(t).lazy(), lambda f: f.collect().to_pandas()),
    "duckdb": (in_duckdb, lambda frame: frame.df()),
    "dask": (lambda table: dd.from_pandas(table, 3), lambda frame: frame.compute()),
    "spark": (in_spark, lambda frame: frame.toArrow().to_pandas()),
}
LAZY = ["lazy polars", "duckdb", "dask", pytest.param("spark", marks=pytest.mark.spark)]
KINDS = ["pandas", "polars", "arrow", *LAZY]


@pytest.mark.parametrize("kind", KINDS[:3])
def test_predict_needs_only_the_columns_in_the_rules(model, kind):
    table, make = customers(), FRAMES[kind][0]
    other = table[["region", "spend"]].assign(age="junk", extra=[[1]] * len(table))
    assert_array_equal(model.predict(make(other)), model.labels_)
    with pytest.raises(ValueError, match="lacks columns that the rules use: 'spend'"):
        model.predict(make(table.drop(columns="spend")))


def test_arrays_keep_their_check_and_vectors_their_names(model):
    with pytest.raises(ValueError, match="expecting 4 features"):
        model.predict([[30.0]])
    with pytest.raises(ValueError, match="'spend' occurs twice"):
        model.predict(customers()[["spend", "spend"]])
    vectors = pl.DataFrame({"v": customers()[["age", "spend"]].to_numpy(), "w": 1})
    fitted = sw.Segmenter(2).fit(vectors)
    assert_array_equal(fitted.predict(vectors[["v"]]), fitted.labels_)


@pytest.mark.parametrize("kind", KINDS)
def test_assign_gives_the_same_kind_of_frame(model, kind):
    (make, collect), table = FRAMES[kind], customers(50, seed=1)
    table.loc[::7, "spend"] = None
    frame, labels = make(table), model.predict(table)
    result = model.assign(frame)
    assert type(result) is type(frame)
    assert list(collect(frame)) == list(table)
    assert list(collect(result)) == [*table, "segment"]
    assert_array_equal(collect(result).sort_values("n").segment, labels)
    named = collect(model.rename({0: NAME}).assign(frame, column="a `b`"))
    assert named.sort_values("n")["a `b`"].tolist() == [[NAME, "1"][label] for label in labels]
    assert collect(model.assign(make(table[:0]))).shape == (0, 5)
    with pytest.raises(ValueError, match="already has a column 'age'"):
        model.assign(frame, "age")
    with pytest.raises(ValueError, match="lacks columns that the rules use: 'spend'"):
        model.assign(make(table[["age"]]))


@pytest.mark.parametrize("kind", KINDS)
def test_assign_reads_a_column_in_the_type_that_it_has(kind):
    (make, collect), table = FRAMES[kind], customers(200)[["n", "spend"]]
    dates = pd.Timestamp("2021-01-01") + pd.to_timedelta(table.spend.round() * 10, "D")
    for typed, text in [
        (table.spend, table.spend.map("{:.1f}".format).str.replace(".", ",")),
        (dates, dates.dt.strftime("%d/%m/%Y")),
    ]:
        as_text = table.assign(spend=text.mask(table.n == 3, "N/A"))
        as_typed = table.assign(spend=typed.mask(table.n == 3, None))
        fitted = sw.Segmenter(2).fit(as_text)
        for new in (as_text, as_typed):
            found = collect(fitted.assign(make(new))).sort_values("n")
            assert_array_equal(found.segment, fitted.labels_)


def test_nan_is_missing_in_a_database_too(model):
    rows = duckdb.sql("SELECT 'NaN'::DOUBLE AS spend")
    assert model.assign(rows).df().segment[0] == model.predict(rows.df())[0] == 0


def test_assign_refuses_what_is_no_frame(model):
    with pytest.raises(ValueError, match="must be a data frame, got ndarray"):
        model.assign(np.zeros((2, 4)))


@pytest.mark.parametrize("kind", LAZY)
def test_a_lazy_frame_is_fitted_from_a_repeatable_sample(model, kind, monkeypatch):
    table = customers()
    frame = FRAMES[kind][0](table)
    whole = sw.Segmenter(2).fit(frame)
    assert_array_equal(whole.labels_, model.labels_)
    assert "sample" not in str(whole.summary())
    monkeypatch.setattr(lazy, "SAMPLE_ROWS", 300)
    frame = FRAMES[kind][0](table.sort_values("spend"))
    first, second = sw.Segmenter(2).fit(frame), sw.Segmenter(2).fit(frame)
    assert 240 < len(first.labels_) < 360
    assert_array_equal(first.labels_, second.labels_)
    assert_array_equal(first.predict(table), model.labels_)
    assert "labels_, are a sample of the table's 1,000" in str(first.summary())
    assert model.drift(frame).n_rows == len(first.labels_)


def test_an_unchanged_population_does_not_drift(model):
    drifts = [model.drift(customers(n, seed)) for seed in range(1, 11) for n in (40, 5000)]
    assert sum(bool(drift.moved_columns or drift.moved_segments) for drift in drifts) <= 1


def test_drift_names_what_moved(model, tmp_path):
    drift = model.drift(customers(seed=1, rich=0.7))
    assert (drift.moved_segments, drift.moved_columns) == ([0, 1], ["spend"])
    assert str(drift).startswith("2 of 2 segments and 1 of 3 columns moved, in 1,000 new rows")
    table = customers(seed=1)
    for change, words in [
        ({"age": table.age + 8}, "age > "),
        ({"age": table.age.mask(table.n < 100)}, "age is missing"),
        ({"region": table.region.mask(table.n < 100, "east")}, "region is missing or new"),
        ({"region": table.region.replace("west", "north")}, "region is 'west'"),
    ]:
        drift = model.drift(table.assign(**change))
        assert (drift.moved_segments, drift.moved_columns) == ([], list(change))
        assert words in str(drift)
    frame = drift.to_frame().set_index("column")
    assert (frame.now["region"], frame.moved["region"], frame.moved["age"]) == (0, True, False)
    sw.save(drift, tmp_path / "drift")
    assert str(sw.load(tmp_path / "drift")) == str(drift)


def test_drift_compares_the_columns_that_are_there(model, tmp_path):
    sw.save(model, tmp_path / "model")
    assert "lacks age, region." in str(sw.load(tmp_path / "model").drift(customers()[["spend"]]))
    with pytest.raises(ValueError, match="no rows"):
        model.drift(customers()[:0])
    rows = customers()[["spend", "age"]].to_numpy()
    assert sw.Segmenter(2).fit(rows).drift(rows + np.array([0, 9])).moved_columns == ["x1"]


def test_an_older_model_cannot_tell_drift(model):
    state, old = model.__getstate__(), sw.Segmenter()
    del state["_baselines"]
    old.__setstate__(state)
    with pytest.raises(ValueError, match=r"earlier release.*fit it again"):
        old.drift(customers())


def test_names_reach_every_report(model, tmp_path):
    table, before = customers(), str(model)
    sw.save(model.rename({1: "x"}).rename({"x": NAME}), tmp_path / "model")
    named = pickle.loads(pickle.dumps(sw.load(tmp_path / "model")))
    assert str(model) == before
    assert str(named) == before.replace("Segment 1", NAME)
    assert_array_equal(named.predict(table), model.labels_)
    assert {rule.prediction for rule in named.rules()} == {"0", NAME}
    reports = named.rules(), named.summary(), named.drift(table), sw.profile(table, named)
    assert all(NAME in str(report) for report in (*reports, named.to_text()))
    assert "<b>$5" not in named._repr_html_()
    for ax in (
        sw.plot.tree(named),
        sw.plot.tree_cuts(named, table),
        sw.plot.clusters(table, named),
    ):
        ax.figure.canvas.draw()
        texts = [text for text in ax.figure.findobj(Text) if "O'Neil" in text.get_text()]
        assert texts
        assert not any(t._preprocess_math(t.get_text())[1] for t in texts)


def test_names_come_back_from_sql(model, database):
    database.load("spend", "double", [30, 70])
    sql = model.rename({0: NAME}).to_sql(dialect=database.dialect)
    assert [row[0] for row in database.run(f"SELECT {sql} FROM t ORDER BY n")] == [NAME, "1"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "b"], "must be a dict"),
        ({2: "a"}, "no segment 2; they are 0 to 1"),
        ({0: 5}, "must be text"),
        ({0: "a", 1: "a"}, "two segments would be called 'a'"),
    ],
)
def test_bad_names_are_refused(model, names, message):
    with pytest.raises(ValueError, match=message):
        model.rename(names)
