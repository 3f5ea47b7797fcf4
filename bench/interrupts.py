"""How long Ctrl-C can have to wait: the longest time that the engine goes without checking."""

import time
import warnings
from typing import Any

import numpy as np

import spanwood as sw
from harness import blobs, header, row, seconds

ENOUGH = 6  # seconds of each fit


def longest_wait(model: Any, X: np.ndarray) -> float:
    """Stands in for the progress bar, which is fed at the same moments as signals are checked."""
    real_run, waits, start = sw._core.Run, [0.0], time.perf_counter()

    def spying_run(n_threads: int, _: object) -> Any:
        last = [time.perf_counter()]

        def note(stage: str, fraction: float) -> None:
            waits.append(time.perf_counter() - last[0])
            last[0] += waits[-1]
            if last[0] > start + ENOUGH:
                raise KeyboardInterrupt

        return real_run(n_threads, note)

    sw._core.Run = spying_run
    try:
        model.fit(X, X[:, 0] * X[:, 1] > 0)
        if isinstance(model, sw.KernelDensity):
            model.leave_one_out()
    except KeyboardInterrupt:
        pass
    finally:
        sw._core.Run = real_run
    return max(waits)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tables = [blobs(2_000_000, 2), blobs(100_000, 100)]
    header("Longest wait", *(f"{len(X):,} x {X.shape[1]}" for X in tables))
    for model in [
        sw.RobustLinkage(),
        sw.OutlierSingleLinkage(),
        sw.TrimmedSingleLinkage(),
        sw.ClusterTree(),
        sw.RegressionTree(),
        sw.HierarchicalClustering(),
        sw.KMeans(50),
        sw.DivisiveClustering(4),
        sw.FuzzyCMeans(10),
        sw.KernelDensity(),
    ]:
        row(type(model).__name__, *(seconds(longest_wait(model, X)) for X in tables))
