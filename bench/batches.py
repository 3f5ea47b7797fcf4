"""What `partial_fit` costs beside a new fit, and how near it comes to one.

Name the tables to print, or none for all: times, scores, memory.
"""

import copy
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from harness import blobs, embeddings, header, in_fresh_process, memory_status, row, seconds, timed
from problems import FAMILIES
from real_embeddings import texts

SEEDS = (3, 4, 5)


def shuffled_texts(n: int) -> np.ndarray:
    return np.random.default_rng(0).permutation(texts()[0])[:n]


def time_of_batch(model: Any, batch: np.ndarray) -> tuple[float, Any]:
    """The best of three tries, each on the model as it was fitted."""
    found = []
    for _ in range(3):
        twin = copy.copy(model)
        vars(twin).update(vars(model))  # a copy drops the caches that a fit leaves
        start = time.perf_counter()
        twin.partial_fit(batch)
        found.append(time.perf_counter() - start)
    return min(found), twin


def times() -> None:
    header("Model", "1% more of", "New fit", "Batch", "Ratio", "Agreement")
    hdbscans = {"HDBSCAN()": sw.HDBSCAN, "HDBSCAN(15)": partial(sw.HDBSCAN, 15)}
    robust = {"RobustLinkage()": sw.RobustLinkage}
    for name, X, models in [
        ("40,000 texts", shuffled_texts(40_400), hdbscans),
        ("40,000 synthetic embeddings", embeddings(40_400)[0], hdbscans),
        ("1,000,000 points in the plane", blobs(1_010_000, 2), hdbscans | robust),
        ("50,000 texts", shuffled_texts(50_500), robust),
        ("100,000 synthetic embeddings", embeddings(101_000)[0], robust),
    ]:
        n = len(X) // 101 * 100
        for title, make in models.items():
            whole, refit = timed(make().fit, X)
            batch, model = time_of_batch(make().fit(X[:n]), X[n:])
            agreement = adjusted_rand_score(refit.labels_, model.all_labels_)
            ratio = f"{whole / batch:.1f}x"
            row(title, name, seconds(whole), seconds(batch), ratio, f"{agreement:.3f}")


def in_ten_batches(X: np.ndarray, truth: np.ndarray, seed: int) -> list[float]:
    """The indices of a new fit and of the batches; the least share of rows that kept their number
    through a batch, and through the best renumbering of new fits."""
    order = np.random.default_rng(seed).permutation(len(X))
    X, truth, ends = X[order], truth[order], np.linspace(len(X) // 2, len(X), 11).astype(int)
    model = sw.RobustLinkage().fit(X[: ends[0]])
    refit, kept = model.labels_, []
    for start, end in pairwise(ends):
        before, refit_before = model.all_labels_, refit
        labels = model.partial_fit(X[start:end]).all_labels_
        refit = sw.match_labels(refit, sw.RobustLinkage().fit(X[:end]))
        kept.append([np.mean(labels[:start] == before), np.mean(refit[:start] == refit_before)])
    return [*(adjusted_rand_score(truth, of) for of in (refit, labels)), *np.min(kept, axis=0)]


def scores() -> None:
    header("Set", "New fit", "Ten batches", "Worst gap", "Least kept", "Least kept by new fits")
    runs = []
    for name, X, truth in FAMILIES["whole"]():
        runs.append([in_ten_batches(X, truth, seed) for seed in SEEDS])
        refit, fed, kept, kept_anew = np.transpose(runs[-1])
        cells = refit.mean(), fed.mean(), min(fed - refit), kept.min(), kept_anew.min()
        row(name, *(f"{cell:.2f}" for cell in cells))
    refit, fed, kept, _ = np.reshape(runs, (-1, 4)).T
    row("**mean**", f"**{refit.mean():.3f}**", f"**{fed.mean():.3f}**", "", "", "")
    print(
        f"\nOf {len(fed)} runs, {np.sum(fed < refit - 0.05)} end more than 0.05 below a new fit "
        f"and {np.sum(fed > refit + 0.05)} that far above; in {np.sum(kept < 0.9)}, a batch "
        "renumbers more than a tenth of the rows."
    )


def _held_after(make: Callable[[], Any], n: int, d: int, n_batches: int) -> float:
    """What the process holds, in GB."""
    X, model = blobs(n, d) if d == 2 else embeddings(n, d)[0], make()
    for batch in np.array_split(X, n_batches):
        model.partial_fit(batch) if n_batches > 1 else model.fit(batch)
    return memory_status("VmRSS")


def memory() -> None:
    header(
        "Model",
        "Rows",
        "Held after one fit",
        "after 1,000 batches",
        "Peak of one fit",
        "of the batches",
    )
    for make in (sw.HDBSCAN, sw.RobustLinkage):
        for n, d in (200_000, 2), (20_000, 384):
            found = [in_fresh_process(_held_after, make, n, d, count) for count in (1, 1000)]
            sizes = (f"{1000 * size:.0f} MB" for size in np.ravel(found, "F"))
            row(make.__name__, f"{n:,} x {d}", *sizes)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (times, scores, memory)}
    for name in sys.argv[1:] or tables:
        tables[name]()
