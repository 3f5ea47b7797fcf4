"""RobustLinkage with five known rows a class, beside scikit-learn's LabelSpreading.

Scores are adjusted Rand indices over the rows whose label was not given, and means of three draws.
"""

import warnings

import numpy as np
from sklearn.metrics import adjusted_rand_score
from sklearn.semi_supervised import LabelSpreading

import spanwood as sw
from harness import header, row
from problems import FAMILIES

PER_CLASS, SEEDS = 5, (1, 2, 3)


def some_known(truth: np.ndarray, share: float, seed: int) -> np.ndarray:
    """Of that share of the classes."""
    random, known = np.random.default_rng(seed), np.full(len(truth), -1)
    for label in random.permutation(truth.max() + 1)[: round(share * (truth.max() + 1))]:
        known[random.permutation(np.flatnonzero(truth == label))[:PER_CLASS]] = label
    return known


def scores(X: np.ndarray, truth: np.ndarray, alone: np.ndarray, known: np.ndarray) -> list[float]:
    guided = sw.RobustLinkage().fit_predict(X, known_labels=known)
    # Its default alpha of 0.2 lets labels spread only a few links.
    peer = LabelSpreading("knn", n_neighbors=10, alpha=0.9).fit(X, known).transduction_
    return [adjusted_rand_score(truth[known < 0], of[known < 0]) for of in (alone, guided, peer)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    methods = "No labels", "Known labels", "LabelSpreading"
    header("Set", *methods, *(f"Half: {method}" for method in methods))
    found = []
    for name, X, classes in FAMILIES["whole"]():
        truth, alone = np.unique(classes, return_inverse=True)[1], sw.RobustLinkage().fit_predict(X)
        draws = [[some_known(truth, share, seed) for share in (1, 0.5)] for seed in SEEDS]
        found.append(
            np.mean([np.ravel([scores(X, truth, alone, z) for z in zs]) for zs in draws], 0)
        )
        row(name, *(f"{score:.2f}" for score in found[-1]))
    row("**mean**", *(f"**{score:.3f}**" for score in np.mean(found, axis=0)))
