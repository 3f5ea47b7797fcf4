"""The spanning tree beside quitefastmst, both on all cores, in float64."""

import numpy as np
import quitefastmst
from numpy.testing import assert_allclose

import spanwood as sw
from harness import blobs, header, in_fresh_process, normal, row, seconds, timed

SHAPES = [(1_000_000, 2), (1_000_000, 3), (200_000, 5), (50_000, 10), (20_000, 64), (10_000, 784)]


def beside_the_peer() -> None:
    header("Points x columns", "Data", "quitefastmst", "spanwood", "Speed-up", "Outlier cut adds")
    for n, d in SHAPES:
        for make in (normal, blobs):
            X = make(n, d)
            theirs, (lengths, *_) = timed(quitefastmst.mst_euclid, X)
            ours, tree = timed(sw.minimum_spanning_tree, X)
            assert_allclose(tree.lengths, np.sort(lengths), rtol=1e-9)
            cut, _ = timed(sw.OutlierSingleLinkage(2).fit(X).recut, 3)
            row(
                f"{n:,} x {d}",
                make.__name__,
                seconds(theirs),
                seconds(ours),
                f"{theirs / ours:.1f}x",
                f"{cut / ours:.0%}",
            )


def tree_time(n: int) -> float:
    return timed(sw.minimum_spanning_tree, normal(n, 2))[0]


def scaling() -> None:
    header("Normal points x 2", "Time", "Peak memory")
    for n in (1_000_000, 10_000_000):
        time, peak = in_fresh_process(tree_time, n)
        row(f"{n:,}", seconds(time), f"{peak:.2f} GB")


def ties() -> None:
    rng = np.random.default_rng(0)
    header("200,000 x 2", "Time")
    for name, X in {
        "distinct normal rows": normal(200_000, 2),
        "50 distinct rows": normal(50, 2)[rng.integers(50, size=200_000)],
        "integer grid, shuffled": rng.permutation(np.indices((400, 500), float).reshape(2, -1).T),
    }.items():
        row(name, seconds(timed(sw.minimum_spanning_tree, X)[0]))


if __name__ == "__main__":
    beside_the_peer()
    scaling()
    ties()
