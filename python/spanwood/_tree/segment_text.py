"""Segments as a Segmenter prints them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .._judge.printing import count_of, percent
from .rules import Condition
from .schema import Column
from .tree import Tree


def _plainly(condition: Condition, column: Column) -> str:
    """With the levels that pass rather than those that fail, if they are no more."""
    failing = condition.levels or ()
    passing = tuple(level for level in column.levels or () if level not in failing)
    turn = condition.excludes and 0 < len(passing) <= len(failing)
    return str(replace(condition, levels=passing, excludes=False) if turn else condition)


def segment_lines(tree: Tree, rates: Sequence[str]) -> Iterator[str]:
    """Each segment's size and any rate, and then its rules by falling size."""
    columns = {column.name: column for column in tree._columns}
    rules, segments = sorted(tree.rules(), key=lambda rule: -rule.n_rows), tree.value.tolist()
    for segment in sorted({segments[rule.node] for rule in rules}):
        own = [rule for rule in rules if segments[rule.node] == segment]
        size, share = sum(rule.n_rows for rule in own), sum(rule.coverage for rule in own)
        held = f"{count_of(size, 'row')} ({percent(share)})"
        title = f"{tree._segment_title(segment, 'Segment')}: {held}"
        yield f"{title}; {rates[segment]}" if rates else title
        for place, rule in enumerate(own):
            test = " and ".join(_plainly(c, columns[c.column]) for c in rule.conditions)
            yield f"  {'or ' * (place > 0)}{test or 'every row'}"
