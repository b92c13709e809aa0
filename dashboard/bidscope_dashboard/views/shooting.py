"""The tab of Taylor shooting, where the user picks the order of the series and the size of the grid."""

from __future__ import annotations

from typing import ClassVar

from bidscope.solvers import taylor
from bidscope_dashboard.state.choices import SHOOTING_MENUS
from bidscope_dashboard.views.menus import Menu, MenusView


class ShootingView(MenusView):
    menus: ClassVar = {
        "order": Menu("Order of series", SHOOTING_MENUS["order"], taylor.ORDER, width=200),
        "grid": Menu("Grid points", SHOOTING_MENUS["grid"], taylor.GRID, width=200),
    }
