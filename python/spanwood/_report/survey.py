"""All that a report finds out about the rows, before any of it is worded or drawn."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._input.clusterings import Clusters
from .._neighbours.training_rows import TrainingRows, read_clustered
from .._tree.segmenter import Segmenter
from ..plot._views import Space, View, space_of
from .cards import DescribedLayer, Describer
from .cells import Fields, hover_of_sample
from .columns import ComparedTable
from .contents import Contents
from .layers import Layer
from .places import N_NEIGHBOURS, Neighbourhood, map_of
from .sample import Sample, draw_sample
from .words import WordCounts

LEAST_SUMMARISED = 10  # without raw values; the quartiles of fewer rows would give them away


class Survey(NamedTuple):
    sample: Sample
    view: View
    is_plain: bool
    """Whether the view shows the rows' own columns."""
    layers: list[DescribedLayer]
    place: int
    """Of the model's own layer."""
    fields: Fields
    has_words: bool
    raw_values: bool

    @property
    def own(self) -> DescribedLayer:
        return self.layers[self.place]


def _telling_columns(layer: DescribedLayer) -> list[str]:
    scores = Counter[str]()
    for card in layer.cards.values():
        scores.update({entry.column: entry.strength * card.size for entry in card.columns})
    return [name for name, _ in scores.most_common()]


def _space(X: Any, source: Any, model: Any, n_rows: int) -> Space:
    if isinstance(model, Segmenter) and len(model._set_aside) == model.n_features_in_:
        nowhere = np.zeros((n_rows, 2))  # every column was set aside
        return Space(read_clustered(nowhere, None), "euclidean", None)
    return space_of(X, source, n_rows)


def survey(
    source: Any,
    rows: TrainingRows,
    layers: Sequence[Layer],
    own: Layer,
    hover: Any,
    names: Mapping[Any, str],
    most_rows: int,
    *,
    raw_values: bool,
) -> Survey:
    sample, part = draw_sample(layers, most_rows), rows.as_given
    if len(sample.rows) < len(rows):
        part, kept = rows.sample(sample.rows, N_NEIGHBOURS)
        sample = sample.only(kept)
    listed = sample.rows
    codes = own.clusters.codes[listed]
    space = _space(part, source, own.model, len(listed))
    view = map_of(space, own.model, listed, codes)
    shown = hover_of_sample(hover, listed) if raw_values and hover is not None else None
    contents = Contents(read_clustered(part, rows.metric, len(listed)), shown, own.model, codes)
    texts = contents.texts if raw_values else None
    sampled = [Clusters(layer.clusters.labels, layer.clusters.codes[listed]) for layer in layers]
    describer = Describer(
        sample,
        view.xy,
        Neighbourhood(space, view, own.model),
        ComparedTable(contents.columns, sample.weights, 1 if raw_values else LEAST_SUMMARISED),
        WordCounts(texts, sampled, sample.weights) if texts else None,
        texts,
        names_from_columns=contents.named and "longitude" not in view.kinds,
    )
    described = [describer.describe(layer, names if layer is own else None) for layer in layers]
    place = [layer is own for layer in layers].index(True)
    fields = contents.fields(_telling_columns(described[place])) if raw_values else {}
    is_plain = space.plain is not None
    return Survey(sample, view, is_plain, described, place, fields, bool(texts), raw_values)
