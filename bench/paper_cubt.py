"""Tables 1 and 2 of Fraiman, Ghattas and Svarc, and their comparison with CART."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.tree import DecisionTreeClassifier

import spanwood as sw
from harness import header, row
from spanwood.datasets import make_m1, make_m2, make_m3, make_m4, make_rotated
from suite import score, suite

RUNS = 100
SIGMAS = (0.11, 0.13, 0.15, 0.17, 0.19)
# Each model with its quantile for eta, and the paper's worst and best errors and counts.
MODELS = [
    *((f"M1, {s}", partial(make_m1, s), 0.2) for s in SIGMAS),
    *((f"M2, {s}", partial(make_m2, s), 0.08) for s in SIGMAS),
    ("M3", make_m3, 0.25),
    *((f"M4, {s}", partial(make_m4, s), 0.15) for s in (0.03, 0.05)),
]
WORST_ERRORS = [0, 0.007, 0.001, 0.001, 0.002, 0, 0, 0.0004, 0.004, 0.05, 0, 0, 0.16]
BEST_ERRORS = [0, 0, 0.0001, 0.0002, 0.0003, 0, 0, 0.0002, 0.002, 0.04, 0.0003, 0, 0.05]
WORST_COUNTS = [81, 75, 76, 79, 85, 24, 34, 42, 58, 51, 94, 100, 2]
BEST_COUNTS = [85, 84, 87, 92, 88, 90, 90, 90, 83, 78, 98, 100, 98]


def error(model: Any, make: Callable[..., Any]) -> str:
    """The mean misclassification, and its standard error."""
    samples = (make(random_state=seed) for seed in range(RUNS))
    errors = [sw.metrics.misclassification_error(y, model.fit(X, y).predict(X)) for X, y in samples]
    return f"{np.mean(errors):.4f} ± {np.std(errors) / RUNS**0.5:.4f}" if any(errors) else "0"


def right_counts(model: sw.ClusterTree, make: Callable[..., Any]) -> int:
    samples = (make(random_state=seed) for seed in range(RUNS))
    return sum(model.fit(X).n_clusters_ == y.max() + 1 for X, y in samples)


def suite_row(joining: str) -> None:
    rules = []

    def cluster(X: np.ndarray, k: int) -> np.ndarray:
        model = sw.ClusterTree(k, joining=joining).fit(X)
        rules.append(model.tree_.n_leaves)
        return model.labels_

    mean = np.mean([score(cluster, case) for case in suite()])
    row(joining, f"{mean:.3f}", f"{np.median(rules):.0f}", f"{np.mean(rules):.1f}", max(rules))


if __name__ == "__main__":
    header("Misclassification", "Paper (W)", "Paper (B)", "Classic", "Robust")
    for (name, make, _), *printed in zip(MODELS, WORST_ERRORS, BEST_ERRORS, strict=True):
        k = make()[1].max() + 1
        row(
            name,
            *printed,
            *(error(sw.ClusterTree(k, joining=j), make) for j in ("classic", "robust")),
        )

    header(
        "Right k in 100 runs", "Paper (W)", "Paper (B)", "Classic, the paper's quantile", "Robust"
    )
    for (name, make, quantile), *printed in zip(MODELS, WORST_COUNTS, BEST_COUNTS, strict=True):
        classic = sw.ClusterTree(joining="classic", join_quantile=quantile)
        row(name, *printed, right_counts(classic, make), right_counts(sw.ClusterTree(), make))

    header("Rotated groups", "Paper", "Misclassification")
    row("CART, given the labels", 0, error(DecisionTreeClassifier(random_state=0), make_rotated))
    row("Classic", 0.09, error(sw.ClusterTree(3, joining="classic"), make_rotated))
    row("Robust", "", error(sw.ClusterTree(3), make_rotated))
    row("k-means", "", error(KMeans(3, n_init=10, random_state=0), make_rotated))

    header("Joining, k known", "Suite score", "Median rules", "Mean", "Most")
    suite_row("classic")
    suite_row("robust")
