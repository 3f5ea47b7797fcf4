"""The data that the page's script draws and searches, as JSON."""

import json
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats, Ints
from .._input.times import DATE_KINDS
from ..plot._colours import PALETTE
from ..plot._framing import near_the_rest
from .cards import DescribedLayer
from .cells import clipped
from .survey import Survey

_STEPS = 10**6  # across the first view; whole numbers are short, and quick to write
_BLURRED_STEPS = 200
_MILLISECONDS_A_DAY = 86_400_000
_BYTES_OF_TEXT, _SHORTEST_CLIP, _LONGEST_CLIP = 4_000_000, 160, 2000


class MapData(NamedTuple):
    json: str
    n_rows: int
    n_far: int
    n_placeless: int
    n_unseen: int
    """Of the model's own clusters, those that have no dot."""
    clip: int | None
    """The length to which texts were cut, if any was."""


def _to_json(data: Any) -> str:
    """Without "<", it cannot end the script element that holds it."""
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


class _Axis:
    def __init__(self, name: str, kind: str, values: Floats, *, blurred: bool) -> None:
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        span, self._blurred = high - low or abs(low) or 1.0, blurred and kind != "bare"
        self._name, self._kind, self._origin, self._span = name, kind, low, span
        self._n_steps = _BLURRED_STEPS if self._blurred else _STEPS

    def steps(self, values: Floats) -> list[int | None]:
        steps = np.round((values - self._origin) / self._span * self._n_steps)
        known = np.isfinite(steps)
        whole = np.clip(np.where(known, steps, 0), -1e15, 1e15).astype(np.int64)
        return (whole if known.all() else np.where(known, whole, np.array(None))).tolist()

    def settings(self, unit: float) -> dict[str, Any]:
        """Blurred, it keeps only its length beside the other axis', which is measured in `unit`."""
        is_date = self._kind in DATE_KINDS
        scale = _MILLISECONDS_A_DAY if is_date else 1
        origin, span = (
            (0, self._span / unit) if self._blurred else (self._origin * scale, self._span * scale)
        )
        kind = "bare" if self._blurred else "date" if is_date else self._kind
        shown = {"name": self._name * (kind != "bare"), "kind": kind}
        return shown | {"origin": origin, "step": span / self._n_steps, "steps": self._n_steps}


def map_data(survey: Survey, room: int, noun: str, n_earlier: int) -> MapData:
    """Of as many of the sample's rows as fit in `room` bytes."""
    view, sample, fields, blurred = survey.view, survey.sample, survey.fields, not survey.raw_values
    placed = np.isfinite(view.xy[:, 0]) & np.isfinite(view.xy[:, 1])
    near = placed.copy()
    near[placed] = near_the_rest(view.xy[placed])
    sides = zip(view.names, view.kinds, view.xy[near].T, strict=True)
    axes = [_Axis(name, kind, values, blurred=blurred) for name, kind, values in sides]
    lengths = np.array([max(map(len, texts)) for texts in fields.values()])
    n_long = len(placed) * max(1, int(np.sum(lengths > _SHORTEST_CLIP)))
    clip = int(np.clip(_BYTES_OF_TEXT // n_long, _SHORTEST_CLIP, _LONGEST_CLIP))
    is_cut = bool((lengths > clip).any())
    fields = {name: clipped(texts, clip) for name, texts in fields.items()} if is_cut else fields

    def names_of(layer: DescribedLayer) -> list[list[Any]]:
        cards = [card for card in layer.cards.values() if card.middle is not None]
        middles = np.array([card.middle for card in cards]).reshape(-1, 2)
        places = (axis.steps(side) for axis, side in zip(axes, middles.T, strict=True))
        return [[card.code, card.name, *xy] for card, *xy in zip(cards, *places, strict=True)]

    def of_rows(kept: Ints) -> dict[str, Any]:
        if blurred:  # no dot may be traced to its row
            kept = kept[np.lexsort(view.xy[kept].T)]
        listed = kept.tolist()
        whole = len(listed) == len(placed)
        return {
            "noun": noun,
            "rows": None if blurred else sample.rows[kept].tolist(),
            "latest": (sample.rows[kept] >= n_earlier).astype(int).tolist() if n_earlier else None,
            "axes": [
                axis.settings(axes[0]._span) | {"values": axis.steps(side)}
                for axis, side in zip(axes, view.xy[kept].T, strict=True)
            ],
            "layer": survey.place,
            "aspect": view.aspect,
            "palette": PALETTE,
            "fields": [
                [name, texts if whole else [texts[row] for row in listed]]
                for name, texts in fields.items()
            ],
            "layers": [
                {
                    "codes": layer.codes[kept].tolist(),
                    "labels": [str(label) for label in layer.layer.clusters.labels.tolist()],
                    "sizes": layer.layer.sizes.tolist(),
                    "colours": layer.colours,
                    "names": names_of(layer),
                }
                for layer in survey.layers
            ],
        }

    kept = np.arange(len(placed))
    while (size := len((text := _to_json(of_rows(kept))).encode(errors="replace"))) > room:
        if (count := int(0.95 * len(kept) * room / size)) < 1:
            break
        kept = np.sort(np.argsort(sample.turns, kind="stable")[:count])
    n_far, n_placeless = int((placed & ~near)[kept].sum()), int((~placed)[kept].sum())
    n_unseen = len(np.setdiff1d(np.flatnonzero(survey.own.layer.sizes), survey.own.codes[kept]))
    return MapData(text, len(kept), n_far, n_placeless, n_unseen, clip if is_cut else None)
