"""Recover the value or cost behind each bid in a file."""

from __future__ import annotations

import argparse

import bidscope
from bidscope.files import csv_text, write_whole
from bidscope_dashboard.cli.arguments import declare_bids, open_bids, refuse_to_overwrite
from bidscope_dashboard.cli.output import json_text, say


def declare(parser: argparse.ArgumentParser) -> None:
    declare_bids(parser)
    parser.add_argument("--model", default="gpv", help="gpv (the default), asymmetric, crra, learning, qre or qre-crra")
    parser.add_argument("--side", choices=["sale", "procurement"], help="in procurement the lowest bid wins")
    parser.add_argument(
        "--risk-aversion", type=float, default=0.0, metavar="R", help="r in the utility x^(1-r) (default: 0)"
    )
    parser.add_argument("--reserve", type=float, metavar="PRICE", help="a reserve that kept out those with blank bids")
    parser.add_argument("--compare", action="store_true", help="also compare every model, against any true values")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    parser.add_argument("-o", "--output", metavar="FILE", help="write a row per bid with its estimate, as CSV")
    parser.add_argument("--scenario", metavar="FILE", help="write a scenario file with the estimated distributions")


def run(arguments: argparse.Namespace) -> None:
    for output in (arguments.output, arguments.scenario):
        if output is not None:
            refuse_to_overwrite(output, arguments.bids)
    found = bidscope.estimate(
        open_bids(arguments),
        model=arguments.model,
        side=arguments.side,
        risk_aversion=arguments.risk_aversion,
        reserve=arguments.reserve,
    )
    say(found.notes)
    if arguments.output is not None:
        unused = [name for name in ("bidder", "kind", "value", "scale") if found.table[name].isna().all()]
        write_whole(arguments.output, csv_text(found.table.drop(columns=unused)))
    if arguments.scenario is not None:
        auction = found.scenario()
        bidscope.save(auction, arguments.scenario)
        count = sum(bidder.count for bidder in auction.bidders)
        advice = (
            'For the optimal reserve, set reserve = "optimal" at the top of the scenario and solve it. It depends on '
            f"outside_option, which is {auction.outside_option or 0:.4g} until you set your own."
        )
        say([f"The scenario has {count} bidders. {auction.description}", advice])
    summary, report = found.to_dict(), found.report()
    if arguments.compare:
        compared = bidscope.compare_models(
            found.bids, side=found.side, risk_aversion=arguments.risk_aversion, reserve=arguments.reserve
        )
        say(compared.notes)
        summary["comparison"], report = compared.to_dict(), f"{report}\n\n{compared.report()}"
    print(json_text(summary) if arguments.json else report)
