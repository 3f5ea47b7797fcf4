"""RobustLinkage beside its peers, set by set. Arguments choose among the TABLES below.

The peers take ten minutes or more on the vectors, and --alone leaves those out.
"""

import random
import sys
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from sklearn.cluster import HDBSCAN, KMeans

import spanwood as sw
from harness import header, row
from new_shapes import NEW_FAMILIES
from problems import FAMILIES, cells, scores
from shapes import generated
from suite import Problem, score, suite

Method = Callable[[np.ndarray, int], np.ndarray]


def without_noise(X: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """A row that a peer calls noise takes the label of its nearest labelled row."""
    noise = labels < 0
    if noise.any() and not noise.all():
        labels[noise] = labels[~noise][
            sw.nearest_neighbors(X[~noise], 1, queries=X[noise])[1][:, 0]
        ]
    return labels


def leiden(X: np.ndarray) -> np.ndarray:
    """Modularity on the graph of 15 exact neighbours. It cannot be told a number of clusters."""
    import igraph

    neighbours = sw.nearest_neighbors(X, 15)[1]
    edges = np.column_stack([np.arange(len(X)).repeat(15), neighbours.ravel()])
    random.seed(0)  # igraph draws from Python's generator
    graph = igraph.Graph(len(X), edges).simplify()
    return np.array(graph.community_leiden("modularity", n_iterations=-1).membership)


def other_peers() -> None:
    """Means for the peers that either need k, or cannot take it."""
    header("Family", "k-means", "Ward", "Leiden?", "Its class score", "Its miscount")
    for family, problems in FAMILIES.items():
        by_k_means, by_ward = [], []
        for _, X, truth in problems():
            k, free = len(set(truth)), leiden(X)
            by_k_means.append(
                scores(truth, KMeans(k, n_init=10, random_state=0).fit_predict(X), free)
            )
            by_ward.append(
                scores(truth, sw.HierarchicalClustering(k, linkage="ward").fit_predict(X), free)
            )
        row(family, cells(by_k_means)[0], *cells(by_ward))


def vector_labels(X: np.ndarray, k: int) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each method's labels with k and without."""
    model = sw.RobustLinkage().fit(X)
    ours = {"Robust": (model.recut(k).labels_, model.labels_)}
    if "--alone" in sys.argv:
        return ours
    from evoc import EVoC
    from umap import UMAP

    layout = UMAP(n_components=5, min_dist=0, random_state=0).fit_transform(X)
    dense = HDBSCAN(min(15, max(3, round(len(X) ** 0.5 / 3)))).fit_predict(layout)
    evoc = (EVoC(approx_n_clusters=count, random_state=0).fit_predict(X) for count in (k, None))
    return ours | {
        "UMAP, k-means / HDBSCAN": (
            KMeans(k, n_init=10, random_state=0).fit_predict(layout),
            without_noise(X, dense),
        ),
        "EVoC": tuple(without_noise(X, labels) for labels in evoc),
    }


def vector_table(family: str) -> None:
    """A cell has the index with k and without, and then the class score and the miscount."""
    found: dict[str, list[list[float]]] = {}
    for name, X, truth in FAMILIES[family]():
        labels = vector_labels(X, len(set(truth)))
        if not found:
            header(family.capitalize(), "k", "Found", *labels)
        for method, pair in labels.items():
            found.setdefault(method, []).append(scores(truth, *pair))
        counts = len(set(truth)), len(set(labels["Robust"][1]))
        row(name, *counts, *(" / ".join(cells(rows[-1:], 2)) for rows in found.values()))
    row("**mean**", "", "", *(f"**{' / '.join(cells(rows))}**" for rows in found.values()))


def shape_methods() -> dict[str, Method]:
    from genieclust import Genie
    from lumbermark import Lumbermark

    return {
        "Lumbermark": lambda X, k: Lumbermark(n_clusters=k).fit_predict(X),
        "Genie": lambda X, k: Genie(n_clusters=k).fit_predict(X),
        "HDBSCAN?": lambda X, _: HDBSCAN().fit_predict(X),
    }


def shape_scores(case: Problem) -> dict[str, float]:
    """A "?" marks the methods that are not told the number of clusters."""
    model = sw.RobustLinkage().fit(case.X)
    methods: dict[str, Any] = {
        "Robust": lambda _, k: model.recut(k).labels_,
        "Robust?": lambda *_: model.labels_,
        **shape_methods(),
    }
    return {name: score(method, case) for name, method in methods.items()} | {
        "k found": model.n_clusters_
    }


def table(title: str, cases: Iterable[Problem]) -> None:
    by_name: dict[str, list[dict[str, float]]] = {}
    for case in cases:
        family, _, seed = case.name.rpartition("/")
        by_name.setdefault(family if seed.isdigit() else case.name, []).append(shape_scores(case))
    means = {
        name: np.mean([list(s.values()) for s in found], axis=0) for name, found in by_name.items()
    }
    header(title, *next(iter(by_name.values()))[0])
    for name, (*indices, k) in means.items():
        row(name, *(f"{index:.2f}" for index in indices), f"{k:.3g}")
    row(
        "**mean**",
        *(f"**{value:.3f}**" for value in np.mean(list(means.values()), axis=0)[:-1]),
        "",
    )


TABLES = {
    **{family: partial(vector_table, family) for family in FAMILIES},
    "others": other_peers,
    "suite": lambda: table("Suite", suite()),
    "shapes": lambda: table("Shapes", generated(range(9))),
    "new": lambda: table("New families", generated(range(6), NEW_FAMILIES)),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in [name for name in sys.argv[1:] if name != "--alone"] or TABLES:
        TABLES[name]()
