"""The `bidscope` command. Start with `main` here, and then `solve`, a typical command.

Each command is a module with ``declare(parser)`` and ``run(arguments)``, whose docstring is its help. `arguments` and
`figure_options` have the flags that several share, and `output` what they print. Every command's module is loaded to
build the parser, so it imports anything slow, such as pandas or Panel, inside ``run``.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

import bidscope
from bidscope_dashboard.cli import (
    bounds,
    bundle,
    classroom,
    consistency,
    estimate,
    examples,
    plot,
    serve,
    simulate,
    solve,
    sweep,
    table,
)
from bidscope_dashboard.cli.arguments import StrictParser
from bidscope_dashboard.cli.streams import discard, safe_streams

_COMMANDS = {
    "serve": serve,
    "class": classroom,
    "examples": examples,
    "solve": solve,
    "plot": plot,
    "table": table,
    "bundle": bundle,
    "sweep": sweep,
    "simulate": simulate,
    "estimate": estimate,
    "consistency": consistency,
    "bounds": bounds,
}
_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, 2 for bad input, or 1 where no equilibrium could be verified."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    with safe_streams():
        return _run(words)


def _run(words: list[str]) -> int:
    try:
        arguments = command_parser().parse_args(words)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        _COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
    except bidscope.InputError as error:
        return _report(str(error), _BAD_INPUT)
    except bidscope.BidscopeError as error:
        return _report(str(error), _FAILED)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        discard(sys.stdout)  # The reader, such as `head`, has all it wants. Any files were written before.
    except Exception as error:
        if os.environ.get("BIDSCOPE_DEBUG"):
            raise
        return _report(f"Unexpected {type(error).__name__}: {error}. Set BIDSCOPE_DEBUG=1 to see where.", _FAILED)
    return 0


def command_parser() -> argparse.ArgumentParser:
    """Every command with its flags."""
    parser = StrictParser(
        prog="bidscope",
        description="Verified auction equilibria. With no command, opens the dashboard.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"bidscope {bidscope.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        module.declare(commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False))
    return parser


def _report(message: str, status: int) -> int:
    print(f"bidscope: {message}", file=sys.stderr)
    return status
