"""The consistency test's findings in words, for the terminal and the page."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from bidscope.results.display import printable

if TYPE_CHECKING:
    from bidscope.inference.consistency.result import Consistency


def verdict(found: Consistency) -> str:
    """The finding in a sentence or two."""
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


def report(found: Consistency) -> str:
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
