"""The figures. Each is a pure function from a result to a `Chart`, which `live` shows and `export` writes to a file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from bidscope.model.auction import Auction
from bidscope.studies.preference import why_no_preference
from bidscope.studies.winners_curse import why_no_curse
from bidscope_dashboard.figures.best_response import best_response_chart
from bidscope_dashboard.figures.bids import bids_chart, shading_chart
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.collusion import collusion_chart, why_no_collusion
from bidscope_dashboard.figures.grid import increment_chart, probabilities_chart, why_no_grid
from bidscope_dashboard.figures.noise import noise_chart, why_no_noise
from bidscope_dashboard.figures.plane import plane_chart, why_no_plane
from bidscope_dashboard.figures.polynomial import polynomial_chart, why_no_polynomials
from bidscope_dashboard.figures.preference import preference_chart
from bidscope_dashboard.figures.prices import prices_chart
from bidscope_dashboard.figures.quota import quota_bids_chart, total_chart, why_no_quota, why_one_unit
from bidscope_dashboard.figures.quota_effects import (
    asymmetry_chart,
    quota_chart,
    why_no_asymmetry,
    why_no_quota_to_vary,
)
from bidscope_dashboard.figures.revenue import revenue_chart
from bidscope_dashboard.figures.shooting import shooting_chart, why_no_shooting
from bidscope_dashboard.figures.sweep import sweep_chart
from bidscope_dashboard.figures.values import values_chart
from bidscope_dashboard.figures.virtual_values import virtual_values_chart, why_no_virtual_values
from bidscope_dashboard.figures.winners_curse import winners_curse_chart
from bidscope_dashboard.figures.wins import wins_chart


@dataclass(frozen=True)
class FigureKind:
    """A figure that the page and the command offer.

    Attributes
    ----------
    key
        Its name in commands and links.
    label
        Its name on the page, for a sale.
    build
        ``build(comparison, **options)`` gives the chart, on any thread.
    slow
        Whether building it solves, or simulates, further auctions.
    unfit
        ``unfit(auction)`` says why the figure does not apply to an auction, or gives ``""`` if it does.
    """

    key: str
    label: str
    build: Callable[..., Chart]
    slow: bool = False
    procurement_label: str = ""
    unfit: Callable[[Auction], str] | None = None

    def label_for(self, side: str) -> str:
        """Its name on the page, on this side of the market."""
        return (side == "procurement" and self.procurement_label) or self.label


FIGURES = {
    kind.key: kind
    for kind in (
        FigureKind("bids", "Bids", bids_chart),
        FigureKind("shading", "Shading", shading_chart, procurement_label="Markup"),
        FigureKind("values", "Values", values_chart, procurement_label="Costs"),
        FigureKind("best-response", "Best response", best_response_chart),
        FigureKind("wins", "Chances and surplus", wins_chart),
        FigureKind("plane", "Plane of values", plane_chart, procurement_label="Plane of costs", unfit=why_no_plane),
        FigureKind("winners-curse", "Winner's curse", winners_curse_chart, slow=True, unfit=why_no_curse),
        FigureKind("revenue", "By reserve", revenue_chart, slow=True),
        FigureKind("prices", "Prices", prices_chart, slow=True),
        FigureKind(
            "virtual-values",
            "Virtual values",
            virtual_values_chart,
            procurement_label="Virtual costs",
            unfit=why_no_virtual_values,
        ),
        FigureKind("probabilities", "Bid probabilities", probabilities_chart, unfit=why_no_grid),
        FigureKind("increment", "Increment", increment_chart, slow=True, unfit=why_no_grid),
        FigureKind("sweep", "Sweep", sweep_chart, slow=True),
        FigureKind("collusion", "Collusion", collusion_chart, slow=True, unfit=why_no_collusion),
        FigureKind("preference", "Preference", preference_chart, slow=True, unfit=why_no_preference),
        FigureKind("shooting", "Shooting", shooting_chart, slow=True, unfit=why_no_shooting),
        FigureKind("polynomial", "Polynomials", polynomial_chart, slow=True, unfit=why_no_polynomials),
        FigureKind("noise", "Noisy bids", noise_chart, unfit=why_no_noise),
        FigureKind("quota-bids", "Bids under the quota", quota_bids_chart, slow=True, unfit=why_no_quota),
        FigureKind("quota", "Quota", quota_chart, slow=True, unfit=why_no_quota_to_vary),
        FigureKind("asymmetry", "Asymmetry", asymmetry_chart, slow=True, unfit=why_no_asymmetry),
        FigureKind(
            "total", "Total revenue", total_chart, slow=True, procurement_label="Total cost", unfit=why_one_unit
        ),
    )
}
