"""The best-response check of a third-price auction. It sees the bids and the distribution, and no formula for them.

Against rising bids b, one who bids as the value x does wins with the chance G(x)^(n−1). It pays the second-highest of
its rivals' bids, or the least price r if fewer than two of them bid. With G₀ the chance that one does not, that is

    r (G₀^(n−1) + (n − 1) G₀^(n−2) (G(x) − G₀)) + (n − 1) ∫^x b(y) (G(x) − G(y)) dG(y)^(n−2).
"""

from __future__ import annotations

import numpy as np

from bidscope.solvers.third_price import ThirdPriceBids
from bidscope.verify.all_pay_check import MOST_REGRET, best_offers
from bidscope.verify.verdict import Verdict


def check_third_price(strategies: ThirdPriceBids) -> Verdict:
    """Let every value of a fine grid try the bid of every other, and staying out."""
    table, rivals, least = strategies.table, strategies.player.count - 1, strategies.game.floor
    above = strategies.above(table.edges)
    out = 1 - above[0]
    seconds = (rivals - 1) * table.bid_masses * (1 - table.above) ** (rivals - 2)
    plain, weighted = (np.append(0, part.sum(axis=1).cumsum()) for part in (seconds, seconds * table.above))
    few = out**rivals + rivals * out ** (rivals - 1) * (above[0] - above)
    prices = np.append(0.0, least * few + rivals * (weighted - above * plain))
    chances = np.append(0.0, (1 - above) ** rivals)
    best = best_offers(chances, prices, table.edges)
    gains = np.nan_to_num(table.edges * (chances[best] - chances[1:]) - prices[best] + prices[1:], nan=np.inf)
    at = int(gains.argmax())
    regret = max(float(gains[at]), 0.0)
    return Verdict(2 * regret, regret, 0.0, regret <= MOST_REGRET, 0, float(table.edges[at]))
