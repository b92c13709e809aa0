"""Bound the values behind the bid schedules of multi-unit auctions, and what each schedule must lose."""

from __future__ import annotations

import argparse

import bidscope
from bidscope.results.display import printable
from bidscope.writing import write_table
from bidscope_dashboard.cli.arguments import check_outputs
from bidscope_dashboard.cli.bid_files import declare_reading, given
from bidscope_dashboard.cli.output import json_text, naming_flags, say

_COLUMNS = {
    "auction": "the auction; where it takes several columns, their names joined by commas",
    "bidder": "the bidder",
    "price": "the price per unit",
    "quantity": "the quantity; with none, each row bids for one unit",
    "supply": "each auction's supply, instead of --units",
}
_READING = (*_COLUMNS, "units", "side", "quantities", "lots", "sheet", "decimal", "encoding")


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("schedules", metavar="SCHEDULES", help="a file with a row per step: CSV or other text, Excel or Stata")
    add("--pricing", choices=["uniform", "pay-as-bid"], required=True, help="what winners pay")
    add("--units", type=float, metavar="N", help="the quantity that each auction sells or buys")
    add("--side", choices=["sale", "procurement"], help="procurement for offers to sell, where low prices win")
    add("--quantities", choices=["incremental", "cumulative"], help="a step's own, or the total (default: guessed)")
    add("--lots", type=int, metavar="N", help="the most lots into which the supply is divided (default: 100 to 1,000)")
    add("--steps", type=int, metavar="K", help="the most steps that a schedule may have (default: no limit)")
    add("--reserve", type=float, metavar="PRICE", help="the worst price accepted (default: the worst that was bid)")
    add("--seed", type=int, default=0, metavar="S", help="of the resampling (default: 0)")
    add("--jobs", type=int, default=1, metavar="N", help="processes that share the work")
    add("--json", action="store_true", help="print the result as JSON")
    add("-o", "--output", metavar="FILE", help="write a row per schedule, as CSV or .xlsx")
    group = parser.add_argument_group("columns", "Each is guessed unless named. Give a name, a number, or 'none'.")
    declare_reading(group, _COLUMNS)


def run(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.output], [arguments.schedules], table=arguments.output)
    with naming_flags(arguments):
        schedules = bidscope.read_schedules(arguments.schedules, **given(arguments, _READING))
        say(schedules.notes)
        options = {key: getattr(arguments, key) for key in ("pricing", "steps", "reserve", "seed", "jobs")}
        found = bidscope.bounds(schedules, **options, progress=True)
    if arguments.output is not None:
        write_table(arguments.output, found.table)
    if arguments.json:
        print(json_text(found.to_dict()))
    else:
        own = [note for note in found.notes if note not in schedules.notes]
        print("\n".join([found.report(), *map(printable, own)]))
