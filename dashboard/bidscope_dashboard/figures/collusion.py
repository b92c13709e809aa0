"""Who gains and who loses by each possible ring."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from bidscope.errors import InputError
from bidscope.games import kind_of
from bidscope.model.coverage import can_add
from bidscope.results.accuracy import price_accuracy
from bidscope.studies.collusion import (
    Members,
    RingEffect,
    competition,
    possible_rings,
    ring_effects,
    why_no_ring,
)
from bidscope_dashboard.figures.axis import category_axis, number_axis
from bidscope_dashboard.figures.chart import Bar, Chart, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import AuctionKey, format_fill, format_pen
from bidscope_dashboard.figures.style import Pen
from bidscope_dashboard.figures.words import in_sentence

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction

_WON_BACK = Pen(1, weight=0.75)


def ring_label(members: Members) -> str:
    """Such as ``2 H + L``."""
    return " + ".join(name if count == 1 else f"{count:,} {name}" for name, count in members.items())


def why_no_coalitions(auction: Auction) -> str:
    """Which of the auction's rules no solver covers together with coalitions, or ``""``."""
    if not can_add("coalitions", auction):
        return f"No solver covers coalitions with {kind_of(auction).name}."
    return "No solver covers coalitions with third price." * ("third_price" in auction.formats)


def why_no_collusion(auction: Auction) -> str:
    """Why no ring can be solved, or ``""``."""
    if not kind_of(auction).several_units and (reason := why_no_coalitions(auction)):
        return reason
    return why_no_ring(auction)


def collusion_chart(comparison: Comparison) -> Chart:
    """A row for each ring: what members and outsiders gain, what the seller loses, and what a reserve wins back."""
    auction = comparison.first_price.auction
    keyed, (rings, possible) = AuctionKey.of(auction), possible_rings(auction)
    if reason := why_no_collusion(auction):
        raise InputError(reason, "bidders")
    effects = [effect for place in range(len(rings)) for effect in _effects(keyed, place)]
    low, high = auction.value_range()
    noise = price_accuracy(comparison.game, _competition(keyed).second_price)
    party = "Seller" if auction.side == "sale" else "Buyer"
    y = category_axis([ring_label(members) for members in rings])
    some = f"{len(rings)} of {possible:,}" if possible < 1e6 else f"{len(rings)} of very many"
    y = replace(y, name="Ring" if len(rings) == possible else f"Ring ({some} possible)")
    labels = {key: outcome.label for key, outcome in _competition(keyed).without_benchmarks.items()}
    pens = {key: Pen(format_pen(key).ink, fill=format_fill(place)) for place, key in enumerate(labels)}
    pitch = 0.76 / len(labels)  # of a row, for each format's bar
    half = 0.42 * pitch
    middles = [0.38 - rings.index(each.members) - (list(labels).index(each.format) + 0.5) * pitch for each in effects]

    def column(key: str) -> list[float]:
        amounts = (getattr(effect, key) for effect in effects)
        return [0.0 if abs(amount) < noise else amount for amount in amounts]

    def plot(name: str, key: str, won_back: list[float] | None = None) -> Plot:
        x = number_axis(name, 0, column(key), won_back or [], after=0.03, ticks=3, short=True)
        layers: list[Layer] = []
        for row, (effect, middle, amount) in enumerate(zip(effects, middles, column(key), strict=True)):
            if math.isnan(amount):
                layers.append(Note(0, middle, "Not verified"))
                continue
            text = x.text(amount)
            if won_back:
                back = f"{x.text(won_back[row])} won back at a reserve of {effect.best_reserve:,.4g}"
                text += "; no best reserve was verified" if effect.error else f"; {back}"
            label = f"{ring_label(effect.members)}, {in_sentence(labels[effect.format])}"
            layers.append(Bar(amount, middle - half, middle + half, pens[effect.format], label, text))
        if won_back:
            layers.append(Dots(won_back, middles, _WON_BACK))
        return Plot(x, y, tuple(layers))

    plots = (
        plot("Members gain", "members_gain"),
        plot("Outsiders gain", "outsiders_gain"),
        plot(f"{party} loses", "loss", column("won_back")),
    )
    legend = [Key(labels[format], pens[format], "box") for format in labels]
    sizes = [sum(effect.members.values()) for effect in effects]
    block = {
        "ring": [ring_label(effect.members) for effect in effects],
        "members": sizes,
        "format": [effect.format for effect in effects],
        "members_gain": column("members_gain"),
        "gain_per_member": [gain / size for gain, size in zip(column("members_gain"), sizes, strict=True)],
        "outsiders_gain": column("outsiders_gain"),
        f"{party.lower()}_loss": column("loss"),
        "best_reserve": [effect.best_reserve for effect in effects],
        "won_back": column("won_back"),
        "error": [effect.error for effect in effects],
    }
    legend.append(Key("Won back by the best reserve", _WON_BACK, "dot"))
    losses = [(loss, effect) for loss, effect in zip(column("loss"), effects, strict=True) if loss > 0]
    sentence = f"No loss to the {party.lower()} was found from any of these rings."
    if losses:
        loss, worst = max(losses, key=lambda pair: pair[0])
        amount = f"{plots[-1].x.text(loss)} under {in_sentence(labels[worst.format])}"
        sentence = f"Of these rings, {ring_label(worst.members)} costs the {party.lower()} most: {amount}."
    return Chart("Effects of each ring", plots, tuple(legend), (block,), high - low, labels, sentence)


def weigh_rings(auction: Auction, done: int, seconds: float) -> tuple[int, int]:
    """Work for `collusion_chart` about this long, from ring number ``done``. Gives how many are done, of how many."""
    keyed, count, end = AuctionKey.of(auction), len(possible_rings(auction)[0]), time.monotonic() + seconds
    while done < count and time.monotonic() < end:
        _effects(keyed, done)
        done += 1
    return done, count


@lru_cache(maxsize=8)
def _competition(keyed: AuctionKey) -> Comparison:
    return competition(keyed.auction)


@lru_cache(maxsize=512)
def _effects(keyed: AuctionKey, place: int) -> tuple[RingEffect, ...]:
    """Kept, because a ring takes dozens of solves, and a change of theme or an export needs it again."""
    return ring_effects(_competition(keyed), possible_rings(keyed.auction)[0][place])
