"""The tabs that follow an auction of several units along a quota, or along a shift of one type's values."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any

import panel as pn

from bidscope.errors import BidscopeError
from bidscope.model.auction import Auction
from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.quota_effects import Study, asymmetry_study, quota_study, shiftable
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import markup, progress_html
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.figure import FigureView

_SLICE_SECONDS = 0.3


class QuotaView(FigureView):
    """Solves the auctions a few at a time, with progress. A menu picks the type whose setting moves."""

    menu_label = "Quota of"
    about = "The other types keep their quotas."
    study = staticmethod(quota_study)

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._study: Study | None = None  # Holding it keeps its solved points for the figure and its downloads.
        self._name: str | None = None
        menu = pn.widgets.Select(label=self.menu_label, width=200, margin=0, css_classes=["inline", "moved-type"])
        self._menu = WidgetField(menu, lambda: self._name, lambda name: self.choose(bidder=name))
        self._status = markup(css_classes=["quota-status"], align="center", margin=(0, 0, 0, 12))
        super().__init__(store, kind)
        head = pn.Row(menu, self._status, sizing_mode="stretch_width", min_height=44, margin=(2, 0, 4, 8))
        self._whole = pn.Column(head, self._layout, sizing_mode="stretch_both")

    def __panel__(self) -> pn.Column:
        return self._whole

    def offered(self, auction: Auction) -> list[str]:
        """The types in the menu."""
        return [bidder.name for bidder in auction.bidders]

    def options(self) -> dict[str, Any]:
        return {"bidder": self._name} if self._name else {}

    def refresh(self) -> None:
        if self.store.result is None:
            return
        auction = self.store.result.first_price.auction
        names = self.offered(auction)
        self._name = self.chosen("bidder") if self.chosen("bidder") in names else None
        self._wait(True)
        job = partial(self.study, auction, self._name)
        self.store.worker.request(self.lane, job, partial(self._begin, names), self._fail, slow=True)

    def _begin(self, names: list[str], study: Study) -> None:
        self._study, self._name = study, study.bidder
        self._menu.refresh(options=names)
        self._progress(study)

    def _progress(self, study: Study, *_: object) -> None:
        run = study.run
        if not run.finished:
            self._report(progress_html(len(run.solved), run.plan.size, "auctions"))
            job = partial(run.advance, _SLICE_SECONDS)
            self.store.worker.request(self.lane, job, partial(self._progress, study), self._fail, slow=True)
            return
        failures = list(run.failures().values())
        self._report(f"{len(failures)} not solved. The last: {escape(failures[-1])}" if failures else self.about)
        super().refresh()

    def _fail(self, error: BidscopeError) -> None:
        self._report("")
        super()._fail(error)

    def _report(self, html: str) -> None:
        self._status.object = f'<p class="note" role="status">{html}</p>'


class AsymmetryView(QuotaView):
    """The same, along a shift of one type's values."""

    menu_label = "Shift"
    about = "At 0 this type's range starts where the others' does."
    study = staticmethod(asymmetry_study)

    def offered(self, auction: Auction) -> list[str]:
        return [bidder.name for bidder in shiftable(auction)]
