"""Values such as -999 and 9999-12-31, which are written where there is no value."""

import re

import numpy as np

from .._base.types import Floats
from .readings import whole_days

# How far off a stand-in lies, in spans of the other values and in the mean steps between them.
# The steps spare a short list of prices, whose gaps are as wide as its span.
_LEAST_SPANS = 10
_LEAST_STEPS = 100


def _is_far_off(value: float, rest: Floats, *, dates: bool) -> bool:
    spans = max(rest[0] - value, value - rest[-1]) / (rest[-1] - rest[0])
    if dates:
        made_up = str(np.datetime64(int(value), "D")).endswith(("-01-01", "-12-31"))
    elif value < 0 <= rest[0]:  # no amount crosses zero, however wide its span
        made_up, spans = True, max(spans, 1)
    else:
        made_up = bool(re.fullmatch(r"-?99+(\.9+)?", f"{value:.15g}"))
    spans *= _LEAST_SPANS if made_up else 1  # then one span is enough
    real_zero = value == 0 and not dates
    return not real_zero and spans >= _LEAST_SPANS and spans * (len(rest) - 1) >= _LEAST_STEPS


def find_stand_ins(values: Floats, kind: str) -> tuple[float, ...]:
    """The lowest and highest values, for as long as they repeat and lie far off the rest."""
    ends = np.fmin.reduce(values), np.fmax.reduce(values)
    if kind in ("duration", "clock") or all(np.count_nonzero(values == end) < 2 for end in ends):
        return ()
    dates, present = kind != "plain", values[np.isfinite(values)].astype(float, copy=False)
    distinct, counts = np.unique(whole_days(present) if dates else present, return_counts=True)
    found: list[float] = []
    while True:
        for places in ([0, -1], [0], [-1]):  # both first, since each hides the other
            if len(distinct) - len(places) < 2 or (counts[places] < 2).any():
                continue
            rest = np.delete(distinct, places)
            if all(_is_far_off(value, rest, dates=dates) for value in distinct[places].tolist()):
                found += distinct[places].tolist()
                distinct, counts = rest, np.delete(counts, places)
                break
        else:
            return tuple(sorted(found))
