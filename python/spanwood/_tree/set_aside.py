"""The reasons for which a column takes no part, in words."""

from .._core import SetAside

CONVERSIONS = {SetAside.unread_dates: "dates", SetAside.unread_numbers: "numbers"}
"""What an unread column has to be converted to."""

_CONTENTS = {
    SetAside.identifiers: "identifiers",
    SetAside.nested: "lists or records",
    SetAside.free_text: "free text",
    SetAside.unread_dates: "dates that are not all ISO 8601 text",
    SetAside.unread_numbers: "numbers written as text",
}
_CAUSES = {reason: f"it holds {contents}" for reason, contents in _CONTENTS.items()} | {
    SetAside.zero_weight: "its weight is 0",
    SetAside.empty: "it has no values",
    SetAside.constant: "it is constant",
    SetAside.row_numbers: "it numbers the rows",
    SetAside.ignored: "it is listed in ignore",
}


def _remedy(reason: SetAside) -> str:
    return f"; convert them to {CONVERSIONS[reason]}" if reason in CONVERSIONS else ""


def contents(reason: SetAside) -> str:
    """What a column that the reader cannot use holds, with any remedy."""
    return _CONTENTS[reason] + _remedy(reason)


def verdict(reason: SetAside, *, with_remedy: bool = True) -> str:
    return f"set aside: {_CAUSES[reason]}" + _remedy(reason) * with_remedy
