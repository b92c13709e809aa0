"""Test whether bids on a grid could come from an equilibrium."""

from __future__ import annotations

import argparse
import os
from typing import Any

import bidscope
from bidscope.model.auction import CAUTION
from bidscope.writing import write_table
from bidscope_dashboard.cli.arguments import check_outputs
from bidscope_dashboard.cli.bid_files import declare_bids, read_bids
from bidscope_dashboard.cli.output import json_text, naming_flags, say

_PASSED_ON = (
    "step",
    "lowest_bid",
    "bidders",
    "side",
    "reserve",
    "types",
    "outside_option",
    "draws",
    "starts",
    "seed",
    "jobs",
)


def declare(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "BIDS may also name a laboratory sample: paarsch-robert-a3, -b3, -c3, -a5, -b5 or -c5."
    declare_bids(parser, optional=True)
    add = parser.add_argument
    add("--step", type=float, metavar="D", help="the bid increment (default: what the file suggests)")
    add("--counts", action="append", metavar="LIST", help="instead of BIDS: 60,50,4, or for each type NAME[*N]=60,50,4")
    add("--lowest-bid", type=float, metavar="BID", help="the bid of the first count (default: 0, or by the reserve)")
    add("--stayed-out", metavar="N", help="with counts: how often no bid was made; by type, NAME=N,NAME=N")
    add("--side", choices=["sale", "procurement"], help="in procurement the lowest bid wins")
    add("--reserve", type=float, metavar="PRICE", help="the reserve, where the grid starts")
    add("--types", choices=["alike", "private", "known"], help="whether bidders have classes, and rivals know them")
    add("--risk-aversion", metavar="R", help="r in the utility x^(1-r); by type, NAME=R,NAME=R (default: 0)")
    add("--outside-option", type=float, metavar="PRICE", help="the seller's own value, or the cost of going without")
    add("--draws", type=int, default=500, metavar="N", help="bootstrap samples (default: 500)")
    add("--starts", type=int, default=4, metavar="N", help="random starts of each search (default: 4)")
    add("--seed", type=int, default=0, metavar="S", help="of the bootstrap and the starts (default: 0)")
    add("--jobs", type=int, default=1, metavar="N", help="processes that share the bootstrap")
    add("--json", action="store_true", help="print the result as JSON")
    add("-o", "--output", metavar="FILE", help="write a row per type and bid, as CSV or .xlsx")


def run(arguments: argparse.Namespace) -> None:
    from bidscope.inference.consistency.assess_bids import read_for_test
    from bidscope.inference.consistency.bid_counts import read_by_type, read_counts
    from bidscope.inference.consistency.laboratory import samples

    options: dict[str, Any] = {name: getattr(arguments, name) for name in _PASSED_ON}
    options |= {name: read_by_type(getattr(arguments, name) or "", name) for name in ("stayed_out", "risk_aversion")}
    options |= read_counts(arguments.counts) if arguments.counts else {}
    check_outputs([arguments.output], arguments.bids, table=arguments.output)
    options["bidders"] = options["bidders"] if isinstance(options["bidders"], int) else None
    bids: Any = next(iter(arguments.bids), None)
    doubts: tuple[object, ...] = ()
    if bids is not None and (len(arguments.bids) > 1 or bids not in samples() or os.path.exists(bids)):
        bids = read_for_test(lambda count: read_bids(arguments, bidders=count), arguments.bidders)
        doubts = bids.doubts
        say(bids.notes, bids.doubts, arguments)
    with naming_flags(arguments):
        found = bidscope.consistency(bids, **options, progress=True)
    say([note for note in found.notes if note not in getattr(bids, "notes", ())])
    if arguments.output is not None:
        write_table(arguments.output, found.table, [f"{CAUTION}{one}" for one in doubts])
    print(json_text(found.to_dict()) if arguments.json else found.report())
