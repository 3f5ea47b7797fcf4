"""How well clusters come back when the rows are resampled."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._base.extras import import_extra
from .._base.types import Floats, Ints, Seed, TableLike
from .._input.clusterings import Clusters, final_step, read_clusters
from .._input.parameters import check_flag, check_int, random_generator
from .._input.tables import as_weights
from .._neighbours.training_rows import read_clustered
from .._saving.layouts import Layout
from .printing import Page, Printed, count_of

# Each verdict holds above its score. A cluster that keeps half or less has dissolved.
_VERDICTS = {0.85: "stable", 0.75: "fairly stable", 0.5: "doubtful"}
_MOST_PRINTED = 40


def _verdict(score: float) -> str:
    if np.isnan(score):
        return "never sampled"
    return next((word for least, word in _VERDICTS.items() if score > least), "dissolves")


@Layout(unchecked=["clusters", "sizes", "scores", "jaccard"])
@dataclass(frozen=True, repr=False, eq=False)
class Stability(Printed):
    """How well each cluster came back in resamples; what `stability` returns.

    Attributes
    ----------
    clusters : array of shape (k,)
        The labels, in order, without the outliers'.
    sizes : int array of shape (k,)
        The number of rows in each cluster.
    scores : array of shape (k,)
        Each cluster's mean Jaccard similarity, from 0 to 1.
    jaccard : array of shape (n_resamples, k)
        The similarity in each resample; NaN where it held none of the cluster's rows.

    Examples
    --------
    >>> import spanwood as sw
    >>> X = [[i % 2 * 100 + i / 10] for i in range(40)]
    >>> sw.stability(sw.KMeans(2), X).jaccard.shape
    (20, 2)
    """

    clusters: NDArray[Any]
    sizes: Ints
    scores: Floats
    jaccard: Floats

    def _frame_columns(self) -> dict[str, Any]:
        return {
            "cluster": self.clusters.tolist(),
            "rows": self.sizes,
            "stability": self.scores,
            "verdict": [_verdict(score) for score in self.scores],
        }

    def _page(self) -> Page:
        shown = np.sort(np.argsort(self.scores, kind="stable")[:_MOST_PRINTED])
        rows = [
            [str(label), f"{size:,}", f"{score:.2f}", _verdict(score)]
            for label, size, score in zip(
                self.clusters[shown], self.sizes[shown], self.scores[shown], strict=True
            )
        ]
        notes = []
        if len(shown) < len(self.scores):
            notes.append(f"These are the {len(shown)} least stable; to_frame() has them all.")
        title = f"Stability of {count_of(len(self.scores), 'cluster')} in "
        header = ["cluster", "rows", "stability", "verdict"]
        return Page(title + count_of(len(self.jaccard), "resample"), header, rows, notes)


def _fitted_clusters(
    model: Any, X: TableLike, weights: Floats | None, random: np.random.Generator
) -> Clusters:
    fresh = clone(model)
    for name, value in fresh.get_params().items():
        if name.rpartition("__")[2] == "random_state" and value is None:
            fresh.set_params(**{name: int(random.integers(2**31))})
    step = f"{fresh.steps[-1][0]}__" if isinstance(fresh, Pipeline) else ""
    fresh.fit(X, **({} if weights is None else {f"{step}sample_weight": weights}))
    return read_clusters(fresh, X)


def _refitted_clusters(
    model: Any, X: TableLike, weights: Floats | None, share: float, random: np.random.Generator
) -> Clusters:
    """A least size that this share of the rows cannot meet shrinks with them."""
    try:
        return _fitted_clusters(model, X, weights, random)
    except ValueError:
        sizes = {
            name: max(2, int(share * value))
            for name, value in model.get_params().items()
            if name.rpartition("__")[2] in ("min_cluster_size", "min_samples") and (value or 0) > 2
        }
        if not sizes:
            raise
    return _fitted_clusters(clone(model).set_params(**sizes), X, weights, random)


def _neighbours_needed(model: Any) -> int:
    """How many each row of a graph must have."""
    if not hasattr(model, "min_samples"):
        return int(getattr(model, "smoothing", 0))
    counts_itself = getattr(model, "match_reference_implementation", True)
    return int((model.min_samples or model.min_cluster_size) - counts_itself)


def _best_jaccard(before: Ints, after: Ints, n_clusters: int) -> Floats:
    """For each cluster of `before`, its similarity to the most similar one of `after`."""
    own, other = np.bincount(before + 1, minlength=n_clusters + 1)[1:], np.bincount(after + 1)[1:]
    both = (before >= 0) & (after >= 0)
    pairs, shared = np.unique(after[both] * n_clusters + before[both], return_counts=True)
    match, cluster = np.divmod(pairs, n_clusters)
    best = np.zeros(n_clusters)
    np.maximum.at(best, cluster, shared / (own[cluster] + other[match] - shared))
    return np.where(own > 0, best, np.nan)


def stability(
    model: Any,
    X: TableLike,
    *,
    n_resamples: int = 20,
    sample_weight: ArrayLike | None = None,
    random_state: Seed = 0,
    progress: bool = False,
) -> Stability:
    """Score how well each cluster comes back when the model is refitted on resamples.

    Each resample holds the distinct rows of a bootstrap sample, which are about 63% of X. A
    cluster scores its Jaccard similarity to the most similar cluster of the refit: the rows in
    both, over the rows in either (Hennig 2007). Above 0.85 is stable, and 0.5 or less means that
    the cluster dissolves.

    Parameters
    ----------
    model : clusterer or pipeline
        Any that follows scikit-learn's conventions. If it has `labels_`, those are judged;
        otherwise a copy is first fitted on X. The model does not change.
    X : table of shape (n, d)
        Whatever the model is fitted on, including precomputed distances and graphs.
    n_resamples : int
        The number of refits.
    sample_weight : n numbers, optional
        Passed to each fit.
    random_state : int, generator or None
        Draws the resamples, and seeds a model that has no seed.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    result : Stability
        Its `scores` hold one number from 0 to 1 for each cluster. It prints as a table.

    Examples
    --------
    >>> import spanwood as sw
    >>> X = [[i % 2 * 100 + i / 10] for i in range(40)]
    >>> sw.stability(sw.KMeans(2), X).scores.tolist()
    [1.0, 1.0]
    """
    if not hasattr(model, "fit") or isinstance(model, type):
        raise ValueError(
            "stability refits a clusterer, so its first argument must be one, such as "
            f"RobustLinkage(); got {type(model).__name__}"
        )
    n_resamples, random = check_int("n_resamples", n_resamples, 1), random_generator(random_state)
    pairwise = str(getattr(model, "affinity", "")).startswith("precomputed")
    whole = read_clustered(X, "precomputed" if pairwise else getattr(model, "metric", None))
    n, needed = len(whole), _neighbours_needed(model)
    X = whole.sample(np.arange(n), needed)[0]
    weights = as_weights(sample_weight, n)
    if hasattr(final_step(model), "labels_"):
        clusters = read_clusters(model, X, n)
    else:
        clusters = _fitted_clusters(model, X, weights, random)
    if not (k := len(clusters.labels)):
        raise ValueError("the model calls every row an outlier, so there is no cluster to judge")
    rounds = range(n_resamples)
    if check_flag("progress", progress):
        rounds = import_extra("tqdm.auto", "progress").tqdm(rounds, desc="resamples")
    jaccard = np.empty((n_resamples, k))
    for trial in rounds:
        part, rows = whole.sample(np.unique(random.integers(n, size=n)), needed)
        try:
            own_weights = None if weights is None else weights[rows]
            found = _refitted_clusters(model, part, own_weights, len(rows) / n, random)
        except ValueError as error:
            error.add_note(f"This was in a resample of {len(rows):,} of the {n:,} rows.")
            raise
        jaccard[trial] = _best_jaccard(clusters.codes[rows], found.codes, k)
    scores = np.ma.masked_invalid(jaccard).mean(axis=0).filled(np.nan)
    return Stability(clusters.labels, clusters.sizes, scores, jaccard)
