"""What an equilibrium on a bid grid adds to its outcome: how often each bid is made, by whom, and how often it wins."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from bidscope.model.game import Game
from bidscope.results.outcome import ByName, Outcome
from bidscope.solvers.solution import Lotteries, Strategies


def with_grid(outcome: Outcome, game: Game, strategies: Strategies) -> Outcome:
    """The outcome with the numbers of each bid, in the order of rising money. Without a grid it is unchanged."""
    grid = game.bid_grid
    if grid is None:
        return outcome
    lotteries, order = cast(Lotteries, strategies), slice(None, None, int(game.sign))
    with np.errstate(all="ignore"):
        wins = np.exp(strategies.log_win_chances(game, grid))
    cutoffs = None if game.precision is not None else game.to_tidy_money(lotteries.cutoffs)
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
