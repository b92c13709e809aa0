"""Recover the value or cost behind each bid in a file."""

from __future__ import annotations

import argparse
import math

import bidscope
from bidscope.errors import InputError
from bidscope.model.auction import CAUTION
from bidscope.writing import write_table
from bidscope_dashboard.cli.arguments import check_outputs
from bidscope_dashboard.cli.bid_files import declare_bids, read_bids
from bidscope_dashboard.cli.output import json_text, naming_flags, say


def declare(parser: argparse.ArgumentParser) -> None:
    declare_bids(parser)
    add = parser.add_argument
    add("--model", default="gpv", help="gpv (the default), asymmetric, heterogeneity, crra, learning, qre or qre-crra")
    add("--side", choices=["sale", "procurement"], help="in procurement the lowest bid wins")
    add(
        "--pricing",
        choices=["first-price", "second-price", "ascending"],
        help="the rule (default: what the file shows)",
    )
    add(
        "--winners-only",
        action="store_true",
        default=None,
        help="each row is an auction's winning bid or closing price",
    )
    add("--increment", type=float, metavar="D", help="in ascending auctions, the least raise")
    add("--risk-aversion", type=float, default=0.0, metavar="R", help="r in the utility x^(1-r) (default: 0)")
    add("--reserve", type=float, metavar="PRICE", help="a reserve that kept out those with blank bids")
    add("--outside-option", type=float, metavar="PRICE", help="the seller's own value, or the cost of going without")
    add("--optimal-reserve", action="store_true", help="also find the best reserve and its gain, with intervals")
    add("--compare", action="store_true", help="also compare every model, against any true values")
    add("--json", action="store_true", help="print the summary as JSON")
    add("-o", "--output", metavar="FILE", help="write a row per bid with its estimate, as CSV or .xlsx")
    add("--scenario", metavar="FILE", help="write a scenario file with the estimated distributions")


def run(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.output, arguments.scenario], arguments.bids, table=arguments.output)
    outside = arguments.outside_option
    if outside is not None and not math.isfinite(outside):
        raise InputError("--outside-option must be a finite number.")
    bids = read_bids(arguments)
    say(bids.notes, bids.doubts, arguments)
    options = {name: getattr(arguments, name) for name in ("model", "side", "risk_aversion", "reserve", "increment")}
    with naming_flags(arguments):
        found = bidscope.estimate(bids, **{name: one for name, one in options.items() if one is not None})
        say([note for note in found.notes if note not in bids.notes], found.doubts, arguments)
        # All that can be refused comes before any file is written.
        settings = {} if outside is None else {"outside_option": outside}
        auction = None if arguments.scenario is None else found.scenario(**settings)
        summary, report = found.to_dict(), found.report()
        if arguments.optimal_reserve or outside is not None:
            try:
                best = found.optimal_reserve(outside_option=outside, progress=True)
                say(best.notes)
                summary["optimal_reserve"], report = best.to_dict(), f"{report}\n\n{best.report()}"
            except bidscope.BidscopeError as error:
                if arguments.optimal_reserve:
                    raise
                say([f"No optimal reserve was found. {error}"])
    if arguments.compare:
        compared = bidscope.compare_models(
            found.bids, side=found.side, risk_aversion=arguments.risk_aversion, reserve=arguments.reserve
        )
        say(compared.notes)
        summary["comparison"], report = compared.to_dict(), f"{report}\n\n{compared.report()}"
    if arguments.output is not None:
        unused = [name for name in ("bidder", "kind", "value", "scale") if found.table[name].isna().all()]
        write_table(arguments.output, found.table.drop(columns=unused), [f"{CAUTION}{one}" for one in found.doubts])
    if auction is not None:
        bidscope.save(auction, arguments.scenario)
        count = sum(bidder.count for bidder in auction.bidders)
        advice = "For the optimal reserve, add --optimal-reserve, and give your own --outside-option."
        say(
            [
                f"The scenario has {count} bidders. {auction.description.split(CAUTION)[0]}",
                *[advice] * (outside is None),
            ]
        )
    print(json_text(summary) if arguments.json else report)
