"""The seller's revenue, or the buyer's cost, and one type's share, against the size of that type's bid preference."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.results.display import format_money
from bidscope.studies.preference import (
    USUAL_REACH,
    Effect,
    PreferenceStudy,
    favoured_type,
    preference_study,
    unfavoured,
)
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.common import WORDS, AuctionKey, auction_of, format_pen, quoted, upright
from bidscope_dashboard.figures.quota import quotas
from bidscope_dashboard.figures.style import RESERVE, Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison

_MAIN = "first_price"
_BEST = Pen(_MAIN, weight=1.5)
_QUOTA = Pen(2, dash=(1, 1), weight=0.7)


def preference_chart(comparison: Comparison, bidder: str | None = None) -> Chart:
    """The total and the share of ``bidder``, by default the favoured or else the weakest type, with the best marked.

    With several units a third plot sets the total against the share, under the preference and under a quota instead.
    """
    auction, outcome = auction_of(comparison.first_price), comparison.first_price.outcome
    favoured = favoured_type(auction, bidder)
    name, current = favoured.name, favoured.preference or 0.0
    reach = USUAL_REACH * max(math.ceil(current / USUAL_REACH), 1)
    study = _study(AuctionKey.of(auction, **unfavoured(auction, name)), name, reach)
    labels = {key: one.label for key, one in comparison.without_benchmarks.items()}
    payment, best = WORDS[auction.side].payment, study.best
    counted = bool(outcome.outside_option) and (auction.reserve is not None or comparison.game.uncertain)
    heading = f"Total {payment}, with the outside option" if counted else f"Expected {payment}"
    # Rounded, or an axis would magnify the noise in a total that does not move.
    digits = 5 - math.floor(math.log10(comparison.game.scale))

    def totals(effects: Sequence[Effect], key: str = _MAIN) -> np.ndarray:
        return np.round([effect.totals.get(key, np.nan) for effect in effects], digits)

    def shares(effects: Sequence[Effect], key: str = _MAIN) -> np.ndarray:
        return np.round([100 * effect.shares.get(key, np.nan) for effect in effects], 4)

    sizes = np.array([100 * effect.size for effect in study.preferences])
    x, share_name = number_axis("Preference (%)", sizes, short=True), f"Share of {name} (%)"
    # With a quota that the curves do without, the auction on show is not on them.
    marked = x.holds(100 * current) and not quotas(auction).keys() - {f"{name}.quota"}
    plots = []
    for title, read in (heading, totals), (share_name, shares):
        curves = [Curve(sizes, read(study.preferences, key), format_pen(key), label) for key, label in labels.items()]
        y = number_axis(title, *(curve.y for curve in curves), before=0.05, after=0.05)
        now: list[Layer] = [upright(100 * current, y, RESERVE)] * marked
        plots.append(Plot(x, y, (*now, *curves, Dots([100 * best.size], read([best]), _BEST))))
    gaps = " (gaps: not verified)" * (not all(effect.totals for effect in study.preferences))
    legend = [Key(label + gaps, format_pen(key)) for key, label in labels.items()]
    legend.append(Key(f"Best for {labels[_MAIN].lower()}: {_percent(best.size)}", _BEST, "dot"))
    legend += [Key("This auction", RESERVE)] * marked

    def block(series: str, column: str, effects: Sequence[Effect], key: str) -> dict[str, Any]:
        numbers = {outcome.total_key: totals(effects, key), "share": shares(effects, key) / 100}
        return {"series": series, "format": key, column: [effect.size for effect in effects], **numbers}

    blocks = [block("preference", "preference", study.preferences, key) for key in labels]
    blocks.append(block("best", "preference", [best], _MAIN))
    if study.quotas:
        drawn = [(shares(effects), totals(effects)) for effects in (study.preferences, study.quotas, [best])]
        across = number_axis(share_name, *(share for share, _ in drawn), before=0.06, after=0.06, short=True)
        plots.append(_beside_quota(study, across, heading, drawn))
        others = [one.name for one in auction.bidders if one.name != name]
        whose = others[0] if len(others) == 1 else "each other type"
        legend.append(Key(f"{labels[_MAIN]} with a quota on {whose} instead", _QUOTA))
        blocks += [block("quota", "quota", study.quotas, key) for key in labels]
    title, sentence = f"{payment.capitalize()} and share against the preference", _sentence(comparison, study, counted)
    return Chart(title, tuple(plots), tuple(legend), tuple(blocks), format_labels=labels, sentence=sentence)


@lru_cache(maxsize=32)
def _study(keyed: AuctionKey, name: str, reach: float) -> PreferenceStudy:
    """Kept, because it takes dozens of solves and stays put while the preference moves along it."""
    return preference_study(keyed.auction, name, reach)


def _beside_quota(study: PreferenceStudy, x: Axis, name: str, drawn: list[tuple[np.ndarray, np.ndarray]]) -> Plot:
    """What each share costs, by either means. ``drawn`` has shares and totals: of preferences, quotas and the best."""
    y = number_axis(name, *(total for _, total in drawn), before=0.05, after=0.1)
    by_preference, by_quota = (
        (share[order := np.argsort(share, kind="stable")], total[order]) for share, total in drawn[:2]
    )
    layers: list[Layer] = [
        Curve(*by_preference, format_pen(_MAIN), "Preference"),
        Curve(*by_quota, _QUOTA, "Quota"),
        Dots(*by_quota, Pen(_QUOTA.ink, weight=0.9)),
        Dots(*drawn[2], _BEST),
    ]
    named = -math.inf
    for effect, share, total in zip(study.quotas, *drawn[1], strict=True):
        if x.share(share) - named > 0.08:  # or the numbers would run into each other
            named = x.share(share)
            layers.append(
                Note(share, total + 0.012 * (y.end - y.start), f"{effect.size:g}", _QUOTA.ink, "center", "bottom")
            )
    return Plot(x, y, tuple(layers))


def _percent(size: float) -> str:
    return f"{float(f'{100 * size:.2g}'):g}%" if size else "none"


def _sentence(comparison: Comparison, study: PreferenceStudy, counted: bool) -> str:
    money, outcome = partial(format_money, scale=comparison.game.scale), comparison.first_price.outcome
    none, best, who = study.preferences[0], study.best, quoted(study.bidder)
    moves, totals = "raises" if outcome.side == "sale" else "cuts", [money(one.totals[_MAIN]) for one in (none, best)]
    total = f"{'total ' * counted}{outcome.payment_key} under {outcome.label.lower()}"
    if best is none:
        text = f"No preference for {who} {moves} {total} from {totals[0]}"
    else:
        text = f"A preference of {_percent(best.size)} for {who} {moves} {total} most, from {totals[0]} to {totals[1]}"
        text += f", and takes its share from {none.shares[_MAIN]:.0%} to {best.shares[_MAIN]:.0%}" * (not study.quotas)
    if study.best_quota is None or not study.best_quota.totals:
        return f"{text}."
    if study.best_quota is study.quotas[0]:
        return f"{text}. {'Nor does a quota' if best is none else 'No quota helps'}."
    return f"{text}. The best quota, {study.best_quota.size:g}, gives {money(study.best_quota.totals[_MAIN])}."
