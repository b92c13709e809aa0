"""`consistency`: from a file or from counts of bids to the test's statistics and the bounds on values."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bidscope.arrays import Array
from bidscope.data.bids import Bids
from bidscope.errors import InputError, suggest
from bidscope.files import FilePath
from bidscope.inference.arguments import as_bids, check_every_first_price_bid, number, sign_of, whole
from bidscope.inference.consistency import laboratory
from bidscope.inference.consistency.bid_counts import EVERYONE, BidCounts, by_type, from_file, from_lists
from bidscope.inference.consistency.bootstrap import bootstrap
from bidscope.inference.consistency.cutoffs import Competition
from bidscope.inference.consistency.nearest import DISTANCES, nearest, statistic
from bidscope.inference.consistency.value_distribution import FAMILY_CDFS, fit_family, reserve_bounds
from bidscope.inference.consistency.verdict import Consistency
from bidscope.parallel import MOST_JOBS, Progress

MOST_DRAWS, MOST_STARTS = 100_000, 200
_TYPES = ("alike", "private", "known")


def consistency(
    bids: Bids | FilePath | pd.DataFrame | None = None,
    step: float | None = None,
    *,
    counts: Sequence[int] | Mapping[str, Sequence[int]] | None = None,
    lowest_bid: float | None = None,
    stayed_out: int | Mapping[str, int] = 0,
    bidders: int | Mapping[str, int] | None = None,
    side: str | None = None,
    reserve: float | None = None,
    types: str | None = None,
    risk_aversion: float | Mapping[str, float] = 0.0,
    outside_option: float | None = None,
    draws: int = 500,
    starts: int = 4,
    seed: int = 0,
    jobs: int = 1,
    progress: Progress = False,
    **reading: Any,
) -> Consistency:
    """Test whether first-price bids on a grid could come from an equilibrium, and bound the values behind them.

    Parameters
    ----------
    bids
        What `read_bids` returns or takes, or the name of a laboratory sample, such as ``"paarsch-robert-a3"``.
    step
        The bid increment. For a file it may be left to the data.
    counts, lowest_bid, stayed_out
        Instead of ``bids``: how often each bid was made, from ``lowest_bid`` up, and how often none was. For several
        types, map their names to each.
    bidders
        The number in an auction, with those who stay out. For counts of known types, the number of each by name.
    side
        ``"sale"`` or ``"procurement"``.
    reserve
        The least competitive bid allowed, where the grid starts.
    types
        ``"alike"``; ``"private"``, where rivals do not know a bidder's class; or ``"known"``.
    risk_aversion
        The r in the utility x^(1 − r), for all or by type.
    outside_option
        The seller's own value (0 by default) or the buyer's cost of going without, for the optimal reserve.
    draws, starts, seed
        How many bootstrap samples, and random starts of each search; and the seed of both.
    jobs, progress
        How many processes share the bootstrap, and whether it shows a bar. A function gets the draws done and due.
    **reading
        Options of `read_bids`, for a file.

    Examples
    --------
    >>> found = consistency(counts=[60, 50, 4, 6, 70, 50], step=10, bidders=3, draws=0)
    >>> found.consistent, round(found.likelihood_ratio, 3)
    (False, 38.131)
    """
    draws, starts = whole(draws, "draws", 0, MOST_DRAWS), whole(starts, "starts", 0, MOST_STARTS)
    seed, jobs = whole(seed, "seed", 0, 2**53), whole(jobs, "jobs", 1, MOST_JOBS)
    if step is not None and not (step := number(step, "step")) > 1e-100:
        raise InputError("The step between bids must be above 0.", "step")
    reserve = None if reserve is None else number(reserve, "reserve")
    sign = sign_of("sale" if side is None else side)
    if types is not None and types not in _TYPES:
        raise InputError(f"Unknown types '{types}'. {suggest(types, _TYPES)}", "types")
    if (bids is None) == (counts is None):
        raise InputError("Give either a file of bids or their counts.", "counts")
    if counts is None and (lowest_bid is not None or stayed_out):
        raise InputError("The lowest bid and those who stayed out go with counts. A file has its own.", "counts")

    sample = laboratory.samples().get(bids) if isinstance(bids, str) and not os.path.isfile(bids) else None
    if sample is not None:
        if step not in (None, laboratory.STEP) or bidders not in (None, sample["bidders"]) or side == "procurement":
            raise InputError(
                f"This sample is of sales to {sample['bidders']} bidders, with a step of 10. Leave those out."
            )
        counts, step, bidders, lowest_bid = sample["counts"], laboratory.STEP, sample["bidders"], 0
    if counts is not None:
        for key in reading:
            raise InputError(f"The option '{key}' has no use with counts. Leave it out.", key)
        counted = from_lists(counts, step, sign, bidders, reserve, lowest_bid, stayed_out)
        if types == "known" and len(counted.bidders) < len(counted.names):
            raise InputError("Known types need the number of bidders of each type.", "bidders")
        if types in ("alike", "private"):
            counted = replace(counted, bidders=(sum(counted.bidders),))
        if types == "alike":
            counted = replace(counted, counts=counted.counts.sum(axis=0, keepdims=True), names=(EVERYONE,))
    else:
        if isinstance(bids, Bids):
            read = as_bids(bids, reading, side=side)
        else:
            read = read_for_test(lambda count: as_bids(bids, {**reading, "bidders": count}, side=side), bidders)
        check_every_first_price_bid(read, "The test of consistency")
        sign = sign_of(read.side or "sale")
        counted = from_file(read, step, sign, bidders, reserve, types or "alike")
        counted = replace(counted, notes=(*map(str, read.doubts), *counted.notes))

    aversions = np.array(
        [number(own, "risk_aversion") for own in by_type(risk_aversion, counted.names, "risk_aversion", 0)]
    )
    if not ((aversions >= -10) & (aversions <= 0.99)).all():
        raise InputError("Risk aversion must be from −10 to 0.99.", "risk_aversion")
    own_value = (0.0 if sign > 0 else None) if outside_option is None else number(outside_option, "outside_option")
    sizes = np.array(counted.bidders, dtype=float)
    rivals = sizes - np.eye(len(sizes)) if len(sizes) > 1 else np.full((len(aversions), 1), sizes[0] - 1)
    competition = Competition(rivals, 1 / (1 - aversions))
    if counted.robots is not None:
        robots = counted.robots.sum(axis=0, keepdims=True) if competition.pooled else counted.robots
        competition = replace(competition, robots=robots, people=competition.totals(counted.counts)[: len(robots)])
    found = _test(counted, competition, own_value, draws, starts, seed, jobs, progress)
    return found if sample is None else _beside_theory(found, counted, sample)


def _test(
    counted: BidCounts,
    competition: Competition,
    own_value: float | None,
    draws: int,
    starts: int,
    seed: int,
    jobs: int,
    progress: Progress,
) -> Consistency:
    counts = counted.counts
    observed = counts / competition.totals(counts)
    unexplained = competition.unexplained(observed)
    tested, sample, split = competition, counts, np.ones(counts.shape)
    if competition.pooled and np.ptp(competition.powers) == 0:
        # Private types with one utility have the same best responses, so only their mixture is restricted.
        tested = replace(competition, rivals=competition.rivals[:1], powers=competition.powers[:1])
        sample = counts.sum(axis=0, keepdims=True)
        split = np.where(sample > 0, counts / np.maximum(sample, 1), observed.sum(axis=1, keepdims=True))
    near = {distance: nearest(distance, tested, sample, starts, seed) for distance in DISTANCES}
    # Each search may chance on a better point for another's distance.
    near = {key: min(near.values(), key=lambda shares: statistic(key, tested, sample, shares)) for key in DISTANCES}
    ratio, squared, wald = (statistic(distance, tested, sample, near[distance]) for distance in DISTANCES)
    freedom = max(1, int((sample.shape[1] - 1 + sample[:, 0].any()) * len(sample) - tested.rivals.shape[1]))
    if not unexplained.any():
        ratio, p_value = 0.0, 1.0
    elif draws:
        p_value = bootstrap(tested, sample, near["likelihood"], draws, seed, jobs, progress)
    else:
        p_value = float(chdtrc(freedom, ratio))

    near = {distance: shares * split for distance, shares in near.items()}
    best, sign = near["likelihood"], counted.sign
    grid = np.array([float(f"{bid:.14g}") for bid in counted.money(np.arange(counts.shape[1] - 1))])
    grid[np.abs(grid) < 1e-9 * counted.step] = 0
    lowest, highest = competition.ranges(best)
    ends = [np.where(best[:, 1:] > 0, counted.money(end), np.nan) for end in (lowest, np.maximum(lowest, highest))]
    columns = {
        "bid": np.broadcast_to(grid, unexplained.shape),
        "count": counts[:, 1:].astype(int),
        "share": _within(counts)[:, 1:],
        "win_chance": np.exp(competition.log_wins(observed)[0][:, :-1]),
        "cutoff": counted.money(competition.cutoffs(observed)),
        "explained": ~unexplained,
        **{f"nearest_{distance}": _within(shares)[:, 1:] for distance, shares in near.items()},
        **dict(zip(("lowest_value", "highest_value"), ends[::sign], strict=True)),
    }
    table = {"type": np.repeat(counted.names, len(grid))} | {
        key: own[:, ::sign].ravel() for key, own in columns.items()
    }

    cells, fits, reserves, notes = {}, {}, {}, list(counted.notes)
    first_winning = np.isfinite(competition.log_wins(best)[0]).argmax(axis=1)
    for kind, name in enumerate(counted.names):
        used = best[kind] > 0
        low = counted.money(np.append(-np.inf, lowest[kind])[used])
        high = counted.money(np.append(first_winning[kind], np.maximum(lowest, highest)[kind])[used])
        low, high = (low, high) if sign > 0 else (high[::-1], low[::-1])
        cells[name] = _within(best)[kind, used][::sign], low, high
        each = [fit_family(family, counts[kind, used][::sign], low, high) for family in FAMILY_CDFS]
        fits[name] = sorted(filter(None, each), key=lambda fit: fit["deviance"] + 2 * len(fit["parameters"]))
    if own_value is None:
        notes.append("Give the outside option, the buyer's cost of going without, to bound the optimal reserve.")
    else:
        reserves = _reserves(cells, best.sum(axis=1), competition.pooled, sign, own_value)
    if unexplained.any():
        notes.append("Bounds and fits rest on the nearest consistent distribution by likelihood.")
    return Consistency(
        consistent=not unexplained.any(),
        unexplained=tuple(sorted(grid[unexplained.any(axis=0)].tolist())),
        likelihood_ratio=ratio,
        wald=wald,
        euclidean=squared**0.5,
        p_value=p_value,
        chi_square_p_value=float(chdtrc(freedom, ratio)),
        wald_p_value=float(chdtrc(freedom, wald)),
        degrees_of_freedom=freedom,
        draws=draws,
        side="sale" if sign > 0 else "procurement",
        step=counted.step,
        bidders=sum(counted.bidders),
        types="alike" if len(counts) == 1 else "private" if competition.pooled else "known",
        stayed_out=dict(zip(counted.names, counts[:, 0].astype(int).tolist(), strict=True)),
        table=pd.DataFrame(table),
        _cells=cells,
        reserve_bounds=reserves,
        fits=fits,
        notes=tuple(notes),
    )


def _within(amounts: Array) -> Array:
    return amounts / amounts.sum(axis=1, keepdims=True)


def _reserves(
    cells: dict[str, tuple[Array, Array, Array]], weights: Array, pooled: bool, sign: int, own_value: float
) -> dict[str, tuple[float, float]]:
    """Bounds on each known type's reserve. Types that cannot be told apart share one."""
    groups = {name: np.array(own) for name, own in cells.items()}
    if pooled and len(groups) > 1:
        weighted = [own * [[weight], [1], [1]] for own, weight in zip(groups.values(), weights, strict=True)]
        groups = {EVERYONE: np.hstack(weighted)}
    found = {}
    for name, (shares, *ends) in groups.items():
        low, high = reserve_bounds(shares, *(sign * end for end in ends[::sign]), sign * own_value)  # type: ignore[call-arg]
        found[name] = (low, high) if sign > 0 else (-high, -low)
    return found


def _beside_theory(found: Consistency, counted: BidCounts, sample: dict[str, Any]) -> Consistency:
    theory = np.zeros(counted.counts.shape)
    theory[0, 1 : len(sample["theory"]) + 1] = sample["theory"]
    cutoffs = counted.money(Competition(np.array([[found.bidders - 1.0]]), np.ones(1)).cutoffs(theory)[0])
    table = found.table.assign(theory=theory[0, 1:], theory_cutoff=np.where(theory[0, 1:] > 0, cutoffs, np.nan))
    return replace(found, table=table, notes=(laboratory.CREDIT, *found.notes))


def read_for_test(read: Callable[[Any], Bids], bidders: Any) -> Bids:
    """The bids that ``read`` gives. It is told of ``bidders`` only if the file does not show its own auctions.

    Otherwise that number picks the auctions to test, and must not be taken for the size of them all.
    """
    if bidders is not None and not isinstance(bidders, str):
        with suppress(InputError):
            own = read(None)
            if not any(doubt.setting in ("auction", "bidders") for doubt in own.doubts):
                return own
    return read(bidders)
