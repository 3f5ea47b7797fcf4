"""Nearest neighbours, one-row predict and k-means in many columns, beside the usual libraries.

Name the tables to run, or none for all: approximate, exact, predict, k_means, growth.
"""

import sys
import time
from collections.abc import Callable

import numpy as np

import spanwood as sw
from harness import data_dir, embeddings, header, normal, row, seconds, timed

K = 15


def recall(X: np.ndarray, indices: np.ndarray) -> float:
    """The share of true neighbours that were found, over 1,000 rows."""
    sample = np.random.default_rng(0).choice(len(X), 1000, replace=False)
    true = sw.nearest_neighbors(X, K + 1, queries=X[sample])[1]
    others = [near[near != own][:K] for own, near in zip(sample, true, strict=True)]
    return float(np.mean([np.isin(*pair) for pair in zip(others, indices[sample], strict=True)]))


def approximate() -> None:
    from pynndescent import NNDescent

    def theirs(X: np.ndarray) -> np.ndarray:
        return NNDescent(X, n_neighbors=K + 1, n_jobs=-1).neighbor_graph[0]

    header("Data", "pynndescent", "Its recall", "spanwood", "Our recall", "Speed-up")
    for name in ("embeddings", "mnist", "clinc150"):
        if name == "embeddings":
            X = embeddings(100_000)[0]
        else:
            X = np.load(data_dir() / "vectors" / f"{name}.npz")["X"].astype(np.float32)
        theirs(X)  # compiles whatever these rows need
        peer, their_rows = timed(theirs, X)
        ours, (_, our_rows) = timed(sw.nearest_neighbors, X, K, approximate=True)
        row(
            f"{name}, {len(X):,} x {X.shape[1]}",
            seconds(peer),
            f"{recall(X, their_rows):.3f}",
            seconds(ours),
            f"{recall(X, our_rows):.3f}",
            f"{peer / ours:.1f}x",
        )


def exact() -> None:
    import faiss
    from scipy.spatial import KDTree
    from sklearn.neighbors import NearestNeighbors

    header("Data", "Peer", "Its time", "spanwood", "Speed-up")
    peers = {
        "faiss": lambda X: np.sqrt(faiss.knn(X, X, K + 1)[0][:, 1:]),
        "scikit-learn": lambda X: NearestNeighbors(n_neighbors=K).fit(X).kneighbors()[0],
        "SciPy": lambda X: KDTree(X).query(X, K + 1, workers=-1)[0][:, 1:],
    }
    for name, X, names in [
        ("20,000 embeddings", embeddings(20_000)[0], ["faiss", "scikit-learn"]),
        ("1,000,000 x 3, normal", normal(1_000_000, 3), ["SciPy"]),
    ]:
        ours, (distances, _) = timed(sw.nearest_neighbors, X, K)
        for peer in names:
            theirs, expected = timed(peers[peer], X)
            np.testing.assert_allclose(distances, expected, rtol=1e-4)
            row(name, peer, seconds(theirs), seconds(ours), f"{theirs / ours:.1f}x")


def predict() -> None:
    X = embeddings(100_100)[0]
    X, new = X[:100_000], X[100_000:]
    model = sw.RobustLinkage().fit(X)

    def each(call: Callable[[np.ndarray], object]) -> list[float]:
        times = []
        for one in new:
            start = time.perf_counter()
            call(one)
            times.append(time.perf_counter() - start)
        return times

    first, *later = each(lambda one: model.predict(one[np.newaxis]))
    ours, theirs = np.median(later), np.median(each(lambda one: X @ one))
    header("First call", "Later calls, median", "`X @ row`", "Ratio")
    row(seconds(first), f"{ours * 1e3:.2f} ms", f"{theirs * 1e3:.2f} ms", f"{ours / theirs:.2f}")


def k_means() -> None:
    from sklearn.cluster import KMeans

    X = embeddings(100_000)[0]
    options = {"n_clusters": 200, "init": X[:200], "n_init": 1, "max_iter": 20, "tol": 0}
    (theirs, peer), (ours, model) = (timed(kind(**options).fit, X) for kind in (KMeans, sw.KMeans))
    np.testing.assert_allclose(model.inertia_, peer.inertia_, rtol=1e-3)
    header("Job", "scikit-learn", "spanwood", "Speed-up")
    row(
        "100,000 embeddings, k = 200, 20 steps",
        seconds(theirs),
        seconds(ours),
        f"{theirs / ours:.1f}x",
    )


def growth() -> None:
    header("Embeddings", "Approximate search", "Recall")
    for n in (100_000, 1_000_000):
        X = embeddings(n)[0]
        ours, (_, indices) = timed(sw.nearest_neighbors, X, K, approximate=True)
        row(f"{n:,}", seconds(ours), f"{recall(X, indices):.3f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (approximate, exact, predict, k_means, growth)}
    for chosen in sys.argv[1:] or tables:
        tables[chosen]()
