"""Kernel density beside SciPy, and the fast path's error. Arguments choose parts by name."""

import sys

import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import gaussian_kde

import spanwood as sw
from harness import blobs, header, in_fresh_process, normal, row, seconds, timed


def cauchy(n: int, d: int) -> np.ndarray:
    return np.random.default_rng(0).standard_cauchy((n, d))


def repeats(n: int, d: int) -> np.ndarray:
    return normal(50, d)[np.random.default_rng(0).integers(50, size=n)]


def leave_one_out(X: np.ndarray, **options: object) -> np.ndarray:
    return sw.KernelDensity(**options).fit(X).leave_one_out()


def exact() -> None:
    # SciPy's kernel follows the covariance, so both estimates agree once that is diagonal.
    X = normal(20_000, 2)
    X = X @ np.linalg.eigh(np.cov(X.T))[1]
    theirs, expected = timed(lambda: gaussian_kde(X.T)(X.T))
    ours, values = timed(lambda: sw.KernelDensity("scott", rtol=0).fit(X).score_samples(X))
    assert_allclose(np.exp(values), expected, rtol=1e-10)
    header("Exact, normal data", "SciPy", "spanwood", "Speed-up")
    row("density at all of 20,000 x 2", seconds(theirs), seconds(ours), f"{theirs / ours:.0f}x")
    wide, _ = timed(leave_one_out, normal(20_000, 64), rtol=0)
    row("leave-one-out, 20,000 x 64", "", seconds(wide), "")


def largest_error(X: np.ndarray, values: np.ndarray, kernel: str) -> float:
    """Against exact sums, at 100 rows from the least to the most dense."""
    rows = np.argsort(values)[np.unique(np.geomspace(1, len(X), 100).astype(int)) - 1]
    bandwidth = sw.KernelDensity(kernel=kernel).fit(X).bandwidth_
    model = sw.KernelDensity(bandwidth, kernel=kernel, rtol=0)
    # Leaving all of them out, then adding each one's fellows back, takes one pass.
    n, k = len(X), len(rows)
    rest = model.fit(np.delete(X, rows, axis=0)).score_samples(X[rows]) + np.log(n - k)
    fellows = model.fit(X[rows]).leave_one_out() + np.log(k - 1)
    expected = np.logaddexp(rest, fellows) - np.log(n - 1)
    differ = values[rows] != expected
    return float(np.abs(np.expm1(values[rows][differ] - expected[differ])).max(initial=0))


def normal_time(n: int) -> float:
    return timed(leave_one_out, normal(n, 2))[0]


def scaling() -> None:
    header("Leave-one-out, normal x 2", "Time", "Peak memory")
    for n in (100_000, 1_000_000):
        time, peak = in_fresh_process(normal_time, n)
        row(f"{n:,}", seconds(time), f"{peak:.2f} GB")


def shapes() -> None:
    header("Leave-one-out", "Data", "Kernel", "Time", "Largest relative error seen")
    for n, d, make, kernel in [
        (1_000_000, 1, normal, "gaussian"),
        (1_000_000, 2, normal, "gaussian"),
        (1_000_000, 2, blobs, "gaussian"),
        (1_000_000, 2, cauchy, "gaussian"),
        (1_000_000, 2, repeats, "gaussian"),
        (1_000_000, 3, normal, "gaussian"),
        (100_000, 5, normal, "gaussian"),
        (1_000_000, 2, normal, "epanechnikov"),
    ]:
        X = make(n, d)
        time, values = timed(leave_one_out, X, kernel=kernel)
        error = largest_error(X, values, kernel)
        row(f"{n:,} x {d}", make.__name__, kernel, seconds(time), f"{error:.0e}")


if __name__ == "__main__":
    for part in (exact, scaling, shapes):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
