"""Segments of a raw table."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.execution import running
from .._base.types import Ints, TableLike
from .._core import SegmentDoubt, SetAside
from .._input.frames import column_names, is_frame
from .._input.parameters import check_int, warn
from .._judge.drift import Baseline, Drift, baselines, measure_drift
from .._judge.printing import count_of, shortened
from .._judge.summary import Clusterer
from .._saving.layouts import Layout
from .assignment import assigned
from .lazy import rows_in_memory
from .meanings import use_of
from .model import TreeModel
from .outcomes import rate_text
from .raw_table import RawTable, read_raw_table
from .schema import level_counts, unused_column
from .segment_text import segment_lines
from .set_aside import recover_reasons, unread_doubt, verdict
from .tree import Tree

_MOST_NAMED = 50  # columns that the summary lists for one reading; columns_ has them all


def _fewest_and_most(n_clusters: object) -> tuple[int | None, int | None]:
    if not isinstance(n_clusters, range):
        return None if n_clusters is None else check_int("n_clusters", n_clusters, 1), None
    if not (n_clusters and n_clusters.step == 1 and n_clusters.start >= 1):
        raise ValueError(
            "a range for n_clusters must hold consecutive numbers from 1 or more, such as "
            f"range(4, 7), got {n_clusters!r}"
        )
    return n_clusters[0], n_clusters[-1]


def _least_size(given: object, table: RawTable, lazy_rows: int | None) -> float:
    """`min_cluster_size` in the weight of the rows at hand."""
    n_rows = len(table.values)
    if isinstance(given, float | np.floating) and 0 < given < 1:
        return float(given * (n_rows if table.weights is None else table.weights.sum()))
    if given is None:
        return 0.0
    size = check_int("min_cluster_size", given, 1) * n_rows / (lazy_rows or n_rows)
    return size + 3 * math.sqrt(size) * (n_rows < (lazy_rows or 0))  # a sample is off by chance


@Layout(
    checked={
        "tree_": "Tree",
        "_set_aside": "dict",
        "_doubts": "dict",
        "_reading_doubts": "list",
        "_baselines": "dict|None",
        "_lazy_rows": "int|None",
        "_table": "RawTable|None",
        "_classes": "list",
        "_repeats": "list",
        "_candidates": "list",
        "_limits": "tuple",
        "_n_empty": "int",
        "outcome_rates_": "f[k,3]|None",
    },
    unchecked=["n_clusters_", "labels_", "columns_"],
    old_values={
        "read_as": None,
        "min_cluster_size": None,
        "_reading_doubts": [],
        "_baselines": None,
        "_lazy_rows": None,
        "_table": None,
        "_classes": [],
        "_repeats": [],
        "_limits": (),
        "_n_empty": 0,
        "outcome_rates_": None,
        "_candidates": [],
    },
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
    n_clusters : int or range, optional
        The number of segments, or a range such as ``range(4, 7)`` to choose from. By default it is
        found from the data, and is 1 where the rows form no groups.
    min_cluster_size : int or float, optional
        The fewest rows in a segment, each counted by its weight. A float below 1 is a share of
        the rows.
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
    outcome_rates_ : float array of shape (k, 3), or None
        After a fit with an outcome: its mean in each segment, and the ends of a 95% interval.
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
    _table: RawTable | None
    _classes: list[tuple[int, Ints]]
    """What the engine's search found, for each number of classes."""
    _repeats: list[str]
    """The columns that were read, and then found to follow from others."""
    _candidates: list[tuple[int, float]]
    _limits: tuple[int | None, float]
    """The most rules and the least size of a segment, as the fit had them."""

    def __init__(
        self,
        n_clusters: int | range | None = None,
        *,
        min_cluster_size: float | None = None,
        max_rules: int | None = None,
        ignore: Iterable[str | int] | None = None,
        categorical_features: Iterable[str | int] | None = None,
        column_weights: Mapping[Any, float] | ArrayLike | None = None,
        read_as: Mapping[Any, str] | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.min_cluster_size = min_cluster_size
        self.max_rules = max_rules
        self.ignore = ignore
        self.categorical_features = categorical_features
        self.column_weights = column_weights
        self.read_as = read_as
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(
        self,
        X: TableLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        *,
        outcome: str | int | ArrayLike | None = None,
    ) -> Self:
        """Find the segments and their rules.

        Parameters
        ----------
        X : table of shape (n, d)
            The raw table, with any mix of numbers, text, times and missing values. Of a lazy
            polars, DuckDB, Dask or Spark frame, a repeatable sample of about 100,000 rows is read.
        y : ignored
            Accepted so that the model works in a pipeline.
        sample_weight : array of shape (n,), optional
            How much each row counts. Whole numbers count copies of it.
        outcome : a column's name or position, or an array of shape (n,), optional
            Numbers such as spend, or two levels such as "Yes" and "No". The segments then differ
            in it as much as they can, and no rule uses it. A third of the rows have no say in the
            rules, and give `outcome_rates_`.

        Returns
        -------
        self
            The fitted model.
        """
        counts = _fewest_and_most(self.n_clusters)
        max_rules = None if self.max_rules is None else check_int("max_rules", self.max_rules, 1)
        X, lazy_rows = rows_in_memory(X)
        sampled = lazy_rows is not None and lazy_rows > len(X)
        if sampled and not (sample_weight is None and (outcome is None or np.isscalar(outcome))):
            raise ValueError(
                "only a sample of this lazy frame is read, so it takes no sample_weight, and "
                "outcome must be a column's name"
            )
        table, reading_doubts = read_raw_table(X, self, sample_weight, outcome)
        limits = max_rules, _least_size(self.min_cluster_size, table, lazy_rows)
        found = self._search(table, counts, limits, ([], []))
        if any(kind is SegmentDoubt.no_column_left for kind, _ in found["doubts"]):
            warn("every column was set aside, so there is one segment; columns_ says why")
        self._remember_columns(X, table.values)
        self._table, self._limits = table.without(found["set_aside"]), limits
        self._reading_doubts, self._lazy_rows = reading_doubts, lazy_rows
        self._store(found, self._table, named=column_names(X) is not None)
        return self

    @property
    def candidates_(self) -> dict[int, float]:
        """Each plausible number of segments with its strength from 0 to 1, best first.

        It is empty after a fit with an outcome, or with `n_clusters=1`.
        """
        self._fitted_tree()
        return dict(self._candidates)

    def recut(self, n_clusters: int | range | None) -> Self:
        """A fitted model for another number of segments, without a new search.

        Parameters
        ----------
        n_clusters : int, range or None
            None is the number that the data suggest.

        Returns
        -------
        model : Segmenter
            The same as a new fit would give, so its segments have no names. A cut to one given
            number keeps `candidates_`. This model does not change.

        Examples
        --------
        >>> import spanwood as sw
        >>> sw.Segmenter(2).fit([[1], [2], [30], [31], [80], [81]]).recut(3).n_clusters_
        3
        """
        named = self._fitted_tree()._named
        if self._table is None:
            raise ValueError(
                "this Segmenter was saved by an earlier release, which kept none of the training "
                "rows to recut; fit it again"
            )
        earlier = self._classes, self._candidates
        found = self._search(self._table, _fewest_and_most(n_clusters), self._limits, earlier)
        model = copy.copy(self)
        model.n_clusters = n_clusters
        model._store(found, self._table, named=named)
        return model

    def _search(
        self,
        table: RawTable,
        counts: tuple[int | None, int | None],
        limits: tuple[int | None, float],
        earlier: tuple[list[tuple[int, Ints]], list[tuple[int, float]]],
    ) -> "_core._SegmentFit":
        coded = table.values, level_counts(table.columns), table.facts()
        with running(self.n_jobs, self.progress) as run:
            return _core.fit_segment_model(
                *coded, *counts, *limits, table.weights, table.outcome, *earlier, run
            )

    def _store(self, found: "_core._SegmentFit", table: RawTable, *, named: bool) -> None:
        self.labels_, self.n_clusters_ = found["labels"], found["n_clusters"]
        self._candidates = found["candidates"]
        self.outcome_rates_ = np.array(found["rates"])[:, :3] if found["rates"] else None
        self._classes = [(k, labels.astype(np.uint8)) for k, labels in found["classes"]]
        pairs = list(zip(table.columns, found["set_aside"], strict=True))
        self._repeats = [c.name for c, reason in pairs if reason is SetAside.implied]
        pairs = [(c, None if c.name in self._repeats else reason) for c, reason in pairs]
        self.columns_ = {c.name: verdict(reason) if reason else use_of(c) for c, reason in pairs}
        self._set_aside = {c.name: reason.name for c, reason in pairs if reason}
        self._doubts, self._n_empty = {}, found["n_empty_rows"]
        for kind, j in found["doubts"]:
            self._doubts.setdefault(kind.name, []).extend([] if j is None else [pairs[j][0].name])
        columns = [unused_column(c.name) if reason else c for c, reason in pairs]
        detours = tuple(found["detours"])
        self.tree_ = Tree(found["nodes"], columns, named, "segment", _detours=detours)
        self._baselines = baselines(self.tree_, table.values)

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
        for segment, rate in enumerate(self._rates_in_words()):
            yield f"{self.tree_._segment_title(segment, 'Segment')}, {rate}."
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
        if self._repeats:
            yield f"{self._repeats_in_words()}."

    def _repeats_in_words(self) -> str:
        names = ", ".join(map(shortened, self._repeats[:_MOST_NAMED]))
        more = f" and {len(self._repeats) - _MOST_NAMED:,} more" * (
            len(self._repeats) > _MOST_NAMED
        )
        return f"Left out for repeating other columns: {names}{more}"

    def _rates_in_words(self) -> list[str]:
        if self.outcome_rates_ is None or self._table is None:
            return []
        return [rate_text(self._table.outcome_title, rate) for rate in self.outcome_rates_]

    def _reasons(self) -> dict[str, SetAside]:
        """Why each column that takes no part was set aside."""
        return {name: SetAside[reason] for name, reason in self._set_aside.items()}

    def _column_doubts(self) -> Iterator[tuple[str, str]]:
        reasons = self._reasons()
        for name in self._doubts.get(SegmentDoubt.unread_column.name, ()):
            yield unread_doubt(name, reasons[name])
        yield from self._reading_doubts
        if SegmentDoubt.empty_rows.name in self._doubts:
            yield (
                f"The fit left out {count_of(self._n_empty, 'empty row')}; labels_ puts such rows "
                "where the rules send missing values.",
                "dropping them from the table",
            )
        if SegmentDoubt.search_limit.name in self._doubts:
            yield (
                "It found about as many segments as its search can.",
                "setting a higher n_clusters",
            )
        if SegmentDoubt.outcome_alike.name in self._doubts:
            yield (
                "The outcome differs between the segments by no more than chance.",
                "other columns, or more rows",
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
        lines = list(segment_lines(self.tree_, self._rates_in_words()))
        lines += [f"{name} was {verdict(reason)}" for name, reason in self._reasons().items()]
        return "\n".join(lines + [self._repeats_in_words()] * bool(self._repeats))
