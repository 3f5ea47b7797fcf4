"""A raw table and the Segmenter's arguments about its columns, as what the engine takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.types import Floats, TableLike
from .._core import SetAside
from .._input.cells import Cells, first_present
from .._input.levels import ObjectLevel
from .._input.parameters import check_real, warn
from .._input.tables import (
    as_reals,
    as_vector,
    as_weights,
    column_names,
    describe_column,
    table_columns,
)
from .._saving.layouts import Layout, Saved
from .._space.distances import warn_if_distances
from .meanings import ColumnReader, check_form
from .outcomes import outcome_cells, read_outcome
from .schema import Column, Learnt, chosen_columns, gather_columns, quantities, unused_column
from .set_aside import CONVERSIONS, unread_doubt

if TYPE_CHECKING:
    from .segmenter import Segmenter


@Layout(
    checked={
        "columns": "a[d]",
        "values": "f[n,d]",
        "column_weights": "f[d]",
        "wanted": "list",
        "set_aside": "a[d]",
        "weights": "f[n]|None",
        "outcome": "f[n]|None",
        "outcome_title": "str",
    }
)
@dataclass(frozen=True, eq=False)
class RawTable(Saved):
    """A coded table, with what the engine cannot tell from the codes. A model keeps it to recut."""

    columns: list[Column]
    values: Floats
    column_weights: list[float]
    wanted: list[int]
    """The columns to use even if they look like identifiers."""
    set_aside: list[str]
    """The name of each column's `SetAside`, if that is known already."""
    weights: Floats | None = None
    outcome: Floats | None = None
    outcome_title: str = ""

    def __deepcopy__(self, memo: object) -> "RawTable":
        return self  # it is large, and never changes

    def _check(self) -> None:
        known = all(reason in ("", *SetAside.__members__) for reason in self.set_aside)
        if not (known and all(isinstance(column, Column) for column in self.columns)):
            raise ValueError("this RawTable is damaged: it names a column or reason that it lacks")

    def facts(self) -> list[_core.SegmentColumn]:
        reasons = [SetAside[reason] if reason else None for reason in self.set_aside]
        return [
            _core.SegmentColumn(
                self.column_weights[j],
                quantity,
                c.kind == "ordered",
                j in self.wanted,
                reasons[j],
                _suits_all_sql(c),
                _takes_new_levels(c),
            )
            for j, (c, quantity) in enumerate(
                zip(self.columns, quantities(self.columns), strict=True)
            )
        ]

    def without(self, reasons: list[SetAside | None]) -> "RawTable":
        """With no trace of the columns that take no part, such as identifiers. Those that the
        search itself leaves out stay, so that a recut finds what it found."""
        gone = [why if why is not SetAside.implied else None for why in reasons]
        self.values[:, [j for j, why in enumerate(gone) if why]] = np.nan
        columns = [
            unused_column(c.name) if why else c for c, why in zip(self.columns, gone, strict=True)
        ]
        return replace(self, columns=columns, set_aside=[why.name if why else "" for why in gone])


def _suits_all_sql(column: Column) -> bool:
    """Whether every dialect can test it, so that a detour never has the SQL refused."""
    if column.levels:
        return not isinstance(column.levels[0], ObjectLevel)
    return column.kind == "plain" and not (column.reading and column.reading.notation)


def _takes_new_levels(column: Column) -> bool:
    """Whether a later table can hold a new level of it, which SQL can tell from the known ones."""
    return not isinstance((column.levels or [True])[0], bool | ObjectLevel)


def _is_nested(cells: Cells) -> bool:
    nested = (list, dict, set, np.ndarray)
    from_frame = cells.series is not None and cells.values.dtype == object
    return from_frame and isinstance(first_present(cells.values), nested)


def weights_of(given: Any, names: list[str] | None, count: int) -> tuple[list[float], set[int]]:
    """Each column's weight, and the columns that were given one by name or position."""
    named = []
    if given is None or isinstance(given, Mapping):
        named = chosen_columns("column_weights", given, names, count)
        by_place = dict(zip(named, (given or {}).values(), strict=True))
    else:
        by_place = dict(enumerate(as_vector("column_weights", given, count).tolist()))
    weights = [1.0] * count
    for j, weight in by_place.items():
        weights[j] = check_real(f"the weight of {describe_column(j, names)}", weight)
    return weights, set(named)


def _forms(given: Any, names: list[str] | None, count: int) -> dict[int, str]:
    if not isinstance(given, Mapping | None):
        raise ValueError(f"read_as must be a dict by name or position, got {given!r}")
    pairs = zip(chosen_columns("read_as", given, names, count), (given or {}).values(), strict=True)
    return {j: check_form(describe_column(j, names), form) for j, form in pairs}


def read_raw_table(
    X: TableLike, model: "Segmenter", sample_weight: ArrayLike | None, outcome: Any
) -> tuple[RawTable, list[tuple[str, str]]]:
    """The table, and the doubts about how it was read."""
    names, parts = column_names(X), table_columns(X) or list(map(Cells, as_reals(X).T))
    if names and len(set(names)) < len(names):
        raise ValueError(f"column {max(names, key=names.count)!r} occurs twice; rename one")
    weights, weighed = weights_of(model.column_weights, names, len(parts))
    ignored = chosen_columns("ignore", model.ignore, names, len(parts))
    chosen = chosen_columns("categorical_features", model.categorical_features, names, len(parts))
    forms = _forms(model.read_as, names, len(parts))
    wanted, doubts = {*weighed, *chosen, *forms}, []
    unread = {j: SetAside.nested for j, part in enumerate(parts) if _is_nested(part)}
    unread |= {j: SetAside.zero_weight for j, weight in enumerate(weights) if weight == 0}
    unread |= dict.fromkeys(ignored, SetAside.ignored)
    n_rows, rates, title = len(parts[0].values), None, ""
    if isinstance(outcome, str | int | np.integer):
        (j,) = chosen_columns("outcome", outcome, names, len(parts))
        rates, title = read_outcome(parts[j], names[j] if names else f"x{j}", forms.get(j))
        unread[j] = SetAside.outcome
    elif outcome is not None:
        name = getattr(outcome, "name", None)
        rates, title = read_outcome(
            outcome_cells(outcome, n_rows), str(name or "the outcome"), None
        )
        # What is computed from one column keeps its name, as in `table.spend > 100`.
        unread |= {j: SetAside.outcome for j, own in enumerate(names or ()) if own == name}
    row_weights = as_weights(sample_weight, n_rows)

    def learn(j: int, name: str, where: str) -> Learnt:
        reader = ColumnReader(parts[j], name, where, forms.get(j), j in chosen, j in wanted)
        learnt = reader.read()
        doubts.extend(reader.doubts)
        # Now, because the engine may refuse a table that has lost these columns.
        if isinstance(learnt, SetAside) and learnt in CONVERSIONS:
            warn("{} Try {}.".format(*unread_doubt(name, learnt)))
        return learnt

    columns, values, unusable = gather_columns(parts, names, learn, skip=unread)
    warn_if_distances(values)
    unread |= unusable
    reasons = [unread[j].name if j in unread else "" for j in range(len(parts))]
    # The model keeps them, so they must not be the caller's arrays.
    row_weights, rates = (
        own if own is None else own.astype(np.float64) for own in (row_weights, rates)
    )
    table = RawTable(columns, values, weights, sorted(wanted), reasons, row_weights, rates, title)
    return table, doubts
