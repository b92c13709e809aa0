"""The explorer's box on its host's page."""

from __future__ import annotations

from typing import Any

import panel as pn
import param
from panel.custom import Child

from bidscope_dashboard.state.presenter import Presenter
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import Scripted, script
from bidscope_dashboard.views.downloads import Saver
from bidscope_dashboard.views.headline import Headline
from bidscope_dashboard.views.page import early_scripts, outcomes_card
from bidscope_dashboard.views.settings import Settings
from bidscope_dashboard.views.stage import Stage
from bidscope_dashboard.views.status import look_flags


class Frame(Scripted):
    """Lays out the dashboard's parts to suit its own width, and gives them the dashboard's styles.

    The page has Panel load those styles into every component of the process. Here the script hands them to the
    components within this one, and to no others.
    """

    headline = Child()
    settings = Child()
    stage = Child()
    outcomes = Child()
    unseen = Child()
    component_css = param.String(script("components.css"))
    flags = param.Dict({}, doc="For the frame's style sheet, with a count of the store's changes.")
    alerts = param.List([0, ""], doc="As in the store.")

    _esm = script("reserve_line.js") + script("explorer.js")

    def __init__(self, store: Store) -> None:
        super().__init__(
            stage=Stage(store).__panel__(),
            headline=Headline(store, Presenter(store)).__panel__(),
            settings=Settings(store, lessons=False).__panel__(),
            outcomes=outcomes_card(store),
            unseen=pn.Row(Saver(store).widget, *early_scripts(), margin=0),
            stylesheets=[script("colours.css"), script("explorer.css")],
            css_classes=["bidscope-explorer"],
            sizing_mode="stretch_width",
            margin=0,
        )
        self._store = store
        self._revision = 0
        store.on_change(self._refresh, "draft", "problem", "solving", "sentence", "theme", "alerts")

    def receive(self, data: Any) -> None:
        if data == "dismiss":
            self._store.param.trigger("dismissed")
        elif data != self._revision and getattr(pn.state.curdoc, "session_context", None) is None:
            self._send_anew()

    def _send_anew(self) -> None:
        """A notebook drops the changes that arrive while it builds an output, as those of Run All's next cell do."""
        contents = [(part, part.objects) for part in (self.headline, self.settings, self.stage, self.outcomes)]
        # All go before any returns, so that Bokeh also forgets having sent the style sheets that they share.
        for part, _ in contents:
            part.objects = []
        for part, objects in contents:
            part.objects = objects
        self._refresh()

    def _refresh(self) -> None:
        self._revision += 1
        flags = {**look_flags(self._store), "revision": self._revision}
        self.param.update(flags=flags, alerts=list(self._store.alerts))
