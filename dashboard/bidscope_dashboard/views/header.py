"""The actions at the right of the masthead."""

from __future__ import annotations

import panel as pn

from bidscope_dashboard.state.presenter import Presenter
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.commands import Commands, save_button
from bidscope_dashboard.views.components import WEB, markup


def actions(store: Store, presenter: Presenter, *more: pn.viewable.Viewable) -> pn.Row:
    """One visitor's row of actions."""
    help_button = markup((WEB / "help.html").read_text(encoding="utf-8"), sizing_mode=None, align="center")
    return pn.Row(*more, Commands(store, presenter), save_button(store), help_button, css_classes=["actions"], margin=0)
