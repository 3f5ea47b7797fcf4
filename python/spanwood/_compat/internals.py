"""All that this package takes from the private side of `spanwood.HDBSCAN`. None of it is saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .. import _core
from .._base.execution import running
from .._base.threads import thread_count
from .._base.types import TableLike
from .._mst.spanning_tree import SpanningTree
from .._neighbours.training_rows import TrainingRows, read_rows
from .._space.other_metrics import NotRadiansError
from .spellings import usual_metric


@contextmanager
def working(n_jobs: int | None = None, table: TableLike = None) -> Iterator[_core.Run]:
    """As `running`, but errors speak of this package's parameters."""
    thread_count(n_jobs, "core_dist_n_jobs")
    try:
        with running(n_jobs, table=table) as run:
            yield run
    except NotRadiansError as error:
        raise ValueError(error.cause) from None


def package_rows(X: TableLike, metric: Any, params: dict[str, Any]) -> TrainingRows:
    with working():
        return read_rows(X, usual_metric(metric), params, lenient=True, radians=True)


def spanning_tree(
    rows: TrainingRows, min_samples: int, users_min_samples: int, alpha: float, run: _core.Run
) -> SpanningTree:
    """The tree under mutual reachability. The first `min_samples` counts the row itself."""
    any_cut = max(2, len(rows)), False, 0.0, 1.0, False
    try:
        tree, *_ = _core.fit_hdbscan(
            rows.engine, any_cut, min_samples, alpha, rows.unit, None, None, run
        )
    except _core.TooFewDistances as error:
        raise ValueError(
            f"row {error.row} has too few stored distances for min_samples={users_min_samples}; "
            "store more neighbours, or lower min_samples"
        ) from None
    return SpanningTree._adopt(tree)
