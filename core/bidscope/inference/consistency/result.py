"""What the consistency test found."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bidscope.analysis.display import printable
from bidscope.arrays import Array
from bidscope.inference.consistency.tally import by_type
from bidscope.inference.consistency.values import distribution_bounds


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
    cells
        By type, the share of bidders and their lowest and highest value, for each bid and for staying out.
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
    cells: dict[str, tuple[Array, Array, Array]]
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
            by_type({kind: 0}, list(self.cells), "kind", 0)
        return distribution_bounds(*self.cells[kind or next(iter(self.cells))], np.asarray(values, dtype=float))

    def verdict(self) -> str:
        """The finding in a sentence or two."""
        value = "value" if self.side == "sale" else "cost"
        if self.consistent:
            return f"The bids are consistent with equilibrium: some {value} explains each of them."
        more = len(self.unexplained) - 8
        listed = ", ".join(f"{bid:.10g}" for bid in self.unexplained[:8]) + f" and {more} more" * (more > 0)
        ruling = "Equilibrium is rejected at the 5% level" if self.p_value <= 0.05 else "Chance can account for that"
        method = "bootstrap" if self.draws else "chi-square"
        return f"No {value} explains bids of {listed}. {ruling} ({method} p = {self.p_value:.2g})."

    def statistics(self) -> list[tuple[str, str]]:
        """Labels and texts of the main numbers."""
        rows = [("Likelihood ratio", f"{self.likelihood_ratio:,.3f}")]
        rows += [(f"p, bootstrap of {self.draws:,}", f"{self.p_value:.2g}")] * bool(self.draws)
        rows += [
            (f"p, chi-square({self.degrees_of_freedom})", f"{self.chi_square_p_value:.2g}"),
            ("Wald statistic", f"{self.wald:,.3f}"),
            ("p, Wald", f"{self.wald_p_value:.2g}"),
            ("Euclidean distance", f"{self.euclidean:.4f}"),
        ]
        for name, (low, high) in self.reserve_bounds.items():
            whose = f", {name}" * (len(self.reserve_bounds) > 1)
            rows.append((f"Optimal reserve{whose}", f"{self.money(low)} to {self.money(high)}"))
        return rows

    def money(self, amount: float) -> str:
        """An amount, to about a hundredth of a step."""
        decimals = max(0, 2 - math.floor(math.log10(self.step)))
        return "-" if math.isnan(amount) else f"{amount:z,.{decimals}f}".replace("inf", "∞")

    def rows(self) -> list[list[str]]:
        """The table as a reader sees it: headings, then rows."""
        share = "{:.4f}".format
        columns: dict[str, tuple[str, Any]] = {
            "type": ("Type", str),
            "bid": ("Bid", "{:.10g}".format),
            "count": ("Count", "{:,}".format),
            "share": ("Share", share),
            "theory": ("Theory", share),
            "nearest_likelihood": ("Nearest", share),
            "win_chance": ("Wins", share),
            "cutoff": ("Cutoff", self.money),
            "theory_cutoff": ("In theory", self.money),
            "explained": ("Explained", lambda explained: "yes" if explained else "NO"),
        }
        hidden = {"type"} if len(self.stayed_out) == 1 else set()
        hidden |= {"nearest_likelihood", "explained"} if self.consistent else set()
        shown = [
            [heading, *map(text, self.table[key])]
            for key, (heading, text) in columns.items()
            if key in self.table and key not in hidden
        ]
        return [list(row) for row in zip(*shown, strict=True)]

    def report(self) -> str:
        """The verdict, the table, the statistics and the best fit, for a terminal."""
        rows = self.rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [self.verdict(), "", *("  ".join(map(str.rjust, row, widths)) for row in rows), ""]
        numbers = self.statistics()
        if absent := sum(self.stayed_out.values()):
            numbers.insert(0, ("Stayed out", f"{absent:,}"))
        for name, fits in self.fits.items():
            numbers += [("Best fit" + f", {name}" * (len(self.fits) > 1), fit_text(fit)) for fit in fits[:1]]
        width = max(len(label) for label, _ in numbers)
        return "\n".join(map(printable, [*lines, *(f"{label:{width}}  {text}" for label, text in numbers)]))

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain data, with None for what is infinite or undefined."""
        own = {name: entry for name, entry in vars(self).items() if name not in ("table", "cells")}
        return _plain({**own, "bids": self.bids, "cutoffs": self.cutoffs, "table": self.table.to_dict("records")})

    def __repr__(self) -> str:
        return self.report()


def fit_text(fit: dict[str, Any]) -> str:
    """A fitted family with its parameters."""
    return f"{fit['family']}: " + ", ".join(f"{name} {number:.4g}" for name, number in fit["parameters"].items())


def _plain(entry: Any) -> Any:
    if isinstance(entry, np.ndarray | np.generic):
        entry = entry.tolist()
    if isinstance(entry, dict):
        return {key: _plain(part) for key, part in entry.items()}
    if isinstance(entry, list | tuple):
        return [_plain(part) for part in entry]
    return None if isinstance(entry, float) and not math.isfinite(entry) else entry
