"""The ways in which databases differ, as templates."""

from collections.abc import Mapping
from typing import NamedTuple

from .._input.readings import TIME_CODES, pattern_parts


class Habits(NamedTuple):
    instant: str = "TIMESTAMP"
    zoned: str = "TIMESTAMPTZ"
    clock: str = "TIME"
    double: str = "DOUBLE"
    duration: str | None = None
    """For a number of seconds; None if the database has no such type."""
    longest_duration: float = float("inf")
    """In seconds."""
    exact_text: str = "{}"
    """For a column, under which letter case and accents count."""
    as_text: str = "CAST({} AS TEXT)"
    try_cast: str = "TRY_CAST"
    matches: str | None = None
    """For a text and a regular expression."""
    parse_time: str = ""
    """For a text and a pattern."""
    time_codes: Mapping[str, str] = {}
    """Its own spelling of each code or letter of a pattern that it reads as Python does."""


def _codes(own: str) -> dict[str, str]:
    """Without %y, %f and %z, on whose century, padding and form databases differ."""
    return dict(zip(pattern_parts("%d%m%Y%b%B%H%I%M%S%pT"), own.split(), strict=True))


HABITS = {
    "sqlite": Habits(exact_text="{} COLLATE BINARY"),
    "duckdb": Habits(
        duration="INTERVAL '{} seconds'",
        exact_text="CAST({} AS TEXT) COLLATE C",
        matches="REGEXP_MATCHES({}, {})",
        parse_time="TRY_STRPTIME({}, {})",
        time_codes={code: code for code in [*TIME_CODES, "T"]},
    ),
    "postgres": Habits(
        double="DOUBLE PRECISION",
        duration="INTERVAL '{} seconds'",
        try_cast="CAST",
        matches="{} ~ {}",
        parse_time="TO_TIMESTAMP({}, {})",
        time_codes=_codes('DD MM YYYY Mon FMMonth HH24 HH12 MI SS AM "T"'),
    ),
    "mysql": Habits(
        "DATETIME(6)",
        "DATETIME(6)",
        "TIME(6)",
        duration="SEC_TO_TIME({})",
        longest_duration=839 * 3600 - 1,
        exact_text="CAST(CONVERT({} USING utf8mb4) AS BINARY)",
        as_text="CAST({} AS CHAR)",
        try_cast="CAST",
        matches="{} REGEXP {}",
        parse_time="STR_TO_DATE({}, {})",
        time_codes=_codes("%d %m %Y %b %M %H %h %i %s %p T"),
    ),
    # SQL Server ignores trailing spaces in every collation, so both sides get a mark at the end.
    "tsql": Habits(
        "DATETIME2",
        "DATETIMEOFFSET",
        exact_text="({} + N'|') COLLATE Latin1_General_BIN2",
        as_text="CONVERT(NVARCHAR(MAX), {}, 121)",
    ),
    "bigquery": Habits(
        "DATETIME",
        "TIMESTAMP",
        double="FLOAT64",
        duration="CAST('PT{}S' AS INTERVAL)",
        as_text="CAST({} AS STRING)",
        try_cast="SAFE_CAST",
        matches="REGEXP_CONTAINS({}, {})",
    ),
    "snowflake": Habits("TIMESTAMP_NTZ", "TIMESTAMP_TZ", matches="REGEXP_LIKE({}, {})"),
    "spark": Habits(
        "TIMESTAMP",
        "TIMESTAMP",
        "STRING",
        duration="INTERVAL '{}' SECOND",
        as_text="CAST({} AS STRING)",
        matches="{} RLIKE {}",
        parse_time="TRY_TO_TIMESTAMP({}, {})",
        time_codes=_codes("d M yyyy MMM MMMM H h mm ss a 'T'"),
    ),
}
ALIASES = {"postgresql": "postgres", "mariadb": "mysql", "sqlserver": "tsql", "mssql": "tsql"}
