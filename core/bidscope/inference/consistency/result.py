"""What the consistency test found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bidscope.arrays import Array
from bidscope.inference.consistency import wording
from bidscope.inference.consistency.tally import by_type
from bidscope.inference.consistency.values import distribution_bounds
from bidscope.inference.reporting import plain, with_notes


@dataclass(frozen=True, eq=False, repr=False)
class Consistency:
    """The result of `consistency`.

    Attributes
    ----------
    consistent
        Whether some value explains every bid that was made.
    unexplained
        The bids that none explains.
    likelihood_ratio, wald, euclidean
        How far the bids are from the nearest consistent distribution, by each measure.
    p_value
        By the bootstrap, or by chi-square where ``draws`` is 0.
    chi_square_p_value, wald_p_value
        The paper's, with ``degrees_of_freedom``. They are conservative.
    table
        A row per type and bid, rising in money.
    reserve_bounds, fits
        By type, the range of the optimal reserve, and the fitted families from best to worst.
    """

    consistent: bool
    unexplained: tuple[float, ...]
    likelihood_ratio: float
    wald: float
    euclidean: float
    p_value: float
    chi_square_p_value: float
    wald_p_value: float
    degrees_of_freedom: int
    draws: int
    side: str
    step: float
    bidders: int
    types: str
    stayed_out: dict[str, int]
    table: pd.DataFrame
    # By type, the share of bidders and their lowest and highest value, for each bid and for staying out.
    _cells: dict[str, tuple[Array, Array, Array]]
    reserve_bounds: dict[str, tuple[float, float]]
    fits: dict[str, list[dict[str, Any]]]
    notes: tuple[str, ...]

    @property
    def bids(self) -> Array:
        """The bids of the grid, rising."""
        return self.table["bid"].unique()

    @property
    def cutoffs(self) -> Array:
        """For each bid, the value that ties it with the next more competitive one; a row per type, if several."""
        rows = self.table["cutoff"].to_numpy().reshape(len(self.stayed_out), -1)
        return rows[0] if len(rows) == 1 else rows

    def value_bounds(self, values: ArrayLike, kind: str | None = None) -> tuple[Array, Array]:
        """Lower and upper bounds on the distribution function of values or costs, for this type or the first."""
        if kind is not None:
            by_type({kind: 0}, list(self._cells), "kind", 0)
        return distribution_bounds(*self._cells[kind or next(iter(self._cells))], np.asarray(values, dtype=float))

    def report(self) -> str:
        """The verdict, the table, the statistics and the best fit as text, without the notes."""
        return wording.report(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain data, with None for what is infinite or undefined."""
        own = {name: entry for name, entry in vars(self).items() if name not in ("table", "_cells")}
        return plain({**own, "bids": self.bids, "cutoffs": self.cutoffs, "table": self.table})

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)
