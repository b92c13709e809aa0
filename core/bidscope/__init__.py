"""Verified auction equilibria, and the values behind observed bids.

Describe an `Auction`, then `solve` it, or `compare` its formats. `read_bids` and `estimate` go the other way, from bids
to values. The names in ``__all__`` are public, and the subpackages are not.

To read the code, start with `model.auction`, and follow `compare` from `formats.comparison`. An auction is declared in
`model`; `solvers` propose strategies for it, and `verify` checks them; `games` pairs the two for each kind of game;
`results` holds what is found; `formats` has the rules of sale; and `studies` solve many auctions. `data` reads files
of bids, and `inference` learns from them.

Examples
--------
>>> auction = Auction(bidders=[Bidder(name="U", count=2, distribution=Uniform(low=0, high=1))])
>>> round(solve(auction).revenue, 6)
0.333333
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bidscope.errors import BidscopeError, InputError, SolveError
from bidscope.formats.comparison import Comparison, compare
from bidscope.formats.first_price import solve
from bidscope.model.auction import Auction, Bidder, Coalition
from bidscope.model.common import Common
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

if TYPE_CHECKING:
    from bidscope.data.bids import Bids, read_bids
    from bidscope.data.schedules import Schedules, read_schedules
    from bidscope.data.simulation import simulate
    from bidscope.inference.bounds.bound_schedules import bounds
    from bidscope.inference.bounds.residual_supply import ResidualSupply
    from bidscope.inference.bounds.value_bounds import Bounds
    from bidscope.inference.consistency.assess_bids import consistency
    from bidscope.inference.consistency.verdict import Consistency
    from bidscope.inference.recombinant.recombine import recombine
    from bidscope.inference.recombinant.treatment_means import Recombination
    from bidscope.inference.values.estimate import estimate
    from bidscope.inference.values.estimated_values import Estimate
    from bidscope.inference.values.model_comparison import ModelComparison, compare_models
    from bidscope.inference.values.reserve_result import OptimalReserve
    from bidscope.studies.sweep import sweep

# Solving needs none of these, and they bring pandas, which is slow to load. So each is imported on first use.
_DEFERRED = {
    "Bids": "data.bids",
    "read_bids": "data.bids",
    "Schedules": "data.schedules",
    "read_schedules": "data.schedules",
    "simulate": "data.simulation",
    "bounds": "inference.bounds.bound_schedules",
    "ResidualSupply": "inference.bounds.residual_supply",
    "Bounds": "inference.bounds.value_bounds",
    "consistency": "inference.consistency.assess_bids",
    "Consistency": "inference.consistency.verdict",
    "recombine": "inference.recombinant.recombine",
    "Recombination": "inference.recombinant.treatment_means",
    "estimate": "inference.values.estimate",
    "Estimate": "inference.values.estimated_values",
    "ModelComparison": "inference.values.model_comparison",
    "compare_models": "inference.values.model_comparison",
    "OptimalReserve": "inference.values.reserve_result",
    "sweep": "studies.sweep",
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
    "Common",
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
    "OptimalReserve",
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


def __dir__() -> list[str]:
    return sorted({*globals(), *_DEFERRED})
