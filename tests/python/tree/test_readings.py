"""The Segmenter reads each column as its owner means it, in fit, predict and SQL alike."""

import datetime as dt
import io
import unicodedata
import warnings
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sqlglot
from numpy.testing import assert_allclose, assert_array_equal

import spanwood as sw
from databases import opened

GROUP = np.arange(200) % 2
X = np.random.default_rng(0).normal(30 + 40 * GROUP, 4).round().astype(int).tolist()
DAYS = [dt.datetime(2021, 1, 1) + dt.timedelta(10 * x) for x in X]
TIMES = [dt.datetime(2021, 1, 13) + dt.timedelta(minutes=15 * x) for x in X]


def table(values, name="x"):
    return pd.DataFrame({name: pd.Series(values, dtype=object)})


def swapped(text):
    return text.translate(str.maketrans(",.", ".,"))


def as_read(model, rows):
    return model.tree_._encode(rows, "", range(model.n_features_in_))


def assert_finds_the_groups(model, known=slice(None)):
    assert model.n_clusters_ == 2
    assert len(set(zip(model.labels_[known], GROUP[known], strict=True))) == 2


# How each x is written, and the number that is meant.
NUMBERS = {
    "plain": (str, float),
    "padded": (" {} ".format, float),
    "percent": ("{}%".format, float),
    "dollars": (lambda x: f"${1000 * x:,}", lambda x: 1000 * x),
    "some dollars": (lambda x: "$" * (x % 3 == 0) + str(x), float),
    "code": (lambda x: f"{x / 4:.2f} USD", lambda x: x / 4),
    "plural": (lambda x: f"{x} year{'s' * (x % 2)}", float),
    "exponent": ("{:.2E}".format, float),
    "comma": (lambda x: swapped(f"{20.5 * x:,.2f} €"), lambda x: 20.5 * x),
    "spaces": (lambda x: f"{20.5 * x:_.1f}".replace("_", "\xa0"), lambda x: 20.5 * x),
    "brackets": (lambda x: f"${x}.50" if x > 50 else f"(${x}.50)", lambda x: (x + 0.5) * sign(x)),
    "trailing minus": (lambda x: f"{x}{'-' * (x < 50)}", lambda x: x * sign(x)),
    "minus sign": (lambda x: "\u2212" * (x < 50) + str(x), lambda x: x * sign(x)),
}
DATES = {
    pattern: [time.strftime(pattern) for time in (TIMES if "%M" in pattern else DAYS)]
    for pattern in [
        "%Y-%m-%d",
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y-%m-%d UTC",
        "%m/%d/%Y",
        "%d-%m-%Y",
        "%d.%m.%y",
        "%Y/%m/%d",
        "%Y-%m",
        "%d %b %Y",
        "%B %d, %Y",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
    ]
}
DATES["no zeros"] = [f"{day.month}/{day.day}/{day.year}" for day in DAYS]
BLANKS = ["", " ", "?", "N/A", "#N/A", "-", None]


def sign(x):
    return 1 if x > 50 else -1


@pytest.mark.parametrize("form", NUMBERS)
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_numbers_as_text_are_numbers(form, frame):
    write, meant = NUMBERS[form]
    rows = frame({"x": [*map(write, X), *BLANKS]})
    model = sw.Segmenter(2).fit(rows)
    assert model.columns_["x"].startswith("numbers, read from text")
    assert_allclose(as_read(model, rows)[:, 0], [*map(meant, X), *[np.nan] * len(BLANKS)])
    assert_array_equal(model.predict(rows), model.labels_)
    assert_array_equal(model.predict(table([*map(meant, X)])), model.labels_[: len(X)])


@pytest.mark.parametrize("form", DATES)
def test_dates_as_text_are_dates(form):
    meant = TIMES if "%M" in form else [d.replace(day=1) for d in DAYS] if form == "%Y-%m" else DAYS
    gaps = [None] * len(BLANKS)
    model, clean = (sw.Segmenter(2).fit(table(v)) for v in (DATES[form] + BLANKS, meant + gaps))
    assert str(model) == str(clean)
    assert_array_equal(model.predict(table(meant + gaps)), model.labels_)
    assert_array_equal(model.predict(table(DATES[form] + BLANKS)), model.labels_)


def test_a_spreadsheet_may_mix_values_with_text():
    for values in (X, DAYS):
        model = sw.Segmenter(2).fit(table([*values, "n/a"]))
        assert str(model) == str(sw.Segmenter(2).fit(table([*values, None])))


def check_sql(database, model, kind, values):
    database.load("x", kind, values)
    found = database.run(f"SELECT {model.to_sql(dialect=database.dialect)} FROM t ORDER BY n")
    with warnings.catch_warnings(action="ignore"):  # of the strays
        assert [row[0] for row in found] == model.predict(table(values)).tolist()


def with_gaps_in_either_group(values, gap=None):
    """Two models, which send missing values to opposite sides."""
    for side in (0, 1):
        fewer = [v for i, v in enumerate(values) if GROUP[i] == side or i < 100]
        yield sw.Segmenter(2).fit(table([*fewer, gap, gap]))


@pytest.mark.parametrize("form", NUMBERS)
def test_sql_reads_the_same_numbers(database, form):
    texts = list(map(NUMBERS[form][0], X))
    strays = ["about 70", "7,0.0", "70,5", "70.5", "1.2.3", "7e", "0,070"]
    for model in with_gaps_in_either_group(texts):
        check_sql(database, model, "TEXT", [*texts[:20], *BLANKS, *strays])


@pytest.mark.parametrize("form", DATES)
def test_sql_reads_the_same_dates_or_is_refused(database, form):
    iso, dialect = form.startswith("%Y-%m-%d"), database.dialect
    for model in with_gaps_in_either_group(DATES[form]):
        if (dialect == "sqlite" and not iso) or ("%y" in form and dialect != "duckdb"):
            with pytest.raises(ValueError, match=f"'x', but {dialect} cannot read its times"):
                model.to_sql(dialect=dialect)
        else:
            check_sql(database, model, "TEXT", [*DATES[form][:20], *BLANKS, "soon", "0000-00-00"])


@pytest.mark.parametrize("pattern", ["%m/%d/%Y %H:%M:%S.5", "%Y-%m-%d %H:%M:%S +0530", "%b-%y"])
def test_forms_that_only_duckdb_reads(pattern):
    texts = [f"{time:{pattern}}" for time in (TIMES if "%M" in pattern else DAYS)]
    assert_finds_the_groups(model := sw.Segmenter(2).fit(table(texts)))
    assert model.columns_["x"].startswith("dates")
    with opened("duckdb") as database:
        check_sql(database, model, "TEXT", texts)
    with pytest.raises(ValueError, match="postgres cannot read"):
        model.to_sql(dialect="postgres")


def test_sql_still_reads_a_column_that_the_database_has_converted(database):
    check_sql(database, sw.Segmenter(2).fit(table([*map(str, X), ""])), "double", X[:20])
    days = [day.date() for day in DAYS[:20]]
    check_sql(database, sw.Segmenter(2).fit(table(DATES["%Y-%m-%d"])), "DATE", days)


@pytest.mark.parametrize("dialect", [None, "tsql", "bigquery", "snowflake"])
def test_the_other_dialects_parse_or_refuse(dialect):
    numbers, iso, patterned, levels = (
        sw.Segmenter(2).fit(table(values))
        for values in ([f"${x}" for x in X], DATES["%Y-%m-%d"], DATES["%m/%d/%Y"], ["é", "b"] * 9)
    )
    refused = [patterned] + [numbers] * (dialect in (None, "tsql"))
    for model in (numbers, iso, patterned, levels):
        if model in refused:
            with pytest.raises(ValueError, match=r"column 'x', but .* cannot read its"):
                model.to_sql(dialect=dialect)
        else:
            query = sqlglot.parse_one(model.to_sql(dialect=dialect), dialect=dialect)
            assert {c.name.lower() for c in query.find_all(sqlglot.exp.Column)} == {"x"}


def test_an_unsettled_order_of_day_and_month_is_not_guessed():
    days = [day.replace(day=1 + day.day % 12) for day in DAYS]
    rows = table([f"{day:%d/%m/%Y}" for day in days])
    with pytest.warns(UserWarning, match=r"'x' was set aside.*read_as=\{'x': '%d/%m/%Y'\}"):
        model = sw.Segmenter(2).fit(rows.assign(y=X))
    assert "read_as" in model.summary().doubts[0][1]
    settled = sw.Segmenter(2, read_as={"x": "%d/%m/%Y"}).fit(rows)
    assert str(settled) == str(sw.Segmenter(2).fit(table(days)))


def test_an_unsettled_decimal_mark_gets_a_warning():
    rows = table([f"{x}.125" for x in X])
    with pytest.warns(UserWarning, match=r"'x' can be read in two ways.*'1.234,5'"):
        assert as_read(sw.Segmenter(2).fit(rows), rows)[0, 0] == X[0] + 0.125
    for form, meant in [("1,234.5", X[0] + 0.125), ("1.234,5", 1000 * X[0] + 125)]:
        assert as_read(sw.Segmenter(2, read_as={0: form}).fit(rows), rows)[0, 0] == meant


@pytest.mark.parametrize(
    "texts",
    [
        [f"{x} {'kg' if i % 3 else 'lb'}" for i, x in enumerate(X)],
        [str(20 * x) if x < 40 else f"{x / 50}k" for x in range(15, 80)] * 3 + ["500"] * 5,
        [f"{day:%m/%d/%Y} at noon" for day in DAYS],
        [DATES[("%m/%d/%Y", "%Y-%m-%d", "%d %b %Y")[i % 3]][i] for i in range(200)],
    ],
)
def test_mixed_units_or_forms_are_set_aside_with_a_warning(texts):
    with pytest.warns(UserWarning, match="'x' was set aside.*more than one way"):
        sw.Segmenter(2).fit(table(texts).assign(y=X))


def test_a_few_odd_cells_are_missing_and_a_column_of_them_is_refused():
    with pytest.warns(UserWarning, match="'x' has 1 value, such as 'about 12'"):
        model = sw.Segmenter(2).fit(table([*map(str, X), "about 12"]))
    assert_finds_the_groups(model, slice(200))
    with pytest.warns(UserWarning, match="'x' was fitted on numbers.*'7,5'"):
        model.predict(table(["30", "70", "7,5"]))
    with pytest.raises(ValueError, match="'x' holds text such as '3,5'"):
        model.predict(table(["3,5", "7,5"]))


@pytest.mark.parametrize(
    "levels",
    [
        ["0", "1", "2", "3+"],
        ["00501", "00544", "10001"],
        ["C1", "C2"],
        ["Room 1", "Room 2"],
        ["1st", "2nd", "3rd"],
        ["1-5", "6-10"],
        ["555 12 34", "555 43 21"],
    ],
)
def test_labels_with_digits_stay_categories(levels):
    assert sw.Segmenter(2).fit(table(levels * 9)).columns_["x"] == f"{len(levels)} categories"


STAND_INS = {
    "-999": (X, -999, "double"),
    "9999": ([f"{x}%" for x in X], "9999%", "TEXT"),
    "-1": ([1000 * x for x in X], -1, "INT"),
    "65535": (X, 65535, "INT"),
    "9999-12-31": (DAYS, dt.datetime.max, "instant"),
    "1900-01-01": (DATES["%Y-%m-%d"], "1900-01-01", "TEXT"),
    "1970-01-01": ([day.date() for day in DAYS], dt.date(1970, 1, 1), "DATE"),
}


@pytest.mark.parametrize("shown", STAND_INS)
def test_a_stand_in_is_missing(shown):
    values, stand_in, _ = STAND_INS[shown]
    rows = table(values + [stand_in] * 8)
    model = sw.Segmenter(2).fit(rows)
    assert str(model) == str(sw.Segmenter(2).fit(table(values + [None] * 8)))
    assert_array_equal(model.predict(rows), model.labels_)
    assert model.summary().doubts[0][0].startswith(f"Column 'x' repeats {shown} ")
    assert f"with {shown} as missing" in model.columns_["x"]
    real = {"x": "dates" if len(shown) == 10 else "numbers"}
    assert not np.isnan(as_read(sw.Segmenter(2, read_as=real).fit(rows), rows)).any()


@pytest.mark.parametrize("shown", STAND_INS)
def test_a_stand_in_is_missing_in_sql(database, shown):
    values, stand_in, kind = STAND_INS[shown]
    if database.dialect == "spark" and kind == "instant":  # pyspark fails on the last hours
        stand_in = stand_in.replace(hour=9)
    for model in with_gaps_in_either_group(values, stand_in):
        check_sql(database, model, kind, [*values[:9], stand_in, None])


def test_stand_ins_at_both_ends_and_in_arrays():
    rows = np.array(X + [-9999, -999, 999] * 3, float)[:, None]
    model = sw.Segmenter(2).fit(rows)
    assert model.columns_["x0"] == "numbers, with -9999 and -999 and 999 as missing"
    assert_array_equal(model.predict(rows), model.labels_)


@pytest.mark.parametrize(
    "values",
    [
        [10_000 + x for x in X] + [0] * 90,
        X + [250] * 50,
        [*X, -999],
        [9, 19, 99] * 20,
        [-1, 0, 1, 2] * 20,
    ],
    ids=["zeros", "flat fee", "once", "prices", "ratings"],
)
def test_real_extremes_stay(values):
    assert sw.Segmenter(2).fit(pd.DataFrame({"x": values})).columns_["x"] == "numbers"


LEVELS = ["Basic", "O'Neil plus", "École"]
SPELLINGS = [str.upper, str.lower, " {} ".format, lambda text: unicodedata.normalize("NFD", text)]


def test_spellings_of_a_level_are_one_level(database):
    clean = LEVELS * 20
    untidy = [spell(level) for level in LEVELS for spell in SPELLINGS] + ["O'Neil\xa0plus"]
    model = sw.Segmenter(3).fit(table(clean + untidy + [" "]))
    assert model.tree_._columns[0].levels == LEVELS
    assert_array_equal(model.predict(table(untidy[:12])), np.repeat(model.labels_[:3], 4))
    for fitted in (model, sw.Segmenter(3).fit(table(clean))):
        shouted = table([f"{level.upper()} " for level in LEVELS])
        assert_array_equal(fitted.predict(shouted), fitted.labels_[:3])
        check_sql(database, fitted, "TEXT", [*LEVELS, *untidy, "Ecole", "new", "", None])


def test_text_can_be_kept_exactly():
    model = sw.Segmenter(3, read_as={"x": "text"}).fit(table(["a", "A", "1"] * 5))
    assert sorted(model.predict(table(["a", "A", "1"]))) == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "use"),
    [
        *((name, "5 categories") for name in ["postal_cd", "zip5", "store_number", "StoreID"]),
        *((name, "5 categories") for name in ["Postal Code ", "id_store", "address_no"]),
        *((name, "numbers") for name in ["number_of_visits", "item_count", "visits_num", "paid"]),
        *((name, "numbers") for name in ["lines_of_code", "NumWebVisits", "Number"]),
    ],
)
@pytest.mark.parametrize("kind", [int, float, Decimal, str])
def test_whole_numbers_are_codes_under_the_name_of_one(name, use, kind):
    rows = pd.DataFrame({name: [kind(100 + x % 5) for x in X], "x": X})
    assert sw.Segmenter(2).fit(rows).columns_[name].startswith(use)
    assert sw.Segmenter(2, read_as={name: "numbers"}).fit(rows).columns_[name].startswith("numbers")


def test_types_of_arrow_duckdb_and_polars():
    levels = pa.array(["low", "high"] * 100).dictionary_encode()
    for ordered, use in [(False, "2 categories"), (True, "2 ordered categories")]:
        typed = levels.cast(pa.dictionary(pa.int32(), pa.string(), ordered))
        rows = pa.table({"x": typed}).to_pandas(types_mapper=pd.ArrowDtype)
        assert sw.Segmenter(2).fit(rows).columns_ == {"x": use}
    wide = pl.DataFrame({"x": [*X, None]}, {"x": pl.Int128})
    assert str(sw.Segmenter(2).fit(wide)) == str(sw.Segmenter(2).fit(table([*X, None])))
    empty = wide.with_columns(text=pl.lit(None, pl.String))
    assert sw.Segmenter(2).fit(empty).columns_["text"] == "set aside: it has no values"
    assert sw.KMeans(2).fit(wide[:-1]).n_features_in_ == 1
    spans = duckdb.sql(f"SELECT TO_MONTHS(1) + TO_DAYS(UNNEST({X})) AS x")
    meant = str(sw.Segmenter(2).fit(table([dt.timedelta(30 + x) for x in X])))
    assert str(sw.Segmenter(2).fit(pa.table(spans))) == str(sw.Segmenter(2).fit(spans)) == meant


@pytest.mark.parametrize(
    ("read_as", "message"),
    [
        ("numbers", "read_as must be a dict"),
        ({"y": "numbers"}, "read_as holds 'y'"),
        ({"x": "%Q"}, "read_as must give column 0 .*'%Q'"),
        ({"x": "%d/%d"}, "read_as must give column 0"),
        ({"x": "numbers"}, "'x'.* holds 'a', which cannot be read as 'numbers'"),
        ({"x": "%d/%m/%Y"}, "'x'.* holds 'a', which cannot be read as '%d/%m/%Y'"),
    ],
)
def test_a_wrong_read_as_is_refused(read_as, message):
    with pytest.raises(ValueError, match=message):
        sw.Segmenter(read_as=read_as).fit(table(["a", "b"]))


def test_the_summary_says_how_each_column_was_read_and_readings_are_saved(tmp_path):
    columns = {"a": X, "b": X[::-1], "c": DATES["%m/%d/%Y"], "d": ["u", "U", "v", "v"] * 50, "e": 1}
    rows = pd.DataFrame(columns)
    sw.save(model := sw.Segmenter(2).fit(rows), tmp_path / "model")
    copy = sw.load(tmp_path / "model")
    assert "\n".join(
        [
            "a, b: numbers.",
            "c: dates, read from text as %m/%d/%Y.",
            "d: categories, with spellings merged.",
            "e: set aside: it is constant.",
        ]
    ) in str(copy.summary())
    assert_array_equal(as_read(copy, rows), as_read(model, rows))


@pytest.mark.parametrize("name", ["telco", "marketing", "superstore"])
def test_a_file_from_another_locale_has_the_same_values(data_dir, name):
    original = pd.read_csv(data_dir / f"raw/{name}.csv", nrows=600)
    model = sw.Segmenter(2).fit(original)
    dates = {c: pd.to_datetime(original[c]) for c in original if c == "Order Date"}
    if name == "telco":
        original["TotalCharges"] = pd.to_numeric(original.TotalCharges, errors="coerce")
    text = original.assign(**dates).to_csv(index=False, decimal=",", date_format="%d.%m.%Y")
    for read in (pd.read_csv, pl.read_csv):
        other = read(io.BytesIO(text.encode()))
        with warnings.catch_warnings(action="error"):
            assert_allclose(as_read(sw.Segmenter(2).fit(other), other), as_read(model, original))


def test_judges_read_the_table_as_the_segmenter_does():
    noise = np.random.default_rng(1).normal(size=200)
    clean = pd.DataFrame({"x": X + [None] * 4, "noise": [*noise, 0, 0, 0, 0]})
    clean["plan"] = ["a", "b"] * 102
    raw = clean.assign(x=[f"{x}%" for x in X + [-999] * 4], noise=1e6 * clean.noise)
    raw = raw.assign(plan=["a", "b", "a", "B ", "A", "b"] * 34, id=[f"c{i}" for i in range(204)])
    models = [sw.Segmenter(2).fit(rows) for rows in (clean, raw)]
    scores = [sw.metrics.silhouette(*pair) for pair in zip((clean, raw), models, strict=True)]
    assert scores[0] == pytest.approx(scores[1])
    assert scores[0] > 0.5
    strengths = [sw.profile(*pair).strengths for pair in zip((clean, raw), models, strict=True)]
    assert_allclose(*strengths)
    assert sw.plot.clusters(raw[["x", "noise"]], models[1]).get_xlabel() == "x"


def test_a_profile_skips_row_numbers_unless_they_are_all_it_has():
    rows, labels = pd.DataFrame({"row": range(200), "x": sorted(X)}), np.sort(GROUP)
    assert sw.profile(rows, labels).columns == ["x"]
    assert sw.profile(rows[["row"]], labels).columns == ["row"]
