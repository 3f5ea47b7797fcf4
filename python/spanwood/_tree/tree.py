"""A fitted tree of rules."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints, TableLike
from .._input.frames import column_labels, holds_column, is_frame
from .._input.parameters import check_int
from .._input.tables import column_names
from .._input.times import TIME_KINDS
from .._saving.fields import check_fields
from .._saving.layouts import Layout, Saved
from .detours import detour_guards
from .outline import Line, as_dot, as_html, as_text
from .rules import Condition, Rule
from .schema import Column, encode_named, encode_rows
from .sql import SqlWriter, TableName

Names = Sequence[str] | None
_MOST_NOTEBOOK_LEAVES = 64  # more show more of the tree, and push the next cell off the screen

_NODE_FIELDS = {
    "right": "i[m]<=m",
    "column": "i[m]<=d",
    "threshold": "f[m]",
    "missing_left": "a[m]",
    "level_start": "i[starts]",
    "levels": "i[levels]",
    "n_rows": "i[m]",
    "weight": "f[m]",
    "value": "f[m]",
    "loss": "f[m]",
}


@Layout(
    checked={
        "_nodes": "dict",
        "_columns": "a[d]",
        "_named": "bool",
        "_kind": "str",
        "_labels": "a[k]|None",
        "_titles": "list|None",
        "_detours": "tuple",
    },
    old_values={"_titles": None, "_detours": ()},
)
@dataclass(frozen=True, eq=False, repr=False)
class Tree(Saved):
    """The nodes of a fitted tree model, found in its `tree_`.

    Nodes are numbered in preorder from the root, 0. Most properties are arrays with one entry for
    each node.

    Examples
    --------
    >>> import spanwood as sw
    >>> tree = sw.RegressionTree().fit([[1], [2], [8], [9]], [0, 0, 6, 6]).tree_
    >>> tree.n_rows.tolist(), tree.value.tolist()
    ([4, 2, 2], [3.0, 0.0, 6.0])
    """

    _nodes: dict[str, NDArray[Any]]
    _columns: list[Column]
    _named: bool
    _kind: str
    """What `value` holds: "mean", "density", "cluster", "segment" or "label"."""
    _labels: NDArray[Any] | None = None
    _titles: list[str] | None = None
    """Each segment's name, if any has been renamed."""
    _detours: tuple[tuple[int, dict[str, NDArray[Any]]], ...] = ()
    """For some tests of a category, the tree that places rows whose level is new."""

    @property
    def n_nodes(self) -> int:
        """The number of nodes, leaves included."""
        return len(self.right)

    @property
    def n_leaves(self) -> int:
        """The number of leaves, and so of rules."""
        return (self.n_nodes + 1) // 2

    @property
    def left(self) -> Ints:
        """Each node's left child; -1 at a leaf."""
        return np.where(self.right < 0, -1, np.arange(1, self.n_nodes + 1))

    @property
    def right(self) -> Ints:
        """Each node's right child; -1 at a leaf."""
        return self._nodes["right"]

    @property
    def column(self) -> Ints:
        """The column that each node tests; -1 at a leaf."""
        return self._nodes["column"]

    @property
    def threshold(self) -> Floats:
        """Values up to this go left; times are in days. NaN at a leaf or a categorical test."""
        return self._nodes["threshold"]

    @property
    def n_rows(self) -> Ints:
        """The number of training rows at each node."""
        return self._nodes["n_rows"]

    @property
    def weight(self) -> Floats:
        """Their total weight."""
        return self._nodes["weight"]

    @property
    def value(self) -> NDArray[Any]:
        """Each node's mean, density, label or cluster; -1 at a node of several clusters."""
        value = self._nodes["value"]
        if self._kind in ("mean", "density"):
            return value
        return (
            value.astype(np.int64) if self._labels is None else self._labels[value.astype(np.int64)]
        )

    @property
    def loss(self) -> Floats:
        """Each node's residual sum of squares; in an explanation, its wrongly labelled weight."""
        return self._nodes["loss"]

    def apply(self, X: TableLike, *, n_jobs: int | None = None) -> Ints:
        """The leaf that each row ends in.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.
        n_jobs : int, optional
            The number of threads. None uses every core that the process may use.

        Returns
        -------
        nodes : int array of shape (n,)
            Node numbers, as in `Rule.node`.
        """
        return self._apply(X, n_jobs, "this tree")

    def predict(self, X: TableLike, *, n_jobs: int | None = None) -> NDArray[Any]:
        """The value of each row's leaf.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.
        n_jobs : int, optional
            The number of threads. None uses every core that the process may use.

        Returns
        -------
        values : array of shape (n,)
            The entries of `value` at those leaves.
        """
        return self.value[self.apply(X, n_jobs=n_jobs)]

    def rules(self, feature_names: Names = None) -> list[Rule]:
        """One rule for each leaf, with the conditions on one column merged.

        Parameters
        ----------
        feature_names : list of str, optional
            Names for the columns, in place of those seen in `fit`.

        Returns
        -------
        rules : list of Rule
            Every row meets exactly one of them.
        """
        found, values = [], self.value.tolist()
        predictions = self._titled(self.value).tolist()
        path: list[dict[int, Condition]] = []
        for node, parent, depth, step in self._walk(feature_names):
            del path[depth:]
            merged = dict(path[-1]) if path else {}
            if step is not None:
                j = int(self.column[parent])
                merged[j] = self._in_order(merged[j] & step, j) if j in merged else step
            path.append(merged)
            if self.right[node] < 0:
                coverage = float(self.weight[node] / self.weight[0])
                summary = (int(self.n_rows[node]), coverage, self._purity(node), node)
                found.append(
                    Rule(
                        tuple(merged.values()),
                        predictions[node],
                        *summary,
                        self._outcome(node, values[node]),
                    )
                )
        return found

    def to_text(self, feature_names: Names = None, *, max_depth: int | None = None) -> str:
        """The tree as indented lines.

        Parameters
        ----------
        feature_names : list of str, optional
            Names for the columns, in place of those seen in `fit`.
        max_depth : int, optional
            Nodes below this depth are summarised. By default, the whole tree is written.

        Returns
        -------
        text : str
            One line for each branch.
        """
        return as_text(self._outline(feature_names, max_depth))

    def to_dot(self, feature_names: Names = None, *, max_depth: int | None = None) -> str:
        """The tree in Graphviz's DOT language.

        Parameters
        ----------
        feature_names : list of str, optional
            Names for the columns, in place of those seen in `fit`.
        max_depth : int, optional
            Nodes below this depth are summarised. By default, the whole tree is written.

        Returns
        -------
        source : str
            Text for Graphviz's ``dot`` command.
        """
        return as_dot(self._outline(feature_names, max_depth))

    def to_sql(
        self,
        feature_names: Names = None,
        *,
        dialect: str | None = None,
        table: TableName = None,
        column: str | None = None,
    ) -> str:
        """SQL that gives what `predict` gives.

        Parameters
        ----------
        feature_names : list of str, optional
            Names for the columns, in place of those seen in `fit`.
        dialect : str, optional
            The database, as in `RegressionTree.to_sql`. It needs the `sql` extra.
        table : str, or the parts of a name, optional
            The table to select from, as in `RegressionTree.to_sql`.
        column : str, optional
            The name of the column that the query adds.

        Returns
        -------
        sql : str
            A CASE expression or, with `table`, a query.
        """
        writer = SqlWriter(dialect, table)
        result = "prediction" if self._kind == "mean" else self._kind
        guards = list(detour_guards(self, writer, self._names(feature_names)))
        case = writer.case(self.rules(feature_names), guards)
        return writer.statement(case, column, result, self._names(feature_names))

    def __repr__(self) -> str:
        return f"Tree(n_leaves={self.n_leaves})"

    def _repr_html_(self, title: str | None = None) -> str:
        return as_html(
            self._outline(None, self._depth_for(_MOST_NOTEBOOK_LEAVES)), title or repr(self)
        )

    def _check(self) -> None:
        check_fields("Tree", self._nodes, _NODE_FIELDS, d=len(self._columns))
        for _, detour in self._detours:
            check_fields("Tree", detour, _NODE_FIELDS, d=len(self._columns))
        _core.check_detours(self._nodes, self._detours, len(self._columns))
        nodes = self._nodes
        sound = all(isinstance(column, Column) for column in self._columns)
        if sound:
            counts = np.array([len(column.levels or ()) for column in self._columns])
            limits = np.repeat(counts[self.column], np.diff(nodes["level_start"]))
            sound = bool(((nodes["levels"] >= 0) & (nodes["levels"] < limits)).all())
        if self._kind in ("cluster", "segment", "label"):
            lowest, count = (-1, self.n_nodes) if self._labels is None else (0, len(self._labels))
            sound &= bool(((nodes["value"] >= lowest) & (nodes["value"] < count)).all())
        if self._titles is not None:
            sound &= nodes["value"].max() + 1 == len(self._titles)
            sound &= all(isinstance(title, str) for title in self._titles)
        if not sound or self._kind not in ("mean", "density", "cluster", "segment", "label"):
            raise ValueError(
                "this Tree is damaged: it names a column, level or label that it lacks"
            )

    def _tested(self) -> list[int]:
        """The columns that the rules use."""
        return np.unique(self.column[self.right >= 0]).tolist()

    def _reads_by_name(self, X: TableLike) -> bool:
        """Whether X needs only the columns in the rules, in any order."""
        if not (self._kind == "segment" and self._named and is_frame(X)):
            return False
        labels = column_labels(X)
        return not labels or labels != list(range(len(labels)))

    def _encode(
        self, X: TableLike, owner: str, also: Sequence[int] = (), marked: Collection[int] = ()
    ) -> Floats:
        """The codes of the columns in the rules and in `also`, and perhaps of the others."""
        if self._reads_by_name(X):
            return encode_named(X, self._columns, sorted({*self._tested(), *also}), marked)
        given, known = column_names(X), self._names(None)
        if self._named and given is not None and given != known:
            raise ValueError(f"X has columns {given}, but {owner} was fitted on {known}")
        return encode_rows(X, self._columns, owner, marked)

    def _in_detours(self) -> list[int]:
        """The columns that place rows with a new level, if they are given."""
        return sorted({j for _, nodes in self._detours for j in nodes["column"].tolist()} - {-1})

    def _apply(self, X: TableLike, n_jobs: int | None, owner: str) -> Ints:
        marked = sorted({int(self.column[node]) for node, _ in self._detours})
        values = self._encode(X, owner, marked=marked)
        if self._reads_by_name(X) and (values[:, marked] == _core.unseen_level).any():
            labels, names = column_labels(X), self._names(None)
            given = [
                j for j in self._in_detours() if any(holds_column(c, [names[j]]) for c in labels)
            ]
            values = self._encode(X, owner, given, marked)
        if not len(values):
            return self.right[:0]
        with running(n_jobs) as run:
            return _core.apply_with_detours(self._nodes, self._detours, values, run)

    def _titled(self, values: NDArray[Any]) -> NDArray[Any]:
        """Segments by name, if they have names."""
        return values if self._titles is None else np.array(self._titles, object)[values]

    def _segment_title(self, segment: int, word: str = "segment") -> str:
        title = str(segment) if self._titles is None else self._titles[segment]
        return f"{word} {segment}" if title == str(segment) else title

    def _renamed(self, names: Mapping[Any, str]) -> "Tree":
        if not isinstance(names, Mapping):
            raise ValueError(f"names must be a dict from segments to names, got {names!r}")
        titles = list(self._titles or map(str, range(self.value.max() + 1)))
        places: dict[Any, int] = {key: s for s, title in enumerate(titles) for key in (s, title)}
        for key, title in names.items():
            if key not in places:
                raise ValueError(f"there is no segment {key!r}; they are 0 to {len(titles) - 1}")
            if not (isinstance(title, str) and title):
                raise ValueError(f"the name of segment {key!r} must be text, got {title!r}")
            titles[places[key]] = str(title)
        if len(set(titles)) < len(titles):
            raise ValueError(f"two segments would be called {max(titles, key=titles.count)!r}")
        return replace(self, _titles=titles) if names else self

    def _with_nodes(self, nodes: dict[str, NDArray[Any]]) -> "Tree":
        return replace(self, _nodes=nodes)

    def _names(self, feature_names: Names) -> list[str]:
        if feature_names is None:
            return [column.name for column in self._columns]
        if np.shape(feature_names) != (len(self._columns),):
            raise ValueError(
                f"feature_names must hold {len(self._columns)} names, got {feature_names!r}"
            )
        return [str(name) for name in feature_names]

    def _any_value(self, j: int, names: list[str]) -> Condition:
        column = self._columns[j]
        return Condition(
            names[j],
            _mention_missing=column.had_missing,
            _time=column.kind if column.kind in TIME_KINDS else "",
            _separator=column.separator,
            _reading=column.reading,
        )

    def _in_order(self, condition: Condition, j: int) -> Condition:
        column, listed = self._columns[j], set(condition.levels or ())
        if column.kind != "ordered":
            return condition
        return replace(condition, levels=tuple(v for v in column.levels or () if v in listed))

    def _branches(self, node: int, names: list[str]) -> list[Condition]:
        """The conditions for going left, and right."""
        j, threshold = self.column[node], float(self.threshold[node])
        column, missing_left = self._columns[j], bool(self._nodes["missing_left"][node])
        sides = [
            replace(self._any_value(j, names), missing=m) for m in (missing_left, not missing_left)
        ]
        known = column.levels or []
        if column.kind == "ordered":
            levels = tuple(v for code, v in enumerate(known) if (code > threshold) == missing_left)
        elif math.isnan(threshold):
            codes = self._nodes["levels"][slice(*self._nodes["level_start"][node : node + 2])]
            levels = tuple(known[code] for code in codes)
        else:
            return [replace(sides[0], upper=threshold), replace(sides[1], lower=threshold)]
        return [replace(side, levels=levels, excludes=side.missing) for side in sides]

    def _walk(
        self, feature_names: Names, max_depth: int | None = None
    ) -> Iterator[tuple[int, int, int, Condition | None]]:
        """In preorder: each node, its parent, its depth, and the condition that leads to it."""
        self._check()
        names = self._names(feature_names)
        pending: list[tuple[int, int, int, Condition | None]] = [(0, -1, 0, None)]
        while pending:
            yield (visit := pending.pop())
            node, _, depth, _ = visit
            if self.right[node] >= 0 and depth != max_depth:
                left, right = self._branches(node, names)
                pending += [
                    (int(self.right[node]), node, depth + 1, right),
                    (node + 1, node, depth + 1, left),
                ]

    def _depth_for(self, most_leaves: int) -> int:
        """The greatest depth at which a truncated tree has at most this many ends."""
        level, depth, ends = np.array([0]), 0, 1
        while len(level := level[self.right[level] >= 0]) and ends + len(level) <= most_leaves:
            level, depth, ends = np.r_[level + 1, self.right[level]], depth + 1, ends + len(level)
        return depth

    def _purity(self, node: int) -> float | None:
        return float(1 - self.loss[node] / self.weight[node]) if self._kind == "label" else None

    def _outcome(self, node: int, value: Any) -> str:
        if self._kind in ("mean", "density"):
            head = f"{self._kind} {value:.6g}"
        elif self._kind == "segment":
            head = "several segments" if value == -1 else self._segment_title(value)
        elif value == -1:
            head = "outlier" if self._kind == "label" else "several clusters"
        else:
            head = f"cluster {value}" if type(value) is int else str(value)
        count, purity = self.n_rows[node], self._purity(node)
        pure = "" if purity is None else f", {math.floor(100 * purity + 1e-9)}% pure"
        return f"{head} ({count:,} row{'s' * int(count != 1)}{pure})"

    def _outline(self, feature_names: Names, max_depth: int | None) -> list[Line]:
        if max_depth is not None:
            check_int("max_depth", max_depth, 0)
        lines, values = [], self.value.tolist()
        for node, parent, depth, step in self._walk(feature_names, max_depth):
            goes_on = self.right[node] >= 0
            outcome = (
                ""
                if goes_on and depth != max_depth
                else self._outcome(node, values[node]) + " ..." * int(goes_on)
            )
            lines.append(Line(node, parent, depth, "" if step is None else str(step), outcome))
        return lines
