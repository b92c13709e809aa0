"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from typing import Any

import bidscope
from bidscope.errors import suggest
from bidscope.results.display import printable
from bidscope.writing import check_writable, is_workbook
from bidscope_assets import example_names


class StrictParser(argparse.ArgumentParser):
    """A parser that refuses a flag given twice with different values, where the usual one keeps the last."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)


class _Once(argparse.Action):
    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None) -> None:
        given = vars(namespace).setdefault("given", {})
        if given.setdefault(self.dest, values) != values and flag:
            raise argparse.ArgumentError(self, f"it is given twice, as {given[self.dest]} and {values}. Keep one")
        setattr(namespace, self.dest, values)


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


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None], *, table: str | None = None) -> None:
    """Refuse, before any work, outputs that cannot be written or would destroy an input or each other.

    ``table`` is the one among them, if any, that takes a table as CSV or as a workbook.
    """
    named = [path for path in outputs if path is not None]
    sources = [path for path in inputs if path is not None]
    for place, output in enumerate(named):
        check_writable(output)
        if os.path.exists(output) and not os.path.isfile(output):
            continue
        if any(_same_file(output, other) for other in named[:place]):
            raise bidscope.InputError(f"Two outputs are both named {output}. Give each its own name.")
        if any(os.path.exists(source) and _same_file(output, source) for source in sources):
            raise bidscope.InputError(f"Writing to {output} would destroy the input. Give it another name.")
        if any(_same_file(os.path.dirname(os.path.realpath(output)), source) for source in sources):
            raise bidscope.InputError(f"{output} would be read as an input next time. Write it outside that folder.")
    if table is not None:
        is_workbook(table)


def _same_file(one: str, other: str) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
