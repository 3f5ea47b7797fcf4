"""Timing, data and tables that the benchmarks share. Run them on an idle machine."""

import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.datasets import make_blobs


def normal(n: int, d: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((n, d))


def blobs(n: int, d: int) -> np.ndarray:
    return make_blobs(n, d, centers=20, random_state=0)[0]


def embeddings(n: int, d: int = 384) -> tuple[np.ndarray, np.ndarray]:
    """Float32 unit vectors in 200 groups, each a noisy cloud of 16 dimensions; and the groups."""
    random = np.random.default_rng(0)
    groups = random.integers(200, size=n)
    X = np.empty((n, d), np.float32)
    for group in range(200):
        rows = np.flatnonzero(groups == group)
        centre, axes = 0.5 * random.standard_normal(d), random.standard_normal((16, d)) / 4
        points = centre + random.standard_normal((len(rows), 16)) @ axes
        points += 0.3 * random.standard_normal(points.shape, np.float32)
        X[rows] = points / np.linalg.norm(points, axis=1, keepdims=True)
    return X, groups


def data_dir() -> Path:
    """The folder of public reference data, which the project does not ship."""
    folder = Path(os.environ.get("SPANWOOD_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        raise SystemExit("the reference data are absent; set SPANWOOD_DATA to their folder")
    return folder


def timed(call: Callable[..., Any], *args: Any, **options: Any) -> tuple[float, Any]:
    """The best time of three calls, or of as many as start within five seconds, and the result."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 5:
        start = time.perf_counter()
        result = call(*args, **options)
        times.append(time.perf_counter() - start)
    return min(times), result


def memory_status(name: str) -> float:
    """One of the sizes that Linux reports for this process, in GB."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status[name].split()[0]) * 1024 / 1e9


def _with_peak(call: Callable[..., Any], args: tuple[Any, ...]) -> tuple[Any, float]:
    return call(*args), memory_status("VmHWM")


def in_fresh_process(call: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """The result, and the whole process's peak memory in GB. Linux only."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, call, args).result()


def header(*titles: object) -> None:
    print()
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def seconds(value: float) -> str:
    return f"{value:.3g} s"
