"""Solve seeded random auctions on bid grids, audit each by brute force, and time the published ones.

Usage: python benchmarks/grid_census.py [AUCTIONS [FIRST_SEED]]

The solver was tuned on seeds under 10,000, so the census starts there.
"""

from __future__ import annotations

import sys
import time
from typing import Any

import census
import numpy as np
import random_auctions

import bidscope as bs
from bidscope.analysis.verified import solve_game
from bidscope.model.game import Game
from bidscope.solvers.grid import GridStrategies

REGRET = 1e-7  # of the value range


def settings(seed: int) -> dict[str, Any]:
    """A random auction of one to four types on 3 to 100 bids. Two in five have discrete values."""
    random = np.random.default_rng([seed, 1])
    drawn = random_auctions.auction(seed, int(random.integers(1, 5)))
    drawn["bidders"][0]["count"] += len(drawn["bidders"]) == 1
    low, high = bs.Auction.from_dict(drawn | {"coalitions": []}).value_range()
    drawn["bid_step"] = (high - low) / round(float(np.exp(random.uniform(np.log(3), np.log(100)))))
    if random.random() < 0.4:
        drawn["value_step"] = (high - low) / int(random.choice([5, 10, 20, 50, 100]))
    return drawn


def brute_force_regret(game: Game, strategies: GridStrategies) -> float:
    """The most that a value gains by another bid, from the bid functions and distributions alone.

    Continuous values are bisected for where they change bid. Ties are counted by convolving the rivals one at a time.
    """
    grid, tried, made = strategies.grid, [], []
    for place, player in enumerate(game.players):
        if player.atoms is not None:
            values, chances = player.atoms
            tried.append(values[chances > 0])
            made.append(chances @ strategies.bid_chances(place, values))
            continue
        law = player.law
        weak, strong = np.full(len(grid), law.low), np.full(len(grid), law.high)
        for _ in range(55):
            middle = (weak + strong) / 2
            under = strategies.bids(place, middle) < grid
            weak, strong = np.where(under, middle, weak), np.where(under, strong, middle)
        # Where a density blows up, values too close to tell apart hold real chance, and the doubt goes to the solver.
        stated = 1 - strategies.probabilities[place, ::-1].cumsum()[::-1]
        made.append(np.diff(stated.clip(law.cdf(weak - 1e-9), law.cdf(strong + 1e-9)), append=1.0))
        near = np.concatenate([weak - 1e-7, strong + 1e-7])
        near = near[(law.cdf(near + 1e-8) > law.cdf(near - 1e-8))]
        tried.append(np.append(law.quantile(np.linspace(0.001, 0.999, 300)), near))

    worst = 0.0
    for place, player in enumerate(game.players):
        tied = np.ones((1, len(grid)))  # the chance that no rival bids more and so many bid the same
        for rival, at in enumerate(made):
            under = np.maximum(1 - at[::-1].cumsum()[::-1], 0.0)
            for _ in range(game.players[rival].count - (rival == place)):
                tied = np.vstack([tied * under, 0 * at]) + np.vstack([0 * at, tied * at])
        wins = np.maximum(1 / np.arange(1, len(tied) + 1) @ tied, 1e-300)
        margins = tried[place][:, None] - grid
        mixes = strategies.bid_chances(place, tried[place])
        if (margins[mixes > 0] < -1e-6).any():
            return np.inf
        utilities = np.where(margins > 1e-13, margins, 0.0) ** player.theta * wins
        own = (mixes * utilities).sum(axis=1)
        best = utilities.argmax(axis=1)
        kept = np.minimum(own / wins[best], 1e6) ** (1 / player.theta)
        worst = max(worst, float((wins[best] * (tried[place] - grid[best] - kept)).max()))
    return worst


def examine(seed: int) -> tuple[float, float, str]:
    """The seconds that one auction takes, its regret by the worse of the check and the audit, and any refusal."""
    game = Game.of(bs.Auction.from_dict(settings(seed)))
    started = time.process_time()
    try:
        solution, verdict = solve_game(game)
    except bs.SolveError as error:
        return time.process_time() - started, np.nan, str(error)
    seconds = time.process_time() - started
    assert isinstance(solution.strategies, GridStrategies)
    return seconds, max(verdict.regret, brute_force_regret(game, solution.strategies)), ""


def milliseconds(auction: bs.Auction) -> float:
    """The median time to solve and verify an auction."""
    times = []
    for _ in range(7):
        started = time.process_time()
        bs.solve(auction)
        times.append(time.process_time() - started)
    return 1e3 * float(np.median(times))


def main(auctions: int = 500, first: int = 10_000) -> None:
    census.report(examine, range(first, first + auctions), REGRET)
    for mode in 0, 50, 100:
        for count in 3, 5:
            bidders = [bs.Bidder(count=count, distribution=bs.Triangular(mode=mode, low=0, high=100))]
            taken = milliseconds(bs.Auction(bidders=bidders, bid_step=10, value_step=1))
            print(f"Paarsch and Robert, mode {mode}, {count} bidders: {taken:.1f} ms")
    bidders = [bs.Bidder(count=2, name=f"{power}", distribution=bs.Power(exponent=power)) for power in (1, 2, 3)]
    print(f"200 bids and three types: {milliseconds(bs.Auction(bidders=bidders, bid_step=0.005)):.0f} ms")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
