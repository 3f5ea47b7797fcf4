"""Reasons to doubt a fit, each with the next thing to try. The engine finds them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .. import _core
from .._base.types import Ints
from .._input.coordinates import latitude_and_longitude
from .printing import percent, shortened

Doubts = Iterator[tuple[str, str]]


def _first_option(model: Any, **advice: str) -> str:
    """The advice for the first of these parameters that the model has."""
    return next((text for name, text in advice.items() if hasattr(model, name)), "RobustLinkage")


def _in_words(
    model: Any, k: int, best: int, doubt: tuple[_core.Doubt, int, float]
) -> tuple[str, str]:
    """A doubt of the engine's, and the next thing to try."""
    option, unsteady = partial(_first_option, model), "The partition is not steady: these clusters "
    comes_back = "sw.stability(model, X), to see which clusters come back"
    kind, number, share = doubt
    match kind:
        case _core.Doubt.dominant_column:
            names = getattr(model, "feature_names_in_", None)
            return (
                f"Column {number if names is None else shortened(names[number])!r} varies far more "
                "than the others, so it decides most distances.",
                "metric='seuclidean' if the columns are in different units",
            )
        case _core.Doubt.many_outliers:
            return f"{percent(share)} of the rows are outliers.", option(
                assign_outliers="assign_outliers=True, which gives every row a cluster",
                min_samples="a lower min_samples, or RobustLinkage, which labels every row",
                alpha="a lower alpha",
            )
        case _core.Doubt.no_division:
            return "It found no division into groups.", option(
                n_clusters="setting n_clusters, and checking the result with sw.stability",
                min_cluster_size="a lower min_cluster_size",
            )
        case _core.Doubt.fewer_than_asked:
            found = f"It found {number} of the {model.n_clusters} clusters asked for."
            return found, f"n_clusters={max(number, 1)}"
        case _core.Doubt.one_holds_most:
            held = f"One cluster holds {percent(share)} of the clustered rows"
            return f"{held}, so the others may be only strays.", option(
                min_cluster_size="a higher min_cluster_size",
                n_clusters="sw.profile, to see what the small clusters are",
            )
        case _core.Doubt.tiny_clusters:
            return f"{number:,} of the clusters have fewer than {_core.tiny_cluster} rows.", option(
                min_cluster_size="a higher min_cluster_size", n_clusters="fewer clusters"
            )
        case _core.Doubt.near_chance | _core.Doubt.only_just_won:
            near = kind is _core.Doubt.near_chance
            cause = "are little clearer than chance" if near else "only just won"
            return f"{unsteady}{cause}, so a few rows can change them.", comes_back
        case _core.Doubt.number_was_set:
            return (
                "The number of clusters was set, not found in the data.",
                "sw.stability(model, X), to see whether these clusters come back",
            )
        case _core.Doubt.number_unlikely:
            sign = f"The data suggest k = {number}, and give little sign of {k}."
            return sign, f"model.recut({number})"
        case _core.Doubt.close_rival:
            return (
                f"k = {number} fits about as well as {best}.",
                f"model.recut({number})"
                + ", and sw.plot.evidence(model)" * (not hasattr(model, "tree_")),
            )
        case _core.Doubt.flat_places:
            units = " and haversine_units='degrees'" * hasattr(model, "haversine_units")
            return (
                "The columns look like latitude and longitude, but were measured as a flat plane.",
                f"metric='haversine'{units}, with latitude first",
            )
        case _core.Doubt.stopped_early:
            return "It stopped at max_iter, and may not have settled.", "a higher max_iter"
        case _core.Doubt.even_memberships:
            return "Rows belong almost equally to all clusters.", "an m nearer to 1"


def doubts_about(model: Any, sizes: Ints, n_rows: int, candidates: dict[int, float]) -> Doubts:
    yield from getattr(model, "_column_doubts", tuple)()
    get = partial(getattr, model)
    asked, source, names = (
        get("n_clusters", None),
        get("_source", None),
        get("feature_names_in_", ()),
    )
    if get("_was_edited", False):
        asked = len(sizes)
    flat = get("metric", None) == "euclidean" and not get("metric_params", None)
    found = _core.doubts_about(
        sizes,
        n_rows,
        asked if isinstance(asked, int) else None,
        asked is not None,
        list(candidates.items()),
        source.values if source and flat else None,
        flat and len(names) == 2 and bool(latitude_and_longitude(list(names))),
        get("n_iter_", -1) == get("max_iter", None),
        get("memberships_", None),
    )
    for doubt in found:
        yield _in_words(model, len(sizes), next(iter(candidates), 0), doubt)
