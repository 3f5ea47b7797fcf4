import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist

import spanwood as sw

PACKED = {"packed": True}


def fingerprints(n, n_bits):
    """Three groups of rows with a tenth of their bits flipped, some copies, and the groups."""
    random, group = np.random.default_rng(0), np.arange(n) % 3
    bits = (random.random((3, n_bits)) < 0.4)[group] ^ (random.random((n, n_bits)) < 0.1)
    bits[9:12] = bits[:3]
    return bits, group


@pytest.mark.parametrize("metric", ["hamming", "jaccard", "dice", "rogerstanimoto"])
@pytest.mark.parametrize("n_bits", [16, 104, 264])
def test_distances_and_neighbours_are_those_of_the_unpacked_rows(metric, n_bits):
    bits, _ = fingerprints(150, n_bits)
    X = np.packbits(bits, axis=1)
    assert_allclose(sw.pairwise_distances(X, metric, **PACKED), pdist(bits, metric))
    for queries, unpacked in [(None, None), (X[:20], bits[:20])]:
        assert_array_equal(
            sw.nearest_neighbors(X, 7, queries=queries, metric=metric, **PACKED),
            sw.nearest_neighbors(bits, 7, queries=unpacked, metric=metric),
        )
    assert_array_equal(
        sw.minimum_spanning_tree(X, metric=metric, smoothing=3, **PACKED).lengths,
        sw.minimum_spanning_tree(bits, metric=metric, smoothing=3).lengths,
    )


@pytest.mark.parametrize("kind", [sw.RobustLinkage, sw.HDBSCAN])
@pytest.mark.parametrize("metric", ["hamming", "jaccard"])
@pytest.mark.parametrize("hold", [np.asarray, lambda X: da.from_array(X, (100, -1))])
def test_models_fit_and_predict(kind, metric, hold):
    bits, group = fingerprints(330, 256)
    X = np.packbits(bits, axis=1)
    model = kind(metric=metric, metric_params=PACKED).fit(hold(X[:300]))
    assert sw.metrics.groups_recovered(group[:300], model.labels_)
    assert_array_equal(model.predict(X[300:]), model.labels_[:30])


def test_a_saved_model_still_reads_packed_rows(tmp_path):
    X = np.packbits(fingerprints(330, 256)[0], axis=1)
    model = sw.RobustLinkage(metric="jaccard", metric_params=PACKED).fit(X[:300])
    sw.save(model, tmp_path / "model")
    assert_array_equal(sw.load(tmp_path / "model").predict(X[300:]), model.labels_[:30])


def test_signed_bytes_serve_where_only_mismatches_count():
    X = np.packbits(fingerprints(40, 64)[0], axis=1)
    expected = sw.pairwise_distances(X, "hamming", **PACKED)
    for signed in (X.view(np.int8), (X - 128).view(np.int8)):
        assert_array_equal(sw.pairwise_distances(signed, "hamming", **PACKED), expected)
        with pytest.raises(ValueError, match="from 0 to 255, but row"):
            sw.pairwise_distances(signed, "jaccard", **PACKED)


def test_refusals():
    for bad in (256, 0.5):
        with pytest.raises(ValueError, match=f"row 1, column 0 holds {bad}"):
            sw.nearest_neighbors([[1], [bad]], 1, metric="hamming", **PACKED)
    with pytest.raises(ValueError, match="unexpected argument 'packed'"):
        sw.nearest_neighbors([[1], [2]], 1, **PACKED)
    with pytest.raises(ValueError, match="packed bits must be dense"):
        sw.HDBSCAN(metric="jaccard", metric_params=PACKED).fit(sparse.eye(40, 2000, format="csr"))
