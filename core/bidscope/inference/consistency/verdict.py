"""The result of `consistency`, and its words and tables for the terminal and the page."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bidscope.arrays import Array
from bidscope.inference.consistency.bid_counts import by_type
from bidscope.inference.consistency.value_distribution import distribution_bounds
from bidscope.inference.reporting import plain, with_notes
from bidscope.results.display import printable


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
        return _report(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain data, with None for what is infinite or undefined."""
        own = {name: entry for name, entry in vars(self).items() if name not in ("table", "_cells")}
        return plain({**own, "bids": self.bids, "cutoffs": self.cutoffs, "table": self.table})

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)


def verdict(found: Consistency) -> str:
    """The verdict in a sentence or two."""
    value = "value" if found.side == "sale" else "cost"
    if found.consistent:
        return f"The bids are consistent with equilibrium: some {value} explains each of them."
    more = len(found.unexplained) - 8
    listed = ", ".join(f"{bid:.10g}" for bid in found.unexplained[:8]) + f" and {more} more" * (more > 0)
    ruling = "Equilibrium is rejected at the 5% level" if found.p_value <= 0.05 else "Chance can account for that"
    method = "bootstrap" if found.draws else "chi-square"
    return f"No {value} explains bids of {listed}. {ruling} ({method} p = {found.p_value:.2g})."


def statistics(found: Consistency) -> list[tuple[str, str]]:
    """Labels and texts of the main numbers."""
    rows = [("Likelihood ratio", f"{found.likelihood_ratio:,.3f}")]
    rows += [(f"p, bootstrap of {found.draws:,}", f"{found.p_value:.2g}")] * bool(found.draws)
    rows += [
        (f"p, chi-square({found.degrees_of_freedom})", f"{found.chi_square_p_value:.2g}"),
        ("Wald statistic", f"{found.wald:,.3f}"),
        ("p, Wald", f"{found.wald_p_value:.2g}"),
        ("Euclidean distance", f"{found.euclidean:.4f}"),
    ]
    for name, (low, high) in found.reserve_bounds.items():
        whose = f", {name}" * (len(found.reserve_bounds) > 1)
        rows.append((f"Optimal reserve{whose}", f"{_money(found, low)} to {_money(found, high)}"))
    return rows


def _money(found: Consistency, amount: float) -> str:
    """An amount, to about a hundredth of a step."""
    decimals = max(0, 2 - math.floor(math.log10(found.step)))
    return "-" if math.isnan(amount) else f"{amount:z,.{decimals}f}".replace("inf", "∞")


def table_rows(found: Consistency) -> list[list[str]]:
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
        "cutoff": ("Cutoff", partial(_money, found)),
        "theory_cutoff": ("In theory", partial(_money, found)),
        "explained": ("Explained", lambda explained: "yes" if explained else "NO"),
    }
    hidden = {"type"} if len(found.stayed_out) == 1 else set()
    hidden |= {"nearest_likelihood", "explained"} if found.consistent else set()
    shown = [
        [heading, *map(text, found.table[key])]
        for key, (heading, text) in columns.items()
        if key in found.table and key not in hidden
    ]
    return [list(row) for row in zip(*shown, strict=True)]


def _report(found: Consistency) -> str:
    """The verdict, the table, the statistics and the best fit, for a terminal."""
    rows = table_rows(found)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [verdict(found), "", *("  ".join(map(str.rjust, row, widths)) for row in rows), ""]
    numbers = statistics(found)
    if absent := sum(found.stayed_out.values()):
        numbers.insert(0, ("Stayed out", f"{absent:,}"))
    for name, fits in found.fits.items():
        numbers += [("Best fit" + f", {name}" * (len(found.fits) > 1), fit_text(fit)) for fit in fits[:1]]
    width = max(len(label) for label, _ in numbers)
    return "\n".join(map(printable, [*lines, *(f"{label:{width}}  {text}" for label, text in numbers)]))


def fit_text(fit: dict[str, Any]) -> str:
    """A fitted family with its parameters."""
    return f"{fit['family']}: " + ", ".join(f"{name} {number:.4g}" for name, number in fit["parameters"].items())
