"""What the tree estimators share."""

from typing import Any

from numpy.typing import NDArray
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._base.estimators import Estimator
from .._base.execution import running
from .._base.types import Floats, Ints, TableLike
from .._input.parameters import check_int, check_real
from .._input.tables import column_names, is_frame
from .._input.times import TIME_KINDS
from .rules import Rule
from .schema import Column, quantities
from .sql import TableName
from .tree import Names, Tree

_LEAST_LIMITS = {"min_samples_split": 2, "min_samples_leaf": 1, "max_leaf_nodes": 1, "max_depth": 0}


def new_tree(
    X: TableLike,
    nodes: dict[str, NDArray[Any]],
    columns: list[Column],
    values: Floats,
    kind: str,
    labels: NDArray[Any] | None = None,
) -> Tree:
    """The tree of a fit on X, whose codes are `values`, with round dates for thresholds."""
    if any(column.kind in TIME_KINDS for column in columns):
        with running(1) as run:
            nodes = _core.round_times(nodes, values, quantities(columns), run)
    return Tree(nodes, columns, column_names(X) is not None, kind, labels)


class TreeModel(Estimator):
    """An estimator whose result is a `Tree`."""

    tree_: Tree
    n_jobs: int | None

    def predict(self, X: TableLike) -> NDArray[Any]:
        """The value of each row's leaf.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        values : array of shape (n,)
            Each row's segment, cluster, label or mean, according to the model.
        """
        leaves = self.apply(X)
        return self.tree_.value[leaves]

    def apply(self, X: TableLike) -> Ints:
        """The node of `tree_` that each row ends in.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        nodes : int array of shape (n,)
            Node numbers, as in `Rule.node`.
        """
        tree = self._fitted_tree()
        if is_frame(X) and not tree._reads_by_name(X):
            self._check_columns(X)
        return tree._apply(X, self.n_jobs, type(self).__name__)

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
        return self._fitted_tree().rules(feature_names)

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
        return self._fitted_tree().to_text(feature_names, max_depth=max_depth)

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
        return self._fitted_tree().to_dot(feature_names, max_depth=max_depth)

    def to_sql(
        self,
        feature_names: Names = None,
        *,
        dialect: str | None = None,
        table: TableName = None,
        column: str | None = None,
    ) -> str:
        """SQL that gives what `predict` gives, with NULL for missing values.

        Parameters
        ----------
        feature_names : list of str, optional
            The columns' names in the database.
        dialect : str, optional
            "sqlite", "duckdb", "postgres", "mysql", "tsql" (SQL Server), "bigquery", "snowflake" or
            "spark". It needs the `sql` extra. Without it the SQL is standard, which MySQL, BigQuery
            and Spark misread.
        table : str, or the parts of a name, optional
            Gives a query that adds the result to this table's columns, and not only the CASE
            expression. Text is split at its dots, as in "sales.customers".
        column : str, optional
            The name of the column that the query adds. By default it is "segment", "cluster",
            "label" or "prediction". Give another if the table already has that one.

        Returns
        -------
        sql : str
            A CASE expression or, with `table`, a query.
        """
        return self._fitted_tree().to_sql(
            feature_names, dialect=dialect, table=table, column=column
        )

    def _fitted_tree(self) -> Tree:
        check_is_fitted(self)
        return self.tree_

    def _growth_limits(self, limits: _core.GrowthLimits | None = None) -> _core.GrowthLimits:
        """`limits`, overridden by the parameters that are not None."""
        limits = limits or _core.GrowthLimits()
        for name, least in _LEAST_LIMITS.items():
            if (value := getattr(self, name)) is not None:
                setattr(limits, name, check_int(name, value, least))
        if (value := getattr(self, "min_deviance", None)) is not None:
            limits.min_deviance = check_real("min_deviance", value, 0, 1, "[]")
        return limits

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """A notebook shows a fitted model's tree in place of its parameters."""
        if not hasattr(self, "tree_"):
            return super()._repr_mimebundle_(**options)
        return {"text/plain": repr(self), "text/html": self.tree_._repr_html_(repr(self))}

    @property
    def _repr_html_(self) -> Any:
        if not hasattr(self, "tree_"):
            return super()._repr_html_
        return lambda: self.tree_._repr_html_(repr(self))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
