"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes.

They need matplotlib, which the `plot` extra installs.
"""

from ._dendrogram import dendrogram
from ._spanning_tree import spanning_tree
from ._truncation import truncation_path

__all__ = ["dendrogram", "spanning_tree", "truncation_path"]
