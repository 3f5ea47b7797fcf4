"""Where an iteration starts."""

from typing import Any

import numpy as np

from .. import _core
from .._base.types import Floats, Ints, Seed
from .._input.parameters import check_choice, check_int, random_generator
from .._input.tables import as_array, as_points, is_frame

_SEEDINGS = {"k-means++": _core.Seeding.k_means_plus_plus, "random": _core.Seeding.random}


def engine_seed(random_state: Seed) -> int:
    return int(random_generator(random_state).integers(2**63))


def read_seeding(init: Any) -> _core.Seeding:
    """How centres are drawn, if `init` does not give the start."""
    return _SEEDINGS[
        check_choice("init", init, _SEEDINGS) if isinstance(init, str) else "k-means++"
    ]


def read_start(init: Any, n_clusters: int, n_columns: int) -> tuple[Floats | None, Ints | None]:
    """The given centres, or the given labels; neither if they are to be drawn."""
    if isinstance(init, str):
        return None, None
    if not is_frame(init) and (labels := as_array(init)).ndim == 1:
        if labels.dtype.kind not in "iub" or len(labels) == 0:
            raise ValueError("a one-dimensional init is a partition, and must hold integer labels")
        return None, labels.astype(np.int64)
    try:
        centres = as_points(init).astype(np.float64)
    except ValueError as error:
        raise ValueError(f"init is not a table of centres: {error}") from None
    if centres.shape != (check_int("n_clusters", n_clusters, 1), n_columns):
        raise ValueError(f"init must have shape {(n_clusters, n_columns)}, got {centres.shape}")
    return centres, None
