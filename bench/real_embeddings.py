"""The usual jobs on sentence embeddings, each beside the library that people use for it.

Name the jobs to run, or none for all: approximate, robust_linkage, k_means, linkage, exact.
"""

import sys
from functools import cache

import numpy as np
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from harness import data_dir, embeddings, header, normal, row, seconds, timed
from neighbours import K, recall
from robust_quality import without_noise

TEXT_SETS = ["agnews", "banking77", "clinc150", "bbc", "biomedical", "searchsnippets", "tweet"]


@cache
def texts() -> tuple[np.ndarray, np.ndarray]:
    """All the sets, stacked, and their classes."""
    sets = [np.load(data_dir() / "vectors" / f"{name}.npz") for name in TEXT_SETS]
    classes = [of["y"].astype(int) * len(sets) + place for place, of in enumerate(sets)]
    return np.vstack([of["X"] for of in sets]).astype(np.float32), np.concatenate(classes)


def report(job: str, peer: str, theirs: float, ours: float, quality: str) -> None:
    row(job, peer, seconds(theirs), seconds(ours), f"{theirs / ours:.1f}x", quality)


def approximate() -> None:
    from pynndescent import NNDescent

    def descend(X: np.ndarray) -> np.ndarray:
        return NNDescent(X, n_neighbors=K + 1, n_jobs=-1).neighbor_graph[0]

    descend(embeddings(5000)[0])  # compiles it
    for name, X in [("texts", texts()[0]), ("100,000 synthetic", embeddings(100_000)[0])]:
        theirs, their_rows = timed(descend, X)
        ours, (_, our_rows) = timed(sw.nearest_neighbors, X, K, approximate=True)
        quality = f"recall {recall(X, their_rows):.3f} / {recall(X, our_rows):.3f}"
        report(f"{K} approximate neighbours, {name}", "pynndescent", theirs, ours, quality)


def robust_linkage() -> None:
    from evoc import EVoC

    EVoC().fit(embeddings(3000)[0])  # compiles it
    X, truth = texts()
    theirs, their_labels = timed(EVoC().fit_predict, X)
    ours, labels = timed(sw.RobustLinkage().fit_predict, X)
    indices = (adjusted_rand_score(truth, of) for of in (without_noise(X, their_labels), labels))
    report("RobustLinkage, texts", "EVoC", theirs, ours, "index {:.2f} / {:.2f}".format(*indices))


def inertias(X: np.ndarray, *centres: np.ndarray) -> str:
    squares = (sw.nearest_neighbors(of, 1, queries=X)[0] ** 2 for of in centres)
    return "inertia " + " / ".join(f"{np.sum(of):,.0f}" for of in squares)


def k_means() -> None:
    from sklearn.cluster import KMeans
    from superkmeans import SuperKMeans

    rounds = {"n_init": 1, "max_iter": 20, "tol": 0}
    for name, X, k in [("texts", texts()[0], 200), ("1,000,000 x 10", normal(1_000_000, 10), 20)]:
        start = X[np.random.default_rng(0).choice(len(X), k, replace=False)]
        theirs, peer = timed(KMeans(k, init=start, **rounds).fit, X)
        ours, model = timed(sw.KMeans(k, init=start, **rounds).fit, X)
        quality = inertias(X, peer.cluster_centers_, model.cluster_centers_)
        report(f"k-means, {name}, k = {k}", "scikit-learn", theirs, ours, quality)

    X, k = texts()[0], 1000
    in_full = {"iters": 20, "sampling_fraction": 1.0, "early_termination": False}
    theirs, centres = timed(lambda: SuperKMeans(k, X.shape[1], False, **in_full).train(X))
    for start in ("random", "k-means++"):
        ours, model = timed(sw.KMeans(k, init=start, random_state=0, **rounds).fit, X)
        quality = inertias(X, centres, model.cluster_centers_)
        report(f"k-means, texts, k = {k:,}, {start} start", "SuperKMeans", theirs, ours, quality)


def linkage() -> None:
    import fastcluster

    X = np.random.default_rng(0).permutation(texts()[0])[:6000].astype(float)
    for method in ("ward", "centroid"):
        calls = (fastcluster.linkage, fastcluster.linkage_vector)
        theirs, expected = min((timed(call, X, method) for call in calls), key=lambda run: run[0])
        ours, found = timed(sw.linkage, X, method)
        np.testing.assert_allclose(np.sort(found[:, 2]), np.sort(expected[:, 2]), atol=1e-7)
        report(f"{method} linkage, 6,000 texts", "fastcluster", theirs, ours, "equal heights")


def exact() -> None:
    import faiss

    X = texts()[0]
    theirs, (squares, _) = timed(faiss.knn, X, X, K + 1)
    ours, (distances, _) = timed(sw.nearest_neighbors, X, K)
    np.testing.assert_allclose(distances**2, squares[:, 1:], atol=1e-5)
    report(f"{K} exact neighbours, texts", "faiss, flat", theirs, ours, "equal distances")
    report("HDBSCAN, texts", "the same search", theirs, timed(sw.HDBSCAN().fit, X)[0], "")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (approximate, robust_linkage, k_means, linkage, exact)}
    header("Job", "Peer", "Its time", "spanwood", "Speed-up", "Theirs / ours")
    for chosen in sys.argv[1:] or jobs:
        jobs[chosen]()
