"""Starting and stopping the server."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import warnings
import webbrowser
from collections.abc import Callable, Sequence
from threading import Thread
from typing import Any, NamedTuple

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
from bidscope_dashboard.classroom.school import School
from bidscope_dashboard.classroom.storage import ClassStore
from bidscope_dashboard.classroom.students import routes
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.server import network
from bidscope_dashboard.server.session import call_off_all_work, open_page
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.views.components import WEB
from bidscope_dashboard.views.page import WEB_ROUTE, web_url

USUAL_PORTS: Sequence[int] = range(5006, 5056)


class ClassPlan(NamedTuple):
    """A class to open with the server: what gives its store, and any address at which to serve its students."""

    store: Callable[[], ClassStore]
    address: str | None


def serve(
    auction: Auction | None = None,
    *,
    port: int | None = None,
    address: str = "127.0.0.1",
    browser: bool = True,
    origins: Sequence[str] = (),
    prefix: str = "",
    when_loaded: Callable[[], None] = lambda: None,
    first_class: ClassPlan | None = None,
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
    first_class
        A class whose host's page is to be announced and opened, in place of the dashboard.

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
    school = School(lambda: network.reachable(network.EVERY_INTERFACE[0]))
    server = _listen(lambda: open_page(draft, result, school), routes(school.gathering), address, port, prefix)
    assert server.port is not None
    # Unlike the server's argument, this setting takes a host on any port, and can wait until the port is known.
    settings.allowed_ws_origin = [*network.origins(address, server.port), *origins, *settings.allowed_ws_origin()]
    school.begin(loop, server.port, prefix, [] if network.is_loopback(address) else [*network.reachable(address)])
    url, announcement = (
        network.own_url(address, server.port, prefix),
        network.announcement(address, server.port, prefix),
    )
    if first_class is not None:
        url, announcement = _open_class(school, first_class, url)
    server.start()
    when_loaded()
    with contextlib.suppress(KeyboardInterrupt):
        print(announcement, flush=True)
        if browser:
            # A text-mode browser returns only when it is closed.
            Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.io_loop.start()
    call_off_all_work()
    school.close()


def _open_class(school: School, plan: ClassPlan, own_url: str) -> tuple[str, str]:
    """The host's address, and what to tell whoever started the class."""
    room = school.admit(plan.store())
    host, join = f"{own_url}?key={room.store.host_key}", f"{own_url}join/{room.store.code}"
    advice = 'Only this computer can join until you press "Open to the network", or pass --address 0.0.0.0.'
    if plan.address not in (None, "localhost", "127.0.0.1"):
        if addresses := network.reachable(str(plan.address)):
            school.open_to_network(room, addresses)
            join, *others = (school.join_url(room, address) for address in school.hosts(room))
            advice = (
                f"On this computer's other networks: {' '.join(others)}"
                if others
                else "Phones must be on this network."
            )
        else:
            advice = "This computer is on no network, so nobody else can join."
    lines = (
        f"Host: {host}",
        f"Join: {join}",
        f"Store: {room.store.path}",
        advice,
        "Keep the host's address to yourself. Ctrl+C stops the class, and --store reopens it.",
    )
    return host, "\n".join(lines)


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


def _listen(
    visit: Callable[[], pn.Template], students: list[Any], address: str, port: int | None, prefix: str
) -> Server:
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
                extra_patterns=list(students),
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
