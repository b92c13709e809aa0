"""The formulas of a distribution, on positions from 0 at its lowest value to 1 at its highest.

All three are logarithms: of the CDF F, of the survival function 1 − F, and of the density. With many bidders a solver
needs chances far smaller than a float can hold, and 1 − F would lose its digits near the top if it were taken from F.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array, log_difference

Formula = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Shape:
    """A distribution on positions 0..1. Working in positions keeps it exact in any unit of money.

    ``kinks`` are positions where the density bends; at ``edges`` it may jump, vanish or blow up.
    """

    log_cdf: Formula
    log_sf: Formula
    log_pdf: Formula
    kinks: tuple[float, ...] = ()
    edges: tuple[float, ...] = ()

    @classmethod
    def truncated(cls, log_cdf: Formula, log_sf: Formula, log_pdf: Formula) -> Shape:
        """The part between positions 0 and 1 of a wider law. Each tail is taken from the side that does not cancel."""
        with np.errstate(all="ignore"):
            ends = np.array([0.0, 1.0])
            (cdf_low, cdf_high), (sf_low, sf_high) = log_cdf(ends), log_sf(ends)

            def below(position: Array) -> Array:
                if cdf_low < sf_low:
                    return log_difference(log_cdf(position), cdf_low) if cdf_low > -np.inf else log_cdf(position)
                return log_difference(sf_low, log_sf(position))

            def above(position: Array) -> Array:
                if sf_high < cdf_high:
                    return log_difference(log_sf(position), sf_high)
                return log_difference(cdf_high, log_cdf(position))

            by_cdf, by_sf = log_difference(cdf_high, cdf_low), log_difference(sf_low, sf_high)
            mass_below, mass_above = by_cdf if cdf_low < sf_low else by_sf, by_sf if sf_high < cdf_high else by_cdf
        return cls(lambda p: below(p) - mass_below, lambda p: above(p) - mass_above, lambda p: log_pdf(p) - mass_below)
