import os
import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spanwood as sw
from samples import embeddings
from spanwood._neighbours.block_search import BlockOptions, search_within

N, K = 8000, 10


def clouds(kind="plain"):
    random = np.random.default_rng(0)
    groups = random.integers(6, size=N)
    axes = random.standard_normal((6, 10, 48))
    X = np.einsum("ni,nij->nj", random.standard_normal((N, 10)), axes[groups])
    X += 2 * random.standard_normal((6, 48))[groups]
    if kind == "tight group":
        X[: N // 2] = X[-1] + 1e-7 * X[: N // 2]
    elif kind == "near-copies":
        X = X[np.arange(N) // 50] + 1e-6 * X
    elif kind == "copies":
        X[::4] = X[0]
    elif kind == "hubs":
        X[::100] *= 0.01
    elif kind == "far outlier":
        X[5] = 1e30
    elif kind == "offset":
        X += 1.7e9
    elif kind == "no structure":
        X = random.standard_normal(X.shape)
    elif kind == "ties":
        X = (X > 0).astype(np.uint8)
    return X


def recall(found, exact):
    return np.mean(found[0] <= exact[0][:, -1:])


@pytest.mark.parametrize(
    "kind",
    [
        "plain",
        "tight group",
        "near-copies",
        "copies",
        "hubs",
        "far outlier",
        "offset",
        "no structure",
        "ties",
    ],
)
def test_finds_most_neighbours_with_their_exact_distances(kind):
    X = clouds(kind)
    distances, indices = found = sw.nearest_neighbors(X, K, approximate=True)
    assert recall(found, sw.nearest_neighbors(X, K)) > 0.95
    assert_allclose(distances, np.linalg.norm(X[indices] - X[:, np.newaxis].astype(float), axis=2))
    assert (np.diff(distances) >= 0).all()
    assert (np.diff(np.sort(np.column_stack([np.arange(N), indices]))) > 0).all()


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_queries(metric):
    X = clouds().astype(np.float16)
    options = {"queries": X[:3000], "metric": metric}
    found = sw.nearest_neighbors(X[3000:], K, approximate=True, **options)
    assert 0.95 < recall(found, sw.nearest_neighbors(X[3000:], K, **options)) < 1


@pytest.mark.parametrize("k", [1, K])
@pytest.mark.parametrize("kind", ["tight group", "copies", "hubs", "far outlier", "ties"])
def test_queries_among_awkward_rows(kind, k):
    X, queries = np.split(np.random.default_rng(0).permutation(clouds(kind)), [N - 1000])
    queries = np.vstack([queries, X[:2000]])
    found = sw.nearest_neighbors(X, k, queries=queries, approximate=True)
    assert recall(found, sw.nearest_neighbors(X, k, queries=queries)) > 0.95


def test_a_search_within_a_reach_finds_most_that_lies_there():
    X, queries = np.split(clouds(), [5000])
    reach = sw.nearest_neighbors(X, 3, queries=queries)[0][:, -1] * (np.arange(3000) % 2)
    exact, found = (
        set(
            zip(
                *search_within(BlockOptions("euclidean", {}, None), X, queries, reach, K, rough),
                strict=True,
            )
        )
        for rough in (False, True)
    )
    assert found < exact
    assert len(found) > 0.95 * len(exact)


def test_the_sample_is_not_the_leaders_when_they_are_equally_many():
    X = embeddings(160 * 128, 4)[0]
    assert recall(sw.nearest_neighbors(X, K, approximate=True), sw.nearest_neighbors(X, K)) > 0.95


def test_works_harder_on_rows_of_very_different_lengths():
    random = np.random.default_rng(0)
    X = random.standard_normal((12_000, 64)) * random.lognormal(size=(12_000, 1))
    assert recall(sw.nearest_neighbors(X, K, approximate=True), sw.nearest_neighbors(X, K)) > 0.95


@pytest.mark.large
def test_warns_of_a_low_recall_with_its_measure():
    X = np.random.default_rng(0).standard_normal((81_000, 64), np.float32)
    with pytest.warns(UserWarning, match="found only") as caught:
        distances, _ = sw.nearest_neighbors(X, 3, approximate=True)
    true = np.mean(distances[:1000] <= sw.nearest_neighbors(X, 4, queries=X[:1000])[0][:, -1:])
    stated = int(re.search(r"(\d+)%", str(caught[0].message))[1]) / 100
    assert stated == pytest.approx(true, abs=0.07)


@pytest.mark.large
def test_robust_linkage_warns_of_it_too():
    X = np.random.default_rng(0).standard_normal((81_000, 64), np.float32)
    with pytest.warns(UserWarning, match='found only .* neighbors="exact"'):
        sw.RobustLinkage(n_neighbors=3).fit(X)


def test_equidistant_rows():
    distances, _ = sw.nearest_neighbors(np.eye(4200, dtype=np.uint8), 2, approximate=True)
    assert_array_equal(distances, np.sqrt(2))


def test_is_the_same_for_any_threads_scale_and_instruction_set(tmp_path):
    X = clouds()
    _, expected = sw.nearest_neighbors(X, K, approximate=True, n_jobs=1)
    assert (expected != sw.nearest_neighbors(X, K)[1]).any()
    assert_array_equal(sw.nearest_neighbors(X, K, approximate=True, n_jobs=5)[1], expected)
    assert_array_equal(sw.nearest_neighbors(X / 1024, K, approximate=True)[1], expected)
    np.save(tmp_path / "X.npy", X)
    code = (
        "import sys, numpy as np, spanwood as sw\n"
        f"_, indices = sw.nearest_neighbors(np.load(sys.argv[1]), {K}, approximate=True)\n"
        "np.save(sys.argv[1], indices)"
    )
    environment = os.environ | {"SPANWOOD_SIMD": "baseline"}
    subprocess.run([sys.executable, "-c", code, tmp_path / "X.npy"], env=environment, check=True)
    assert_array_equal(np.load(tmp_path / "X.npy"), expected)


@pytest.mark.parametrize("approximate", [False, True])
def test_can_be_cancelled_midway(approximate):
    X, calls = np.random.default_rng(0).standard_normal((60_000, 100), np.float32), []

    def cancel_at_the_third_report(stage, fraction):
        calls.append(stage)
        if len(calls) == 3:
            raise KeyboardInterrupt

    run = sw._core.Run(2, cancel_at_the_third_report)
    with pytest.raises(KeyboardInterrupt):
        sw._core.nearest_neighbors(X, None, K, sw._core.Metric("euclidean"), approximate, run)
