"""Rules, and the conditions that they are made of."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from .._input.levels import Level, family
from .._input.readings import Reading
from .._input.times import microseconds_from, readable_time
from .._saving.layouts import Layout, Saved


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")


@Layout(
    unchecked=[
        "column",
        "lower",
        "upper",
        "levels",
        "excludes",
        "missing",
        "_mention_missing",
        "_time",
        "_separator",
        "_reading",
    ],
    old_values={"_time": "", "_separator": "", "_reading": None},
)
@dataclass(frozen=True)
class Condition(Saved):
    """All that a rule asks of one column.

    Attributes
    ----------
    column : str
        The column's name.
    lower, upper : float
        A number passes if `lower < x <= upper`. Dates count days since 1970, and durations days.
    levels : tuple or None
        For a categorical column: the levels that pass or, if `excludes`, the only ones that fail.
    excludes : bool
        Whether `levels` lists the levels that fail.
    missing : bool
        Whether a missing value passes. The text says so only if training had any in this column.

    Examples
    --------
    >>> import spanwood as sw
    >>> rules = sw.explain([[1], [2], [8], [9]], [0, 0, 1, 1]).rules(["age"])
    >>> condition = rules[0].conditions[0]
    >>> str(condition), condition.upper
    ('age <= 5', 5.0)
    """

    column: str
    lower: float = -math.inf
    upper: float = math.inf
    levels: tuple[Level, ...] | None = None
    excludes: bool = False
    missing: bool = True
    _mention_missing: bool = field(default=False, repr=False, compare=False)
    _time: str = field(default="", repr=False, compare=False)
    _separator: str = field(default="", repr=False, compare=False)
    _reading: Reading | None = field(default=None, repr=False, compare=False)

    def _time_span(self) -> list[int | None]:
        """In microseconds, the first time that passes, and the first after it that does not."""
        return [
            microseconds_from(math.nextafter(end, math.inf)) if math.isfinite(end) else None
            for end in (self.lower, self.upper)
        ]

    def __and__(self, other: "Condition") -> "Condition":
        """What passes both."""
        levels = None
        if self.levels is not None and other.levels is not None:
            first, second = (other, self) if self.excludes else (self, other)
            a, b = set(first.levels or ()), set(second.levels or ())
            kept = a | b if first.excludes else a - b if second.excludes else a & b
            levels = tuple(sorted(kept, key=lambda level: (family(level), level)))
        return replace(
            self,
            lower=max(self.lower, other.lower),
            upper=min(self.upper, other.upper),
            levels=levels,
            excludes=self.excludes and other.excludes,
            missing=self.missing and other.missing,
        )

    def __str__(self) -> str:
        name = self.column
        if self.levels is not None and len(self.levels) == 1:
            text = f"{name} is {'not ' * self.excludes}{self.levels[0]!r}"
        elif self.levels is not None:
            text = f"{name} {'not ' * self.excludes}in {{{', '.join(map(repr, self.levels))}}}"
        elif self.lower == math.inf:
            return f"{name} is missing"
        elif self._time and self._time_span() != [None, None]:
            start, end = (
                t if t is None else readable_time(t, self._time) for t in self._time_span()
            )
            text = f"{name} < {end}" if end else f"{name} >= {start}"
            text = f"{start} <= {text}" if start and end else text
        elif self.upper == math.inf:
            text = (
                f"{name} > {number_text(self.lower)}"
                if self.lower > -math.inf
                else f"{name} is not missing"
            )
        else:
            above = f"{number_text(self.lower)} < " if self.lower > -math.inf else ""
            text = f"{above}{name} <= {number_text(self.upper)}"
        return f"({text} or missing)" if self.missing and self._mention_missing else text


@Layout(unchecked=["conditions", "prediction", "n_rows", "coverage", "purity", "node", "_outcome"])
@dataclass(frozen=True, repr=False)
class Rule(Saved):
    """One leaf of a tree. Every row meets exactly one of a tree's rules.

    Attributes
    ----------
    conditions : tuple of Condition
        At most one for each column.
    prediction
        The cluster, label, mean or density.
    n_rows : int
        Training rows that meet it.
    coverage : float
        Their share of the training weight.
    purity : float or None
        In an explanation, the share of their weight that has the predicted label.
    node : int
        The leaf's number, as `apply` gives it.

    Examples
    --------
    >>> import spanwood as sw
    >>> rule = sw.explain([[1], [2], [8], [9]], [0, 0, 1, 1]).rules(["age"])[0]
    >>> rule
    if age <= 5 then cluster 0 (2 rows, 100% pure)
    >>> rule.prediction, rule.coverage
    (0, 0.5)
    """

    conditions: tuple[Condition, ...]
    prediction: Any
    n_rows: int
    coverage: float
    purity: float | None
    node: int
    _outcome: str = field(default="", compare=False)

    def __repr__(self) -> str:
        test = " and ".join(map(str, self.conditions))
        return f"if {test} then {self._outcome}" if test else f"always {self._outcome}"
