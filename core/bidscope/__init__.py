"""Verified auction equilibria.

Examples
--------
>>> auction = Auction(bidders=[Bidder(name="U", count=2, distribution=Uniform(low=0, high=1))])
>>> round(solve(auction).revenue, 6)
0.333333
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bidscope.analysis.comparison import Comparison, compare
from bidscope.analysis.equilibrium import Equilibrium
from bidscope.analysis.first_price import solve
from bidscope.analysis.outcome import BidderOutcome, Outcome
from bidscope.analysis.sweep import sweep
from bidscope.data.bids import Bids, read_bids
from bidscope.data.schedules import Schedules, read_schedules
from bidscope.data.simulation import simulate
from bidscope.errors import BidscopeError, InputError, SolveError
from bidscope.model.auction import Auction, Bidder, Coalition
from bidscope.model.distributions import Beta, Exponential, Lognormal, Normal, Power, Triangular, Uniform, Weibull
from bidscope.model.mixture import Mixture
from bidscope.model.sample import Sample
from bidscope.model.scenario import example, load, save
from bidscope.model.table import Table

if TYPE_CHECKING:
    from bidscope.inference.assessment import ModelComparison, compare_models
    from bidscope.inference.bounds.analysis import bounds
    from bidscope.inference.bounds.residual import ResidualSupply
    from bidscope.inference.bounds.result import Bounds
    from bidscope.inference.consistency import Consistency, consistency
    from bidscope.inference.estimate import estimate
    from bidscope.inference.recombinant import recombine
    from bidscope.inference.regrouping.result import Recombination
    from bidscope.inference.result import Estimate

# These need pandas, which is slow to load, so each is imported on first use.
_DEFERRED = {
    "bounds": "inference.bounds.analysis",
    "Bounds": "inference.bounds.result",
    "ResidualSupply": "inference.bounds.residual",
    "consistency": "inference.consistency",
    "Consistency": "inference.consistency",
    "estimate": "inference.estimate",
    "Estimate": "inference.result",
    "compare_models": "inference.assessment",
    "ModelComparison": "inference.assessment",
    "recombine": "inference.recombinant",
    "Recombination": "inference.regrouping.result",
}

__version__ = "0.1.0"

__all__ = [
    "Auction",
    "Beta",
    "Bidder",
    "BidderOutcome",
    "Bids",
    "BidscopeError",
    "Bounds",
    "Coalition",
    "Comparison",
    "Consistency",
    "Equilibrium",
    "Estimate",
    "Exponential",
    "InputError",
    "Lognormal",
    "Mixture",
    "ModelComparison",
    "Normal",
    "Outcome",
    "Power",
    "Recombination",
    "ResidualSupply",
    "Sample",
    "Schedules",
    "SolveError",
    "Table",
    "Triangular",
    "Uniform",
    "Weibull",
    "bounds",
    "compare",
    "compare_models",
    "consistency",
    "estimate",
    "example",
    "load",
    "read_bids",
    "read_schedules",
    "recombine",
    "save",
    "simulate",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _DEFERRED:
        raise AttributeError(f"module 'bidscope' has no attribute '{name}'")
    return getattr(import_module(f"bidscope.{_DEFERRED[name]}"), name)
