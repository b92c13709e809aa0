"""From each schedule's bounds to the tables of `Bounds`, in the user's money, with notes on how they were found."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.schedules import Schedules
from bidscope.inference.bounds.bundle_revenue import cleared, second_price
from bidscope.inference.bounds.one_schedule import ScheduleBounds
from bidscope.inference.bounds.residual_supply import REDRAWS, ResidualSupply
from bidscope.inference.bounds.rivals import BoundsSettings, Rivals
from bidscope.inference.bounds.value_bounds import Bounds, BundleRevenue

_FEW_AUCTIONS = 10
_FEW_UNBOUNDED = 0.02
_TIES = "A tie is won or lost whole, by the toss of a coin, and not rationed pro rata."


def tabulate(
    schedules: Schedules,
    results: list[ScheduleBounds],
    settings: BoundsSettings,
    auctions: list[Array],
    bidders: list[Array] | None,
    rivals: Rivals | ResidualSupply,
) -> Bounds:
    """``bidders`` is None where they are pooled, and ``rivals`` is those of any one schedule."""
    scale, money = settings.scale, abs(settings.scale.span) * schedules.lot
    width = max(schedules.prices.shape[1], 2 * settings.two_units)
    ends, values = np.full((2, 2, len(results), width), np.nan), np.full((len(results), width), np.nan)
    for row, found in enumerate(results):
        ends[:, :, row, : found.lower.shape[1]] = np.array([found.lower, found.upper])[..., :width]
        values[row, : len(found.loss.values)] = found.loss.values
    (local_lower, lower), (local_upper, upper) = scale.to_money(ends if scale.span > 0 else ends[::-1])
    least, attained, best, noise = (
        money
        * np.array([(found.loss.least, found.loss.attained, found.best_payoff, found.noise) for found in results]).T
    )
    columns = {
        "auction": schedules.table["auction"].to_numpy(),
        "bidder": schedules.table["bidder"].to_numpy(),
        "least_loss": least,
        "loss_percent": 100 * np.divide(least, best, out=np.zeros_like(least), where=least > 0),
        "loss_gap": attained - least,
        "best_payoff": best,
        "noise": noise,
        "sharp": [found.sharp for found in results],
        "local_test": [found.local_test for found in results],
        "verdict": [found.verdict for found in results],
    }
    for lot in range(width):
        columns |= {f"lower_{lot + 1}": lower[:, lot], f"upper_{lot + 1}": upper[:, lot]}
    outlines = tuple(scale.to_money(found.outline) for found in results if found.outline is not None)
    notes = [*schedules.notes, *_notes(settings, rivals, bidders is None, len(auctions))]
    if wide := sum(not found.sharp for found in results):
        cause = (
            "the search for them stopped early"
            if settings.limits.sharp
            else "at this size only deviations that move a run of lots to one price are tried"
        )
        notes.append(f"For {wide:,} of {len(results):,} schedules the bounds hold but may not be sharp, since {cause}.")
    if unvalued := int(np.isnan(best).sum()):
        distant = "is worth far more" if scale.span > 0 else "costs far less"
        notes.append(
            f"{unvalued:,} of {len(results):,} schedules are all but sure to win a lot, and lose least if it "
            f"{distant} than any price bid. Their payoff is unknown, so their loss is given in money only."
        )
    if (unsettled := int((attained - least > 0.05 * np.maximum(attained, noise)).sum())) > 0:
        notes.append(
            f"For {unsettled:,} schedules the search stopped early: least_loss is a sure lower bound, "
            "and the values shown lose loss_gap more."
        )
    bundle, capped = _bundle(schedules, results, settings, auctions, bidders, sampled=isinstance(rivals, Rivals))
    if capped:
        notes.append(
            f"{capped:,} schedules bid so well that no total value is too high for them. For the bundle they are "
            "given the highest total that bounds another schedule."
        )
    if np.isnan(bundle.low):
        notes.append("The bundle has no bounds, because no values explain some of the schedules.")
    elif np.isinf([bundle.low, bundle.high]).any():
        notes.append("The bundle has a bound on one side only: a bid that is sure to win fits any value beyond it.")
    return Bounds(
        schedules,
        settings.pricing,
        pd.DataFrame(columns),
        lower,
        upper,
        local_lower,
        local_upper,
        scale.to_money(values),
        outlines,
        bundle,
        tuple(notes),
    )


def _bundle(
    schedules: Schedules,
    results: list[ScheduleBounds],
    settings: BoundsSettings,
    auctions: list[Array],
    bidders: list[Array] | None,
    *,
    sampled: bool,
) -> tuple[BundleRevenue, int]:
    """The revenues, and how many schedules' totals were capped. Totals are in money, with costs negative."""
    sign, span = np.sign(settings.scale.span), abs(settings.scale.span)
    reserve = sign * settings.scale.reserve
    # A buyer can discard a unit, so none is worth less than nothing. Nor is a cost negative, unless offers are.
    worst = min(0.0, reserve) if sign > 0 else -np.inf
    best = 0.0 if sign < 0 and np.nanmin(schedules.prices) >= 0 else np.inf
    totals = np.empty((2, len(results)))
    for row, (found, supply) in enumerate(zip(results, schedules.supply, strict=True)):
        lower, upper = found.lower[1] * span + reserve, found.upper[1] * span + reserve
        beyond = supply - len(lower)
        low = np.maximum(lower, worst).sum() + (beyond * worst if beyond else 0.0)
        high = np.maximum(upper, worst).sum() + (beyond * max(upper[-1], worst) if beyond else 0.0)
        if found.total is not None:
            least, most = (end * span + len(lower) * reserve for end in found.total)
            low = low if beyond else max(low, least)
            high = min(high, most) if not beyond and (lower >= worst).all() else high
        totals[:, row] = np.minimum([low, high], best)
    # Two bids at the very top of a sample would otherwise leave no bound, however large the sample.
    unbounded = np.isposinf(totals[1])
    capped = int(unbounded.sum()) if unbounded.mean() <= _FEW_UNBOUNDED else 0
    if capped:
        totals[1, unbounded] = np.maximum(totals[0, unbounded], totals[1, ~unbounded].max())
    if bidders is None or np.ptp(schedules.supply) > 0:
        groups, draws = auctions, None
    else:
        groups, draws = bidders, len(auctions)
    # In procurement the buyer pays at most the reserve for each unit.
    limit = (worst if sign > 0 else reserve) * schedules.supply
    low, high = (second_price(total - limit, groups, 0.0, draws) for total in totals)
    base = float(np.mean([limit[rows[0]] for rows in auctions]))
    low, high = (float(sign * (end + base) * schedules.lot) for end in ((low, high) if sign > 0 else (high, low)))
    outcomes = [(found.paid, found.won) for found in results]
    if sampled and draws is None:
        # Wins against resampled rivals would not add up to these auctions' supply, an error that swamps the prices.
        bids = settings.scale.to_unit_scale(schedules.prices)
        outcomes = [cleared(bids[rows], int(schedules.supply[rows[0]]), settings.pricing) for rows in auctions]
    current = sum(paid * span + won * reserve for paid, won in outcomes) / len(auctions)
    return BundleRevenue(float(sign * current * schedules.lot), low, high), capped


def _notes(settings: BoundsSettings, rivals: Rivals | ResidualSupply, pooled: bool, auctions: int) -> list[str]:
    notes = [f"Residual supply is given exactly. {_TIES}"]
    if isinstance(rivals, Rivals):
        notes = [
            "Rivals are drawn from all schedules, as many as each auction had."
            if pooled
            else "Rivals are drawn bidder by bidder, each from its own schedules and absences.",
            f"Deviations go to the prices that were bid. {_TIES}"
            if rivals.ticks
            else f"Win chances are interpolated between {len(rivals.demands.grid) - 1} prices. {_TIES}",
            f"The reserve is taken as {settings.scale.reserve:g}.",
            f"Noise is the loss that sampling alone can explain, at about 95% ({REDRAWS} bootstrap redraws). "
            "The bounds allow for it and, where needed, for the least loss.",
        ]
        if auctions < _FEW_AUCTIONS:
            notes.append(f"With fewer than {_FEW_AUCTIONS} auctions the noise is understated: distrust a rejection.")
    if settings.two_units:
        notes.append("The bounds and identified sets allow rising values; the test and the least loss do not.")
    else:
        trend = "values do not rise" if settings.scale.span > 0 else "costs do not fall"
        notes.append(f"The bounds assume that marginal {trend} with quantity.")
    return notes
