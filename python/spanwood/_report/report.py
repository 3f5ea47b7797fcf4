"""`report`, which turns a model and its rows into a page."""

import html
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._base.types import TableLike
from .._input.clusterings import final_step, labels_of, metric_of
from .._input.parameters import check_flag, check_int
from .._judge.printing import count_of
from .._neighbours.training_rows import read_clustered
from .._saving.files import replacing
from .._tree.lazy import rows_in_memory
from .._tree.segmenter import Segmenter
from .cells import check_hover
from .layers import Layer, all_layers, own_layer
from .page import require_libraries, write_page
from .survey import survey

_LEAST_ROWS = 100


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """A page that shows a clustering; what `report` returns. A notebook displays it.

    Attributes
    ----------
    title : str
        Its heading.
    names : dict
        For the label of each cluster that it describes, the name that it uses, largest first.
    html : str
        The whole page.

    Examples
    --------
    >>> import spanwood as sw
    >>> X = [[0], [1], [2], [10], [11], [12]]
    >>> sw.report(sw.KMeans(2).fit(X), X).title
    '2 clusters in 6 rows'
    """

    title: str
    names: dict[Any, str]
    html: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page as one file, which opens in any browser and needs no network.

        Parameters
        ----------
        path : str or path
            The file to write or replace, such as "clusters.html". It is complete or untouched,
            whatever goes wrong.
        """
        with replacing(path) as file:
            file.write(self.html.encode(errors="replace"))

    def __repr__(self) -> str:
        return f"Report({self.title!r})"

    def _repr_html_(self) -> str:
        # In a frame of its own, the page and the notebook cannot disturb each other.
        page = html.escape(self.html.encode(errors="replace").decode())
        return (
            f'<iframe title="{html.escape(self.title)}" sandbox="allow-scripts" srcdoc="{page}" '
            'style="width:100%;height:860px;border:1px solid #ddd"></iframe>'
        )


def _check_names(names: Any, own: Layer) -> dict[Any, str]:
    """By the labels as the layer shows them. A segment that has a name is also known by number."""
    if not isinstance(names := {} if names is None else names, Mapping):
        raise ValueError(f"names must be a dict from labels to names, got {names!r}")
    labels = own.clusters.labels.tolist()
    known = dict(enumerate(labels)) if isinstance(own.model, Segmenter) else {}
    known |= {label: label for label in labels}
    for label, name in names.items():
        if label not in known:
            raise ValueError(f"names has {label!r}, which is not the label of a cluster")
        if not isinstance(name, str):
            raise ValueError(f"the name of cluster {label!r} must be text, got {name!r}")
    return {known[label]: name for label, name in names.items()}


def report(
    model: Any,
    X: TableLike,
    hover: Any = None,
    *,
    title: str | None = None,
    names: Mapping[Any, str] | None = None,
    raw_values: bool = True,
    max_rows: int = 50_000,
) -> Report:
    """A page for exploring the clusters, and for showing them to someone who has no Python.

    It says what was found and how sure that is, draws a map with zoom, hover and search, and
    describes each cluster. It needs the `report` extra.

    Parameters
    ----------
    model : fitted clusterer or pipeline, or n labels
        Negative labels mark outliers.
    X : table of shape (n, d)
        The rows that the model was fitted on, in all its batches. A `Segmenter` takes any table
        that it can assign, and of a lazy one a sample is read.
    hover : n values, a data frame, or the name of a column of X, optional
        What to show and search for each row. If it holds texts, their most telling words name the
        clusters. A frame's columns describe them too.
    title : str, optional
        By default it counts the clusters and the rows.
    names : dict, optional
        Names for some or all of the clusters, by label.
    raw_values : bool, default=True
        False leaves out the hover, all words from it and the cells of single rows, and blurs a map
        of the rows' own columns. Rules and summaries of whole clusters stay.
    max_rows : int, default=50_000
        More rows are sampled, in a way that keeps small clusters, and the page says so. Sizes are
        always exact.

    Returns
    -------
    report : Report
        Its `save` writes the file, and a notebook displays it.

    Examples
    --------
    >>> import spanwood as sw
    >>> texts = ["red apple", "ripe apple", "apple pie", "fast car", "car park", "old car"]
    >>> X = [[0], [1], [2], [10], [11], [12]]
    >>> page = sw.report(sw.HDBSCAN(3).fit(X), X, hover=texts)
    >>> page.names
    {0: 'apple', 1: 'car'}
    >>> page.save("clusters.html")
    """
    raw_values, most = (
        check_flag("raw_values", raw_values),
        check_int("max_rows", max_rows, _LEAST_ROWS),
    )
    if not isinstance(title, str | None):
        raise ValueError(f"title must be text, got {title!r}")
    if hasattr(X, "fit"):
        raise ValueError("the model comes first, and then its rows: report(model, X)")
    require_libraries()
    X, lazy_rows = rows_in_memory(X)
    is_segmenter = isinstance(final_step(model), Segmenter)
    n_labels = None if is_segmenter else len(labels_of(model, X))
    rows = read_clustered(X, metric_of(model)[0], n_labels)
    hover = check_hover(hover, X, len(rows))
    own = own_layer(model, X, len(rows))
    names = _check_names(names, own)
    found = survey(
        model, rows, all_layers(model, X, own), own, hover, names, most, raw_values=raw_values
    )
    noun = "segment" if is_segmenter else "cluster"
    title = title or f"{count_of(len(own.sizes), noun)} in {count_of(len(rows), 'row')}"
    called = {card.label: card.name or f"{noun} {card.label}" for card in found.own.cards.values()}
    return Report(title, called, write_page(found, title, noun, lazy_rows))
