"""Arguments of the commands that write files for a paper."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bidscope
from bidscope.errors import InputError
from bidscope.model.auction import Auction
from bidscope_dashboard.cli.arguments import open_scenario

if TYPE_CHECKING:
    from bidscope_dashboard.export import PrintOptions
    from bidscope_dashboard.figures.ghosts import Baseline


def declare_baseline(parser: argparse.ArgumentParser) -> None:
    """Add the options that name other scenarios."""
    text = "another scenario, to compare this one with; up to four"
    parser.add_argument("--baseline", action="append", default=[], metavar="SCENARIO", help=text)
    parser.add_argument(
        "--baseline-name", action="append", default=[], metavar="NAME", help="what to call each, in turn"
    )


def chosen_baselines(arguments: argparse.Namespace) -> dict[str, Auction]:
    """The scenarios that the options of `declare_baseline` ask for, by name."""
    from bidscope_dashboard.figures.ghosts import MOST_BASELINES, usual_name

    paths, given = arguments.baseline, arguments.baseline_name
    if len(paths) > MOST_BASELINES or len(given) > len(paths):
        raise InputError(f"Give --baseline at most {MOST_BASELINES} times, and --baseline-name at most once for each.")
    names = [*given, *map(usual_name, range(len(given), len(paths)))]
    if len(set(names)) < len(names):
        raise InputError("Two baselines have the same name. Give each its own.")
    return {name: open_scenario(path) for name, path in zip(names, paths, strict=True)}


def solved_baselines(arguments: argparse.Namespace) -> list[Baseline]:
    """The `chosen_baselines`, with their results."""
    from bidscope_dashboard.figures.ghosts import Baseline

    return [Baseline(bidscope.compare(auction), name) for name, auction in chosen_baselines(arguments).items()]


def declare_look(parser: argparse.ArgumentParser) -> None:
    """Add the options that suit any figure."""
    parser.add_argument("--width", default="page", metavar="W", help="page (default), column, inches, or such as 84mm")
    parser.add_argument("--grey", action="store_true", help="draw in greyscale")
    parser.add_argument("--serif", action="store_true", help="use a serif face")
    parser.add_argument("--dpi", type=int, default=300, metavar="N", help="dots per inch of a PNG (default: 300)")
    parser.add_argument("--math", action="store_true", help="in your own words, read $...$ as mathematics")
    parser.add_argument("--curve-labels", action="store_true", help="name curves where they run, not in the legend")
    parser.add_argument(
        "--legend", action="append", default=[], metavar="ENTRY=TEXT", help="your words for an entry; may repeat"
    )
    parser.add_argument(
        "--panel",
        action="append",
        default=[],
        metavar="SCENARIO",
        help="another scenario, in its own panel; may repeat",
    )
    parser.add_argument("--columns", type=int, metavar="N", help="how many panels stand in a row")


def chosen_look(arguments: argparse.Namespace, **words: Any) -> PrintOptions:
    """What the options of `declare_look` ask for, but for the legend, which `read_legend` needs a chart to read."""
    from bidscope_dashboard.export.options import PrintOptions, read_width

    look = {name: getattr(arguments, name) for name in ("grey", "serif", "dpi", "math", "curve_labels", "columns")}
    return PrintOptions(read_width(arguments.width), **look, **words)


def format_of(output: str, formats: Sequence[str]) -> str:
    """The one of ``formats`` in which a file's name ends."""
    ending = Path(output).suffix.lower().removeprefix(".")
    if ending not in formats:
        *others, last = (f".{known}" for known in formats)
        endings = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"Cannot tell what to write to {output}. End its name with {endings}.")
    return ending
