"""Tables of numbers, times and categories, as the codes that the tree grower reads."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.types import Floats, Ints, TableLike
from .._core import SetAside
from .._input.cells import Cells, first_present, is_missing, is_time
from .._input.levels import Level, as_level, factorised, family, sorted_levels
from .._input.parameters import warn
from .._input.tables import (
    as_numbers,
    as_reals,
    column_names,
    describe_column,
    require_finite,
    table_columns,
)
from .._input.times import TIME_KINDS, read_times
from .._saving.layouts import Layout, Saved
from .set_aside import contents

_UNREAD_DATE = re.compile(
    r"\d{1,4}([-/. ])(\d\d?|[A-Za-z]{3,9})\1\d{1,4}\b.*|[A-Z]\w+ \d\d?, \d{4}"
)
_UNREAD_NUMBER = re.compile(r"[-+(]?[$€£]? ?[-+]?[1-9]?\d*([.,' ]\d+)+ ?[%$€£)]?")
_VALUES_JUDGED = 100  # enough to tell what most of a column looks like


@Layout(
    checked={
        "name": "str",
        "levels": "list|None",
        "had_missing": "bool",
        "kind": "str",
        "separator": "str",
    },
    old_values={"kind": "plain", "separator": ""},
)
@dataclass(frozen=True)
class Column(Saved):
    name: str
    levels: list[Level] | None
    """Sorted, or in their declared order; None for numbers and times."""
    had_missing: bool
    kind: str = "plain"
    """Or one of `TIME_KINDS`, "ordered" for levels that are split as numbers, or "unused"."""
    separator: str = ""
    """As in `Times`."""


class CodedTable(NamedTuple):
    columns: list[Column]
    values: Floats
    unusable: dict[int, SetAside]
    """By position, what the columns hold whose values name rows rather than describe them."""


def chosen_columns(
    argument: str, chosen: Iterable[str | int] | None, names: list[str] | None, count: int
) -> list[int]:
    """The positions of columns that are given by name or position."""
    places: dict[Any, int] = {j: j for j in range(count)} | {
        name: j for j, name in enumerate(names or [])
    }
    listed = [] if chosen is None else [chosen] if np.isscalar(chosen) else list(chosen)
    listed = [
        entry if entry in places or str(entry) not in places else str(entry) for entry in listed
    ]
    for entry in listed:
        if entry not in places or isinstance(entry, bool | np.bool_):
            raise ValueError(
                f"{argument} holds {entry!r}, which is not a column's name or position"
            )
    return [places[entry] for entry in listed]


def _is_categorical(cells: Cells) -> bool:
    if cells.categorical or cells.values.dtype != object:
        return cells.categorical or cells.values.dtype == bool
    first = first_present(cells.values)
    if isinstance(first, str) or is_time(first):
        return True
    if first is None:
        return cells.series is not None and str(cells.series.dtype) in ("String", "Boolean")
    if not hasattr(first, "__float__") and not isinstance(first, dict | complex):
        return True
    return any(issubclass(kind, str | bool | np.bool_) for kind in set(map(type, cells.values)))


def _codes(found: list[Any], places: Ints, levels: list[Level]) -> Floats:
    codes = {level: code for code, level in enumerate(levels)}
    return np.array([codes.get(level, np.nan) for level in found], dtype=float)[places]


def _what_distinct_levels_are(found: list[Any]) -> SetAside:
    texts = [level.strip() for level in found[:_VALUES_JUDGED] if isinstance(level, str)]

    def mostly(test: Any) -> bool:
        return 2 * sum(bool(test(text)) for text in texts) > len(texts)

    if mostly(lambda text: _UNREAD_DATE.fullmatch(text) and not re.search(r"\d{5}", text)):
        return SetAside.unread_dates
    if mostly(_UNREAD_NUMBER.fullmatch):
        return SetAside.unread_numbers
    return SetAside.free_text if mostly(lambda text: " " in text) else SetAside.identifiers


def _learn_column(
    cells: Cells, name: str, where: str, *, as_levels: bool, keep: bool, keep_order: bool
) -> tuple[Column, Floats] | SetAside:
    """The column and its codes or, unless it is to be kept, what makes it unusable."""
    if not (as_levels or cells.categorical) and (times := read_times(cells)):
        missing = bool(np.isnan(times.days).any())
        return Column(name, None, missing, times.kind, times.separator), times.days
    if not (as_levels or _is_categorical(cells)):
        numbers = as_numbers(cells, where)
        return Column(name, None, bool(np.isnan(numbers).any())), numbers
    found, places = factorised(cells, where)
    distinct, ordered = set(found) - {None}, keep_order and cells.order and not as_levels
    n_present = int(np.array([level is not None for level in found])[places].sum())
    if not (keep or ordered) and _core.levels_name_rows(len(distinct), n_present):
        return _what_distinct_levels_are(found)
    levels: list[Any] = (
        list(map(as_level, cells.order or ())) if ordered else sorted_levels(distinct, where)
    )
    column = Column(name, levels, bool(n_present < len(places)), "ordered" if ordered else "plain")
    return column, _codes(found, places, levels)


def unused_column(name: str) -> Column:
    return Column(name, None, False, "unused")


def _without_infinities(values: Floats, names: list[str] | None) -> Floats:
    if np.isinf(values).any():
        require_finite(np.where(np.isnan(values), 0, values), names)
    return values


def code_table(
    parts: list[Cells],
    names: list[str] | None,
    *,
    categorical: Collection[int] = (),
    keep: Collection[int] = (),
    skip: Collection[int] = (),
    keep_order: bool = False,
) -> CodedTable:
    """What the columns are, and their codes. Text, booleans and categories are categorical.

    Columns in `skip` are not read, and those in `keep` are never found unusable.
    """
    shape = len(parts[0].values), len(parts)
    _core.require_memory(
        8.0 * shape[0] * shape[1], "A coded copy of the table", "Use fewer rows or columns."
    )
    table = CodedTable([], np.full(shape, np.nan), {})
    for j, cells in enumerate(parts):
        name = names[j] if names else f"x{j}"
        table.columns.append(unused_column(name))
        if j in skip:
            continue
        options = {"as_levels": j in categorical, "keep": j in keep, "keep_order": keep_order}
        learnt = _learn_column(cells, name, describe_column(j, names), **options)
        if isinstance(learnt, SetAside):
            table.unusable[j] = learnt
        else:
            table.columns[j], table.values[:, j] = learnt
    _without_infinities(table.values, names)
    return table


def learn_columns(
    X: TableLike, categorical: Iterable[str | int] | None = None
) -> tuple[list[Column], Floats]:
    """X's columns and codes. It warns of the identifiers that it leaves out."""
    names, parts = column_names(X), table_columns(X)
    if parts is None:
        values = _without_infinities(as_reals(X).astype(np.float64, copy=False), names)
        if categorical is None:
            missing = [bool(np.isnan(column).any()) for column in values.T]
            return [Column(f"x{j}", None, gaps) for j, gaps in enumerate(missing)], values
        parts = list(map(Cells, values.T))
    chosen = set(chosen_columns("categorical_features", categorical, names, len(parts)))
    table = code_table(parts, names, categorical=chosen, keep=chosen)
    if len(table.unusable) == len(parts):  # there is nothing better to split on
        return code_table(parts, names, keep=range(len(parts)))[:2]
    for j, reason in table.unusable.items():
        warn(
            f"{describe_column(j, names)} is left out, because most of its values differ: it seems "
            f"to hold {contents(reason)}. To use it as it is, list it in categorical_features."
        )
    return table.columns, table.values


def _encode_times(cells: Cells, kind: str, where: str) -> Floats:
    times = read_times(cells)
    if times is not None and (times.kind == kind or {times.kind, kind} == {"date", "instant"}):
        return times.days
    if all(map(is_missing, cells.values)):
        return np.full(len(cells.values), np.nan)
    held = (
        TIME_KINDS[times.kind] if times else "values that are not all times, or ISO text for them"
    )
    raise ValueError(f"{where} holds {held}, but was fitted on {TIME_KINDS[kind]}")


def _encode_column(cells: Cells, column: Column, where: str) -> Floats | float:
    known = column.levels
    if column.kind == "unused" or known == []:
        return np.nan
    if column.kind in TIME_KINDS:
        return _encode_times(cells, column.kind, where)
    if known is None:
        return as_numbers(cells, where)
    found, places = factorised(cells, where, by_text=isinstance(known[0], str))
    families = {family(known[0])} if column.kind == "plain" else set(map(family, known))
    for place, level in enumerate(found):
        if level is not None and family(level) not in families:
            raise ValueError(
                f"{where} holds {level!r} in row {np.argmax(places == place)}, "
                f"but was fitted on values such as {known[0]!r}"
            )
    return _codes(found, places, known)


def encode_rows(X: TableLike, columns: list[Column], owner: str) -> Floats:
    """New rows as codes. A level that training never saw becomes a missing value."""
    names, parts = column_names(X), table_columns(X)
    if parts is None:
        values = as_reals(X).astype(np.float64, copy=False)
    count = values.shape[1] if parts is None else len(parts)
    if count != len(columns):
        raise ValueError(
            f"X has {count} features, but {owner} is expecting {len(columns)} features as input"
        )
    if parts is not None or any(c.levels is not None or c.kind != "plain" for c in columns):
        parts = parts or list(map(Cells, values.T))
        values = np.empty((len(parts[0].values), count))
        for j, (cells, column) in enumerate(zip(parts, columns, strict=True)):
            values[:, j] = _encode_column(cells, column, describe_column(j, names))
    return _without_infinities(values, names)


def level_counts(columns: list[Column]) -> list[int]:
    """The engine's description of the columns."""
    return [
        0 if c.levels is None or c.kind == "ordered" else max(1, len(c.levels)) for c in columns
    ]


def quantities(columns: list[Column]) -> list[_core.Quantity]:
    by_kind = dict.fromkeys(TIME_KINDS, "instant") | {"duration": "duration", "clock": "duration"}
    return [_core.Quantity[by_kind.get(column.kind, "number")] for column in columns]
