"""Detours in SQL: how rows with a level that the fit did not see are placed."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from .rules import Condition
from .sql import SqlWriter

if TYPE_CHECKING:
    from .tree import Tree


def _path_to(tree: "Tree", node: int, names: list[str]) -> list[Condition]:
    steps, at = [], 0
    while at != node:
        goes_right = bool(node >= tree.right[at])
        steps.append(tree._branches(at, names)[goes_right])
        at = int(tree.right[at]) if goes_right else at + 1
    return steps


def _is_unseen(tree: "Tree", j: int, names: list[str]) -> Condition:
    column = tree._columns[j]
    known = tuple(column.levels or ())
    blank = ("",) * bool(column.reading and isinstance(known[0], str))  # is a missing value
    return replace(tree._any_value(j, names), levels=known + blank, excludes=True, missing=False)


def detour_guards(
    tree: "Tree", writer: SqlWriter, names: list[str], absent: Collection[str] = ()
) -> Iterator[tuple[str, str]]:
    """Branches that go before the rules'. An `absent` column counts as missing in every row."""
    segments = tree._titled(tree.value).tolist()

    def test(conditions: Sequence[Condition]) -> str:
        return " AND ".join(writer.test(c) for c in conditions if c.column not in absent) or "1 = 1"

    for node, nodes in tree._detours:
        detour = replace(tree, _nodes=nodes, _kind="mean", _titles=None, _detours=())
        *tested, last = (
            (test(rule.conditions), writer.sql.literal(segments[int(rule.prediction)]))
            for rule in detour.rules(names)
            if all(c.missing for c in rule.conditions if c.column in absent)
        )
        branches = "".join(f"\n    WHEN {when} THEN {to}" for when, to in tested)
        unseen = _is_unseen(tree, int(tree.column[node]), names)
        yield (
            test([*_path_to(tree, node, names), unseen]),
            f"CASE{branches}\n    ELSE {last[1]} END" if tested else last[1],
        )
