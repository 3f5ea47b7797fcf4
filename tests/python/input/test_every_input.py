"""Runs the table in docs/inputs.md: every method, kind of input and kind of metric."""

import re
from functools import cache
from operator import attrgetter
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.base import clone

import spanwood as sw
from estimators import ESTIMATORS, answers
from samples import same_partition

PAGE = (Path(__file__).parents[3] / "docs/inputs.md").read_text(encoding="utf-8")
HEADER, _, *LINES = [
    [cell.strip() for cell in line.strip("|").split("|")]
    for line in re.search(r"(^\|.*\n)+", PAGE, re.M)[0].splitlines()
]
TABLE = {
    (method, column): cell
    for methods, *cells in LINES
    for method in re.findall(r"`(.+?)`", methods)
    for column, cell in zip(HEADER[1:], cells, strict=True)
}
JUDGES = ["stability", "plot.clusters", "metrics.silhouette", "metrics.dbcv", "profile"]
GROUP = np.arange(90) % 3


def squared_gaps(a, b):
    return float((a - b) @ (a - b))


METRICS = {
    "euclidean": ("euclidean", {}),
    "cosine": ("cosine", {}),
    "manhattan": ("cityblock", {}),
    "minkowski": ("minkowski", {"p": 3}),
    "jaccard": ("jaccard", {}),
    "correlation": ("correlation", {}),
    "seuclidean": ("seuclidean", {}),
    "canberra": ("canberra", {}),
    "function": (squared_gaps, {}),
}
NOT_ON_DASK = ("seuclidean", "canberra", "function")


@cache
def rows(n_columns=120):
    """Each group fills most of 20 columns of its own. Every column has some value."""
    rng = np.random.default_rng(0)
    X = np.zeros((len(GROUP), n_columns))
    width = min(20, n_columns // 3)
    for row, group in zip(X, GROUP, strict=True):
        filled = rng.random(width) < (0.85 if width > 1 else 1)
        row[width * group : width * (group + 1)] = filled * rng.normal(5, 0.3, width)
    for column in range(3 * width, n_columns):
        X[rng.choice(len(X), 8, replace=False), column] = 0.1
    return X


def graph_of(distances, k=12):
    near = np.argsort(distances, axis=1, kind="stable")[:, 1 : k + 1]
    ends = np.repeat(np.arange(len(near)), k), near.ravel()
    return sparse.csr_array((distances[ends], ends), distances.shape)


def forms(column, X):
    """Each container of this kind."""
    if column == "Dense rows":
        return [X, X.astype(np.float32)]
    if column == "Sparse rows":
        return [sparse.csr_array(X), sparse.csc_matrix(X)]
    if column == "All distances":
        return [squareform(pdist(X)), pdist(X)]
    return [graph_of(squareform(pdist(X)))] if column == "Graph" else [da.from_array(X, (40, 70))]


def cases(methods):
    for (method, column), cell in TABLE.items():
        if method in methods:
            given = column in ("All distances", "Graph")
            for metric in ["precomputed"] if given else METRICS:
                yield pytest.param(method, column, cell, metric, id=f"{method}-{column}-{metric}")


def with_metric(model, metric):
    name, params = METRICS.get(metric, (metric, {}))
    return clone(model).set_params(metric=name, metric_params=params or None)


BY_DISTANCE = {
    "RobustLinkage": sw.RobustLinkage(3),
    "HDBSCAN": sw.HDBSCAN(15, 4),
    "hdbscan.HDBSCAN": sw.hdbscan.HDBSCAN(15, 3),
    "OutlierSingleLinkage": sw.OutlierSingleLinkage(3, assign_outliers=True),
    "HierarchicalClustering": sw.HierarchicalClustering(3, linkage="average"),
}
BY_COLUMN = {type(e).__name__: e for e in ESTIMATORS if type(e).__name__ not in BY_DISTANCE}


def test_the_table_has_every_estimator_and_explains_every_cell():
    assert {method for method, _ in TABLE} == {*BY_DISTANCE, *BY_COLUMN, *JUDGES}
    assert [cell for cell in set(TABLE.values()) - {"yes"} if f"\n| {cell} |" not in PAGE] == []


@pytest.mark.parametrize(("method", "column", "cell", "metric"), list(cases(BY_DISTANCE)))
def test_methods_that_go_by_distances(method, column, cell, metric):
    for X in forms(column, rows()):
        model, given = with_metric(BY_DISTANCE[method], metric), X
        if cell == "single linkage":
            with pytest.raises(ValueError, match="use single linkage"):
                model.fit(X)
            model.set_params(linkage="single")
        elif cell == "stays there" and metric in NOT_ON_DASK:
            with pytest.raises(ValueError, match=r"pass X\.compute\(\)"):
                model.fit(X)
            given = X.compute()
        else:
            assert cell in ("yes", "fit only", "computed", "stays there")
        labels = model.fit_predict(given)
        assert same_partition(labels[labels >= 0], GROUP[labels >= 0])
        assert (labels >= 0).mean() > 0.9
        assert model.summary().sizes.sum() == (labels >= 0).sum()
        if cell == "fit only":
            with pytest.raises(ValueError, match="needs points"):
                model.predict(X)
            continue
        assert_array_equal(model.predict(given), labels)
        if column == "Dask array" and given is X:
            assert model._source.values is None if cell == "stays there" else cell == "computed"
        if metric != "precomputed":
            assert_array_equal(model.predict(rows()[:7].astype(X.dtype)), labels[:7])


@pytest.mark.parametrize(
    ("method", "column", "cell"),
    [(*key, cell) for key, cell in TABLE.items() if key[0] in BY_COLUMN],
)
def test_methods_that_go_by_columns(method, column, cell):
    model, X = BY_COLUMN[method], (rows(3) + np.random.default_rng(0).random((90, 3))).round(2)
    if cell == "no":
        assert "metric" not in model.get_params()
        return
    expected = answers(clone(model).fit(X, GROUP), X)
    given = forms(column, X)[0]
    if cell == "`toarray()`":
        with pytest.raises(ValueError, match=r"use X\.toarray\(\)"):
            clone(model).fit(given, GROUP)
        given = given.toarray()
    else:
        assert cell in ("yes", "computed")
    assert_array_equal(answers(clone(model).fit(given, GROUP), given), expected)


def judged(judge, X, model, **options):
    """A number that is high for three clear groups."""
    if judge == "stability":
        return sw.stability(model, X, n_resamples=2).scores.min()
    if judge == "plot.clusters":
        return sum(len(dots.get_xdata()) for dots in sw.plot.clusters(X, model).lines) / len(GROUP)
    if judge == "profile":
        return sw.profile(X, model).strengths.max(axis=1).min()
    return attrgetter(judge)(sw)(X, model, **options)


@pytest.mark.parametrize("method", ["RobustLinkage", "HDBSCAN"])
@pytest.mark.parametrize(("judge", "column", "cell", "metric"), list(cases(JUDGES)))
def test_judges(judge, column, cell, metric, method):
    X = forms(column, rows())[-1]
    on_dask = column == "Dask array" and metric in NOT_ON_DASK
    model, options = with_metric(BY_DISTANCE[method], metric).fit(rows() if on_dask else X), {}
    if cell == "the rows":
        with pytest.raises(ValueError, match="pass the rows that the graph was made from"):
            judged(judge, X, model)
        X, options = rows(), {} if judge == "profile" else {"metric": "euclidean"}
    elif cell == "`dimension`":
        with pytest.raises(ValueError, match="needs the dimension"):
            judged(judge, X, model)
        options = {"dimension": 120}
    elif cell == "stays there" and on_dask:
        with pytest.raises(ValueError, match=r"pass X\.compute\(\)"):
            judged(judge, X, model)
        X = X.compute()
    else:
        assert cell in ("yes", "computed", "stays there")
    score = judged(judge, X, model, **options)
    if not judge.startswith("metrics"):
        assert score > 0.6
        return
    name, params = METRICS.get(metric, METRICS["euclidean"])
    values = rows().astype(getattr(X, "dtype", float)).astype(float)
    distances = pdist(values != 0 if metric == "jaccard" else values, name, **params)
    extra = {"dimension": 120} if judge == "metrics.dbcv" else {}
    assert_allclose(
        score,
        judged(judge, distances, model, metric="precomputed", **extra),
        atol=0.02 if extra else 1e-9,
    )
