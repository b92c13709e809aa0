"""The English auction: the price rises until one bidder is left. With private values it equals second price.

With a common value each exit tells the others something, and `bidscope.solvers.common.english` follows that.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from bidscope.arrays import Array
from bidscope.formats.second_price import SecondPrice
from bidscope.games.common import COMMON_VALUES
from bidscope.model.game import Game
from bidscope.results.accounting import amounts_of
from bidscope.results.draws import Draws
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome
from bidscope.solvers.common.english import exits_of


class English(SecondPrice):
    key = "english"
    label = "English"
    units_label = "English clock"
    optional = True

    def outcome(self, game: Game) -> Outcome:
        """With a common value, its ``bid`` is where a signal leaves as long as nobody else has."""
        if game.common is None:
            return super().outcome(game)
        solution, verdict, exits, error = COMMON_VALUES.english(game)
        bidding = partial(COMMON_VALUES.bids, game, exits)
        return self.in_money(game, **amounts_of(solution, verdict), bidding=bidding, error=error)

    def bids_in(self, outcome: Outcome, draws: Draws, generator: np.random.Generator) -> Array:
        """Where each bidder leaves. For the winner, it is the most that it would have paid once all others had left."""
        game = outcome.game
        if game.common is None:
            return super().bids_in(outcome, draws, generator)
        return game.to_money(exits_of(game).in_auctions(game.to_unit(draws.values)))

    def payments(
        self, equilibrium: Equilibrium, outcome: Outcome, draws: Draws, generator: np.random.Generator
    ) -> Array:
        game = outcome.game
        if game.common is None:
            return super().payments(equilibrium, outcome, draws, generator)
        return game.to_money(exits_of(game).final_prices(game.to_unit(draws.values)))


ENGLISH = English()
