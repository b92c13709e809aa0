"""List the example auctions with their questions, or print one's scenario file."""

from __future__ import annotations

import argparse

import bidscope
from bidscope.model.scenario import dumps
from bidscope_assets import example_names, lessons


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="print this example, as a start for your own file")


def run(arguments: argparse.Namespace) -> None:
    if arguments.name is not None:
        print(dumps(bidscope.example(arguments.name)), end="")
        return
    names = example_names()
    width = max(map(len, names))
    for name in names:
        question = f". {lessons()[name].question}" if name in lessons() else ""
        print(f"{name:<{width}}   {bidscope.example(name).title}{question}")
