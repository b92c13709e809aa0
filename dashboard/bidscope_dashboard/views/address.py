"""Keeps the browser's address bar and the store in step."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn
import param

from bidscope.errors import BidscopeError
from bidscope_dashboard.state.link import LONGEST, LONGEST_IN_ADDRESS, Link
from bidscope_dashboard.state.presenter import Presenter
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.catalogue import VIEWS, shown_view
from bidscope_dashboard.views.components import Scripted, script

_KEPT = (
    "This scenario is too large for a link. This tab keeps it through a reload; to share it or keep it for longer, "
    "use Save."
)
_KEPT_ELSEWHERE = (
    "The scenario behind this address was too large for a link, and stayed in the tab that made it. "
    "Use Save there, and Open here."
)


class AddressBar(Scripted):
    """Restores the link that the page was opened with, and from then on writes each change to the address."""

    fragment = param.String(doc="The link to show; empty while the address must be left alone.")
    opened = param.Integer(0, doc="Counts the addresses that have been dealt with.")
    place = param.String(doc="The page and the view. Back returns to the last one, and leaves the scenario alone.")
    memory = param.Dict({}, doc="As in the store.")
    longest_in_address = param.Integer(LONGEST_IN_ADDRESS)
    longest = param.Integer(LONGEST)

    _esm = script("address.js")

    def __init__(self, store: Store, presenter: Presenter) -> None:
        super().__init__(margin=0)
        self._store, self._presenter = store, presenter
        self._written: Link | None = None
        self._following = self._bulky = False
        store.on_change(self._write, "draft", "origin", "pinned", "view", "theme", "choices", "page", "aside")
        store.param.watch(lambda event: self.param.update(memory=event.new), "memory")

    def receive(self, data: Any) -> None:
        if "turn" in data:
            self._turn(*str(data["turn"]).partition(" ")[::2])
            return
        if isinstance(kept := data.get("memory"), dict):
            self._store.memory = kept
        fragment = data["open"]
        if fragment == "":
            self._follow()
        elif fragment == "kept":
            self._refuse(BidscopeError(_KEPT_ELSEWHERE))
        else:
            self._following = False
            self._store.worker.request("link", partial(Link.read, str(fragment)), self._restore, self._refuse)

    def _turn(self, page: str, view: str) -> None:
        self._presenter.stop()
        known = "data", *["class"] * self._store.hosting
        self._store.param.update(page=page if page in known else "auction", view=view if view in VIEWS else "")
        self._follow()

    def _restore(self, link: Link) -> None:
        self._store.restore(link)
        if link.view and link.view not in VIEWS:
            self._store.param.update(
                view="", notice="This link names a tab that this Bidscope lacks. Upgrade to see it."
            )
        if link.step > 0:
            self._presenter.start(link.step - 1)
        self._follow()

    def _refuse(self, error: BidscopeError) -> None:
        # The address stays as it came until the next change, so that it can be mended or taken elsewhere.
        self._following, self._written = True, self._store.link()
        with pn.io.hold():
            self._store.notice = str(error)
            self.param.update(fragment="", opened=self.opened + 1)

    def _follow(self) -> None:
        self._following, self._written = True, None
        self._write()
        self._store.worker.when_idle(self._reveal)

    def _reveal(self) -> None:
        self.opened += 1

    def _write(self) -> None:
        link = self._store.link()
        if not self._following or link == self._written:
            return
        self._written = link
        if self._bulky:
            self._store.worker.request("link", link.fragment, self._show, self._give_up, slow=True)
            return
        try:
            self._show(link.fragment())
        except BidscopeError as error:
            self._give_up(error)

    def _show(self, fragment: str) -> None:
        self._bulky = len(fragment) > LONGEST_IN_ADDRESS
        self._store.link_limit = _KEPT if self._bulky else ""
        self.param.update(fragment=fragment, place=self._place())

    def _place(self) -> str:
        store = self._store
        return self.place if store.aside is not None and self.place else f"{store.page} {shown_view(store)}"

    def _give_up(self, error: BidscopeError) -> None:
        self._bulky, self._store.link_limit, self.fragment = True, str(error), "kept"
