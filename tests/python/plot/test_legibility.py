from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import make_blobs
from sklearn.neighbors import NearestNeighbors

import spanwood as sw


def drawn_points(ax):
    parts = [line.get_xydata() for line in ax.lines]
    return np.vstack(parts), np.repeat(range(len(parts)), list(map(len, parts)))


def agreement(ax):
    xy, groups = drawn_points(ax)
    return np.mean(groups[NearestNeighbors(n_neighbors=1).fit(xy).kneighbors()[1][:, 0]] == groups)


def assert_readable(ax):
    ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(text).padded(-1) for text in ax.texts]
    assert boxes
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())


def test_places_are_a_map_that_the_date_line_does_not_split():
    places = np.array([[60, 179.9], [60.1, -179.9], [61, 170], [61, 171]])
    ax = sw.plot.clusters(places, sw.OutlierSingleLinkage(2, metric="haversine").fit(places))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("longitude", "latitude")
    assert_allclose(np.ptp(drawn_points(ax)[0], axis=0), [10.1, 1])
    assert ax.get_aspect() == pytest.approx(2, abs=0.1)
    named = pd.DataFrame(places, columns=["Lat", "pickup_lon"])
    assert sw.plot.clusters(named, [0, 0, 1, 1]).get_xlabel() == "longitude"


def test_hdbscan_is_drawn_and_judged_in_radians_and_with_a_missing_row():
    degrees, _ = make_blobs(200, centers=[[50, 10], [60, 30]], random_state=0)
    X = np.radians(degrees)
    X[3] = np.nan
    model = sw.HDBSCAN(20, metric="haversine").fit(X)
    xy, _ = drawn_points(sw.plot.clusters(X, model))
    assert_allclose(xy.mean(axis=0), np.delete(degrees, 3, axis=0).mean(axis=0)[::-1])
    assert len(sw.plot.dendrogram(model).get_yticks()) == 2
    assert_readable(sw.plot.condensed_tree(model))
    assert sw.plot.spanning_tree(X, model).get_xlabel() == "longitude"
    expected = sw.metrics.silhouette(degrees, model.labels_, metric="haversine")
    assert sw.metrics.silhouette(X, model) == pytest.approx(expected)


def test_far_strays_are_left_out_openly_but_a_far_cluster_stays():
    X = np.vstack([np.random.default_rng(0).random((2000, 2)), np.full((20, 2), 500.0)])
    strays, cluster = np.repeat([0, -1], [2000, 20]), np.repeat([0, 1], [2000, 20])
    ax = sw.plot.clusters(X, strays)
    assert (len(drawn_points(ax)[0]), "20 far rows" in ax.get_title("right")) == (2000, True)
    assert len(drawn_points(sw.plot.clusters(X, strays, zoom=False))[0]) == 2020
    assert len(drawn_points(sw.plot.clusters(X, cluster))[0]) == 2020


def test_the_picture_follows_the_metric():
    rng = np.random.default_rng(0)
    X = (np.eye(3)[np.arange(90) % 3] + 0.01 * rng.random((90, 3))) * rng.lognormal(0, 3, (90, 1))
    model = sw.HierarchicalClustering(3, linkage="average", metric="cosine").fit(X)
    ax = sw.plot.clusters(X, model, view="pca")
    assert max(np.ptp(line.get_xydata(), axis=0).max() for line in ax.lines) < 0.05


@pytest.mark.parametrize("given", ["model", "labels", "sparse", "distances"])
def test_many_clusters_in_many_columns_can_be_told_apart(given):
    X, y = make_blobs(600, 40, centers=20, cluster_std=4, random_state=0)
    assert agreement(sw.plot.clusters(X, y, view="pca")) < 0.85
    ax = {
        "model": lambda: sw.plot.clusters(X, sw.RobustLinkage(20).fit(X)),
        "labels": lambda: sw.plot.clusters(X, y),
        "sparse": lambda: sw.plot.clusters(sparse.csr_array(X), y),
        "distances": lambda: sw.plot.clusters(squareform(pdist(X)), y, metric="precomputed"),
    }[given]()
    assert agreement(ax) > 0.95
    assert_readable(ax)


def test_a_raw_table_is_drawn_with_its_profile():
    group = np.arange(80) % 2
    table = pd.DataFrame(
        {
            "id": [f"row {i}" for i in range(80)],
            "$x$": np.where(np.arange(80) == 5, np.nan, 100 * group + np.arange(80) % 7),
            "plan": np.array([r"$\oops$", "b"])[group],
            "day": pd.Timestamp("2021-01-01") + pd.to_timedelta(np.arange(80) % 9, "D"),
        }
    )
    model = sw.Segmenter(2).fit(table)
    assert agreement(sw.plot.clusters(table, model)) == 1
    assert len(drawn_points(sw.plot.clusters(table, model, columns=["day", "$x$"]))[0]) == 79
    with pytest.raises(ValueError, match="numbers or dates"):
        sw.plot.clusters(table, model, columns=["plan", "day"])
    ax = sw.plot.profile(table, model)
    strengths = sw.profile(table, model).to_frame()["strength"]
    assert_allclose([bar.get_width() for bar in ax.patches], strengths)
    assert_readable(ax)


def test_a_large_dendrogram_opens_on_its_clusters():
    x = np.r_[np.linspace(0, 1, 300), np.linspace(3, 4, 200), np.linspace(9, 10, 100)]
    model = sw.HierarchicalClustering(3, linkage="single").fit(x[:, np.newaxis])
    ax = sw.plot.dendrogram(model)
    assert {tick.get_text() for tick in ax.get_yticklabels()} == {
        f"{size} points in cluster {c}" for c, size in enumerate([300, 200, 100])
    }
    assert sorted({max(line.get_xdata()) for line in ax.lines}) == [0, 2, 5]
    assert len({wedge.get_facecolor() for wedge in ax.patches}) == 3
    assert not sw.plot.dendrogram(model, by_cluster=False).patches


def test_a_tree_with_long_lists_of_levels_fits_a_page():
    rng = np.random.default_rng(0)
    zones = rng.integers(80, size=(2000, 2))
    table = pd.DataFrame(np.char.add("the zone, number ", zones.astype(str)), columns=["a", "b"])
    model = sw.RegressionTree(max_leaf_nodes=12).fit(table, rng.normal(size=80)[zones].sum(axis=1))
    ax = sw.plot.tree(model)
    assert ax.figure.get_figwidth() < 10
    assert any("more}" in text.get_text() for text in ax.texts)
    assert_readable(ax)


def test_names_do_not_pile_up():
    counts = np.random.default_rng(0).poisson(5, (150, 12))
    assert_readable(sw.plot.correspondence(sw.contingency.correspondence_analysis(counts)))
    food = sw.datasets.load_food()
    assert_readable(sw.plot.spanning_tree(food.data, names=food.names))


def test_evidence_peaks_at_the_number_of_groups():
    X, _ = make_blobs(400, centers=[[0, 0], [12, 0], [0, 12], [12, 12]], random_state=0)
    curve, _, used = sw.plot.evidence(sw.RobustLinkage(2).fit(X)).lines
    assert curve.get_xdata()[curve.get_ydata().argmax()] == 4
    assert used.get_xdata()[0] == 2
    with pytest.raises(ValueError, match="only a RobustLinkage"):
        sw.plot.evidence(sw.KMeans(2).fit(X))


def test_hundreds_of_clusters_show_the_largest_and_the_unit():
    grid = np.array([[40 + i % 15, i // 15] for i in range(150)], float)
    X = make_blobs(
        [8 + i // 4 for i in range(150)], centers=grid, cluster_std=0.02, random_state=0
    )[0]
    model = sw.HDBSCAN(8, metric="haversine", haversine_units="degrees").fit(X)
    ax = sw.plot.condensed_tree(model)
    assert sorted(int(tick.get_text()) for tick in ax.get_xticklabels()) == list(range(25))
    assert f"25 largest of {model.n_clusters_} clusters" in ax.get_xlabel()
    assert ax.get_ylabel() == "distance (km)"
    ax.figure.canvas.draw()
    boxes = [tick.get_window_extent() for tick in ax.get_xticklabels()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    ax = sw.plot.clusters(X, model)
    assert (len(ax.texts), "60 largest" in ax.get_title("left")) == (60, True)
