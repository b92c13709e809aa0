"""What every model returns: a value for each bid, with any bands and parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.doubts import Doubt
from bidscope.inference.values.order_statistics import OrderStatistics

NORMAL_95 = 1.959964


def parameter_table(rows: list[tuple[str, float, float]]) -> pd.DataFrame:
    """A table of parameters from each one's name, estimate and standard error."""
    return pd.DataFrame(rows, columns=["parameter", "estimate", "standard_error"])


def no_parameters() -> pd.DataFrame:
    """An empty table of parameters."""
    return pd.DataFrame({"parameter": [], "estimate": [], "standard_error": []})


class DistributionBounds(NamedTuple):
    """The ``least`` and ``most`` that F can be at each of ``values``.

    ``lower`` and ``upper`` widen them to hold all of F with chance 95%, and the two rows of ``pointwise`` to hold it
    at any one value.
    """

    values: Array
    least: Array
    most: Array
    lower: Array
    upper: Array
    pointwise: Array


@dataclass(frozen=True, eq=False)
class ModelFit:
    """A value for each bid of a `BidSample`, in the sample's units and direction. NaN where the model gives none.

    Attributes
    ----------
    lower, upper
        The 95% band of each value, if the model has one.
    parameters
        A row per parameter, with the columns ``parameter``, ``estimate`` and ``standard_error``.
    groups, group_names
        Where bidders differ: a code per bid, and the name of each code. A scenario has a bidder type for each.
    risk_aversion
        The r in x^(1 − r) that a scenario gives its bidders: one for all, or one for each group's name.
    population
        Where a bid reveals no single value: a draw from those behind each bid. Together they have the estimated
        distribution, which ``values``, being means, would understate.
    common
        Where objects differ in unrecorded ways: the estimated factor that is common to each bid's auction.
    doubts
        What the fit rests on but cannot be sure of. Unlike ``notes``, they travel on into a scenario.
    ranked
        Where each record gives the value of one rank in its auction: those values. ``population`` is then that of all
        bidders, and not tied to the bids one by one.
    bounds
        Where bids only bound the distribution of values: those bounds.
    """

    values: Array
    lower: Array | None = None
    upper: Array | None = None
    parameters: pd.DataFrame = field(default_factory=no_parameters)
    notes: tuple[str, ...] = ()
    groups: Array | None = None
    group_names: tuple[str, ...] = ()
    risk_aversion: float | Mapping[str, float] = 0.0
    population: Array | None = None
    common: Array | None = None
    doubts: tuple[Doubt, ...] = ()
    ranked: OrderStatistics | None = None
    bounds: DistributionBounds | None = None

    def without(self, robot: Array) -> ModelFit:
        """The fit for people's bids alone."""
        per_bid: dict[str, Any] = {name: own[~robot] for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        return replace(self, **per_bid)
