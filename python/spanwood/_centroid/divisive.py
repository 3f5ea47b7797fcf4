"""Divisive clustering."""

from typing import Self

from numpy.typing import ArrayLike

from .. import _core
from .._base.estimators import Estimator
from .._base.execution import running
from .._base.types import Ints, Seed, TableLike
from .._hierarchy.dendrogram import Dendrogram
from .._input.parameters import check_int
from .._input.tables import as_weights
from .._judge.summary import Clusterer
from .._saving.layouts import Layout
from .._space.distances import read_points
from .starts import engine_seed


@Layout(
    checked={
        "split_parents_": "i[k-1]<k",
        "split_centers_": "f[k-1,2,d]",
        "split_weights_": "f[k-1,d]",
        "_tie_tolerance": "float",
    },
    old_values={"_tie_tolerance": 0.0},
    unchecked=["labels_", "dendrogram_"],
)
class DivisiveClustering(Clusterer, Estimator):
    """Splits one cluster at a time in two by `AdaptiveKMeans` (Sofyan, section 2.2.2).

    The next to split is the one with the largest sum of squares, in columns of unit variance.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    n_init : int, default=10
        The number of starts for each split.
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
    dendrogram_ : Dendrogram
        Over all rows. A split stands at that sum of squares, and each final cluster at height 0, so
        it can be cut to any smaller number of clusters.
    split_parents_ : int array of shape (n_clusters - 1,)
        Split s takes cluster s + 1 out of this cluster.
    split_centers_ : array of shape (n_clusters - 1, 2, d)
        The centres of what stays and of what leaves.
    split_weights_ : array of shape (n_clusters - 1, d)
        The column weights that each split learned.

    Examples
    --------
    >>> import spanwood as sw
    >>> X, truth = sw.datasets.make_m4(random_state=0)
    >>> labels = sw.DivisiveClustering(3).fit_predict(X)
    >>> sw.metrics.misclassification_error(truth, labels) < 0.2
    True
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        n_init: int = 10,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_init = n_init
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: TableLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Divide the rows into clusters.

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
        options = (
            check_int("n_clusters", self.n_clusters, 1),
            check_int("n_init", self.n_init, 1),
            engine_seed(self.random_state),
            as_weights(sample_weight, n),
        )
        with running(self.n_jobs, self.progress) as run:
            labels, parents, centres, weights, Z = _core.divisive_clustering(points, *options, run)
        self._remember_columns(X, points)
        self.labels_, self.dendrogram_, self.split_parents_ = labels, Dendrogram(Z), parents
        self.split_centers_, self.split_weights_ = centres.reshape(-1, 2, d), weights.reshape(-1, d)
        self._tie_tolerance = _core.TIE_TOLERANCE
        return self

    def predict(self, X: TableLike) -> Ints:
        """The cluster that each row reaches by following the splits.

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
        with running(self.n_jobs) as run:
            return _core.apply_divisions(
                points,
                self.split_parents_,
                self.split_centers_,
                self.split_weights_,
                self._tie_tolerance,
                run,
            )
