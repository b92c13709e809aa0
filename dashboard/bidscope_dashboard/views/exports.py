"""A figure, and a table, each with its export controls. They take any `Chart` and any `PaperTable`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any
from weakref import WeakKeyDictionary, WeakMethod

import panel as pn
import param
from panel.custom import JSComponent

from bidscope.errors import BidscopeError, InputError
from bidscope_dashboard.export import FORMATS, PaperTable, PrintOptions, figure_bytes, outcomes_table, table_bytes
from bidscope_dashboard.export.bundle import USUAL_VIEWS, Wanted, bundle_bytes
from bidscope_dashboard.export.options import read_width
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.components import WEB, markup, set_class
from bidscope_dashboard.views.downloads import Job, make_file

_MOST_ROWS_SHOWN = 200
_MOST_UNWRAPPED = 14  # letters in a cell
# For each visitor, what gives the options of each figure opened so far. Weak, so that it all goes when they leave.
_OPENED: WeakKeyDictionary[Store, dict[str, WeakMethod[Callable[[], dict[str, Any]]]]] = WeakKeyDictionary()


class ExportBar(JSComponent):
    """Download buttons and, for a figure, a sheet of options.

    The browser builds the sheet on demand and holds its settings, so a visitor who never exports pays for one model.

    Parameters
    ----------
    prepare
        Called with a file's ending and the sheet's settings. It returns the file's name and a job that makes its
        content, or raises `BidscopeError`.
    """

    figure = param.String(doc="The name of the figure; empty for a table.")
    bundle = param.Boolean(True, doc="Whether the sheet offers the scenario's bundle.")
    axes = param.List(doc="The names of each plot's two axes.")

    _esm = (WEB / "export_bar.js").read_text(encoding="utf-8")

    def __init__(self, store: Store, prepare: Callable[[str, Any], tuple[str, Job]], **params: Any) -> None:
        super().__init__(**{"margin": 0, **params})
        self._store, self._prepare = store, prepare

    def _handle_msg(self, data: Any) -> None:
        ending = str(data["ending"])
        make_file(self._store, self, partial(self._prepare, ending, data["settings"]), ending)


class ChartPanel(pn.viewable.Viewer):
    """A figure that fills its container, over a toolbar of controls and downloads.

    Parameters
    ----------
    name
        Names its files.
    controls
        Widgets to set beneath it.
    of_scenario
        Whether it shows the store's scenario, and so is out of date while the settings have a fault.

    Attributes
    ----------
    chart
        What is on show, if anything.
    """

    def __init__(
        self, store: Store, name: str, controls: Iterable[pn.viewable.Viewable] = (), *, of_scenario: bool = True
    ) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._store, self._name, self._of_scenario = store, name, of_scenario
        self._live = LiveFigure()
        self._plot = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0, css_classes=["result", "figure"])
        self._notice = markup(visible=False, margin=(12, 4))
        self._bar = ExportBar(store, self._file, figure=name, bundle=of_scenario)
        toolbar = pn.Row(
            *controls,
            self._bar,
            css_classes=["toolbar", "figure-tools"],
            sizing_mode="stretch_width",
            margin=(4, 0, 0, 0),
        )
        self._layout = pn.Column(self._notice, self._plot, toolbar, sizing_mode="stretch_both")

    def __panel__(self) -> pn.Column:
        return self._layout

    def draw(self, chart: Chart) -> None:
        """Draw the chart in the store's theme."""
        self.chart = chart
        if self._live.show(chart, self._store.theme) or self._plot.object is None:
            self._plot.object = self._live.model
        self._bar.axes = [[plot.x.name, plot.y.name] for plot in chart.plots]
        self.say("")
        self.wait(False)

    def wait(self, waiting: bool = True) -> None:
        """Fade the figure, and hold back its downloads, until the next `draw`."""
        set_class(self._plot, "updating", waiting)
        if waiting and self.chart is None:
            self.say('<p class="note">Working…</p>')

    def fail(self, error: BidscopeError) -> None:
        """Put the error's message in the figure's place."""
        self.chart = self._plot.object = None
        self._live = LiveFigure()
        self.say(f'<p class="message" role="alert">{escape(str(error))}</p>')

    def say(self, html: str) -> None:
        """Set trusted HTML above the figure, until the next `draw`."""
        self._notice.param.update(object=html, visible=bool(html))

    def _file(self, ending: str, settings: Mapping[str, Any]) -> tuple[str, Job]:
        if ending == "zip":
            return "bidscope-bundle.zip", _bundle(self._store, settings)
        if self.chart is None or "updating" in self._plot.css_classes:
            raise BidscopeError("The figure is not ready. Download it once it is drawn.")
        if self._of_scenario and self._store.problem is not None:
            raise BidscopeError("The figure is out of date. Mend the settings first.")
        look = _look(settings, self._name, len(self.chart.plots)) if ending in FORMATS else None
        return f"bidscope-{self._name}.{ending}", partial(figure_bytes, self.chart, ending, look)


class TablePanel(pn.viewable.Viewer):
    """A table over its downloads. ``name`` names its files, and is the table's CSS class."""

    def __init__(self, store: Store, name: str) -> None:
        super().__init__()
        self.table: PaperTable | None = None
        self._name = name
        self._pane = markup(styles={"overflow": "auto", "max-height": "none"})
        downloads = table_downloads(store, name, lambda: self.table)
        # Or a long table would be squeezed into its card's height, and spill over what follows it.
        whole = {"flex": "none", "max-height": "none"}
        self._layout = pn.Column(self._pane, downloads, sizing_mode="stretch_width", visible=False, styles=whole)

    def __panel__(self) -> pn.Column:
        return self._layout

    def draw(self, table: PaperTable | None) -> None:
        """Show the table, or nothing."""
        self.table = table
        self._layout.visible = table is not None
        if table is None:
            return
        count = len(table.numbers) if table.shown is None else len(table.shown) - 1
        headings, *rows = replace(table, numbers=table.numbers.head(_MOST_ROWS_SHOWN)).rows()
        head = "".join(_cell("th", heading, "col") for heading in headings)
        body = "".join(
            f"<tr>{_cell('th', label, 'row')}{''.join(_cell('td', cell) for cell in cells)}</tr>"
            for label, *cells in rows[:_MOST_ROWS_SHOWN]
        )
        more = f'<p class="note">The first {_MOST_ROWS_SHOWN} of {count:,} rows. A download has them all.</p>'
        self._pane.object = (
            f'<table class="{self._name} result"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
            + more * (count > _MOST_ROWS_SHOWN)
        )


def _cell(tag: str, text: str, scope: str = "") -> str:
    """Long words are marked, so that a style sheet can wrap them and leave numbers whole."""
    wordy = len(text) > _MOST_UNWRAPPED and sum(map(str.isalpha, text)) > 2
    attributes = f' scope="{scope}"' * bool(scope) + ' class="wordy"' * wordy
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"


def table_downloads(store: Store, name: str, table: Callable[[], PaperTable | None]) -> ExportBar:
    """CSV and LaTeX buttons for a table that is drawn elsewhere. ``table`` gives it, or raises `BidscopeError`."""

    def prepare(ending: str, settings: object) -> tuple[str, Job]:
        if (current := table()) is None:
            raise BidscopeError("The table is not ready. Download it once it is shown.")
        return f"bidscope-{name}.{ending}", partial(table_bytes, current, ending)

    return ExportBar(store, prepare, align="end", margin=(8, 0, 0, 0), css_classes=[f"{name}-downloads"])


def outcomes_downloads(store: Store) -> ExportBar:
    """The buttons for the table of outcomes."""

    def table() -> PaperTable | None:
        if store.problem is not None:
            raise BidscopeError("The table is out of date. Mend the settings first.")
        baseline = store.baseline.result if store.baseline and store.pinned != store.sound else None
        return None if store.result is None else outcomes_table(store.result, baseline)

    bar = table_downloads(store, "outcomes", table)
    bar.param.update(align="start", sizing_mode="stretch_width", margin=0)
    return bar


def bundle_with(store: Store, view: str, options: Callable[[], dict[str, Any]]) -> None:
    """Have this visitor's bundle hold one of `FIGURES`, with the options that a bound method gives."""
    if view in FIGURES:
        _OPENED.setdefault(store, {})[view] = WeakMethod(options)


def _bundle(store: Store, settings: Mapping[str, Any]) -> Job:
    if store.problem is not None:
        raise BidscopeError("The scenario has no result. Mend the settings first.")
    if store.result is None or store.solving:
        raise BidscopeError("The scenario is being solved. Try again in a moment.")
    opened = {view: options() for view, method in _OPENED.get(store, {}).items() if (options := method())}
    figures = [
        Wanted(view, _look(settings, view), opened.get(view, {}))
        for view in FIGURES
        if view in USUAL_VIEWS or view in opened
    ]
    baseline = None if store.baseline is None else store.baseline.result.first_price.auction
    return partial(bundle_bytes, store.result.first_price.auction, figures, [str(settings["look"]["format"])], baseline)


def _look(settings: Mapping[str, Any], figure: str, plots: int | None = None) -> PrintOptions:
    look, words = settings["look"], settings["words"].get(figure, {})
    if not str(look["dpi"]).isdecimal():
        raise InputError("The resolution must be a whole number of dots per inch. Try 300.")
    return PrintOptions(
        width=read_width(look["width"]),
        grey=look["ink"] == "grey",
        serif=look["face"] == "serif",
        dpi=int(look["dpi"]),
        title=words.get("title", ""),
        x_labels=tuple(words.get("x", ()))[:plots],
        y_labels=tuple(words.get("y", ()))[:plots],
    )
