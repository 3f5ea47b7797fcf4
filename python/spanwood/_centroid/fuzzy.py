"""Fuzzy c-means."""

from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from .. import _core
from .._base.estimators import Estimator
from .._base.execution import running
from .._base.types import Floats, Ints, Seed, TableLike
from .._input.parameters import check_int, check_real, warn
from .._input.tables import as_weights
from .._judge.summary import Clusterer
from .._saving.layouts import Layout
from .._space.distances import read_points, square_matrix
from .starts import engine_seed, read_seeding, read_start


@Layout(
    checked={
        "cluster_centers_": "f[k,d]",
        "_m": "float",
        "_alpha": "float",
        "_norm": "f[d,d]|None",
    },
    unchecked=["memberships_", "labels_", "objective_", "n_iter_"],
)
class FuzzyCMeans(Clusterer, Estimator):
    """Fuzzy c-means: every row belongs to every cluster, to a degree (Bezdek 1981).

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    m : float, default=2.0
        How fuzzy the clusters are. It must be above 1, and values nearer to 1 are crisper.
    alpha : float, default=0.0
        A row whose largest membership is below this gets the label -1.
    norm_matrix : array of shape (d, d), optional
        A in the squared distance (x - v)' A (x - v); symmetric and positive definite.
    init : "k-means++", "random", or centres of shape (n_clusters, d), default="k-means++"
        A name starts from the best of `n_init` short runs of `KMeans` with that `init`.
    n_init : int, default=1
        The number of those short runs.
    max_iter : int, default=300
        The most steps that one start may take.
    tol : float, default=1e-5
        The fit stops when no membership changes by more than this.
    random_state : int, generator or None, default=0
        Seeds the random choices. A number gives the same result every time.
    n_jobs : int, optional
        The number of threads. None uses every core that the process may use.
    progress : bool, default=False
        Whether to show a progress bar, which needs the `progress` extra.

    Attributes
    ----------
    memberships_ : array of shape (n, n_clusters)
        Each row adds up to 1. A row on a centre belongs only to the centres that it is on.
    labels_ : int array of shape (n,)
        Each row's cluster of largest membership, or -1 if that is below `alpha`.
    cluster_centers_ : array of shape (n_clusters, d)
        The clusters' centres.
    objective_ : float
        The sum of mass * membership^m * squared distance.
    n_iter_ : int
        The number of steps taken.

    Examples
    --------
    >>> import spanwood as sw
    >>> model = sw.FuzzyCMeans(2).fit([[0], [1], [9], [10]])
    >>> model.predict_proba([[5]]).round(2).tolist()
    [[0.5, 0.5]]
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        m: float = 2.0,
        alpha: float = 0.0,
        norm_matrix: ArrayLike | None = None,
        init: Any = "k-means++",
        n_init: int = 1,
        max_iter: int = 300,
        tol: float = 1e-5,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.m = m
        self.alpha = alpha
        self.norm_matrix = norm_matrix
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centres and the memberships.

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
        k = check_int("n_clusters", self.n_clusters, 1)
        m, alpha = (
            check_real("m", self.m, 1, ends="()"),
            check_real("alpha", self.alpha, 0, 1, "[]"),
        )
        start, partition = read_start(self.init, k, points.shape[1])
        if partition is not None:
            raise ValueError("init must be 'k-means++', 'random' or a table of centres")
        norm = None if self.norm_matrix is None else square_matrix("norm_matrix", self.norm_matrix)
        options = (
            check_int("max_iter", self.max_iter, 1),
            check_real("tol", self.tol),
            check_int("n_init", self.n_init, 1),
            engine_seed(self.random_state),
            read_seeding(self.init),
            start,
            norm,
            as_weights(sample_weight, len(points)),
        )
        with running(self.n_jobs, self.progress) as run:
            fitted = _core.fuzzy_c_means(points, k, m, *options, run)
        if coinciding := fitted[-1]:
            a, b = coinciding
            warn(
                f"centres {a} and {b} coincide; lower m or n_clusters (many columns need m near 1)",
                ConvergenceWarning,
            )
        self._remember_columns(X, points)
        self._m, self._alpha, self._norm = m, alpha, norm
        self.cluster_centers_, self.memberships_, self.objective_, self.n_iter_, _ = fitted
        self.labels_ = _core.fuzzy_labels(self.memberships_, alpha)
        return self

    def predict_proba(self, X: TableLike) -> Floats:
        """Each row's membership in every cluster.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        memberships : array of shape (n, n_clusters)
            Each row adds up to 1.
        """
        points = self._new_points(X)
        with running(self.n_jobs) as run:
            flat = _core.fuzzy_memberships(points, self.cluster_centers_, self._m, self._norm, run)
        return flat.reshape(len(points), -1)

    def predict(self, X: TableLike) -> Ints:
        """Each row's cluster of largest membership.

        Parameters
        ----------
        X : table of shape (n, d)
            The rows, as a list, an array or a data frame.

        Returns
        -------
        labels : int array of shape (n,)
            The label is -1 where that membership is below `alpha`.
        """
        return _core.fuzzy_labels(self.predict_proba(X), self._alpha)
