"""Undo, the baselines, lessons, the look of the page and scenario files, by button or by key."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param

from bidscope.errors import BidscopeError, InputError
from bidscope.model import scenario
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import blank, truthful
from bidscope_dashboard.state.presenter import Presenter, lesson_of
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.catalogue import shown_view, view_order
from bidscope_dashboard.views.components import Scripted, script
from bidscope_dashboard.views.downloads import download_button

# These would change an auction that the Data page does not show. The host of a class has the first two.
_OF_THE_AUCTION = ("undo", "redo", "pin", "previous", "next", "forward", "back")


class Commands(Scripted):
    """One model for all the buttons, since each of Panel's own adds to a new visitor's wait."""

    state = param.Dict({}, doc="Which commands are on, or can be given.")
    most_bytes = param.Integer(scenario.MOST_BYTES)

    _esm = script("commands.js")

    def __init__(self, store: Store, presenter: Presenter) -> None:
        super().__init__(margin=0, align="center")
        self._store, self._presenter = store, presenter
        store.on_change(self._refresh, "draft", "origin", "pinned", "theme", "page", "aside")

    def _refresh(self) -> None:
        store = self._store
        here = store.page != "data"
        self.state = {
            "undo": here and bool(store.history.past),
            "redo": here and bool(store.history.future),
            "pin": store.page == "auction",
            "pinned": any(draft.untitled() == store.sound.untitled() for _, draft in store.pinned),
            "present": store.theme.large,
            "dark": store.theme.dark,
        }

    def receive(self, data: Any) -> None:
        store, theme = self._store, self._store.theme
        commands: dict[str, Callable[[], object]] = {
            "undo": store.undo,
            "redo": store.redo,
            "pin": store.toggle_pin,
            "present": self._present,
            "dark": lambda: store.param.update(theme=replace(theme, dark=not theme.dark)),
            "previous": partial(self._turn, -1),
            "next": partial(self._turn, 1),
            "forward": partial(self._presenter.advance, 1, animate=not data.get("still")),
            "back": partial(self._presenter.advance, -1),
            "dismiss": self._dismiss,
            "new": lambda: self._load(blank()),
            "open": lambda: self._open(str(data["name"]), data.get("base64")),
        }
        if store.page == "auction" or data["command"] not in _OF_THE_AUCTION[2 * (store.page == "class") :]:
            commands[data["command"]]()

    def _present(self) -> None:
        """A lesson starts unasked only at the scenario on show, and not at the example as it was before its edits."""
        store = self._store
        self._presenter.stop()
        store.theme = replace(store.theme, large=not store.theme.large)
        if store.theme.large and store.page == "auction" and lesson_of(store.sound)[0] == store.sound:
            self._presenter.start()

    def _dismiss(self) -> None:
        self._presenter.stop()
        self._store.param.trigger("dismissed")

    def _turn(self, by: int) -> None:
        keys = view_order()
        self._store.view = keys[(keys.index(shown_view(self._store)) + by) % len(keys)]

    def _load(self, draft: Draft) -> None:
        self._store.load(draft)
        self._store.page = self._store.page.replace("data", "auction")

    def _open(self, name: str, encoded: str | None) -> None:
        def read() -> Draft:
            if encoded is None:
                raise InputError("The file cannot be read. Close any program that has it open.")
            return Draft.of(scenario.loads(base64.b64decode(encoded)))

        def refuse(error: BidscopeError) -> None:
            self._store.notice = f"{name} was not opened. {error}"

        self._store.worker.request("open", read, self._load, refuse)


def save_button(store: Store) -> pn.widgets.Button:
    """Downloads the scenario file."""

    def prepare() -> tuple[str, Callable[[], bytes]]:
        draft = truthful(store.link().scenario)
        if store.draft != store.sound and store.aside is None:
            raise InputError("The scenario was not saved, since a setting is wrong. Mend it, or undo it.")
        name = "-".join(re.findall(r"\w+", draft.get("title") or "")).lower()[:60] or "scenario"
        return f"{name}.toml", lambda: scenario.dumps(draft.auction()).encode()

    return download_button(store, "Save", prepare, "action", align="center")
