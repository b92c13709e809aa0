"""The page's views, and the tabs under which they stand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from bidscope.model.auction import Auction
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.best_response import BestResponseView
from bidscope_dashboard.views.bids import BidsView
from bidscope_dashboard.views.collusion import CollusionView
from bidscope_dashboard.views.figure import FigureView
from bidscope_dashboard.views.plane import PlaneView
from bidscope_dashboard.views.play import PlayView
from bidscope_dashboard.views.polynomial import PolynomialView
from bidscope_dashboard.views.preference import PreferenceView
from bidscope_dashboard.views.quota import AsymmetryView, QuotaView
from bidscope_dashboard.views.shooting import ShootingView
from bidscope_dashboard.views.sweep import SweepView
from bidscope_dashboard.views.view import View


@dataclass(frozen=True)
class ViewKind:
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
    "bids": BidsView,
    "collusion": CollusionView,
    "plane": PlaneView,
    "polynomial": PolynomialView,
    "preference": PreferenceView,
    "quota": QuotaView,
    "shooting": ShootingView,
    "sweep": SweepView,
}

VIEWS: dict[str, ViewKind] = {
    key: ViewKind(kind.label_for, partial(_FIGURE_VIEWS.get(key, FigureView), kind=kind), kind.unfit)
    for key, kind in FIGURES.items()
}
"""Every view, by its name in links. A new figure gets one unasked; any other view needs an entry here."""
VIEWS["play"] = ViewKind(lambda side: "Play", PlayView)


class Tab(NamedTuple):
    """A tab and its views, which stand side by side beneath it if there are several."""

    label: str
    views: tuple[str, ...]
    procurement_label: str = ""


TABS = (
    Tab("Bids", ("bids",)),
    Tab("Best response", ("best-response",)),
    Tab("Who wins", ("wins", "plane", "winners-curse")),
    Tab("Revenue", ("revenue", "prices", "virtual-values"), "Buyer's cost"),
    Tab("What if", ("sweep", "collusion", "preference")),
    Tab("Play", ("play",)),
)
_GROUPS = {
    "Bidders": ("shading", "values"),
    "Increments and noise": ("probabilities", "increment", "noise"),
    "Several units": ("quota-bids", "quota", "asymmetry", "total"),
    "Methods": ("shooting", "polynomial"),
}


def details() -> dict[str, tuple[str, ...]]:
    """The views in the menu of the last tab, by heading. One that is listed nowhere else comes last."""
    listed = {key for views in (*(tab.views for tab in TABS), *_GROUPS.values()) for key in views}
    others = tuple(key for key in VIEWS if key not in listed)
    return {**_GROUPS, "More": others} if others else _GROUPS


def tabs() -> tuple[Tab, ...]:
    """All the tabs, with that of the details."""
    return *TABS, Tab("Details", sum(details().values(), ()))


def view_order() -> list[str]:
    """The keys of the views, as the page lists them."""
    return [key for tab in tabs() for key in tab.views]


def shown_view(store: Store) -> str:
    """The key of the view that the store names, or else of the first."""
    return store.view if store.view in VIEWS else TABS[0].views[0]
