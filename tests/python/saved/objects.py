"""One of everything that can be saved, and what each shows through its public interface."""

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold
from sklearn.neighbors import kneighbors_graph

import spanwood as sw
from estimators import ESTIMATORS, answers, fit

# Arithmetic, not random, so that no release of NumPy changes them.
ROWS = np.array([[i * 7 % 11 / 4 + 9 * (i % 2), i * 5 % 13 / 4] for i in range(40)])
TABLE = pd.DataFrame(
    {"x": np.where(np.arange(40) % 9, ROWS[:, 0], np.nan), "name": ["O'Neil", "b", "é", "d"] * 10}
)
GRAPH = kneighbors_graph(ROWS, 3, mode="distance")
COUNTS = [[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]]


def one_of_everything():
    objects = {type(e).__name__: fit(e, ROWS) for e in ESTIMATORS}
    tree, growing = sw.minimum_spanning_tree(ROWS), sw.IncrementalSpanningTree("manhattan")
    growing.add(ROWS)
    mixed = sw.RegressionTreeCV(KFold(4), rule="min").fit(TABLE, np.arange(40) % 4)
    results = [
        tree,
        tree.dendrogram(),
        tree.between_groups(TABLE.name),
        growing,
        objects["TrimmedSingleLinkage"].path_,
        mixed.pruning_path(),
        mixed.tree_,
        mixed.rules()[0],
        mixed.rules()[0].conditions[0],
        sw.contingency.correspondence_analysis(COUNTS),
        sw.contingency.ward(COUNTS),
        sw.contingency.kmeans(COUNTS),
        sw.stats.longest_edge(ROWS[:, 0]),
        sw.stats.longest_edge_bounds(100, 2),
        sw.stats.mean_single_link_distance(ROWS[:, 0]),
        sw.stats.cluster_ratio(ROWS),
        sw.stats.largest_spacing_test(ROWS[:, 0]),
        sw.stats.multimodality_test(ROWS, n_resamples=3, random_state=0),
    ]
    return (
        objects
        | {type(result).__name__: result for result in results}
        | {
            "table-regression": mixed,
            "table-explanation": sw.explain(TABLE, TABLE.name),
            "graph": sw.OutlierSingleLinkage(metric="precomputed").fit(GRAPH),
            "weighted-metric": sw.RobustLinkage(
                2,
                assign_outliers=False,
                metric="minkowski",
                metric_params={"p": 1, "w": np.array([1, 2])},
            ).fit(ROWS),
            "generator": sw.KMeans(2, random_state=np.random.default_rng(0)).fit(ROWS),
            "legacy-generator": sw.FuzzyCMeans(
                norm_matrix=[[2, 1], [1, 2]], random_state=np.random.RandomState(0)
            ).fit(ROWS),
            "unfitted": sw.TrimmedSingleLinkage(3, exponents=(1, 2, 1)),
        }
    )


def describe(value):
    """Arrays of its public attributes, its predictions and its SQL."""
    found = {}
    for name in dir(value):
        try:
            attribute = None if name.startswith("_") else getattr(value, name)
        except (AttributeError, ValueError):
            continue
        if isinstance(attribute, np.ndarray | int | float | str):
            array = np.asarray(attribute)
            found[name] = array.astype(str) if array.dtype == object else array
    if hasattr(value, "n_features_in_"):
        X = TABLE if hasattr(value, "feature_names_in_") else ROWS + 0.1
        predicted = answers(value, GRAPH if value.n_features_in_ == 40 else X)
        found["answers"] = predicted.astype(str) if predicted.dtype == object else predicted
    if hasattr(value, "to_sql"):
        found["sql"] = np.array(value.to_sql())
    return found
