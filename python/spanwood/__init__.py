"""Clustering with trees: exact, resistant to outliers, and explained as rules."""

from . import datasets, metrics, plot, stats
from ._config import __version__, show_config
from ._core import TooLargeError
from ._dendrogram import Dendrogram
from ._distances import pairwise_distances
from ._incremental import IncrementalSpanningTree
from ._kernel_density import KernelDensity
from ._linkage import linkage
from ._outlier_linkage import OutlierSingleLinkage
from ._spanning_tree import GroupTree, SpanningTree, minimum_spanning_tree
from ._trimmed_linkage import TrimmedSingleLinkage
from ._truncation import TruncationPath, truncation_path

__all__ = [
    "Dendrogram",
    "GroupTree",
    "IncrementalSpanningTree",
    "KernelDensity",
    "OutlierSingleLinkage",
    "SpanningTree",
    "TooLargeError",
    "TrimmedSingleLinkage",
    "TruncationPath",
    "__version__",
    "datasets",
    "linkage",
    "metrics",
    "minimum_spanning_tree",
    "pairwise_distances",
    "plot",
    "show_config",
    "stats",
    "truncation_path",
]
