"""Merging and splitting the clusters of RobustLinkage and HDBSCAN."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from living import CENTRES, MODELS, every_model
from samples import KINDS, blobs_at, same_partition, sample, topics


def five_blobs(seed=0):
    X, group = blobs_at([200, 150, 120, 90, 60], CENTRES, seed)
    return np.vstack([X, [[70, -50], [-80, -60]]]), np.r_[group, -1, -1]


def assert_coherent(model, X):
    labels, ids = model.labels_, model.cluster_ids_
    assert_array_equal(ids, np.unique(labels[labels >= 0]))
    assert model.n_clusters_ == len(ids) == len(model.exemplars_)
    assert [set(labels[rows]) for rows in model.exemplars_] == [{number} for number in ids]
    assert_array_equal(model.predict(X), labels)
    assert_array_equal(model.summary().clusters, ids)
    shares, placed = model.membership_vectors(X), labels >= 0
    assert_array_equal(ids[shares.argmax(axis=1)][placed], labels[placed])
    assert_allclose(shares.sum(axis=1)[placed], model.probabilities_[placed], atol=1e-12)
    if isinstance(model, sw.RobustLinkage):
        assert same_partition(model.dendrogram_.cut(len(ids))[placed], labels[placed])
        assert (np.diff(model.dendrogram_.linkage_matrix[:, 2]) >= 0).all()
        assert any(np.array_equal(layer, labels) for layer in model.cluster_layers_)


@every_model
@pytest.mark.parametrize("seed", range(3))
def test_a_merge_changes_only_its_clusters(make, seed):
    X, _ = five_blobs(seed)
    model = make().fit(X)
    before = pickle.dumps(model)
    merged = model.merge([3, 1])
    assert pickle.dumps(model) == before
    assert_array_equal(merged.labels_, np.where(model.labels_ == 3, 1, model.labels_))
    assert merged.cluster_ids_.tolist() == [0, 1, 2, 4]
    assert merged.predict(np.add(CENTRES, 0.1)).tolist() == [0, 1, 2, 1, 4]
    assert_array_equal(merged.outlier_scores(X + 0.3), model.outlier_scores(X + 0.3))
    assert_coherent(merged, X)
    assert (merged.changes_.kinds, merged.changes_.clusters.tolist()) == (
        ["merged", "grew"],
        [3, 1],
    )
    assert len(model.changes_) == 0


@every_model
@pytest.mark.parametrize("seed", range(3))
def test_a_split_undoes_a_merge_with_numbers_never_used(make, seed):
    X, _ = five_blobs(seed)
    model = make().fit(X)
    split = model.merge([1, 3, 4]).split(1, 3)
    assert_array_equal(split.labels_[:-2], np.array([0, 1, 2, 5, 6, -1])[model.labels_[:-2]])
    assert_coherent(split, X)
    assert "split from 1" in repr(split.changes_)
    assert split.changes_.to_frame()["change"].tolist() == ["split", "split", "shrank"]


@every_model
@pytest.mark.parametrize("count", [2, 3, 7])
def test_one_blob_splits_too_and_keeps_all_its_rows(make, count):
    X, _ = five_blobs()
    model = make().fit(X)
    split, others = model.split(0, count), model.labels_ != 0
    assert_array_equal(split.labels_[others], model.labels_[others])
    assert set(split.labels_[~others]) == {0, *range(5, 4 + count)}
    assert_coherent(split, X)
    new = sample("normal", 300, 2)
    assert_array_equal(split.predict(new) < 0, model.predict(new) < 0)


@pytest.mark.parametrize("make", [partial(sw.RobustLinkage, 4), partial(sw.HDBSCAN, 4)])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_edits_leaves_a_coherent_model(make, kind, seed):
    X, random = sample(kind, 250, 2, seed), np.random.default_rng(seed)
    weights = random.integers(3, size=len(X)) if seed % 2 else None
    model = make().fit(X, sample_weight=weights)
    used = set(model.cluster_ids_)
    for step in range(6 if used else 0):
        ids = model.cluster_ids_
        if step % 2 and len(ids) > 1:
            model = model.merge(random.choice(ids, 2, replace=False))
        else:
            largest = np.bincount(model.labels_[model.labels_ >= 0]).argmax()
            if len(np.unique(X[model.labels_ == largest], axis=0)) < 8:
                continue
            model = model.split(largest)
            [fresh] = set(model.cluster_ids_) - set(ids)
            assert fresh not in used
            used.add(fresh)
        assert_coherent(model, X)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("d", [2, 64])
def test_a_split_finds_the_groups_within_a_coarse_cluster(seed, d):
    X, group = topics([120, 100, 80, 40], d, 0.7 if d > 2 else 0.01, seed)
    X[group < 3, 0] += 300
    coarse = sw.RobustLinkage(2).fit(X), sw.HDBSCAN(10, cluster_selection_epsilon=100).fit(X)
    for model in coarse:
        assert model.n_clusters_ == 2
        assert adjusted_rand_score(group, model.split(0, 3).labels_) == 1


@every_model
def test_an_edited_model_saves_explains_plots_and_recuts(make, tmp_path):
    X, _ = five_blobs()
    model = make().fit(X)
    edited = model.merge([1, 3]).split(0)
    sw.save(edited, tmp_path / "model.spanwood")
    for loaded in sw.load(tmp_path / "model.spanwood"), pickle.loads(pickle.dumps(edited)):
        assert_coherent(loaded, X)
        assert_array_equal(loaded.predict(X + 0.2), edited.predict(X + 0.2))
        assert repr(loaded.changes_) == repr(edited.changes_)
        assert_array_equal(loaded.split(1).labels_, edited.split(1).labels_)
    assert_array_equal(sw.profile(X, edited).clusters, edited.cluster_ids_)
    assert np.mean(sw.explain(X, edited).predict(X) == edited.labels_) > 0.8
    assert "by hand" in repr(edited.summary())
    assert "asked for" not in repr(edited.summary())
    legend = sw.plot.clusters(X, edited).get_legend().texts
    assert [text.get_text()[0] for text in legend[:5]] == list("01245")
    assert len(sw.plot.dendrogram(edited).get_yticks()) == 5
    for count in (3, 7, 40):
        assert_array_equal(edited.recut(count).labels_, model.recut(count).labels_)
    assert_coherent(edited.recut(7), X)
    assert_coherent(edited.fit(X[::2]), X[::2])


def test_hdbscan_has_centres_persistence_and_a_tree_for_the_edited_clusters():
    X, _ = five_blobs()
    model = MODELS["hdbscan"]().fit(X)
    merged = model.merge([1, 3])
    assert_array_equal(merged.medoids_[[0, 2, 3]], model.medoids_[[0, 2, 4]])
    weights = merged.probabilities_ * (merged.labels_ == 1)
    assert_allclose(merged.centroids_[1], np.average(X, axis=0, weights=weights))
    assert_array_equal(
        merged.cluster_persistence_[[0, 2, 3]], model.cluster_persistence_[[0, 2, 4]]
    )
    assert sorted(text.get_text() for text in sw.plot.condensed_tree(merged).texts) == list("01124")


@pytest.mark.parametrize("make", [sw.RobustLinkage, partial(sw.HDBSCAN, 15)])
@pytest.mark.parametrize("form", ["sparse", "distances", "undefined row"])
def test_other_kinds_of_rows(make, form):
    X = topics([80, 60, 50, 40])[0]
    X[0] *= form != "undefined row"
    rows = {"sparse": sparse.csr_array(X), "distances": cdist(X, X)}.get(form, X)
    with pytest.warns(match="undefined") if form == "undefined row" else np.errstate():
        model = make(metric="precomputed" if form == "distances" else "cosine").fit(rows)
        edited = model.merge([1, 2]).split(0)
        assert_coherent(edited, rows)
    assert edited.cluster_ids_.tolist() == [0, 1, 3, 4]


@every_model
def test_refusals(make):
    with pytest.raises(NotFittedError):
        make().merge([0, 1])
    model = make().fit(five_blobs()[0]).merge([1, 3])
    for message, call in [
        ("there is no cluster 3", lambda: model.merge([0, 3])),
        ("there is no cluster 9", lambda: model.split(9)),
        ("two different clusters", lambda: model.merge([2, 2])),
        ("two different clusters", lambda: model.merge([])),
        ("must be a list", lambda: model.merge(2)),
        ("a cluster must be", lambda: model.merge([0, -1])),
        ("n_clusters must be", lambda: model.split(0, 1)),
        ("n_clusters=500, but the cluster", lambda: model.split(0, 500)),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
