"""Bandwidths of rounded, repeated and weighted rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spanwood as sw


def cv(X, weights=None, **options):
    return sw.KernelDensity("cv", **options).fit(X, sample_weight=weights).bandwidth_


def test_whole_numbers_get_the_bandwidth_of_their_raw_values():
    X = np.random.default_rng(0).normal(50, 10, (5000, 1))
    assert_allclose([cv(X, rtol=1e-6), cv(X.round())], 1.85, rtol=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_rounding_of_any_kind_hardly_moves_the_bandwidth(seed):
    X = np.random.default_rng(seed).normal(50, 10, (2000, 1))
    raw, whole = cv(X, rtol=1e-6), X.round()
    for rounded in (whole, X.round(1), (X / 2).round() * 2, np.r_[whole[100:], X[:100]]):
        assert 0.7 < cv(rounded) / raw < 1.5
    assert_allclose(cv((0.37 * whole - 5).astype(np.float32)), 0.37 * cv(whole), rtol=0.02)
    assert_allclose(cv(np.c_[whole, np.ones(2000)])[0] / cv(whole), 1, rtol=0.03)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("d", "options"), [(2, {}), (1, {"kernel": "epanechnikov"}), (1, {"bounds": [[0, np.inf]]})]
)
def test_rounding_in_two_columns_under_either_kernel_and_within_bounds(d, options, seed):
    X = np.abs(np.random.default_rng(seed).normal(0 if "bounds" in options else 50, 10, (2000, d)))
    rounded = np.floor(X) if "bounds" in options else X.round()  # a whole step at the bound
    assert_allclose(np.log(cv(rounded, **options) / cv(X, rtol=1e-6, **options)), 0, atol=0.5)


@pytest.mark.parametrize("seed", range(6))
def test_copies_that_rounding_did_not_make_cause_no_collapse(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(50, 10, (1000, 1))
    for rows in (X, X.round(1), X.round()):
        assert cv(np.tile(rows, (3, 1))) > 1
        assert cv(rows[rng.integers(1000, size=1000)]) > 0.5
        assert cv(np.r_[rows, np.full((300, 1), 20)]) > 0.2


def test_coarse_steps_get_a_smooth_density_and_no_more():
    X = np.random.default_rng(0).normal(50, 10, (100_000, 1))
    assert 2.5 <= cv((X / 5).round() * 5) < 3


@pytest.mark.parametrize("rule", ["auto", "scott", "silverman", "cv"])
@pytest.mark.parametrize("small", [0, 1e-6, 1e-12, 1e-300])
def test_weight_that_piles_up_on_one_value_causes_no_collapse(small, rule):
    for X, heavy in [
        (np.c_[[0, 1, 2, 3, 4]], [2]),
        (np.c_[[0, 1, 2, 2, 3, 4]], [2, 3]),
        (np.c_[[0, 1, 2, 3, 4], [0, 2, 2, 3, 4]], [1, 2]),
    ]:
        weights = np.where(np.isin(np.arange(len(X)), heavy), 1, small)
        bandwidth = sw.KernelDensity(rule).fit(X, sample_weight=weights).bandwidth_
        assert 0.25 < bandwidth.min() <= bandwidth.max() < 3


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rule", ["auto", "scott", "silverman", "cv"])
@pytest.mark.parametrize("options", [{}, {"kernel": "epanechnikov", "bounds": [[0, np.inf]]}])
def test_frequency_weights_equal_repeated_rows(options, rule, seed):
    X = np.random.default_rng(seed).poisson([15, 0.2][seed % 2], (2000, 1))
    values, first, counts = np.unique(X, return_index=True, return_counts=True)
    raw = sw.KernelDensity(rule, **options).fit(X)
    model = sw.KernelDensity(rule, frequency_weights=True, **options)
    model.fit(np.c_[np.r_[values, 3.3]], sample_weight=np.r_[counts, 0])
    assert_allclose(model.bandwidth_, raw.bandwidth_)
    assert_allclose(model.score_samples(X[:9] + 0.1), raw.score_samples(X[:9] + 0.1))
    assert_allclose(model.leave_one_out()[:-1], raw.leave_one_out()[first])


def test_frequency_weights_are_whole_numbers():
    model = sw.KernelDensity(1, frequency_weights=True)
    with pytest.raises(ValueError, match=r"whole numbers, but row 1 has 0\.5"):
        model.fit([[0], [1]], sample_weight=[2, 0.5])
    assert np.isfinite(model.fit([[0]], sample_weight=[2]).leave_one_out()).all()
