import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from scipy import sparse
from sklearn.neighbors import NearestNeighbors

import spanwood as sw
from reference.neighbours import nearest_neighbors as literal
from samples import KINDS, sample
from spanwood._neighbours.block_search import BlockOptions, search_within


def assert_same(found, expected):
    assert_array_equal(found[1], expected[1])
    assert_array_equal(found[0], expected[0])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 3, 12, 41, 75])
@pytest.mark.parametrize("k", [1, 7, 70])
def test_equals_the_literal_search(kind, d, k):
    X = sample(kind, 330, d)
    assert_same(sw.nearest_neighbors(X, k), literal(X, k))
    for queries in (X[295:], X[297:302]):  # a few queries have an index of their own
        found = sw.nearest_neighbors(X[:300], k, queries=queries)
        assert_same(found, literal(X[:300], k, queries))


@pytest.mark.parametrize(
    ("metric", "params"),
    [
        ("cosine", {}),
        ("sqeuclidean", {}),
        ("manhattan", {}),
        ("chebyshev", {}),
        ("correlation", {}),
        ("minkowski", {"p": 3}),
        ("seuclidean", {}),
        ("jaccard", {}),
    ],
)
@pytest.mark.parametrize("d", [5, 230])
def test_distances_are_those_of_pairwise_distances(metric, params, d):
    X = sample("normal", 120, d).astype(np.float32)
    X = X > 0 if metric == "jaccard" else X
    assert_same(
        sw.nearest_neighbors(X, 6, metric=metric, **params), literal(X, 6, metric=metric, **params)
    )


def test_agrees_with_scikit_learn():
    X = sample("blobs", 4000, 40)
    distances, indices = NearestNeighbors(n_neighbors=9).fit(X).kneighbors()
    found = sw.nearest_neighbors(X, 9)
    assert_allclose(found[0], distances)
    assert_array_equal(found[1], indices)


@pytest.mark.parametrize("dtype", ["float16", "int8", "uint8", "float32", "int32", ">f4"])
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan"])
def test_narrow_rows_equal_their_wide_copies(dtype, metric):
    X = np.random.default_rng(0).uniform(0 if dtype == "uint8" else -100, 100, (150, 33))
    X = (X * 1e-6 if dtype == "float16" else X).astype(dtype)  # with subnormal halves
    assert_same(
        sw.nearest_neighbors(X, 4, metric=metric), literal(X.astype(float), 4, None, metric)
    )


def test_a_read_only_map_is_not_copied(tmp_path):
    np.save(
        tmp_path / "X.npy", np.random.default_rng(0).integers(256, size=(2000, 500), dtype="u1")
    )
    X = np.load(tmp_path / "X.npy", mmap_mode="r")
    tracemalloc.start()
    found = sw.nearest_neighbors(X, 3, queries=X[:20])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 2
    assert_array_equal(found[1][:, 0], np.arange(20))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_sparse_rows_equal_their_dense_forms(metric, form):
    random = np.random.default_rng(0)
    X = random.integers(1, 3, (260, 60)) * (random.random((260, 60)) < 0.04)
    X = np.vstack([X, X[:30], 2 * X[:10]]).astype(np.float32)
    X = X[X.any(axis=1)] if metric == "cosine" else X
    assert_same(sw.nearest_neighbors(form(X), 8, metric=metric), literal(X, 8, None, metric))
    expected = literal(X[40:], 8, X[:40], metric)
    for rows, queries in [(form, form), (form, np.array), (np.array, form)]:
        found = sw.nearest_neighbors(rows(X[40:]), 8, queries=queries(X[:40]), metric=metric)
        assert_same(found, expected)


def test_sparse_rows_of_a_million_columns_with_repeated_entries():
    X = sparse.csr_array(([1.0, 2, 3, 4], [7, 7, 999_999, 7], [0, 2, 4, 4]), shape=(3, 10**6))
    assert_allclose(sw.nearest_neighbors(X, 2)[0], [[3, 10**0.5], [10**0.5, 5], [3, 5]])
    assert X.nnz == 4


@pytest.mark.parametrize("d", [1, 30, 60])
def test_large_offsets_and_magnitudes(d):
    def line(*values):
        return np.pad(np.array(values, float)[:, np.newaxis], [(0, 0), (0, d - 1)])

    assert_array_equal(sw.nearest_neighbors(1.7e9 + line(0, 1, 5, 7), 1)[0].T, [[1, 1, 2, 2]])
    assert_allclose(sw.nearest_neighbors(line(0, 1e200, 3e200), 1)[0].T, [[1e200, 1e200, 2e200]])
    assert_allclose(sw.nearest_neighbors(line(0, 1), 1, queries=line(1e200))[0], [[1e200]])
    assert_allclose(sw.nearest_neighbors(line(0, 0), 1, queries=line(1e-200))[0], [[1e-200]])


@pytest.mark.parametrize("d", [30, 200])
@pytest.mark.parametrize("size", [1e-30, 1e4, 1e7, 1e12, 1e40])
def test_queries_of_quite_another_size(d, size):
    X, queries = sample("normal", 300, d), sample("normal", 60, d, seed=1)
    queries[::2] *= size
    assert_same(sw.nearest_neighbors(X, 4, queries=queries), literal(X, 4, queries))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan"])
@pytest.mark.parametrize("d", [2, 60])
def test_a_search_within_a_reach_finds_all_that_lies_there(kind, metric, d):
    X, queries = np.split(sample(kind, 400, d), [300])
    distances, indices = literal(X, 6, queries, metric)
    reach = np.c_[np.zeros(100), distances, np.full(100, np.inf)][range(100), np.arange(100) % 8]
    found = search_within(BlockOptions(metric, {}, None), X, queries, reach, 6, False)
    within = distances <= reach[:, np.newaxis]
    assert_equal(found, (np.nonzero(within)[0], distances[within], indices[within]))


def test_many_copies_of_few_rows():
    X = sample("normal", 50, 30)[np.arange(100_000) % 50]
    distances, indices = sw.nearest_neighbors(X, 3, approximate=True)
    assert not distances.any()
    assert_array_equal(indices[[0, 50, 99_999]], [[50, 100, 150], [0, 100, 150], [49, 99, 149]])


def test_refusals():
    X = sample("normal", 10, 2)
    gap = X.copy()
    gap[4, 1] = np.nan
    frame = pd.DataFrame(X, columns=["a", "b"])
    for message, rows, k, options in [
        ("from 1 to n_samples - 1", X, 10, {}),
        ("from 1 to n_samples,", X, 11, {"queries": X}),
        ("n_neighbors must be an integer", X, 0, {}),
        ("queries have 1 columns", X, 1, {"queries": X[:, :1]}),
        ("queries have the columns", frame, 1, {"queries": frame[["b", "a"]]}),
        ("queries.*NaN.*row 4, column 1", X, 1, {"queries": gap}),
        ("NaN.*row 4, column 1", gap.astype(np.float16), 1, {}),
        ("NaN.*row 4, column 1", sparse.csr_array(gap), 1, {}),
        ("row 1 is all zeros", sparse.csr_array([[1.0], [0]]), 1, {"metric": "cosine"}),
        ("sparse rows take the metrics", sparse.csr_array(X), 1, {"metric": "manhattan"}),
        ("approximate must be True or False", X, 1, {"approximate": "yes"}),
        ("needs points", X, 1, {"metric": "precomputed"}),
    ]:
        with pytest.raises(ValueError, match=message):
            sw.nearest_neighbors(rows, k, **options)
    with pytest.raises(sw.TooLargeError, match="fewer neighbours"):
        sw.nearest_neighbors(np.arange(1e6), 999_999)
