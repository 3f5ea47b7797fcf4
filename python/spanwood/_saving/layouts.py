"""The fields of every object that can be saved, and the check of an object against them.

This table is part of the file format, private names included. To change an entry, raise the
format's version and migrate older files as they load.

An entry reads: a plain type; a class, with the name of its number of points; or an array's kind
(f float64, r float32 too, i int64, b bool, a any) and shape. A name stands for one size throughout
an object, and d is the number of columns. `<k` bounds indices from 0, and `<=k` labels from -1.
"""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_NEIGHBOURS = {"labels_": "i[n]<=n", "_source": "Points(n)|sparse|None"}
_K_MEANS = {
    "cluster_centers_": "f[k,d]",
    "cluster_variances_": "f[k,d]",
    "cluster_masses_": "f[k]",
    "column_weights_": "f[d]",
    "labels_": "i[n]<k",
    "inertia_": "float",
    "n_iter_": "int",
    "_n_features_out": "int",
}
_TREE = {"edges": "i[n-1,2]<n", "lengths": "f[n-1]"}
_SINGLE_LINK = {"statistic": "float", "_line": "f[n]|str"}

# The fitted attributes, beside the parameters and scikit-learn's record of the columns.
ESTIMATORS: dict[str, dict[str, str]] = {
    "AdaptiveKMeans": _K_MEANS,
    "ClusterTree": {
        "n_clusters_": "int",
        "labels_": "i[n]<n",
        "maximal_tree_": "Tree",
        "pruned_tree_": "Tree",
        "tree_": "Tree",
    },
    "DensityTree": {"tree_": "Tree", "lower_": "f[d]", "upper_": "f[d]"},
    "DivisiveClustering": {
        "split_parents_": "i[k-1]<k",
        "split_centers_": "f[k-1,2,d]",
        "split_weights_": "f[k-1,d]",
        "labels_": "i[n]<k",
        "dendrogram_": "Dendrogram(n)",
    },
    "FuzzyCMeans": {
        "cluster_centers_": "f[k,d]",
        "memberships_": "f[n,k]",
        "labels_": "i[n]<=k",
        "objective_": "float",
        "n_iter_": "int",
        "_m": "float",
        "_alpha": "float",
        "_norm": "f[d,d]|None",
    },
    "HierarchicalClustering": {**_NEIGHBOURS, "n_clusters_": "int", "dendrogram_": "Dendrogram(n)"},
    "KernelDensity": {
        "bandwidth_": "f[d]",
        "_points": "r[n,d]",
        "_weights": "f[n]|None",
        "_kernel": "str",
    },
    "KMeans": _K_MEANS,
    "OutlierSingleLinkage": {
        **_NEIGHBOURS,
        "spanning_tree_": "SpanningTree(n)",
        "radius_": "float",
        "_reach": "float",
    },
    "RegressionTree": {"tree_": "Tree"},
    "RegressionTreeCV": {"tree_": "Tree", "ccp_alpha_": "float", "cv_results_": "dict"},
    "RobustLinkage": {
        **_NEIGHBOURS,
        "n_clusters_": "int",
        "outlier_scores_": "f[n]",
        "dendrogram_": "Dendrogram(n)",
        "_radii": "f[n]",
        "_n_distinct": "int",
        "_natural": "int",
        "_assigned": "bool",
    },
    "RuleTree": {"tree_": "Tree", "classes_": "a[k]", "fidelity_": "float"},
    "TrimmedSingleLinkage": {
        **_NEIGHBOURS,
        "density_": "f[n]",
        "path_": "TruncationPath(n)",
        "n_kept_": "int",
        "kept_": "i[m]<n",
        "spanning_tree_": "SpanningTree(m)",
        "_reach": "float",
    },
}

RESULTS: dict[str, dict[str, str]] = {
    "ClusterRatioResult": {
        **_SINGLE_LINK,
        "mean_single_link_distance": "float",
        "mean_distance": "float",
    },
    "Column": {"name": "str", "levels": "list|None", "had_missing": "bool"},
    "Condition": {
        "column": "str",
        "lower": "float",
        "upper": "float",
        "levels": "tuple|None",
        "excludes": "bool",
        "missing": "bool",
        "_mention_missing": "bool",
    },
    "Correspondence": {
        "row_scores": "f[n,axes]",
        "column_scores": "f[m,axes]",
        "inertias": "f[axes]",
        "row_masses": "f[n]",
        "column_masses": "f[m]",
        "row_names": "list",
        "column_names": "list",
    },
    "Dendrogram": {"linkage_matrix": "f[n-1,4]"},
    "GroupTree": {**_TREE, "groups": "a[n]", "closest_rows": "i[n-1,2]"},
    "IncrementalSpanningTree": {
        "metric": "str",
        "n_jobs": "int|None",
        "names": "list|None",
        "points": "f[n,d]",
    },
    "Interval": {"low": "float", "high": "float"},
    "LongestEdgeResult": _SINGLE_LINK,
    "MeanSingleLinkResult": _SINGLE_LINK,
    "MultimodalityResult": {
        "statistic": "float",
        "pvalue": "float",
        "sum": "float",
        "min": "float",
        "null_distribution": "f[m]",
    },
    "Points": {"values": "r[n,d]", "metric": "str", "params": "dict"},
    "PruningPath": {"ccp_alphas": "f[m]", "impurities": "f[m]", "n_leaves": "i[m]"},
    "Rule": {
        "conditions": "tuple",
        "prediction": "float|str|bool",
        "n_rows": "int",
        "coverage": "float",
        "purity": "float|None",
        "node": "int",
        "_outcome": "str",
    },
    "SpacingTestResult": {"statistic": "float", "pvalue": "float", "gap": "Interval"},
    "SpanningTree": _TREE,
    "TableKMeans": {
        "centre_scores": "f[k,axes]",
        "row_labels": "i[n]<k",
        "inertia": "float",
        "analysis": "Correspondence(n)",
    },
    "TableWard": {
        "row_labels": "i[n]<n",
        "column_labels": "i[m]<m",
        "row_dendrogram": "Dendrogram(n)",
        "column_dendrogram": "Dendrogram(m)",
        "analysis": "Correspondence(n)",
    },
    "Tree": {
        "_nodes": "dict",
        "_columns": "list",
        "_named": "bool",
        "_kind": "str",
        "_labels": "a[k]|None",
    },
    "TruncationPath": {
        "order": "i[n]<n",
        "longest_edge": "f[n-1]",
        "smaller": "i[n-1]",
        "larger": "i[n-1]",
        "statistic": "f[n-1]",
        "candidate": "b[n-1]",
        "best_n_kept": "int",
    },
}

TREE_NODES = {
    "right": "i[m]<=m",
    "column": "i[m]<=d",
    "threshold": "f[m]",
    "missing_left": "a[m]",
    "level_start": "i[starts]",
    "levels": "i[levels]",
    "n_rows": "i[m]",
    "weight": "f[m]",
    "value": "f[m]",
    "loss": "f[m]",
}

_PLAIN: dict[str, Any] = {
    "None": type(None),
    "bool": bool | np.bool_,
    "int": numbers.Integral,
    "float": numbers.Real,
    "str": str,
    "list": list,
    "tuple": tuple,
    "dict": dict,
}
_DTYPES = {"f": ["float64"], "r": ["float64", "float32"], "i": ["int64"], "b": ["bool"]}


def _array_fits(value: Any, entry: re.Match[str], sizes: dict[str, int]) -> bool:
    kind, shape, relation, bound = entry.groups()
    axes = shape.split(",")
    if not isinstance(value, np.ndarray) or value.ndim != len(axes):
        return False
    if kind != "a" and value.dtype.name not in _DTYPES[kind]:
        return False
    for length, axis in zip(value.shape, axes, strict=True):
        name, _, less = axis.partition("-")
        size = length + int(less or 0)
        if size != (int(name) if name.isdigit() else sizes.setdefault(name, size)):
            return False
    lowest = -1 if relation == "<=" else 0
    return not bound or value.size == 0 or lowest <= value.min() <= value.max() < sizes[bound]


def _fits(value: Any, entry: str, sizes: dict[str, int]) -> bool:
    if entry in _PLAIN:
        return isinstance(value, _PLAIN[entry])
    if entry == "sparse":
        return type(value).__name__ == "coo_array" and value.shape == (sizes["n"],) * 2
    if array := re.fullmatch(r"(\w)\[(.*)\](<=?)?(\w*)", entry):
        return _array_fits(value, array, sizes)
    name, _, points = entry.removesuffix(")").partition("(")
    if type(value).__name__ != name:
        return False
    inner = check_fields(
        name, value._asdict() if hasattr(value, "_asdict") else vars(value), RESULTS[name]
    )
    columns = len(value._columns) if name == "Tree" else inner.get("d")
    return (not points or sizes.setdefault(points, inner["n"]) == inner["n"]) and columns in (
        None,
        sizes.get("d"),
    )


def check_fields(
    owner: str, state: Mapping[str, Any], layout: Mapping[str, str], **sizes: int
) -> dict[str, int]:
    """Refuse a state that lacks a field, or whose fields do not fit together. Returns the sizes."""
    for field, entries in layout.items():
        if field not in state:
            raise ValueError(f"this {owner} is damaged: it lacks {field}")
        if not any(_fits(state[field], entry, sizes) for entry in entries.split("|")):
            raise ValueError(f"this {owner} is damaged: {field} has the wrong type, size or range")
    return sizes


def _own_layout(instance: object, table: dict[str, dict[str, str]]) -> tuple[str, dict[str, str]]:
    """A user's subclass has the layout of the class that it extends."""
    name = next(kind.__name__ for kind in type(instance).__mro__ if kind.__name__ in table)
    return name, table[name]


def check_estimator_state(estimator: object) -> None:
    state = vars(estimator)
    name, layout = _own_layout(estimator, ESTIMATORS)
    if not layout.keys().isdisjoint(state):
        check_fields(name, state, {"n_features_in_": "int"})
        names = {"feature_names_in_": "a[d]"} if "feature_names_in_" in state else {}
        check_fields(name, state, {**layout, **names}, d=state["n_features_in_"])


class Checked:
    """A result that checks itself whenever it is unpickled or loaded."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        name, layout = _own_layout(self, RESULTS)
        check_fields(name, state, layout)
        vars(self).update(state)
        self._check()

    def _check(self) -> None:
        """What the layout cannot express."""
