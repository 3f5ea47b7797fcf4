"""The intervals' coverage, the spacing test's size and power, and the longest edge's bounds."""

import warnings

import numpy as np

from harness import header, row
from spanwood import stats

# Mixtures of uniform distributions on unit intervals: their masses, and the gaps between them.
MODELS = {
    "masses 0.8, 0.2": ([0.8, 0.2], [1]),
    "masses 0.5, 0.3, 0.2": ([0.5, 0.3, 0.2], [0.5, 2]),
    "equal masses": ([0.5, 0.5], [1]),
    "connected": ([1], []),
}


def population(masses: list[float], gaps: list[float]) -> tuple[np.ndarray, list[float]]:
    """The intervals' left ends, and the true M, D and cluster ratio."""
    starts = np.cumsum([0, *(1 + gap for gap in gaps)])
    groups = range(len(masses))
    links = [[max(gaps[min(i, j) : max(i, j)], default=0) for i in groups] for j in groups]
    plain = np.abs(np.subtract.outer(starts, starts)) + np.eye(len(masses)) / 3
    D, R = (np.array(masses) @ table @ masses for table in (np.array(links), plain))
    return starts, [max(gaps, default=0), D, D / R]


def coverage(rng: np.random.Generator, runs: int = 500) -> None:
    header(
        "Model", "n", "M", "D", "D, normal", "Ratio", "Ratio, normal", "D's width over normal",
        "D's standard error over its spread",
    )  # fmt: skip
    for name, (masses, gaps) in MODELS.items():
        starts, (M, D, ratio) = population(masses, gaps)
        for n in (100, 2000):
            ends, estimates = [], []
            for _ in range(runs):
                x = rng.random(n) + rng.choice(starts, n, p=masses)
                results = (
                    stats.mean_single_link_distance(x, n_jobs=1),
                    stats.cluster_ratio(x, n_jobs=1),
                )
                ends.append(
                    [stats.longest_edge(x, n_jobs=1).confidence_interval()]
                    + [
                        r.confidence_interval(method=m)
                        for r in results
                        for m in ("adjusted", "normal")
                    ]
                )
                estimates.append((results[0].statistic, results[0].standard_error))
            low, high = np.transpose(ends, (2, 0, 1))
            truth = np.array([M, D, D, ratio, ratio])
            covered = ((low <= truth) & (truth <= high)).mean(axis=0)
            widths = (high - low).mean(axis=0)
            values, errors = np.transpose(estimates)
            row(
                name, f"{n:,}", *(f"{share:.1%}" for share in covered),
                f"{widths[1] / widths[2]:.2f}", f"{errors.mean() / values.std():.2f}",
            )  # fmt: skip


def size_and_power(rng: np.random.Generator, runs: int = 1500) -> None:
    def rejected(samples: np.ndarray, method: str = "exact") -> str:
        pvalues = [stats.largest_spacing_test(x, method=method).pvalue for x in samples]
        return f"{np.mean(np.array(pvalues) <= 0.05):.1%}"

    gaps = (0.01, 0.05, 0.2)
    header("n", "Uniform", "Uniform, asymptotic", *(f"Gap of {g:.0%}" for g in gaps), "Normal")
    for n in (20, 100, 1000):
        uniform = rng.random((runs, n))
        powers = [rejected(uniform * (1 - gap) + gap * (uniform > 0.5)) for gap in gaps]
        normal = rejected(rng.standard_normal((runs, n)))
        row(f"{n:,}", rejected(uniform), rejected(uniform, "asymptotic"), *powers, normal)


def bounds(rng: np.random.Generator, runs: int = 100) -> None:
    header("Columns", "n", "Lower bound", "M: 5%, median, 95%", "Upper bound", "Within")
    for d in (1, 2, 3, 5):
        for n in (100, 5000):
            low, high = stats.longest_edge_bounds(n, d)
            M = np.array(
                [stats.longest_edge(rng.random((n, d)), n_jobs=1).statistic for _ in range(runs)]
            )
            spread = ", ".join(f"{q:#.3g}" for q in np.quantile(M, [0.05, 0.5, 0.95]))
            within = np.mean((low <= M) & (high >= M))
            row(d, f"{n:,}", f"{low:#.3g}", spread, f"{high:#.3g}", f"{within:.0%}")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the normal interval is unreliable")
    for table in (coverage, size_and_power, bounds):
        table(np.random.default_rng(0))
