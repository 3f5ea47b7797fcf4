"""k-means, plain and adaptive."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning

from .. import _core
from .._base.estimators import Estimator
from .._base.execution import running
from .._base.types import Floats, Ints, Seed, TableLike
from .._input.parameters import check_int, check_real, warn
from .._input.tables import as_vector, as_weights
from .._judge.summary import Clusterer
from .._saving.layouts import Layout
from .._space.distances import read_points
from .starts import engine_seed, read_seeding, read_start

_LAYOUT = Layout(
    checked={"cluster_centers_": "f[k,d]", "column_weights_": "f[d]", "_tie_tolerance": "float"},
    old_values={"_tie_tolerance": 0.0},
    unchecked=[
        "labels_",
        "cluster_variances_",
        "cluster_masses_",
        "inertia_",
        "n_iter_",
        "_n_features_out",
    ],
)
# Learned weights and random centres end in poor local optima more often; each start costs a fit.
_MANY_STARTS = 10


class _KMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Clusterer, Estimator):
    _adaptive: bool

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        column_weights: ArrayLike | None = None,
        max_iter: int = 300,
        tol: float = 1e-4,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.column_weights = column_weights
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centres and the clusters.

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
        points = read_points(X)
        n, d = points.shape
        k = check_int("n_clusters", self.n_clusters, 1)
        automatic = isinstance(self.n_init, str) and self.n_init == "auto"
        seeding = read_seeding(self.init)
        usual_starts = _MANY_STARTS if self._adaptive or seeding is _core.Seeding.random else 1
        options = (
            usual_starts if automatic else check_int("n_init", self.n_init, 1),
            check_int("max_iter", self.max_iter, 1),
            check_real("tol", self.tol),
            engine_seed(self.random_state),
            seeding,
            *read_start(self.init, k, d),
            None
            if self.column_weights is None
            else as_vector("column_weights", self.column_weights, d),
            as_weights(sample_weight, n),
        )
        with running(self.n_jobs, self.progress) as run:
            labels, centres, variances, masses, weights, inertia, n_steps = _core.k_means(
                points, self._adaptive, k, *options, run
            )
        if (found := np.count_nonzero(masses)) < k:
            cause = (
                f"only {found} points are distinct" if not variances.any() else "it stopped early"
            )
            warn(f"k-means filled {found} of n_clusters={k} clusters: {cause}", ConvergenceWarning)
        self._remember_columns(X, points)
        self.labels_, self.cluster_centers_, self.column_weights_ = labels, centres, weights
        self._tie_tolerance = _core.TIE_TOLERANCE
        self.cluster_variances_, self.cluster_masses_ = variances, masses
        self.inertia_, self.n_iter_, self._n_features_out = inertia, n_steps, k
        return self

    def predict(self, X: TableLike) -> Ints:
        """Each row's nearest centre, under the column weights.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        labels : int array of shape (n,)
            Each row's cluster.
        """
        points = self._new_points(X)
        weights = None if (self.column_weights_ == 1).all() else self.column_weights_
        with running(self.n_jobs) as run:
            return _core.assign_to_centres(
                points, self.cluster_centers_, weights, self._tie_tolerance, run
            )

    def transform(self, X: TableLike) -> Floats:
        """Each row's distance to every centre, under the column weights.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        distances : array of shape (n, n_clusters)
            One column for each centre.
        """
        return cdist(self._new_points(X), self.cluster_centers_, w=self.column_weights_)

    def score(
        self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Minus the weighted sum of squares of X about its nearest centres.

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
        score : float
            Higher is better, and 0 is the highest.
        """
        squares = (
            self._new_points(X) - self.cluster_centers_[self.predict(X)]
        ) ** 2 @ self.column_weights_
        masses = as_weights(sample_weight, len(squares))
        return -float(squares.sum() if masses is None else squares @ masses)


@_LAYOUT
class KMeans(_KMeans):
    """k-means, also called hard c-means, with column weights and row masses.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters.
    init : "k-means++", "random", array of shape (n_clusters, d), or n labels, default="k-means++"
        Where to start: from well-spread rows, from distinct rows drawn at random, from these
        centres, or from this partition, whose labels count from 0.
    n_init : int or "auto", default="auto"
        The number of starts, of which the best is kept. "auto" is 1 for "k-means++", and 10 for
        "random". A given start runs once.
    column_weights : array of shape (d,), optional
        A factor on each column's squared differences.
    max_iter : int, default=300
        The most steps that one start may take.
    tol : float, default=1e-4
        The fit stops when the centres' squared moves add up to less than this share of the columns'
        mean variance.
    random_state : int, generator or None, default=0
        Seeds the random choices. A number gives the same result every time.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    labels_ : int array of shape (n,)
        Each row's cluster, from 0.
    cluster_centers_, cluster_variances_ : arrays of shape (n_clusters, d)
        Each cluster's mean and variance in each column.
    cluster_masses_ : array of shape (n_clusters,)
        Each cluster's total weight, which is its size if the rows have no weights.
    column_weights_ : array of shape (d,)
        The column weights that were used.
    inertia_ : float
        The weighted sum of squares about the centres.
    n_iter_ : int
        The number of steps that the best start took.

    Examples
    --------
    >>> import spanwood as sw
    >>> model = sw.KMeans(2).fit([[0], [2], [10], [12]])
    >>> sorted(model.cluster_centers_.ravel().tolist()), model.inertia_
    ([1.0, 11.0], 4.0)
    """

    _adaptive = False


@_LAYOUT
class AdaptiveKMeans(_KMeans):
    """k-means that learns a weight for each column, so that units do not matter.

    It alternates between k-means and giving each column the weight 1 / (pooled variance within
    clusters), until the labels settle (Sofyan, section 2.3.2). A constant column gets weight 0. A
    column with few values can be constant within clusters, and then decides them alone.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters.
    init : "k-means++", "random", array of shape (n_clusters, d), or n labels, default="k-means++"
        Where to start, as in `KMeans`.
    n_init : int or "auto", default="auto"
        The number of starts; "auto" is 10. The start with the least product of those variances
        wins.
    column_weights : array of shape (d,), optional
        The weights to start from. By default, they are 1 / variance.
    max_iter : int, default=300
        The most steps that one start may take.
    tol : float, default=1e-4
        When each run of k-means stops, as in `KMeans`.
    random_state : int, NumPy generator or None, default=0
        Seeds the random choices. A number gives the same result every time.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    column_weights_ : array of shape (d,)
        The weights that it learned.
    labels_ : int array of shape (n,)
        Each row's cluster. The other attributes of `KMeans` are here too.

    Examples
    --------
    >>> import numpy as np
    >>> import spanwood as sw
    >>> X = np.random.RandomState(0).standard_normal((300, 2)) * [1, 100]
    >>> X[:150, 0] += 8  # the groups differ only in the column with the small numbers
    >>> np.bincount(sw.AdaptiveKMeans(2).fit_predict(X)).tolist()
    [150, 150]
    """

    _adaptive = True
