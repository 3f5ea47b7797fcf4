"""The memory to fit and assign a table in a DuckDB file: python bench/lazy_segments.py [rows]."""

import sys
import tempfile
import time
from pathlib import Path

import duckdb

import spanwood as sw
from harness import header, in_fresh_process, row, seconds

CUSTOMERS = """
CREATE TABLE customers AS SELECT
  i AS customer_id,
  DATE '2020-01-01' + CAST(900 * (kind > 0)::INT + 200 * RANDOM() AS INT) AS joined,
  ROUND(EXP(4 + 3 * (kind = 2)::INT + RANDOM()), 2) AS spend,
  CAST(20 * RANDOM() AS INT) AS visits,
  CAST(CAST(100 * RANDOM() AS INT) AS TEXT) || '%' AS discount,
  CASE WHEN RANDOM() < 0.1 + 0.4 * kind THEN 'plus' ELSE 'basic' END AS plan
FROM (SELECT range AS i, CAST(HASH(range) % 3 AS INT) AS kind FROM RANGE($rows))
"""


def write(path: Path, n_rows: int) -> None:
    with duckdb.connect(path) as database:
        database.execute("SET enable_progress_bar = false")
        database.execute(CUSTOMERS, {"rows": n_rows})


def fit_and_assign(path: Path) -> tuple[float, float, int]:
    """Every column of every row is written out again, with its segment."""
    with duckdb.connect(path) as database:
        database.execute("SET enable_progress_bar = false")
        start, customers = time.perf_counter(), database.table("customers")
        model = sw.Segmenter().fit(customers)
        fitted = time.perf_counter()
        model.assign(customers).create("segmented")
        return fitted - start, time.perf_counter() - fitted, model.n_clusters_


if __name__ == "__main__":
    n_rows = int(sys.argv[1]) if sys.argv[1:] else 50_000_000
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "customers.duckdb"), n_rows)
        size = f"{path.stat().st_size / 1e9:.2f} GB"
        (fit, assign, k), peak = in_fresh_process(fit_and_assign, path)
        header("Rows", "File", "Segments", "Fit", "Assign and write", "Peak memory")
        row(f"{n_rows:,}", size, k, seconds(fit), seconds(assign), f"{peak:.2f} GB")
