"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import os

import bidscope
from bidscope.errors import suggest
from bidscope.results.display import printable
from bidscope_assets import example_names
from bidscope_dashboard.cli.output import naming_flags, say

_BID_COLUMNS = {
    "bid": "the bids; for a column per bidder, their names joined by commas",
    "auction": "the auction; where it takes several columns, their names joined by commas",
    "bidder": "the bidder",
    "kind": "the bidder's class",
    "value": "the true value or cost",
    "scale": "an appraisal or estimate to divide bids by",
    "round": "the round or date, which puts the auctions in order",
}


def declare_scenario(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Add the SCENARIO argument."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?" if optional else None,
        help="a scenario file, or a name from `bidscope examples`",
    )


def open_scenario(name: str) -> bidscope.Auction:
    """The auction in the file ``name`` or, where there is no such file, the example of that name."""
    if name in example_names() and not os.path.isfile(name):
        return bidscope.example(name)
    if not os.path.exists(name) and not os.path.dirname(name) and not os.path.splitext(name)[1]:
        known = [*example_names(), *(file for file in [f"{name}.toml"] if os.path.isfile(file))]
        raise bidscope.InputError(f"There is no file or example '{name}'. {suggest(name, known)}")
    return bidscope.load(name)


def declare_bids(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Add the BIDS argument, and the flags that say how to read it."""
    parser.add_argument(
        "bids",
        metavar="BIDS",
        nargs="?" if optional else None,
        help="a file of bids: CSV or other text, Excel or Stata",
    )
    group = parser.add_argument_group("columns", "Each is guessed unless named. Give a name, a number, or 'none'.")
    for role, meaning in _BID_COLUMNS.items():
        group.add_argument(f"--{role}", metavar="COLUMN", help=meaning)
    group.add_argument(
        "--covariates", action="extend", nargs="+", default=[], metavar="COLUMN", help="traits of the auctions"
    )
    group.add_argument("--bidders", type=int, metavar="N", help="bidders per auction, where no column tells auctions")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark, where the file leaves it open")
    group.add_argument("--keep-outliers", action="store_true", help="use even bids that seem mistyped")


def open_bids(arguments: argparse.Namespace) -> bidscope.Bids:
    """The bids that `declare_bids` asked for. What was guessed and set aside goes to standard error."""
    options = (*_BID_COLUMNS, "covariates", "bidders", "sheet", "decimal", "keep_outliers")
    with naming_flags(arguments):
        bids = bidscope.read_bids(arguments.bids, **{option: getattr(arguments, option) for option in options})
    say(bids.notes)
    return bids


def read_vary(requests: list[str]) -> dict[str, str]:
    """The values of each setting that ``--vary`` names, by its path."""
    vary = {}
    for request in requests:
        path, _, values = request.rpartition("=")  # A bidder's name may hold the sign too.
        if not path:
            raise bidscope.InputError(
                f"Cannot read --vary {printable(request)}. Write it like reserve=0:4:41 or H.count=1,2,4."
            )
        if path in vary:
            raise bidscope.InputError(f"{printable(path)} is varied twice. Give all its values in one --vary.")
        vary[path] = values
    return vary


def refuse_to_overwrite(output: str, source: str) -> None:
    """Stop a command from writing its result over the file that it reads."""
    if os.path.exists(output) and os.path.exists(source) and os.path.samefile(output, source):
        raise bidscope.InputError(f"Writing to {output} would destroy the input. Give -o another name.")
