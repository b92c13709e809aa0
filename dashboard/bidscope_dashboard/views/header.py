"""The actions at the right of the masthead."""

from __future__ import annotations

from collections.abc import Callable

import panel as pn

from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.commands import Commands, save_button
from bidscope_dashboard.views.components import WEB, markup


def _help(store: Store) -> pn.pane.HTML:
    return markup((WEB / "help.html").read_text(encoding="utf-8"), sizing_mode=None, align="center")


ACTIONS: list[Callable[[Store], pn.viewable.Viewable]] = [Commands, save_button, _help]
"""What builds each action, from left to right."""


def actions(store: Store) -> pn.Row:
    """One visitor's row of actions."""
    return pn.Row(*(build(store) for build in ACTIONS), css_classes=["actions"], margin=0)
