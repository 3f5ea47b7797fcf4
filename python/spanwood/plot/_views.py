"""Two coordinates for each row: its own columns, a map, principal components or a layout."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.extras import import_extra
from .._base.types import Floats, Ints, TableLike
from .._input.clusterings import Clusters, clustered_rows, final_step, metric_of, takes_radians
from .._input.coordinates import latitude_and_longitude
from .._input.tables import column_names
from .._input.times import DATE_KINDS, TIME_KINDS
from .._neighbours.training_rows import TrainingRows, read_clustered
from .._tree.model import TreeModel
from .._tree.schema import Column, chosen_columns
from ._canvas import literal
from ._projections import (
    LAYOUT_METRICS,
    as_vectors,
    keeps_apart,
    principal_components,
    read_columns,
    sampled_layout,
    spread_out,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_LEAST_FOR_LAYOUT = 60  # fewer rows have too few neighbours to say more than their components
_MOST_STRETCH = 3  # columns whose ranges differ more get a scale each
_LEAST_SAVING = 60  # in degrees; a map that would narrow by less keeps its usual edges
_LEAST_COSINE = 0.2  # of the latitude, so that a polar map does not become a line


def label_axis(side: Axis, name: str, kind: str) -> None:
    side.set_label_text(literal(name))
    if kind in DATE_KINDS:
        dates = import_extra("matplotlib.dates", "plot")
        # Matplotlib counts days since 1970 too.
        side.set_major_locator(locator := dates.AutoDateLocator())
        side.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif kind in TIME_KINDS:
        side.set_label_text(f"{literal(name)} (days)")
    elif kind == "longitude":
        side.set_major_formatter(lambda x, _: f"{(x + 180) % 360 - 180:.8g}")
    elif kind == "bare":
        side.set_ticks([])


class View(NamedTuple):
    xy: Floats
    names: Sequence[str]
    kinds: Sequence[str] = ("plain", "plain")
    """A column's kind, "longitude", or "bare" for an axis whose numbers mean nothing."""
    aspect: float | None = None
    rows: Ints | None = None
    """Which rows are drawn, if not all."""

    def frame(self, ax: Axes) -> None:
        for side, name, kind in zip((ax.xaxis, ax.yaxis), self.names, self.kinds, strict=True):
            label_axis(side, name, kind)
        if self.aspect:
            ax.set_aspect(self.aspect, adjustable="datalim")


def _map(places: Floats) -> View:
    """It is cut at the widest gap in longitude, so the date line need not split a cluster."""
    latitude, longitude = places.T
    known = longitude[np.isfinite(longitude)]
    around = np.sort(known % 360)
    gaps = np.diff(around, append=around[0] + 360)
    if gaps.max() > 360 - np.ptp(known) + _LEAST_SAVING:
        longitude = longitude % 360 - 360 * (longitude % 360 > around[gaps.argmax()])
        longitude -= 360 * np.round(np.nanmedian(longitude) / 360)
    aspect = 1 / max(_LEAST_COSINE, np.cos(np.radians(np.nanmedian(latitude))))
    xy = np.column_stack([longitude, latitude])
    return View(xy, ["longitude", "latitude"], ["longitude", "plain"], aspect)


def _own_columns(columns: list[Column], values: Floats, *, by_metric: bool = False) -> View:
    names, kinds = [c.name for c in columns], [c.kind for c in columns]
    if not np.isfinite(values).all(axis=1).any():
        raise ValueError(f"no row has a value in {' and '.join(map(repr, names))}")
    if len(columns) == 1:
        # Rows at one height would hide each other, and how many they are.
        heights = np.random.default_rng(0).random(len(values))
        return View(np.column_stack([values, heights]), [names[0], ""], [kinds[0], "bare"])
    order = [0, 1] if by_metric else latitude_and_longitude(names)
    if order and not (np.abs(values[:, order]) > [90, 360]).any():
        return _map(values[:, order])
    spans = np.nanmax(values, axis=0) - np.nanmin(values, axis=0)
    alike = kinds == ["plain", "plain"] and spans.max() < _MOST_STRETCH * spans.min()
    return View(values, names, kinds, 1 if alike else None)


def column_view(X: TableLike, chosen: Sequence[str | int]) -> View:
    columns, values = read_columns(X)
    places = chosen_columns("columns", chosen, column_names(X), len(columns))
    if len(places) not in (1, 2) or not all(_is_numeric(columns[j]) for j in places):
        raise ValueError(f"columns must be one or two columns of numbers or dates, got {chosen!r}")
    return _own_columns([columns[j] for j in places], values[:, places].astype(np.float64))


def _is_numeric(column: Column) -> bool:
    return column.levels is None and column.kind != "unused"


def _used_columns(X: TableLike, source: Any) -> tuple[list[Column], Floats]:
    """Without names of rows, and without what a tree model has set aside."""
    model = final_step(source)
    known = model.tree_._columns if isinstance(model, TreeModel) else []
    columns, values = read_columns(X, known)
    aside = {column.name for column in known if column.kind == "unused"}
    used = [j for j, c in enumerate(columns) if c.kind != "unused" and c.name not in aside]
    if not used:
        raise ValueError("X has no column to draw: all of them name rows, or were set aside")
    return [columns[j] for j in used], values if len(used) == len(columns) else values[:, used]


def _plain_view(columns: list[Column], values: Floats, source: Any, metric: Any) -> View | None:
    if len(columns) > 2 or not all(map(_is_numeric, columns)):
        return None
    on_sphere = metric == "haversine" and len(columns) == 2
    values = np.degrees(values) if on_sphere and takes_radians(source) else values
    return _own_columns(columns, values.astype(np.float64), by_metric=on_sphere)


def _components(vectors: Floats) -> View:
    xy, shares = principal_components(vectors)
    names = [f"principal component {j + 1} ({shares[j]:.0%} of variance)" for j in (0, 1)]
    return View(xy, names)


def layout_view(xy: Floats, rows: Ints | None, n_rows: int) -> View:
    sampled = rows is not None and len(rows) < n_rows
    note = f"layout of {len(xy):,} of the {n_rows:,} rows" if sampled else "layout"
    names = [f"{note}: neighbours lie together, but the gaps mean little", ""]
    return View(spread_out(xy), names, ["bare", "bare"], 1, rows)


def flat_view(X: TableLike, source: Any) -> View:
    """A view in which lengths mean something."""
    metric, params = metric_of(source)
    columns, values = _used_columns(X, source)
    plain = _plain_view(columns, values, source, metric)
    return plain or _components(as_vectors(columns, values, metric, params))


class Space(NamedTuple):
    """The rows as a model compares them."""

    rows: TrainingRows
    """Vectors, sparse rows or distances."""
    metric: str
    plain: View | None
    """Their own columns, if those are one or two."""


def _column_weights(model: Any) -> Floats:
    """Those of k-means and its kin, or none."""
    if len(by_split := getattr(model, "split_weights_", ())):
        return np.mean(by_split, axis=0)
    weights: Floats = getattr(model, "column_weights_", np.empty(0))
    return weights if len(set(weights)) > 1 else np.empty(0)


def space_of(X: TableLike, source: Any, n_rows: int, metric: str | None = None) -> Space:
    chosen, params = metric_of(source) if metric is None else (metric, None)
    given, plain = read_clustered(X, chosen, n_rows), None
    if given.coordinates is not None and len(given) == n_rows and given.shape[1] <= 2:
        with suppress(ValueError):  # they may be texts, which a pipeline turns into numbers
            plain = _plain_view(*_used_columns(X, source), source, chosen)
    rows = read_clustered(clustered_rows(source, X), chosen, n_rows)
    if len(rows) != n_rows:
        raise ValueError(f"there are {n_rows} labels for {len(rows)} rows")
    if rows.coordinates is None:
        return Space(rows, rows.metric or (chosen if chosen == "cosine" else "euclidean"), plain)
    columns, values = _used_columns(rows.coordinates, source)
    unitless = isinstance(model := final_step(source), TreeModel)
    if metric is None and len(weights := _column_weights(model)) == len(columns):
        params = {"w": weights / (weights.max() or 1)}
    return Space(
        read_clustered(as_vectors(columns, values, chosen, params, unitless=unitless), None),
        chosen if chosen in LAYOUT_METRICS else "euclidean",
        plain or _plain_view(columns, values, source, chosen),
    )


def has_layout(model: Any) -> bool:
    # Asking the class keeps the layout from being computed before it is needed.
    return hasattr(type(model), "layout_") and model._graph is not None


def clear_components(space: Space, codes: Ints) -> View | None:
    """The principal components, if the clusters can be told apart in them."""
    if space.rows.coordinates is None:
        return None
    flat = _components(space.rows.coordinates)
    return flat if len(codes) < _LEAST_FOR_LAYOUT or keeps_apart(flat.xy, codes) else None


def cluster_view(
    X: TableLike, source: Any, clusters: Clusters, metric: str | None, wanted: str
) -> View:
    """The plainest view in which the clusters can be told apart, unless another is `wanted`."""
    model, n = final_step(source), len(clusters.codes)
    space = space_of(X, source, n, metric)
    if wanted == "pca":
        if space.rows.coordinates is None:
            raise ValueError("view='pca' needs dense rows; distances and sparse rows get a layout")
        return _components(space.rows.coordinates)
    if wanted == "auto" and (flat := space.plain or clear_components(space, clusters.codes)):
        return flat
    if metric is None and has_layout(model):
        return layout_view(model.layout_, None, n)
    return layout_view(*sampled_layout(space.rows, clusters, space.metric), n)
