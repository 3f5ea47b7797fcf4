"""Segments of a raw table."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.execution import running
from .._base.types import TableLike
from .._core import SegmentDoubt, SetAside
from .._input.cells import Cells, first_present
from .._input.parameters import check_int, check_real, warn
from .._input.tables import as_reals, as_vector, column_names, describe_column, table_columns
from .._input.times import TIME_KINDS
from .._judge.report import shortened
from .._judge.summary import Clusterer
from .._saving.layouts import Layout, State
from .._space.distances import warn_if_distances
from .model import TreeModel
from .schema import (
    CodedTable,
    Column,
    chosen_columns,
    code_table,
    level_counts,
    quantities,
    unused_column,
)
from .set_aside import CONVERSIONS, verdict
from .tree import Tree

# Whole numbers under such a name are codes, whose size means nothing.
_CODE_NAME = re.compile(r"(?i:(^|[\W_])(id|key|zip|(zip|post|postal)[ _]?code))$|[a-z](Id|ID)$")


def _holds_codes(name: str, cells: Cells) -> bool:
    if not _CODE_NAME.search(name) or cells.values.dtype.kind not in "iuf":
        return False
    return not (cells.values - np.floor(cells.values) > 0).any()


def _is_nested(cells: Cells) -> bool:
    nested = (list, dict, set, np.ndarray)
    from_frame = cells.series is not None and cells.values.dtype == object
    return from_frame and isinstance(first_present(cells.values), nested)


def _use_of(column: Column) -> str:
    if column.kind in TIME_KINDS:
        return TIME_KINDS[column.kind] + ", read from text" * bool(column.separator)
    if column.levels is None:
        return "numbers"
    return f"{len(column.levels)} {'ordered ' * (column.kind == 'ordered')}categories"


def _recover_reasons(state: State) -> None:
    """Format 2 kept the reasons only as the words of `verdict`, which must still be known here."""
    if "_set_aside" in state:
        return
    reasons = {verdict(reason): reason for reason in SetAside}
    uses = state.get("columns_")
    found = {name: reasons.get(use) for name, use in uses.items()} if isinstance(uses, dict) else {}
    state["_set_aside"] = {name: reason.name for name, reason in found.items() if reason}
    unread = [name for name, reason in found.items() if reason in CONVERSIONS]
    state["_doubts"] = {SegmentDoubt.unread_column.name: unread} if unread else {}


@Layout(
    checked={"tree_": "Tree", "_set_aside": "dict", "_doubts": "dict"},
    unchecked=["n_clusters_", "labels_", "columns_"],
    upgrades={3: _recover_reasons},
)
class Segmenter(Clusterer, TreeModel):
    """Segments of a raw table, each of them a few rules in the table's own units.

    Takes numbers, text, categories, booleans, dates, durations and missing values as they are, and
    sets aside identifiers, free text and constant columns. It fits a mixture of latent classes and
    then a small tree to the classes. The tree's rules are the segments, so `labels_`, `predict` and
    `to_sql` always agree. Neither the order of the rows nor a column's units changes them.

    Parameters
    ----------
    n_clusters : int, optional
        The number of segments. By default it is found from the data, and is 1 where the rows form
        no groups.
    max_rules : int, optional
        The most rules in all. By default, each segment has up to four.
    ignore : names or positions, optional
        Columns to set aside.
    categorical_features : names or positions, optional
        Columns to use as unordered categories, whatever they hold.
    column_weights : dict by name or position, or one number for each column, optional
        How much a column counts beside the others, which count 1. A weight of 0 sets it aside. A
        column that the dict names is used even if it looks like an identifier.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0 by falling size.
    n_clusters_ : int
        The number of segments.
    columns_ : dict
        For each column's name, how it was used, or "set aside" and why.
    tree_ : Tree
        The tree of the rules.

    Examples
    --------
    >>> import pandas as pd, spanwood as sw
    >>> table = pd.DataFrame({"spend": [5, 8, 6, 90, 95, 99], "plan": list("aaabbb")})
    >>> sw.Segmenter(2).fit(table).rules()
    [if spend <= 50 then segment 0 (3 rows), if spend > 50 then segment 1 (3 rows)]
    """

    _set_aside: dict[str, str]
    """For each column that takes no part, the name of its `SetAside`."""
    _doubts: dict[str, list[str]]
    """For the name of each `SegmentDoubt` that was raised, the columns that it concerns."""

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        max_rules: int | None = None,
        ignore: Iterable[str | int] | None = None,
        categorical_features: Iterable[str | int] | None = None,
        column_weights: Mapping[Any, float] | ArrayLike | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_rules = max_rules
        self.ignore = ignore
        self.categorical_features = categorical_features
        self.column_weights = column_weights
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None) -> Self:
        """Find the segments and their rules.

        Parameters
        ----------
        X : table of shape (n, d)
            The raw table, with any mix of numbers, text, times and missing values.
        y : ignored
            Accepted so that the model works in a pipeline.

        Returns
        -------
        self
            The fitted model.
        """
        k = None if self.n_clusters is None else check_int("n_clusters", self.n_clusters, 1)
        max_rules = None if self.max_rules is None else check_int("max_rules", self.max_rules, 1)
        names = column_names(X)
        (columns, values, _), facts = self._read(X, names)
        with running(self.n_jobs, self.progress) as run:
            nodes, labels, n_clusters, reasons, doubts = _core.fit_segment_model(
                values, level_counts(columns), facts, k, max_rules, run
            )
        if any(kind is SegmentDoubt.no_column_left for kind, _ in doubts):
            warn("every column was set aside, so there is one segment; columns_ says why")
        self._remember_columns(X, values)
        self.labels_, self.n_clusters_ = labels, n_clusters
        pairs = list(zip(columns, reasons, strict=True))
        self.columns_ = {c.name: verdict(reason) if reason else _use_of(c) for c, reason in pairs}
        self._set_aside = {c.name: reason.name for c, reason in pairs if reason}
        self._doubts = {}
        for kind, j in doubts:
            self._doubts.setdefault(kind.name, []).extend([] if j is None else [columns[j].name])
        columns = [unused_column(c.name) if reason else c for c, reason in pairs]
        self.tree_ = Tree(nodes, columns, names is not None, "segment")
        return self

    def _read(
        self, X: TableLike, names: list[str] | None
    ) -> tuple[CodedTable, list[_core.SegmentColumn]]:
        """The table as codes, and what the engine cannot tell from those."""
        parts = table_columns(X) or list(map(Cells, as_reals(X).T))
        if names and len(set(names)) < len(names):
            raise ValueError(f"column {max(names, key=names.count)!r} occurs twice; rename one")
        weights, named = self._weights(names, len(parts))
        ignored = chosen_columns("ignore", self.ignore, names, len(parts))
        chosen = chosen_columns(
            "categorical_features", self.categorical_features, names, len(parts)
        )
        wanted = {*named, *chosen}
        unread = {j: SetAside.nested for j, part in enumerate(parts) if _is_nested(part)}
        unread |= {j: SetAside.zero_weight for j, weight in enumerate(weights) if weight == 0}
        unread |= dict.fromkeys(ignored, SetAside.ignored)
        coded = {j for j, name in enumerate(names or ()) if _holds_codes(name, parts[j])} - named
        table = code_table(
            parts, names, categorical={*chosen, *coded}, keep=wanted, skip=unread, keep_order=True
        )
        warn_if_distances(table.values)
        # Now, because the engine may refuse a table that has lost these columns.
        for j, reason in table.unusable.items():
            if reason in CONVERSIONS:
                warn(f"{describe_column(j, names)} is {verdict(reason)}")
        unread |= table.unusable
        ranks = [column.kind == "ordered" for column in table.columns]
        return table, [
            _core.SegmentColumn(weights[j], quantity, ranks[j], j in wanted, unread.get(j))
            for j, quantity in enumerate(quantities(table.columns))
        ]

    def _weights(self, names: list[str] | None, count: int) -> tuple[list[float], set[int]]:
        """Each column's weight, and the columns that were given one by name or position."""
        given, named = self.column_weights, []
        if given is None or isinstance(given, Mapping):
            named = chosen_columns("column_weights", given, names, count)
            by_place = dict(zip(named, (given or {}).values(), strict=True))
        else:
            by_place = dict(enumerate(as_vector("column_weights", given, count).tolist()))
        weights = [1.0] * count
        for j, weight in by_place.items():
            weights[j] = check_real(f"the weight of {describe_column(j, names)}", weight)
        return weights, set(named)

    def _reasons(self) -> dict[str, SetAside]:
        """Why each column that takes no part was set aside."""
        return {name: SetAside[reason] for name, reason in self._set_aside.items()}

    def _column_doubts(self) -> Iterator[tuple[str, str]]:
        reasons = self._reasons()
        for name in self._doubts.get(SegmentDoubt.unread_column.name, ()):
            yield (
                f"Column {shortened(name)!r} was {verdict(reasons[name], with_remedy=False)}.",
                f"converting them to {CONVERSIONS[reasons[name]]}",
            )

    def _check(self) -> None:
        try:
            if hasattr(self, "_set_aside"):
                list(self._column_doubts())
        except (KeyError, TypeError):
            raise ValueError("this Segmenter is damaged: it names a reason that it lacks") from None

    def __str__(self) -> str:
        if not hasattr(self, "tree_"):
            return repr(self)
        rules, lines = sorted(self.rules(), key=lambda rule: -rule.n_rows), []
        for segment in sorted({rule.prediction for rule in rules}):
            own = [rule for rule in rules if rule.prediction == segment]
            size, share = sum(rule.n_rows for rule in own), sum(rule.coverage for rule in own)
            lines.append(f"Segment {segment}: {size:,} row{'s' * (size != 1)} ({share:.0%})")
            for place, rule in enumerate(own):
                test = " and ".join(map(str, rule.conditions)) or "every row"
                lines.append(f"  {'or ' * (place > 0)}{test}")
        lines += [f"{name} was {verdict(reason)}" for name, reason in self._reasons().items()]
        return "\n".join(lines)
