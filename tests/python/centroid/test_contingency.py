from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from scipy.stats import chi2_contingency

import spanwood as sw
from samples import same_partition, sample
from spanwood import contingency


def inertia(counts):
    return (
        chi2_contingency(counts, correction=False).statistic / counts.sum()
        if len(counts) > 1
        else 0
    )


def pooled(counts, labels):
    return np.array([counts[labels == label].sum(axis=0) for label in np.unique(labels)])


@pytest.fixture
def counts():
    return np.random.default_rng(0).integers(1, 40, (8, 5))


def test_scores_keep_chi_square_distances(counts):
    for table in (counts, counts.T):
        result = contingency.correspondence_analysis(table)
        assert_allclose(pdist(result.row_scores), sw.pairwise_distances(table, "chisquare"))
        assert_allclose(pdist(result.column_scores), sw.pairwise_distances(table.T, "chisquare"))
        assert_allclose(result.inertias.sum(), inertia(table))
        profiles = table / table.sum(axis=1, keepdims=True)
        assert_allclose(
            profiles @ result.column_scores,
            result.row_scores * np.sqrt(result.inertias),
            atol=1e-12,
        )


def test_ward_pools_the_pair_that_loses_least_inertia(counts):
    result = contingency.ward(counts, 3, 2)
    for table, dendrogram in [
        (counts, result.row_dendrogram),
        (counts.T, result.column_dendrogram),
    ]:
        for k in range(len(table), 1, -1):
            before = pooled(table, dendrogram.cut(k))
            merges = [
                np.where(np.arange(k) == b, a, np.arange(k)) for b in range(k) for a in range(b)
            ]
            least = min(inertia(before) - inertia(pooled(before, labels)) for labels in merges)
            assert_allclose(dendrogram.linkage_matrix[1 - k, 2] ** 2 / 2, least)
    assert (result.row_labels.max(), result.column_labels.max()) == (2, 1)


def test_k_means_finds_the_best_pooling(counts):
    result = contingency.kmeans(counts, 2, n_init=30)
    best = max(
        product([0, 1], repeat=8), key=lambda labels: inertia(pooled(counts, np.array(labels)))
    )
    assert same_partition(result.row_labels, best)
    assert_allclose(result.inertia, inertia(counts) - inertia(pooled(counts, result.row_labels)))


@pytest.mark.parametrize(
    "read", [pd.read_csv, pl.read_csv, lambda path: pd.read_csv(path, index_col=0)]
)
def test_the_smoking_table_and_its_map(data_dir, read):
    result = contingency.ward(read(data_dir / "contingency_smoke.csv"))
    assert_allclose(result.analysis.inertias, [0.074759, 0.010017, 0.000414], atol=1e-6)
    assert {"SM", "heavy"} < {text.get_text() for text in sw.plot.correspondence(result).texts}


def test_an_empty_margin_is_refused():
    with pytest.raises(ValueError, match="column 1 is all zeros"):
        contingency.correspondence_analysis([[1, 0], [2, 0]])


def test_a_clustering_is_drawn_on_its_principal_components():
    X = sample("blobs", 200, 5)
    lines = sw.plot.clusters(X, sw.KMeans(3).fit(X)).lines
    drawn = np.vstack([line.get_xydata() for line in lines])
    assert len(lines) == 3
    assert_allclose(drawn.var(axis=0, ddof=1), np.linalg.eigvalsh(np.cov(X.T))[:-3:-1])


def large_tables():
    rng = np.random.default_rng(0)
    counts = rng.integers(1, 40, (300, 140))
    return {
        "tall": counts,
        "wide": counts.T,
        "square": counts[:140],
        "repeated": np.tile(counts[:7, :5], (30, 30)),
        "independent": np.outer(counts[:150, 0], counts[0]),
        "uniform": np.ones((256, 256)),
        "diagonal": np.diag(counts[0]),
        "banded": np.eye(150) + np.eye(150, k=1),
        "graded": counts * np.logspace(0, -30, 140),
    }


@pytest.mark.parametrize("kind", large_tables())
def test_large_tables_agree_with_lapack(kind):
    counts = large_tables()[kind]
    shares = counts / counts.sum()
    r, c = shares.sum(axis=1), shares.sum(axis=0)
    residuals = (shares - np.outer(r, c)) / np.sqrt(np.outer(r, c))
    found = contingency.correspondence_analysis(counts)
    values = np.linalg.svd(residuals, compute_uv=False)[:-1]
    assert_allclose(np.sqrt(found.inertias), values, atol=1e-13)
    for scores, masses, side in [
        (found.row_scores, r, residuals),
        (found.column_scores, c, residuals.T),
    ]:
        weighted = scores * np.sqrt(masses)[:, np.newaxis]
        assert_allclose(weighted @ weighted.T, side @ side.T, atol=1e-13)
        assert_allclose(weighted.T @ weighted, np.diag(found.inertias), atol=1e-13)
    serial = contingency.correspondence_analysis(counts, n_jobs=1)
    assert np.array_equal(serial.row_scores, found.row_scores)


@pytest.mark.parametrize("method", ["correspondence_analysis", "ward", "kmeans"])
def test_ctrl_c_stops_a_large_table(method, monkeypatch):
    def press_ctrl_c(stage, fraction):
        if stage == "reducing the table":
            raise KeyboardInterrupt

    real_run = sw._core.Run
    monkeypatch.setattr(sw._core, "Run", lambda n_threads, _: real_run(n_threads, press_ctrl_c))
    with pytest.raises(KeyboardInterrupt):
        getattr(contingency, method)(np.random.default_rng(0).integers(1, 40, (1500, 1500)))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", [(9, 4), (4, 9), (2, 2), (150, 140)])
def test_a_multiple_of_a_row_or_column_lies_on_it(shape, seed):
    counts = np.random.default_rng(seed).poisson(5, shape) + 1
    counts[-1], counts[:, -1] = 3 * counts[0], 2 * counts[:, 0]  # which leaves an empty axis
    analysis = sw.contingency.correspondence_analysis(counts)
    assert_allclose(analysis.transform_rows(0.3 * counts), analysis.row_scores, atol=1e-10)
    assert_allclose(analysis.transform_columns(2 * counts), analysis.column_scores, atol=1e-10)
    assert_allclose(analysis.transform_rows(counts[0]), analysis.row_scores[:1], atol=1e-10)
    assert_allclose(analysis.transform_columns(counts.sum(axis=1)), 0, atol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_new_rows_keep_their_chi_square_distances(seed):
    counts, new = np.split(np.random.default_rng(seed).poisson(5, (12, 4)) + 1, [9])
    analysis = sw.contingency.correspondence_analysis(counts)
    profiles = new / new.sum(axis=1, keepdims=True) / np.sqrt(analysis.column_masses)
    assert_allclose(pdist(analysis.transform_rows(new)), pdist(profiles))


def test_new_rows_and_columns_are_matched_by_name_and_checked():
    table = pd.DataFrame([[30, 5, 1], [8, 7, 2], [3, 20, 18]], list("xyz"), list("abc"))
    analysis = sw.contingency.correspondence_analysis(table)
    for rows in (table[["c", "a", "b"]], table.reset_index(), pd.DataFrame(table.to_numpy())):
        assert_allclose(analysis.transform_rows(rows), analysis.row_scores)
    for columns in (table[::-1], table[::-1].reset_index(), table.reset_index(drop=True)):
        assert_allclose(analysis.transform_columns(columns), analysis.column_scores)
    assert_allclose(analysis.transform_columns(table.a[::-1]), analysis.column_scores[:1])
    assert_allclose(analysis.transform_rows(table.loc["x"][::-1]), analysis.row_scores[:1])
    for place, new, message in [
        (analysis.transform_rows, table.rename(columns={"a": "q"}), "only one of them has 'a'"),
        (analysis.transform_rows, [[1, 2]], "each of the table's 3 columns, got 2"),
        (analysis.transform_columns, [[1, 2, 3]], "each of the table's 3 rows, got 1"),
        (analysis.transform_columns, [[1, 0]] * 3, "new column 1 is all zeros"),
        (analysis.transform_rows, [1, -2, 3], "new row 0 holds -2"),
    ]:
        with pytest.raises(ValueError, match=message):
            place(new)
