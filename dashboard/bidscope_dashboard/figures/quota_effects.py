"""Payment, rents and efficiency of a pay-as-bid auction, as a quota tightens or as one type's values shift."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.errors import InputError, SolveError, suggest
from bidscope.formats.optimal import OPTIMAL
from bidscope.model.distributions.base import FAMILIES
from bidscope.model.quotas import winning_places
from bidscope.studies.sweep_plan import Plan
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Layer, Plot
from bidscope_dashboard.figures.common import WORDS, bidder_pens, format_pen, upright
from bidscope_dashboard.figures.heat import whole_ticks
from bidscope_dashboard.figures.quota import OPEN_PEN, WITH, WITHOUT, quotas, why_one_unit
from bidscope_dashboard.figures.style import RESERVE, Pen
from bidscope_dashboard.figures.sweep import Run

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction, Bidder

_MOST_QUOTAS = 21
_SHIFTS = 9
_FARTHEST = 0.8  # of the other types' range of values: beyond it the two hardly meet
_MAIN = Pen("first_price")
_BOUND = format_pen(OPTIMAL.key)
_FAILED = Pen("muted", weight=0.9, fill=0)


class _Listed(Plan):
    """A plan whose points are listed whole, since several settings move together."""

    def point(self, number: int) -> dict[str, Any]:
        return dict(self.vary["points"][number])


@dataclass(frozen=True)
class Study:
    """The auctions along one axis.

    Attributes
    ----------
    bidder, column, name
        The type whose setting moves, and what the data and the axis call that setting.
    places, current
        Where the auctions lie on the axis, and where the one on show does.
    held, free
        For each place, the point of ``run`` with the quotas and without. They are the same if no quota binds.
    """

    run: Run
    bidder: str
    column: str
    name: str
    places: np.ndarray
    current: float
    held: list[int]
    free: list[int]


def _run(auction: Auction, points: list[dict[str, Any]]) -> Run:
    # The last point lifts every quota, so the run does not depend on where the moving setting now stands.
    base = auction.replace({**points[-1], "title": "", "description": ""})
    return Run.sharing(_Listed(base, {"points": tuple(points)}))


def _named(name: str, offered: Sequence[Bidder]) -> Bidder:
    types = {bidder.name: bidder for bidder in offered}
    if name not in types:
        raise InputError(f"This figure cannot move a type called '{name}'. {suggest(name, types)}", "bidder")
    return types[name]


def _own_quotas(auction: Auction) -> dict[str, int | None]:
    return {f"{bidder.name}.quota": bidder.quota for bidder in auction.bidders}


def quota_study(auction: Auction, bidder: str | None = None) -> Study:
    """One type's quota, by default the first that has one, from the tightest that fills the units to the loosest."""
    if reason := why_no_quota_to_vary(auction):
        raise InputError(reason, "units")
    usual = next((each for each in auction.bidders if each.quota is not None), auction.bidders[0])
    moved, own = _named(bidder or usual.name, auction.bidders), _own_quotas(auction)
    most = min(moved.count, auction.units or 1)
    # A tighter quota would leave units that nobody may take.
    others = sum(winning_places(each) for each in auction.bidders if each is not moved)
    least, current = min(max((auction.units or 1) - others, 0), most), min(winning_places(moved), most)
    places = np.unique([current, *np.linspace(least, most, _MOST_QUOTAS).round().astype(int)])
    points = [{**own, f"{moved.name}.quota": quota} for quota in places.tolist()]
    run, count = _run(auction, [*points, dict.fromkeys(own)]), len(points)
    return Study(run, moved.name, "quota", f"Quota of {moved.name}", places, current, [*range(count)], [count] * count)


def _shifted(distribution: Any, shift: float) -> dict[str, Any] | None:
    """A distribution's settings with every value moved, or None if its family has no such member."""
    family = distribution.get("family") if isinstance(distribution, dict) else None
    if family not in FAMILIES or family in ("lognormal", "weibull", "exponential"):
        return None
    if family == "mixture":
        components = [_shifted(component, shift) for component in distribution["components"]]
        return None if None in components else {**distribution, "components": components}

    def moved(amount: float) -> float:
        return float(f"{amount + shift:.13g}")

    if "values" in distribution:
        return {**distribution, "values": [moved(value) for value in distribution["values"]]}
    declared = FAMILIES[family].settings()
    amounts = {key: distribution.get(key, declared[key].default) for key in FAMILIES[family].in_money}
    return distribution | {
        key: moved(amount) for key, amount in amounts.items() if key != "sigma" and amount is not None
    }


def shiftable(auction: Auction) -> list[Bidder]:
    """The types whose values can all be moved by one amount."""
    return [bidder for bidder in auction.bidders if _shifted(bidder.distribution.to_dict(), 0)]


def why_no_quota_to_vary(auction: Auction) -> str:
    """Why there is no range of quotas to draw, or ``""``."""
    if reason := why_one_unit(auction):
        return reason
    return "" if len(auction.bidders) > 1 else "A quota keeps units for other types, and here there is one. Add a type."


def why_no_asymmetry(auction: Auction) -> str:
    """Why no type can be shifted against another, or ``""``."""
    if reason := why_one_unit(auction):
        return reason
    if len(auction.bidders) < 2:
        return "This figure shifts one type against another. Add a type."
    if not shiftable(auction):
        return "A lognormal, Weibull or exponential distribution cannot be shifted. Vary its settings in a sweep."
    return ""


def asymmetry_study(auction: Auction, bidder: str | None = None) -> Study:
    """One type's values, by default the last's, shifted from where their lowest is level with the others' lowest."""
    if reason := why_no_asymmetry(auction):
        raise InputError(reason, "bidders")
    offered = shiftable(auction)
    moved = _named(bidder or offered[-1].name, offered)
    lows, highs = zip(*(each.distribution.support() for each in auction.bidders if each is not moved), strict=True)
    current = moved.distribution.support()[0] - min(lows)
    farthest = max(_FARTHEST * (max(highs) - min(lows)), abs(current))
    places = np.linspace(-farthest, 0, _SHIFTS) if current < 0 else np.linspace(0, farthest, _SHIFTS)
    settings, own = moved.distribution.to_dict(), _own_quotas(auction)
    shifts = [{f"{moved.name}.distribution": _shifted(settings, place - current)} for place in places.tolist()]
    rules = [own] * bool(quotas(auction)) + [dict.fromkeys(own)]
    points = [{**shift, **rule} for rule in rules for shift in shifts]
    name, numbers = f"Shift of {moved.name}'s {WORDS[auction.side].value}s", [*range(len(points))]
    run = _run(auction, points)
    return Study(run, moved.name, "shift", name, places, current, numbers[:_SHIFTS], numbers[-_SHIFTS:])


def quota_chart(comparison: Comparison, bidder: str | None = None) -> Chart:
    """Payment, rents and efficiency against one type's quota. The other types keep theirs."""
    return _chart(comparison, quota_study(comparison.first_price.auction, bidder), "the quota")


def asymmetry_chart(comparison: Comparison, bidder: str | None = None) -> Chart:
    """Payment, rents and efficiency against a shift of one type's values, with the quotas and without."""
    return _chart(comparison, asymmetry_study(comparison.first_price.auction, bidder), "the asymmetry")


def _chart(comparison: Comparison, study: Study, against: str) -> Chart:
    auction, outcome = comparison.first_price.auction, comparison.first_price.outcome
    payment = outcome.payment_key
    run, places, pens = study.run.advance(), study.places, bidder_pens(auction)
    failures = run.failures()
    if len(failures) == run.plan.size:
        raise SolveError(f"Every point failed. {failures[0]}")
    low, high = auction.value_range()
    # Rounded, or an axis would magnify the noise in an outcome that does not move.
    digits = 5 - int(np.floor(np.log10(high - low)))
    paid = run.amounts(payment, "first_price").round(digits)
    # A quota can lower the payment by trading less, so what is left over counts at the outside option.
    counted = bool(outcome.outside_option) and bool((run.amounts("traded", "first_price") < outcome.units - 1e-6).any())
    shown = outcome.total_key if counted else payment
    totals = run.amounts(shown, "first_price").round(digits)
    title = f"Total {payment}, with the outside option" if counted else f"Expected {WORDS[auction.side].payment}"
    # The optimal auction bounds the payment alone only where both formats trade every unit.
    full = (
        np.minimum(*(run.amounts("traded", name) for name in ("first_price", "optimal")))
        > comparison.first_price.units - 1e-6
    )
    bound = np.where(full | counted, run.amounts(shown, "optimal"), np.nan).round(digits)[study.free]
    efficiency = run.amounts("efficiency", "first_price").round(5)
    rents = {
        name: (bidder.count * run.amounts(f"{name}.surplus", "first_price")).round(digits)
        for name, bidder in comparison.first_price.bidders.items()
    }
    both = study.held != study.free
    label = WITH if both else WITHOUT
    x = whole_ticks(number_axis(study.name, places, before=0.04, after=0.04, short=True), places)
    failed = places[[held in failures or free in failures for held, free in zip(study.held, study.free, strict=True)]]

    def pair(amounts: np.ndarray, pen: Pen, prefix: str = "") -> list[Curve]:
        free = Curve(places, amounts[study.free], replace(OPEN_PEN, ink=pen.ink, dash=pen.dash), prefix + WITHOUT)
        return [free] * both + [Curve(places, amounts[study.held], pen, prefix + label)]

    floor = f"{OPTIMAL.label} ({WORDS[auction.side].bound})"
    bounds = [Curve(places, bound, _BOUND, floor)] * bool(np.isfinite(bound).any())
    curves = {
        title: bounds + pair(totals, _MAIN),
        "Rents of each type": [curve for name in rents for curve in pair(rents[name], pens[name], f"{name}: ")],
        "Efficiency (%)": pair(100 * efficiency, _MAIN),
    }
    legend = [Key(label, _MAIN), *[Key(f"{WITHOUT} (thin)", OPEN_PEN)] * both, *[Key(floor, _BOUND)] * len(bounds)]
    legend += [*(Key(name, pens[name]) for name in rents), Key("This auction", RESERVE)]
    legend += [Key("Not solved", _FAILED, "dot")] * bool(failed.size)
    blocks = tuple(
        {
            "series": series,
            study.column: places,
            payment: paid[numbers],
            shown: totals[numbers],
            **{f"{name}.rents": amounts[numbers] for name, amounts in rents.items()},
            "efficiency": efficiency[numbers],
            "optimal": bound,
            "error": [failures.get(number, "") for number in numbers],
        }
        for series, numbers in [("quota", study.held)] * both + [("no quota", study.free)]
    )
    plots = tuple(_plot(x, name, drawn, study.current, failed) for name, drawn in curves.items())
    along, sentence = totals[study.held], ""
    if np.isfinite(along).any():
        best = int(np.nanargmax(comparison.game.sign * along))
        extreme = "highest" if auction.side == "sale" else "lowest"
        where = f"at a {study.column} of {places[best]:.4g}"
        sentence = f"{title}{',' * counted} is {extreme} {where}: {plots[0].y.text(along[best])}."
    heading = f"{payment.capitalize()}, rents and efficiency against {against}"
    return Chart(heading, plots, tuple(legend), blocks, sentence=sentence)


def _plot(x: Axis, name: str, curves: list[Curve], current: float, failed: np.ndarray) -> Plot:
    y = number_axis(name, *(curve.y for curve in curves), before=0.04, after=0.04)
    layers: list[Layer] = [upright(current, y, RESERVE), *curves]
    layers += [Dots(curve.x, curve.y, Pen(curve.pen.ink, weight=0.7)) for curve in curves if curve.pen.weight > 0.6]
    return Plot(x, y, (*layers, Dots(failed, np.full(failed.size, y.start), _FAILED)))
