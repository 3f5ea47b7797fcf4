import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import spanwood as sw
from samples import sample
from spanwood._neighbours.training_rows import read_rows

CLUSTERERS = [
    sw.RobustLinkage,
    sw.OutlierSingleLinkage,
    sw.TrimmedSingleLinkage,
    sw.HierarchicalClustering,
]


@pytest.mark.parametrize("kind", CLUSTERERS)
@pytest.mark.parametrize("d", [2, 40])
def test_predict_builds_one_index_that_is_never_saved(kind, d, tmp_path):
    X = sample("blobs", 200, d)
    model = kind(3).fit(X)
    before = pickle.dumps(model)
    assert_array_equal(model.predict(X), model.labels_)
    searched = vars(model._source)["engine"]
    assert_array_equal(model.predict(X[:3]), model.labels_[:3])
    assert vars(model._source)["engine"] is searched
    assert pickle.dumps(model) == before
    sw.save(model, tmp_path / "model")
    for other in (sw.load(tmp_path / "model"), copy.deepcopy(model)):
        assert_array_equal(other.predict(X), model.labels_)
    assert_array_equal(model.fit(X[::-1]).predict(X[::-1]), model.labels_)


def test_threads_may_predict_at_once():
    X = sample("blobs", 1500, 40)
    model = sw.HierarchicalClustering(5, linkage="single").fit(X)
    parts = [np.s_[start : start + 1 + start % 30] for start in range(0, 1400, 7)]
    with ThreadPoolExecutor(6) as pool:
        for part, labels in zip(parts, pool.map(lambda p: model.predict(X[p]), parts), strict=True):
            assert_array_equal(labels, model.labels_[part])


@pytest.mark.parametrize("kind", CLUSTERERS)
@pytest.mark.parametrize("dtype", [np.uint8, np.int8, np.float16])
def test_models_keep_narrow_rows_narrow(kind, dtype, tmp_path):
    X = np.random.default_rng(0).integers(0, 100, (120, 3)).astype(dtype)
    sw.save(kind(3).fit(X), tmp_path / "model")
    model = sw.load(tmp_path / "model")
    assert model._source.values.dtype == dtype
    assert_array_equal(model.predict(X), kind(3).fit_predict(X.astype(float)))


def test_sparse_points_answer_alike_after_saving(tmp_path):
    X = sparse.csr_array(np.maximum(sample("normal", 60, 9), 0))
    points, run = read_rows(X), sw._core.Run(1, None)
    expected = sw.nearest_neighbors(X, 4, queries=X)
    sw.save(points, tmp_path / "points")
    for kept in (points, sw.load(tmp_path / "points"), pickle.loads(pickle.dumps(points))):
        assert_array_equal(kept.engine.neighbors_of_listed(X, np.arange(60), 4, run), expected)
