"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import os

import bidscope
from bidscope.analysis.display import printable
from bidscope.errors import suggest
from bidscope_assets import example_names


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
