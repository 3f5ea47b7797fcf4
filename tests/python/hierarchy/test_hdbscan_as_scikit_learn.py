"""scikit-learn's own tests of HDBSCAN, from the installed package, run against ours.

Our errors have their own wording, so only their types are compared. docs/hdbscan.md explains the
other differences.
"""

from contextlib import suppress
from types import SimpleNamespace

import pytest

import spanwood as sw

theirs = pytest.importorskip("sklearn.cluster.tests.test_hdbscan")

pytestmark = pytest.mark.filterwarnings("ignore")

LEFT_OUT = {
    "test_labelling_distinct": "tests scikit-learn's private functions",
    "test_labelling_thresholding": "tests scikit-learn's private functions",
    "test_hdbscan_default_copy_warning": "X is never changed, so there is nothing to warn of",
    "test_hdbscan_sparse_distances_disconnected_graph": "a disconnected graph is accepted",
    "test_hdbscan_precomputed_non_brute": "algorithm changes nothing",
    "test_hdbscan_tree_invalid_metric": "algorithm changes nothing",
    "test_hdbscan_cosine_metric_invalid_algorithm": "algorithm changes nothing",
}
# These also expect an algorithm to refuse some input. The rest of each applies.
NEED_NOT_REFUSE = {"test_hdbscan_algorithms", "test_hdbscan_sparse"}

globals().update(
    (name, test)
    for name, test in vars(theirs).items()
    if name.startswith("test_") and name not in LEFT_OUT
)


@pytest.fixture(autouse=True)
def _with_our_estimator(monkeypatch, request):
    if request.node.name == "test_hdbscan_algorithms[haversine-ball_tree]":
        pytest.skip("its latitudes lie past the poles, which is an error here")
    if (
        request.node.originalname == "test_hdbscan_precomputed_copy"
        and "False" in request.node.name
    ):
        pytest.skip("it expects copy=False to overwrite X, which is never changed here")
    expecting = suppress if request.node.originalname in NEED_NOT_REFUSE else pytest.raises
    lenient = {"raises": lambda kind, match=None: expecting(kind)}
    monkeypatch.setattr(theirs, "HDBSCAN", sw.HDBSCAN)
    monkeypatch.setattr(theirs, "pytest", SimpleNamespace(**vars(pytest) | lenient))
