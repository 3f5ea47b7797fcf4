"""How a class states what it saves, and how its older states are brought up to date.

Files and pickles both come back through `Layout.upgraded`.
"""

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias, TypeVar

from sklearn.base import BaseEstimator

from .._base.config import __version__
from .fields import check_fields, saved_name

FORMAT_VERSION = 3
# Where a pickle keeps its format. Those of format 1 have no such key.
FORMAT_KEY = "_spanwood_format"

State: TypeAlias = dict[str, Any]
_Class = TypeVar("_Class", bound=type)

SAVED_CLASSES: dict[str, Any] = {}
"""By `saved_name`. Loading a file builds no others."""

_SKLEARN_FIELDS = (
    "n_features_in_",
    "feature_names_in_",
    "_sklearn_output_config",
    "_metadata_request",
)


def parameters(kind: Any) -> Mapping[str, inspect.Parameter]:
    """An estimator's constructor parameters. Other classes save none."""
    if not issubclass(kind, BaseEstimator):
        return {}
    found = list(inspect.signature(kind.__init__).parameters.values())[1:]
    return {p.name: p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A class decorator that states what the class saves, beside an estimator's parameters.

    The names, private ones too, are part of the file format. See docs/contributing.md.
    """

    checked: Mapping[str, str] = field(default_factory=dict)
    """The fields that methods compute with, each with a description that `fields.py` explains."""
    unchecked: Sequence[str] = ()
    """The fields that are only reported. Users may change these, and an estimator may lack them."""
    old_values: Mapping[str, Any] = field(default_factory=dict)
    """For each parameter or field that older files lack, the value that keeps their behaviour."""
    upgrades: Mapping[int, Callable[[State], None]] = field(default_factory=dict)
    """By format, a step that edits a fitted state of the format before. It must leave an
    up-to-date state alone, because a subclass's own `__getstate__` may drop the format."""
    caches: Sequence[str] = ()
    """Attributes that are rebuilt on use, and are never saved, pickled or copied."""
    prefix: str = ""
    """Put before the class's name in files, to tell it from another class of that name."""

    def __call__(self, kind: _Class) -> _Class:
        if not issubclass(kind, Saved | tuple):
            raise TypeError(f"{kind.__name__} must extend Saved, or be a named tuple")
        setattr(kind, "_saved_layout", self)  # noqa: B010
        SAVED_CLASSES[saved_name(kind)] = kind
        return kind

    @property
    def fields(self) -> set[str]:
        return {*self.checked, *self.unchecked}

    def saved_names(self, kind: type) -> set[str]:
        """Everything that a file may hold for this class."""
        if not issubclass(kind, BaseEstimator):
            return self.fields
        return {*self.fields, *parameters(kind), *_SKLEARN_FIELDS}

    def upgraded(self, kind: type, state: State, version: int) -> State:
        """A state that was written in format `version`, as this release would hold it."""
        state, fields = dict(state), self.fields
        fitted = not issubclass(kind, BaseEstimator) or "n_features_in_" in state
        for step in sorted(self.upgrades):
            if fitted and version < step:
                self.upgrades[step](state)
        for name, value in self.old_values.items():
            if name not in state and (fitted or name not in fields):
                state[name] = copy.deepcopy(value)
        # A user's subclass can gain parameters too, and has only its defaults to go by.
        for name, parameter in parameters(kind).items():
            if parameter.default is not parameter.empty and not hasattr(kind, name):
                state.setdefault(name, parameter.default)
        return state

    def check(self, kind: type, state: State, *, whole: bool) -> None:
        """Refuse fields that do not fit together and, if `whole`, a state that lacks some."""
        name, checked = kind.__name__, self.checked
        if not issubclass(kind, BaseEstimator):
            for lacking in self.unchecked:
                if whole and lacking not in state:
                    raise ValueError(f"this {name} is damaged: it lacks {lacking}")
            check_fields(name, state, checked)
        elif not self.fields.isdisjoint(state):
            checked = {"n_features_in_": "int", **checked, "feature_names_in_": "a[d]|absent"}
            if not whole:
                checked = {key: entry + "|None|absent" for key, entry in checked.items()}
            n_columns = state.get("n_features_in_")
            check_fields(name, state, checked, **({} if n_columns is None else {"d": n_columns}))


class Saved:
    """The base of every class that has a `Layout`. A user's subclass inherits the layout.

    A pickle holds all attributes but the caches, so those that users add survive it.
    """

    _saved_layout: ClassVar[Layout] = Layout()

    def __getstate__(self) -> State:
        caches = self._saved_layout.caches
        state = {name: value for name, value in self._state().items() if name not in caches}
        return state | {FORMAT_KEY: FORMAT_VERSION}

    def __setstate__(self, state: State) -> None:
        kind, state = type(self), dict(state)
        if (version := state.pop(FORMAT_KEY, 1)) > FORMAT_VERSION:
            raise ValueError(
                f"this {kind.__name__} was pickled in format version {version}, but spanwood "
                f"{__version__} reads up to {FORMAT_VERSION}; upgrade spanwood"
            )
        state = self._saved_layout.upgraded(kind, state, version)
        self._saved_layout.check(kind, state, whole=False)
        self._restore(state)

    def _state(self) -> State:
        """The fields by name. Override this and `_restore` if they are not the attributes."""
        state: Any = super().__getstate__()
        # A copy, because another thread may be filling a cache.
        return dict(state or {})

    def _restore(self, state: State) -> None:
        getattr(super(), "__setstate__", vars(self).update)(state)
        self._check()

    def _check(self) -> None:
        """What the layout cannot express."""
