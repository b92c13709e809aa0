"""Write one ZIP file with the scenario, its figures, tables and references, and a script that remakes them."""

from __future__ import annotations

import argparse
import io
import sys
import zipfile

from bidscope.errors import InputError, suggest
from bidscope.writing import write_whole
from bidscope_dashboard.cli.arguments import check_outputs, declare_scenario, open_scenario
from bidscope_dashboard.cli.figure_options import (
    chosen_baselines,
    chosen_look,
    declare_baseline,
    declare_look,
    format_of,
)


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="the ZIP file to write")
    parser.add_argument(
        "--view", action="append", help="a figure, such as bids or bids,wins; may repeat (default: most)"
    )
    parser.add_argument(
        "--format", action="append", metavar="F", help="pdf (default), svg, png, eps, pgf or html; may repeat"
    )
    declare_baseline(parser)
    declare_look(parser)


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    check_outputs([arguments.output], [arguments.scenario, *arguments.baseline, *arguments.panel])
    format_of(arguments.output, ["zip"])

    from bidscope_dashboard.export import FORMATS
    from bidscope_dashboard.export.bundle import LEFT_OUT, USUAL_VIEWS, Wanted, bundle_bytes
    from bidscope_dashboard.figures import FIGURES

    views = list(dict.fromkeys(arguments.view or USUAL_VIEWS))
    formats = list(dict.fromkeys(ending.lower() for ending in arguments.format or ["pdf"]))
    for kind, chosen, known in ("view", ",".join(views).split(","), tuple(FIGURES)), ("format", formats, FORMATS):
        for name in chosen:
            if name not in known:
                raise InputError(f"There is no {kind} '{name}'. {suggest(name, known)}")
    look = chosen_look(arguments)
    beside = tuple(map(open_scenario, arguments.panel))
    figures = [Wanted(view, look, panels=beside, legend=tuple(arguments.legend)) for view in views]
    content = bundle_bytes(auction, figures, formats, chosen_baselines(arguments))
    write_whole(arguments.output, content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if LEFT_OUT in archive.namelist():
            print(f"Left out:\n{archive.read(LEFT_OUT).decode()}", end="", file=sys.stderr)
