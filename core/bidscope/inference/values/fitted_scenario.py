"""From estimated values to an auction that can be solved, and back to the bids as a check of fit."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.special import betaincinv

from bidscope.arrays import Array
from bidscope.errors import InputError, suggest
from bidscope.formats.first_price import solve
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import ModelFit
from bidscope.model.auction import Auction, Bidder
from bidscope.model.distributions.table import Table

_RANKS = np.array([0, 0.02, 0.06, 0.13, 0.23, 0.35, 0.5, 0.65, 0.77, 0.87, 0.94, 0.98, 1])
_TAIL = 0.005  # the share of values that may be cut from a long tail
_FENCE = 10.0  # interquartile ranges above the upper quartile
_CLOSEST = 0.0005  # of two rows of a table, as a share of its width
_MOST_NEGATIVE = (0.05, 0.15)  # the share of costs that may be negative and left out, in large and in small samples
_CHECKED_RANKS = np.linspace(0.005, 0.995, 199)


def scenario(sample: BidSample, fit: ModelFit, bidders: int | Mapping[str, int] | None = None) -> Auction:
    """The auction whose bidders draw from the estimated values, in the sample's units."""
    groups, names = _types(sample, fit)
    counts = _counts(sample, groups, names, bidders)
    noun = "values" if sample.side == "sale" else "costs"
    sentences = [f"The {noun} are estimated from {len(sample):,} bids{f', in {sample.unit}' if sample.unit else ''}."]
    values = sample.sign * (fit.values if fit.population is None else fit.population)
    known = np.isfinite(values)
    if (negative := negative_costs(sample, values)).any():
        known &= ~negative
        sentences.append(f"{negative.sum():,} negative costs ({negative.mean():.1%}) are left out.")
    if fit.bounds is not None:
        sentences.append("Last bids only bound the distribution, and this one lies between the bounds.")
    if known.any():
        lower, upper, high = np.quantile(values[known], [0.25, 0.75, _RANKS[-2]])
        if high > (fence := upper + _FENCE * (upper - lower)) > upper:
            known &= values <= fence
            sentences.append(
                f"The {(values > fence).mean():.1%} above {fence:.3g} are left out: so long a tail more likely shows "
                "objects that differ than bidders who do, and it alone would set the optimal reserve."
            )
    rows, kept_out = {}, {}
    for group in np.flatnonzero(counts):
        own = values[known & (groups == group)]
        if len(own) < 2 or np.ptp(own) == 0:
            raise InputError(f"Too few {noun} of '{names[group]}' are known to make a scenario. Add auctions.")
        rows[group], kept_out[group] = _quantiles(own), _kept_out(sample, groups, names, int(group))
    _share_ends(list(rows.values()))
    sentences.append(f"At most the outermost {_TAIL:.1%} at either end are drawn inward.")
    if len(sample.absent):
        sentences.append("Those that miss the reserve are never seen: an even spread stands in, so do not relax it.")
    types: list[Bidder] = []
    for group, knots in rows.items():
        aversion = fit.risk_aversion
        aversion = aversion.get(names[group], 0.0) if isinstance(aversion, Mapping) else aversion
        name = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", names[group]).strip()[:70] or "Unnamed"
        types.append(
            Bidder(
                name=name if all(name != other.name for other in types) else f"{name} {group + 1}",
                count=int(counts[group]),
                risk_aversion=round(float(aversion), 4),
                distribution=_table(knots, kept_out[group], sample),
            )
        )
    return Auction(
        title=f"Estimated {noun}",
        description=" ".join(sentences),
        side=sample.side,
        reserve=None if sample.reserve is None else sample.sign * sample.reserve,
        bidders=types,
    )


def negative_costs(sample: BidSample, costs: Array) -> Array:
    """Which of these costs are below zero, in procurement whose bids are not."""
    return (costs < 0) & (sample.side == "procurement" and bool((sample.money(sample.bids) > -1e-9).all()))


def check_costs(sample: BidSample, fit: ModelFit) -> None:
    """Refuse to make a scenario where more costs are negative than sampling explains."""
    negative = negative_costs(sample, sample.sign * (fit.values if fit.population is None else fit.population))
    if negative.mean() > np.clip(1.5 / np.sqrt(len(sample)), *_MOST_NEGATIVE):
        raise InputError(
            f"No scenario is made, since {negative.mean():.1%} of the estimated costs are negative. The model does not "
            "fit these bids, most often because the projects differ. Name a scale, such as the engineer's estimate, or "
            "covariates; or try the heterogeneity model, or a risk aversion.",
            "scale",
        )


def seats(sample: BidSample, fit: ModelFit, bidders: int | Mapping[str, int] | None) -> dict[str, int]:
    """How many of each type bid in the scenario, by name."""
    groups, names = _types(sample, fit)
    return dict(zip(names, _counts(sample, groups, names, bidders).tolist(), strict=True))


def check_of_fit(sample: BidSample, fit: ModelFit, bidders: int | None = None) -> pd.DataFrame:
    """Quantiles of the bids observed at one number of bidders, and of those that the scenario predicts."""
    groups, names = _types(sample, fit)
    size = int(np.bincount(sample.bidders).argmax()) if bidders is None else bidders
    if not (sample.bidders == size).any():
        seen = ", ".join(map(str, np.unique(sample.bidders)))
        raise InputError(f"No auction has {size} bidders. Choose from: {seen}.", "bidders")
    if fit.bounds is not None:
        raise InputError(
            "Last bids in an ascending auction only bound the values, so no bids are predicted to set beside them. "
            "Look at the bounds on the distribution instead.",
            "pricing",
        )
    auction = scenario(sample, fit, size)
    equilibrium, parts = solve(auction) if sample.pricing == "first-price" else None, []
    ranks = _CHECKED_RANKS
    if sample.winners_only:  # the best bid of the auction, or the second best
        place = 1 if sample.pricing == "first-price" else 2
        ranks = betaincinv(*(size - place + 1, place)[:: sample.sign], ranks)
    for group, bidder in zip(np.flatnonzero(_counts(sample, groups, names, size)), auction.bidders, strict=True):
        observed = sample.sign * sample.bids[(sample.bidders == size) & (groups == group)]
        table = bidder.distribution
        assert isinstance(table, Table)
        grid = np.interp(np.linspace(0, 1, 2001), np.linspace(0, 1, len(table.values)), table.values.array)
        chances = PchipInterpolator(table.values.array, table.cdf.array)(grid)
        truthful = np.where(sample.sign * grid >= (-np.inf if sample.reserve is None else sample.reserve), grid, np.nan)
        bids = truthful if equilibrium is None else equilibrium.bid(bidder.name, grid)
        chances, bids = chances[np.isfinite(bids)], bids[np.isfinite(bids)]
        predicted = np.interp(chances[0] + ranks * (chances[-1] - chances[0]), chances, bids)
        columns = {"rank": _CHECKED_RANKS, "observed": np.quantile(observed, _CHECKED_RANKS), "predicted": predicted}
        parts.append(pd.DataFrame({"bidder": bidder.name, "bidders": size, **columns}))
    return pd.concat(parts, ignore_index=True)


def _types(sample: BidSample, fit: ModelFit) -> tuple[Array, tuple[str, ...]]:
    return (np.zeros(len(sample), int), ("Bidders",)) if fit.groups is None else (fit.groups, fit.group_names)


def _counts(sample: BidSample, groups: Array, names: tuple[str, ...], bidders: int | Mapping[str, int] | None) -> Array:
    """How many of each type bid: as asked, or in the commonest line-up of that size, or in proportion."""
    if isinstance(bidders, Mapping):
        for name in bidders:
            if name not in names:
                raise InputError(f"No type of bidder is called '{name}'. {suggest(name, names)}", "bidders")
        return np.array([bidders.get(name, 0) for name in names])
    size = int(np.bincount(sample.bidders).argmax()) if bidders is None else bidders
    if not isinstance(size, int | np.integer) or size < 1:
        raise InputError(f"The number of bidders must be a whole number from 1, not {size!r}.", "bidders")
    chosen = sample.bidders == size
    if len(names) > 1 and chosen.any():
        seats = np.zeros((sample.auction.max() + 1, len(names)), np.int32)
        np.add.at(seats, (sample.auction[chosen], groups[chosen]), 1)
        full = pd.DataFrame(seats[seats.sum(axis=1) == size])
        mixed = full[(full > 0).sum(axis=1) > 1]
        if len(full):
            return np.array((mixed if len(mixed) else full).value_counts().index[0])
    shares = size * np.bincount(groups, minlength=len(names)) / len(groups)
    counts = shares.astype(int)
    counts[np.argsort(counts - shares)[: size - counts.sum()]] += 1
    return counts


def _kept_out(sample: BidSample, groups: Array, names: tuple[str, ...], group: int) -> float:
    """The share of a type whom the reserve kept out."""
    absent, made = len(sample.absent), len(sample)
    for role, labels in (("kind", sample.kind_names), ("bidder", sample.bidder_names)):
        if len(names) > 1 and names[group] in labels:
            absent, made = int((sample.absent[role] == labels.index(names[group])).sum()), int((groups == group).sum())
            break
    return absent / (absent + made)


def _quantiles(values: Array) -> Array:
    """The values at `_RANKS`. An end that lies far beyond its neighbour is cut."""
    knots = np.quantile(values, _RANKS)
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL])
    knots[0] = max(knots[0], low - (knots[1] - low))
    knots[-1] = min(knots[-1], high + (high - knots[-2]))
    return knots


def _share_ends(rows: list[Array]) -> None:
    """Give types the same end where theirs differ by no more than noise, which would only strain the solver."""
    for end, extreme in ((0, min), (-1, max)):
        common = extreme(knots[end] for knots in rows)
        for knots in rows:
            if abs(knots[end] - common) < 0.02 * (knots[-1] - knots[0]):
                knots[end] = common


def _table(knots: Array, kept_out: float, sample: BidSample) -> Table:
    ranks = _RANKS
    if kept_out and sample.reserve is not None:
        # The unseen values continue at the average density of those that were seen.
        unseen = (knots[-1] - knots[0]) * kept_out / (1 - kept_out)
        if sample.side == "sale":
            start = knots[0] - unseen
            knots = np.append(max(start, 0.0) if knots[0] > 0 else start, knots)
            ranks = np.append(0.0, kept_out + (1 - kept_out) * ranks)
        else:
            knots, ranks = np.append(knots, knots[-1] + unseen), np.append((1 - kept_out) * ranks, 1.0)
    width = knots[-1] - knots[0]
    closest = _CLOSEST * min(width, 5 * (knots[-4] - knots[3]) or width)
    steps = closest * np.arange(len(knots))
    knots = np.maximum.accumulate(knots - steps) + steps
    digits = 2 - int(np.floor(np.log10(closest)))
    return Table(values=knots.round(digits).tolist(), cdf=ranks.round(5).tolist())
