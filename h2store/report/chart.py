"""The look that all figures share, and users' text made safe for them."""

import textwrap
from html import escape
from typing import Any

import plotly.graph_objects as go

from h2store.report.terminal import printable

INK, MUTED, GRID = "#1d2733", "#5d6b7a", "#e6eaef"
BLUE, AMBER, RED, GREY = "#2368a8", "#e39a2d", "#c8372d", "#c3cad3"
PALETTE = (BLUE, AMBER, "#2e9c82", "#8662b0", "#5fb4dd", "#b5653a", "#8aa83c", "#d277a8", "#51607a", "#c9b83a")

_SUBTITLE_WIDTH, _SUBTITLE_LINE_HEIGHT, _TOP_MARGIN = 125, 16, 80
_AXIS = {
    "gridcolor": GRID,
    "linecolor": GREY,
    "zerolinecolor": GREY,
    "automargin": True,
    "ticks": "",
    "ticklabelstandoff": 6,
    "title": {"standoff": 10, "font": {"size": 13, "color": MUTED}},
}
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": "system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "title": {
            "x": 0,
            "xref": "container",
            "y": 1,
            "yanchor": "top",
            "pad": {"l": 4, "t": 18},
            "font": {"size": 16, "weight": 600},
            "subtitle": {"font": {"size": 12, "color": MUTED}},
        },
        "colorway": PALETTE,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 96, "r": 72, "t": _TOP_MARGIN, "b": 30},
        "separators": ".,",
        "xaxis": _AXIS,
        "yaxis": {**_AXIS, "exponentformat": "none", "separatethousands": True},
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1, "bgcolor": "white"},
    }
)


def label(text: object) -> str:
    """Text that plotly shows as it is: it would read tags as markup, ``$`` as LaTeX and ``%{`` as a template."""
    return escape(printable(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def new_figure(title: str, subtitle: str = "", *, x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """An empty figure. The four texts go through ``label``; any in ``layout``, or added later, must do so too."""
    lines = textwrap.wrap(printable(subtitle), _SUBTITLE_WIDTH, break_long_words=False, break_on_hyphens=False)
    figure = go.Figure(
        layout={
            "template": _TEMPLATE,
            "height": 380,
            "title": {"text": label(title), "subtitle": {"text": "<br>".join(map(label, lines))}},
            "margin": {"t": _TOP_MARGIN + _SUBTITLE_LINE_HEIGHT * len(lines[1:])},
            "xaxis": {"title": {"text": label(x_title)}},
            "yaxis": {"title": {"text": label(y_title)}},
        }
    )
    return figure.update_layout(**layout)


def mark_capacity(figure: go.Figure, capacity: float) -> go.Figure:
    """Draw a storage's capacity over its level, and fit the axis to it."""
    figure.add_hline(capacity, line={"color": MUTED, "width": 1, "dash": "dash"}, name="capacity", showlegend=True)
    return figure.update_layout(showlegend=True, yaxis_range=[0, 1.05 * capacity or 1])


def faded(colour: str, opacity: float) -> str:
    """A ``#rrggbb`` colour made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
