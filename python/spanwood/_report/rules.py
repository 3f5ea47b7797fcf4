"""What a model of rules adds: each segment's rule and outcome, and the SQL."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._tree.model import TreeModel
from .._tree.outcomes import mean_text
from .._tree.segment_text import plain_rules
from .columns import Bar

_DIALECTS = {
    "Standard SQL": None,
    "PostgreSQL": "postgres",
    "BigQuery": "bigquery",
    "DuckDB": "duckdb",
    "MySQL": "mysql",
    "Snowflake": "snowflake",
    "Spark": "spark",
    "SQL Server": "tsql",
    "SQLite": "sqlite",
}


class Outcome(NamedTuple):
    title: str
    value: float
    mean: str
    interval: str
    bar: Bar


def rules_of(model: Any) -> dict[int, list[list[str]]]:
    """For each cluster, the conditions of each of its rules."""
    if not isinstance(model, TreeModel):
        return {}
    by_value = plain_rules(model.tree_)
    return {value: [tests for _, tests in own] for value, own in by_value.items()}


def outcomes_of(model: Any) -> dict[int, Outcome]:
    """Of the segments that have rows enough to tell."""
    if (rates := getattr(model, "outcome_rates_", None)) is None or np.isnan(rates[:, 1]).all():
        return {}
    title, known = model._table.outcome_title, np.flatnonzero(~np.isnan(rates[:, 1])).tolist()
    low, high = min(0, rates[known].min()), max(0, rates[known].max())
    found = {}
    for segment in known:
        mean, *ends = (mean_text(title, value) for value in rates[segment])
        mark, start, end = ((rates[segment] - low) / (high - low or 1)).tolist()
        value = float(rates[segment, 0])
        found[segment] = Outcome(title, value, mean, " to ".join(ends), Bar(start, end, mark))
    return found


def sql_of(model: Any) -> dict[str, str]:
    """For each database that can run these rules."""
    found = {}
    for name, dialect in _DIALECTS.items() if isinstance(model, TreeModel) else ():
        with suppress(ValueError):
            found[name] = model.to_sql(dialect=dialect, table="your_table")
    return found
