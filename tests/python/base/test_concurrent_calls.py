"""Threads that call at the same moment get what one thread would.

`.ci/slow threads` runs this file under ThreadSanitizer, and on free-threaded Python.
"""

import pickle
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal
from scipy import sparse

import spanwood as sw
from estimators import ESTIMATORS, answers, fit
from samples import embeddings, sample

N_THREADS = 4
PLANE, WIDE = sample("blobs", 600, 2), embeddings(600, 4, 64)[0]


def at_once(call):
    barrier = threading.Barrier(N_THREADS)

    def start(thread):
        barrier.wait()
        return call(thread)

    with ThreadPoolExecutor(N_THREADS) as pool:
        return list(pool.map(start, range(N_THREADS)))


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python has a GIL")
def test_importing_leaves_the_gil_off():
    assert not sys._is_gil_enabled()


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_fits_and_a_shared_model(estimator):
    expected, shared = answers(fit(estimator, PLANE), PLANE), fit(estimator, PLANE)
    for found in at_once(lambda i: answers(shared if i % 2 else fit(estimator, PLANE), PLANE)):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("model", [sw.HDBSCAN, sw.RobustLinkage])
@pytest.mark.parametrize(
    ("X", "metric"),
    [
        (PLANE, "euclidean"),
        (WIDE.astype(np.float16), "cosine"),
        (sparse.csr_array(np.pad(WIDE[:200], [(0, 0), (0, 600)])), "cosine"),
        (sparse.csr_array(np.pad(WIDE[:200], [(0, 0), (0, 600)])), "manhattan"),
        (PLANE[:60], lambda a, b: np.abs(a - b).sum()),
    ],
    ids=["plane", "halves", "sparse", "sparse manhattan", "function"],
)
def test_the_first_uses_of_a_loaded_model(model, X, metric):
    def use(fitted):
        again = fitted.recut(3 if model is sw.RobustLinkage else 10)
        return (
            fitted.predict(X[:3]),
            fitted.predict(X),
            again.predict(X),
            fitted.dendrogram_.linkage_matrix,
        )

    fitted = model(metric=metric).fit(X)
    shared = fitted if callable(metric) else pickle.loads(pickle.dumps(fitted))
    for found in at_once(lambda _: use(shared)):
        assert_equal(found, use(fitted))


@pytest.mark.parametrize(
    "call",
    [
        lambda: sw.nearest_neighbors(WIDE, 5, n_jobs=2),
        lambda: sw.nearest_neighbors(embeddings(4500, 5, 16)[0], 3, approximate=True, n_jobs=2),
        lambda: sw.minimum_spanning_tree(PLANE, smoothing=3).edges,
        lambda: sw.linkage(WIDE, "ward"),
        lambda: sw.pairwise_distances(WIDE, "cosine"),
        lambda: sw.KMeans(40, random_state=0, n_jobs=2).fit_predict(WIDE),
    ],
    ids=["exact", "approximate", "tree", "ward", "pairwise", "k-means"],
)
def test_functions_on_shared_rows(call):
    for found in at_once(lambda _: call()):
        assert_equal(found, call())


def test_each_thread_gets_its_own_refusal():
    def refusal(thread):
        X = PLANE.copy()
        X[thread, 1] = np.nan
        with pytest.raises(ValueError, match="NaN") as caught:
            sw.nearest_neighbors(X, 1)
        return str(caught.value)

    for thread, message in enumerate(at_once(refusal)):
        assert f"row {thread}," in message


def test_additions_to_one_tree_take_turns():
    tree = sw.IncrementalSpanningTree()

    def add(thread):
        for rows in np.array_split(PLANE[thread::N_THREADS], 30):
            tree.add(rows)
            assert tree.longest_edge > 0

    at_once(add)
    assert_array_equal(tree.tree().lengths, sw.minimum_spanning_tree(PLANE).lengths)
