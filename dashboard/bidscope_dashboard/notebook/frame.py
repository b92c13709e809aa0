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
    flags = param.Dict({}, doc="For the frame's style sheet.")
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
        store.on_change(self._refresh, "problem", "solving", "theme", "alerts")

    def receive(self, data: Any) -> None:
        self._store.param.trigger("dismissed")

    def _refresh(self) -> None:
        self.param.update(flags=look_flags(self._store), alerts=list(self._store.alerts))
