"""What the page as a whole shows of the store: its theme, whether its result is current, and failures."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import param

from bidscope_dashboard.state.presenter import QUESTION, Presenter
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import Scripted, script

_log = logging.getLogger(__name__)
_MOST_REPORTS = 10
_LONGEST_REPORT = 2000


class PageStatus(Scripted):
    """Sets ``data-`` attributes on the page's root element, shows alerts, and logs what fails in the browser."""

    flags = param.Dict({}, doc="For the page's style sheet.")
    alerts = param.List([0, ""], doc="As in the store.")

    _esm = script("page_status.js")

    def __init__(self, store: Store, presenter: Presenter) -> None:
        super().__init__(margin=0)
        self._store, self._presenter, self._reports = store, presenter, 0
        presenter.param.watch(lambda *_: self._refresh(), "place")
        store.on_change(self._refresh, "problem", "solving", "theme", "page", "alerts")

    def receive(self, data: Any) -> None:
        if isinstance(data, dict):
            self._store.theme = replace(self._store.theme, narrow=bool(data.get("narrow")))
            return
        self._reports += 1
        if self._reports <= _MOST_REPORTS:
            _log.error("A visitor's browser failed: %r", str(data)[:_LONGEST_REPORT])

    def _refresh(self) -> None:
        store = self._store
        self.alerts = list(store.alerts)
        number, phase = self._presenter.position
        lesson = "" if self._presenter.place is None else "on"
        if lesson and phase == QUESTION and not self._presenter.steps[number].changes():
            lesson = "on, answer-hidden"
        self.flags = {"lesson": lesson, **look_flags(store), "page": store.page}


def look_flags(store: Store) -> dict[str, str]:
    """The ``data-`` attributes by which a style sheet knows the theme, and whether the result is current."""
    return {
        "result": "stale" if store.problem else "solving" if store.solving else "current",
        "theme": "dark" if store.theme.dark else "light",
        "size": "large" if store.theme.large else "usual",
    }
