"""The third-price auction of n alike, risk-neutral bidders, after Kagel and Levin (1993).

With G the chance that a bidder is absent or has a lower value, and g its slope, a value that meets the reserve bids

    b(v) = v + G(v) / ((n − 2) g(v)),

which is an equilibrium where it rises. With fewer than three bids the winner pays the least that is accepted.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bidscope.arrays import Array, gauss
from bidscope.model.game import Game, Player
from bidscope.solvers.quadrature import value_edges

_PARTS = 4  # of each panel of the usual rule


class BidTable(NamedTuple):
    """Values in rows, a row per panel between ``edges``: the chance that each stands for, 1 − G, and the bid."""

    edges: Array
    values: Array
    masses: Array
    above: Array
    bids: Array

    @property
    def bid_masses(self) -> Array:
        """Bid × chance, which stays finite where bids grow without bound."""
        return np.where(np.isfinite(self.bids), self.bids, 0.0) * self.masses


@dataclass(frozen=True, eq=False)
class ThirdPriceBids:
    """The bids of a game that has one player, on the unit scale."""

    game: Game

    @property
    def player(self) -> Player:
        return self.game.players[0]

    def above(self, values: Array | float) -> Array:
        """The chance that a bidder takes part with a higher value."""
        return self.player.participation * self.player.law.sf(values)

    def bid(self, values: Array) -> Array:
        """Infinite where the density vanishes, but for the lowest value of those who always take part."""
        law, present = self.player.law, self.player.participation
        with np.errstate(all="ignore"):
            below = np.logaddexp(np.log(1 / present - 1), law.log_cdf(values))
            return values + np.where(below > -np.inf, np.exp(below - law.log_pdf(values)), 0) / (self.player.count - 2)

    @cached_property
    def table(self) -> BidTable:
        law, coarse = self.player.law, value_edges(self.game, self.game.least_bidding(0))
        edges = np.interp(np.arange(_PARTS * len(coarse) - _PARTS + 1) / _PARTS, np.arange(len(coarse)), coarse)
        nodes, weights = gauss(8)
        values = edges[:-1, None] + np.diff(edges)[:, None] * nodes
        masses = np.diff(edges)[:, None] * weights * np.minimum(law.pdf(values), 1e100)
        # Beside an infinite density the rule misses some chance, so each panel is given its true share.
        shares, found = np.diff(law.cdf(edges)), masses.sum(axis=1)
        masses *= np.divide(shares, found, out=np.ones(len(shares)), where=(shares > 1e-7) & (found > 0))[:, None]
        return BidTable(edges, values, self.player.participation * masses, self.above(values), self.bid(values))

    @cached_property
    def rises(self) -> bool:
        """Whether bids rise with the value, but for the last billionth of chance at either end."""
        table, law = self.table, self.player.law
        bids = np.minimum(table.bids[np.minimum(law.cdf(table.values), law.sf(table.values)) > 1e-9], 1e300)
        return bool((np.maximum.accumulate(bids) - bids <= 1e-7 * (1 + np.abs(bids))).all())

    def totals(self) -> tuple[float, float, float]:
        """The chance of a sale, and the expectations of the price, from the third-highest bid, and of the top value."""
        table, count = self.table, self.player.count
        bidding, below = float(self.above(table.edges[0])), 1 - table.above
        pairs = count * (count - 1) / 2
        few = count * bidding * (1 - bidding) ** (count - 1) + pairs * bidding**2 * (1 - bidding) ** (count - 2)
        third = pairs * (count - 2) * (table.bid_masses * below ** (count - 3) * table.above**2).sum()
        top = count * (table.values * table.masses * below ** (count - 1)).sum()
        return 1 - (1 - bidding) ** count, float(few * self.game.floor + third), float(top)
