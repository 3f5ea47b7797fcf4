"""Tree models: the tree, its cuts, and its cross-validation curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.types import TableLike
from .._input.clusterings import clustered_rows, final_step, read_clusters
from .._input.parameters import check_int
from .._tree.model import TreeModel
from .._tree.tree import Tree
from ._branches import draw_tree
from ._canvas import INK, axes, cluster_colours, scatter_clusters
from ._views import label_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Drawing deeper by default shows more of the tree, and less of it legibly.
_MOST_ENDS = 24
_MOST_CELLS = 256


def _as_tree(source: Any) -> Tree:
    model = final_step(source)
    tree = model._fitted_tree() if isinstance(model, TreeModel) else model
    if not isinstance(tree, Tree):
        raise ValueError(f"expected a fitted tree model or its Tree, got {source!r}")
    return tree


def _node_colours(tree: Tree) -> list[str]:
    if tree._kind in ("mean", "density"):
        return [INK] * tree.n_nodes
    distinct, codes = np.unique(tree.value, return_inverse=True)
    palette = cluster_colours(distinct)
    return [palette[code] for code in codes]


def tree(
    source: Any,
    *,
    feature_names: Sequence[str] | None = None,
    max_depth: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a tree model, or a `Tree` from one, with its leaves down the side.

    A tree that would be too wide is drawn as an indented outline. Long lists of levels are cut
    short; `rules` has them whole.

    Parameters
    ----------
    source : fitted tree model or Tree
        The tree to draw.
    feature_names : list of str, optional
        By default, the names that it was fitted with.
    max_depth : int, optional
        By default, as deep as 24 ends allow. "..." marks a node that splits further.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> X, _ = sw.datasets.make_m1(random_state=0)
    >>> ax = sw.plot.tree(sw.ClusterTree(4).fit(X))
    """
    drawn = _as_tree(source)
    depth = drawn._depth_for(_MOST_ENDS) if max_depth is None else max_depth
    return draw_tree(drawn._outline(feature_names, depth), _node_colours(drawn), ax)


def _numeric_pair(tree: Tree, columns: Sequence[str | int] | None) -> list[int]:
    names = tree._names(None)
    numeric = [j for j, c in enumerate(tree._columns) if c.levels is None and c.kind != "unused"]
    if columns is None:
        splits = tree.right >= 0
        use = np.bincount(tree.column[splits], tree.weight[splits], len(names))
        pair = sorted(sorted(numeric, key=lambda j: -use[j])[:2])
    else:
        pair = [names.index(c) if c in names else c for c in columns]  # type: ignore[misc]
    if len(set(pair)) != 2 or not set(pair) <= set(numeric):
        raise ValueError(
            f"columns must be two of the numeric columns {[names[j] for j in numeric]}"
        )
    return pair


def tree_cuts(
    source: Any,
    X: TableLike,
    *,
    columns: Sequence[str | int] | None = None,
    max_depth: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the rows of X on two numeric columns, coloured by prediction, under a tree's cuts.

    Cuts on other columns cannot be seen, and those below them are dashed, since they apply to only
    some of the points behind them.

    Parameters
    ----------
    source : fitted tree model or Tree
        The tree whose cuts to draw.
    X : table of shape (n, d)
        Rows with the columns that it was fitted on.
    columns : two names or positions, optional
        By default, the two that the tree tests most.
    max_depth : int, optional
        By default, as deep as 256 cells allow.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> X, _ = sw.datasets.make_m1(random_state=0)
    >>> sw.plot.tree_cuts(sw.ClusterTree(4).fit(X), X).get_ylabel()
    'x1'
    """
    drawn = _as_tree(source)
    pair = _numeric_pair(drawn, columns)
    depth_limit = (
        drawn._depth_for(_MOST_CELLS) if max_depth is None else check_int("max_depth", max_depth, 0)
    )
    X = clustered_rows(source, X)
    xy, predicted = drawn._encode(X, "the tree", pair)[:, pair], drawn.predict(X)
    present = ~np.isnan(xy).any(axis=1)
    if not present.any():
        raise ValueError("no row has a value in both columns; choose others with columns=")
    xy, predicted = xy[present], predicted[present]
    ax = axes(ax)
    if drawn._kind in ("mean", "density"):
        dots = ax.scatter(
            xy[:, 0], xy[:, 1], s=np.clip(8000 / len(xy), 3, 30), c=predicted, linewidths=0
        )
        ax.figure.colorbar(dots, ax=ax, label=drawn._kind)
    else:
        shown = read_clusters(predicted)
        named = shown._replace(labels=drawn._titled(shown.labels))
        scatter_clusters(ax, xy, shown.codes, whole=named)
    frame = np.array([ax.get_xlim(), ax.get_ylim()])
    pending = [(0, 0, frame, "-")]
    while pending:
        node, depth, box, style = pending.pop()
        if drawn.right[node] < 0 or depth == depth_limit:
            continue
        left, right = box.copy(), box.copy()
        if drawn.column[node] in pair:
            axis = pair.index(drawn.column[node])
            left[axis, 1] = right[axis, 0] = np.clip(drawn.threshold[node], *box[axis])
            cut = box.copy()
            cut[axis] = left[axis, 1]
            ax.plot(
                cut[0], cut[1], color=INK, linestyle=style, linewidth=max(0.5, 1.6 - 0.25 * depth)
            )
        else:
            style = "--"
        pending += [
            (node + 1, depth + 1, left, style),
            (int(drawn.right[node]), depth + 1, right, style),
        ]
    ax.set(xlim=frame[0], ylim=frame[1])
    for side, j in zip((ax.xaxis, ax.yaxis), pair, strict=True):
        label_axis(side, drawn._columns[j].name, drawn._columns[j].kind)
    return ax


def cross_validation(model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw a fitted `RegressionTreeCV`'s error against its leaves, and mark its choice.

    Parameters
    ----------
    model : fitted RegressionTreeCV
        Whose errors to draw.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ax : matplotlib Axes

    Examples
    --------
    >>> import spanwood as sw
    >>> X, _ = sw.datasets.make_m1(random_state=0)
    >>> sw.plot.cross_validation(sw.RegressionTreeCV().fit(X, X[:, 0])).get_xlabel()
    'leaves'
    """
    model = final_step(model)
    if not hasattr(model, "cv_results_") or not isinstance(model, TreeModel):
        raise ValueError(f"expected a fitted RegressionTreeCV, got {model!r}")
    leaves, alphas, errors, spread = (
        model.cv_results_[name] for name in ("n_leaves", "alpha", "error", "standard_error")
    )
    ax = axes(ax)
    ax.fill_between(leaves, errors - spread, errors + spread, color="C0", alpha=0.2, linewidth=0)
    ax.plot(leaves, errors, color="C0", marker="." if len(leaves) < 60 else "")
    ax.axhline(
        (errors + spread)[errors.argmin()],
        color=INK,
        linestyle=":",
        label="least error + one standard error",
    )
    chosen = int(np.flatnonzero(alphas == model.ccp_alpha_)[0])
    ax.plot(
        leaves[chosen], errors[chosen], "o", color="C3", label=f"chosen: {leaves[chosen]} leaves"
    )
    ax.set(xscale="log", xlabel="leaves", ylabel="cross-validated mean squared error")
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.legend(fontsize="small")
    return ax
