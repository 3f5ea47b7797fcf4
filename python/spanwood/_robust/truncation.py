"""The longest edge of the densest points, at every level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.execution import running
from .._base.types import Flags, Floats, Ints, TableLike
from .._input.parameters import check_real
from .._input.tables import as_vector
from .._saving.layouts import Layout, Saved
from .._space.distances import engine_metric, read_points


@Layout(
    checked={
        "order": "i[n]<n",
        "longest_edge": "f[n-1]",
        "smaller": "i[n-1]",
        "larger": "i[n-1]",
        "statistic": "f[n-1]",
        "candidate": "b[n-1]",
        "best_n_kept": "int",
    }
)
@dataclass(frozen=True, eq=False, repr=False)
class TruncationPath(Saved):
    """The widest gap at each level of trimming; what `truncation_path` returns.

    A level is a number of kept points, and there is one entry for each, from 2 to n.

    Attributes
    ----------
    order : int array of shape (n,)
        Rows, densest first; equal scores by row. A level keeps `order[:n_kept]`.
    longest_edge : array of shape (n - 1,)
        M, the longest edge of the kept points' spanning tree.
    smaller, larger : int arrays of shape (n - 1,)
        The numbers of points on its two sides.
    statistic : array of shape (n - 1,)
        T = (smaller / n)^r1 * M^r2 * (larger / n)^r3.
    candidate : bool array of shape (n - 1,)
        False for a level that would separate points of equal density.
    best_n_kept : int
        The largest candidate that maximises T.

    Examples
    --------
    >>> import spanwood as sw
    >>> path = sw.truncation_path([0, 1, 5, 9, 10], density=[5, 4, 1, 3, 2])
    >>> path.order[: path.best_n_kept].tolist()  # the rows that the best level keeps
    [0, 1, 3, 4]
    """

    order: Ints
    longest_edge: Floats
    smaller: Ints
    larger: Ints
    statistic: Floats
    candidate: Flags
    best_n_kept: int

    @property
    def n_kept(self) -> Ints:
        """The levels: 2, 3, ..., n."""
        return np.arange(2, len(self.order) + 1)

    def _check(self) -> None:
        if not 2 <= self.best_n_kept <= len(self.order):
            raise ValueError("this TruncationPath is damaged: best_n_kept is out of range")

    def __repr__(self) -> str:
        return f"TruncationPath(n_points={len(self.order)}, best_n_kept={self.best_n_kept})"


def check_exponents(exponents: Sequence[float]) -> tuple[float, float, float]:
    if np.shape(exponents) != (3,):
        raise ValueError(f"exponents must be three numbers, got {exponents!r}")
    r1, r2, r3 = (check_real("each of the exponents", r) for r in exponents)
    return r1, r2, r3


def truncation_path(
    X: TableLike,
    density: ArrayLike,
    *,
    exponents: Sequence[float] = (1, 1, 1),
    metric: str = "euclidean",
    n_jobs: int | None = None,
    progress: bool = False,
) -> TruncationPath:
    """The longest spanning-tree edge among the m densest rows, exactly, for every m.

    Parameters
    ----------
    X : table of shape (n, d), or n numbers
        The points.
    density : n scores
        Larger is denser. Only their order matters, so logarithms will do, and infinities too.
    exponents : (r1, r2, r3), default=(1, 1, 1)
        The powers in the statistic T; see `TruncationPath`.
    metric : str, default="euclidean"
        Any metric of `pairwise_distances`.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Returns
    -------
    path : TruncationPath
        The edge and the sizes of its two sides at each level, and the best level.

    Examples
    --------
    >>> import spanwood as sw
    >>> path = sw.truncation_path([0, 1, 5, 9, 10], density=[5, 4, 1, 3, 2])
    >>> path.n_kept.tolist(), path.longest_edge.tolist()
    ([2, 3, 4, 5], [1.0, 8.0, 8.0, 4.0])
    """
    points = read_points(X, allow_1d=True)
    scores = as_vector("density", density, len(points), finite=False)
    with running(n_jobs, progress, X) as run:
        return TruncationPath(
            *_core.truncation_path(
                points, scores, check_exponents(exponents), engine_metric(metric), run
            )
        )
