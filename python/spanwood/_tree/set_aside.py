"""The reasons for which a column takes no part, in words."""

from .._core import SegmentDoubt, SetAside
from .._judge.printing import shortened
from .._saving.layouts import State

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
    SetAside.unread_dates: "it holds dates that can be read in more than one way",
    SetAside.unread_numbers: "it holds numbers that can be read in more than one way",
    SetAside.zero_weight: "its weight is 0",
    SetAside.empty: "it has no values",
    SetAside.constant: "it is constant",
    SetAside.row_numbers: "it numbers the rows",
    SetAside.ignored: "it is listed in ignore",
    SetAside.outcome: "it is the outcome",
}


def contents(reason: SetAside) -> str:
    """What a column that the reader cannot use holds, with any remedy."""
    return _CONTENTS[reason] + (
        f"; convert them to {CONVERSIONS[reason]}" if reason in CONVERSIONS else ""
    )


def verdict(reason: SetAside) -> str:
    return f"set aside: {_CAUSES[reason]}"


def unread_doubt(name: str, reason: SetAside) -> tuple[str, str]:
    form = {SetAside.unread_dates: "%d/%m/%Y", SetAside.unread_numbers: "1,234.5"}[reason]
    return (
        f"Column {shortened(name)!r} was {verdict(reason)}.",
        f"read_as={{{name!r}: {form!r}}}, or the form that they have",
    )


def recover_reasons(state: State) -> None:
    """Format 2 kept the reasons only as words, which must still be known here."""
    if "_set_aside" in state:
        return
    reasons = {verdict(reason): reason for reason in _CAUSES}
    reasons |= {f"set aside: it holds {contents(reason)}": reason for reason in CONVERSIONS}
    uses = state.get("columns_")
    found = {name: reasons.get(use) for name, use in uses.items()} if isinstance(uses, dict) else {}
    state["_set_aside"] = {name: reason.name for name, reason in found.items() if reason}
    unread = [name for name, reason in found.items() if reason in CONVERSIONS]
    state["_doubts"] = {SegmentDoubt.unread_column.name: unread} if unread else {}
