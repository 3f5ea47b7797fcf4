"""Tables of numbers, times and categories, as the codes that the tree grower reads."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._base.types import Floats, Ints, TableLike
from .._core import SetAside
from .._input.cells import Cells, first_present, is_missing, is_time
from .._input.frames import named_columns
from .._input.levels import Level, as_level, factorised, family, sorted_levels
from .._input.parameters import warn
from .._input.readings import Reading, folded, is_blank
from .._input.tables import (
    as_numbers,
    as_reals,
    column_names,
    describe_column,
    require_finite,
    table_columns,
)
from .._input.times import TIME_KINDS, Times, read_times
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
        "reading": "Reading|None",
    },
    old_values={"kind": "plain", "separator": "", "reading": None},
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
    reading: Reading | None = None
    """None if every cell is taken exactly as it is."""


Learnt: TypeAlias = tuple[Column, Floats] | SetAside
"""A column and its codes, or what makes it unusable."""


class CodedTable(NamedTuple):
    columns: list[Column]
    values: Floats
    unusable: dict[int, SetAside]
    """By position, what the columns hold whose values name rows rather than describe them."""


def chosen_columns(argument: str, chosen: Any, names: list[str] | None, count: int) -> list[int]:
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


def is_categorical(cells: Cells) -> bool:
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


def _codes(found: list[Any], places: Ints, levels: list[Level], unseen: float = np.nan) -> Floats:
    codes = {None: np.nan} | {level: code for code, level in enumerate(levels)}
    return np.array([codes.get(level, unseen) for level in found], dtype=float)[places]


def _what_distinct_levels_are(found: list[Any]) -> SetAside:
    texts = [level.strip() for level in found[:_VALUES_JUDGED] if isinstance(level, str)]

    def mostly(test: Any) -> bool:
        return 2 * sum(bool(test(text)) for text in texts) > len(texts)

    if mostly(lambda text: _UNREAD_DATE.fullmatch(text) and not re.search(r"\d{5}", text)):
        return SetAside.unread_dates
    if mostly(_UNREAD_NUMBER.fullmatch):
        return SetAside.unread_numbers
    return SetAside.free_text if mostly(lambda text: " " in text) else SetAside.identifiers


def learn_levels(
    found: list[Any], places: Ints, name: str, where: str, *, keep: bool, order: list[Any] | None
) -> Learnt:
    distinct = set(found) - {None}
    n_present = int(np.array([level is not None for level in found])[places].sum())
    if not (keep or order) and _core.levels_name_rows(len(distinct), n_present):
        return _what_distinct_levels_are(found)
    levels: list[Any] = list(map(as_level, order)) if order else sorted_levels(distinct, where)
    column = Column(name, levels, bool(n_present < len(places)), "ordered" if order else "plain")
    return column, _codes(found, places, levels)


def _learn_column(cells: Cells, name: str, where: str, *, as_levels: bool, keep: bool) -> Learnt:
    if not (as_levels or cells.categorical) and (times := read_times(cells)):
        missing = bool(np.isnan(times.days).any())
        return Column(name, None, missing, times.kind, times.separator), times.days
    if not (as_levels or is_categorical(cells)):
        numbers = as_numbers(cells, where)
        return Column(name, None, bool(np.isnan(numbers).any())), numbers
    return learn_levels(*factorised(cells, where), name, where, keep=keep, order=None)


def unused_column(name: str) -> Column:
    return Column(name, None, False, "unused")


def _without_infinities(values: Floats, names: list[str] | None) -> Floats:
    if np.isinf(values).any():
        require_finite(np.where(np.isnan(values), 0, values), names)
    return values


def gather_columns(
    parts: list[Cells],
    names: list[str] | None,
    learn: Callable[[int, str, str], Learnt],
    skip: Collection[int],
) -> CodedTable:
    """`learn` is given each column's position, its name, and what errors call it."""
    shape = len(parts[0].values), len(parts)
    _core.require_memory(
        8.0 * shape[0] * shape[1], "A coded copy of the table", "Use fewer rows or columns."
    )
    table = CodedTable([], np.full(shape, np.nan), {})
    for j in range(len(parts)):
        name = names[j] if names else f"x{j}"
        table.columns.append(unused_column(name))
        if j in skip:
            continue
        learnt = learn(j, name, describe_column(j, names))
        if isinstance(learnt, SetAside):
            table.unusable[j] = learnt
        else:
            table.columns[j], table.values[:, j] = learnt
    _without_infinities(table.values, names)
    return table


def code_table(
    parts: list[Cells],
    names: list[str] | None,
    *,
    categorical: Collection[int] = (),
    keep: Collection[int] = (),
    skip: Collection[int] = (),
    known: Iterable[Column] = (),
) -> CodedTable:
    """What the columns are, and their codes. Text, booleans and categories are categorical.

    Columns in `skip` are not read, and those in `keep` are never found unusable. Where a model
    found more to read in one of its `known` columns than the cells as they are, that is followed.
    """
    learnt = {c.name: c for c in known if c.reading not in (None, Reading())}

    def learn(j: int, name: str, where: str) -> Learnt:
        if name in learnt and j not in categorical:
            return learnt[name], _encode_column(parts[j], learnt[name], where)
        return _learn_column(parts[j], name, where, as_levels=j in categorical, keep=j in keep)

    return gather_columns(parts, names, learn, skip)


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


def _encode_times(cells: Cells, times: Times | None, kind: str, where: str) -> Floats:
    if times is not None and (times.kind == kind or {times.kind, kind} == {"date", "instant"}):
        return times.days
    if all(map(is_missing, cells.values)):
        return np.full(len(cells.values), np.nan)
    held = (
        TIME_KINDS[times.kind] if times else "values that are not all times, or ISO text for them"
    )
    raise ValueError(f"{where} holds {held}, but was fitted on {TIME_KINDS[kind]}")


def _encode_text(cells: Cells, kind: str, reading: Reading, where: str) -> Floats:
    """A few odd values go as missing, as they do in SQL. A column of them is a mistake."""
    found, places = factorised(cells, where)
    values = reading.values(found, kind)
    unread = np.isnan(values)
    if strays := [found[place] for place in np.flatnonzero(unread) if not is_blank(found[place])]:
        form = f" written as {reading.notation!r}" * ("%" in reading.notation)
        fitted = f"was fitted on {TIME_KINDS.get(kind, 'numbers')}{form}"
        if len(strays) > max(1, len(found) - unread.sum()):
            raise ValueError(f"{where} holds text such as {strays[0]!r}, but {fitted}")
        warn(f"{where} {fitted}, so values such as {strays[0]!r} are read as missing")
    return values[places]


def _encode_measures(cells: Cells, column: Column, where: str) -> Floats:
    kind, reading = column.kind, column.reading
    as_text = reading and cells.values.dtype == object and str in set(map(type, cells.values))
    patterned = reading and as_text and "%" in reading.notation
    times = None if kind == "plain" or patterned else read_times(cells)  # fast, on tidy columns
    if reading and as_text and not times:
        values = _encode_text(cells, kind, reading, where)
    elif kind == "plain":
        values = as_numbers(cells, where)
    else:
        values = _encode_times(cells, times, kind, where)
    return reading.without_stand_ins(values, kind) if reading else values


def _encode_column(cells: Cells, column: Column, where: str, unseen: float = np.nan) -> Floats:
    known = column.levels
    if column.kind == "unused" or known == []:
        return np.full(len(cells.values), np.nan)
    if known is None:
        return _encode_measures(cells, column, where)
    found, places = factorised(cells, where, by_text=isinstance(known[0], str))
    if column.reading and isinstance(known[0], str):
        spellings = column.reading.spellings | {str(level): level for level in known}
        usual = {folded(text): level for text, level in spellings.items()}
        found = [
            (usual.get(folded(v), folded(v)) or None) if isinstance(v, str) else v for v in found
        ]
    families = {family(known[0])} if column.kind == "plain" else set(map(family, known))
    for place, level in enumerate(found):
        if level is not None and family(level) not in families:
            raise ValueError(
                f"{where} holds {level!r} in row {np.argmax(places == place)}, "
                f"but was fitted on values such as {known[0]!r}"
            )
    return _codes(found, places, known, unseen)


def _is_plain(column: Column) -> bool:
    stand_ins = column.reading and column.reading.stand_ins
    return column.levels is None and column.kind == "plain" and not stand_ins


def _unseen_code(j: int, marked: Collection[int]) -> float:
    return _core.unseen_level if j in marked else np.nan


def encode_rows(
    X: TableLike, columns: list[Column], owner: str, marked: Collection[int] = ()
) -> Floats:
    """New rows as codes. A new level is a missing value, unless its column is marked."""
    names, parts = column_names(X), table_columns(X)
    if parts is None:
        values = as_reals(X).astype(np.float64, copy=False)
    count = values.shape[1] if parts is None else len(parts)
    if count != len(columns):
        raise ValueError(
            f"X has {count} features, but {owner} is expecting {len(columns)} features as input"
        )
    if parts is not None or not all(map(_is_plain, columns)):
        parts = parts or list(map(Cells, values.T))
        values = np.empty((len(parts[0].values), count))
        for j, (cells, column) in enumerate(zip(parts, columns, strict=True)):
            values[:, j] = _encode_column(
                cells, column, describe_column(j, names), _unseen_code(j, marked)
            )
    return _without_infinities(values, names)


def require_columns(lacking: list[str]) -> None:
    if lacking:
        raise ValueError(f"X lacks columns that the rules use: {', '.join(map(repr, lacking))}")


def encode_named(
    X: TableLike, columns: list[Column], wanted: Collection[int], marked: Collection[int] = ()
) -> Floats:
    """Like `encode_rows`, but it looks up the wanted columns by name, and reads no others."""
    names = [column.name for column in columns]
    found = named_columns(X, [names[j] for j in wanted])
    require_columns([names[j] for j in wanted if names[j] not in found])
    values = np.full((X.shape[0], len(columns)), np.nan)
    for j in wanted:
        values[:, j] = _encode_column(
            found[names[j]], columns[j], f"column {names[j]!r}", _unseen_code(j, marked)
        )
    return _without_infinities(values, names)


def level_counts(columns: list[Column]) -> list[int]:
    """The engine's description of the columns."""
    return [
        0 if c.levels is None or c.kind == "ordered" else max(1, len(c.levels)) for c in columns
    ]


def quantities(columns: list[Column]) -> list[_core.Quantity]:
    by_kind = dict.fromkeys(TIME_KINDS, "instant") | {"duration": "duration", "clock": "duration"}
    return [_core.Quantity[by_kind.get(column.kind, "number")] for column in columns]
