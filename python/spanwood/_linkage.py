"""Agglomerative clustering with SciPy's call and SciPy's result."""

from scipy import sparse

from . import _core
from ._execution import running
from ._parameters import check_choice
from ._spanning_tree import build_tree, read_source
from ._tables import as_array, is_frame
from ._types import Floats, TableLike


def linkage(
    X: TableLike,
    method: str = "single",
    metric: str = "euclidean",
    *,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Floats:
    """The linkage matrix of X, as `scipy.cluster.hierarchy.linkage` gives it.

    As in SciPy, a 1-D X holds condensed distances. With `metric="precomputed"`, X may also be a
    square matrix or a sparse graph.
    """
    check_choice("method", method, ["single"])
    if not is_frame(X) and not sparse.issparse(X):
        X = as_array(X)
        metric = "precomputed" if X.ndim == 1 else metric
    with running(n_jobs, progress) as run:
        tree = build_tree(read_source(X, metric), 0, "auto", run)
    return _core.single_linkage(tree.edges, tree.lengths)
