"""The tab of collusion: every ring's effects, as a figure or as a table."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import panel as pn

from bidscope.errors import BidscopeError
from bidscope.model.auction import Auction
from bidscope_dashboard.export.tables import chart_table
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.collusion import weigh_rings
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import markup, progress_html
from bidscope_dashboard.views.exports import TablePanel
from bidscope_dashboard.views.fields import WidgetField, segments
from bidscope_dashboard.views.figure import FigureView

_SLICE_SECONDS = 0.3
_ABOUT = "Each ring, against all bidders competing alone."


class CollusionView(FigureView):
    """Weighs the rings a few at a time, with progress. Figure and table take turns, since each needs the room."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        super().__init__(store, kind)
        self._table = TablePanel(store, "collusion")
        switch = segments({"Figure": False, "Table": True}, "collusion-form")
        switch.param.update(sizing_mode="fixed", width=150, margin=0, align="center")
        self._switch = WidgetField(switch, lambda: self.chosen("table", False), lambda table: self.choose(table=table))
        self._status = markup(css_classes=["collusion-status"], align="center")
        self._table_box = pn.Column(self._table, sizing_mode="stretch_both", scroll="y-auto", visible=False)
        head = pn.Row(self._status, switch, sizing_mode="stretch_width", margin=(2, 0, 4, 8))
        self._whole = pn.Column(head, self._layout, self._table_box, sizing_mode="stretch_both")

    def __panel__(self) -> pn.Column:
        return self._whole

    def refresh(self) -> None:
        self._switch.refresh()
        self._table_box.visible = self.chosen("table", False)
        self._layout.visible = not self._table_box.visible
        if self.store.result is not None:
            self._wait(True)
            self._table.draw(None)
            self._report("Weighing the rings…")
            self._weigh(self.store.result.first_price.auction, 0)

    def _weigh(self, auction: Auction, done: int) -> None:
        job = partial(weigh_rings, auction, done, _SLICE_SECONDS)
        self.store.worker.request(self.lane, job, partial(self._progress, auction), self._fail, slow=True)

    def _progress(self, auction: Auction, reached: tuple[int, int]) -> None:
        done, count = reached
        if done < count:
            self._report(progress_html(done, count, "rings"))
            self._weigh(auction, done)
        else:
            super().refresh()

    def _paint(self, chart: Chart) -> None:
        super()._paint(chart)
        table = chart_table(chart)
        # A ring's name gives its size, and most have no error.
        columns = [
            column
            for key, column in zip(table.numbers, zip(*table.rows(), strict=True), strict=True)
            if key != "members" and any(column[1:])
        ]
        self._table.draw(replace(table, shown=list(zip(*columns, strict=True))))
        self._report(_ABOUT)

    def _fail(self, error: BidscopeError) -> None:
        super()._fail(error)
        self._layout.visible, self._table_box.visible = True, False
        self._report(_ABOUT)

    def _report(self, html: str) -> None:
        self._status.object = f'<p class="note" role="status">{html}</p>'
