"""Kernel density estimation."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import DensityMixin
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._base.estimators import Estimator
from .._base.execution import running
from .._base.types import Floats, Seed, TableLike
from .._input.parameters import check_choice, check_flag, check_int, check_real, random_generator
from .._input.tables import as_array, as_points, as_vector, as_weights, private_copy
from .._saving.layouts import Layout


@Layout(
    checked={
        "bandwidth_": "f[d]",
        "_points": "f[n,d]",
        "_weights": "f[n]|None",
        "_kernel": "str",
        "_bounds": "f[d,2]|None",
        "_frequencies": "bool",
    },
    old_values={"bounds": None, "frequency_weights": False, "_bounds": None, "_frequencies": False},
)
class KernelDensity(DensityMixin, Estimator):
    """A kernel density estimate, computed as logarithms so that it never underflows.

    Parameters
    ----------
    bandwidth : {"auto", "scott", "silverman", "cv"}, float, or array of shape (d,), default="auto"
        The Gaussian kernel's standard deviation, or the Epanechnikov kernel's radius. "auto" is ``s
        * n ** (-1 / (d + 4))`` in every column, where s² is the mean column variance. "scott" and
        "silverman" follow each column's own scale. "cv" is the multiple of "scott" with the best
        leave-one-out likelihood. The rules give the kernel's standard deviation, so an Epanechnikov
        radius is ``sqrt(d + 4)`` times as large.
    kernel : {"gaussian", "epanechnikov"}, default="gaussian"
        The shape of the bump on each row. The Epanechnikov kernel is 0 beyond its radius.
    bounds : array of shape (d, 2), optional
        The lowest and the highest possible value of each column; infinite for none. Kernels are
        reflected there, so the density does not sag near a bound, and is 0 beyond it.
    frequency_weights : bool, default=False
        Whether `sample_weight` says how often each row occurs, so that the model is that of the
        repeated rows. Otherwise only the ratios of the weights matter.
    rtol : "auto" or float in [0, 1), default="auto"
        A bound on the relative error of every density; 0 is exact. "auto" is 0 up to 20,000
        training rows, and 1e-6 above. Up to 1,000 rows, results are always exact.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    bandwidth_ : float array of shape (d,)
        The bandwidth in each column.

    Examples
    --------
    >>> import spanwood as sw
    >>> model = sw.KernelDensity(bandwidth=1).fit([[0], [1], [2], [30]])
    >>> model.score_samples([[1]]).round(2).tolist()
    [-1.51]
    >>> int(model.leave_one_out().argmin())  # the most isolated row
    3
    """

    def __init__(
        self,
        bandwidth: str | ArrayLike = "auto",
        *,
        kernel: str = "gaussian",
        bounds: ArrayLike | None = None,
        frequency_weights: bool = False,
        rtol: str | float = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.bounds = bounds
        self.frequency_weights = frequency_weights
        self.rtol = rtol
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Choose the bandwidth, and keep a copy of the rows.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.
        y : ignored
            Accepted so that the model works in a pipeline.
        sample_weight : array of shape (n,), optional
            How much each row counts. By default, every row counts 1.

        Returns
        -------
        self
            The fitted model.
        """
        kernel = check_choice("kernel", self.kernel, _core.DensityKernel.__members__)
        rtol = self._tolerance()
        points = as_points(X)
        weights = as_weights(sample_weight, len(points))
        bounds = None if self.bounds is None else _read_bounds(self.bounds, points.shape[1])
        frequencies = check_flag("frequency_weights", self.frequency_weights)
        settings = _core.DensitySettings(
            weights, _core.DensityKernel.__members__[kernel], rtol, bounds, frequencies
        )
        if isinstance(self.bandwidth, str):
            rules = _core.BandwidthRule.__members__
            rule = rules[check_choice("bandwidth", self.bandwidth, rules)]
            with running(self.n_jobs, self.progress if self.bandwidth == "cv" else False) as run:
                bandwidth = _core.select_bandwidth(points, rule, settings, run)
        else:
            _core.check_density_rows(points, settings)
            bandwidth = _given_bandwidth(self.bandwidth, points.shape[1])
        kept = private_copy(points)
        self._remember_columns(X, points)
        self._points = kept
        self._weights = None if weights is None else weights.copy()
        self._kernel, self._bounds, self._frequencies = kernel, bounds, frequencies
        self.bandwidth_: Floats = bandwidth
        return self

    def score_samples(self, X: TableLike) -> Floats:
        """The log density at each row.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        log_density : array of shape (n,)
            It is minus infinity only outside the bounds, or the Epanechnikov kernel's reach.
        """
        queries = self._new_points(X)
        with running(self.n_jobs, self.progress) as run:
            return _core.log_density(self._points, queries, *self._settings(), run)

    def score(self, X: TableLike, y: object = None) -> float:
        """The log likelihood of the rows.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.
        y : ignored
            Accepted so that the model works in a pipeline.

        Returns
        -------
        score : float
            The sum of their log densities.
        """
        return float(self.score_samples(X).sum())

    def leave_one_out(self) -> Floats:
        """The log density at each training row, estimated from all the other rows.

        A row's copies stay in. Equal rows of equal weight get equal values, to the bit. With
        `frequency_weights`, one occurrence of the row is left out.

        Returns
        -------
        log_density : array of shape (n,)
            One value for each training row.
        """
        check_is_fitted(self)
        with running(self.n_jobs, self.progress) as run:
            return _core.leave_one_out_log_density(self._points, *self._settings(), run)

    def sample(self, n_samples: int = 1, random_state: Seed = None) -> Floats:
        """Random rows drawn from the estimate.

        Parameters
        ----------
        n_samples : int, default=1
            The number of rows to draw.
        random_state : int or NumPy generator, optional
            Seeds the random choices. A number gives the same result every time.

        Returns
        -------
        X : array of shape (n_samples, d)
            The new rows.
        """
        check_is_fitted(self)
        count = check_int("n_samples", n_samples, 0)
        rng = random_generator(random_state)
        n, d = self._points.shape
        _core.require_memory(
            24.0 * count * (d + 4), f"drawing {count} rows", "Draw fewer at a time."
        )
        shares = None
        if self._weights is not None:
            shares = self._weights / self._weights.max()
            shares /= shares.sum()
        centres = self._points[rng.choice(n, count, p=shares)]
        noise = rng.standard_normal((count, d))
        if self._kernel == "epanechnikov":
            # The kernel is the law of d coordinates of a uniform point on a sphere in d + 4.
            noise /= np.sqrt((noise**2).sum(axis=1) + rng.chisquare(4, count))[:, np.newaxis]
        draws = np.asarray(centres + noise * self.bandwidth_, dtype=np.float64)
        return draws if self._bounds is None else _reflected(draws, self._bounds)

    def _tolerance(self) -> float | None:
        if isinstance(self.rtol, str):
            check_choice("rtol", self.rtol, ["auto"])
            return None
        return check_real("rtol", self.rtol, 0, 1)

    def _settings(self) -> tuple[Floats, _core.DensitySettings]:
        kernel = _core.DensityKernel.__members__[self._kernel]
        return self.bandwidth_, _core.DensitySettings(
            self._weights, kernel, self._tolerance(), self._bounds, self._frequencies
        )


def _read_bounds(bounds: ArrayLike, n_columns: int) -> Floats:
    try:
        given = as_array(bounds)
    except ValueError as error:
        raise ValueError(f"bounds must be a pair for each column: {error}") from None
    if given.shape != (n_columns, 2):
        raise ValueError(
            f"bounds must be a pair for each column, of shape {(n_columns, 2)}, got {given.shape}"
        )
    pairs = as_vector("bounds", given.ravel(), finite=False).reshape(n_columns, 2).copy()
    if np.isnan(pairs).any():
        raise ValueError("bounds must not be None or NaN; a side without one is -inf or inf")
    return pairs


def _reflected(draws: Floats, bounds: Floats) -> Floats:
    """Draws that lie outside bounce between the bounds, as the kernels do."""
    for column, (low, high) in zip(draws.T, bounds.tolist(), strict=True):
        lap = 2 * (high - low)
        for wall, inwards in ((low, 1), (high, -1)):
            outside = column < low if inwards > 0 else column > high
            depth = np.abs(column[outside] - wall) % lap
            column[outside] = np.clip(wall + inwards * np.minimum(depth, lap - depth), low, high)
    return draws


def _given_bandwidth(bandwidth: ArrayLike, n_columns: int) -> Floats:
    given = as_array(bandwidth)
    if given.ndim == 0:
        return np.full(n_columns, check_real("bandwidth", given.item(), ends="()"))
    values = as_vector("bandwidth", given, n_columns).copy()
    if values.min() <= 0:
        raise ValueError(
            f"bandwidth must be positive, got {values.min()} for column {values.argmin()}"
        )
    return values
