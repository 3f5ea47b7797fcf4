"""RobustLinkage beside Lumbermark, on 20 blobs."""

from lumbermark import Lumbermark

import spanwood as sw
from harness import blobs, header, in_fresh_process, row, seconds, timed


def fit_time(n: int, d: int) -> float:
    return timed(sw.RobustLinkage(20).fit, blobs(n, d))[0]


if __name__ == "__main__":
    header("Points x columns", "Lumbermark", "RobustLinkage", "Speed-up", "Peak memory")
    for n, d in [(100_000, 2), (1_000_000, 2), (20_000, 64)]:
        theirs = timed(lambda X: Lumbermark(n_clusters=20).fit(X), blobs(n, d))[0]
        ours, peak = in_fresh_process(fit_time, n, d)
        row(
            f"{n:,} x {d}",
            seconds(theirs),
            seconds(ours),
            f"{theirs / ours:.1f}x",
            f"{peak:.2f} GB",
        )
