"""Solve an auction and print its outcomes under each format."""

from __future__ import annotations

import argparse
import json

import bidscope
from bidscope.analysis.display import printable
from bidscope.files import csv_text, write_whole
from bidscope_dashboard.cli.arguments import declare_scenario, open_scenario, refuse_to_overwrite


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument("--json", action="store_true", help="print every number in full, as JSON")
    parser.add_argument(
        "--method", choices=["collocation"], help="the solver (default: the one that suits the auction)"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="also write the first-price bid functions, as CSV")


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    comparison = bidscope.compare(auction)
    if arguments.output is not None:
        refuse_to_overwrite(arguments.output, arguments.scenario)
        write_whole(arguments.output, csv_text(comparison.first_price.bid_table()))
    if arguments.json:
        print(json.dumps(comparison.to_dict(), indent=2, allow_nan=False))
        return
    if auction.title:
        print(printable(auction.title), end="\n\n")
    print(comparison)
