"""The density-based score of a clustering, with the arguments of the hdbscan package."""

# Absolute, so that this file also loads as `hdbscan.validity` where its package has that alias.
from spanwood._compat.validity import validity_index

__all__ = ["validity_index"]
