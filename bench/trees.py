"""Tree models beside scikit-learn's DecisionTreeRegressor."""

import numpy as np
from numpy.testing import assert_allclose
from sklearn.tree import DecisionTreeRegressor

import spanwood as sw
from harness import blobs, header, in_fresh_process, normal, row, seconds, timed


def cluster_tree_time(n: int) -> float:
    return timed(sw.ClusterTree().fit, blobs(n, 10))[0]


def compare(job: str, theirs: float, ours: float) -> None:
    row(job, seconds(theirs), seconds(ours), f"{theirs / ours:.1f}x")


if __name__ == "__main__":
    header("200,000 x 10", "scikit-learn", "spanwood", "Speed-up")
    X = (
        normal(200_000, 10).astype(np.float32).astype(float)
    )  # scikit-learn's trees round to float32
    y = (
        np.sin(2 * X[:, 0])
        + X[:, 1] * X[:, 2]
        + 0.5 * np.random.default_rng(1).standard_normal(len(X))
    )
    theirs, peer = timed(DecisionTreeRegressor(min_samples_leaf=5).fit, X, y)
    ours, model = timed(sw.RegressionTree(min_samples_leaf=5).fit, X, y)
    assert_allclose(1 - model.score(X, y), 1 - peer.score(X, y), rtol=1e-4)
    compare("`RegressionTree(min_samples_leaf=5)`", theirs, ours)

    X = blobs(200_000, 10)
    theirs = timed(DecisionTreeRegressor(max_leaf_nodes=64).fit, X, X)[0]
    for model in (sw.ClusterTree(20), sw.ClusterTree(), sw.ClusterTree(20, joining="classic")):
        compare(f"`{model}` on 20 blobs, against growing 64 leaves", theirs, timed(model.fit, X)[0])

    header("`ClusterTree()`, 20 blobs", "Time", "Peak memory")
    for n in (20_000, 200_000, 2_000_000):
        time, peak = in_fresh_process(cluster_tree_time, n)
        row(f"{n:,} x 10", seconds(time), f"{peak:.2f} GB")
