"""The trees of a fitted `spanwood.hdbscan.HDBSCAN`."""

# Absolute, so that this file also loads as `hdbscan.plots` where its package has that alias.
from spanwood._compat.trees import CondensedTree, MinimumSpanningTree, SingleLinkageTree

__all__ = ["CondensedTree", "MinimumSpanningTree", "SingleLinkageTree"]
