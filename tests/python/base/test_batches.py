"""What `partial_fit` promises for RobustLinkage and HDBSCAN alike."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from living import CENTRES, MODELS, every_model
from samples import blobs_at, same_partition, topics


def stream(d=2, seed=0, sizes=(400, 300, 240, 180, 120)):
    """Shuffled rows of five groups, in few columns or many; and the groups."""
    X, group = blobs_at(sizes, CENTRES, seed) if d == 2 else topics(sizes, d, seed=seed)
    order = np.random.default_rng(seed).permutation(len(X))
    return X[order], group[order]


def assert_coherent(model, X):
    labels, ids = model.all_labels_, model.cluster_ids_
    for name in ("labels_", "probabilities_", "outlier_scores_"):
        own = getattr(model, name)
        assert_array_equal(own, getattr(model, f"all_{name}")[len(X) - len(own) :])
    assert_array_equal(ids, np.unique(labels[labels >= 0]))
    assert model.n_clusters_ == len(ids)
    assert [set(labels[rows]) for rows in model.exemplars_] == [{number} for number in ids]
    assert_array_equal(model.predict(X), labels)
    assert_array_equal(model.summary().sizes, np.bincount(labels[labels >= 0])[ids])
    shares, placed = model.membership_vectors(X), labels >= 0
    assert_array_equal(ids[shares.argmax(axis=1)][placed], labels[placed])
    assert_allclose(shares.sum(axis=1)[placed], model.all_probabilities_[placed], atol=1e-12)
    if isinstance(model, sw.RobustLinkage):
        assert same_partition(model.dendrogram_.cut(len(ids))[placed], labels[placed])
    else:
        assert_array_equal(model.predict(model.medoids_), ids)


def number_of(model, rows):
    return np.bincount(model.all_labels_[rows] + 1).argmax() - 1


@every_model
@pytest.mark.parametrize("d", [2, 64])
def test_numbers_last_and_a_new_subject_takes_a_new_one(make, d):
    X, group = stream(d)
    order = np.argsort(group == 1, kind="stable")
    X, group = X[order], group[order]
    model = make().partial_fit(X[:700])
    assert_array_equal(model.labels_, make().fit(X[:700]).labels_)
    assert model.changes_.kinds == ["appeared"] * 4
    numbers = [number_of(model, np.flatnonzero(group[:700] == g)) for g in (0, 2, 3, 4)]

    assert len(model.partial_fit(X[700:940]).labels_) == 240
    assert model.changes_.kinds == ["grew"] * 4
    assert_array_equal(model.changes_.rows_now, model.summary().sizes)
    assert_coherent(model, X[:940])

    model.partial_fit(X[940:1040])
    assert (model.changes_.clusters[0], model.changes_.kinds[0]) == (4, "appeared")
    model.partial_fit(X[1040:])
    # By size it would now be the second.
    assert [number_of(model, group == g) for g in (0, 2, 3, 4, 1)] == [*numbers, 4]
    assert_coherent(model, X)
    assert_array_equal(model.fit(X).all_labels_, make().fit(X).labels_)
    assert len(model.labels_) == len(X)
    assert not model.changes_


def test_the_number_of_a_merged_cluster_is_not_used_again():
    line = np.arange(30.0)[:, None]
    model = sw.HDBSCAN(5).fit(np.vstack([line, line[:20] + 40, line[:10] + 500]))
    model.partial_fit(line[:10] + 30)
    assert model.cluster_ids_.tolist() == [0, 2]
    assert (model.changes_.kinds, model.changes_.others[0]) == (["merged", "grew"], 0)
    assert set(model.partial_fit(line - 900).labels_) == {3}


@every_model
@pytest.mark.parametrize("d", [2, 64])
@pytest.mark.parametrize("seed", range(2))
def test_edits_survive(make, d, seed):
    X, group = stream(d, seed)
    fitted = make().fit(X[:600])
    pair = [number_of(fitted, np.flatnonzero(group[:600] == g)) for g in (1, 3)]
    model = fitted.merge(pair).split(number_of(fitted, np.flatnonzero(group[:600] == 0)))
    before, foretold = model.labels_, model.predict(X)
    assert model.n_clusters_ == 5
    for batch in np.array_split(X[600:], 8):
        model.partial_fit(batch)
        assert model.n_clusters_ == 5
    both = (before >= 0) & (model.all_labels_[:600] >= 0)
    assert_array_equal(model.all_labels_[:600][both], before[both])
    placed = (foretold >= 0) & (model.all_labels_ >= 0)
    assert np.mean(model.all_labels_[placed] == foretold[placed]) > 0.9
    assert_coherent(model, X)
    assert "by hand" in str(model.summary())
    assert len(fitted.all_labels_) == 600

    # A new subject beside an edited cluster is not swallowed, though its first rows were.
    subject = X[group == 1][:90] * 0.5 + X[group == 1].mean(axis=0) * 0.5 - 9
    for batch in np.split(subject, [2]):
        model.partial_fit(batch)
    assert number_of(model, slice(len(X), None)) == 6
    assert model.merge([6, model.cluster_ids_[0]]).labels_.shape == (88,)


@every_model
def test_a_merge_survives_when_one_side_grows_thirtyfold(make):
    X = blobs_at([2000, 50, 50, 1500], [[0, 40], [0, 0], [15, 0], [0, 0]])[0]
    model = make().fit(X[:2100]).merge([1, 2]).partial_fit(X[2100:])
    assert set(model.all_labels_[2000:]) - {-1} == {1}


@every_model
def test_a_later_batch_may_have_no_weight(make):
    X, _ = stream()
    model = make().fit(X[:1000])
    before = model.labels_
    assert_array_equal(model.partial_fit(X[:9], sample_weight=np.zeros(9)).labels_, before[:9])
    assert_array_equal(model.all_labels_[:1000], before)


@every_model
@pytest.mark.parametrize("d", [2, 64])
def test_a_saved_model_goes_on_as_if_it_had_not_been(make, d, tmp_path):
    X, _ = stream(d)
    model = make().fit(X[:1000]).merge([1, 2])
    saved = pickled = model.merge([0, 1])
    model = model.merge([0, 1])
    for batch in np.array_split(X[1000:], 6):
        sw.save(saved, tmp_path / "model")
        saved, pickled = sw.load(tmp_path / "model"), pickle.loads(pickle.dumps(pickled))
        model.partial_fit(batch)
        for other in (saved.partial_fit(batch), pickled.partial_fit(batch)):
            assert_array_equal(other.all_labels_, model.all_labels_)
            assert_array_equal(other.probabilities_, model.probabilities_)
            assert str(other.changes_) == str(model.changes_)


@every_model
def test_threads_change_nothing(make):
    X, _ = stream(64)
    one, many = (make(n_jobs=n).fit(X[:1100]).partial_fit(X[1100:]) for n in (1, 5))
    assert_array_equal(one.all_probabilities_, many.all_probabilities_)


@every_model
def test_a_refused_batch_changes_nothing(make):
    X = pd.DataFrame(stream()[0], columns=["lat", "lon"])
    units = {"haversine_units": "degrees"} if make is MODELS["hdbscan"] else {}
    model = make(metric="haversine", **units).fit(X[:1000]).partial_fit(X[1000:1010])
    before, batch = pickle.dumps(model), X[1010:1020].reset_index(drop=True)
    refused = [
        ("row 4", batch.assign(lat=np.where(batch.index == 4, 123, 0)), None),
        ("'lon'", batch.assign(lon="east"), None),
        ("feature names should match", batch[["lon", "lat"]], None),
        ("feature names should match", batch.assign(height=1), None),
        ("0 sample|one row|empty", batch[:0], None),
        ("negative at row 0", batch, [-1] + [1] * 9),
        ("of shape \\(10,\\)", batch, [1, 1]),
    ]
    if not units:
        refused.append(("NaN .* at row 9", batch.where(batch.index.to_series() < 9, axis=0), None))
    for message, rows, weights in refused:
        with pytest.raises(ValueError, match=message):
            model.partial_fit(rows, sample_weight=weights)
        assert pickle.dumps(model) == before
    assert len(model.partial_fit(batch).all_labels_) == 1020


@pytest.mark.parametrize("make", [sw.RobustLinkage, sw.HDBSCAN])
def test_other_kinds_of_input_are_refused(make):
    X = stream()[0][:100]
    with pytest.raises(ValueError, match="earlier rows are dense, but this batch is sparse"):
        make().fit(X).partial_fit(sparse.csr_array(X))
    with pytest.raises(ValueError, match="earlier rows are sparse, but this batch is dense"):
        make().fit(sparse.csr_array(X)).partial_fit(X)
    with pytest.raises(ValueError, match="X has 1 features"):
        make().fit(X).partial_fit(X[:, :1])
    with pytest.raises(ValueError, match="measured by 'euclidean', so metric cannot become 'l1'"):
        make().fit(X).set_params(metric="l1").partial_fit(X)
    unfitted = make(metric="precomputed")
    for model in (clone(unfitted).fit(cdist(X, X)), unfitted):
        with pytest.raises(ValueError, match="not precomputed distances"):
            model.partial_fit(cdist(X, X))
    assert not hasattr(unfitted, "n_features_in_")


@pytest.mark.large
@pytest.mark.parametrize("make", [sw.RobustLinkage, sw.HDBSCAN])
def test_ctrl_c_changes_nothing(make, ctrl_c):
    X = np.random.default_rng(0).normal(size=(60_000, 100)).astype(np.float32)
    model = make().fit(X[:300])
    before = pickle.dumps(model)
    ctrl_c(0.1)
    with pytest.raises(KeyboardInterrupt):
        model.partial_fit(X)
    assert pickle.dumps(model) == before


@pytest.mark.parametrize(
    "model",
    [
        sw.RobustLinkage(),
        sw.RobustLinkage(5),
        sw.RobustLinkage(min_cluster_size=40),
        sw.HDBSCAN(30),
    ],
    ids=str,
)
@pytest.mark.parametrize("first", [1, 3])
def test_a_stream_may_start_with_a_few_rows(model, first):
    X, group = stream()
    model = clone(model)
    for batch in np.split(X, [first, 800]):
        assert len(model.partial_fit(batch).labels_) == len(batch)
    assert adjusted_rand_score(group, model.all_labels_) > 0.99


@every_model
def test_the_batch_is_copied_and_rows_of_another_type_are_welcome(make):
    X, _ = stream()
    model, batch = make().partial_fit(X[:1000].astype(np.float32)), X[1000:].copy()
    model.partial_fit(batch).partial_fit([[0, 1]])
    batch[:] = 0
    assert_coherent(model, np.vstack([X[:1000].astype(np.float32), X[1000:], [[0, 1]]]))


@every_model
def test_tools_describe_all_rows(make):
    X, _ = stream()
    model = make().fit(X[:1000]).partial_fit(X[1000:])
    assert sw.profile(X, model).sizes.sum() == np.sum(model.all_labels_ >= 0)
    assert sw.explain(X, model).predict(CENTRES).tolist() == model.predict(CENTRES).tolist()
    assert_array_equal(sw.stability(model, X, n_resamples=1).clusters, model.cluster_ids_)
    assert len(sw.plot.dendrogram(model).get_yticks()) == 5
    sw.plot.clusters(X, model)
    sw.plot.spanning_tree(X, tree=model)
    with pytest.raises(ValueError, match=r"X has 240 rows, but this .* was fitted on 1240"):
        sw.profile(X[1000:], model)


@every_model
def test_only_the_batch_is_warned_of(make):
    X = stream(64)[0]
    X[[5, 1003]] = 0
    with pytest.warns(match="undefined for row 5,"):
        model = make(metric="cosine").partial_fit(X[:1000])
    with pytest.warns(match="undefined for row 3,"):
        model.partial_fit(X[1000:1100])
    assert model.partial_fit(X[1100:]).all_labels_[[5, 1003]].tolist() == [-1, -1]
