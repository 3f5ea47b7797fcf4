"""Clustering with trees: exact, resistant to outliers, and explained as rules."""

from . import contingency, datasets, distributed, metrics, plot, stats
from ._centroid.divisive import DivisiveClustering
from ._centroid.fuzzy import FuzzyCMeans
from ._centroid.k_means import AdaptiveKMeans, KMeans
from ._config import __version__, get_include, show_config
from ._core import TooLargeError
from ._dendrogram import Dendrogram
from ._distances import pairwise_distances
from ._incremental import IncrementalSpanningTree
from ._kernel_density import KernelDensity
from ._linkage import HierarchicalClustering, linkage
from ._outlier_linkage import OutlierSingleLinkage
from ._robust_linkage import RobustLinkage
from ._saving.archive import load, save
from ._spanning_tree import GroupTree, SpanningTree, minimum_spanning_tree
from ._trees.cluster import ClusterTree
from ._trees.density import DensityTree
from ._trees.explanation import RuleTree, explain
from ._trees.regression import PruningPath, RegressionTree, RegressionTreeCV
from ._trees.rules import Condition, Rule
from ._trees.tree import Tree
from ._trimmed_linkage import TrimmedSingleLinkage
from ._truncation import TruncationPath, truncation_path

__all__ = [
    "AdaptiveKMeans",
    "ClusterTree",
    "Condition",
    "Dendrogram",
    "DensityTree",
    "DivisiveClustering",
    "FuzzyCMeans",
    "GroupTree",
    "HierarchicalClustering",
    "IncrementalSpanningTree",
    "KMeans",
    "KernelDensity",
    "OutlierSingleLinkage",
    "PruningPath",
    "RegressionTree",
    "RegressionTreeCV",
    "RobustLinkage",
    "Rule",
    "RuleTree",
    "SpanningTree",
    "TooLargeError",
    "Tree",
    "TrimmedSingleLinkage",
    "TruncationPath",
    "__version__",
    "contingency",
    "datasets",
    "distributed",
    "explain",
    "get_include",
    "linkage",
    "load",
    "metrics",
    "minimum_spanning_tree",
    "pairwise_distances",
    "plot",
    "save",
    "show_config",
    "stats",
    "truncation_path",
]
