"""Dates, times and durations, as numbers of days."""

import datetime as dt
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats
from .cells import Cells, first_present, is_missing, is_time

TIME_KINDS = {
    "date": "dates",
    "instant": "dates and times",
    "zoned": "dates and times with a time zone",
    "duration": "durations",
    "clock": "times of day",
}
DATE_KINDS = ("date", "instant", "zoned")
"""Those that fall on a day of the calendar."""
_DAY = 86_400_000_000  # in microseconds, the finest step that databases keep
_CLOCK = r"\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
ISO_FORMS = {
    "instant": re.compile(rf"\d{{4}}-\d\d-\d\d(?:[T ]{_CLOCK})?", re.ASCII),
    "zoned": re.compile(rf"\d{{4}}-\d\d-\d\d[T ]{_CLOCK}(?:Z|[+-]\d\d(?::?\d\d)?)", re.ASCII),
    "clock": re.compile(_CLOCK, re.ASCII),
}


class Times(NamedTuple):
    days: Floats
    """Since 1970 for an instant, and since midnight for a time of day. NaN if missing."""
    kind: str
    separator: str = ""
    """For ISO text, what stands between date and time; empty if the column is not text."""


def _days(values: NDArray[Any]) -> Floats:
    ticks = values.astype(f"{values.dtype.kind}8[us]").astype(np.int64)
    return np.where(np.isnat(values), np.nan, ticks / _DAY)


def time_in_days(value: Any) -> tuple[str, float]:
    """The kind of one value for which `is_time` holds, and its number of days."""
    value = getattr(value, "start_time", value)  # of a pandas period
    if isinstance(value, np.datetime64 | np.timedelta64):
        kind = "instant" if isinstance(value, np.datetime64) else "duration"
        return kind, float(_days(np.array(value)))
    if isinstance(value, dt.time):
        kind, span = "clock", dt.datetime.combine(dt.date.min, value, None) - dt.datetime.min
    elif isinstance(value, dt.timedelta):
        kind, span = "duration", value
    elif not isinstance(value, dt.datetime):
        kind, span = "instant", value - dt.date(1970, 1, 1)
    elif value.tzinfo is None:
        kind, span = "instant", value - dt.datetime(1970, 1, 1)
    else:
        kind, span = "zoned", value - dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
    return kind, float(span // dt.timedelta(microseconds=1)) / _DAY


def _from_objects(values: list[Any]) -> Times | None:
    if not all(map(is_time, values)):
        return None
    kinds, days = zip(*map(time_in_days, values), strict=True)
    return Times(np.array(days), kinds[0]) if len(set(kinds)) == 1 else None


def _from_text(texts: list[Any], kind: str) -> Times | None:
    try:
        if not all(map(ISO_FORMS[kind].fullmatch, texts)):
            return None
        if kind == "instant":
            days = _days(np.array(texts, dtype="datetime64[us]"))
        else:
            parse = dt.time.fromisoformat if kind == "clock" else dt.datetime.fromisoformat
            days = np.array([time_in_days(parse(text))[1] for text in texts])
    except (TypeError, ValueError):  # a value that is not text, or a day that does not exist
        return None
    return Times(days, kind, "T" if any("T" in text for text in texts) else " ")


def _from_cells(cells: Cells) -> Times | None:
    values = cells.values
    if values.dtype.kind in "mM":
        kind = "duration" if values.dtype.kind == "m" else "zoned" if cells.zoned else "instant"
        return Times(_days(values), kind)
    first = first_present(values) if values.dtype == object else None
    forms = [kind for kind, form in ISO_FORMS.items() if form.fullmatch(str(first))]
    if not (forms if isinstance(first, str) else is_time(first)):
        return None
    present = np.array([type(value) is str or not is_missing(value) for value in values])
    given = values[present].tolist()
    times = _from_text(given, forms[0]) if isinstance(first, str) else _from_objects(given)
    if times is None:
        return None
    days = np.full(len(values), np.nan)
    days[present] = times.days
    return times._replace(days=days)


def read_times(cells: Cells) -> Times | None:
    """The column's times, if all its values are times of one kind, or ISO 8601 text for them."""
    times = _from_cells(cells)
    if times is not None and times.kind == "instant" and not (times.days % 1 > 0).any():
        return times._replace(kind="date")
    return times


def microseconds_from(days: float) -> int:
    """The first microsecond that is not before this number of days."""
    if not abs(days * _DAY) < 2**63:
        raise ValueError(f"{days:g} days is beyond the range of times")
    for step in (1_000_000, 1):  # far from 1970, many microseconds share one number
        ticks = round(days * (_DAY / step)) * step
        if float(ticks) / _DAY == days:
            return ticks
    ticks = round(days * _DAY)
    return ticks + bool(float(ticks) / _DAY < days)


def time_text(ticks: int, kind: str, separator: str = " ") -> str:
    """ISO text for an instant or a time of day, without the zeros at its end."""
    text = str(np.datetime64(ticks, "us")).rstrip("0").removesuffix(".").removesuffix(":00")
    if kind == "clock":
        return text.partition("T")[2]
    return text.removesuffix("T00:00").replace("T", separator)


def readable_time(ticks: int, kind: str) -> str:
    if kind != "duration":
        return time_text(ticks, kind) + " UTC" * (kind == "zoned")
    parts, rest = [], abs(ticks)
    for unit, length in (("d", _DAY), ("h", 3_600_000_000), ("min", 60_000_000)):
        count, rest = divmod(rest, length)
        parts += [f"{count} {unit}"] * (count > 0)
    if rest or not parts:
        parts.append(f"{seconds_text(rest)} s")
    return "-" * (ticks < 0) + " ".join(parts)


def seconds_text(ticks: int) -> str:
    whole, fraction = divmod(abs(ticks), 1_000_000)
    return "-" * (ticks < 0) + f"{whole}.{fraction:06}".rstrip("0").removesuffix(".")
