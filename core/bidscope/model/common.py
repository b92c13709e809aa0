"""A part of the value that all bidders share."""

from __future__ import annotations

from typing import Any

import param

from bidscope.model.declared import Declared, within
from bidscope.model.distributions.base import Distribution
from bidscope.model.distributions.conversion import as_distribution
from bidscope.model.distributions.families import Uniform


class Common(Declared):
    """One draw c for the whole auction. Bidder i sees the signal c + eᵢ, and has the value c + (1 − weight) eᵢ.

    Each eᵢ comes from that bidder's own distribution, which is thus the noise in its signal.

    Examples
    --------
    >>> Common(distribution=Uniform(low=25, high=225)).weight
    1.0
    """

    distribution = param.ClassSelector(
        class_=Distribution, default=Uniform(), instantiate=False, label="Distribution", doc="Of the common draw."
    )
    weight = param.Number(
        1.0,
        bounds=(0, 1),
        step=0.01,
        label="Weight of the common part",
        doc="1 is a pure common value. At 0 each bidder's signal is its value, and values are affiliated.",
    )

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"distribution": Uniform(), **settings})

    def _clean(self, key: str, value: Any) -> Any:
        if key == "distribution":
            with within(key):
                return as_distribution(value)
        return super()._clean(key, value)
