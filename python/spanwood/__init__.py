"""Clustering with trees: exact, resistant to outliers, and explained as rules."""

from . import contingency, datasets, distributed, hdbscan, metrics, plot, stats
from ._base.config import __version__, get_include, show_config
from ._base.errors import TooLargeError
from ._centroid.divisive import DivisiveClustering
from ._centroid.fuzzy import FuzzyCMeans
from ._centroid.k_means import AdaptiveKMeans, KMeans
from ._density.kernel_density import KernelDensity
from ._hierarchy.condensed_tree import CondensedTree
from ._hierarchy.dendrogram import Dendrogram
from ._hierarchy.hdbscan import HDBSCAN
from ._hierarchy.linkage import HierarchicalClustering, linkage
from ._hierarchy.numbering import match_labels
from ._judge.changes import Changes
from ._judge.contrasts import Contrast
from ._judge.drift import Drift
from ._judge.profile import Profile, profile
from ._judge.stability import Stability, stability
from ._judge.summary import Summary
from ._mst.incremental import IncrementalSpanningTree
from ._mst.spanning_tree import GroupTree, SpanningTree, minimum_spanning_tree
from ._neighbours.search import nearest_neighbors
from ._report.report import Report, report
from ._robust.outlier_linkage import OutlierSingleLinkage
from ._robust.robust_linkage import RobustLinkage
from ._robust.trimmed_linkage import TrimmedSingleLinkage
from ._robust.truncation import TruncationPath, truncation_path
from ._saving.archive import load, save
from ._saving.pickle_paths import fix_pickle_paths as _fix_pickle_paths
from ._space.distances import pairwise_distances
from ._tree.cluster import ClusterTree
from ._tree.density import DensityTree
from ._tree.explanation import RuleTree, explain
from ._tree.regression import PruningPath, RegressionTree, RegressionTreeCV
from ._tree.rules import Condition, Rule
from ._tree.segmenter import Segmenter
from ._tree.tree import Tree

__all__ = [
    "HDBSCAN",
    "AdaptiveKMeans",
    "Changes",
    "ClusterTree",
    "CondensedTree",
    "Condition",
    "Contrast",
    "Dendrogram",
    "DensityTree",
    "DivisiveClustering",
    "Drift",
    "FuzzyCMeans",
    "GroupTree",
    "HierarchicalClustering",
    "IncrementalSpanningTree",
    "KMeans",
    "KernelDensity",
    "OutlierSingleLinkage",
    "Profile",
    "PruningPath",
    "RegressionTree",
    "RegressionTreeCV",
    "Report",
    "RobustLinkage",
    "Rule",
    "RuleTree",
    "Segmenter",
    "SpanningTree",
    "Stability",
    "Summary",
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
    "hdbscan",
    "linkage",
    "load",
    "match_labels",
    "metrics",
    "minimum_spanning_tree",
    "nearest_neighbors",
    "pairwise_distances",
    "plot",
    "profile",
    "report",
    "save",
    "show_config",
    "stability",
    "stats",
    "truncation_path",
]

_fix_pickle_paths()
