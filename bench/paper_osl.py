"""The experiments of Klutchnikoff, Poterie and Rouvière, section 5."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from harness import data_dir, header, row
from spanwood.datasets import make_circles, make_sine, make_squares

RUNS = 200


def risks(make: Callable[..., Any], k: int, n: int, **model: Any) -> np.ndarray:
    """How often OSL, and plain single linkage, fail to recover every group."""
    failures = np.zeros(2)
    for seed in range(RUNS):
        X, truth = make(n, random_state=seed, **model)
        fitted = sw.OutlierSingleLinkage(k).fit(X)
        found = (fitted.labels_, fitted.dendrogram_.cut(k))
        failures += [not sw.metrics.groups_recovered(truth, labels) for labels in found]
    return failures / RUNS


def figures_2_to_4() -> None:
    fractions = [0, 0.05, 0.1, 0.15, 0.2]
    header("Risk: OSL / single linkage", "Gap", "n", *(f"{f:.0%} outliers" for f in fractions))
    for make, k, gaps in [
        (make_squares, 3, (0.35, 0.07)),
        (make_circles, 2, (2.6, 1.6)),
        (make_sine, 3, (1.18, 0.76)),
    ]:
        for gap in gaps:
            for n in (200, 500):
                cells = [
                    "{:.2f} / {:.2f}".format(*risks(make, k, n, gap=gap, outlier_fraction=f))
                    for f in fractions
                ]
                row(make.__name__.removeprefix("make_"), gap, n, *cells)


def table_2() -> None:
    columns = (2, 3, 4, 10)
    printed = {
        100: (0.984, 0.928, 0.876, 0.791),
        200: (0.929, 0.672, 0.405, 0.161),
        500: (0.558, 0.080, 0.013, 0),
        1000: (0.153, 0, 0, 0),
    }
    header("Risk: ours (paper)", *(f"{d} columns" for d in columns))
    for n, theirs in printed.items():
        ours = [
            risks(make_sine, 3, n, gap=0.76, outlier_fraction=0.2, n_features=d)[0] for d in columns
        ]
        row(f"n = {n}", *(f"{a:.2f} ({b:.2f})" for a, b in zip(ours, theirs, strict=True)))


def table_3() -> None:
    variances = (0.01, 0.25, 0.5, 1)
    printed = {
        0: (0.010, 0.618, 0.348, 0.160),
        0.5: (0.026, 0.747, 0.485, 0.201),
        1: (0.037, 0.982, 0.964, 0.869),
    }
    header("Risk: ours (paper)", *(f"variance {v}" for v in variances))
    for rho, theirs in printed.items():
        ours = [
            risks(make_sine, 3, 500, gap=0.76, outlier_variance=v, outlier_correlation=rho)[0]
            for v in variances
        ]
        row(
            f"correlation {rho}", *(f"{a:.2f} ({b:.2f})" for a, b in zip(ours, theirs, strict=True))
        )


def figure_7() -> None:
    header("Adjusted Rand index", "Paper", "OSL", "Single linkage")
    for name, k, printed in [
        ("pathbased", 3, 0.58),
        ("cure-t2-4k", 4, 0.90),
        ("compound", 5, 0.48),
    ]:
        table = np.loadtxt(data_dir() / f"{name}.csv", str, delimiter=",", skiprows=1)
        X, truth = table[:, :2].astype(float), table[:, 2]
        if name == "cure-t2-4k":  # the paper counts two discs and their bridge as one group
            truth[np.isin(truth, ["4", "5"])] = "3"
        scores = []
        for seed in range(RUNS):
            part = np.random.default_rng(seed).permutation(len(X))[: len(X) * 3 // 4]
            fitted = sw.OutlierSingleLinkage(k).fit(X[part])
            found = (fitted.labels_, fitted.dendrogram_.cut(k))
            scores.append([adjusted_rand_score(truth[part], labels) for labels in found])
        row(f"{name}, k = {k}", *(f"{score:.2f}" for score in (printed, *np.mean(scores, axis=0))))


if __name__ == "__main__":
    figures_2_to_4()
    table_2()
    table_3()
    figure_7()
