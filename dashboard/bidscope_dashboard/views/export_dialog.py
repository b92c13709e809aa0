"""The dialog in which an author sets a figure's look, words and panels, beside a preview at its printed size."""

from __future__ import annotations

import base64
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import panel as pn

from bidscope.errors import BidscopeError
from bidscope_dashboard.export import figure_bytes
from bidscope_dashboard.export.edits import entries, fitted
from bidscope_dashboard.export.options import LONGEST_TEXT, PrintOptions
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.state import export_settings as settings
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, markup, script, set_class
from bidscope_dashboard.views.downloads import Job, download_button
from bidscope_dashboard.views.fields import tick_box

Compose = Callable[[], Chart]

_HALF: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 0)}
_PREVIEW_DPI = 192  # two dots to a CSS pixel
_LANE = "export preview"


class ExportDialog(pn.viewable.Viewer):
    """The dialog for one figure. It is built when it is opened.

    Parameters
    ----------
    compose
        Gives a job that makes the chart with all its panels, or raises `BidscopeError`.
    prepare
        Takes a file's ending, and is otherwise as for `download_button`.
    of_scenario
        Whether the figure is one of the store's scenario, and so can have further panels and a bundle.
    """

    def __init__(
        self,
        store: Store,
        figure: str,
        compose: Callable[[], Compose],
        prepare: Callable[[str], tuple[str, Job]],
        close: Callable[[], None],
        *,
        of_scenario: bool,
    ) -> None:
        super().__init__()
        self._store, self._figure, self._compose = store, figure, compose
        self._css = [script("export.css")]
        self._picture = markup(css_classes=["export-preview"], stylesheets=self._css)
        self._remark = markup(margin=(6, 0))
        self._words = pn.Row(css_classes=["export-fields"], **_HALF)
        self._shape: object = None
        menus = {key: self._menu(key) for key in settings.MENUS}
        menus["dpi"].disabled = menus["format"].rx() != "png"
        fields = [
            pn.Row(*menus.values(), css_classes=["export-fields"], **_HALF),
            *(self._panel_controls() if of_scenario and figure in FIGURES else ()),
            self._switch("Read $…$ in my words as mathematics", "math"),
            self._words,
        ]
        downloads = [
            download_button(store, "Figure", lambda: prepare(settings.chosen(store, "format"))),
            download_button(store, "Numbers as LaTeX", partial(prepare, "tex"), margin=(0, 8)),
            *[download_button(store, "Bundle", partial(prepare, "zip"))] * of_scenario,
        ]
        about = "A bundle has the scenario, figures in this look, tables, references and a script to remake them."
        beside = pn.Column(
            pn.Row(*downloads, margin=(4, 0)),
            *[markup(f'<p class="note">{about}</p>')] * of_scenario,
            self._remark,
            self._picture,
            css_classes=["export-result"],
            stylesheets=self._css,
            margin=0,
        )
        form = pn.Column(*fields, css_classes=["export-form"], stylesheets=self._css, margin=0)
        self._layout = pn.Column(
            pn.Row(markup("<h2>Export this figure</h2>", align="center"), button("Close", close, "quiet"), **_HALF),
            pn.Row(form, beside, css_classes=["export-body"], stylesheets=self._css, **_HALF),
            css_classes=["export-dialog"],
            stylesheets=self._css,
        )
        self.refresh()

    def __panel__(self) -> pn.Column:
        return self._layout

    def refresh(self) -> None:
        """Draw the preview again, in the background."""
        try:
            compose = self._compose()
        except BidscopeError as error:
            self._fail(error)
            return
        set_class(self._picture, "updating", True)
        self._store.worker.request(_LANE, compose, self._draw, self._fail, slow=True)

    def close(self) -> None:
        """Call off the preview."""
        self._store.worker.cancel(_LANE)

    def _draw(self, chart: Chart) -> None:
        self._offer_words(chart)
        try:
            look = fitted(settings.print_options(self._store, self._figure), chart)
        except BidscopeError as error:
            self._fail(error)
            return
        self._store.worker.request(_LANE, partial(_preview, chart, look), self._show, self._fail, slow=True)

    def _show(self, drawn: tuple[str, str]) -> None:
        self._picture.object, remark = drawn
        self._remark.object = f'<p class="note">{escape(remark)}</p>'
        set_class(self._picture, "updating", False)

    def _fail(self, error: BidscopeError) -> None:
        self._remark.object = f'<p class="message" role="alert">{escape(str(error))}</p>'
        set_class(self._picture, "updating", True)

    def _set(self, key: str, text: str) -> None:
        if settings.saved(self._store).get(key, "") != text:
            settings.save(self._store, key, text)
            self.refresh()

    def _menu(self, key: str) -> pn.widgets.Select:
        label, _, choices = settings.MENUS[key]
        menu = pn.widgets.Select(label=label, options=choices, value=settings.chosen(self._store, key), **_HALF)
        menu.param.watch(lambda event: self._set(key, event.new), "value")
        return menu

    def _switch(self, label: str, key: str) -> pn.widgets.CheckBoxGroup:
        switch = tick_box(label, "export-switch", margin=(6, 0))
        switch.value = [label] * (key in settings.saved(self._store))
        switch.param.watch(lambda event: self._set(key, "yes" * bool(event.new)), "value")
        return switch

    def _panel_controls(self) -> list[pn.widgets.Widget]:
        assert self._store.result is not None
        auction, chosen = self._store.result.first_price.auction, settings.further_views(self._store, self._figure)
        offered = {
            kind.label_for(auction.side): key
            for key, kind in FIGURES.items()
            if key in chosen or not (key == self._figure or (kind.unfit and kind.unfit(auction)))
        }
        views = pn.widgets.MultiChoice(
            label="Further panels", options=offered, value=chosen, placeholder="Add a view", **_HALF
        )
        views.param.watch(lambda event: self._set(f"{self._figure} views", ",".join(event.new)), "value")
        return [
            views,
            *[self._switch("A panel for each baseline", f"{self._figure} beside")] * bool(self._store.pinned),
        ]

    def _offer_words(self, chart: Chart) -> None:
        """A box for each of the chart's words and limits. They stay while the chart keeps its plots and entries."""
        name = settings.layout_name(self._store, self._figure)
        shape = name, entries(chart), [(plot.x.name, plot.y.name) for plot in chart.plots]
        if shape == self._shape:
            return
        self._shape = shape

        def box(label: str, key: str, placeholder: str, *classes: str) -> pn.widgets.TextInput:
            text = settings.saved(self._store).get(key := f"{name} {key}", "")
            look = {"placeholder": placeholder, "max_length": LONGEST_TEXT, "css_classes": list(classes), **_HALF}
            widget = pn.widgets.TextInput(label=label, value=text, **look)
            widget.param.watch(lambda *events: self._set(key, events[-1].new), ["value", "value_input"])
            return widget

        boxes: list[pn.viewable.Viewable] = [box("Title", "title", "None", "wide")]
        for place, plot in enumerate(chart.plots):
            which = f", plot {plot.letter or place + 1}" if len(chart.plots) > 1 else ""
            if which or plot.title:
                boxes.append(box(f"Heading{which}", f"panel {place}", plot.title or "None", "wide"))
            for key, direction, axis in ("x", "Horizontal", plot.x), ("y", "Vertical", plot.y):
                boxes.append(
                    box(f"{direction} axis{which}", f"{key} {place}", axis.name, *["wide"] * (not axis.linear))
                )
                if axis.linear:
                    boxes.append(box(f"{direction} limits{which}", f"{key}-limits {place}", _ends(axis)))
        if known := entries(chart):
            boxes.append(
                markup(
                    '<p class="note">To leave an entry out of the legend, type a space.</p>',
                    css_classes=["wide"],
                    margin=(6, 0, 0, 0),
                )
            )
            boxes += [box(f"Legend entry {place + 1}", f"entry {entry}", entry) for place, entry in enumerate(known)]
        self._words.objects = boxes


def _ends(axis: Axis) -> str:
    return f"{axis.start:.6g} to {axis.end:.6g}"


def _preview(chart: Chart, look: PrintOptions) -> tuple[str, str]:
    """The picture as HTML, and a remark on it."""
    notes: list[str] = []
    picture = base64.b64encode(figure_bytes(chart, "png", replace(look, dpi=_PREVIEW_DPI), notes.append)).decode()
    image = (
        f'<img alt="The figure as it will print" style="width:{look.width}in" src="data:image/png;base64,{picture}">'
    )
    return image, " ".join([f"At its printed size, {look.width:g} inches wide.", *notes])
