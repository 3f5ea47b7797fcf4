import pickle

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import spanwood as sw
from reference import density as reference

KERNELS = ["gaussian", "epanechnikov"]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("rule", ["auto", "cv"])
def test_even_values_have_an_even_density(rule, kernel, tmp_path):
    model = sw.KernelDensity(rule, kernel=kernel, bounds=[[0, 1]])
    sw.save(model.fit(np.linspace(0, 1, 1000)[:, None]), tmp_path / "model")
    for opened in (sw.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        density = np.exp(opened.score_samples([[0], [0.5], [1], [-0.05], [1.01]]))
        assert_allclose(density, [1, 1, 1, 0, 0], rtol=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("bounds", "bandwidth"),
    [
        *(([[0, 1]], h) for h in (0.002, 0.1, 0.9, 2.5, 4)),
        ([[0, inf]], 0.3),
        ([[-inf, 1], [0, 1]], [0.3, 0.05]),
        ([[0, 1], [-inf, inf], [-0.5, 1]], 0.7),
        ([[0, inf]] * 7, 1.1),
    ],
    ids=str,
)
def test_values_equal_the_sum_over_all_images(bounds, bandwidth, kernel, seed):
    rng, d = np.random.default_rng(seed), len(bounds)
    X = rng.random((24, d)) ** 2
    X[:12] = X[:12].round(1)  # copies, and rows on the walls
    X[-1] = X[0]
    weights, queries = rng.lognormal(0, 2, 24) * (np.arange(24) != 5), np.r_[X[:6], X[12:] ** 0.5]
    model = sw.KernelDensity(bandwidth, kernel=kernel, bounds=bounds).fit(X, sample_weight=weights)

    def expected(at, weights):
        laps = 2 + int(5 * np.max(bandwidth))
        return reference.log_density_within(X, at, bounds, bandwidth, kernel, weights, laps)

    assert_allclose(model.score_samples(queries), expected(queries, weights), atol=1e-10)
    others = [expected(X[[i]], weights * (np.arange(24) != i))[0] for i in range(24)]
    assert_allclose(model.leave_one_out(), others, atol=1e-10)


@pytest.mark.parametrize("d", [1, 2])
def test_the_error_bound_holds_and_threads_change_nothing(d):
    X = np.random.default_rng(d).exponential(size=(4000, d))
    model = sw.KernelDensity(0.1, bounds=[[0, inf]] * d).fit(X)

    def values(**options):
        model.set_params(**options)
        return np.r_[model.leave_one_out(), model.score_samples(2 * X[:500])]

    exact, fast = values(rtol=0), values(rtol=1e-4, n_jobs=1)
    assert 0 < np.abs(np.expm1(fast - exact)).max() <= 1e-4
    assert_array_equal(values(n_jobs=3), fast)


def test_many_bounded_columns():
    X = np.random.default_rng(0).random((30, 200))
    flat = sw.KernelDensity(2, bounds=[[0, 1]] * 200).fit(X)
    assert_allclose(flat.leave_one_out(), 0, atol=1e-5)
    with pytest.raises(ValueError, match="use the Gaussian kernel"):
        flat.set_params(kernel="epanechnikov", bandwidth=9).fit(X).score_samples(X)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bandwidth", [0.2, 1.5])
@pytest.mark.parametrize("bounds", [(0, 1), (0, inf), (-inf, 1)])
def test_draws_follow_the_density_which_integrates_to_one(bounds, bandwidth, kernel):
    model = sw.KernelDensity(bandwidth, kernel=kernel, bounds=[bounds]).fit([[0], [0.1], [0.9]])
    grid = np.linspace(*np.clip(bounds, -12, 12), 20_001)
    mass = cumulative_trapezoid(np.exp(model.score_samples(grid[:, None])), grid, initial=0)
    assert mass[-1] == pytest.approx(1, abs=1e-5)
    draws = model.sample(20_000, random_state=0)[:, 0]
    assert bounds[0] < draws.min() < draws.max() < bounds[1]
    assert stats.kstest(draws, lambda x: np.interp(x, grid, mass)).pvalue > 0.001


def test_infinite_bounds_are_none():
    X = np.random.default_rng(0).normal(size=(200, 2))
    plain, wide = (sw.KernelDensity("cv", bounds=b).fit(X) for b in (None, [[-inf, inf]] * 2))
    assert_array_equal(wide.leave_one_out(), plain.leave_one_out())


@pytest.mark.parametrize("bandwidth", [1, "auto"])
@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ([0, 5], r"bounds must be a pair for each column, of shape \(1, 2\)"),
        ([[0, 5], [1]], "bounds must be a pair for each column"),
        ([[0, None]], "bounds must not be None or NaN"),
        ([["a", "b"]], "bounds holds text"),
        ([[5, 0]], "bounds of column 0 must be a lower and then a higher"),
        ([[0, 2.5]], "row 1, column 0 lies 0.5 outside its bounds"),
    ],
)
def test_refusals(bounds, message, bandwidth):
    with pytest.raises(ValueError, match=message):
        sw.KernelDensity(bandwidth, bounds=bounds).fit([[1], [3]])
