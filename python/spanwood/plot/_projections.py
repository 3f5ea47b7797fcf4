"""Many columns brought down to two. Only pictures depend on these."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import rankdata
from sklearn.utils.extmath import randomized_svd

from .. import _core
from .._base.types import Floats, Ints, TableLike
from .._input.clusterings import Clusters
from .._input.tables import as_reals, column_names, table_columns
from .._neighbours.search import nearest_neighbors
from .._neighbours.training_rows import TrainingRows
from .._robust.robust_linkage import RobustLinkage
from .._tree.schema import Column, code_table

_ROWS_FOR_AXES = 10_000  # more would hardly turn the principal axes
_MOST_COLUMNS_SOLVED = 500  # more are quicker to solve approximately
_ROWS_LAID_OUT = 10_000  # more show more detail, and take longer than a second or two
_LEAST_FROM_CLUSTER = 30
_LEAST_NEIGHBOURS = 10  # of a row in a sample of a graph
_ROWS_JUDGED = 2000
_LEAST_AGREEMENT = 0.93  # of rows with their nearest in the picture; lower keeps true axes longer
_MOST_LEVELS = 20  # rarer levels get no coordinate of their own
LAYOUT_METRICS = ("manhattan", "cityblock", "l1", "chebyshev")


def read_columns(X: TableLike, known: Sequence[Column] = ()) -> tuple[list[Column], Floats]:
    """The columns and their codes. An infinity in an array is taken as missing."""
    if (parts := table_columns(X)) is not None:
        return code_table(parts, column_names(X), known=known)[:2]
    values: Any = as_reals(X, allow_1d=True)
    values = values.reshape(len(values), -1)
    values = np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values
    return [Column(f"x{j}", None, False) for j in range(values.shape[1])], values


def _without_units(column: Column, values: Floats) -> Floats:
    """Coordinates in which each column counts about the same, whatever it holds."""
    missing = np.isnan(values)
    if column.levels is not None:
        levels, counts = np.unique(values[~missing], return_counts=True)
        return (values[:, np.newaxis] == levels[np.argsort(-counts)[:_MOST_LEVELS]]) * 0.5
    ranks = np.full(len(values), 0.5)
    ranks[~missing] = (rankdata(values[~missing]) - 0.5) / max(1, (~missing).sum())
    return ranks[:, np.newaxis]


def as_vectors(
    columns: list[Column], values: Floats, metric: Any, params: Any, *, unitless: bool = False
) -> Floats:
    """Rows between which straight lines follow the metric, as far as they can."""
    if unitless or any(c.levels is not None or c.kind != "plain" for c in columns):
        return np.hstack([_without_units(c, values[:, j]) for j, c in enumerate(columns)])
    if (missing := np.isnan(values)).any():
        means = np.nansum(values, axis=0) / _nonzero((~missing).sum(axis=0))
        values = np.where(missing, means, values)
    name = _core.full_metric_name(metric) if isinstance(metric, str) else ""
    params = params or {}
    if name == "correlation":
        values = values - values.mean(axis=1, keepdims=True)
    if name == "chisquare":
        profiles = values / _nonzero(values.sum(axis=1, keepdims=True))
        return profiles / _nonzero(np.sqrt(values.sum(axis=0) / values.sum()))
    if name in ("cosine", "correlation"):
        return values / _nonzero(np.linalg.norm(values, axis=1, keepdims=True))
    if name in ("seuclidean", "diagonal"):
        given = params.get("V")
        return values / _nonzero(values.std(axis=0) if given is None else np.sqrt(given))
    if name == "mahalanobis":
        form = params.get("VI")
        form = np.linalg.pinv(np.atleast_2d(np.cov(values.T))) if form is None else form
        scales, directions = np.linalg.eigh(form)
        return values @ (directions * np.sqrt(np.abs(scales)))
    if (weights := params.get("w")) is not None:
        return values * np.power(weights, 1 if name in LAYOUT_METRICS else 1 / params.get("p", 2))
    return values


def _nonzero(divisors: Floats) -> Floats:
    return np.where(divisors == 0, 1, divisors)


def _some(n: int, count: int) -> Ints:
    return np.sort(np.random.default_rng(0).choice(n, min(n, count), replace=False))


def principal_components(vectors: Floats) -> tuple[Floats, Floats]:
    """The first two, and their shares of the variance."""
    if vectors.shape[1] < 2:
        vectors = np.pad(vectors, ((0, 0), (0, 2 - vectors.shape[1])))
    sample = vectors[_some(len(vectors), _ROWS_FOR_AXES)].astype(np.float64)
    centre = sample.mean(axis=0)
    sample -= centre
    sample /= np.abs(sample).max() or 1
    if vectors.shape[1] > _MOST_COLUMNS_SOLVED and len(sample) > 1:
        directions = randomized_svd(sample, 2, random_state=0)[2].T
    else:
        directions = np.linalg.eigh(sample.T @ sample)[1][:, [-1, -2]]
    shares = ((sample @ directions) ** 2).sum(axis=0) / ((sample**2).sum() or 1)
    blocks = np.array_split(vectors, 1 + len(vectors) // _ROWS_FOR_AXES)
    return np.vstack([(block - centre) @ directions for block in blocks]), shares


def keeps_apart(xy: Floats, codes: Ints) -> bool:
    """Whether, in the average cluster, nearly every row's nearest in the picture is its own."""
    rows = np.flatnonzero(codes >= 0)
    rows = rows[_some(len(rows), _ROWS_JUDGED)]
    own = codes[rows]
    sizes = np.bincount(own)
    if (sizes > 1).sum() < 2:
        return True
    agree = own[nearest_neighbors(xy[rows], 1)[1][:, 0]] == own
    return bool(np.mean(np.bincount(own, agree)[sizes > 1] / sizes[sizes > 1]) >= _LEAST_AGREEMENT)


def sampled_layout(rows: TrainingRows, clusters: Clusters, metric: str) -> tuple[Floats, Ints]:
    """Of a sample that leaves out no small cluster; and the rows of that sample."""
    least = min(_LEAST_FROM_CLUSTER, 1 + _ROWS_LAID_OUT // (1 + len(clusters.labels)))
    few = [own[_some(len(own), least)] for own in clusters.members()]
    listed = np.unique(np.concatenate([_some(len(rows), _ROWS_LAID_OUT), *few]))
    sample, listed = rows.sample(listed, _LEAST_NEIGHBOURS)
    return RobustLinkage(1, metric=metric).fit(sample).layout_, listed


def spread_out(xy: Floats) -> Floats:
    """Rows that share a place are scattered about it, so that they can be seen."""
    places, which, counts = np.unique(xy @ [1, 1j], return_inverse=True, return_counts=True)
    if len(places) in (1, len(xy)):
        return xy
    gaps = nearest_neighbors(np.column_stack([places.real, places.imag]), min(4, len(places) - 1))[
        0
    ]
    # A place on its own must not spill over its neighbours.
    radii = np.minimum(gaps[:, -1], 0.01 * np.ptp(xy)) * (counts > 1) / 2
    return xy + radii[which, np.newaxis] * np.random.default_rng(0).standard_normal(xy.shape)
