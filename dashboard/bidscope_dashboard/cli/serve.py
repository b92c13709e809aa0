"""Open the dashboard in a browser."""

from __future__ import annotations

import argparse

from bidscope_dashboard.cli.arguments import declare_scenario, open_scenario


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser, optional=True)
    parser.add_argument(
        "--port", type=_port, metavar="N", help="the port to listen on (default: 5006, or the next that is free)"
    )
    parser.add_argument(
        "--address",
        default="127.0.0.1",
        metavar="A",
        help="the address to listen on (default: 127.0.0.1, this computer only; 0.0.0.0 admits the whole network)",
    )
    parser.add_argument("--no-browser", action="store_true", help="print the page's address without opening it")


def run(arguments: argparse.Namespace) -> None:
    auction = None if arguments.scenario is None else open_scenario(arguments.scenario)

    from bidscope_dashboard.app import serve

    serve(auction, port=arguments.port, address=arguments.address, browser=not arguments.no_browser)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"a port is a whole number from 0 to 65535, not '{text}'")
    return int(text)
