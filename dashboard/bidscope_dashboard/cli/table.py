"""Write the table of outcomes as CSV, a workbook or LaTeX."""

from __future__ import annotations

import argparse

import bidscope
from bidscope.writing import write_whole
from bidscope_dashboard.cli.arguments import check_outputs, declare_scenario, open_scenario
from bidscope_dashboard.cli.figure_options import declare_baseline, format_of, solved_baselines


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="its ending sets the format: csv, xlsx or tex"
    )
    declare_baseline(parser)


def run(arguments: argparse.Namespace) -> None:
    auction = open_scenario(arguments.scenario)
    check_outputs([arguments.output], [arguments.scenario, *arguments.baseline])

    from bidscope_dashboard.export import TABLE_FORMATS, outcomes_table, table_bytes

    file_format = format_of(arguments.output, TABLE_FORMATS)
    table = outcomes_table(bidscope.compare(auction), solved_baselines(arguments))
    write_whole(arguments.output, table_bytes(table, file_format))
