"""One of everything that can be saved, and what each shows through its public interface."""

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import spanwood as sw
from estimators import ESTIMATORS, answers, fit

# Arithmetic, not random, so that no release of NumPy changes them.
ROWS = np.array([[i * 7 % 11 / 4 + 9 * (i % 2), i * 5 % 13 / 4] for i in range(40)])
TABLE = pd.DataFrame(
    {"x": np.where(np.arange(40) % 9, ROWS[:, 0], np.nan), "name": ["O'Neil", "b", "é", "d"] * 10}
)
DATED = pd.DataFrame(
    {
        "id": [f"row {i}" for i in range(40)],
        "day": pd.Timestamp("2021-01-01") + pd.to_timedelta(40 * ROWS[:, 0], "D"),
        "band": pd.cut(ROWS[:, 1], 3),
        "size": pd.Categorical(TABLE.name, ["d", "b", "é", "O'Neil"], ordered=True),
    }
)
GRAPH = kneighbors_graph(ROWS, 3, mode="distance")
COUNTS = [[30, 5, 1], [28, 7, 2], [3, 20, 18], [1, 9, 11]]


def cloud(seed):
    """Five unequal groups, with strays and copies. NumPy never changes RandomState's numbers."""
    rng = np.random.RandomState(seed)
    centres = [[0, 0, 1], [7, 0, 1], [0, 8, 2], [9, 9, 9], [9, 13, 9]]
    rows = np.repeat(centres, [70, 50, 30, 25, 20], axis=0) + rng.normal(size=(195, 3))
    return np.vstack([rows, rng.uniform(-8, 20, (15, 3)), rows[::20]])


CLOUD = cloud(0)
WIDE = np.tile(ROWS, 5)
# What a fitted model is asked, by its number of columns.
QUERIES = {2: ROWS + 0.1, 3: np.vstack([cloud(1), CLOUD[::5]]), 10: WIDE + 0.1, 40: GRAPH}


class UsersKMeans(sw.KMeans):
    """A subclass as a user would write it. Pickles name it, so it stays in this module."""

    def __init__(self, n_clusters=2, *, offset=10):
        super().__init__(n_clusters)
        self.offset = offset

    def predict(self, X):
        return super().predict(X) + self.offset


def one_of_everything():
    objects = {type(e).__name__: fit(e, ROWS) for e in ESTIMATORS}
    tree, growing = sw.minimum_spanning_tree(ROWS), sw.IncrementalSpanningTree("manhattan")
    growing.add(ROWS)
    mixed = sw.RegressionTreeCV(KFold(4), rule="min").fit(TABLE, np.arange(40) % 4)
    compat = sw.hdbscan.HDBSCAN(8, 3, metric="seuclidean", V=[1, 2, 1]).fit(
        np.vstack([CLOUD, [np.nan, 0, 0]])
    )
    results = [
        tree,
        tree.dendrogram(),
        tree.between_groups(TABLE.name),
        growing,
        objects["TrimmedSingleLinkage"].path_,
        objects["HDBSCAN"].condensed_tree_,
        mixed.pruning_path(),
        mixed.tree_,
        mixed.rules()[0],
        mixed.rules()[0].conditions[0],
        sw.contingency.correspondence_analysis(COUNTS),
        sw.contingency.ward(COUNTS),
        sw.contingency.kmeans(COUNTS),
        objects["KMeans"].summary(),
        objects["HDBSCAN"].merge([0, 1]).changes_,
        objects["Segmenter"].drift(ROWS + 1),
        sw.stability(objects["KMeans"], ROWS, n_resamples=2),
        profile := sw.profile(DATED, np.arange(40) % 2),
        profile.contrasts[0][0],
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
            "table-segments": sw.Segmenter(2, column_weights={"band": 0.5}).fit(DATED),
            "outcome-segments": sw.Segmenter(2).fit(CLOUD, outcome=CLOUD[:, 0] > 4),
            "bounded-density": sw.KernelDensity(bounds=[[-50, np.inf]] * 3).fit(cloud(0)),
            "table-scaled": sw.ClusterTree(2, scale=True).fit(TABLE),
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
            "hdbscan-weighted": sw.HDBSCAN(8, 4, alpha=1.5, store_centers="both").fit(
                np.vstack([CLOUD, [np.nan, 0, 0]]), sample_weight=np.arange(len(CLOUD) + 1) % 3
            ),
            "hdbscan-graph": sw.HDBSCAN(3, metric="precomputed").fit(GRAPH),
            "hdbscan-canberra": sw.HDBSCAN(metric="canberra").fit(ROWS),
            "compat": compat,
            "compat-condensed": compat.condensed_tree_,
            "compat-linkage": compat.single_linkage_tree_,
            "compat-spanning": compat.minimum_spanning_tree_,
            "robust-assigned": sw.RobustLinkage().fit(CLOUD),
            "robust-outliers": sw.RobustLinkage(assign_outliers=False).fit(CLOUD),
            "robust-cosine": sw.RobustLinkage(3, n_neighbors=8, metric="cosine").fit(
                CLOUD.astype(np.float32)
            ),
            "robust-edited": sw.RobustLinkage(5, assign_outliers=False)
            .fit(CLOUD)
            .merge([1, 2])
            .split(0),
            "robust-guided": sw.RobustLinkage().fit(ROWS, known_labels=[0, 1, 1] + [-1] * 37),
            "hdbscan-edited": sw.HDBSCAN(8).fit(CLOUD).merge([1, 2]).split(0),
            "robust-batches": sw.RobustLinkage(metric="seuclidean")
            .fit(CLOUD[::2])
            .merge([0, 1])
            .partial_fit(CLOUD[1::2]),
            "robust-lists": sw.RobustLinkage(n_neighbors=4).fit(WIDE[:36]).partial_fit(WIDE[36:]),
            "hdbscan-batches": sw.HDBSCAN(8).fit(CLOUD[::2]).split(0).partial_fit(CLOUD[1::2]),
            "robust-unfitted": sw.RobustLinkage(3),
        }
    )


def only_pickled():
    annotated = sw.RobustLinkage().fit(ROWS)
    annotated.note = "set by a user"
    return {
        "pipeline": make_pipeline(StandardScaler(), sw.RobustLinkage(4)).fit(CLOUD),
        "subclass": UsersKMeans(3).fit(ROWS),
        "annotated": annotated,
        "functions": [
            getattr(module, name)
            for module in (sw, sw.contingency, sw.distributed, sw.metrics, sw.stats)
            for name in module.__all__
            if callable(getattr(module, name))
        ],
    }


def _recuts(model, X):
    found = {}
    for k in (None, 1, 2, 3, 5, 7) if len(model.labels_) == len(CLOUD) else (None, 2):
        for assign in (True, False):
            cut = model.recut(k, assign_outliers=assign)
            found[f"recut-{k}-{assign}"] = np.r_[cut.labels_, cut.predict(X)]
            found[f"recut-{k}-{assign}-scores"] = cut.outlier_scores_
    return found


def describe(value):
    """Arrays of its public attributes, its predictions, its recuts and its SQL."""
    if isinstance(value, Pipeline):
        return {"answers": value.predict(QUERIES[value.n_features_in_])}
    if isinstance(value, list):
        return {"names": np.array([item.__name__ for item in value])}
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
        X = TABLE if hasattr(value, "feature_names_in_") else QUERIES[value.n_features_in_]
        X = DATED if "day" in getattr(value, "feature_names_in_", ()) else X
        predicted = answers(value, X)
        found["answers"] = predicted.astype(str) if predicted.dtype == object else predicted
        if isinstance(value, sw.RobustLinkage):
            found |= _recuts(value, X)
        if isinstance(value, sw.hdbscan.HDBSCAN):
            found["shares"] = sw.hdbscan.membership_vector(value, X)
    if isinstance(value, sw.hdbscan.plots.SingleLinkageTree | sw.hdbscan.plots.MinimumSpanningTree):
        found["array"] = value.to_numpy()
    if hasattr(value, "to_sql"):
        found["sql"] = np.array(value.to_sql())
    return found
