"""A raw table and the Segmenter's arguments about its columns, as what the engine takes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._base.types import Floats, TableLike
from .._core import SetAside
from .._input.cells import Cells, first_present
from .._input.parameters import check_real, warn
from .._input.tables import as_reals, as_vector, column_names, describe_column, table_columns
from .._space.distances import warn_if_distances
from .meanings import ColumnReader, check_form
from .schema import Column, Learnt, chosen_columns, gather_columns, quantities
from .set_aside import CONVERSIONS, unread_doubt

if TYPE_CHECKING:
    from .segmenter import Segmenter


class RawTable(NamedTuple):
    columns: list[Column]
    values: Floats
    facts: list[_core.SegmentColumn]
    """What the engine cannot tell from the codes."""
    doubts: list[tuple[str, str]]
    named: bool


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


def read_raw_table(X: TableLike, model: "Segmenter") -> RawTable:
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
    facts = [
        _core.SegmentColumn(weights[j], quantity, c.kind == "ordered", j in wanted, unread.get(j))
        for j, (c, quantity) in enumerate(zip(columns, quantities(columns), strict=True))
    ]
    return RawTable(columns, values, facts, doubts, names is not None)
