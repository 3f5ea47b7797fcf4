"""Linkage, k-means and fuzzy c-means beside the usual libraries. Normal data."""

import warnings
from typing import Any

import fastcluster
import numpy as np
import skfuzzy
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans

import spanwood as sw
from harness import header, in_fresh_process, normal, row, seconds, timed


def compare(job: str, peer: str, theirs: float, ours: float, memory: str = "") -> None:
    row(job, peer, seconds(theirs), seconds(ours), f"{theirs / ours:.1f}x", memory)


def run_linkage(link: Any, n: int, d: int, method: str) -> tuple[float, np.ndarray]:
    return timed(link, normal(n, d), method)


def linkages() -> None:
    for method, n, d, peer in [
        ("average", 15_000, 10, fastcluster.linkage),
        ("complete", 15_000, 10, fastcluster.linkage),
        ("ward", 15_000, 10, fastcluster.linkage_vector),
        ("ward", 20_000, 2, fastcluster.linkage_vector),
    ]:
        (theirs, expected), their_peak = in_fresh_process(run_linkage, peer, n, d, method)
        (ours, Z), our_peak = in_fresh_process(run_linkage, sw.linkage, n, d, method)
        assert_allclose(Z, expected, rtol=1e-9)
        compare(
            f"{method}, {n:,} x {d}",
            f"fastcluster `{peer.__name__}`",
            theirs,
            ours,
            f"{their_peak:.2f} / {our_peak:.2f} GB",
        )


def k_means() -> None:
    X = normal(1_000_000, 10)
    options = {"n_clusters": 20, "init": X[:20], "n_init": 1, "max_iter": 30, "tol": 0}
    (theirs, peer), (ours, model) = (
        timed(KMeans(**options).fit, X),
        timed(sw.KMeans(**options).fit, X),
    )
    assert_allclose(model.cluster_centers_, peer.cluster_centers_, atol=1e-9)
    compare("k-means, 1,000,000 x 10, k = 20, 30 steps", "scikit-learn", theirs, ours)


def fuzzy(m: float) -> None:
    X = normal(100_000, 10)
    start = np.random.default_rng(1).dirichlet(np.full(10, 0.1), len(X))
    theirs, (centres, *_) = timed(skfuzzy.cmeans, X.T, 10, m, 0, 31, init=start.T)
    first = start.T**m @ X / (start**m).sum(axis=0)[:, None]
    ours, model = timed(sw.FuzzyCMeans(10, m=m, init=first, max_iter=30, tol=0).fit, X)
    assert model.n_iter_ == 30
    assert_allclose(model.cluster_centers_, centres, atol=1e-7)
    compare(f"fuzzy c-means, 100,000 x 10, c = 10, m = {m}, 30 steps", "scikit-fuzzy", theirs, ours)


def ward_scaling() -> None:
    header("Ward", "Time", "Peak memory")
    for n in (100_000, 1_000_000):
        (time, _), peak = in_fresh_process(run_linkage, sw.linkage, n, 2, "ward")
        row(f"{n:,} x 2", seconds(time), f"{peak:.2f} GB")


if __name__ == "__main__":
    header("Job", "Peer", "Its time", "spanwood", "Speed-up", "Peak memory: peer / spanwood")
    linkages()
    k_means()
    with warnings.catch_warnings(action="ignore"):  # one cloud draws the centres together
        fuzzy(2)
        fuzzy(1.25)
    ward_scaling()
