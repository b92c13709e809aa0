"""Undo, the baseline, the look of the page and scenario files, by button or by key."""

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
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import Scripted, script
from bidscope_dashboard.views.downloads import download_button
from bidscope_dashboard.views.stage import tab_order


class Commands(Scripted):
    """One model for all the buttons, since each of Panel's own adds to a new visitor's wait."""

    state = param.Dict({}, doc="Which commands are on, or can be given.")
    most_bytes = param.Integer(scenario.MOST_BYTES)

    _esm = script("commands.js")

    def __init__(self, store: Store) -> None:
        super().__init__(margin=0, align="center")
        self._store = store
        store.on_change(self._refresh, "draft", "origin", "pinned", "theme")

    def _refresh(self) -> None:
        store = self._store
        self.state = {
            "undo": bool(store.history.past),
            "redo": bool(store.history.future),
            "pin": store.pinned is not None,
            "present": store.theme.large,
            "dark": store.theme.dark,
        }

    def receive(self, data: Any) -> None:
        store, theme = self._store, self._store.theme
        commands: dict[str, Callable[[], object]] = {
            "undo": store.undo,
            "redo": store.redo,
            "pin": lambda: store.pin(None if store.pinned else store.sound),
            "present": lambda: store.param.update(theme=replace(theme, large=not theme.large)),
            "dark": lambda: store.param.update(theme=replace(theme, dark=not theme.dark)),
            "previous": partial(self._turn, -1),
            "next": partial(self._turn, 1),
            "dismiss": lambda: store.param.trigger("dismissed"),
            "open": lambda: self._open(str(data["name"]), data.get("base64")),
        }
        commands[data["command"]]()

    def _turn(self, by: int) -> None:
        keys = tab_order()
        place = keys.index(self._store.view) if self._store.view in keys else 0
        self._store.view = keys[(place + by) % len(keys)]

    def _open(self, name: str, encoded: str | None) -> None:
        def read() -> Draft:
            if encoded is None:
                raise InputError("The file cannot be read. Close any program that has it open.")
            return Draft.of(scenario.loads(base64.b64decode(encoded)))

        def refuse(error: BidscopeError) -> None:
            self._store.notice = f"{name} was not opened. {error}"

        self._store.worker.request("open", read, self._store.load, refuse)


def save_button(store: Store) -> pn.widgets.Button:
    """Downloads the scenario file."""

    def prepare() -> tuple[str, Callable[[], bytes]]:
        draft = store.draft
        if draft != store.sound:
            raise InputError("The scenario was not saved, since a setting is wrong. Mend it, or undo it.")
        name = "-".join(re.findall(r"\w+", draft.get("title") or "")).lower()[:60] or "scenario"
        return f"{name}.toml", lambda: scenario.dumps(draft.auction()).encode()

    return download_button(store, "Save", prepare, "action", align="center")
