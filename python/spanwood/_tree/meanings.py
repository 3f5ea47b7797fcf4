"""One raw column, read as its owner means it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import _core
from .._base.types import Floats, Ints
from .._core import SetAside
from .._input.cells import Cells, first_present
from .._input.levels import factorised
from .._input.notations import (
    MOST_STRAYS,
    Guess,
    is_money,
    look_like_dates,
    merged_spellings,
    number_guesses,
    pattern_guess,
    time_guesses,
)
from .._input.parameters import warn
from .._input.readings import GROUP_MARKS, ISO, TIME_CODES, Reading, is_blank, pattern_parts
from .._input.stand_ins import find_stand_ins
from .._input.tables import as_numbers
from .._input.times import TIME_KINDS, microseconds_from, read_times, readable_time
from .._judge.printing import count_of, shortened
from .rules import number_text
from .schema import Column, Learnt, is_categorical, learn_levels

NUMBER_FORMS = {"1,234.5": ".", "1.234,5": ","}
_FORMS = ["numbers", "dates", "text", *NUMBER_FORMS]
_TEXTS_PROBED = 200  # enough to rule out a notation without a pass over all values
_MOST_LABELS = 20  # up to here, texts such as "10+ years" may well be meant as levels

_CODES = {"id", "key", "code", "cd", "zip", "zipcode", "postcode", "postal", "sku", "phone"}
_SERIALS = {"number", "num", "nbr", "nr", "no"}
_COUNTS = {"n", "num", "of", "per", "count", "total"}


def check_form(where: str, form: object) -> str:
    codes = [p for p in pattern_parts(form) if p[0] == "%"] if isinstance(form, str) else []
    is_pattern = 0 < len(codes) == len(TIME_CODES.keys() & codes)  # each is known, and comes once
    if not (isinstance(form, str) and (is_pattern or form in _FORMS)):
        raise ValueError(
            f"read_as must give {where} one of {', '.join(map(repr, _FORMS))}, or a pattern of "
            f"{' '.join(TIME_CODES)} such as '%d/%m/%Y'; got {form!r}"
        )
    return form


def _code_word(name: str) -> str | None:
    """The word that makes it a code's name: `zip5` and `store_no`, but not `no_of_stores`."""
    *before, last = [w.lower() for w in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)] or [""]
    if _COUNTS.intersection(before):
        return None
    if last in _SERIALS:  # after a plural, it counts: `visits_num`
        return last if before and not re.search("[^su]s$", before[-1]) else None
    return last if last in _CODES else "id" if before[:1] == ["id"] else None


def stand_ins_text(column: Column) -> str:
    values = column.reading.stand_ins if column.reading else ()
    if column.kind == "plain":
        return " and ".join(map(number_text, values))
    return " and ".join(readable_time(microseconds_from(day), "date") for day in values)


def use_of(column: Column, *, counted: bool = True) -> str:
    """How the column was read, in words."""
    reading = column.reading or Reading()
    if column.levels is not None:
        count, ordered = f"{len(column.levels)} " * counted, "ordered " * (column.kind == "ordered")
        merged = ", with spellings merged" * bool(reading.spellings)
        return f"{count}{ordered}categories{merged}"
    words = [TIME_KINDS.get(column.kind, "numbers")]
    if reading.notation or column.separator:
        form = {"": "", ISO: "", ".": "", ",": " with a decimal comma"}.get(reading.notation)
        words.append("read from text" + (f" as {reading.notation}" if form is None else form))
    if reading.stand_ins:
        words.append(f"with {stand_ins_text(column)} as missing")
    return ", ".join(words)


@dataclass
class ColumnReader:
    cells: Cells
    name: str
    where: str
    form: str | None
    """Its entry in `read_as`."""
    as_levels: bool
    wanted: bool
    """Whether it is to be used even if it looks like an identifier."""
    doubts: list[tuple[str, str]] = field(default_factory=list)

    def read(self) -> Learnt:
        cells = self.cells
        if self.as_levels or self.form == "text" or (cells.categorical and not self.form):
            return self._levels(*factorised(cells, self.where))
        if self.form in (None, "dates") and (times := read_times(cells)):
            reading = Reading(notation=ISO * bool(times.separator))
            return self._measure(times.days, times.kind, reading)
        if is_categorical(cells):
            found, places = factorised(cells, self.where)
            return self._from_text(found, places) or self._levels(found, places)
        if self.form not in (None, "numbers", *NUMBER_FORMS):
            if (times := read_times(cells)) is None:
                raise self._refusal(first_present(cells.objects()))
            return self._measure(times.days, times.kind, Reading())
        numbers = as_numbers(cells, self.where)
        if self._are_codes(numbers):
            return self._levels(*factorised(cells, self.where))
        return self._measure(numbers, "plain", Reading())

    def _doubt(self, reason: str, form: str, when: str, *, aloud: bool = False) -> None:
        reason = f"Column {shortened(self.name)!r} {reason}."
        advice = f"read_as={{{self.name!r}: {form!r}}} if {when}"
        self.doubts.append((reason, advice))
        if aloud:
            warn(f"{reason} Try {advice}.")

    def _refusal(self, value: Any) -> ValueError:
        return ValueError(f"{self.where} holds {value!r}, which cannot be read as {self.form!r}")

    def _are_codes(self, numbers: Floats) -> bool:
        word = None if self.form or self.wanted else _code_word(self.name)
        if word is None or (numbers - np.floor(numbers) > 0).any():
            return False
        if word in _SERIALS and len(np.unique(numbers)) < len(numbers):
            self._doubt("was read as codes, because of its name", "numbers", "it holds amounts")
        return True

    def _levels(self, found: list[Any], places: Ints) -> Learnt:
        order = None if self.as_levels or self.form else self.cells.order
        keep, reading = self.wanted or bool(self.form), None
        ids = not keep and _core.levels_name_rows(len(found), len(places))
        if not (ids or order or self.form == "text"):
            rows = np.bincount(places, minlength=len(found)).tolist()
            texts = {v: n for v, n in zip(found, rows, strict=True) if isinstance(v, str)}
            spellings = merged_spellings(texts)
            found = [None if (level := spellings.get(v, v)) == "" else level for v in found]
            reading = Reading(spellings={text: level for text, level in spellings.items() if level})
        learnt = learn_levels(found, places, self.name, self.where, keep=keep, order=order)
        if isinstance(learnt, SetAside):
            return learnt
        return replace(learnt[0], reading=reading), learnt[1]

    def _measure(self, values: Floats, kind: str, reading: Reading) -> Learnt:
        plain = "numbers" if kind == "plain" else "dates"
        if self.form != plain:
            reading = replace(reading, stand_ins=find_stand_ins(values, kind))
            values = reading.without_stand_ins(values, kind)
        if kind == "instant" and not (values % 1 > 0).any():
            kind = "date"
        separator = " " * (kind != "plain" and bool(reading.notation))
        column = Column(self.name, None, bool(np.isnan(values).any()), kind, separator, reading)
        if reading.stand_ins:
            reason = f"repeats {stand_ins_text(column)} far from its other values"
            self._doubt(f"{reason}, so that was read as missing", plain, "it is a real value")
        return column, values

    def _guesses(self, found: list[Any], probe: list[str]) -> Iterator[Guess]:
        if self.form and "%" in self.form:
            yield pattern_guess(self.form)
        elif self.form in (None, "dates"):
            yield from time_guesses(probe)
        if self.form in (None, "numbers", *NUMBER_FORMS) and any(number_guesses(probe)):
            guesses = number_guesses([str(value) for value in found if not is_blank(value)])
            decimals = NUMBER_FORMS.get(self.form or "", GROUP_MARKS)
            yield from (guess for guess in guesses if guess.reading.notation in decimals)

    def _from_text(self, found: list[Any], places: Ints) -> Learnt | None:
        """None if the column holds levels."""
        # Numbers and times that stand among the texts count as they would be written.
        probe = [str(v) for v in found[:_TEXTS_PROBED] if not is_blank(v)]
        guesses = self._guesses(found, probe)
        tried = [(guess, guess.reading.values(found, guess.kind)) for guess in guesses]
        if not tried:
            if self.form and probe:
                raise self._refusal(probe[0])
            many_dates = len(found) > _MOST_LABELS and look_like_dates(probe)
            return SetAside.unread_dates if many_dates and not self.wanted else None
        (reading, kind), values = min(tried, key=lambda pair: np.isnan(pair[1]).sum())
        if kind == "plain" and reading.noise == (" ",) and self._are_codes(values):
            return None
        unread = np.flatnonzero(np.isnan(values))
        strays = [place for place in unread if not is_blank(found[place])]
        n_read, stray_rows = len(found) - len(unread), int(np.bincount(places)[strays].sum())
        unsettled = SetAside.unread_numbers if kind == "plain" else SetAside.unread_dates
        if self.form and n_read < len(strays):
            raise self._refusal(found[strays[0]])
        few_strays = len(strays) <= MOST_STRAYS * n_read or stray_rows <= MOST_STRAYS * len(places)
        if not (few_strays or self.form):
            measures = n_read > max(_MOST_LABELS, len(strays) / 2)
            return unsettled if measures and not self.wanted else None
        as_full = [other for _, other in tried if np.isnan(other).sum() == len(unread)]
        if not all(np.array_equal(other, values, equal_nan=True) for other in as_full):
            if kind != "plain":
                return unsettled
            self._doubt_decimal_mark(found, reading)
        if strays:
            example = shortened(min(str(found[place]) for place in strays))
            reason = (
                f"has {count_of(stray_rows, 'value')}, such as {example!r}, that could not be "
                f"read as {TIME_KINDS.get(kind, 'numbers')} and went as missing"
            )
            self._doubt(reason, "text", "it holds categories", aloud=True)
        return self._measure(values[places], kind, reading)

    def _doubt_decimal_mark(self, found: list[Any], reading: Reading) -> None:
        """Each mark has three digits after it. The point is taken, as CSV readers take it."""
        example = min(v for v in found if isinstance(v, str) and re.search(r"\d[.,]\d", v))
        if not ("," in example and is_money(reading)):  # money has no three decimals
            number = number_text(reading.values([example], "plain")[0])
            reason = f"can be read in two ways, and {example!r} was read as {number}"
            self._doubt(reason, "1.234,5", "its decimal mark is a comma", aloud=True)
