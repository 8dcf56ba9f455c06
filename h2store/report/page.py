"""The frame of every report: one HTML file that holds its styles, plotly and its figures, and fetches nothing.

A report's template extends ``page.html.j2`` and takes its macros from ``elements.html.j2``.
"""

import json
from functools import cache
from html import unescape
from typing import Any

import attrs
import jinja2
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from h2store import __version__
from h2store.report.terminal import number, printable


@attrs.frozen
class Card:
    """A headline number."""

    title: str
    value: str
    units: str = ""
    note: str = ""
    alarming: bool = False


def render_page(template: str, **context: Any) -> str:
    """Fill a template from the templates folder. It needs a ``title``; all text is escaped."""
    return _environment().get_template(template).render(plotly=get_plotlyjs(), version=__version__, **context)


def _figure_data(figure: Figure) -> dict[str, Any]:
    # Only plotly's own encoder packs arrays as binary, which halves the page.
    return json.loads(figure.to_json())


def _plain(text: str | None) -> str:
    """A figure's title, without the markup that is meant for plotly."""
    return unescape((text or "").replace("<br>", " "))


def _upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("h2store.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "printable": printable, "figure_data": _figure_data}
    environment.filters |= {"plain": _plain, "upper_first": _upper_first}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
