"""Draw auctions from the equilibrium and write their bids, with the true values."""

from __future__ import annotations

import argparse
import sys

import bidscope
from bidscope.results.draws import seats
from bidscope.writing import check_sheet, csv_pieces, is_workbook, workbook_bytes, write_whole
from bidscope_dashboard.cli.arguments import check_outputs, declare_scenario, open_scenario


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument("--auctions", type=int, default=1000, metavar="N", help="how many to draw (default: 1000)")
    parser.add_argument("--seed", type=int, metavar="S", help="the same seed gives the same file (default: a new draw)")
    parser.add_argument(
        "--format", default="first_price", metavar="F", help="second_price, or one that the scenario names"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="the CSV or .xlsx file (default: standard output)")


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    check_outputs([arguments.output], [arguments.scenario], table=arguments.output)

    from bidscope.data.simulation import simulated_runs

    equilibrium = bidscope.solve(auction)
    runs = simulated_runs(equilibrium, arguments.auctions, arguments.seed, arguments.format)
    if arguments.output is None:
        for piece in csv_pieces(runs):
            sys.stdout.write(piece.decode("utf-8-sig" if sys.stdout.isatty() else "utf-8"))
    elif is_workbook(arguments.output):
        check_sheet(arguments.auctions * len(seats(equilibrium, arguments.auctions)))
        write_whole(arguments.output, workbook_bytes(runs))
    else:
        write_whole(arguments.output, csv_pieces(runs))
