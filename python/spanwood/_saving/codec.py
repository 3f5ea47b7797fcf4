"""Objects as JSON and a list of arrays. Decoding builds only the classes that have a layout."""

import inspect
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn import config_context, model_selection

from .fields import saved_name
from .layouts import FORMAT_KEY, SAVED_CLASSES, Saved, State, parameters

_SPLITTERS = [
    "KFold",
    "ShuffleSplit",
    "TimeSeriesSplit",
    "GroupKFold",
    "GroupShuffleSplit",
    "LeaveOneGroupOut",
    "LeavePGroupsOut",
]
_GENERATORS = ["MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"]
_REQUESTS = "_metadata_request"


def _splitter_arguments(splitter: Any) -> dict[str, Any]:
    return {name: getattr(splitter, name) for name in inspect.signature(type(splitter)).parameters}


def _metadata_requests(estimator: Any) -> dict[str, dict[str, bool | str]]:
    """The arguments that each `set_<method>_request` was given."""
    routing, found = estimator.get_metadata_routing(), {}
    for setter in dir(type(estimator)):
        if setter.startswith("set_") and setter.endswith("_request"):
            method = setter.removeprefix("set_").removesuffix("_request")
            requests = getattr(routing, method).requests
            if given := {name: alias for name, alias in requests.items() if alias is not None}:
                found[method] = given
    return found


def _generator_state(bits: Any, state: dict[str, Any]) -> dict[str, Any]:
    """A subclass draws the same numbers as NumPy's own class, and is saved as that."""
    for name in _GENERATORS:
        if isinstance(bits, getattr(np.random, name)):
            return {**state, "bit_generator": name}
    raise ValueError(f"cannot save a generator of type {type(bits).__name__}: it is not NumPy's")


class Encoder:
    def __init__(self) -> None:
        self.arrays: list[NDArray[Any]] = []
        self.left_out: set[str] = set()
        """Attributes that their class does not save."""

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if value is None or type(value) in (bool, int, str):
            return value
        if type(value) is float:
            return value if math.isfinite(value) else {"float": repr(value)}
        if SAVED_CLASSES.get(saved_name(type(value))) is type(value):
            return self._object(value)
        if isinstance(value, list | set | range):
            return [self.encode(item) for item in value]
        if isinstance(value, tuple):
            return {"tuple": self.encode(list(value))}
        if isinstance(value, dict) and all(isinstance(key, str) for key in value):
            return {"dict": {key: self.encode(item) for key, item in value.items()}}
        return self._from_a_library(value)

    def _object(self, value: Any) -> Any:
        kind = type(value)
        found = value._asdict() if hasattr(value, "_asdict") else value.__getstate__()
        saved = kind._saved_layout.saved_names(kind)
        self.left_out |= {f"{kind.__name__}.{name}" for name in found.keys() - saved - {FORMAT_KEY}}
        state = {name: item for name, item in found.items() if name in saved}
        if _REQUESTS in state:
            state[_REQUESTS] = _metadata_requests(value)
        return {"object": [saved_name(kind), self.encode(state)]}

    def _from_a_library(self, value: Any) -> Any:
        kind = type(value).__name__
        if sparse.issparse(value):
            graph = value.tocoo()
            return {"sparse": self.encode([graph.data, graph.row, graph.col, graph.shape])}
        if isinstance(value, np.random.RandomState):
            state = _generator_state(value._bit_generator, value.get_state(legacy=False))
            return {"random_state": self.encode(state)}
        if isinstance(value, np.random.Generator):
            state = _generator_state(value.bit_generator, dict(value.bit_generator.state))
            return {"generator": self.encode(state)}
        if kind in _SPLITTERS and type(value) is getattr(model_selection, kind):
            return {"splitter": [kind, self.encode(_splitter_arguments(value))]}
        if not hasattr(value, "__array__") or isinstance(value, np.generic):
            raise ValueError(
                f"cannot save a value of type {kind}: it is not part of the format; use pickle"
            )
        array = np.asarray(value)
        if array.dtype.kind in "OT":
            return {"objects": self.encode([array.ravel().tolist(), array.shape])}
        if array.dtype.kind not in "biufUSmM":
            raise ValueError(f"cannot save an array of {array.dtype}")
        self.arrays.append(array)
        return {"array": len(self.arrays) - 1}


class Decoder:
    """A `trial` makes every check, but leaves out costly rebuilding, so its result is of no use."""

    def __init__(self, arrays: list[NDArray[Any]], version: int, *, trial: bool = False) -> None:
        self._arrays = arrays
        self._version = version
        self._trial = trial

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((tag, content),) = node.items()
        if tag == "dict":
            return {key: self.decode(item) for key, item in content.items()}
        return self._tagged(tag, self.decode(content))

    def _tagged(self, tag: str, content: Any) -> Any:
        match tag, content:
            case "float", "inf" | "-inf" | "nan":
                return float(content)
            case "tuple", list():
                return tuple(content)
            case "array", int() if 0 <= content < len(self._arrays):
                return self._arrays[content]
            case "objects", [list() as items, tuple() as shape]:
                return np.fromiter(items, object, len(items)).reshape(shape)
            case "sparse", [data, rows, columns, shape]:
                return sparse.coo_array((data, (rows, columns)), shape=shape)
            case (("random_state" | "generator"), {"bit_generator": name}) if name in _GENERATORS:
                return _generator(tag, name, content)
            case "splitter", [name, dict() as arguments] if name in _SPLITTERS:
                return getattr(model_selection, name)(**arguments)
            case "object", [str() as name, dict() as state] if name in SAVED_CLASSES:
                return self._object(SAVED_CLASSES[name], state)
        raise ValueError(f"it holds an unknown or malformed {tag!r}")

    def _object(self, kind: Any, state: State) -> Any:
        layout, name = kind._saved_layout, kind.__name__
        state = layout.upgraded(kind, state, self._version)
        for field in sorted(parameters(kind).keys() - state.keys()):
            raise ValueError(f"this {name} lacks {field}")
        for field in sorted(state.keys() - layout.saved_names(kind)):
            raise ValueError(
                f"this {name} has an attribute {field!r} that is not part of the format"
            )
        layout.check(kind, state, whole=True)
        if issubclass(kind, tuple):
            return kind(**state)
        requests, result = state.pop(_REQUESTS, {}), kind.__new__(kind)
        (Saved if self._trial else kind)._restore(result, state)
        for method, given in requests.items():
            with config_context(enable_metadata_routing=True):
                getattr(result, f"set_{method}_request")(**given)
        return result


def _generator(tag: str, name: str, state: dict[str, Any]) -> Any:
    # NumPy uses these positions as indices without checking them.
    position = state["state"].get("pos", 0), state.get("buffer_pos", 0)
    if not (0 <= position[0] <= 624 and 0 <= position[1] <= 4):
        raise ValueError("a random generator's position is out of range")
    bits = getattr(np.random, name)()
    if tag == "generator":
        bits.state = state
        return np.random.Generator(bits)
    legacy = np.random.RandomState(bits)
    legacy.set_state(state)
    return legacy
