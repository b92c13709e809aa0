"""Draw auctions from the first-price equilibrium and write their bids, with the true values."""

from __future__ import annotations

import argparse
import sys

import bidscope
from bidscope.files import csv_text, write_whole
from bidscope_dashboard.cli.arguments import declare_scenario, open_scenario, refuse_to_overwrite


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument("--auctions", type=int, default=1000, metavar="N", help="how many to draw (default: 1000)")
    parser.add_argument("--seed", type=int, metavar="S", help="the same seed gives the same file (default: a new draw)")
    parser.add_argument("-o", "--output", metavar="FILE", help="the CSV file to write (default: standard output)")


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    if arguments.output is not None:
        refuse_to_overwrite(arguments.output, arguments.scenario)
    text = csv_text(bidscope.simulate(auction, arguments.auctions, arguments.seed))
    if arguments.output is None:
        sys.stdout.write(text)
    else:
        write_whole(arguments.output, text)
