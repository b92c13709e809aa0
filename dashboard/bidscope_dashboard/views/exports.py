"""A figure, and a table, each with its export controls. They take any `Chart` and any `PaperTable`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any
from weakref import WeakKeyDictionary, WeakMethod

import panel as pn

from bidscope.errors import BidscopeError
from bidscope_dashboard.export import FORMATS, PaperTable, figure_bytes, outcomes_table, table_bytes
from bidscope_dashboard.export.bundle import USUAL_VIEWS, Wanted, bundle_bytes
from bidscope_dashboard.export.edits import fitted
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Chart, Plot
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.figures.results import chart_of
from bidscope_dashboard.state.examples import truthful
from bidscope_dashboard.state.export_settings import baselines_beside, chosen, further_views, print_options
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, markup, put, set_class
from bidscope_dashboard.views.downloads import Job, download_button
from bidscope_dashboard.views.export_dialog import Compose, ExportDialog

_MOST_ROWS_SHOWN = 200
_MOST_UNWRAPPED = 14  # letters in a cell
# For each visitor, what gives the options of each figure opened so far. Weak, so that it all goes when they leave.
_OPENED: WeakKeyDictionary[Store, dict[str, WeakMethod[Callable[[], dict[str, Any]]]]] = WeakKeyDictionary()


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
    on_click
        As in `LiveFigure`.

    Attributes
    ----------
    chart
        What is on show, if anything.
    """

    def __init__(
        self,
        store: Store,
        name: str,
        controls: Iterable[pn.viewable.Viewable] = (),
        *,
        of_scenario: bool = True,
        on_click: Callable[[Plot, float, float], None] | None = None,
    ) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._store, self._name, self._of_scenario = store, name, of_scenario
        self._live = LiveFigure(store.worker.tell, css_classes=["result", "figure"])
        self._live.on_click = on_click or self._live.on_click
        self._notice = markup(visible=False, margin=(12, 4))
        self._toolbar = pn.Row(
            *controls,
            download_button(store, "PDF", partial(self._file, "pdf")),
            download_button(store, "CSV", partial(self._file, "csv")),
            button("Export…", self._toggle_dialog),
            css_classes=["toolbar", "figure-tools"],
            sizing_mode="stretch_width",
            margin=(4, 0, 0, 0),
        )
        self._dialog: ExportDialog | None = None
        self._layout = pn.Column(self._notice, self._live.panel, self._toolbar, sizing_mode="stretch_both")
        store.param.watch(self._close_dialog, ["dismissed", "view", "page"])
        store.param.watch(lambda _: self._live.reset_zoom(), "origin")

    def __panel__(self) -> pn.Column:
        return self._layout

    def draw(self, chart: Chart, destination: Chart | None = None) -> None:
        """Draw the chart in the store's theme. ``destination`` is as in `Viewport.framed`."""
        self.chart = chart
        self._live.show(chart, self._store.theme, self._of_scenario and self._store.motion is not None, destination)
        self.say("")
        self.wait(False)
        if self._dialog is not None:
            self._dialog.refresh()

    def release_axes(self) -> None:
        """Give the figure its own axes again, at the end of a drag."""
        if self.chart is not None:
            self._live.show(self.chart, self._store.theme)

    def wait(self, waiting: bool = True) -> None:
        """Fade the figure, and hold back its downloads, until the next `draw`."""
        set_class(self._live.panel, "updating", waiting)
        if waiting and self.chart is None:
            self.say('<p class="note">Working…</p>')

    def fail(self, error: BidscopeError) -> None:
        """Put the error's message in the figure's place."""
        self.chart = None
        self._live.clear()
        self.say(f'<p class="message" role="alert">{escape(str(error))}</p>')

    def say(self, html: str) -> None:
        """Set trusted HTML above the figure, until the next `draw`."""
        put(self._notice, object=html, visible=bool(html))

    def _toggle_dialog(self) -> None:
        if self._dialog is not None:
            self._close_dialog()
            return
        self._dialog = ExportDialog(
            self._store, self._name, self._composed, self._file, self._close_dialog, of_scenario=self._of_scenario
        )
        self._toolbar.append(self._dialog.__panel__())

    def _close_dialog(self, *_: object) -> None:
        if self._dialog is not None:
            self._dialog.close()
            self._toolbar.remove(self._dialog.__panel__())
            self._dialog = None

    def _current(self) -> Chart:
        if self.chart is None or "updating" in self._live.panel.css_classes:
            raise BidscopeError("The figure is not ready. Download it once it is drawn.")
        if self._of_scenario and self._store.problem is not None:
            raise BidscopeError("The figure is out of date. Mend the settings first.")
        return self.chart

    def _composed(self) -> Compose:
        """A job that gives the chart on show, with the further panels that the author has asked for."""
        chart, store = self._current(), self._store
        views, beside = [self._name, *further_views(store, self._name)], baselines_beside(store, self._name)
        if not self._of_scenario or (len(views) == 1 and not beside):
            return lambda: chart
        results = [("", store.result), *((one.name, one.result) for one in store.baselines if beside)]
        return partial(chart_of, results, views, _options_of(store, views), () if beside else store.baselines)

    def _file(self, ending: str) -> tuple[str, Job]:
        if ending == "zip":
            return "bidscope-bundle.zip", _bundle(self._store)
        name, store = f"bidscope-{self._name}.{ending}", self._store
        if ending not in FORMATS:
            return name, partial(figure_bytes, self._current(), ending)
        compose, look = self._composed(), print_options(store, self._name)

        def job() -> bytes:
            chart = compose()
            return figure_bytes(
                chart, ending, fitted(look, chart), lambda note: store.worker.tell(partial(store.alert, note))
            )

        return name, job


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


def table_downloads(store: Store, name: str, table: Callable[[], PaperTable | None]) -> pn.Row:
    """CSV and LaTeX buttons for a table that is drawn elsewhere. ``table`` gives it, or raises `BidscopeError`."""

    def prepare(ending: str) -> tuple[str, Job]:
        if (current := table()) is None:
            raise BidscopeError("The table is not ready. Download it once it is shown.")
        return f"bidscope-{name}.{ending}", partial(table_bytes, current, ending)

    return pn.Row(
        download_button(store, "Table as CSV", partial(prepare, "csv")),
        download_button(store, "LaTeX", partial(prepare, "tex")),
        css_classes=["toolbar", f"{name}-downloads"],
        sizing_mode="stretch_width",
        margin=(8, 0, 0, 0),
    )


def outcomes_downloads(store: Store) -> pn.Row:
    """The buttons for the table of outcomes."""

    def table() -> PaperTable | None:
        if store.problem is not None:
            raise BidscopeError("The table is out of date. Mend the settings first.")
        others = [baseline for baseline in store.baselines if baseline.result is not store.result]
        return None if store.result is None else outcomes_table(store.result, others)

    bar = table_downloads(store, "outcomes", table)
    bar.margin = 0
    return bar


def bundle_with(store: Store, view: str, options: Callable[[], dict[str, Any]]) -> None:
    """Have this visitor's bundle hold one of `FIGURES`, with the options that a bound method gives."""
    if view in FIGURES:
        _OPENED.setdefault(store, {})[view] = WeakMethod(options)


def _opened(store: Store) -> dict[str, dict[str, Any]]:
    return {view: options() for view, method in _OPENED.get(store, {}).items() if (options := method())}


def _options_of(store: Store, views: list[str]) -> dict[str, Any]:
    """The options of these views together. Where two take the same one, the first decides."""
    opened = _opened(store)
    return {name: value for view in reversed(views) for name, value in opened.get(view, {}).items()}


def _bundle(store: Store) -> Job:
    if store.problem is not None:
        raise BidscopeError("The scenario has no result. Mend the settings first.")
    if store.result is None or store.solving:
        raise BidscopeError("The scenario is being solved. Try again in a moment.")
    baselines, opened = {name: truthful(draft).auction() for name, draft in store.pinned}, _opened(store)
    titled = [auction.replace({"title": name}) for name, auction in baselines.items()]
    figures = []
    for view in FIGURES:
        if view in USUAL_VIEWS or view in opened:
            views, beside = [view, *further_views(store, view)], titled * baselines_beside(store, view)
            figures.append(Wanted(",".join(views), print_options(store, view), _options_of(store, views), beside))
    return partial(bundle_bytes, truthful(store.sound).auction(), figures, [chosen(store, "format")], baselines)
