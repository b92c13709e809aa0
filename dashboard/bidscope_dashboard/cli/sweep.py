"""Solve an auction over a grid of settings, and write a row per point and format."""

from __future__ import annotations

import argparse
import os
import sys

import bidscope
from bidscope.errors import SolveError
from bidscope_dashboard.cli.arguments import check_outputs, declare_scenario, open_scenario, read_vary


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument(
        "--vary",
        metavar="PATH=VALUES",
        action="append",
        required=True,
        help="such as reserve=0:4:41 (from, to, points) or H.count=1,2,4; repeat it for a grid",
    )
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="the CSV file or .xlsx workbook to write")
    parser.add_argument("--restart", action="store_true", help="discard an unfinished sweep in that file")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="the number of local processes (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    check_outputs([arguments.output], [arguments.scenario], table=arguments.output)
    vary = read_vary(arguments.vary)
    try:
        rows = bidscope.sweep(
            auction,
            vary,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            output=arguments.output,
            restart=arguments.restart,
            progress=True,
        )
    except KeyboardInterrupt:
        if os.path.exists(f"{arguments.output}.resume"):
            advice = f"Run the same command{' without --restart' * arguments.restart} to resume."
            print(f"The finished points are kept in {arguments.output}.resume. {advice}", file=sys.stderr)
        raise
    errors = rows.loc[rows["format"] == "first_price", "error"]
    failed = errors[errors != ""]
    if len(failed):
        message = f"{len(failed):,} of {len(errors):,} points failed; see the error column. The first: {failed.iloc[0]}"
        if len(failed) == len(errors):
            raise SolveError(message)
        print(message, file=sys.stderr)
