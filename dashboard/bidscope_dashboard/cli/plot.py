"""Write one of the dashboard's figures, or its data, to a file."""

from __future__ import annotations

import argparse
import os
import time
from dataclasses import replace
from typing import Any

from bidscope.errors import BidscopeError
from bidscope.writing import write_whole
from bidscope_dashboard.cli.arguments import check_outputs, declare_scenario, open_scenario, read_vary
from bidscope_dashboard.cli.figure_options import (
    chosen_look,
    declare_baseline,
    declare_look,
    format_of,
    solved_baselines,
)
from bidscope_dashboard.cli.output import naming_flags, say

_OWN_OPTIONS = ("densities", "bidder", "rival", "value", "vary", "outcome", "format", "order", "grid", "degree")
_WATCH_SECONDS = 0.25


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument(
        "view",
        metavar="VIEW",
        help="bids, shading, values, best-response, wins, plane, revenue, prices, virtual-values, "
        "probabilities, increment, noise, quota-bids, quota, asymmetry, total, "
        "sweep, collusion, preference, winners-curse, shooting or polynomial; "
        "several, joined by commas, give a panel each",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="its ending sets the format: pdf, svg, png, eps, pgf or html; csv, xlsx or tex for the data",
    )
    parser.add_argument(
        "--bidder",
        metavar="NAME",
        help="whose payoff in best-response, or values across in plane; in quota, asymmetry and preference, who moves",
    )
    parser.add_argument("--rival", metavar="NAME", help="in plane, whose values run up")
    parser.add_argument("--densities", action="store_true", default=None, help="in bids, draw the densities beneath")
    parser.add_argument("--value", type=float, metavar="V", help="in best-response, that bidder's value or cost")
    parser.add_argument("--order", type=int, metavar="N", help="in shooting, the order of the series")
    parser.add_argument("--grid", type=int, metavar="N", help="in shooting, the number of bids stepped through")
    parser.add_argument("--degree", type=int, metavar="N", help="in polynomial, the highest degree")
    parser.add_argument("--vary", action="append", metavar="PATH=VALUES", help="in sweep, a setting; twice for a map")
    parser.add_argument("--outcome", metavar="KEY", help="in sweep, the outcome to draw")
    parser.add_argument(
        "--format",
        metavar="F",
        help="in bids and sweep, a format such as second_price or all_pay; in sweep also difference",
    )
    declare_baseline(parser)
    declare_look(parser)
    parser.add_argument("--title", default="", metavar="TEXT", help="a title to draw above the figure")
    in_turn: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--panel-title", metavar="TEXT", help="your title for each plot in turn", **in_turn)
    for axis, direction in ("x", "horizontal"), ("y", "vertical"):
        for flag, metavar, what in ("label", "TEXT", "your name for"), ("limits", "LOW:HIGH", "the ends of"):
            text = f"{what} the {direction} axis; repeat it for a second plot"
            parser.add_argument(f"--{axis}-{flag}", metavar=metavar, help=text, **in_turn)
    parser.add_argument("--watch", action="store_true", help="write the file again whenever a scenario file changes")


def run(arguments: argparse.Namespace) -> None:
    sources = [arguments.scenario, *arguments.panel, *arguments.baseline]
    seen = _stamps(sources)
    _write(arguments, sources)
    if arguments.watch:
        say([f"Wrote {arguments.output}, and will again when a scenario file changes. Press Ctrl+C to stop."])
    while arguments.watch:
        time.sleep(_WATCH_SECONDS)
        if seen != (seen := _stamps(sources)):
            try:
                _write(arguments, sources)
                say([f"Wrote {arguments.output}."])
            except BidscopeError as error:
                say([f"{arguments.output} is out of date. {error}"])


def _stamps(paths: list[str]) -> list[tuple[int, int] | None]:
    def stamp(path: str) -> tuple[int, int] | None:
        try:
            return (status := os.stat(path)).st_mtime_ns, status.st_size
        except OSError:  # It is an example's name, or an editor is replacing the file.
            return None

    return list(map(stamp, paths))


def _write(arguments: argparse.Namespace, sources: list[str]) -> None:
    auctions = [open_scenario(name) for name in (arguments.scenario, *arguments.panel)]
    check_outputs([arguments.output], sources)

    from bidscope_dashboard.export import FORMATS, TABLE_FORMATS, figure_bytes
    from bidscope_dashboard.export.edits import entries, read_legend
    from bidscope_dashboard.export.options import read_limits
    from bidscope_dashboard.figures.results import auction_views, chart_of, check_views

    file_format = format_of(arguments.output, FORMATS + TABLE_FORMATS)
    look = chosen_look(
        arguments,
        title=arguments.title,
        x_labels=tuple(arguments.x_label),
        y_labels=tuple(arguments.y_label),
        panel_titles=tuple(arguments.panel_title),
        x_limits=tuple(map(read_limits, arguments.x_limits)),
        y_limits=tuple(map(read_limits, arguments.y_limits)),
    )
    views = [view.strip() for view in arguments.view.split(",")]
    options = {name: given for name in _OWN_OPTIONS if (given := getattr(arguments, name)) is not None}
    with naming_flags(arguments):
        check_views(views, auction_views(), options)
    if "vary" in options:
        options["vary"] = read_vary(options["vary"])
    chart = chart_of([("", auction) for auction in auctions], views, options, solved_baselines(arguments))
    look = replace(look, legend=read_legend(arguments.legend, entries(chart)))
    write_whole(arguments.output, figure_bytes(chart, file_format, look, lambda note: say([note])))
