"""The tabs, and the registry of the views behind them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape

import panel as pn

from bidscope.model.auction import Auction
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.common import auction_of
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.best_response import BestResponseView
from bidscope_dashboard.views.collusion import CollusionView
from bidscope_dashboard.views.components import markup
from bidscope_dashboard.views.figure import FigureView
from bidscope_dashboard.views.play import PlayView
from bidscope_dashboard.views.polynomial import PolynomialView
from bidscope_dashboard.views.quota import AsymmetryView, QuotaView
from bidscope_dashboard.views.shooting import ShootingView
from bidscope_dashboard.views.sweep import SweepView
from bidscope_dashboard.views.tabs import TabRow
from bidscope_dashboard.views.view import View


@dataclass(frozen=True)
class Tab:
    """A view's label on each side of the market, and how to build it.

    Attributes
    ----------
    unfit
        Says in a sentence why the view does not apply to an auction, or gives ``""`` if it does. The view is neither
        built nor refreshed for such an auction. It is asked at every result, so it must be quick.
    """

    label: Callable[[str], str]
    build: Callable[[Store], View]
    unfit: Callable[[Auction], str] | None = None


_FIGURE_VIEWS: dict[str, type[FigureView]] = {
    "asymmetry": AsymmetryView,
    "best-response": BestResponseView,
    "collusion": CollusionView,
    "quota": QuotaView,
    "polynomial": PolynomialView,
    "shooting": ShootingView,
    "sweep": SweepView,
}

VIEWS: dict[str, Tab] = {
    key: Tab(kind.label_for, partial(_FIGURE_VIEWS.get(key, FigureView), kind=kind), kind.unfit)
    for key, kind in FIGURES.items()
}
"""Every tab, in order. A new figure gets one unasked; any other view needs an entry here."""
VIEWS["play"] = Tab(lambda side: "Play", PlayView)


MAIN = ("bids", "values", "revenue", "play", "sweep")
"""The tabs that are always in sight. The others are under More."""


def tab_order() -> list[str]:
    """The keys of the views, as the page lists them."""
    return sorted(VIEWS, key=lambda key: key not in MAIN)


class Stage(pn.viewable.Viewer):
    """Shows the view that the store names, or why it does not apply."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._built: dict[str, View] = {}
        self._shown: View | None = None
        self._tabs = TabRow("tabs", lambda key: store.param.update(view=key))
        self._excuse = markup(margin=(24, 8))
        self._body = pn.Column(sizing_mode="stretch_both")
        # Watchers run in the order of their making, so a view is left before it can see a result that it does not fit.
        store.on_change(self._turn, "view", "result")

    def __panel__(self) -> pn.Column:
        return pn.Column(self._tabs.panel, self._body, sizing_mode="stretch_both")

    def _turn(self) -> None:
        store = self._store
        key = store.view if store.view in VIEWS else next(iter(VIEWS))
        auction = auction_of(store.result.first_price) if store.result else None
        reasons = {key: tab.unfit(auction) if tab.unfit and auction else "" for key, tab in VIEWS.items()}
        if not reasons[key] and key not in self._built:
            self._built[key] = VIEWS[key].build(store)
        self._show(None if reasons[key] else self._built[key])
        self._excuse.object = f'<p class="sentence note excuse">{escape(reasons[key])}</p>'
        labels = {other: VIEWS[other].label(store.side) for other in tab_order()}
        in_sight = {other: label for other, label in labels.items() if other in MAIN or other == key}
        fitting = {other: label for other, label in labels.items() if other not in in_sight and not reasons[other]}
        unfit = {other: label for other, label in labels.items() if other not in in_sight and reasons[other]}
        self._tabs.show(key, in_sight, fitting, unfit)

    def _show(self, view: View | None) -> None:
        if view is self._shown and self._body.objects:
            return
        if self._shown is not None:
            self._shown.leave()
        self._shown = view
        if view is not None:
            view.enter()
        self._body.objects = [self._excuse if view is None else view]
