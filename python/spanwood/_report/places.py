"""Where the rows lie: on the map, and among each other."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import row_norms

from .. import _core
from .._base.execution import running
from .._base.types import Floats, Ints
from .._input.clusterings import Clusters
from .._input.tables import as_rows
from .._robust.robust_linkage import RobustLinkage
from .._space.distances import engine_metric
from ..plot._views import Space, View, clear_components, has_layout, layout_view

N_NEIGHBOURS = 10
_REPRESENTATIVES = 8  # of each cluster, to find the clusters that are nearest to it
_MOST_NEAREST = 3


def map_of(space: Space, model: Any, rows: Ints, codes: Ints) -> View:
    """Of the sampled rows."""
    if space.plain:
        return space.plain
    if has_layout(model):
        return layout_view(model.layout_[rows], None, len(rows))
    if flat := clear_components(space, codes):
        return flat
    jobs = _threads_of(model)
    fitted = RobustLinkage(1, metric=space.metric, n_jobs=jobs).fit(space.rows.as_given)
    return layout_view(fitted.layout_, None, len(rows))


def _threads_of(model: Any) -> int | None:
    return getattr(model, "n_jobs", None)


class Neighbourhood:
    """Each row's nearest rows: as the model compares them or, for bare distances, on the map."""

    def __init__(self, space: Space, view: View, model: Any) -> None:
        points, metric = space.rows.values, space.metric
        if points is None or "longitude" in view.kinds:
            points, metric = np.nan_to_num(view.xy * [1, view.aspect or 1]), "euclidean"
        elif sparse.issparse(points):
            points = as_rows(points, finite=False).copy()
            points.data = np.nan_to_num(points.data, posinf=0, neginf=0)
            points, metric = normalize(points) if metric == "cosine" else points, "euclidean"
        self._points, self._metric, self._jobs = points, metric, _threads_of(model)
        self.nearest = self._search(points, N_NEIGHBOURS)

    def _search(self, points: Any, count: int) -> Ints:
        if (count := min(count, points.shape[0] - 1)) < 1:
            return np.empty((points.shape[0], 0), np.int64)
        with running(self._jobs) as run:
            metric = engine_metric(self._metric, {})
            return _core.nearest_neighbors(as_rows(points), None, count, metric, True, run)[0][1]

    def off_centre(self, rows: Ints) -> Floats:
        """Ranks these rows as their distances from their mean do."""
        points = self._points[rows]
        centre = np.asarray(points.mean(axis=0)).ravel()
        if sparse.issparse(points):
            return row_norms(points, squared=True) - 2 * (points @ centre)
        points = points - centre
        return row_norms(points / (np.abs(points).max() or 1), squared=True)

    def key_of(self, row: int) -> bytes:
        """Copies have the same."""
        point = self._points[row : row + 1]
        return (
            point.indices.tobytes() + point.data.tobytes()
            if sparse.issparse(point)
            else point.tobytes()
        )

    def foreign_shares(self, clusters: Clusters) -> Floats:
        """For each row, the share of its neighbours that are in other clusters.

        A row of a small cluster counts only as many neighbours as the cluster could give it.
        """
        codes = clusters.codes.astype(np.int32)
        counted = np.clip(np.r_[clusters.sizes, 0] - 1, 1, N_NEIGHBOURS)[codes]
        around = codes[self.nearest]
        foreign = (around != codes[:, np.newaxis]) & (around >= 0)
        foreign &= np.arange(around.shape[1]) < counted[:, np.newaxis]
        return np.count_nonzero(foreign, axis=1) / counted

    def rival_of(self, row: int, codes: Ints) -> int | None:
        """The other cluster that has most of the row's neighbours."""
        others = [code for code in codes[self.nearest[row]].tolist() if 0 <= code != codes[row]]
        return max(others, key=others.count, default=None)

    def nearest_clusters(self, members: dict[int, Ints], codes: Ints) -> dict[int, list[int]]:
        """First those that hold most of a cluster's neighbours, and then the closest others."""
        names, k = list(members), len(members)
        if k < 2:
            return {cluster: [] for cluster in names}
        places = np.full(codes.max() + 2, k, np.int32)
        places[names] = np.arange(k)
        own = places[codes]
        pairs = own[:, np.newaxis] * (k + 1) + own[self.nearest]
        links = np.bincount(pairs.ravel(), minlength=(k + 1) ** 2).reshape(k + 1, -1)[:k, :k]
        votes = self._votes(list(members.values()))
        scores = links + votes / (1 + votes.max())
        np.fill_diagonal(scores, 0)
        best = np.argsort(-scores, axis=1, kind="stable")[:, :_MOST_NEAREST]
        return {
            name: [names[to] for to in best[at] if scores[at, to]] for at, name in enumerate(names)
        }

    def _votes(self, members: list[Ints]) -> Floats:
        """A few rows of each cluster vote for the nearest such rows of the others."""
        chosen = [rows[:: math.ceil(len(rows) / _REPRESENTATIVES)] for rows in members]
        owners = np.repeat(np.arange(len(chosen)), [len(rows) for rows in chosen])
        around = owners[self._search(self._points[np.concatenate(chosen)], 4 * _REPRESENTATIVES)]
        foreign = around != owners[:, np.newaxis]
        votes = np.zeros((len(chosen), len(chosen)))
        np.add.at(
            votes, (owners[:, np.newaxis], around), foreign / np.maximum(1, foreign.cumsum(axis=1))
        )
        return votes
