import datetime as dt

import numpy as np
import pandas as pd
import pytest
import sqlglot
from numpy.testing import assert_allclose

import spanwood as sw
from databases import opened

DIALECTS = ["sqlite", "duckdb", "postgres", "mysql", "tsql", "bigquery", "snowflake", "spark"]
NAME = "a\"b`c]; -- 'd' é"
START, INDIA = dt.datetime(2021, 2, 27, 22), dt.timezone(dt.timedelta(hours=5.5))
HOURS = [dt.timedelta(hours=h) for h in (0, 1, 2, 2.0001, 2.0002, 5, 26, 50, 700)]
INSTANTS = [START + span for span in HOURS]
ZONED = [instant.replace(tzinfo=INDIA) for instant in INSTANTS]
TEXTS = ["C:\\", "O'Neil", "a", "A", "a ", "é", "e", "", '"', "100%", "\\'", "x\ny", "😀", "😁"]
# The type in the database, and the values.
COLUMNS = {
    "text": ("TEXT", TEXTS),
    "float32": ("float", np.float32([0.1, 0.10000001, 0.3, 2**24, 2**24 + 2, -1e-8]).tolist()),
    "double": ("double", [0.3, 0.1 + 0.2, 1e300, -5.5, 2, 3]),
    "integer": ("BIGINT", [1, 2, 3, 2**40, 2**40 + 1]),
    "boolean": ("BOOLEAN", [True, False]),
    "date": ("DATE", [START.date() + dt.timedelta(d) for d in (-20000, 0, 1, 2, 40, 2_900_000)]),
    "instant": ("instant", [*INSTANTS, START + dt.timedelta(microseconds=1)]),
    "zoned": ("zoned", ZONED),
    "clock": ("TIME", [dt.time(0), dt.time(9), dt.time(9, 0, 1), dt.time(10), dt.time(23, 59)]),
    "duration": ("duration", [*HOURS, dt.timedelta(seconds=1), dt.timedelta(hours=-3)]),
    "date text": ("TEXT", ["2020-12-31", "2021-01-01", "2021-01-02", "2021-06-30"]),
    "instant text": ("TEXT", [instant.isoformat() for instant in INSTANTS]),
    "zoned text": (
        "TEXT",
        ["2021-01-01T00:00:00Z", "2021-01-01T05:00:00+05:30", "2021-01-01T00:00:00-01:00"],
    ),
    "short zones": (
        "TEXT",
        ["2021-01-01 00:00:00+00", "2021-01-01 00:30:00+0100", "2021-01-01 00:00:00.5-01"],
    ),
    "clock text": ("TEXT", ["09:00:00", "09:30:00", "10:00:00", "17:45:10"]),
}
REFUSED = {("duration", d) for d in ("sqlite", "tsql", "snowflake")}
REFUSED |= {("zoned text", "mysql"), ("short zones", "mysql")}


def frame(values):
    return pd.DataFrame({NAME: pd.Series(values, dtype=object)})


def leaf_for_each(values, **options):
    """Its rules must tell every value from every other."""
    return sw.RegressionTree(**options).fit(frame(2 * values), 2 * list(range(len(values))))


def answers(database, model):
    sql = model.to_sql(dialect=database.dialect)
    return [row[0] for row in database.run(f"SELECT {sql} FROM t ORDER BY n")]


@pytest.mark.parametrize("column", COLUMNS)
def test_the_database_agrees_with_predict(database, column):
    kind, values = COLUMNS[column]
    model = leaf_for_each([*values, None])
    if (column, database.dialect) in REFUSED:
        with pytest.raises(ValueError, match="has no type for"):
            answers(database, model)
        return
    rows = [*values, None, *(["unseen", "A ", "É"] if column == "text" else [])]
    database.load(NAME, kind, rows)
    predicted = model.predict(frame(rows)).tolist()
    assert predicted[: len(values) + 1] == list(range(len(values) + 1))
    assert answers(database, model) == predicted


@pytest.mark.parametrize("column", ["date", "instant", "zoned", "date text", "instant text"])
def test_times_in_standard_sql(database, column):
    if database.dialect in ("mysql", "spark") or (database.dialect, column) == ("sqlite", "zoned"):
        pytest.skip("it does not read this standard SQL")
    kind, values = COLUMNS[column]
    database.load(NAME, kind, values)
    sql = leaf_for_each(values).to_sql()
    assert [r[0] for r in database.run(f"SELECT {sql} FROM t ORDER BY n")] == [*range(len(values))]


def test_dates_as_levels_and_in_a_density(database):
    days = [START.date() + dt.timedelta(d) for d in (0, 1, 2, 3, 5, 8, 13)]
    rows = [days[0] - dt.timedelta(1), *days, days[-1] + dt.timedelta(1)]
    database.load(NAME, "DATE", rows)
    density = sw.DensityTree(5, penalty=0).fit(frame(days))
    for model in (leaf_for_each(days, categorical_features=[NAME]), density):
        assert_allclose(np.array(answers(database, model), float), model.predict(frame(rows)))
    assert (density.predict(frame(rows)) > 0).tolist() == [False, *[True] * 7, False]


def test_text_labels_come_back_whole_from_a_query(database):
    database.load(NAME, "INT", range(len(TEXTS)))
    model = sw.explain(frame(range(len(TEXTS))), TEXTS)
    rows = database.run(model.to_sql(dialect=database.dialect, table="t") + " ORDER BY n")
    assert [tuple(row) for row in rows] == [(n, n, text) for n, text in enumerate(TEXTS)]


def test_a_missing_column_is_an_error(database):
    database.load("other", "INT", [1])
    with pytest.raises(Exception, match=r"(?i)column"):
        answers(database, leaf_for_each([1, 2]))


def test_a_table_alone_makes_a_missing_column_an_error_in_sqlite():
    with opened("sqlite") as database:
        database.load("other", "INT", [1])
        with pytest.raises(Exception, match="no such column"):
            database.run(leaf_for_each([1, 2]).to_sql(table="main.t"))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_parses_with_its_names_and_levels_intact(dialect):
    for column, (_, values) in COLUMNS.items():
        if (column, dialect) in REFUSED:
            continue
        sql = leaf_for_each(values).to_sql(
            dialect=dialect, table=["my schema", "a.b"][: 1 + (dialect != "bigquery")]
        )
        query = sqlglot.parse_one(sql, dialect=dialect)
        assert {found.name for found in query.find_all(sqlglot.exp.Column)} == {NAME}
        if column == "text":
            lists = [e for found in query.find_all(sqlglot.exp.In) for e in found.expressions]
            listed = {level.name.removesuffix("|") for level in lists}
            assert len(listed) >= len(TEXTS) - 1
            assert listed <= set(TEXTS)


def test_a_query_adds_the_column_that_is_named(database):
    database.load("segment", "INT", [7, 7, 7, 7])
    model = sw.Segmenter(2).fit(pd.DataFrame({"n": [0, 1, 2, 3]}))
    query = model.to_sql(dialect=database.dialect, table="t", column="fresh")
    found = database.run(f"SELECT segment, fresh FROM ({query}) AS q ORDER BY n")
    assert [tuple(row) for row in found] == [(7, label) for label in model.labels_]


def test_a_collation_that_ignores_case_changes_nothing():
    values = ["a", "A", "b", "B"]
    for dialect in ("duckdb", "sqlite"):
        with opened(dialect) as database:
            database.load(NAME, "TEXT COLLATE NOCASE", values)
            assert answers(database, leaf_for_each(values)) == [0, 1, 2, 3]


@pytest.mark.parametrize("as_levels", [None, [NAME]])
def test_sqlite_reads_numbers_in_a_text_column(as_levels):
    values = [-5, 2, 9, 10, 100, None]
    with opened("sqlite") as database:
        database.load(NAME, "TEXT", ["-5", "2.0", "9", "1e1", "100", ""])
        model = leaf_for_each(values, categorical_features=as_levels)
        assert answers(database, model) == [*range(6)]


def test_a_duration_that_mysql_would_clamp_is_refused():
    model = leaf_for_each([dt.timedelta(hours=900), dt.timedelta(hours=1000)])
    with pytest.raises(ValueError, match="mysql has no type for its durations of this length"):
        model.to_sql(dialect="mysql")


def test_snowflake_gets_plain_names_in_capitals():
    model = leaf_for_each([1, 2])
    for name, written in [("order", '"ORDER"'), ('"order"', '"order"'), ("a b", '"a b"')]:
        sql = model.to_sql([name], dialect="snowflake", table="crm.people")
        assert f"({written} <= " in sql
        assert sql.endswith('AS "PREDICTION"\nFROM "CRM"."PEOPLE"')


def test_bigquery_gets_another_name_for_a_table_that_would_hide_a_column():
    sql = leaf_for_each([1, 2]).to_sql(["Sales"], dialect="bigquery", table="shop.sales")
    assert sql.endswith("FROM `shop`.`sales` AS `sales_`")


def test_bad_arguments_are_named():
    model = leaf_for_each([1, 2])
    with pytest.raises(ValueError, match="dialect must be one of 'sqlite'"):
        model.to_sql(dialect="oracle")
    with pytest.raises(ValueError, match="table must be a name"):
        model.to_sql(table="a..b")
    with pytest.raises(ValueError, match="needs table too"):
        model.to_sql(column="c")
    with pytest.raises(ValueError, match="already has a column 'x'"):
        model.to_sql(["x"], table="t", column="X")
