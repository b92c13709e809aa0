"""`bounds`: checks the schedules and settings, finds each bidder's rivals, and has every schedule examined."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.schedule_screening import MOST_LOTS
from bidscope.data.schedules import Schedules, read_schedules
from bidscope.errors import InputError, suggest
from bidscope.inference.arguments import check_reading
from bidscope.inference.bounds.one_schedule import ScheduleBounds, SearchLimits
from bidscope.inference.bounds.residual_supply import PriceScale, ResidualSupply
from bidscope.inference.bounds.rivals import BoundsSettings, Rivals, batches, examine_batch, resample, rows_by
from bidscope.inference.bounds.tabulation import tabulate
from bidscope.inference.bounds.value_bounds import Bounds
from bidscope.parallel import Progress, counting, parallel_map

PRICINGS = ("uniform", "pay-as-bid")
MOST_SCHEDULES = 200_000
MOST_CELLS = 5_000_000
_SHARP_LOTS = 12
_SHARP_CELLS = 1000


def bounds(
    schedules: Any,
    *,
    pricing: str,
    units: float | None = None,
    steps: int | None = None,
    residual: ResidualSupply | Mapping[Any, ResidualSupply] | None = None,
    reserve: float | None = None,
    pooled: bool | None = None,
    seed: int = 0,
    jobs: int = 1,
    progress: Progress = False,
    **reading: Any,
) -> Bounds:
    """Bound the marginal values behind bid schedules, and test whether each is a best response (McAdams, 2005).

    Parameters
    ----------
    schedules
        What `read_schedules` returned, or a file or table for it to read.
    pricing
        "uniform", at the highest losing bid, or "pay-as-bid".
    units
        The quantity for sale in each auction, where a file has no column for it.
    steps
        The most steps that the rules allow in a schedule. Left out: no limit.
    residual
        A known `ResidualSupply`, or one for each bidder by name. Left out: rivals' schedules are resampled.
    reserve
        The worst price accepted. Left out: the worst price bid.
    pooled
        Whether to draw rivals from all schedules, and not bidder by bidder. Left out: only if bidders seldom recur.
    seed
        For the bootstrap behind the noise allowance.
    jobs, progress
        How many processes to use, and whether to show a progress bar, or a function to call with (done, total).
    **reading
        Options of `read_schedules`, such as ``side="procurement"``.

    Examples
    --------
    >>> from bidscope.inference.bounds.mcadams_example import mcadams_auctions, mcadams_residuals
    >>> found = bounds(mcadams_auctions(1), pricing="uniform", units=2, residual=mcadams_residuals())
    >>> found.table["verdict"].tolist()
    ['best response', 'rejected']
    """
    if pricing not in PRICINGS:
        raise InputError(f"There is no pricing rule {pricing!r}. {suggest(pricing, PRICINGS)}", "pricing")
    _require_whole("seed", seed, 0)
    check_reading(read_schedules, reading, already_read=isinstance(schedules, Schedules))
    if not isinstance(schedules, Schedules):
        schedules = read_schedules(schedules, units=units, **reading)
    elif units is not None and (np.abs(schedules.supply * schedules.lot - units) > schedules.lot / 2).any():
        raise InputError("These schedules already have another supply. Give units to read_schedules instead.", "units")
    supply = np.asarray(schedules.supply)
    _check_size(len(supply), int(supply.max()))
    names = pd.unique(schedules.table["bidder"])
    auctions, bidders = (rows_by(pd.factorize(schedules.table[name])[0]) for name in ("auction", "bidder"))
    known = None if residual is None else _known(residual, names)
    scale = _scale(schedules, known, reserve)

    bids = np.full((len(supply), int(supply.max())), np.nan)
    given = scale.to_unit_scale(schedules.prices[:, : bids.shape[1]])
    bids[:, : given.shape[1]] = np.where(given >= 0, given, np.nan)
    if bids.shape[1] > 2:
        bids = bids[:, : given.shape[1]]
    _check_steps(schedules, bids, steps)
    sharp = bids.shape[1] <= _SHARP_LOTS and (known is not None or bids.size <= _SHARP_CELLS)
    limits = SearchLimits(400, 1e-5, sharp) if known else SearchLimits(150 if len(bids) <= 200 else 30, 0.01, sharp)
    settings = BoundsSettings(pricing, steps, scale, limits, two_units=bool((supply == 2).all()))

    if pooled is None:
        pooled = len(supply) / len(bidders) < max(2, len(auctions) / 2)
    facing: list[tuple[Array, Rivals]] | list[tuple[Array, ResidualSupply]]
    if known:
        facing = list(zip(bidders, known, strict=True))
    elif len(auctions) == len(supply):
        raise InputError("No auction has two bidders, so there are no rivals to resample. Check the auction column.")
    else:
        facing = resample(bids, supply, auctions, None if pooled else bidders, seed)
    work = [batch for rows, rivals in facing for batch in batches(rows, bids, supply, rivals, settings)]
    results: dict[int, ScheduleBounds] = {}
    with counting(progress, len(bids), unit="schedule") as advance:
        for place, found in parallel_map(examine_batch, work, jobs=jobs):
            results.update(zip(work[place].rows.tolist(), found, strict=True))
            advance(len(found))
    ordered = [results[row] for row in range(len(bids))]
    return tabulate(schedules, ordered, settings, auctions, None if pooled else bidders, facing[0][1])


def _require_whole(name: str, number: Any, least: int) -> None:
    if isinstance(number, bool) or not hasattr(number, "__index__") or number < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {number!r}.", name)


def _check_size(schedules: int, lots: int) -> None:
    if lots > MOST_LOTS or schedules > MOST_SCHEDULES or schedules * lots > MOST_CELLS:
        raise InputError(
            f"{schedules:,} schedules in {lots:,} lots are too many: the limits are {MOST_SCHEDULES:,} schedules, "
            f"{MOST_LOTS:,} lots and {MOST_CELLS:,} for their product. Use larger lots or fewer auctions."
        )


def _check_steps(schedules: Schedules, bids: Array, steps: int | None) -> None:
    if np.isnan(bids).all():
        raise InputError("No bid meets the reserve. Check the reserve, and whether this is a sale.", "reserve")
    if steps is None:
        return
    _require_whole("steps", steps, 1)
    used = 1 + (np.diff(bids, axis=1) < 0).sum(axis=1)
    if used.max() > steps:
        row = schedules.table.iloc[int(used.argmax())]
        raise InputError(
            f"Bidder {row['bidder']} has {used.max()} steps in auction {row['auction']}, but the limit is {steps}. "
            "Raise the limit on steps, or leave it out.",
            "steps",
        )


def _known(residual: Any, names: Array) -> list[ResidualSupply]:
    """The residual supply of each bidder."""
    by_name = {str(name): one for name, one in residual.items()} if isinstance(residual, Mapping) else None
    known: list[Any] = [residual if by_name is None else by_name.get(str(name)) for name in names]
    for name, one in zip(names, known, strict=True):
        if not isinstance(one, ResidualSupply):
            raise InputError(f"Bidder {name} has no ResidualSupply. Give one for all, or one for each.", "residual")
    if len({(one.low, one.high) for one in known}) > 1:
        raise InputError("Give every bidder's residual supply the same low and high.", "residual")
    return known


def _scale(schedules: Schedules, known: list[ResidualSupply] | None, reserve: float | None) -> PriceScale:
    low, high = float(np.nanmin(schedules.prices)), float(np.nanmax(schedules.prices))
    if known:
        if reserve is not None or low < known[0].low or high > known[0].high:
            raise InputError(
                f"A known residual supply sets the reserve and must span the bids, {low:g} to {high:g}. "
                "Set its low and high, and leave out reserve.",
                "residual",
            )
        low, high = known[0].low, known[0].high
    sign, worst, best = (1, low, high) if schedules.side == "sale" else (-1, high, low)
    if reserve is not None:
        if not isinstance(reserve, int | float | np.number) or not np.isfinite(reserve):
            raise InputError(f"The reserve must be a number, not {reserve!r}.", "reserve")
        worst = float(reserve)
    return PriceScale(worst, sign * (abs(best - worst) or 1.0))
