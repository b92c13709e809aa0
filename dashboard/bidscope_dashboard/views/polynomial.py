"""The tab of polynomial strategies, where the user picks their degree and whether they must rise."""

from __future__ import annotations

from typing import ClassVar

from bidscope_dashboard.figures.polynomial import DEGREE
from bidscope_dashboard.state.choices import DEGREES
from bidscope_dashboard.views.menus import Menu, MenusView


class PolynomialView(MenusView):
    menus: ClassVar = {
        "degree": Menu("Degree", DEGREES, DEGREE, width=120),
        "monotone": Menu("Polynomials", {"Monotone": True, "Ordinary": False}, True, width=210),
    }
