"""From amounts on the unit scale to an `Outcome` in the user's money."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from bidscope.arrays import Array
from bidscope.games import kind_of
from bidscope.model.game import RAREST, Game
from bidscope.results.outcome import BidderOutcome, Bidding, ByName, Outcome
from bidscope.solvers.solution import Lotteries, Solution, Strategies
from bidscope.verify.verdict import Verdict


def make_outcome(
    game: Game,
    format: str,
    label: str,
    *,
    payment: float,
    unsold: float,
    wins: Sequence[float] | Array,
    surpluses: Sequence[float] | Array,
    lowest_bid: float | None,
    highest_bid: float | None,
    regret: float = 0.0,
    bid_error: float = 0.0,
    regret_share: float | None = 0.0,
    bidding: Bidding | None = None,
    possible: float | None = None,
    error: float = 0.0,
) -> Outcome:
    """An outcome from unit-scale numbers. ``wins`` and ``surpluses`` are for one bidder of each player.

    Surpluses are before any entry cost. ``possible`` is the gains from trade that efficiency is a share of, by default
    those of the game's kind. ``bidding`` must be fit to send to another process, as a `partial` is.
    """
    kind = kind_of(game)
    sold, left = kind.trades(game, unsold, wins)
    gains = payment + float(game.counts @ surpluses) - sold * game.outside
    possible = kind.possible_gains(game) if possible is None else possible
    ends: list[float | None] = [None, None]
    if sold > 0 and lowest_bid is not None and highest_bid is not None:
        ends = [*sorted(float(game.to_money(bid)) for bid in (lowest_bid, highest_bid))]
    bidders = {
        player.name: BidderOutcome(
            player.count,
            player.members,
            min(max(float(win), 0.0), 1.0),
            max(float(surplus) - player.participation * (player.entry_cost or 0), kind.least_surplus) * game.scale,
            player.coalition,
            participation=player.participation if player.participation < 1 or player.entry_cost is not None else None,
            entrants_surplus=float(surplus) * game.scale / max(player.participation, RAREST),
        )
        for player, win, surplus in zip(game.players, wins, surpluses, strict=True)
    }
    paid = float(game.origin * sold + game.sign * game.scale * payment) + 0.0
    outside_option = float(game.to_tidy_money(game.outside)) + 0.0
    return Outcome(
        format=format,
        label=label,
        side=game.side,
        payment=paid,
        total=paid + outside_option * float(left),
        outside_option=outside_option,
        reserve=float(f"{game.to_money(game.reserve):.15g}") if math.isfinite(game.reserve) else None,
        unsold=float(unsold),
        efficiency=min(float(gains / possible), 1.0) if possible > 0 else float(sold == 0),
        lowest_bid=ends[0],
        highest_bid=ends[1],
        regret=float(regret) * game.scale,
        bid_error=float(bid_error) * game.scale,
        bidders=ByName(bidders),
        units=game.units,
        traded=float(sold),
        untraded=float(left),
        regret_share=regret_share if kind.several_units else None,
        kind=kind,
        game=game,
        bidding=bidding,
        sampling_error=error * game.scale,
    )


def amounts_of(solution: Solution, verdict: Verdict) -> dict[str, Any]:
    """What `make_outcome` takes from a verified solution."""
    keys = "payment", "unsold", "wins", "surpluses", "lowest_bid", "highest_bid"
    checked = {"regret": verdict.regret, "bid_error": verdict.bid_error, "regret_share": verdict.share}
    return {key: getattr(solution, key) for key in keys} | checked


def with_grid(outcome: Outcome, game: Game, strategies: Strategies) -> Outcome:
    """The outcome with the numbers of each bid, in the order of rising money. Without a grid it is unchanged."""
    grid = game.bid_grid
    if grid is None:
        return outcome
    lotteries, order = cast(Lotteries, strategies), slice(None, None, int(game.sign))
    with np.errstate(all="ignore"):
        wins = np.exp(strategies.log_win_chances(game, grid))
    cutoffs = None if outcome.kind.noisy else game.to_tidy_money(lotteries.cutoffs)
    bidders = {
        name: replace(
            bidder,
            bid_probabilities=tuple(lotteries.probabilities[place][order].tolist()),
            win_given_bid=tuple(wins[place][order].tolist()),
            cutoffs=None if cutoffs is None else tuple(cutoffs[place][order].tolist()),
        )
        for place, (name, bidder) in enumerate(outcome.bidders.items())
    }
    bids = game.to_tidy_money(grid)[order]
    lowest, highest = (
        None if end is None else float(bids[np.abs(bids - end).argmin()])
        for end in (outcome.lowest_bid, outcome.highest_bid)
    )
    return replace(outcome, bids=tuple(bids.tolist()), bidders=ByName(bidders), lowest_bid=lowest, highest_bid=highest)
