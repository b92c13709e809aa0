"""Starting and stopping the server."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import warnings
import webbrowser
from collections.abc import Callable, Sequence
from threading import Thread
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.server.server import Server
from bokeh.settings import settings
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from bidscope.errors import InputError, SolveError
from bidscope.formats.comparison import Comparison, compare
from bidscope.model.auction import Auction
from bidscope.model.scenario import example
from bidscope_assets import example_names
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.server import network
from bidscope_dashboard.server.session import call_off_all_work, open_page
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.views.components import WEB
from bidscope_dashboard.views.page import WEB_ROUTE, web_url

USUAL_PORTS: Sequence[int] = range(5006, 5056)


def serve(
    auction: Auction | None = None,
    *,
    port: int | None = None,
    address: str = "127.0.0.1",
    browser: bool = True,
    origins: Sequence[str] = (),
    prefix: str = "",
    when_loaded: Callable[[], None] = lambda: None,
) -> None:
    """Run the dashboard until interrupted.

    Parameters
    ----------
    auction
        What the page opens on; by default the first example.
    port
        By default 5006, or the next that is free. 0 lets the system choose.
    address
        Where to listen. The default admits this machine alone.
    browser
        Whether to open the page in a browser.
    origins
        Further hosts, each with its port if it has one, under which browsers reach the page, as through a proxy.
    prefix
        The path of the page, such as ``"/auctions"``.
    when_loaded
        Called once all is loaded, before the first visitor.

    Raises
    ------
    InputError
        If the server cannot listen there.
    """
    auction = example(example_names()[0]) if auction is None else auction
    prefix, origins = network.plain_prefix(prefix), [network.plain_origin(origin) for origin in origins]
    pn.extension("filedropper", css_files=[web_url("components.css")])
    draft, result = Draft.of(auction), _opening_result(auction)
    # Bokeh's client describes a control anew at its first use, which does no harm.
    warnings.filterwarnings("ignore", "reference already known")

    loop = asyncio.new_event_loop()
    loop.set_exception_handler(_report_unless_gone)
    asyncio.set_event_loop(loop)
    server = _listen(lambda: open_page(draft, result), address, port, prefix)
    assert server.port is not None
    # Unlike the server's argument, this setting takes a host on any port, and can wait until the port is known.
    settings.allowed_ws_origin = [*network.origins(address, server.port), *origins, *settings.allowed_ws_origin()]
    server.start()
    when_loaded()
    with contextlib.suppress(KeyboardInterrupt):
        print(network.announcement(address, server.port, prefix), flush=True)
        if browser:
            # A text-mode browser returns only when it is closed.
            Thread(target=webbrowser.open, args=(network.own_url(address, server.port, prefix),), daemon=True).start()
        server.io_loop.start()
    call_off_all_work()


def _report_unless_gone(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A visitor who leaves while an update is on its way is no fault, though nothing awaits the failed write."""
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)


def _opening_result(auction: Auction) -> Comparison | None:
    """Solve once for all visitors, and draw once so that the first does not wait for the plotting code to load."""
    try:
        result = compare(auction)
    except SolveError:
        return None  # The page will give the cause, beside the controls that can mend it.
    figure = LiveFigure()
    figure.show(next(iter(FIGURES.values())).build(result))
    figure.panel.get_root(Document())
    return result


def _listen(visit: Callable[[], pn.Template], address: str, port: int | None, prefix: str) -> Server:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1024 to 65535.")
    for candidate in USUAL_PORTS if port is None else [port]:
        try:
            server = pn.serve(
                {"/": visit},
                address=address,
                port=candidate,
                prefix=prefix,
                title="Bidscope",
                location=False,
                show=False,
                start=False,
                verbose=False,
                static_dirs={WEB_ROUTE: str(WEB)},
                # A class may share one wireless network, on which a page can take long to load.
                compress_response=True,
                unused_session_lifetime_milliseconds=60_000,
            )
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {address}, port {candidate}: {error.strerror}. "
                    "Give an address of this machine and a port from 1024 to 65535."
                ) from None
        else:
            assert isinstance(server, Server)
            return server
    if port is None:
        raise InputError(f"Ports {USUAL_PORTS[0]} to {USUAL_PORTS[-1]} are all in use. Choose another with --port.")
    raise InputError(f"Port {port} is in use. Choose another with --port, or leave it out to get a free one.")
