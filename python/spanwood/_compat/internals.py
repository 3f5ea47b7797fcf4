"""All that this package takes from the private side of `spanwood.HDBSCAN`. None of it is saved."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .. import _core
from .._base.types import Floats, Ints, Reals
from .._hierarchy.hdbscan_input import read_table
from .._hierarchy.reachability import naming_rows
from .._hierarchy.training_rows import IndexedRows, measured_rows

__all__ = ["MeasuredRows", "read_table", "rewording_errors"]


@contextmanager
def rewording_errors(its_min_samples: int = 0, users_min_samples: int = 0) -> Iterator[None]:
    """Errors must speak of the user's parameters, and not of the other class's."""
    try:
        yield
    except ValueError as error:
        its, users = (f"min_samples={count};" for count in (its_min_samples, users_min_samples))
        text = str(error).removesuffix(", unless haversine_units='degrees'")
        error.args = (re.sub("^n_jobs", "core_dist_n_jobs", text.replace(its, users)),)
        raise


class MeasuredRows:
    """Some finite rows of a table, under any metric that `spanwood.HDBSCAN` takes.

    Rows are always named by their numbers in the whole table.
    """

    def __init__(self, table: Reals, rows: Ints, metric: Any, params: dict[str, Any]) -> None:
        self._numbers = rows
        values = table if len(rows) == len(table) else table[rows]
        with rewording_errors(), naming_rows(rows):
            self._rows = measured_rows(values, metric, params, radians=True)

    def __len__(self) -> int:
        return len(self._numbers)

    def _only(self, rows: Ints) -> Any:
        return self._rows.subset(np.searchsorted(self._numbers, rows))

    def nearest(self, table: Reals, queries: Ints, k: int, run: _core.Run) -> tuple[Floats, Ints]:
        """For the listed rows of a table, the distances to the k nearest of these, and which."""
        with rewording_errors(), naming_rows(queries):
            distances, places = self._rows.nearest(table[queries], k, run)
        return distances, self._numbers[places]

    def to_groups(self, table: Reals, queries: Ints, groups: list[Ints], run: _core.Run) -> Floats:
        """For the listed rows of a table, the distance to the nearest row of each group."""
        values, distances = table[queries], np.empty((len(queries), len(groups)))
        with rewording_errors(), naming_rows(queries):
            for column, group in enumerate(groups if len(queries) else ()):
                distances[:, column] = self._only(group).nearest(values, 1, run)[0][:, 0]
        return distances

    def for_engine(self, rows: Ints) -> tuple[Reals, _core.Metric | None]:
        """These rows and their metric or, if the engine lacks it, their distances and None."""
        chosen = self._only(rows)
        if isinstance(chosen, IndexedRows):
            return chosen.points.values, chosen.points.engine_metric()
        return chosen.distances(chosen.values), None
