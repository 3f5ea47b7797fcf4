"""Ways of writing a parameter that the hdbscan package takes, and the rest of spanwood does not."""

import numbers
from typing import Any

from .._input.parameters import check_flag

_SAME_METRIC = {"arccos": "cosine", "sokalmichener": "rogerstanimoto"}


def usual_metric(metric: Any) -> Any:
    return _SAME_METRIC.get(metric, metric) if isinstance(metric, str) else metric


def check_truth(name: str, value: object) -> bool:
    """A flag, which may be written as 0 or 1."""
    as_number = isinstance(value, numbers.Integral) and value in (0, 1)
    return check_flag(name, bool(value) if as_number else value)
