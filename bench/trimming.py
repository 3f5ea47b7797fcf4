"""Trimmed single linkage and incremental trees, beside one quitefastmst tree. Normal data."""

import numpy as np
import quitefastmst

import spanwood as sw
from harness import header, in_fresh_process, normal, row, seconds, timed


def fit_time(n: int, d: int) -> float:
    return timed(sw.TrimmedSingleLinkage().fit, normal(n, d))[0]


def add_one_at_a_time(X: np.ndarray) -> None:
    growing = sw.IncrementalSpanningTree()
    for point in X:
        growing.add(point)


if __name__ == "__main__":
    header("Job", "spanwood", "Peak memory", "One quitefastmst tree", "Ratio")
    peer = {}
    for n, d in [(100_000, 2), (1_000_000, 2), (20_000, 64)]:
        ours, peak = in_fresh_process(fit_time, n, d)
        peer[n] = timed(quitefastmst.mst_euclid, normal(n, d))[0]
        row(
            f"`TrimmedSingleLinkage.fit`, {n:,} x {d}",
            seconds(ours),
            f"{peak:.2f} GB",
            seconds(peer[n]),
            f"{ours / peer[n]:.2f}",
        )
    ours = timed(add_one_at_a_time, normal(100_000, 2))[0]
    row(
        "100,000 x 2 added one call at a time",
        seconds(ours),
        "",
        f"{seconds(peer[1_000_000])} (1,000,000 x 2)",
        f"{ours / peer[1_000_000]:.2f}",
    )
