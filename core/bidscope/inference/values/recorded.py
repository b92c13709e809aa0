"""Values from less than every first-price bid: winning bids alone, second-price bids and closing prices.

Each record gives the value of one known rank in its auction, and `order_statistics` the distribution of all values.

- The winning bid among n has the distribution H = G^n, so the winner's value is b + (1 − r) n H(b) / ((n − 1) h(b)).
- A sealed second-price bid is the bidder's value (Vickrey, 1961).
- A closing price is the second highest value.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.data.doubts import Doubt
from bidscope.errors import InputError
from bidscope.inference.values import gpv
from bidscope.inference.values.bid_density import FEWEST_BIDS, BidDistribution
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import ModelFit
from bidscope.inference.values.order_statistics import OrderStatistics

_MUCH_UNSEEN = 0.25  # the share of values beyond every record, past which a scenario is in doubt


def winning_bids(sample: BidSample, *, risk_aversion: float = 0.0, bands: bool = True) -> ModelFit:
    """The winners' values, inverted at each number of bidders, and pooled into the distribution of all values."""
    found, sizes = np.full((3, len(sample)), np.nan), np.bincount(sample.bidders)
    if sizes.max() < FEWEST_BIDS:
        raise InputError(
            f"Winning bids need at least {FEWEST_BIDS} auctions with the same number of bidders, and there are at most "
            f"{sizes.max()}. Add auctions, or check the column taken for the number of bidders.",
            "bidders",
        )
    rich = sizes[sample.bidders] >= min(gpv.ENOUGH_BIDS, int(sizes.max()))
    rng, notes = np.random.default_rng(0), []
    for count in np.unique(sample.bidders[rich]).tolist():
        checkpoint()
        chosen = sample.bidders == count
        own = BidDistribution.of(bids := sample.bids[chosen])
        # All rivals stay below a bid with chance H^((n − 1)/n), as if that many of them drew from H.
        found[:, chosen] = gpv.invert(bids, own, [(own, (count - 1) / count, 0.0)], risk_aversion, rng, bands)
    if not rich.all():
        values = OrderStatistics.of(found[0, rich], sample.bidders[rich], 1).population(1000)
        for count in np.unique(sample.bidders[~rich]).tolist():
            chosen, margins = sample.bidders == count, _margins(values, (count - 1) / (1 - risk_aversion))
            found[0, chosen] = sample.bids[chosen] + np.interp(sample.bids[chosen], values - margins, margins)
        notes.append(
            f"{(~rich).sum():,} auctions have a number of bidders that is too rare to invert alone. They are read "
            "through the equilibrium for the values found in the others, and have no bands."
        )
    if sizes.max() < gpv.ENOUGH_BIDS:
        notes.append(f"No number of bidders has even {gpv.ENOUGH_BIDS} auctions, so the estimates are rough.")
    notes.append("Each estimate is the winner's. The distribution and the scenario are those of all bidders.")
    lower, upper = found[1:] if bands else (None, None)
    fit = ModelFit(found[0], lower, upper, notes=tuple(notes), risk_aversion=risk_aversion)
    return with_population(sample, fit, OrderStatistics.of(found[0], sample.bidders, 1))


def second_price(sample: BidSample) -> ModelFit:
    """Each bid is its bidder's value."""
    values = np.r_[np.full(len(sample.absent), -np.inf), sample.bids]
    note = "Under second price it is best to bid one's value, so each bid is taken for it."
    ranked = OrderStatistics.of(values, np.ones(len(values), int), 1)
    return ModelFit(sample.bids, sample.bids, sample.bids, notes=(note,), ranked=ranked)


def closing_prices(sample: BidSample) -> ModelFit:
    """Each price is the runner-up's value."""
    note = (
        "Each price is taken for the runner-up's value, which is its estimate. The distribution and the scenario are "
        "those of all bidders."
    )
    fit = ModelFit(sample.bids, sample.bids, sample.bids, notes=(note,))
    return with_population(sample, fit, OrderStatistics.of(sample.bids, sample.bidders, 2))


def with_population(sample: BidSample, fit: ModelFit, ranked: OrderStatistics) -> ModelFit:
    """The fit with the distribution of all bidders' values, and a word on how much of it no record reaches."""
    if ranked.ordered[0] == ranked.ordered[-1]:
        raise InputError("Every auction ends at the same price. Check that the right column is taken for it.", "bid")
    first, last = ranked.reach()
    lowest, highest = (first, 1 - last)[:: sample.sign]
    noun = "values" if sample.side == "sale" else "costs"
    pooled = f"Bidders are taken to draw from one distribution of {noun}, whatever their number."
    ends = [f"the {end} {share:.1%}" for end, share in (("lowest", lowest), ("highest", highest)) if share >= 0.005]
    unseen = f"No record reaches {' or '.join(ends)} of {noun}, where an even spread stands in."
    fit = replace(fit, population=ranked.population(len(sample)), ranked=ranked, notes=(*fit.notes, pooled))
    if lowest + highest < _MUCH_UNSEEN:
        return replace(fit, notes=(*fit.notes, unseen)) if ends else fit
    doubt = Doubt("bidders", f"{unseen} Results for fewer bidders, or for a reserve in that range, rest on it.")
    return replace(fit, doubts=(*fit.doubts, doubt))


def _margins(values: Array, power: float) -> Array:
    """The equilibrium margin ∫ F^power / F(v)^power at each of these values, which lie at even ranks."""
    heights = power * np.log((np.arange(len(values)) + 0.5) / len(values))
    areas = np.log(np.maximum(np.diff(values), 1e-300) / 2) + np.logaddexp(heights[:-1], heights[1:])
    return np.r_[0.0, np.exp(np.logaddexp.accumulate(areas) - heights[1:])]
