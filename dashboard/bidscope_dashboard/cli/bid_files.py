"""The arguments of the commands that read files of bids."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Mapping
from typing import Any

import bidscope
from bidscope_dashboard.cli.output import naming_flags

_COLUMNS = {
    "bid": "the bids; for a column per bidder, repeat it or join their names by commas",
    "auction": "the auction; where it takes several columns, repeat it or join their names by commas",
    "bidder": "the bidder",
    "kind": "the bidder's class",
    "value": "the true value or cost",
    "scale": "an appraisal or estimate to divide bids by",
    "round": "the round or date, which puts the auctions in order",
    "robot": "1, true or yes for a robot's bid, which counts only as a rival's",
    "items": "the line item, where each row prices one; they are summed into bids",
}
_SEVERAL = ("bid", "auction")  # the roles that can take several columns
_READING = (*_COLUMNS, "covariates", "bidders", "sheet", "decimal", "encoding", "keep_outliers")
_STATED = ("side", "pricing", "winners_only")  # facts that the reader would otherwise infer, if a command has them


def declare_reading(group: Any, columns: Mapping[str, str]) -> None:
    """Add a flag for each of these columns, and those that say how any file is to be read."""
    for role, meaning in columns.items():
        group.add_argument(f"--{role}", action="append" if role in _SEVERAL else None, metavar="COLUMN", help=meaning)
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark, where the file leaves it open")
    group.add_argument("--encoding", metavar="NAME", help="of a text file that is not UTF-8, such as cp1250")


def declare_bids(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Add the BIDS argument, and the flags that say how to read it."""
    parser.add_argument(
        "bids",
        metavar="BIDS",
        nargs="*" if optional else "+",
        help="a file of bids: CSV or other text, Excel or Stata. Several, or a folder, are one sample",
    )
    group = parser.add_argument_group("columns", "Each is guessed unless named. Give a name, a number, or 'none'.")
    declare_reading(group, _COLUMNS)
    group.add_argument(
        "--covariates", action="extend", nargs="+", default=[], metavar="COLUMN", help="traits of the auctions"
    )
    group.add_argument("--bidders", type=_count_or_column, metavar="N", help="bidders per auction, or their column")
    group.add_argument("--keep-outliers", action="store_true", help="use even bids that seem mistyped")


def _count_or_column(text: str) -> int | str:
    return int(text) if text.strip().lstrip("-").isdecimal() else text


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """These flags as a reader's arguments. One that may be repeated, but was not, is given as it was typed."""
    options = {name: getattr(arguments, name, None) for name in names}
    return {name: one[0] if name in _SEVERAL and one and len(one) == 1 else one for name, one in options.items()}


def read_bids(arguments: argparse.Namespace, **instead: Any) -> bidscope.Bids:
    """The bids that the flags of `declare_bids` ask for."""
    source = arguments.bids[0] if len(arguments.bids) == 1 else arguments.bids
    with naming_flags(arguments):
        return bidscope.read_bids(source, **given(arguments, (*_READING, *_STATED)) | instead)
