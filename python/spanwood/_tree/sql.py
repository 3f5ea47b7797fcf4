"""Rules as SQL."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from .._input.readings import LAST_DAY
from .dialects import StandardSql, dialect_sql, free_name
from .rules import Condition, Rule

TableName: TypeAlias = str | Sequence[str] | None


def check_new_column(column: object, taken: Sequence[Any], *, any_case: bool) -> None:
    if not (isinstance(column, str) and column):
        raise ValueError(f"column must be a name, got {column!r}")
    for name in taken:
        if str(name).lower() == column.lower() if any_case else name == column:
            raise ValueError(f"the table already has a column {name!r}; give column another name")


class SqlWriter:
    def __init__(self, dialect: str | None, table: TableName) -> None:
        self._table = table.split(".") if isinstance(table, str) else table
        if self._table is not None and not (
            isinstance(self._table, list | tuple)
            and self._table
            and all(isinstance(part, str) and part for part in self._table)
        ):
            raise ValueError(f"table must be a name, or the parts of one, got {table!r}")
        qualifier = self._table[-1] if self._table else None
        self.sql = StandardSql(qualifier) if dialect is None else dialect_sql(dialect)

    def test(self, condition: Condition) -> str:
        if condition.levels:
            tested, listed = self.sql.levels(condition)
            test = f"{tested} {'NOT ' * condition.excludes}IN ({', '.join(listed)})"
            as_text = isinstance(condition.levels[0], str)
            value = self.sql.column(condition.column) if as_text else tested
        else:
            value = self._value(condition)
            if condition.lower == math.inf:
                return f"{value} IS NULL"
            test = self._bounds(value, condition) or f"{value} IS NOT NULL"
        return f"({test} OR {value} IS NULL)" if condition.missing else test

    def _value(self, condition: Condition) -> str:
        """The column as `predict` reads it, with NULL for stand-ins."""
        value = self.sql.value(condition)
        for stand_in in condition._reading.stand_ins if condition._reading else ():
            if condition._time:
                ends = stand_in, stand_in + 1
                start, end = (math.nextafter(day, -math.inf) for day in ends)
                day = replace(condition, lower=start, upper=end if end < LAST_DAY else math.inf)
                value = f"CASE WHEN NOT ({self._bounds(value, day)}) THEN {value} END"
            else:
                value = f"NULLIF({value}, {self.sql.bound(stand_in)})"
        return value

    def _bounds(self, value: str, condition: Condition) -> str:
        if not condition._time:
            ends = [(">", condition.lower), ("<=", condition.upper)]
            tests = [f"{value} {sign} {self.sql.bound(x)}" for sign, x in ends if math.isfinite(x)]
            return " AND ".join(tests)
        return " AND ".join(
            sign.join(self.sql.times(value, ticks, condition))
            for sign, ticks in zip((" >= ", " < "), condition._time_span(), strict=True)
            if ticks is not None
        )

    def case(self, rules: Sequence[Rule], guards: Sequence[tuple[str, str]] = ()) -> str:
        """One flat CASE, since parsers limit how deep they may nest. `guards` are tried first."""
        *tested, last = rules
        literal = self.sql.literal
        branches = [
            *guards,
            *((" AND ".join(map(self.test, r.conditions)), literal(r.prediction)) for r in tested),
        ]
        otherwise = literal(last.prediction)
        lines = [f"  WHEN {test} THEN {to}" for test, to in branches or [("1 = 1", otherwise)]]
        return "\n".join(["CASE", *lines, f"  ELSE {otherwise}", "END"])

    def statement(self, case: str, column: str | None, usual: str, columns: Sequence[str]) -> str:
        """With a table, the query that adds `case` as `column`, or under a free `usual` name."""
        if self._table is None:
            if column is not None:
                raise ValueError("column names the result of a query, so it needs table too")
            return case
        column = free_name(usual, columns) if column is None else column
        check_new_column(column, columns, any_case=True)
        source = self.sql.source(self._table, columns)
        return f"SELECT *, {case} AS {self.sql.identifier(column)}\nFROM {source}"
