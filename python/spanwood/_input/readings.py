"""What a column's cells mean, in a form that Python and SQL can both follow."""

import contextlib
import datetime as dt
import functools
import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.types import Floats
from .._saving.layouts import Layout, Saved
from .levels import ObjectLevel
from .times import ISO_FORMS, time_in_days

ISO = "ISO 8601"
GROUP_MARKS = {".": ",", ",": "."}
"""For each decimal mark, the mark between thousands."""
LAST_DAY = 2_932_896  # 9999-12-31
TIME_CODES = {
    "%d": "(0?[1-9]|[12][0-9]|3[01])",
    "%m": "(0?[1-9]|1[0-2])",
    "%Y": "[0-9]{4}",
    "%y": "[0-9]{2}",
    "%b": "[A-Za-z]{3}",
    "%B": "[A-Za-z]{3,9}",
    "%H": "([01]?[0-9]|2[0-3])",
    "%I": "(0?[1-9]|1[0-2])",
    "%M": "[0-5][0-9]",
    "%S": "[0-5][0-9]",
    "%f": "[0-9]{1,6}",
    "%z": "[-+][0-9]{2}:?[0-9]{2}",
    "%p": "[AaPp][Mm]",
}
_BLANK = re.compile(r"[\W_]*(n[./]?[ad]|nan|nat|null|none|missing|unknown)?[\W_]*", re.IGNORECASE)


def is_blank(value: Any) -> bool:
    """Whether it says that there is no value, as "", "?" and "N/A" do."""
    return value is None or (isinstance(value, str) and bool(_BLANK.fullmatch(value)))


def folded(text: str) -> str:
    """As LOWER(TRIM(text)) in SQL."""
    return text.strip(" ").lower()


def pattern_parts(pattern: str) -> list[str]:
    """The codes of a `strptime` pattern, and the characters between them."""
    return re.findall("%.|.", pattern, re.DOTALL)


@functools.cache
def grammar(notation: str) -> re.Pattern[str]:
    """The texts that a notation covers. Parsers differ on the others, so none is asked."""
    if group := GROUP_MARKS.get(notation):
        whole = f"[0-9]+|[1-9][0-9]{{0,2}}([{group}][0-9]{{2,3}})*[{group}][0-9]{{3}}"
        digits = f"({whole})([{notation}][0-9]*)?|[{notation}][0-9]+"
        return re.compile(f"[-+]?({digits})([eE][-+]?[0-9]+)?")
    parts = pattern_parts(notation)  # some databases refuse an escaped space
    return re.compile("".join(TIME_CODES.get(p) or re.escape(p).replace("\\ ", " ") for p in parts))


@Layout(
    checked={
        "notation": "str",
        "noise": "tuple",
        "minus": "str",
        "spellings": "dict",
        "stand_ins": "tuple",
    }
)
@dataclass(frozen=True, kw_only=True)
class Reading(Saved):
    """Under any reading, text that is no number or time is missing, and levels are `folded`."""

    notation: str = ""
    """A decimal mark, `ISO` or a `strptime` pattern. Empty if the column was not such text."""
    noise: tuple[str, ...] = ()
    """What is taken out of the text first, such as a unit."""
    minus: str = ""
    """What marks a negative number, if not a hyphen before it."""
    spellings: dict[str, str] = field(default_factory=dict)
    """The level that each other spelling in the training rows stands for."""
    stand_ins: tuple[float, ...] = ()
    """Numbers, or whole days, that mean that the value is missing."""

    def values(self, found: list[Any], kind: str) -> Floats:
        """Distinct cells as numbers or days, with NaN for those that are none of this kind."""
        if kind == "plain":
            return np.array([self._number(value) for value in found], dtype=float)
        kind = "instant" if kind == "date" else kind
        times = (self._time(value, kind) for value in found)
        return np.array([days if own == kind else math.nan for own, days in times], dtype=float)

    def without_stand_ins(self, values: Floats, kind: str) -> Floats:
        if not self.stand_ins:
            return values
        keys = values if kind == "plain" else whole_days(values)
        return np.where(np.isin(keys, self.stand_ins), np.nan, values)

    def cleaned(self, text: str) -> str:
        for mark in self.noise:
            text = text.replace(mark, "")
        return text.strip(" ")

    def _number(self, value: Any) -> float:
        if not isinstance(value, str):
            return float(value) if isinstance(value, int | float) else math.nan
        decimal, text = self.notation or ".", self.cleaned(value)
        if not grammar(decimal).fullmatch(text):
            return math.nan
        number = float(text.replace(GROUP_MARKS[decimal], "").replace(decimal, "."))
        return -number if self.minus and self.minus in value else number

    def _time(self, value: Any, kind: str) -> tuple[str, float]:
        if not isinstance(value, str):
            return (value.kind, value.key[0]) if isinstance(value, ObjectLevel) else ("", math.nan)
        text = self.cleaned(value)
        with contextlib.suppress(ValueError):  # a day that does not exist
            if "%" in self.notation and grammar(self.notation).fullmatch(text):
                time = dt.datetime.strptime(text, self.notation)
                return time_in_days(time.time() if kind == "clock" else time)
            if "%" not in self.notation and kind in ISO_FORMS and ISO_FORMS[kind].fullmatch(text):
                return time_in_days(
                    (dt.time if kind == "clock" else dt.datetime).fromisoformat(text)
                )
        return "", math.nan


def whole_days(days: Floats) -> Floats:
    """The last microseconds of the year 9999 round up to the next, and are brought back."""
    return np.minimum(np.floor(days), LAST_DAY)
