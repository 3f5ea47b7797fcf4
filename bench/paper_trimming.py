"""Tables 6.1 to 6.3 of Tabakis (1992), and the size and power of `multimodality_test`.

thesis_tables.csv holds the printed figures.
"""

import csv
from pathlib import Path

import numpy as np
from scipy.stats import chi

import spanwood as sw
from harness import header, row

N = 100


def draw(model: str, d: int, rng: np.random.Generator) -> np.ndarray:
    """N: normal. N5, N10: less the outer 5% or 10%. m=3: two normals 3 apart."""
    if model == "uniform":
        return rng.random((N, d))
    X = rng.standard_normal((2 * N, d))
    if model.startswith("m="):
        X[:, -1] += float(model[2:]) * rng.integers(2, size=2 * N)
    elif model != "N":
        X = X[np.linalg.norm(X, axis=1) <= chi(d).isf(int(model[1:]) / 100)]
    return X[:N]


def intervals(model: str, d: int) -> np.ndarray:
    """The 5th and 96th of 100 values of SUM and MIN, for each choice of exponents."""
    rng, values = np.random.default_rng(0), []
    for _ in range(100):
        X = draw(model, d, rng)
        density = sw.KernelDensity(bandwidth=N ** (-1 / (d + 4))).fit(X).leave_one_out()
        paths = [
            sw.truncation_path(X, density, exponents=r) for r in [(1, 1, 1), (1, d, 1), (0, 1, 0)]
        ]
        values.append([n for p in paths for n in (p.best_n_kept, p.smaller[p.best_n_kept - 2])])
    return np.sort(values, axis=0)[[4, 95]].T / N


def tables() -> None:
    header(
        "d",
        "Model: ours (thesis)",
        *(f"{s} {r}" for r in ("(1,1,1)", "(1,d,1)", "(0,1,0)") for s in ("SUM", "MIN")),
    )
    _, *printed = csv.reader(Path(__file__).with_name("thesis_tables.csv").read_text().splitlines())
    for d, model, *figures in printed:
        pairs = zip(intervals(model, int(d)), figures[::2], figures[1::2], strict=True)
        row(d, model, *(f"{a:.2f}-{b:.2f} ({low}-{high})" for (a, b), low, high in pairs))


def size_and_power(runs: int = 500) -> None:
    models = ["N", "uniform", "m=3", "m=4", "m=5"]
    header("Rejected at 5%, d = 2", *models)
    for reference in ("normal", "uniform"):
        rng = np.random.default_rng(0)
        options = {"reference": reference, "n_resamples": 19, "random_state": rng}
        pvalues = [
            [sw.stats.multimodality_test(draw(m, 2, rng), **options).pvalue for m in models]
            for _ in range(runs)
        ]
        row(
            f"{reference} reference",
            *(f"{share:.0%}" for share in np.mean(np.less_equal(pvalues, 0.05), axis=0)),
        )


if __name__ == "__main__":
    tables()
    size_and_power()
