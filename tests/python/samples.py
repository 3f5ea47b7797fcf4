"""Inputs that tests of several methods share. Most have ties or duplicates."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays


def sample(kind, n, d, seed=0):
    rng = np.random.default_rng(seed)
    normal = rng.standard_normal((n, d))
    return {
        "normal": lambda: normal,
        "blobs": lambda: normal + rng.uniform(-30, 30, (7, d))[rng.integers(7, size=n)],
        "grid": lambda: rng.integers(max(2, round(n ** (1 / d))), size=(n, d)).astype(float),
        "repeats": lambda: normal[rng.integers(n // 5 + 1, size=n)],
        "heavy_tails": lambda: normal * np.exp(8 * rng.standard_normal((n, 1))),
        "far_apart": lambda: normal + 1e7 * rng.integers(3, size=(n, 1)),
    }[kind]()


KINDS = ["normal", "blobs", "grid", "repeats", "heavy_tails", "far_apart"]


def tied_points(min_rows=2, max_rows=40, max_columns=3):
    """Small tables of small integers."""
    shapes = st.tuples(st.integers(min_rows, max_rows), st.integers(1, max_columns))
    return arrays(np.float64, shapes, elements=st.integers(0, 7), fill=st.nothing())


def same_partition(a, b):
    pairs = set(zip(a, b, strict=True))
    return len(pairs) == len(set(a)) == len(set(b))
