"""What the model itself says of its result, for the top of the page."""

import re
from typing import Any

import numpy as np

from .._core import SegmentDoubt
from .._judge.summary import Clusterer, Summary
from .layers import Layer


def _firm_share(own: Layer) -> float | None:
    """Of the clustered rows, those whose membership the model rates at a half or more."""
    rated = getattr(own.model, "all_probabilities_", getattr(own.model, "probabilities_", None))
    clustered = own.clusters.codes >= 0
    if rated is None or not clustered.any():
        return None
    return float(np.mean(rated[clustered] >= 0.5))


def _changes(model: Any) -> list[tuple[Any, ...]] | None:
    if not (getattr(model, "_n_earlier", 0) or getattr(model, "_was_edited", False)):
        return None
    return list(zip(*model.changes_._frame_columns().values(), strict=True))


def _plain_doubts(summary: Summary, noun: str) -> list[tuple[str, str]]:
    """The reader need not know what k is, and calls the clusters by one word."""
    found = []
    for reason, advice in summary.doubts:
        reason = re.sub(r"^k = (?=\d)", "A division into ", reason)
        reason = re.sub(r"(?<=suggest )k = (?=\d)", "a division into ", reason)
        found.append((re.sub(r"(?<= )cluster(?=s?[ ,])", noun, reason), advice))
    return found


def findings(own: Layer, noun: str, lazy_rows: int | None) -> dict[str, Any]:
    model, n_rows = own.model, len(own.clusters.codes)
    summary = model.summary() if isinstance(model, Clusterer) else None
    is_other = summary is not None and not np.array_equal(summary.sizes, own.sizes)
    return {
        "noun": noun,
        "n_rows": n_rows,
        "lazy_rows": lazy_rows if (lazy_rows or 0) > n_rows else None,
        "n_fitted": summary.sizes.sum() + summary.n_outliers if summary and is_other else None,
        "method": None if model is None else type(model).__name__,
        "candidates": summary.candidates if summary else [],
        "doubts": _plain_doubts(summary, noun) if summary else None,
        "notes": summary._notes if summary else (),
        "outcome_alike": SegmentDoubt.outcome_alike.name in getattr(model, "_doubts", ()),
        "firm": _firm_share(own),
        "n_earlier": getattr(model, "_n_earlier", 0),
        "changes": _changes(model),
    }
