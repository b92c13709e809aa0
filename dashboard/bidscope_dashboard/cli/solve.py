"""Solve an auction and print its outcomes under each format."""

from __future__ import annotations

import argparse
import sys

import bidscope
from bidscope.formats.first_price import METHODS
from bidscope.results.display import far_quantile_notes, printable
from bidscope.solvers import taylor
from bidscope.writing import write_table
from bidscope_dashboard.cli.arguments import check_outputs, declare_scenario, open_scenario
from bidscope_dashboard.cli.output import json_text


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument("--json", action="store_true", help="print every number in full, as JSON")
    parser.add_argument("--method", choices=list(METHODS), help="the solver (default: the one that suits the auction)")
    parser.add_argument(
        "--order", type=int, metavar="N", help=f"for taylor, the order of the series (default: {taylor.ORDER})"
    )
    parser.add_argument(
        "--grid", type=int, metavar="N", help=f"for taylor, the number of bids stepped through (default: {taylor.GRID})"
    )
    parser.add_argument(
        "--degree", type=int, metavar="N", help="for cse, the polynomials' degree (default: raised until Q is small)"
    )
    parser.add_argument(
        "--no-monotone", dest="monotone", action="store_false", default=None, help="for cse, use ordinary polynomials"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="also write the first-price bid functions, as CSV or .xlsx"
    )


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    check_outputs([arguments.output], [arguments.scenario], table=arguments.output)
    settings = {key: getattr(arguments, key) for key in ("method", "order", "grid", "degree", "monotone")}
    comparison = bidscope.compare(auction, **settings)
    if arguments.output is not None:
        write_table(arguments.output, comparison.first_price.bid_table(), auction.cautions)
    if arguments.json:
        for note in (*far_quantile_notes(auction), *auction.cautions):
            print(note, file=sys.stderr)
        print(json_text(comparison.to_dict()))
        if comparison.first_price.note:
            print(comparison.first_price.note, file=sys.stderr)
        return
    if auction.title:
        print(printable(auction.title), end="\n\n")
    print(comparison)
