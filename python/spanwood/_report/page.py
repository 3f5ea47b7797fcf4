"""The templates, the style and the scripts, put together as one file."""

from dataclasses import replace
from functools import cache
from importlib import resources
from itertools import islice
from typing import Any

from .._base.config import __version__
from .._base.extras import import_extra
from .._judge.printing import count_of, percent
from ..plot._colours import PALETTE
from .findings import findings
from .map_data import map_data
from .places import N_NEIGHBOURS
from .survey import LEAST_SUMMARISED, Survey

_LONGEST_EXAMPLE = 240
_MOST_BYTES = 14_000_000  # mail servers refuse much more
_MOST_BYTES_OF_CARDS = 4_500_000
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


def _size(text: str) -> int:
    return len(text.encode(errors="replace"))


def _shortened(survey: Survey) -> Survey | None:
    """With the SQL of the model's own layer alone, or else with half the cards and dialects."""
    own, layers = survey.own, survey.layers
    if any(layer.sql for layer in layers if layer is not own):
        return survey._replace(
            layers=[replace(one, sql=one.sql if one is own else {}) for one in layers]
        )
    if all(len(layer.cards) <= 1 and len(layer.sql) <= 1 for layer in layers):
        return None

    def half(items: dict[Any, Any]) -> dict[Any, Any]:
        return dict(islice(items.items(), (len(items) + 1) // 2))

    return survey._replace(
        layers=[replace(one, cards=half(one.cards), sql=half(one.sql)) for one in layers]
    )


def write_page(survey: Survey, title: str, noun: str, lazy_rows: int | None) -> str:
    """The cards may take about half the room, and the map gets the rest."""
    facts: dict[str, Any] = findings(survey.own.layer, noun, lazy_rows) | {
        "title": title,
        "version": __version__,
    }
    template = _environment().get_template("clusters.html")
    while _size(cards := template.render(facts, **survey._asdict())) > _MOST_BYTES_OF_CARDS:
        if (shorter := _shortened(survey)) is None:
            break
        survey = shorter
    room = max(_LEAST_BYTES_OF_MAP, _MOST_BYTES - len(plotly_script()) - _size(cards))
    facts |= {
        "code_of": {card.label: code for code, card in survey.own.cards.items()},
        "cards": cards,
        "map": map_data(survey, room, noun, facts["n_earlier"]),
        "plotly": plotly_script(),
    }
    return _environment().get_template("page.html").render(facts, **survey._asdict())
