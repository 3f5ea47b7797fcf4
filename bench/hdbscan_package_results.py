"""How closely `spanwood.hdbscan` agrees with the hdbscan package, result by result.

The package breaks ties by the order of the rows, and its default tree is approximate. So the mark
is its exact algorithm, and the last column shows how its defaults, on shuffled rows, differ from
that. Each cell has the median and the worst over the data sets.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import hdbscan as package
import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.datasets import load_digits, load_wine, make_blobs, make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from harness import header, row
from spanwood import hdbscan as ours

OPTIONS = [
    {"min_samples": 1},
    {"min_samples": 4},
    {"cluster_selection_method": "leaf"},
    {"cluster_selection_epsilon": 0.3},
    {"cluster_selection_epsilon_max": 0.5},
    {"cluster_selection_persistence": 1.0, "cluster_selection_method": "leaf"},
    {"max_cluster_size": 150},
    {"allow_single_cluster": True},
    {"match_reference_implementation": True},
    {"metric": "manhattan"},
    {"metric": "minkowski", "p": 3},
    {"metric": "canberra"},
    {"alpha": 1.5, "algorithm": "prims_kdtree"},  # its generic algorithm scales the cores too
]


def data_sets() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Training rows, and a fifth of the rows as new ones."""
    random = np.random.default_rng(0)
    strays = random.uniform(-1.5, 2.5, (300, 2))
    for X in (
        make_blobs(2000, centers=12, cluster_std=0.6, random_state=1)[0],
        make_blobs(2000, 5, centers=30, cluster_std=1.7, random_state=1)[0],
        np.vstack([make_moons(1500, noise=0.07, random_state=0)[0], strays]),
        random.random((1500, 2)),
        load_digits().data,
        scale(load_wine().data),
    ):
        new, old = np.split(random.permutation(X / X.std()), [len(X) // 5])
        yield old, new


def results(module: ModuleType, X: np.ndarray, new: np.ndarray, **options: Any) -> dict[str, Any]:
    """The rows are shuffled unless an algorithm is named, and come back in their order."""
    order = np.arange(len(X))
    if module is package and "algorithm" not in options:
        order = np.random.default_rng(1).permutation(order)
    model = module.HDBSCAN(prediction_data=True, gen_min_span_tree=True, **options).fit(X[order])
    back, clusters = np.argsort(order), range(model.labels_.max() + 1)
    new_labels, new_probabilities = module.approximate_predict(model, new)
    cut = np.median(model.single_linkage_tree_.to_numpy()[:, 2])
    return {
        "labels_": model.labels_[back],
        "approximate_predict, labels": new_labels,
        "dbscan_clustering": model.dbscan_clustering(cut * 1.0001)[back],
        "probabilities_": model.probabilities_[back],
        "outlier_scores_": model.outlier_scores_[back],
        "approximate_predict, probabilities": new_probabilities,
        # The package scores a row below 0 if it is denser than the peak.
        "approximate_predict_scores, from 0": module.approximate_predict_scores(model, new).clip(0),
        "relative_validity_": model.relative_validity_,
        "lengths in the spanning tree": np.sort(model.minimum_spanning_tree_.to_numpy()[:, 2]),
        "by cluster": {
            "cluster_persistence_": model.cluster_persistence_,
            "all_points_membership_vectors": module.all_points_membership_vectors(model)[back].T,
            "membership_vector": module.membership_vector(model, new).T,
            "exemplars_, their mean": [rows.mean(axis=0) for rows in model.exemplars_],
            "weighted_cluster_centroid": [model.weighted_cluster_centroid(c) for c in clusters],
            "weighted_cluster_medoid": [model.weighted_cluster_medoid(c) for c in clusters],
        },
    }


def gaps(found: dict[str, Any], mark: dict[str, Any]) -> Iterator[tuple[str, float]]:
    """One minus the adjusted Rand index for labels, and otherwise the mean difference."""
    for name, values in found.items():
        if name == "by cluster":
            shared = np.zeros((found["labels_"].max() + 2, mark["labels_"].max() + 2))
            np.add.at(shared, (found["labels_"], mark["labels_"]), 1)
            own, marks = linear_sum_assignment(shared[:-1, :-1], maximize=True)
            yield "share of clusters with another number", np.mean(own != marks)
            for part, each in values.items():
                yield part, np.abs(np.array(each)[own] - np.array(mark[name][part])[marks]).mean()
        elif np.asarray(values).dtype.kind == "i":
            yield f"{name} (1 - ARI)", 1 - adjusted_rand_score(values, mark[name])
        else:
            yield name, np.abs(values - mark[name]).mean()


def cell(values: list[float]) -> str:
    return f"{np.median(values):.2g}, {max(values):.2g}"


def compare_results(**options: Any) -> None:
    table: dict[str, dict[ModuleType, list[float]]] = defaultdict(lambda: defaultdict(list))
    for X, new in data_sets():
        for size in (5, 10):
            mark = results(package, X, new, min_cluster_size=size, algorithm="generic", **options)
            for module in (ours, package):
                found = results(module, X, new, min_cluster_size=size, **options)
                for name, gap in gaps(found, mark):
                    table[name][module].append(gap)
    header(f"Difference, with {options or 'the defaults'}", "spanwood", "The package, shuffled")
    for name, found in table.items():
        row(name, cell(found[ours]), cell(found[package]))


def compare_options() -> None:
    header("Labels (1 - ARI), with", "spanwood", "The package, shuffled")
    for options in OPTIONS:
        own, its = [], []
        for X, _ in data_sets():
            order = np.random.default_rng(1).permutation(len(X))
            mark = package.HDBSCAN(10, **{"algorithm": "generic", **options}).fit_predict(X)
            shuffled = package.HDBSCAN(10, **options).fit_predict(X[order])
            own.append(1 - adjusted_rand_score(mark, ours.HDBSCAN(10, **options).fit_predict(X)))
            its.append(1 - adjusted_rand_score(mark[order], shuffled))
        row(options, cell(own), cell(its))


def compare_validity() -> None:
    header("validity_index of the same labels, with", "spanwood", "The package, shuffled")
    for options in ({}, {"mst_raw_dist": True}, {"metric": "canberra"}, {"d": 3}):
        own, its = [], []
        for X, _ in data_sets():
            labels = ours.HDBSCAN(10, 3).fit_predict(X)
            order = np.random.default_rng(1).permutation(len(X))
            mark = package.validity_index(X, labels, **options)
            own.append(abs(mark - ours.validity_index(X, labels, **options)))
            its.append(abs(mark - package.validity_index(X[order], labels[order], **options)))
        row(options or "the defaults", cell(own), cell(its))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    compare_results()
    compare_results(min_samples=1)  # few edges tie, so this tests the formulas themselves
    compare_options()
    compare_validity()
