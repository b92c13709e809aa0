"""The kinds of game. Each is one object that owns its solver, its check, its payoff and its wording.

Start with `kind.Kind`, which lists what a kind must say, and whose `solve` is the one door to the solvers. Each other
module states only how its kind differs. Code elsewhere asks ``kind_of(auction)``, and reads no setting to find out.
"""

from __future__ import annotations

from typing import cast

from bidscope.games.common import COMMON_VALUES
from bidscope.games.continuous import ContinuousBids
from bidscope.games.grid import BidGrid
from bidscope.games.kind import Kind
from bidscope.games.logit import Logit
from bidscope.games.uneven import UnevenBids, UnevenUnits
from bidscope.games.units import SeveralUnits, SeveralUnitsOnGrid
from bidscope.model.auction import Auction
from bidscope.model.coverage import KINDS, covering, rules_of
from bidscope.model.game import Game

KINDS[:] = ContinuousBids(), UnevenBids(), BidGrid(), Logit(), SeveralUnits(), UnevenUnits(), SeveralUnitsOnGrid()
KINDS.append(COMMON_VALUES)


def kind_of(auction: Auction | Game) -> Kind:
    """The kind of game that an auction makes."""
    return cast(Kind, covering(rules_of(auction)))
