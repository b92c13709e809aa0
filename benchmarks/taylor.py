"""Accuracy against time of Taylor shooting, by order and grid: Table 5 of Gayle and Richard (2008).

As there, accuracy is each bidder's root mean squared gap between bid and best response. A search finds a best response
to about 1e-8, so the error in the top bid, against the default solver, is given too.
"""

from __future__ import annotations

import time
from typing import cast

import numpy as np

import bidscope as bs
from bidscope.model.game import Game
from bidscope.solvers import taylor
from bidscope.solvers.curves import BidCurves
from bidscope.verify.check import best_responses, check

AUCTION = bs.Auction(
    bidders=[
        bs.Bidder(distribution=bs.Weibull(scale=1, shape=1, low=0, high=5)),
        bs.Bidder(distribution=bs.Weibull(scale=3.39, shape=2.2, low=0, high=5)),
    ]
)
PANELS = {
    "Order 5": [(5, grid) for grid in (50, 100, 200, 500, 1000, 1500, 2000)],
    "Grid of 500": [(order, 500) for order in (1, 2, 3, 4, 5)],
    "Grid of 2,000": [(order, 2000) for order in (2, 3, 4, 5)],
}


def row(game: Game, order: int, grid: int, top_bid: float, unit: float) -> str:
    started = time.process_time()
    solution = taylor.shoot(game, order, grid).solution
    taken = time.process_time() - started
    curves, values = cast(BidCurves, solution.strategies), np.linspace(0, 1, 201)[1:]
    gaps = [curves.bids(place, values) - best_responses(game, curves, place, values) for place in range(2)]
    errors = [game.scale * np.sqrt(np.mean(gap**2)) for gap in gaps]
    errors.append(abs(game.to_money(solution.highest_bid) - top_bid))
    verdict = "passes" if check(game, curves).passed else "fails"
    return f"{order:5}{grid:7}{taken:9.2f}{taken / unit:11.0f}{''.join(f'{e:10.0e}' for e in errors)}{verdict:>8}"


def main() -> None:
    game, top_bid = Game.of(AUCTION), bs.solve(AUCTION).highest_bid
    started = time.process_time()
    for _ in range(20):
        bs.solve(AUCTION)
    unit = (time.process_time() - started) / 20
    print("Order   Grid  Seconds  x default    RMSE 1    RMSE 2   Top bid   Check")
    rows = {settings: row(game, *settings, top_bid, unit) for settings in set().union(*PANELS.values())}
    for title, panel in PANELS.items():
        print(title, *(rows[settings] for settings in panel), sep="\n")


if __name__ == "__main__":
    main()
