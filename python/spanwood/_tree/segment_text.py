"""Segments as a Segmenter prints them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .._judge.printing import count_of, percent
from .rules import Condition, Rule
from .schema import Column
from .tree import Tree


def _plainly(condition: Condition, column: Column) -> str:
    """With the levels that pass rather than those that fail, if they are no more."""
    failing = condition.levels or ()
    passing = tuple(level for level in column.levels or () if level not in failing)
    turn = condition.excludes and 0 < len(passing) <= len(failing)
    return str(replace(condition, levels=passing, excludes=False) if turn else condition)


def plain_rules(tree: Tree) -> dict[int, list[tuple[Rule, list[str]]]]:
    """Each segment's rules by falling size, with their conditions in words."""
    columns, segments = {column.name: column for column in tree._columns}, tree.value.tolist()
    found = defaultdict(list)
    for rule in sorted(tree.rules(), key=lambda rule: -rule.n_rows):
        tests = [_plainly(c, columns[c.column]) for c in rule.conditions]
        found[segments[rule.node]].append((rule, tests or ["every row"]))
    return dict(sorted(found.items()))


def segment_lines(tree: Tree, rates: Sequence[str]) -> Iterator[str]:
    """Each segment's size and any rate, and then its rules."""
    for segment, own in plain_rules(tree).items():
        size, share = sum(rule.n_rows for rule, _ in own), sum(rule.coverage for rule, _ in own)
        held = f"{count_of(size, 'row')} ({percent(share)})"
        title = f"{tree._segment_title(segment, 'Segment')}: {held}"
        yield f"{title}; {rates[segment]}" if rates else title
        for place, (_, tests) in enumerate(own):
            yield f"  {'or ' * (place > 0)}{' and '.join(tests)}"
