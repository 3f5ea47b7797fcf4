"""How names, values and comparisons are written for each database."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.extras import import_extra
from .._input.levels import ObjectLevel
from .._input.parameters import check_choice
from .._input.readings import GROUP_MARKS, ISO, Reading, folded, grammar, pattern_parts
from .._input.times import TIME_KINDS, microseconds_from, seconds_text, time_text
from .habits import ALIASES, HABITS, Habits
from .rules import Condition, number_text


class StandardSql:
    """What is written when no database is named, and what the dialects share."""

    _name = "SQL without a dialect"
    _habits = Habits(as_text="CAST({} AS VARCHAR(4000))")

    def __init__(self, table: str | None = None) -> None:
        # SQLite reads a quoted name that it cannot find as text, unless it has a table before it.
        self._prefix = "" if table is None else self.identifier(table) + "."

    def identifier(self, name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    def column(self, name: str) -> str:
        return self._prefix + self.identifier(name)

    def source(self, table: Sequence[str], columns: Sequence[str]) -> str:
        return ".".join(map(self.identifier, table))

    def text(self, value: str) -> str:
        return "'" + value.replace("'", "''") + "'"

    def literal(self, value: Any) -> str:
        if isinstance(value, bool):
            return "TRUE" if value else "FALSE"
        if isinstance(value, int):
            return str(value)
        if isinstance(value, float) and math.isnan(value):
            return f"CAST('NaN' AS {self._habits.double})"
        if isinstance(value, float):
            # The exponent makes it a double. A database may round a decimal to its column's type.
            text = number_text(value).replace("inf", "9e999")
            return text if "e" in text else f"{text}e0"
        return self.text(str(value))

    def bound(self, value: float) -> str:
        return self.literal(value)

    def value(self, condition: Condition) -> str:
        """The column's numbers or times, with NULL for text that is none."""
        column, reading = self.column(condition.column), condition._reading
        if not (reading and reading.notation):
            return column if condition._time else self._number(column)
        # A database may hold dates and plain numbers in their own types, though the file did not.
        text = self._habits.as_text.format(column) if reading.notation in (ISO, ".") else column
        for mark in reading.noise:
            text = f"REPLACE({text}, {self.text(mark)}, '')"
        text = text if " " in reading.noise else f"TRIM({text})"
        if reading.notation == ISO:
            shape = "__:__%" if condition._time == "clock" else "____-__-__%"
            sound = f"{text} LIKE '{shape}' AND {text} NOT LIKE '0000%'"
            read: tuple[str, str] | None = (sound, self._iso_time(text, condition._time))
        elif condition._time:
            read = self._patterned_time(text, reading.notation, condition._time)
        else:
            read = self._written_number(text, reading.notation)
        if read is None:
            held = (
                f"times written as {reading.notation!r}" if condition._time else "numbers as text"
            )
            raise ValueError(
                f"a rule tests column {condition.column!r}, but {self._name} cannot read its "
                f"{held}; name another dialect, or convert the column and fit again"
            )
        value = "CASE WHEN {} THEN {} END".format(*read)
        if reading.minus:
            marked = f"{column} LIKE {self.text(f'%{reading.minus}%')}"
            return f"(CASE WHEN {marked} THEN -1 ELSE 1 END * {value})"
        return value

    def _number(self, column: str) -> str:
        return column

    def _matches(self, text: str, notation: str) -> str | None:
        template = self._habits.matches
        return template and template.format(text, self.text(f"^{grammar(notation).pattern}$"))

    def _written_number(self, text: str, decimal: str) -> tuple[str, str] | None:
        """When the text is a number, and that number. None if the database cannot tell."""
        sound = self._matches(text, decimal)
        return (sound, f"CAST({_plain(text, decimal)} AS {self._habits.double})") if sound else None

    def _patterned_time(self, text: str, pattern: str, kind: str) -> tuple[str, str] | None:
        """When the text is a time, and that time. None if the database cannot tell."""
        return None

    def _iso_time(self, text: str, kind: str) -> str:
        return f"REPLACE({text}, 'T', ' ')"

    def levels(self, condition: Condition) -> tuple[str, list[str]]:
        """The two sides of an IN."""
        name, levels = condition.column, condition.levels or ()
        first, column = levels[0], self.column(name)
        if isinstance(first, str):
            return self._texts(column, list(map(str, levels)), condition._reading)
        if not isinstance(first, ObjectLevel):
            tested = column if isinstance(first, bool) else self._number(column)
            return tested, [self.literal(level) for level in levels]
        if first.kind not in TIME_KINDS:
            raise ValueError(
                f"a rule tests column {name!r} for levels such as {first!r}, which SQL cannot "
                "match; fit on the values that the database holds, or on text labels"
            )
        sides = [self._time_level(name, level) for level in levels]
        return sides[0][0], [value for _, value in sides]

    def _texts(
        self, column: str, levels: list[str], reading: Reading | None
    ) -> tuple[str, list[str]]:
        mark = "|" * (self._name == "tsql")
        if reading is None:
            return self._habits.exact_text.format(column), [self.text(v + mark) for v in levels]
        listed = []
        for text in levels + [text for text, level in reading.spellings.items() if level in levels]:
            if text.isascii():
                listed.append(self.text(folded(text) + mark))
                continue
            # Some databases lower only ASCII, so each lowers the usual spellings in its own way.
            usual = (text, text.lower(), text.upper(), text.title(), text.capitalize())
            alike = [other.strip(" ") for other in usual if folded(other) == folded(text)]
            listed += [f"LOWER({self.text(other + mark)})" for other in alike]
        tested = f"LOWER(TRIM({self._habits.as_text.format(column)}))"
        return self._habits.exact_text.format(tested), list(dict.fromkeys(listed))

    def _time_level(self, name: str, level: Any) -> tuple[str, str]:
        raise ValueError(
            f"a rule tests column {name!r} for times such as {level!r}; give a dialect"
        )

    def times(self, value: str, ticks: int, condition: Condition) -> tuple[str, str]:
        """The two sides of a comparison of the condition's column, as `value`, with a time."""
        kind, separator = condition._time, condition._separator
        text = _in_full(ticks, kind)
        if kind == "duration":
            return value, f"INTERVAL '{seconds_text(ticks)}' SECOND"
        if kind == "zoned":
            value = f"CAST({value} AS TIMESTAMP WITH TIME ZONE)" if separator else value
            return value, f"TIMESTAMP WITH TIME ZONE '{text}+00:00'"
        if kind == "date" and not text.endswith("00:00:00"):
            return f"CAST({value} AS TIMESTAMP)", f"TIMESTAMP '{text}'"
        # Plain text is right both where the column is text too, and where it has a type for times.
        return value, self.text(time_text(ticks, kind, separator or " "))


def _in_full(ticks: int, kind: str) -> str:
    text = str(np.datetime64(ticks, "us")).removesuffix(".000000").replace("T", " ")
    return text.partition(" ")[2] if kind == "clock" else text


def _plain(text: str, decimal: str) -> str:
    """A number's text with a decimal point, and no other mark."""
    text = f"REPLACE({text}, '{GROUP_MARKS[decimal]}', '')"
    return text if decimal == "." else f"REPLACE({text}, ',', '.')"


class DialectSql(StandardSql):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._habits = name, HABITS[name]
        self._exp = import_extra("sqlglot", "sql").exp

    def identifier(self, name: str) -> str:
        if self._name == "snowflake":  # it keeps in capitals what was created without quotes
            plain, quoted = (
                re.fullmatch(r"[A-Za-z_][\w$]*", name, re.A),
                re.fullmatch('"(.+)"', name),
            )
            name = name.upper() if plain else quoted[1] if quoted else name
        # SQLite reads a missing name as text if it is in double quotes, but not in backticks.
        quoting = "mysql" if self._name == "sqlite" else self._name
        return self._exp.to_identifier(name, quoted=True).sql(quoting)

    def source(self, table: Sequence[str], columns: Sequence[str]) -> str:
        # In BigQuery a table hides a column of its own name, unless the table is given another.
        alias, source = free_name(table[-1], columns), super().source(table, columns)
        hides = self._name == "bigquery" and alias != table[-1]
        return f"{source} AS {self.identifier(alias)}" if hides else source

    def text(self, value: str) -> str:
        return "N" * (self._name == "tsql") + self._exp.Literal.string(value).sql(self._name)

    def literal(self, value: Any) -> str:
        as_bit = self._name == "tsql" and isinstance(value, bool)
        return super().literal(int(value) if as_bit else value)

    def bound(self, value: float) -> str:
        exact_in_every_type = abs(value) < 2**20 and (8 * value).is_integer()
        return number_text(value) if exact_in_every_type else self.literal(value)

    def _time_type(self, kind: str) -> str:
        habits = self._habits
        return {"zoned": habits.zoned, "clock": habits.clock}.get(kind, habits.instant)

    def _iso_time(self, text: str, kind: str) -> str:
        return f"{self._habits.try_cast}({text} AS {self._time_type(kind)})"

    def _patterned_time(self, text: str, pattern: str, kind: str) -> tuple[str, str] | None:
        codes, sound = self._habits.time_codes, self._matches(text, pattern)
        if self._name == "mysql" and kind != "clock" and "%d" not in pattern:  # or it takes day 0
            text, pattern = f"CONCAT({text}, ' 1')", f"{pattern} %d"
        parts, sql_type = pattern_parts(pattern), self._time_type(kind)
        unknown = [part for part in parts if part[-1].isalpha() and part not in codes]
        if unknown or not sound or sql_type == "STRING":
            return None
        own = self.text("".join(codes.get(part, part) for part in parts))
        return sound, f"CAST({self._habits.parse_time.format(text, own)} AS {sql_type})"

    def _time_level(self, name: str, level: ObjectLevel) -> tuple[str, str]:
        ticks = microseconds_from(level.key[0])
        return self.times(self.column(name), ticks, Condition(name, _time=level.kind))

    def times(self, value: str, ticks: int, condition: Condition) -> tuple[str, str]:
        kind, habits = condition._time, self._habits
        text, sql_type = _in_full(ticks, kind), self._time_type(kind)
        if kind == "duration":
            if not habits.duration or abs(ticks) > 1e6 * habits.longest_duration:
                raise self._no_type(condition, " of this length" * bool(habits.duration))
            return value, habits.duration.format(seconds_text(ticks))
        if self._name == "mysql" and kind == "zoned":  # it shows them in the session's zone
            if condition._separator:
                raise self._no_type(condition)
            return value, f"CONVERT_TZ('{text}', '+00:00', @@session.time_zone)"
        if sql_type == "STRING":
            return f"CAST({value} AS STRING)", self.text(time_text(ticks, kind))
        if (condition._separator and not condition._reading) or self._name == "bigquery":
            value = f"CAST({value} AS {sql_type})"
        text = text + "+00:00" if kind == "zoned" else text
        return value, f"CAST('{text}' AS {sql_type})"

    def _no_type(self, condition: Condition, detail: str = "") -> ValueError:
        return ValueError(
            f"a rule tests column {condition.column!r}, but {self._name} has no type for its "
            f"{TIME_KINDS[condition._time]}{detail}; convert it to what the database holds, and "
            "fit again"
        )


class Sqlite(DialectSql):
    """It keeps times as text, lets any column hold text, and has no regular expressions."""

    def _number(self, column: str) -> str:
        return "CASE WHEN {} THEN {} END".format(*self._if_number(column))

    def _if_number(self, text: str) -> tuple[str, str]:
        # A cast makes 0 of any text, but a comparison converts only what is a number.
        return f"CAST({text} AS NUMERIC) = {text}", f"CAST({text} AS NUMERIC)"

    def _written_number(self, text: str, decimal: str) -> tuple[str, str]:
        group, (sound, number) = GROUP_MARKS[decimal], self._if_number(_plain(text, decimal))
        grouped = (
            f"LTRIM({text}, '+-') || '{decimal}' GLOB '[1-9]*{group}[0-9][0-9][0-9]{decimal}*'"
        )
        return f"{sound} AND ({text} NOT LIKE '%{group}%' OR {grouped})", number

    def _iso_time(self, text: str, kind: str) -> str:
        return text

    def _time_level(self, name: str, level: ObjectLevel) -> tuple[str, str]:
        if level.kind == "duration":
            return super()._time_level(name, level)
        return self._days(self.column(name), microseconds_from(level.key[0]), level.kind)

    def _days(self, text: str, ticks: int, kind: str) -> tuple[str, str]:
        if kind == "zoned":  # it reads +01:00, but neither +01 nor +0100
            text = (
                f"CASE WHEN {text} GLOB '*:*[+-]??' THEN {text} || ':00' "
                f"WHEN {text} GLOB '*:*[+-]????' "
                f"THEN SUBSTR({text}, 1, LENGTH({text}) - 2) || ':' || SUBSTR({text}, -2) "
                f"ELSE {text} END"
            )
        return f"JULIANDAY({text})", f"JULIANDAY('{_in_full(ticks, kind)}')"

    def times(self, value: str, ticks: int, condition: Condition) -> tuple[str, str]:
        kind = condition._time
        if kind == "duration":
            raise self._no_type(condition)
        if kind == "zoned":
            return self._days(value, ticks, kind)
        return f"REPLACE({value}, 'T', ' ')", self.text(time_text(ticks, kind))


def free_name(name: str, taken: Sequence[str]) -> str:
    while name.lower() in map(str.lower, taken):
        name += "_"
    return name


def dialect_sql(dialect: str) -> DialectSql:
    name = dialect.lower().replace(" ", "") if isinstance(dialect, str) else dialect
    name = ALIASES.get(check_choice("dialect", name, [*HABITS, *ALIASES]), name)
    return (Sqlite if name == "sqlite" else DialectSql)(name)
