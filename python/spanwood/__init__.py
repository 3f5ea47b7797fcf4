"""Clustering with trees: exact, resistant to outliers, and explained as rules."""

from . import datasets, metrics, plot
from ._config import __version__, show_config
from ._core import TooLargeError
from ._dendrogram import Dendrogram
from ._distances import pairwise_distances
from ._linkage import linkage
from ._outlier_linkage import OutlierSingleLinkage
from ._spanning_tree import GroupTree, SpanningTree, minimum_spanning_tree

__all__ = [
    "Dendrogram",
    "GroupTree",
    "OutlierSingleLinkage",
    "SpanningTree",
    "TooLargeError",
    "__version__",
    "datasets",
    "linkage",
    "metrics",
    "minimum_spanning_tree",
    "pairwise_distances",
    "plot",
    "show_config",
]
