"""Verified auction equilibria.

Examples
--------
>>> auction = Auction(bidders=[Bidder(name="U", count=2, distribution=Uniform(low=0, high=1))])
>>> round(solve(auction).revenue, 6)
0.333333
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bidscope.data.bids import Bids, read_bids
from bidscope.data.schedules import Schedules, read_schedules
from bidscope.data.simulation import simulate
from bidscope.errors import BidscopeError, InputError, SolveError
from bidscope.formats.comparison import Comparison, compare
from bidscope.formats.first_price import solve
from bidscope.model.auction import Auction, Bidder, Coalition
from bidscope.model.distributions.families import (
    Beta,
    Exponential,
    Lognormal,
    Normal,
    Power,
    Triangular,
    Uniform,
    Weibull,
)
from bidscope.model.distributions.mixture import Mixture
from bidscope.model.distributions.sample import Sample
from bidscope.model.distributions.table import Table
from bidscope.model.scenario import example, load, save
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import BidderOutcome, Outcome
from bidscope.studies.sweep import sweep

if TYPE_CHECKING:
    from bidscope.inference.bounds.analysis import bounds
    from bidscope.inference.bounds.residual import ResidualSupply
    from bidscope.inference.bounds.result import Bounds
    from bidscope.inference.consistency import Consistency, consistency
    from bidscope.inference.recombinant.analysis import recombine
    from bidscope.inference.recombinant.result import Recombination
    from bidscope.inference.values.assessment import ModelComparison, compare_models
    from bidscope.inference.values.estimate import estimate
    from bidscope.inference.values.result import Estimate

# These need pandas, which is slow to load, so each is imported on first use.
_DEFERRED = {
    "bounds": "inference.bounds.analysis",
    "Bounds": "inference.bounds.result",
    "ResidualSupply": "inference.bounds.residual",
    "consistency": "inference.consistency",
    "Consistency": "inference.consistency",
    "estimate": "inference.values.estimate",
    "Estimate": "inference.values.result",
    "compare_models": "inference.values.assessment",
    "ModelComparison": "inference.values.assessment",
    "recombine": "inference.recombinant.analysis",
    "Recombination": "inference.recombinant.result",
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
