"""Density estimation by a regression tree on a histogram."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import DensityMixin
from sklearn.utils import Tags

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Reals, TableLike
from .._input.parameters import check_int, check_real
from .._input.tables import (
    as_numbers,
    as_points,
    as_reals,
    as_weights,
    column_names,
    describe_column,
    require_finite,
    table_columns,
)
from .._input.times import TIME_KINDS, read_times
from .._saving.layouts import Layout
from .model import TreeModel
from .schema import Column
from .sql import SqlWriter, TableName
from .tree import Names, Tree


def _numbers_and_times(X: TableLike) -> tuple[list[Column], Reals]:
    names, parts = column_names(X), table_columns(X)
    if parts is None:
        points = as_points(X)
        return [Column(f"x{j}", None, False) for j in range(points.shape[1])], points
    columns, values = [], []
    for j, cells in enumerate(parts):
        times = read_times(cells)
        form = (times.kind, times.separator) if times else ("plain", "")
        columns.append(Column(names[j] if names else f"x{j}", None, False, *form))
        values.append(times.days if times else as_numbers(cells, describe_column(j, names)))
    points = as_reals(np.column_stack(values))
    require_finite(points, names)
    return columns, points


@Layout(checked={"tree_": "Tree", "lower_": "f[d]", "upper_": "f[d]"})
class DensityTree(DensityMixin, TreeModel):
    """A density that is constant on a few boxes (Sofyan, section 3.3.3).

    Counts the rows in a grid over their bounding box, fits a regression tree to
    sqrt(count + 3/8), transforms back, and scales the result to integrate to 1. The rules hold
    within that box; outside it, the density is 0. Along a column of times, it is per day.

    Parameters
    ----------
    bins : int, or one for each column, default=9
        The number of grid cells along each column. The grid may have up to five million cells.
    penalty : float, optional
        What a leaf must gain in the sum of squares. The default, log(cells) / 2, is what noise in
        the transformed counts seldom reaches.
    min_samples_split : int, default=2
        The fewest cells in a node that may be split.
    min_samples_leaf : int, default=1
        The fewest cells in a leaf.
    max_leaf_nodes : int, optional
        The most leaves. With a limit, the leaf that gains most splits first.
    max_depth : int, optional
        The greatest depth of the tree.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    tree_ : Tree
        The boxes and their densities.
    lower_, upper_ : arrays of shape (d,)
        The bounding box.

    Examples
    --------
    >>> import numpy as np
    >>> import spanwood as sw
    >>> model = sw.DensityTree().fit(np.linspace(0, 2, 900).reshape(-1, 1))
    >>> model.predict([[1], [5]]).round(2).tolist()
    [0.5, 0.0]
    """

    def __init__(
        self,
        bins: int | Sequence[int] = 9,
        *,
        penalty: float | None = None,
        min_samples_split: int = 2,
        min_samples_leaf: int = 1,
        max_leaf_nodes: int | None = None,
        max_depth: int | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.bins = bins
        self.penalty = penalty
        self.min_samples_split = min_samples_split
        self.min_samples_leaf = min_samples_leaf
        self.max_leaf_nodes = max_leaf_nodes
        self.max_depth = max_depth
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Estimate the density.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.
        y : ignored
            Accepted so that the model works in a pipeline.
        sample_weight : array of shape (n,), optional
            The number of times that each row is repeated.

        Returns
        -------
        self
            The fitted model.
        """
        bins = [check_int("bins", count, 1) for count in np.ravel(self.bins).tolist()]
        penalty = None if self.penalty is None else check_real("penalty", self.penalty)
        (columns, points), names = _numbers_and_times(X), column_names(X)
        for j in np.flatnonzero(points.min(axis=0) == points.max(axis=0)):
            raise ValueError(
                f"{describe_column(int(j), names)} is constant over "
                f"n_samples={len(points)}, so it has no density; drop it"
            )
        weights = as_weights(sample_weight, len(points))
        with running(self.n_jobs, self.progress) as run:
            nodes, lower, upper = _core.density_tree(
                points, bins, weights, self._growth_limits(), penalty, run
            )
        self._remember_columns(X, points)
        self.tree_ = Tree(nodes, columns, names is not None, "density")
        self.lower_, self.upper_ = lower, upper
        return self

    def predict(self, X: TableLike) -> Floats:
        """The density at each row.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        density : array of shape (n,)
            It is 0 outside the training rows' bounding box.
        """
        tree = self._fitted_tree()
        if any(column.kind in TIME_KINDS for column in tree._columns):
            self._check_columns(X)
            points: Reals = tree._encode(X, type(self).__name__)
            require_finite(points, column_names(X))
        else:
            points = self._new_points(X)
        with running(self.n_jobs) as run:
            return _core.density_at(self.tree_._nodes, self.lower_, self.upper_, points, run)

    def score_samples(self, X: TableLike) -> Floats:
        """The log density at each row.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        log_density : array of shape (n,)
            It is minus infinity where the density is 0.
        """
        with np.errstate(divide="ignore"):
            return np.log(self.predict(X))

    def score(self, X: TableLike, y: object = None) -> float:
        """The log likelihood of X.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.
        y : ignored
            Accepted so that the model works in a pipeline.

        Returns
        -------
        score : float
            The sum of the rows' log densities.
        """
        return float(self.score_samples(X).sum())

    def to_sql(
        self,
        feature_names: Names = None,
        *,
        dialect: str | None = None,
        table: TableName = None,
        column: str | None = None,
    ) -> str:
        """SQL that gives what `predict` gives, or NULL if a column is NULL.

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
        tree, writer = self._fitted_tree(), SqlWriter(dialect, table)
        names, sql, missing, outside = tree._names(feature_names), writer.sql, [], []
        for j, (low, high) in enumerate(np.c_[self.lower_, self.upper_].tolist()):
            anything = tree._any_value(j, names)
            missing.append(f"{sql.value(anything)} IS NULL")
            if anything._time:
                below = math.nextafter(low, -math.inf)
                inside = replace(anything, lower=below, upper=high, missing=False)
                outside.append(f"NOT ({writer.test(inside)})")
            else:
                span = f"{sql.bound(low)} AND {sql.bound(high)}"
                outside.append(f"{sql.value(anything)} NOT BETWEEN {span}")
        guards = [(" OR ".join(missing), "NULL"), (" OR ".join(outside), sql.literal(0.0))]
        case = writer.case(self.rules(feature_names), guards)
        return writer.statement(case, column, "density", names)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = False
        return tags
