"""From any result of the library and the name of a view to a chart: what the command and Python can ask for."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import bidscope
from bidscope.errors import InputError, suggest
from bidscope.formats.comparison import Comparison, comparison_of
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.ghosts import Baseline, chart_over
from bidscope_dashboard.figures.panels import check_panels, panels

if TYPE_CHECKING:
    from bidscope.inference.bounds.value_bounds import Bounds
    from bidscope.inference.values.estimated_values import Estimate

Views = Mapping[str, Callable[..., Chart]]


def solved(result: Any) -> Any:
    """An auction or an equilibrium as a `Comparison`; anything else as it is."""
    if isinstance(result, bidscope.Auction):
        return bidscope.compare(result)
    return comparison_of(result) if isinstance(result, bidscope.Equilibrium) else result


def own_options(build: Callable[..., Chart]) -> list[str]:
    """The names of the options that a view takes."""
    return list(inspect.signature(build).parameters)[1:]


def check_views(views: Sequence[str], known: Views, options: Mapping[str, Any]) -> None:
    """Refuse a view that is not known, and an option that none of the views takes."""
    for view in views:
        if not isinstance(view, str) or view not in known:
            raise InputError(f"There is no view '{view}'. {suggest(view, known)}")
    taken = [name for view in views for name in own_options(known[view])]
    for name in options:
        if name not in taken:
            owners = " or ".join(view for view, build in known.items() if name in own_options(build))
            if owners:
                raise InputError(f"The option '{name}' belongs to the {owners} view. Leave it out.", name)
            raise InputError(f"There is no option '{name}'. {suggest(name, taken) if taken else 'Leave it out.'}", name)


def chart_of(
    results: Sequence[tuple[str, Any]],
    views: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
    baselines: Sequence[Baseline] = (),
) -> Chart:
    """Each view of each named result, as panels if there are several. With no view, each result has its first.

    Each view gets those of the ``options`` that it takes.
    """
    check_panels(len(results) * max(len(views), 1))
    charts, titles = [], []
    for name, given in results:
        result = solved(given)
        known = views_of(result)
        wanted = views or list(known)[:1]
        check_views(wanted, known, options or {})
        if baselines and not isinstance(result, Comparison):
            raise InputError("Baselines lie behind the figures of an auction only. Pass a list of results instead.")
        if not name and isinstance(result, Comparison):
            name = result.first_price.auction.title
        for view in wanted:
            own = {key: value for key, value in (options or {}).items() if key in own_options(known[view])}
            charts.append(chart := chart_over(baselines, known[view], result, **own))
            titles.append(": ".join([name] * bool(name and len(results) > 1) + [chart.title] * (len(wanted) > 1)))
    return charts[0] if len(charts) == 1 else panels(charts, titles)


def views_of(result: Any) -> Views:
    """The views that a result has, by name, the usual one first."""
    if isinstance(result, Comparison):
        return auction_views()
    # These bring pandas and the estimators, which a figure of an auction does not need.
    import pandas as pd

    from bidscope.inference.values.reserve_result import OptimalReserve
    from bidscope_dashboard.figures import consistency, data, estimates, schedules, sweep, treatments

    by_class: dict[type, Views] = {
        pd.DataFrame: {"sweep": sweep.rows_chart},
        bidscope.Estimate: {"values": estimates.values_chart, "bids": _observed, "fit": _fit, "reserve": _reserve},
        OptimalReserve: {"reserve": estimates.reserve_chart},
        bidscope.ModelComparison: {"models": data.models_chart},
        bidscope.Consistency: {"shares": consistency.shares_chart, "bounds": consistency.bounds_chart},
        bidscope.Bounds: {"schedule": _schedule, "identified": _identified, "loss": schedules.loss_chart},
        bidscope.Recombination: {"payments": treatments.payments_chart},
    }
    for kind, views in by_class.items():
        if isinstance(result, kind):
            return views
    raise InputError(
        f"A {type(result).__name__} has no figure. Pass an auction, or the result of compare, solve, sweep, estimate, "
        "compare_models, consistency, bounds or recombine."
    )


def auction_views() -> Views:
    """The views of a solved auction."""
    return {key: kind.build for key, kind in FIGURES.items()}


def _observed(found: Estimate) -> Chart:
    from bidscope_dashboard.figures.data import Money, bid_rows, observed_chart

    return observed_chart(bid_rows(found.sample), Money.of(found.bids, found.side))


def _fit(found: Estimate, bidders: int | None = None) -> Chart:
    from bidscope_dashboard.figures.data import Money, fit_chart

    return fit_chart(found.check_of_fit(bidders), Money.of(found.bids, found.side))


def _reserve(found: Estimate, bidders: int | None = None, outside_option: float | None = None) -> Chart:
    from bidscope_dashboard.figures.estimates import reserve_chart

    return reserve_chart(found.optimal_reserve(bidders, outside_option=outside_option))


def _schedule(found: Bounds, auction: object = None, bidder: object = None) -> Chart:
    from bidscope_dashboard.figures.schedules import schedule_chart

    return schedule_chart(found, _place(found, auction, bidder))


def _identified(found: Bounds, auction: object = None, bidder: object = None) -> Chart:
    from bidscope_dashboard.figures.schedules import identified_chart

    return identified_chart(found, _place(found, auction, bidder))


def _place(found: Bounds, auction: object, bidder: object) -> int:
    """The first schedule of this auction and this bidder."""
    rows = found.table.reset_index(drop=True)
    for column, wanted in ("auction", auction), ("bidder", bidder):
        labels = rows[column].astype(str)
        if wanted is not None and (rows := rows[labels == str(wanted)]).empty:
            raise InputError(f"No such schedule has the {column} '{wanted}'. {suggest(wanted, labels.unique()[:20])}")
    return int(rows.index[0])
