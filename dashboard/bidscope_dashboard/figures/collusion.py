"""Who gains and who loses by each possible ring."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from bidscope.analysis.collusion import FORMATS, Collusion, Members, collusion
from bidscope.analysis.display import FORMAT_LABELS
from bidscope_dashboard.figures.axis import category_axis, number_axis
from bidscope_dashboard.figures.chart import Bar, Chart, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.analysis.comparison import Comparison
    from bidscope.model.auction import Auction

_PENS = {"first_price": Pen("first_price"), "second_price": Pen("second_price", fill=0.4)}
_WON_BACK = Pen(1, weight=0.75)
_NOISE = 1e-6  # of the value range


def ring_label(members: Members) -> str:
    """Such as ``2 H + L``."""
    return " + ".join(name if count == 1 else f"{count:,} {name}" for name, count in members.items())


def collusion_chart(comparison: Comparison) -> Chart:
    """A row for each ring: what members and outsiders gain, what the seller loses, and what a reserve wins back."""
    auction = comparison.first_price.auction
    found = _collusion(_Market.of(auction))
    low, high = auction.value_range()
    party = "Seller" if auction.side == "sale" else "Buyer"
    y = category_axis([ring_label(members) for members in found.rings])
    some = f"{len(found.rings)} of {found.possible:,}" if found.possible < 1e6 else f"{len(found.rings)} of very many"
    y = replace(y, name="Ring" if len(found.rings) == found.possible else f"Ring ({some} possible)")
    middles = [
        -found.rings.index(effect.members) + (0.19 if effect.format == FORMATS[0] else -0.19)
        for effect in found.effects
    ]

    def column(key: str) -> list[float]:
        amounts = (getattr(effect, key) for effect in found.effects)
        return [0.0 if abs(amount) < _NOISE * (high - low) else amount for amount in amounts]

    def plot(name: str, key: str, won_back: list[float] | None = None) -> Plot:
        x = number_axis(name, 0, column(key), won_back or [], after=0.03, ticks=3, short=True)
        layers: list[Layer] = []
        for row, (effect, middle, amount) in enumerate(zip(found.effects, middles, column(key), strict=True)):
            if math.isnan(amount):
                layers.append(Note(0, middle, "Not verified"))
                continue
            text = x.text(amount)
            if won_back:
                back = f"{x.text(won_back[row])} won back at a reserve of {effect.best_reserve:,.4g}"
                text += "; no best reserve was verified" if effect.error else f"; {back}"
            label = f"{ring_label(effect.members)}, {FORMAT_LABELS[effect.format].lower()}"
            layers.append(Bar(amount, middle - 0.16, middle + 0.16, _PENS[effect.format], label, text))
        if won_back:
            layers.append(Dots(won_back, middles, _WON_BACK))
        return Plot(x, y, tuple(layers))

    plots = (
        plot("Members gain", "members_gain"),
        plot("Outsiders gain", "outsiders_gain"),
        plot(f"{party} loses", "loss", column("won_back")),
    )
    legend = [Key(FORMAT_LABELS[format], _PENS[format], "box") for format in FORMATS]
    sizes = [sum(effect.members.values()) for effect in found.effects]
    block = {
        "ring": [ring_label(effect.members) for effect in found.effects],
        "members": sizes,
        "format": [effect.format for effect in found.effects],
        "members_gain": column("members_gain"),
        "gain_per_member": [gain / size for gain, size in zip(column("members_gain"), sizes, strict=True)],
        "outsiders_gain": column("outsiders_gain"),
        f"{party.lower()}_loss": column("loss"),
        "best_reserve": [effect.best_reserve for effect in found.effects],
        "won_back": column("won_back"),
        "error": [effect.error for effect in found.effects],
    }
    return Chart(
        "Effects of each ring", plots, (*legend, Key("Won back by the best reserve", _WON_BACK, "dot")), (block,)
    )


@dataclass(frozen=True)
class _Market:
    """An auction but for its words, fit to be the key of a cache."""

    settings: str
    auction: Auction = field(compare=False)

    @classmethod
    def of(cls, auction: Auction) -> _Market:
        market = auction.replace({"title": "", "description": ""})
        return cls(repr(market.to_dict()), market)


@lru_cache(maxsize=32)
def _collusion(market: _Market) -> Collusion:
    """Kept, because it takes hundreds of solves, and a change of theme or an export needs it again."""
    return collusion(market.auction)
