"""The templates, the style and the scripts, put together as one file."""

from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from .._base.config import __version__
from .._base.extras import import_extra
from .._judge.printing import count_of, percent
from .._judge.summary import Clusterer
from ..plot._colours import PALETTE
from .cards import LEAST_SUMMARISED
from .layers import Layer
from .map_data import map_data
from .places import N_NEIGHBOURS
from .survey import Survey

_LONGEST_EXAMPLE = 240
_MOST_BYTES = 14_000_000  # mail servers refuse much more
_LEAST_BYTES_OF_MAP = 500_000


@cache
def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def plotly_script() -> str:
    return import_extra("plotly.offline", "report").get_plotlyjs()


@cache
def _environment() -> Any:
    jinja2 = import_extra("jinja2", "report")
    made = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    made.filters |= {"percent": percent, "counted": count_of, "thousands": "{:,}".format}
    made.globals |= {"asset": _asset, "palette": PALETTE, "longest_example": _LONGEST_EXAMPLE}
    made.globals |= {"n_neighbours": N_NEIGHBOURS, "least_summarised": LEAST_SUMMARISED}
    return made


def require_libraries() -> None:
    """So that a missing extra is named before any long work."""
    _environment()
    plotly_script()


def _firm_share(own: Layer) -> float | None:
    """Of the clustered rows, those whose membership the model rates at a half or more."""
    rated, clustered = getattr(own.model, "all_probabilities_", None), own.clusters.codes >= 0
    return (
        float(np.mean(rated[clustered] >= 0.5)) if rated is not None and clustered.any() else None
    )


def _changes(model: Any) -> list[tuple[Any, ...]] | None:
    if not getattr(model, "_numbering", None):
        return None
    return list(zip(*model.changes_._frame_columns().values(), strict=True))


def write_page(survey: Survey, title: str, noun: str, lazy_rows: int | None) -> str:
    """The map gets whatever room the rest leaves."""
    own = survey.own.layer
    model, n_rows = own.model, len(own.clusters.codes)
    summary = model.summary() if isinstance(model, Clusterer) else None
    n_earlier = getattr(model, "_n_earlier", 0)
    facts = survey._asdict() | {
        "title": title,
        "noun": noun,
        "n_rows": n_rows,
        "lazy_rows": lazy_rows if (lazy_rows or 0) > n_rows else None,
        "method": None if model is None else type(model).__name__,
        "summary": summary,
        "notes": summary._notes if summary else (),
        "firm": _firm_share(own),
        "n_earlier": n_earlier,
        "changes": _changes(model),
        "code_of": {card.label: code for code, card in survey.own.cards.items()},
        "version": __version__,
    }
    cards = _environment().get_template("clusters.html").render(facts)
    room = _MOST_BYTES - len(plotly_script()) - len(cards.encode(errors="replace"))
    drawn = map_data(survey, max(room, _LEAST_BYTES_OF_MAP), noun=noun, earlier=n_earlier)
    page = _environment().get_template("page.html")
    return page.render(facts, cards=cards, map=drawn, plotly=plotly_script())
