"""The dialog in which an author sets a figure's format, look and words. It is built when it is opened."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count, takewhile
from typing import Any

import panel as pn

from bidscope_dashboard.export.options import LONGEST_TEXT, WIDTHS, PrintOptions
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, markup
from bidscope_dashboard.views.downloads import Job, download_button

# For each setting of the look: its label, its usual value, and the choices by their labels.
_MENUS = {
    "format": ("Format", "pdf", {"PDF": "pdf", "SVG": "svg", "PNG": "png", "HTML, with tooltips": "html"}),
    "dpi": ("Resolution", "300", {f"{dpi} dpi": str(dpi) for dpi in (100, 150, 300, 600, 1200)}),
    "width": ("Width", "page", {f"{name.capitalize()}, {inches:g} in": name for name, inches in WIDTHS.items()}),
    "ink": ("Ink", "colour", {"Colour": "colour", "Greyscale": "grey"}),
    "face": ("Type", "sans", {"Sans serif": "sans", "Serif": "serif"}),
}
_HALF: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 0)}


def _saved(store: Store) -> dict[str, str]:
    """The look of exported figures and the author's words for them, as the browser's tab remembers them."""
    saved = store.memory.get("export")
    return {key: text for key, text in saved.items() if isinstance(text, str)} if isinstance(saved, dict) else {}


def _save(store: Store, key: str, text: str) -> None:
    store.remember("export", {**_saved(store), key: text})


def chosen(store: Store, setting: str) -> str:
    """One setting of the look that this visitor's figures share."""
    _, usual, choices = _MENUS[setting]
    choice = _saved(store).get(setting, usual)
    return choice if choice in choices.values() else usual


def print_options(store: Store, figure: str, plots: int | None = None) -> PrintOptions:
    """The look, with the author's words for this figure, or for only its first so many plots."""

    def labels(axis: str) -> tuple[str, ...]:
        keys = takewhile(_saved(store).__contains__, (f"{figure} {axis} {place}" for place in count()))
        return tuple(_saved(store)[key] for key in keys)[:plots]

    return PrintOptions(
        width=WIDTHS[chosen(store, "width")],
        grey=chosen(store, "ink") == "grey",
        serif=chosen(store, "face") == "serif",
        dpi=int(chosen(store, "dpi")),
        title=_saved(store).get(f"{figure} title", ""),
        x_labels=labels("x"),
        y_labels=labels("y"),
    )


def export_dialog(
    store: Store,
    figure: str,
    chart: Chart | None,
    prepare: Callable[[str], tuple[str, Job]],
    close: Callable[[], None],
    *,
    bundle: bool,
) -> pn.Column:
    """The dialog for one figure. ``prepare`` takes a file's ending, and is otherwise as for `download_button`."""

    def kept(widget: pn.widgets.Widget, key: str) -> pn.widgets.Widget:
        widget.param.watch(lambda event: _save(store, key, event.new), "value")
        return widget

    def box(label: str, key: str, placeholder: str, *classes: str) -> pn.widgets.Widget:
        key = f"{figure} {key}"
        text = _saved(store).get(key, "")
        _save(store, key, text)  # An empty label holds its plot's place.
        look = {"placeholder": placeholder, "max_length": LONGEST_TEXT, "css_classes": list(classes), **_HALF}
        return kept(pn.widgets.TextInput(label=label, value=text, **look), key)

    menus = {
        key: kept(pn.widgets.Select(label=label, options=choices, value=chosen(store, key), **_HALF), key)
        for key, (label, _, choices) in _MENUS.items()
    }
    menus["dpi"].disabled = menus["format"].rx() != "png"
    boxes = [box("Title", "title", "None", "wide")]
    plots = chart.plots if chart else ()
    for place, plot in enumerate(plots):
        which = f", plot {place + 1}" if len(plots) > 1 else ""
        boxes += [
            box(f"Horizontal axis{which}", f"x {place}", plot.x.name),
            box(f"Vertical axis{which}", f"y {place}", plot.y.name),
        ]
    parts: list[pn.viewable.Viewable] = [
        pn.Row(markup("<h2>This figure</h2>", align="center"), button("Close", close, "quiet"), **_HALF),
        pn.Row(*menus.values(), *boxes, css_classes=["export-fields"], **_HALF),
        pn.Row(
            download_button(store, "Figure", lambda: prepare(chosen(store, "format"))),
            download_button(store, "Numbers as LaTeX", partial(prepare, "tex"), margin=(0, 8)),
            margin=(8, 0),
        ),
    ]
    if bundle:
        about = "The scenario, its figures in this look, its tables, and a script that remakes them."
        parts += [
            markup(f'<h2>Everything for a paper</h2><p class="note">{about}</p>', margin=(10, 0, 8, 0)),
            download_button(store, "Bundle", partial(prepare, "zip")),
        ]
    return pn.Column(*parts, css_classes=["export-dialog"])
