"""The description of each cluster."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.types import Floats, Ints
from .._input.clusterings import Clusters
from .._judge.profile import first_distinct
from ..plot._colours import PALETTE, colours_apart
from ..plot._framing import middle_of
from .columns import ComparedTable, Comparison
from .layers import Layer
from .places import Neighbourhood
from .rules import Outcome, outcomes_of, rules_of, sql_of
from .sample import Sample
from .words import Word, WordCounts

N_EXAMPLES = 3
_MOST_DESCRIBED, _MOST_IN_OTHER_LAYERS = 1000, 200
_N_COLUMNS, _N_COLUMNS_OF_SEGMENTS = 4, 40
_WORDS_IN_NAME, _COLUMNS_IN_NAME = 3, 2
_LEAST_NAMING_STRENGTH = 0.3
_LEAST_NAMED_SHARE = 0.3  # of its texts; a name whose words are in fewer ends in "etc."
_ROWS_TRIED = 200  # in search of examples that differ


@dataclass
class Card:
    """Rows are given by their places in the sample, and clusters by their codes."""

    code: int
    label: Any
    size: int
    name: str = ""
    middle: Floats | None = None
    inside: float = 1.0
    """The share of its rows' neighbours that are in no other cluster."""
    typical: list[int] = field(default_factory=list)
    borderline: list[tuple[int, int | None]] = field(default_factory=list)
    """Each with the other cluster that it lies next to."""
    nearest: list[int] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)
    columns: list[Comparison] = field(default_factory=list)
    rules: list[list[str]] = field(default_factory=list)
    outcome: Outcome | None = None


@dataclass
class DescribedLayer:
    layer: Layer
    codes: Ints
    """Of the sample."""
    cards: dict[int, Card]
    """Largest first."""
    colours: list[int]
    mixed: float
    """The share of clustered rows with at least half their neighbours in other clusters."""
    sql: dict[str, str]

    @property
    def n_outliers(self) -> int:
        return len(self.layer.clusters.codes) - int(self.layer.sizes.sum())

    @property
    def some_outliers(self) -> list[int]:
        rows = np.flatnonzero(self.codes < 0)
        return rows[:: 1 + len(rows) // (2 * N_EXAMPLES)].tolist()


@dataclass
class Describer:
    sample: Sample
    xy: Floats
    neighbourhood: Neighbourhood
    table: ComparedTable
    words: WordCounts | None
    texts: list[str] | None
    names_from_columns: bool

    def describe(self, layer: Layer, names: Mapping[Any, str] | None) -> DescribedLayer:
        """`names` is None for all but the model's own layer."""
        clusters = Clusters(layer.clusters.labels, layer.clusters.codes[self.sample.rows])
        most = _MOST_IN_OTHER_LAYERS if names is None else _MOST_DESCRIBED
        largest, everyone = (
            np.argsort(-layer.sizes, kind="stable")[:most].tolist(),
            clusters.members(),
        )
        labels = clusters.labels.tolist()
        cards = {code: Card(code, labels[code], int(layer.sizes[code])) for code in largest}
        members = {code: everyone[code] for code in largest if len(everyone[code])}
        foreign = self.neighbourhood.foreign_shares(clusters)
        for code, nearest in self.neighbourhood.nearest_clusters(members, clusters.codes).items():
            card, rows = cards[code], members[code]
            card.nearest, card.inside = nearest, 1 - float(foreign[rows].mean())
            drawn = self.xy[rows][np.isfinite(self.xy[rows]).all(axis=1)]
            card.middle = middle_of(drawn) if len(drawn) else None
            self._add_examples(card, rows, foreign, clusters.codes)
        self._add_contrasts(cards, clusters, members, layer)
        taken: dict[str, list[str]] = {}
        for card in cards.values():
            card.name = (names or {}).get(card.label) or self._name(card, taken)
        weights = self.sample.weights * (clusters.codes >= 0)
        mixed = float(weights[foreign >= 0.5].sum() / (weights.sum() or 1))
        colours = _colours(len(labels), cards)
        return DescribedLayer(layer, clusters.codes, cards, colours, mixed, sql_of(layer.model))

    def _add_examples(self, card: Card, rows: Ints, foreign: Floats, codes: Ints) -> None:
        """Typical rows lie near the cluster's centre, among its own rows."""
        order = rows[np.lexsort((self.neighbourhood.off_centre(rows), foreign[rows]))].tolist()
        key = self.texts.__getitem__ if self.texts else self.neighbourhood.key_of
        card.typical = first_distinct(order[:_ROWS_TRIED], key, N_EXAMPLES).tolist()
        # With the typical rows in front, none of them or their copies is taken again.
        taken = len(card.typical)
        outermost = card.typical + order[::-1][:_ROWS_TRIED]
        edge = first_distinct(outermost, key, taken + N_EXAMPLES)[taken:].tolist()
        rival = self.neighbourhood.rival_of
        card.borderline = [(row, rival(row, codes) if foreign[row] else None) for row in edge]

    def _add_contrasts(
        self, cards: dict[int, Card], clusters: Clusters, members: dict[int, Ints], layer: Layer
    ) -> None:
        rules, outcomes = rules_of(layer.model), outcomes_of(layer.model)
        count = _N_COLUMNS_OF_SEGMENTS if rules else _N_COLUMNS
        columns = self.table.compare(clusters, members, count)
        words = self.words.telling(clusters, list(members)) if self.words else {}
        for code, card in cards.items():
            card.words, card.columns = words.get(code, []), columns.get(code, [])
            card.rules, card.outcome = rules.get(code, []), outcomes.get(code)

    def _name(self, card: Card, taken: dict[str, list[str]]) -> str:
        """If a larger cluster has the same, it adds the first thing that differs."""
        if isinstance(card.label, str) and card.label != str(card.code):
            return card.label
        traits = [word.text for word in card.words]
        name = ", ".join(traits[:_WORDS_IN_NAME])
        if not traits and self.names_from_columns:
            traits = [entry.phrase for entry in card.columns]
            strong = sum(entry.strength >= _LEAST_NAMING_STRENGTH for entry in card.columns)
            name = ", ".join(traits[: min(strong, _COLUMNS_IN_NAME)])
        while name in taken and (own := [trait for trait in traits if trait not in taken[name]]):
            name, traits = f"{name}, {own[0]}", [trait for trait in traits if trait != own[0]]
        if name:
            taken[name] = traits
        is_partial = 0 < sum(word.own for word in card.words[:_WORDS_IN_NAME]) < _LEAST_NAMED_SHARE
        return name + ", etc." * is_partial


def _colours(n_clusters: int, cards: dict[int, Card]) -> list[int]:
    colours = np.arange(n_clusters) % len(PALETTE)
    placed = {code: card.middle for code, card in cards.items() if card.middle is not None}
    if n_clusters > len(PALETTE) and placed:
        colours[list(placed)] = colours_apart(np.array(list(placed.values())))
    return colours.tolist()
