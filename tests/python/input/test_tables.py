from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import spanwood as sw
from spanwood._input.tables import as_points, as_reals

ROWS = [[0, 1], [2, 2], [7, 3], [7, 3]]


@pytest.mark.parametrize(
    "table",
    [
        np.array(ROWS, dtype=np.uint8),
        np.array(ROWS, dtype=np.float16),
        np.array(ROWS, dtype=np.longdouble),
        np.array(ROWS, dtype=">f4"),
        np.array(ROWS, dtype=object),
        np.asfortranarray(ROWS),
        np.repeat(ROWS, 2, axis=1).astype(float)[:, ::2],
        np.frombuffer(b"\0" + np.array(ROWS, dtype=float).tobytes(), offset=1).reshape(4, 2),
        [[Decimal(x) for x in row] for row in ROWS],
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS, columns=["a", "b"]).astype({"a": "Int64", "b": "Float32"}),
        pl.DataFrame(ROWS, orient="row"),
    ],
)
def test_every_kind_of_table_gives_the_same_distances(table):
    assert_array_equal(sw.pairwise_distances(table), sw.pairwise_distances(ROWS))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_c_ordered_floats_are_not_copied(dtype, tmp_path):
    np.save(tmp_path / "rows.npy", np.array(ROWS, dtype=dtype))
    mapped = np.load(tmp_path / "rows.npy", mmap_mode="r")
    assert np.shares_memory(as_points(mapped), mapped)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[0, 0], [1, np.nan], [2, 2]], "NaN.*row 1, column 1"),
        ([[0, 0], [-np.inf, 1]], "infinity at row 1, column 0"),
        ([[0, 0], [1, None]], "NaN.*row 1, column 1"),
        (np.ma.masked_equal(ROWS, 3), "NaN.*row 2, column 1"),
        ([[0, "a"], [1, "b"]], "column 1 holds text"),
        ([[0, 0], [1]], "row 1 has 1 values"),
        (pd.DataFrame({"v": [[1, 2], [3]]}), "'v'.*one length"),
        ([[1j, 0]], "complex"),
        (iter([1, 2]), "table of numbers"),
        (pd.Series([1, 2], dtype="category"), "categorical"),
        (np.empty((0, 2)), "0 sample"),
        ([], "0 sample"),
        (np.empty((2, 0)), "0 feature"),
        (np.zeros((2, 2, 2)), "dim 3"),
        (pd.DataFrame({"x": [1, 2], "zip": ["10115", "80331"]}), "'zip'.*text"),
        (pl.DataFrame({"x": [1, 2], "city": ["a", "b"]}), "'city'.*text"),
        (pd.DataFrame({"x": [1, 2], "kind": pd.Categorical([1, 2])}), "'kind'.*categorical"),
        (pd.DataFrame({"day": pd.to_datetime(["2020-01-01"])}), "'day'.*dates"),
        (pd.DataFrame({"x": [1, 2], "y": pd.array([1, None])}), r"NaN.*row 1, column 1 \('y'\)"),
        (pd.DataFrame({"y": pd.array([True, None])}), r"NaN.*row 1, column 0 \('y'\)"),
        (pl.DataFrame({"x": [1, 2], "y": [1, None]}), r"NaN.*row 1, column 1 \('y'\)"),
    ],
)
def test_refusals_name_the_place(table, message):
    with pytest.raises(ValueError, match=message):
        sw.minimum_spanning_tree(table)


@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame, pl.Series])
def test_integers_that_doubles_cannot_hold_warn(wrap):
    with pytest.warns(UserWarning, match="subtract an offset"):
        sw.minimum_spanning_tree(wrap([2**60, 2**60 + 1]))


@pytest.mark.parametrize(
    "rows",
    [
        [np.ma.masked_equal(row, -999) for row in ([0, 1], [2, -999])],
        [[0, 1], [2, np.datetime64("NaT", "s")]],
        [[0, 1], [2, np.timedelta64("NaT", "s")]],
        [[0, 1], [2, pd.NaT]],
        np.array([[0, 1], [2, pd.NA]], dtype=object),
        pa.table({"a": [0, 2], "b": [1, None]}),
    ],
)
def test_every_mark_of_a_missing_value_is_nan(rows):
    assert_array_equal(as_reals(rows), [[0, 1], [2, np.nan]])


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"v": ROWS}),
        pd.Series(map(np.array, ROWS)),
        pl.DataFrame({"v": ROWS}),
        pl.DataFrame({"v": np.array(ROWS)}),
        pl.Series(np.array(ROWS)),
        pa.table({"v": ROWS}),
        pa.table({"v": pa.array(ROWS, pa.list_(pa.float32(), 2))}),
        pa.array(ROWS),
    ],
)
def test_a_column_of_vectors_is_read_as_its_entries(table):
    model = sw.KMeans(2).fit(table)
    assert model.n_features_in_ == 2
    assert_array_equal(model.cluster_centers_, sw.KMeans(2).fit(ROWS).cluster_centers_)
    assert_array_equal(model.predict(table), model.labels_)


@pytest.mark.parametrize("model", [sw.KMeans(2), sw.ClusterTree(2)], ids=repr)
def test_a_lazy_frame_is_refused_with_the_way_to_compute_it(model):
    dask_frames = pytest.importorskip("dask.dataframe")
    for table, how in [
        (pl.LazyFrame({"a": [1, 2]}), "collect"),
        (duckdb.sql("SELECT 1 AS a"), "df"),
        (dask_frames.from_pandas(pd.DataFrame({"a": [1, 2]}), npartitions=1), "compute"),
    ]:
        with pytest.raises(ValueError, match=rf"with X\.{how}\(\)"):
            model.fit(table)
