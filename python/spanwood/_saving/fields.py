"""The check of saved fields against short descriptions of their types and shapes.

A description is one of these, or several joined by `|`:

- a plain type, such as `int`, `dict` or `None`;
- an array's kind (f numbers, i integers, b booleans, a anything) and shape, such as `f[n-1,4]`.
  `i[m]<n` also bounds indices from 0, and `i[m]<=n` from -1, to below n;
- a saved class, with the name of its number of points if that matters: `Dendrogram(n)`;
- `sparse`, an n x n graph, or `sparse[n,d]`, sparse rows;
- `absent`, for a field that may be missing.

A name stands for one size throughout an object, and d is the number of columns.
"""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_PLAIN: dict[str, Any] = {
    "None": type(None),
    "bool": bool | np.bool_,
    "int": numbers.Integral,
    "float": numbers.Real,
    "str": str,
    "list": list,
    "tuple": tuple,
    "dict": dict,
    "absent": (),
}
# The bindings convert an array of any width, so only its kind matters.
_KINDS = {"f": "fiub", "i": "iu", "b": "b"}


def saved_name(kind: type) -> str:
    """What files and descriptions call a class."""
    layout = getattr(kind, "_saved_layout", None)
    return kind.__name__ if layout is None else layout.prefix + kind.__name__


def _array_fits(value: Any, description: re.Match[str], sizes: dict[str, int]) -> bool:
    kind, shape, relation, bound = description.groups()
    axes = shape.split(",")
    try:
        array = np.asarray(value)
    except ValueError:  # ragged
        return False
    if array.ndim != len(axes) or (kind != "a" and array.dtype.kind not in _KINDS[kind]):
        return False
    for length, axis in zip(array.shape, axes, strict=True):
        name, _, less = axis.partition("-")
        size = length + int(less or 0)
        if size != (int(name) if name.isdigit() else sizes.setdefault(name, size)):
            return False
    if not bound or array.size == 0:
        return True
    lowest = -1 if relation == "<=" else 0
    return lowest <= array.min() and array.max() < sizes.get(bound, np.inf)


def _object_fits(value: Any, description: str, sizes: dict[str, int]) -> bool:
    name, _, points = description.removesuffix(")").partition("(")
    if all(saved_name(kind) != name for kind in type(value).__mro__):
        return False
    inner = check_fields(name, vars(value), value._saved_layout.checked)
    shared = {points: inner["n"] if "n" in inner else len(value)} if points else {}
    if "d" in inner:
        shared["d"] = inner["d"]
    return all(sizes.setdefault(name, size) == size for name, size in shared.items())


def _fits(value: Any, description: str, sizes: dict[str, int]) -> bool:
    if description in _PLAIN:
        return isinstance(value, _PLAIN[description])
    if description == "sparse":
        is_graph = type(value).__name__ == "coo_array"
        return is_graph and value.shape == (sizes.setdefault("n", value.shape[0]),) * 2
    if description == "sparse[n,d]":
        shape = value.shape if type(value).__name__ in ("coo_array", "csr_array") else ()
        return len(shape) == 2 and shape == tuple(map(sizes.setdefault, "nd", shape))
    if array := re.fullmatch(r"(\w)\[(.*)\](<=?)?(\w*)", description):
        return _array_fits(value, array, sizes)
    return _object_fits(value, description, sizes)


def check_fields(
    owner: str, state: Mapping[str, Any], descriptions: Mapping[str, str], **sizes: int
) -> dict[str, int]:
    """Refuse a state that lacks a field, or whose fields do not fit together. Returns the sizes."""
    for field, description in descriptions.items():
        choices = description.split("|")
        if field not in state:
            if "absent" not in choices:
                raise ValueError(f"this {owner} is damaged: it lacks {field}")
        elif not any(_fits(state[field], choice, sizes) for choice in choices):
            raise ValueError(f"this {owner} is damaged: {field} has the wrong type, size or range")
    return sizes
