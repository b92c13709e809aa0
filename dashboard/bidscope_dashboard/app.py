"""The server: each visitor gets a store, a worker and a page of their own."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import warnings
import webbrowser
from collections.abc import Callable
from threading import Thread
from typing import Any
from weakref import WeakSet

import panel as pn
from bokeh.server.server import Server
from panel.io.server import get_server
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from bidscope.analysis.comparison import Comparison, compare
from bidscope.errors import InputError, SolveError
from bidscope.model.auction import Auction
from bidscope.model.scenario import example
from bidscope_assets import example_names
from bidscope_dashboard.compression import CompressedFiles
from bidscope_dashboard.delivery import deliverer
from bidscope_dashboard.draft import Draft
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.network import announcement, is_loopback, origins, own_url
from bidscope_dashboard.spare import keep_spare_pages
from bidscope_dashboard.state import Store
from bidscope_dashboard.upkeep import look_after
from bidscope_dashboard.views.components import WEB
from bidscope_dashboard.views.page import WEB_ROUTE, page, web_url
from bidscope_dashboard.work import Worker

USUAL_PORTS = range(5006, 5056)
_CLASS_SIZE = 30


def serve(
    auction: Auction | None = None, *, port: int | None = None, address: str = "127.0.0.1", browser: bool = True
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

    Raises
    ------
    InputError
        If the server cannot listen there.
    """
    auction = example(example_names()[0]) if auction is None else auction
    draft, result = Draft.of(auction), _opening_result(auction)
    pn.config.css_files = [web_url("components.css")]
    # Bokeh's client describes a control anew at its first use, which does no harm.
    warnings.filterwarnings("ignore", "reference already known")
    workers: WeakSet[Worker] = WeakSet()

    def visit() -> pn.Template:
        document = pn.state.curdoc
        assert document is not None
        # Bokeh's own reconnection loses what was sent meanwhile. The page reloads from its link instead.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        worker = Worker(deliverer(document))
        workers.add(worker)
        document.on_session_destroyed(lambda _: worker.close())
        return page(Store(worker, draft, result))

    loop = asyncio.new_event_loop()
    loop.set_exception_handler(_report_unless_gone)
    asyncio.set_event_loop(loop)
    server = _listen(visit, address, port)
    server.start()
    keep_spare_pages(server, expected=1 if is_loopback(address) else _CLASS_SIZE)
    look_after(server)
    assert server.port is not None
    url = own_url(address, server.port)
    print(announcement(address, server.port), flush=True)
    if browser:
        # A text-mode browser returns only when it is closed.
        Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        server.io_loop.start()
    # Python waits for running jobs before it exits.
    for worker in workers:
        worker.close()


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
    LiveFigure().show(next(iter(FIGURES.values())).build(result), Theme())
    return result


def _listen(visit: Callable[[], pn.Template], address: str, port: int | None) -> Server:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1024 to 65535.")
    for candidate in USUAL_PORTS if port is None else [port]:
        try:
            server = get_server(
                {"/": visit},
                address=address,
                port=candidate,
                title="Bidscope",
                location=False,
                static_dirs={WEB_ROUTE: str(WEB)},
                check_unused_sessions_milliseconds=500,
                # A page may take this long to load when a whole class shares one wireless network.
                unused_session_lifetime_milliseconds=60_000,
            )
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {address}, port {candidate}: {error.strerror}. "
                    "Give an address of this machine and a port from 1024 to 65535."
                ) from None
        else:
            server._tornado.websocket_origins.update(origins(address, server.port or candidate))
            server._tornado.add_transform(CompressedFiles)
            return server
    if port is None:
        raise InputError(f"Ports {USUAL_PORTS[0]} to {USUAL_PORTS[-1]} are all in use. Choose another with --port.")
    raise InputError(f"Port {port} is in use. Choose another with --port, or leave it out to get a free one.")
