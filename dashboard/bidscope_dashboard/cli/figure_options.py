"""Arguments of the commands that write files for a paper."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bidscope.errors import InputError

if TYPE_CHECKING:
    from bidscope_dashboard.export import PrintOptions


def declare_baseline(parser: argparse.ArgumentParser) -> None:
    """Add the option that names a second scenario."""
    parser.add_argument("--baseline", metavar="SCENARIO", help="another scenario, to compare this one with")


def declare_look(parser: argparse.ArgumentParser) -> None:
    """Add the options that suit any figure."""
    parser.add_argument("--width", default="page", metavar="W", help="page (default), column, inches, or such as 84mm")
    parser.add_argument("--grey", action="store_true", help="draw in greyscale")
    parser.add_argument("--serif", action="store_true", help="use a serif face")
    parser.add_argument("--dpi", type=int, default=300, metavar="N", help="dots per inch of a PNG (default: 300)")


def chosen_look(arguments: argparse.Namespace, **words: Any) -> PrintOptions:
    """What the options of `declare_look` ask for, with any title and labels."""
    from bidscope_dashboard.export.options import PrintOptions, read_width

    return PrintOptions(read_width(arguments.width), arguments.grey, arguments.serif, arguments.dpi, **words)


def format_of(output: str, formats: Sequence[str]) -> str:
    """The one of ``formats`` in which a file's name ends."""
    ending = Path(output).suffix.lower().removeprefix(".")
    if ending not in formats:
        *others, last = (f".{known}" for known in formats)
        endings = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"Cannot tell what to write to {output}. End its name with {endings}.")
    return ending
