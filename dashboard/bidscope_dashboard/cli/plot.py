"""Write one of the dashboard's figures, or its data, to a file."""

from __future__ import annotations

import argparse

import bidscope
from bidscope.errors import InputError, suggest
from bidscope.files import write_whole
from bidscope_dashboard.cli.arguments import declare_scenario, open_scenario, read_vary, refuse_to_overwrite
from bidscope_dashboard.cli.figure_options import (
    chosen_look,
    declare_baseline,
    declare_look,
    format_of,
    solved_baselines,
)

_OWN_OPTIONS = {
    "bids": ("densities",),
    "best-response": ("bidder", "value"),
    "plane": ("bidder", "rival"),
    "sweep": ("vary", "outcome", "format"),
    "shooting": ("order", "grid"),
    "polynomial": ("degree",),
    "quota": ("bidder",),
    "asymmetry": ("bidder",),
}


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument(
        "view",
        metavar="VIEW",
        help="bids, shading, values, best-response, wins, plane, revenue, prices, virtual-values, "
        "probabilities, increment, noise, quota-bids, quota, asymmetry, total, "
        "sweep, collusion, shooting or polynomial",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="its ending sets the format: pdf, svg, png or html; csv or tex for the data",
    )
    parser.add_argument(
        "--bidder",
        metavar="NAME",
        help="whose payoff in best-response, or values across in plane; in quota and asymmetry, who moves",
    )
    parser.add_argument("--rival", metavar="NAME", help="in plane, whose values run up")
    parser.add_argument("--densities", action="store_true", default=None, help="in bids, draw the densities beneath")
    parser.add_argument("--value", type=float, metavar="V", help="in best-response, that bidder's value or cost")
    parser.add_argument("--order", type=int, metavar="N", help="in shooting, the order of the series")
    parser.add_argument("--grid", type=int, metavar="N", help="in shooting, the number of bids stepped through")
    parser.add_argument("--degree", type=int, metavar="N", help="in polynomial, the highest degree")
    parser.add_argument("--vary", action="append", metavar="PATH=VALUES", help="in sweep, a setting; twice for a map")
    parser.add_argument("--outcome", metavar="KEY", help="in sweep, the outcome to draw")
    parser.add_argument("--format", metavar="F", help="in sweep, first_price, second_price, optimal or difference")
    declare_baseline(parser)
    declare_look(parser)
    parser.add_argument("--title", default="", metavar="TEXT", help="a title to draw above the figure")
    for axis, direction in ("x", "horizontal"), ("y", "vertical"):
        parser.add_argument(
            f"--{axis}-label",
            action="append",
            default=[],
            metavar="TEXT",
            help=f"your name for the {direction} axis; repeat it for a second plot",
        )


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    refuse_to_overwrite(arguments.output, arguments.scenario)

    from bidscope_dashboard.export import FORMATS, TABLE_FORMATS, figure_bytes
    from bidscope_dashboard.figures import FIGURES
    from bidscope_dashboard.figures.ghosts import chart_over

    file_format = format_of(arguments.output, FORMATS + TABLE_FORMATS)
    look = chosen_look(
        arguments, title=arguments.title, x_labels=tuple(arguments.x_label), y_labels=tuple(arguments.y_label)
    )
    if arguments.view not in FIGURES:
        raise InputError(f"There is no view '{arguments.view}'. {suggest(arguments.view, FIGURES)}")
    options, own = {}, _OWN_OPTIONS.get(arguments.view, ())
    for view, names in _OWN_OPTIONS.items():
        given = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
        if given.keys() - own:
            raise InputError(f"--{' and --'.join(names)} belong to the {view} view. Leave them out.")
        options.update(given)
    if "vary" in options:
        options["vary"] = read_vary(options["vary"])
    chart = chart_over(solved_baselines(arguments), FIGURES[arguments.view].build, bidscope.compare(auction), **options)
    write_whole(arguments.output, figure_bytes(chart, file_format, look))
