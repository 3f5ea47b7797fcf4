import numpy as np
import pandas as pd
import pytest

import spanwood as sw
from samples import sample


def tick_texts(ax):
    ax.figure.canvas.draw()
    return [label.get_text() for label in ax.get_yticklabels()]


def test_dendrogram_lists_names_in_leaf_order_as_plain_text():
    tree = sw.minimum_spanning_tree([0, 1, 3.5])
    ax = sw.plot.dendrogram(tree, names=["x:(y)", r"$\oops$", 'a"b; --'])
    assert tick_texts(ax) == ['a"b; --', "x:(y)", r"\$\oops\$"]
    assert max(max(line.get_xdata()) for line in ax.lines) == 2.5


def test_truncation_shows_the_clusters_or_the_last_merges():
    X, _ = sw.datasets.make_squares(20_000, random_state=0)
    model = sw.OutlierSingleLinkage(3).fit(X)

    def sizes(keep):
        texts = tick_texts(sw.plot.dendrogram(model, max_leaves=3, keep=keep))
        return [int(t.split()[0].replace(",", "")) if "points" in t else 1 for t in texts]

    assert min(sizes("largest")) > 5000
    assert sum(sizes("highest")) == 20_000


@pytest.mark.parametrize("d", [1, 2, 5])
def test_spanning_tree_draws_every_point_and_edge(d):
    X = pd.DataFrame(sample("blobs", 100, d)).add_prefix("$c_$")
    ax = sw.plot.spanning_tree(X, sw.OutlierSingleLinkage(3).fit(X))
    ax.figure.canvas.draw()
    points = [line for line in ax.lines if line.get_linestyle() == "None"]
    assert sum(len(line.get_xdata()) for line in points) == 100
    assert sum(np.isnan(line.get_xdata()).sum() for line in ax.lines) == 99
    assert ("principal" in ax.get_xlabel()) == (d > 2)


def test_one_far_outlier_does_not_hide_the_clusters():
    X = np.r_[np.linspace(0, 1, 50), np.linspace(5, 6, 50), 1e4]
    assert tick_texts(sw.plot.dendrogram(sw.minimum_spanning_tree(X))) == [
        "100",
        "50 points",
        "50 points",
    ]


@pytest.mark.parametrize("values", [[0, 0, 0, 5, 5, 9], [0, 0, 0], [0, 0, 1e-9], [0, 0, 1, 1e9]])
@pytest.mark.parametrize("by_cluster", [False, True])
def test_merges_at_height_zero_stand_clear_of_the_axis(by_cluster, values):
    tree = sw.minimum_spanning_tree(values)
    ax = sw.plot.dendrogram(tree, labels=range(len(values)), by_cluster=by_cluster)
    assert len(ax.get_yticks()) == len(values)
    lowest = min(min(line.get_xdata()) for line in ax.lines)
    assert 0.02 < (ax.transData + ax.transAxes.inverted()).transform([lowest, 0])[0] < 0.05
