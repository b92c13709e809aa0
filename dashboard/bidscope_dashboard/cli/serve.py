"""Open the dashboard in a browser."""

from __future__ import annotations

import argparse
import gc
import sys

from bidscope_dashboard.cli.arguments import declare_scenario, open_scenario


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser, optional=True)
    declare_port(parser)
    parser.add_argument(
        "--address",
        default="127.0.0.1",
        metavar="A",
        help="the address to listen on (default: 127.0.0.1, this computer only; 0.0.0.0 admits the whole network)",
    )
    parser.add_argument(
        "--allow-websocket-origin",
        action="append",
        default=[],
        metavar="HOST",
        help="a host, or host:port, under which browsers reach the page, as behind a proxy; may be repeated",
    )
    parser.add_argument(
        "--prefix", default="", metavar="PATH", help="serve the page under this path, such as /auctions"
    )
    parser.add_argument("--no-browser", action="store_true", help="print the page's address without opening it")


def declare_port(parser: argparse.ArgumentParser) -> None:
    """Add --port."""
    text = "the port to listen on (default: 5006, or the next that is free)"
    parser.add_argument("--port", type=_port, metavar="N", help=text)


def run(arguments: argparse.Namespace) -> None:
    auction = None if arguments.scenario is None else open_scenario(arguments.scenario)

    from bidscope_dashboard.server.app import serve

    serve(
        auction,
        port=arguments.port,
        address=arguments.address,
        browser=not arguments.no_browser,
        origins=arguments.allow_websocket_origin,
        prefix=arguments.prefix,
        when_loaded=tune_process,
    )


def tune_process() -> None:
    """Settings of the whole interpreter, which the command may change since the process is its own."""
    from bokeh.settings import settings

    # These look for a programmer's mistakes in every model of every page.
    settings.perform_document_validation = settings.perform_error_diagnostics = False
    # What is loaded by now lives for good. Unless it is set aside, each full collection stalls every visitor.
    gc.collect()
    gc.freeze()
    # A page is tens of thousands of objects that all survive, so frequent collections find nothing.
    gc.set_threshold(20_000, 10, 20)
    # The server's thread waits this long for a busy solver after every read and write.
    sys.setswitchinterval(0.001)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"a port is a whole number from 0 to 65535, not '{text}'")
    return int(text)
