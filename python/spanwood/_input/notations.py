"""Which notation a column of text is written in, judged by its distinct values."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .readings import GROUP_MARKS, ISO, Reading, grammar
from .times import ISO_FORMS

_SHAPE = str.maketrans("12345678", "99999999")  # zeros stay, since no amount starts with them
_SPACERS = " \t\u00a0\u202f\u2009'\u2019"
_MINUS_SIGNS = "(\u2212\u2013"
_SIGNS = f"{_SPACERS}{_MINUS_SIGNS})+-"
_AMOUNT = re.compile(
    rf"(?P<before>\D*?)(?P<digits>[.,]?\d([\d.,{_SPACERS}]*\d)?([eE][-+]?\d+)?)(?P<after>\D*)"
)
# Any word after a number may be its unit, but most before one make it a name: "C1001", "Room 12".
_CURRENCY = re.compile(
    r"[A-Z]{0,2}[$¢£¥\u20a0-\u20c0]|USD|EUR|GBP|JPY|CNY|INR|CHF|CAD|AUD|SEK|NOK|DKK|R[sp]\.?|kr\.?"
)
_NOT_AN_AMOUNT = re.compile(r"0\d+|\d{16,}")

_DATES = [
    *(f"%Y{mark}%m{mark}%d" for mark in "/-."),
    *(
        mark.join([*order, year])
        for mark in "/-."
        for order in (["%d", "%m"], ["%m", "%d"])
        for year in ("%Y", "%y")
    ),
    *("%y-%m-%d", "%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%b-%y"),
    *(form.format(m) for form in ("%d {} %Y", "{} %d, %Y", "{} %Y") for m in ("%b", "%B")),
]
_CLOCKS = ["%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%H:%M:%S %z", "%I:%M %p", "%I:%M:%S %p"]
_UTC = " UTC"
MOST_STRAYS = 0.05
"""The share of a column that may be in another form without casting doubt on the rest."""


class Guess(NamedTuple):
    reading: Reading
    kind: str
    """One of `TIME_KINDS`, or "plain" for numbers."""


class _Amount(NamedTuple):
    unit: str
    digits: str
    minus: str


def _amount(shape: str) -> _Amount | None:
    parts = _AMOUNT.fullmatch(shape)
    if parts is None or _NOT_AN_AMOUNT.fullmatch(shape.strip()):
        return None
    before, after = parts["before"].strip(_SIGNS), parts["after"].strip(_SIGNS)
    if before and (after or not _CURRENCY.fullmatch(before)):
        return None
    signs = [sign for sign in _MINUS_SIGNS if sign in parts["before"]]
    trailing = "-" * parts["after"].rstrip().endswith("-")
    return _Amount(before or after, parts["digits"], signs[0] if signs else trailing)


def number_guesses(texts: list[str]) -> Iterator[Guess]:
    """For each decimal mark under which most of the texts are numbers, in the commonest unit."""
    shapes = Counter(text.translate(_SHAPE) for text in texts)
    amounts = [(a, count) for shape, count in shapes.items() if (a := _amount(shape))]
    for decimal, group in GROUP_MARKS.items():
        as_groups = str.maketrans(_SPACERS, group * len(_SPACERS))
        units: Counter[str] = Counter()
        sound = []
        for amount, count in amounts:
            if grammar(decimal).fullmatch(amount.digits.translate(as_groups)):
                units[_singular(amount.unit)] += count
                sound.append(amount)
        if 2 * units.total() <= len(texts):
            continue
        unit = _main_unit(units)
        minus = max(amount.minus for amount in sound)
        spelt = {amount.unit for amount in sound if _singular(amount.unit) == unit}
        spacers = {mark for mark in _SPACERS if any(mark in shape for shape in shapes)}
        noise = {*spelt, *spacers, " ", minus, ")" * (minus == "(")} - {""}
        longest_first = tuple(sorted(noise, key=lambda mark: (-len(mark), mark)))
        yield Guess(Reading(notation=decimal, noise=longest_first, minus=minus), "plain")


def _main_unit(units: Counter[str]) -> str:
    """A number may go without its currency, but "500" beside "1.2k" is on another scale."""
    commonest_first = sorted(units, key=lambda unit: (-units[unit], unit))
    money = [unit for unit in commonest_first if _CURRENCY.fullmatch(unit)]
    bare = units[""] > MOST_STRAYS * units.total()
    return money[0] if money else "" if bare else commonest_first[0]


def _singular(unit: str) -> str:
    """So that "1 year" and "2 Years" have one unit. "s" and "ms" are no plurals."""
    return (
        unit.lower().removesuffix("s") if len(unit) > 2 and not _CURRENCY.fullmatch(unit) else unit
    )


def is_money(reading: Reading) -> bool:
    return any(map(_CURRENCY.fullmatch, reading.noise))


def pattern_guess(pattern: str, noise: tuple[str, ...] = ()) -> Guess:
    kind = "clock" if "%y" not in pattern.lower() else "zoned" if "%z" in pattern else "instant"
    return Guess(Reading(notation=pattern, noise=noise), kind)


def _mostly(test: Callable[[str], object], texts: list[str]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def look_like_dates(texts: list[str]) -> bool:
    """Whether most start with a whole date, in whatever form."""
    forms = [grammar(date).pattern for date in _DATES if "%Y" in date and "%d" in date]
    return _mostly(re.compile(f"({'|'.join(forms)})($|[ ,T])").match, texts)


def time_guesses(texts: list[str]) -> Iterator[Guess]:
    """The notations that cover most of the texts. ISO 8601 has no rivals."""
    noise = (_UTC,) * any(_UTC in text for text in texts)
    texts = list(map(Reading(noise=noise).cleaned, texts))
    for kind, form in ISO_FORMS.items():
        if _mostly(form.fullmatch, texts):
            yield Guess(Reading(notation=ISO, noise=noise), kind)
            if kind != "clock":  # "9:30" is not ISO, but may stand beside "10:30"
                return
    dates = [date for date in _DATES if _mostly(grammar(date).match, texts)]
    timed = [f"{date}{gap}{clock}" for date in dates for gap in (" ", ", ") for clock in _CLOCKS]
    for pattern in [*dates, *timed, *_CLOCKS]:
        if _mostly(grammar(pattern).fullmatch, texts):
            yield pattern_guess(pattern, noise)


def merged_spellings(texts: dict[str, int]) -> dict[str, str]:
    """For texts that differ only by case, spaces or encoding: the one that most rows have."""
    alike = defaultdict(list)
    for text in sorted(texts):
        words = unicodedata.normalize("NFKC", text).casefold().split()
        alike[" ".join(words)].append(text)
    usual = {key: max(own, key=texts.__getitem__).strip() for key, own in alike.items()}
    return {text: usual[key] for key, own in alike.items() for text in own if text != usual[key]}
