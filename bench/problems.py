"""Three families of labelled problems, made from the public sets of vectors, and their scores."""

from collections.abc import Iterator

import numpy as np
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

from harness import data_dir

Labelled = tuple[str, np.ndarray, np.ndarray]


def scores(truth: np.ndarray, given: np.ndarray, found: np.ndarray) -> list[float]:
    """The index with k and without; and without, the class score and the log of the miscount."""
    shared = contingency_matrix(truth, found)
    f1 = 2 * shared / np.add.outer(shared.sum(axis=1), shared.sum(axis=0))
    indices = [adjusted_rand_score(truth, labels) for labels in (given, found)]
    return [*indices, f1.max(axis=1).mean(), abs(np.log(shared.shape[1] / shared.shape[0]))]


def cells(rows: list[list[float]], digits: int = 3) -> list[str]:
    """The means of such scores, as text."""
    *means, miscount = np.mean(rows, axis=0)
    return [*(f"{mean:.{digits}f}" for mean in means), f"{np.exp(miscount):.2f}"]


def whole(seed: int = 0) -> Iterator[Labelled]:
    for path in sorted((data_dir() / "vectors").glob("*.npz")):
        rows = slice(-10_000 if path.stem == "mnist" else 0, None)
        with np.load(path) as arrays:
            yield path.stem, arrays["X"][rows].astype(np.float32), arrays["y"][rows]


def thinned(name: str, X: np.ndarray, y: np.ndarray, sizes: np.ndarray, seed: int) -> Labelled:
    """The classes, in a random order, keep at most these numbers of rows."""
    rng = np.random.default_rng(seed)
    classes = zip(rng.permutation(np.unique(y)), sizes, strict=False)
    kept = [rng.permutation(np.flatnonzero(y == label))[:size] for label, size in classes]
    rows = rng.permutation(np.concatenate(kept))
    return name, X[rows], y[rows]


def long_tail(seed: int = 0) -> Iterator[Labelled]:
    for name, X, y in whole():
        counts = np.unique(y, return_counts=True)[1]
        if len(counts) >= 10 and max(60, counts.max() / 3) <= np.median(counts):
            sizes = np.maximum(12, counts.max() / np.arange(1, 31) ** 1.5).astype(int)
            yield thinned(name, X, y, sizes, seed)


def few_rows(seed: int = 0) -> Iterator[Labelled]:
    for name, X, y in whole():
        if len(np.unique(y)) >= 20:
            yield thinned(f"{name}, 8 x 10", X, y, np.full(8, 10), seed)
            yield thinned(f"{name}, all x 6", X, y, np.full(len(y), 6), seed)


FAMILIES = {"whole": whole, "long tail": long_tail, "few rows": few_rows}
