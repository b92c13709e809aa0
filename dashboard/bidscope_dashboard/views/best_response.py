"""The tab of best responses, where the user picks whose payoff curve to see, and at what value."""

from __future__ import annotations

from typing import Any

import numpy as np
import panel as pn

from bidscope_dashboard.figures import FigureKind
from bidscope_dashboard.figures.best_response import strong_value
from bidscope_dashboard.figures.chart import Curve, Plot
from bidscope_dashboard.figures.common import words_of
from bidscope_dashboard.figures.scales import Track
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import NumberSlider
from bidscope_dashboard.views.fields import WidgetField, number_text, read_number
from bidscope_dashboard.views.figure import FigureView

_NEAR = 0.12  # of the plot's height


def show_trade_off(store: Store, plot: Plot, x: float, y: float) -> None:
    """Turn to the trade-off of the bidder whose bid function passes nearest to a click, if one passes near."""
    names = store.result.first_price.names if store.result else ()
    gaps = {
        curve.name: abs(plot.y.share(float(np.interp(x, along, np.asarray(curve.y)))) - plot.y.share(y))
        for curve in plot.layers
        if isinstance(curve, Curve) and curve.name in names
        if (along := np.asarray(curve.x)).size and along[0] <= x <= along[-1]
    }
    if gaps and gaps[name := min(gaps, key=gaps.__getitem__)] < _NEAR:
        store.choose("best-response", bidder=name, value=round(x, plot.x.decimals - 1))
        store.view = "best-response"


class BestResponseView(FigureView):
    """Keeps the chosen bidder and value for as long as the auction has them."""

    def __init__(self, store: Store, kind: FigureKind) -> None:
        self._bidder: str | None = None
        menu = pn.widgets.Select(label="Bidder", width=170, margin=0, css_classes=["inline", "payoff-bidder"])
        self._menu = WidgetField(menu, lambda: self._bidder, self._choose_bidder)
        self._slider = NumberSlider(
            store.worker,
            self._choose_value,
            lambda name, _: store.rest() if name is None else store.move(name),
            min_width=220,
            margin=(0, 8),
            align="center",
            css_classes=["inline", "payoff-value"],
        )
        super().__init__(store, kind)

    def controls(self) -> list[pn.viewable.Viewable]:
        return [self._menu.widget, self._slider]

    def options(self) -> dict[str, Any]:
        assert self.store.result is not None
        equilibrium = self.store.result.first_price
        self._bidder, value = self.chosen("bidder"), self.chosen("value", None)
        if self._bidder not in equilibrium.names:
            self._bidder, value = equilibrium.names[0], None
        assert self._bidder is not None
        low, high = equilibrium.support(self._bidder)
        track = Track.over(low, high)
        if value is None or not track.holds(value):
            value = round(strong_value(equilibrium, self._bidder) / track.step) * track.step
        value = float(min(max(value, low), high))
        self._menu.refresh(options=list(equilibrium.names))
        self._slider.param.update(
            label=words_of(equilibrium).value.capitalize(),
            text=number_text(value),
            message="",
            position=value,
            start=track.start,
            end=track.end,
            step=track.step,
        )
        return {"bidder": self._bidder, "value": value}

    def refresh(self) -> None:
        # A default is kept too, so that the value stays put as the auction changes. While a link's scenario is being
        # solved, though, the result is still that of another.
        if self.store.result is not None and not (self.store.solving or self.store.problem):
            self.choose(**self.options())
        super().refresh()

    def clicked(self, plot: Plot, x: float, y: float) -> None:
        if not plot.beneath:  # The plot with strips runs over bids, not values.
            show_trade_off(self.store, plot, x, y)

    def _choose_bidder(self, name: str) -> None:
        self.choose(bidder=name)

    def _choose_value(self, text: str) -> None:
        value, slider = read_number(text), self._slider
        if isinstance(value, int | float) and slider.start <= value <= slider.end:
            slider.param.update(text=number_text(value), message="")
            self.choose(value=value)
        else:
            ends = f"{number_text(slider.start)} to {number_text(slider.end)}"
            slider.param.update(text=text, message=f"Type a number from {ends}.")
