"""Segments of a raw table."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.execution import running
from .._base.types import TableLike
from .._core import SegmentDoubt, SetAside
from .._input.frames import is_frame
from .._input.parameters import check_int, warn
from .._judge.drift import Baseline, Drift, baselines, measure_drift
from .._judge.report import count_of, shortened
from .._judge.summary import Clusterer
from .._saving.layouts import Layout
from .assignment import assigned
from .lazy import rows_in_memory
from .meanings import use_of
from .model import TreeModel
from .raw_table import read_raw_table
from .schema import level_counts, unused_column
from .set_aside import recover_reasons, unread_doubt, verdict
from .tree import Tree

_MOST_NAMED = 50  # columns that the summary lists for one reading; columns_ has them all


@Layout(
    checked={
        "tree_": "Tree",
        "_set_aside": "dict",
        "_doubts": "dict",
        "_reading_doubts": "list",
        "_baselines": "dict|None",
        "_lazy_rows": "int|None",
    },
    unchecked=["n_clusters_", "labels_", "columns_"],
    old_values={"read_as": None, "_reading_doubts": [], "_baselines": None, "_lazy_rows": None},
    upgrades={3: recover_reasons},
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
    read_as : dict by name or position, optional
        How to read a column where the guess is wrong, or none can be made. "numbers" and "dates"
        take every value as real, whatever the column's name. "1,234.5" and "1.234,5" give the
        marks in numbers, and a `strptime` pattern such as "%d/%m/%Y" the form of dates. "text"
        keeps each spelling as a category of its own.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        From 0 by falling size. After a fit on a lazy frame, they are those of the sample.
    n_clusters_ : int
        The number of segments.
    columns_ : dict
        For each column's name, how it was read, or "set aside" and why.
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
    _reading_doubts: list[tuple[str, str]]
    _baselines: dict[str, Baseline] | None
    _lazy_rows: int | None
    """The number of rows of the lazy frame that was sampled."""

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        max_rules: int | None = None,
        ignore: Iterable[str | int] | None = None,
        categorical_features: Iterable[str | int] | None = None,
        column_weights: Mapping[Any, float] | ArrayLike | None = None,
        read_as: Mapping[Any, str] | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_rules = max_rules
        self.ignore = ignore
        self.categorical_features = categorical_features
        self.column_weights = column_weights
        self.read_as = read_as
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None) -> Self:
        """Find the segments and their rules.

        Parameters
        ----------
        X : table of shape (n, d)
            The raw table, with any mix of numbers, text, times and missing values. Of a lazy
            polars, DuckDB, Dask or Spark frame, a repeatable sample of about 100,000 rows is read.
        y : ignored
            Accepted so that the model works in a pipeline.

        Returns
        -------
        self
            The fitted model.
        """
        k = None if self.n_clusters is None else check_int("n_clusters", self.n_clusters, 1)
        max_rules = None if self.max_rules is None else check_int("max_rules", self.max_rules, 1)
        X, lazy_rows = rows_in_memory(X)
        columns, values, facts, reading_doubts, named = read_raw_table(X, self)
        with running(self.n_jobs, self.progress) as run:
            nodes, labels, n_clusters, reasons, doubts = _core.fit_segment_model(
                values, level_counts(columns), facts, k, max_rules, run
            )
        if any(kind is SegmentDoubt.no_column_left for kind, _ in doubts):
            warn("every column was set aside, so there is one segment; columns_ says why")
        self._remember_columns(X, values)
        self.labels_, self.n_clusters_ = labels, n_clusters
        pairs = list(zip(columns, reasons, strict=True))
        self.columns_ = {c.name: verdict(reason) if reason else use_of(c) for c, reason in pairs}
        self._set_aside = {c.name: reason.name for c, reason in pairs if reason}
        self._doubts = {}
        for kind, j in doubts:
            self._doubts.setdefault(kind.name, []).extend([] if j is None else [columns[j].name])
        columns = [unused_column(c.name) if reason else c for c, reason in pairs]
        self.tree_ = Tree(nodes, columns, named, "segment")
        self._reading_doubts, self._lazy_rows = reading_doubts, lazy_rows
        self._baselines = baselines(self.tree_, values)
        return self

    def assign(self, table: TableLike, column: str = "segment") -> Any:
        """The table with one more column, which holds each row's segment.

        Parameters
        ----------
        table : data frame
            It needs the columns that the rules use, and is not changed. DuckDB and Spark run the
            rules as SQL, which needs the `sql` extra.
        column : str, default="segment"
            A name that the table does not have yet.

        Returns
        -------
        table : data frame
            Of the same kind, and lazy if it was. After `rename`, the new column holds the names.

        Examples
        --------
        >>> import pandas as pd, spanwood as sw
        >>> model = sw.Segmenter(2).fit(pd.DataFrame({"spend": [5, 8, 6, 90, 95, 99]}))
        >>> model.assign(pd.DataFrame({"spend": [7, 80]}))
           spend  segment
        0      7        0
        1     80        1
        """
        return assigned(table, self._fitted_tree(), column, self.n_jobs)

    def drift(self, new_table: TableLike) -> Drift:
        """Which segments and columns have moved since the fit.

        Parameters
        ----------
        new_table : table
            It needs the columns that the rules use. Every other column that took part in the fit
            is compared too, if it is there. A lazy frame is sampled, as in `fit`.

        Returns
        -------
        drift : Drift
            It prints as a table.

        Examples
        --------
        >>> import pandas as pd, spanwood as sw
        >>> table = pd.DataFrame({"spend": [5, 8, 6, 90, 95, 99] * 20})
        >>> sw.Segmenter(2).fit(table).drift(table.assign(spend=table.spend + 10)).moved_columns
        ['spend']
        """
        tree = self._fitted_tree()
        if self._baselines is None:
            raise ValueError(
                "this Segmenter was saved by an earlier release, which kept nothing of the "
                "training columns to compare with; fit it again"
            )
        X = rows_in_memory(new_table)[0]
        if is_frame(X) and not tree._reads_by_name(X):
            self._check_columns(X)
        return measure_drift(tree, self._baselines, X, self.n_jobs)

    def rename(self, names: Mapping[int | str, str]) -> Self:
        """A fitted copy whose segments have names.

        The names reach rules, reports, plots, `assign` and SQL. `labels_` and `predict` keep to
        numbers.

        Parameters
        ----------
        names : dict
            New names, by each segment's number or present name. The others keep theirs.

        Returns
        -------
        model : Segmenter

        Examples
        --------
        >>> import pandas as pd, spanwood as sw
        >>> model = sw.Segmenter(2).fit(pd.DataFrame({"spend": [5, 8, 6, 90, 95, 99]}))
        >>> model.rename({0: "Bargain hunters"}).rules()[0]
        if spend <= 50 then Bargain hunters (3 rows)
        """
        tree = self._fitted_tree()._renamed(names)
        model = copy.deepcopy(self)
        model.tree_ = tree
        return model

    def _shown_labels(self, labels: NDArray[Any]) -> NDArray[Any]:
        # Users may have put labels of their own in `labels_`.
        return self.tree_._titled(labels) if labels.dtype.kind == "i" else labels

    def _summary_notes(self) -> Iterator[str]:
        if (self._lazy_rows or 0) > len(self.labels_):
            yield f"These rows, and labels_, are a sample of the table's {self._lazy_rows:,}."
        verdicts, by_use = (
            {n: verdict(why) for n, why in self._reasons().items()},
            defaultdict(list),
        )
        for column in self.tree_._columns:
            use = verdicts.get(column.name) or use_of(column, counted=False)
            by_use[use].append(shortened(column.name))
        for use, names in by_use.items():
            more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
            yield f"{', '.join(names[:_MOST_NAMED])}{more}: {use}."

    def _reasons(self) -> dict[str, SetAside]:
        """Why each column that takes no part was set aside."""
        return {name: SetAside[reason] for name, reason in self._set_aside.items()}

    def _column_doubts(self) -> Iterator[tuple[str, str]]:
        reasons = self._reasons()
        for name in self._doubts.get(SegmentDoubt.unread_column.name, ()):
            yield unread_doubt(name, reasons[name])
        yield from self._reading_doubts

    def _check(self) -> None:
        try:
            if hasattr(self, "_set_aside"):
                list(self._column_doubts())
        except (KeyError, TypeError):
            raise ValueError("this Segmenter is damaged: it names a reason that it lacks") from None

    def __str__(self) -> str:
        if not hasattr(self, "tree_"):
            return repr(self)
        tree, lines = self.tree_, []
        rules, segments = sorted(self.rules(), key=lambda rule: -rule.n_rows), tree.value.tolist()
        for segment in sorted({segments[rule.node] for rule in rules}):
            own = [rule for rule in rules if segments[rule.node] == segment]
            size, share = sum(rule.n_rows for rule in own), sum(rule.coverage for rule in own)
            title = tree._segment_title(segment, "Segment")
            lines.append(f"{title}: {count_of(size, 'row')} ({share:.0%})")
            for place, rule in enumerate(own):
                test = " and ".join(map(str, rule.conditions)) or "every row"
                lines.append(f"  {'or ' * (place > 0)}{test}")
        lines += [f"{name} was {verdict(reason)}" for name, reason in self._reasons().items()]
        return "\n".join(lines)
