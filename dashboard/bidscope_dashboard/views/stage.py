"""The middle of the page: the tabs, and the view that is open or the one click that would make it fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape

import panel as pn

from bidscope.model.auction import Auction
from bidscope_dashboard.figures.common import auction_of
from bidscope_dashboard.state.remedies import Remedy, remedy
from bidscope_dashboard.state.store import Sentence, Store
from bidscope_dashboard.views.catalogue import VIEWS, details, shown_view, tabs
from bidscope_dashboard.views.components import button, markup, put
from bidscope_dashboard.views.fields import WidgetField
from bidscope_dashboard.views.tabs import TabRow
from bidscope_dashboard.views.view import View

_LANE = "remedy"


class Stage(pn.viewable.Viewer):
    """Shows the view that the store names. Each is built when first opened, and each tab returns to its last."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._built: dict[str, View] = {}
        self._shown: View | None = None
        self._last_in_tab: dict[str, str] = {}
        self._tabs = TabRow("tabs", self._open_tab)
        self._siblings: TabRow | None = None
        self._menu: WidgetField | None = None
        self._menu_side = ""
        self._choice = pn.Row(sizing_mode="stretch_width", css_classes=["view-choice"], visible=False)
        self._excuse: _Excuse | None = None
        self._body = pn.Column(sizing_mode="stretch_both")
        # Watchers run in the order of their making, so a view is left before it can see a result that it does not fit.
        store.on_change(self._turn, "view", "result")

    def __panel__(self) -> pn.Column:
        return pn.Column(self._tabs.panel, self._choice, self._body, sizing_mode="stretch_both")

    def _open_view(self, key: str) -> None:
        self._store.view = key

    def _open_tab(self, first: str) -> None:
        result = self._store.result
        if first == "wins" and result and not self._why_unfit("winners-curse"):
            self._open_view("winners-curse" if self._last_in_tab.get(first) != first else first)
        elif first == "wins" and result and len(result.first_price.names) == 2 and not self._why_unfit("plane"):
            self._open_view(self._last_in_tab.get(first, "plane"))
        else:
            self._open_view(self._last_in_tab.get(first, first))

    def _why_unfit(self, key: str) -> str:
        result, unfit = self._store.result, VIEWS[key].unfit
        return unfit(auction_of(result.first_price)) if unfit and result else ""

    def _turn(self) -> None:
        key = shown_view(self._store)
        reason, unfit = self._why_unfit(key), VIEWS[key].unfit
        if not reason and key not in self._built:
            self._built[key] = VIEWS[key].build(self._store)
        view = None if reason else self._built[key]
        if view is not self._shown or not self._body.objects:
            if self._shown is not None:
                self._shown.leave()
            self._shown, self._store.sentence = view, Sentence("", out_of_date=view is not None)
            if view is not None:
                view.enter()
                self._body.objects = [view]
        if reason and unfit:
            self._excuse = self._excuse or _Excuse(self._store)
            self._excuse.show(reason, unfit)
            put(self._body, objects=[self._excuse.panel])
        self._mark(key)

    def _mark(self, key: str) -> None:
        """Show which tab is open, and the choice among its views."""
        side, every = self._store.side, tabs()
        tab = next(tab for tab in every if key in tab.views)
        self._last_in_tab[tab.views[0]] = key
        labels = {one.views[0]: (side == "procurement" and one.procurement_label) or one.label for one in every}
        self._tabs.show(tab.views[0], labels)
        if tab is every[-1]:
            groups = {name: {VIEWS[one].label(side): one for one in keys} for name, keys in details().items()}
            if self._menu is None:
                menu = pn.widgets.Select(label="Show", groups=groups, css_classes=["inline", "details"], margin=0)
                self._menu = WidgetField(menu, partial(shown_view, self._store), self._open_view)
            self._menu.refresh(**({} if side == self._menu_side else {"groups": groups}))
            self._menu_side = side
            put(self._choice, objects=[self._menu.widget])
        elif len(tab.views) > 1:
            self._siblings = self._siblings or TabRow("siblings", self._open_view, pills=True)
            self._siblings.show(key, {one: VIEWS[one].label(side) for one in tab.views})
            put(self._choice, objects=[self._siblings.panel])
        put(self._choice, visible=len(tab.views) > 1)


class _Excuse:
    """Why a view does not apply, over a button that makes it apply."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._remedy: Remedy | None = None
        self._reason = markup(margin=(24, 8, 12, 8))
        self._button = button("", self._apply, "remedy", "primary", visible=False, margin=(0, 8))
        self.panel = pn.Column(self._reason, self._button, sizing_mode="stretch_width")

    def show(self, reason: str, unfit: Callable[[Auction], str]) -> None:
        self._reason.object = f'<p class="sentence note excuse">{escape(reason)}</p>'
        self._remedy, draft = None, self._store.sound
        self._store.worker.request(_LANE, partial(remedy, draft, unfit), self._offer, lambda _: self._offer(None))

    def _offer(self, found: Remedy | None) -> None:
        self._remedy = found
        put(self._button, label=found.label if found else "", visible=found is not None)

    def _apply(self) -> None:
        found, self._remedy = self._remedy, None
        if found is not None:
            (self._store.load if found.is_example else self._store.adopt)(found.draft)
