"""The classes in which format 2 kept HDBSCAN's training rows, and their conversion."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._neighbours.training_rows import DaskRows, Distances, TrainingRows
from .._saving.layouts import Layout, Saved, State


@Layout(checked={"points": "Points(n)", "radians": "bool"})
class IndexedRows(Saved):
    points: Any
    radians: bool


@Layout(checked={"columns": "i[n]", "digest": "str"})
class GivenRows(Saved):
    digest: str


@Layout(
    checked={
        "rows": "IndexedRows(m)|ComparedRows(m)|GivenRows(m)",
        "weights": "f[n]|None",
        "kept": "i[m]<n|None",
        "cores": "f[n]|None",
        "min_samples": "int",
        "alpha": "float",
    }
)
class Reachability(Saved):
    """It held only the rows that count, which are those `kept`."""


def _all_rows(rows: Any, kept: Any, n_rows: int) -> TrainingRows:
    if isinstance(rows, GivenRows):
        return Distances(n_rows, digest=rows.digest)
    if isinstance(rows, IndexedRows):
        rows = replace(rows.points, radians=rows.radians)
    if kept is not None:
        # The others have no weight, so their values are never read.
        values = np.zeros((n_rows, rows.shape[1]), rows.values.dtype)
        values[kept] = rows.values
        rows = replace(rows, values=values)
    whole: TrainingRows = rows
    return whole


def unpack_reachability(state: State) -> None:
    if "_reachability" not in state:
        return
    former, n_rows = state.pop("_reachability"), len(state["labels_"])
    if former is None:
        state["_source"] = DaskRows(n_rows, state["n_features_in_"], params={})
        state.update(_weights=None, _cores=None, _alpha=1.0)
    elif isinstance(former, Reachability):
        held = vars(former)
        state["_source"] = _all_rows(held["rows"], held["kept"], n_rows)
        state.update(_weights=held["weights"], _cores=held["cores"], _alpha=held["alpha"])
        state["_lacks_rows"] = held["kept"] is not None
