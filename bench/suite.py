"""Labelled sets for judging clusterers, and the scoring rule of Gagolewski's benchmark suite."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score

from harness import data_dir


class Problem(NamedTuple):
    name: str
    X: np.ndarray
    references: list[np.ndarray]
    """Partitions with labels from 1; 0 marks noise."""


def problem(name: str, X: np.ndarray, *references: np.ndarray) -> Problem:
    return Problem(name, np.ascontiguousarray(X[:, np.ptp(X, axis=0) > 0]), list(references))


def suite() -> Iterator[Problem]:
    for path in sorted((data_dir() / "suite").glob("*/*.data.gz")):
        stem = path.name.removesuffix(".data.gz")
        references = [np.loadtxt(p, int) for p in sorted(path.parent.glob(f"{stem}.labels*.gz"))]
        yield problem(f"{path.parent.name}/{stem}", np.loadtxt(path, ndmin=2), *references)


def other_real_sets() -> Iterator[Problem]:
    for name in ("compound", "pathbased", "cure-t2-4k"):
        table = np.loadtxt(data_dir() / f"{name}.csv", str, delimiter=",", skiprows=1)
        codes = np.unique(table[:, 2], return_inverse=True)[1] + 1
        yield problem(
            name, table[:, :2].astype(float), np.where(np.char.isdigit(table[:, 2]), codes, 0)
        )
    notes = np.loadtxt(data_dir() / "swiss_banknotes.csv", str, delimiter=",", skiprows=1)
    yield problem("banknotes", notes[:, :6].astype(float), 1 + (notes[:, 6] == "genuine"))
    for load in (datasets.load_digits, datasets.load_wine):
        X, y = load(return_X_y=True)
        yield problem(load.__name__.removeprefix("load_"), X, y + 1)


def score(cluster: Callable[[np.ndarray, int], np.ndarray], case: Problem) -> float:
    """The best adjusted Rand index over the references, ignoring their noise points."""
    found = {k: cluster(case.X, k) for k in {int(reference.max()) for reference in case.references}}
    return max(adjusted_rand_score(r[r > 0], found[int(r.max())][r > 0]) for r in case.references)
