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


def embeddings(n, k, d=48, seed=0):
    """Unit vectors in k groups, each a noisy cloud of six dimensions; and the groups."""
    rng = np.random.default_rng(seed)
    group = rng.integers(k, size=n)
    spread = np.einsum("ij,ijk->ik", rng.normal(size=(n, 6)), rng.normal(0, 0.25, (k, 6, d))[group])
    X = rng.normal(0, 0.7, (k, d))[group] + spread + rng.normal(0, 0.3, (n, d))
    return X / np.linalg.norm(X, axis=1, keepdims=True), group


def topics(sizes, d=64, spread=0.7, seed=0):
    """Round clouds about random centres; and the groups."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    return rng.normal(size=(len(sizes), d))[group] + spread * rng.normal(
        size=(len(group), d)
    ), group


def blobs_at(sizes, centres, seed=0, spreads=1.0):
    """Normal clouds about the given centres; and the groups."""
    group, centres = np.repeat(np.arange(len(sizes)), sizes), np.array(centres)
    noise = np.random.default_rng(seed).standard_normal((len(group), centres.shape[1]))
    return centres[group] + noise * np.broadcast_to(spreads, len(sizes))[group, None], group


def topics_with_texts():
    """Embeddings, their texts, and for each the name that its subject deserves."""
    X, y = topics([70, 60, 50, 40], 32)
    words = ["exchange rate", "refund", "new PIN code", "top up"]
    frames = ["how is the {}", "{}, please", "about my {} then", "please: {} again", "a {} now"]
    texts = [frames[row % 5].format(words[topic]) for row, topic in enumerate(y)]
    return X, texts, [words[topic] for topic in y]


def customers(n=600):
    import pandas as pd  # the free-threaded check has none

    random, large = np.random.default_rng(0), np.arange(n) % 3 == 0
    return pd.DataFrame(
        {
            "id": [f"C-{row:05}" for row in range(n)],
            "spend": random.normal(30 + 50 * large, 4).round(2),
            "visits": random.poisson(5 + 20 * large),
            "plan": np.where(large, "gold", "basic"),
            "left": np.where(random.random(n) < 0.1 + 0.6 * large, "Yes", "No"),
        }
    )
