"""A model's clusters, and the coarser and finer ones that it offers."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Ints, TableLike
from .._hierarchy.hdbscan import HDBSCAN
from .._input.clusterings import Clusters, clustered_rows, final_step, read_clusters
from .._robust.robust_linkage import RobustLinkage
from .._tree.segmenter import Segmenter

_MOST_OTHERS = 4
_PARTS_OF_CLUSTER = 3  # in the finest layer, where the data suggest none finer than the model's
_HDBSCAN_STEPS = (4, 16, 64)  # multiples of its min_cluster_size


class Layer(NamedTuple):
    clusters: Clusters
    sizes: Ints
    model: Any
    """The model whose own clusters these are, if there is one."""


def _layer(clusters: Clusters, model: Any = None) -> Layer:
    return Layer(clusters, clusters.sizes, model)


def _segments(model: Segmenter, X: TableLike) -> Layer:
    """The rules are the segments, so they also sort a table that the fit did not see."""
    numbers = model._shown_labels(np.arange(model.n_clusters_))
    return _layer(Clusters(numbers, model.predict(X)), model)


def own_layer(source: Any, X: TableLike, n_rows: int) -> Layer:
    model = final_step(source)
    if isinstance(model, Segmenter) and hasattr(model, "tree_"):
        return _segments(model, clustered_rows(source, X))
    return _layer(read_clusters(source, X, n_rows), model if hasattr(model, "fit") else None)


def _robust_layers(model: RobustLinkage, count: int) -> list[Layer]:
    by_count = {int(labels.max()) + 1: labels for labels in model.cluster_layers_}
    counts = [k for k in model.candidates_ if k in by_count and k != count][:_MOST_OTHERS]
    found = [by_count[k] for k in counts]
    if count > 1 and max(counts, default=0) < count:
        with suppress(ValueError):  # there are too few rows
            found[_MOST_OTHERS - 1 :] = [model.recut(_PARTS_OF_CLUSTER * count).all_labels_]
    return [_layer(Clusters(np.arange(labels.max() + 1), labels)) for labels in found]


def _segment_layers(model: Segmenter, X: TableLike, count: int) -> list[Layer]:
    found = []
    for k in [k for k in model.candidates_ if k not in (1, count)][:_MOST_OTHERS]:
        with suppress(ValueError):  # the model's limits on rules or sizes forbid it
            found.append(_segments(model.recut(k), X))
    return found


def _others(source: Any, X: TableLike, count: int) -> list[Layer]:
    model = final_step(source)
    if isinstance(model, Segmenter) and model._table is not None:
        return _segment_layers(model, clustered_rows(source, X), count)
    if isinstance(model, RobustLinkage) and model._graph is not None:
        return _robust_layers(model, count)
    if isinstance(model, HDBSCAN):
        sizes = [step * model.min_cluster_size for step in _HDBSCAN_STEPS]
        recuts = [model.recut(cluster_selection_method="leaf"), *map(model.recut, sizes)]
        return [_layer(read_clusters(recut)) for recut in recuts]
    return []


def all_layers(source: Any, X: TableLike, own: Layer) -> list[Layer]:
    """From coarse to fine, with one for each number of clusters."""
    found = {len(layer.sizes): layer for layer in _others(source, X, len(own.sizes))}
    found = {k: layer for k, layer in found.items() if k > 1} | {len(own.sizes): own}
    return [found[k] for k in sorted(found)]
