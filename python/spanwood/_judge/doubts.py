"""Reasons to doubt a fit, each with the next thing to try. They need nothing but the model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.types import Ints
from .._input.coordinates import latitude_and_longitude
from .report import percent, shortened

Doubts = Iterator[tuple[str, str]]

# Each bound trades a missed warning against a needless one.
_MOST_OUTLIERS = 0.4
_MOST_IN_ONE = 0.9
_TINY_CLUSTER = 10
_CLOSE_RIVAL = 0.97  # of the best number's strength
_DECISIVE = 0.9
_LEAST_STEADY = 0.75  # strength
_NEAR_TIE = 0.99  # of the best number's strength
_SAME_ANSWER = 1.3  # numbers of clusters within this factor
_DOMINANT_SPREAD = 10  # times that of the median other column
_LEAST_LEAD = 1.2  # of a fuzzy row's largest membership over an equal share
_ROWS_FOR_SPREAD = 2000


def _first_option(model: Any, **advice: str) -> str:
    """The advice for the first of these parameters that the model has."""
    return next((text for name, text in advice.items() if hasattr(model, name)), "RobustLinkage")


def _of_sizes(model: Any, sizes: Ints, n_rows: int) -> Doubts:
    k, clustered = len(sizes), int(sizes.sum())
    if n_rows - clustered > _MOST_OUTLIERS * n_rows:
        yield (
            f"{percent(1 - clustered / n_rows)} of the rows are outliers.",
            _first_option(
                model,
                assign_outliers="assign_outliers=True, which gives every row a cluster",
                min_samples="a lower min_samples, or RobustLinkage, which labels every row",
                alpha="a lower alpha",
            ),
        )
    asked = getattr(model, "n_clusters", None)
    if k == 1 and asked != 1:
        yield (
            "It found no division into groups.",
            _first_option(
                model,
                n_clusters="setting n_clusters, and checking the result with sw.stability",
                min_cluster_size="a lower min_cluster_size",
            ),
        )
    elif isinstance(asked, int) and k < asked:
        yield f"It found {k} of the {asked} clusters asked for.", f"n_clusters={max(k, 1)}"
    if k > 1 and sizes.max() > _MOST_IN_ONE * clustered:
        yield (
            f"One cluster holds {percent(sizes.max() / clustered)} of the clustered rows, so the "
            "others may be only strays.",
            _first_option(
                model,
                min_cluster_size="a higher min_cluster_size",
                n_clusters="sw.profile, to see what the small clusters are",
            ),
        )
    elif k >= _TINY_CLUSTER and 2 * (tiny := int((sizes < _TINY_CLUSTER).sum())) > k:
        yield (
            f"{tiny:,} of the clusters have fewer than {_TINY_CLUSTER} rows.",
            _first_option(
                model, min_cluster_size="a higher min_cluster_size", n_clusters="fewer clusters"
            ),
        )


def _of_number(model: Any, k: int, candidates: dict[int, float]) -> Doubts:
    given = getattr(model, "n_clusters", None) is not None
    if not candidates:
        if given and k > 1:
            yield (
                "The number of clusters was set, not found in the data.",
                "sw.stability(model, X), to see whether these clusters come back",
            )
        return
    best, *others = candidates
    # Clusters that are beyond doubt can always be joined into fewer, which is no rival answer.
    others = [other for other in others if other > best or candidates[best] < _DECISIVE]
    rivals = [other for other in others if candidates[other] >= _CLOSE_RIVAL * candidates[best]]
    if given and all(max(k, other) > _SAME_ANSWER * min(k, other) for other in candidates):
        yield f"The data suggest k = {best}, and give little sign of {k}.", f"model.recut({best})"
    elif not given and rivals:
        yield (
            f"k = {rivals[0]} fits about as well as {best}.",
            f"model.recut({rivals[0]}), and sw.plot.evidence(model)",
        )


def _of_steadiness(k: int, candidates: dict[int, float]) -> Doubts:
    if k == 1 or k != next(iter(candidates), None):
        return
    best, second, *_ = *candidates.values(), 0
    if best < _LEAST_STEADY or second > _NEAR_TIE * best:
        cause = "are little clearer than chance" if best < _LEAST_STEADY else "only just won"
        yield (
            f"The partition is not steady: these clusters {cause}, so a few rows can change them.",
            "sw.stability(model, X), to see which clusters come back",
        )


def _of_columns(model: Any) -> Doubts:
    if hasattr(model, "_column_doubts"):
        yield from model._column_doubts()
    if getattr(model, "metric", None) != "euclidean" or getattr(model, "metric_params", None):
        return
    names = list(getattr(model, "feature_names_in_", ()))
    if len(names) == 2 and latitude_and_longitude(names):
        units = " and haversine_units='degrees'" * hasattr(model, "haversine_units")
        yield (
            "The columns look like latitude and longitude, but were measured as a flat plane.",
            f"metric='haversine'{units}, with latitude first",
        )
        return
    rows = getattr(getattr(model, "_source", None), "values", None)
    if not isinstance(rows, np.ndarray) or rows.shape[1] < 2:
        return
    sample = rows[:: 1 + len(rows) // _ROWS_FOR_SPREAD].astype(np.float64)
    spreads = (sample / (np.abs(sample).max() or 1)).std(axis=0)
    j = int(spreads.argmax())
    others = np.delete(spreads, j)
    others = others[others > 0]
    dominant = len(others) and spreads[j] > _DOMINANT_SPREAD * np.median(others)
    if dominant and spreads[j] ** 2 > (others**2).sum():
        yield (
            f"Column {shortened(names[j]) if names else j!r} varies far more than the others, so "
            "it decides most distances.",
            "metric='seuclidean' if the columns are in different units",
        )


def _of_convergence(model: Any) -> Doubts:
    if getattr(model, "n_iter_", -1) == getattr(model, "max_iter", None):
        yield "It stopped at max_iter, and may not have settled.", "a higher max_iter"
    memberships = getattr(model, "memberships_", None)
    if memberships is not None and (k := memberships.shape[1]) > 1:
        lead = memberships.max(axis=1).mean() * k
        if lead < _LEAST_LEAD:
            yield "Rows belong almost equally to all clusters.", "an m nearer to 1"


def doubts_about(model: Any, sizes: Ints, n_rows: int, candidates: dict[int, float]) -> Doubts:
    yield from _of_columns(model)
    yield from _of_convergence(model)
    yield from _of_sizes(model, sizes, n_rows)
    yield from _of_steadiness(len(sizes), candidates)
    yield from _of_number(model, len(sizes), candidates)
