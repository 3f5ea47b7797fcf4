"""The distinct values of a categorical column."""

import decimal
import enum
import uuid
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .._base.types import Ints
from .._saving.layouts import Layout, Saved
from .cells import Cells, is_missing, is_time
from .frames import distinct_texts
from .times import time_in_days


@Layout(checked={"kind": "str", "key": "tuple", "text": "str"})
@dataclass(frozen=True, order=True, repr=False)
class ObjectLevel(Saved):
    """A level that is neither text nor a number, in a form that can be compared and saved."""

    kind: str
    key: tuple[Any, ...]
    text: str = field(compare=False)

    def __repr__(self) -> str:
        return self.text


Level: TypeAlias = str | int | float | bool | ObjectLevel


def as_level(value: Any, *, by_text: bool = False) -> Level | None:
    """None if it is missing. `by_text` turns other objects to text, to match levels that are."""
    if is_missing(value):
        return None
    if isinstance(value, np.generic) and not is_time(value):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str | int | float):
        return value.value if isinstance(value, enum.Enum) else value
    if by_text or isinstance(value, uuid.UUID | enum.Enum):
        return str(value)
    if isinstance(value, decimal.Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if is_time(value):
        kind, days = time_in_days(value)
        return ObjectLevel(kind, (days,), str(value))
    if all(hasattr(value, part) for part in ("left", "right", "closed")):
        ends = [time_in_days(e)[1] if is_time(e) else float(e) for e in (value.left, value.right)]
        return ObjectLevel("interval", (*ends, value.closed), str(value))
    parts = map(as_level, value) if isinstance(value, tuple) else [value]
    return ObjectLevel(type(value).__name__, tuple(map(repr, parts)), str(value))


def factorised(cells: Cells, where: str, *, by_text: bool = False) -> tuple[list[Any], Ints]:
    """Levels, and each row's place among them. They may repeat, and None is for missing."""
    if cells.values.dtype.kind in "biu":
        distinct, codes = np.unique(cells.values, return_inverse=True)
        return distinct.tolist(), codes
    if found := distinct_texts(cells):
        return found
    objects = cells.objects()
    try:
        places = {value: place for place, value in enumerate(dict.fromkeys(objects))}
    except TypeError:
        raise ValueError(
            f"{where} holds lists or records that are not vectors of one length; unpack or drop it"
        ) from None
    levels = [v if type(v) is str else as_level(v, by_text=by_text) for v in places]
    return levels, np.fromiter(map(places.__getitem__, objects), np.int64, len(objects))


def family(level: Level) -> str:
    """Only levels of one family can be compared."""
    if isinstance(level, ObjectLevel):
        return f"{level.kind} values"
    return "text" if isinstance(level, str) else "numbers"


def sorted_levels(found: set[Any], where: str) -> list[Level]:
    examples = {family(level): level for level in {type(v): v for v in found}.values()}
    if len(examples) > 1:
        example = min(v for v in found if family(v) == max(examples))
        raise ValueError(f"{where} mixes {' and '.join(sorted(examples))}, such as {example!r}")
    return sorted(found)
