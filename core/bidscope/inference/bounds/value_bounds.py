"""The result of `bounds`: each schedule's bounds and least loss, and their summary by bidder."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from bidscope.arrays import Array
from bidscope.inference.reporting import number_text, plain, table_text, with_notes

if TYPE_CHECKING:
    import pandas as pd

    from bidscope.data.schedules import Schedules

BEST_RESPONSE, WITHIN_NOISE, REJECTED, NO_VALUES = "best response", "within noise", "rejected", "no values"


@dataclass(frozen=True)
class BundleRevenue:
    """Revenue (in procurement, cost) of an auction: `current`, and from `low` to `high` were all units one bundle."""

    current: float
    low: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class Bounds:
    """Bounds on the marginal values (in procurement, costs) behind each schedule, and the least loss it implies.

    Attributes
    ----------
    table
        A row per schedule: ``auction``, ``bidder``, ``least_loss``, ``loss_percent``, ``loss_gap`` (how much higher
        the exact least loss may be), ``best_payoff`` (of which the percent is taken; NaN where it rests on a lot that
        is all but sure to be won), ``noise`` (the loss that sampling alone can explain), ``sharp`` (whether the bounds
        are known to be as narrow as they can be), ``local_test`` (whether
        Theorem 4 of McAdams (2005) is passed), ``verdict``, then ``lower_1``, ``upper_1``, ... for each lot.
        The verdict is "best response", "within noise", "rejected" or, where not even rising values fit, "no values".
    lower, upper, local_lower, local_upper
        Schedule by lot, in the unit of the prices: bounds from all deviations, and from small ones. Infinite where
        the bid sets no bound; NaN past the supply, and where no values fit.
    values
        Schedule by lot: the non-increasing values that attain the least loss. NaN for a lot not bid for.
    outlines
        With two units, the corners of each schedule's identified set, as rows of (first value, second value), in
        which values may rise; no rows if the set is empty. Otherwise an empty tuple.
    bundle
        Revenue now, and its bounds were the units sold as one bundle at the second price.
    """

    schedules: Schedules
    pricing: str
    table: pd.DataFrame
    lower: Array
    upper: Array
    local_lower: Array
    local_upper: Array
    values: Array
    outlines: tuple[Array, ...]
    bundle: BundleRevenue
    notes: tuple[str, ...]

    def by_bidder(self) -> pd.DataFrame:
        """A row per bidder: ``schedules``, mean ``least_loss``, ``loss_percent``, mean ``noise``, share ``rejected``.

        The percent is the bidder's total loss over its total best payoff, in the schedules that have such a payoff.
        """
        rows = self.table[["bidder", "least_loss", "best_payoff", "noise"]]
        groups = rows.assign(rejected=self.table["verdict"].isin([REJECTED, NO_VALUES])).groupby("bidder", sort=False)
        means = groups.mean()
        valued = rows.dropna(subset="best_payoff").groupby("bidder", sort=False)["least_loss"].mean()
        percent = 100 * valued / means.pop("best_payoff")
        means.insert(1, "loss_percent", percent.mask(means["least_loss"] == 0, 0.0))
        means.insert(0, "schedules", groups.size())
        return means.reset_index()

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None for a number that is missing or infinite."""
        rows = self.table.loc[:, :"verdict"].to_dict("records")
        for name in ("lower", "upper", "local_lower", "local_upper", "values"):
            for row, numbers in zip(rows, getattr(self, name).tolist(), strict=True):
                row[name] = numbers
        for row, outline in zip(rows, self.outlines, strict=False):
            row["identified_set"] = outline.tolist()
        return plain(
            {
                "pricing": self.pricing,
                "side": self.schedules.side,
                "lot": self.schedules.lot,
                "least_loss": float(self.table["least_loss"].mean()),
                "bundle": asdict(self.bundle),
                "bidders": self.by_bidder().to_dict("records"),
                "schedules": rows,
                "notes": list(self.notes),
            }
        )

    def report(self) -> str:
        """The verdicts, each bidder's losses and the bundle as text, without the notes."""
        word = "Revenue" if self.schedules.side == "sale" else "Cost"
        verdicts = ", ".join(f"{name}: {count:,}" for name, count in self.table["verdict"].value_counts().items())
        low, high = (
            f"{side} {number_text(end)}" if math.isfinite(end) else f"no {name} bound"
            for side, name, end in (("at least", "lower", self.bundle.low), ("at most", "upper", self.bundle.high))
        )
        bidders = self.by_bidder().rename(columns=lambda name: name.replace("_", " "))
        return "\n".join(
            [
                f"{len(self.table):,} schedules, {self.pricing} pricing ({verdicts})",
                table_text(bidders.astype({"bidder": str}), most_rows=20),
                f"{word} of an auction: {number_text(self.bundle.current)}. As one bundle: {low}, {high}.",
            ]
        )

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)
