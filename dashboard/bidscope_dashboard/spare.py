"""Pages made in advance, so that a new visitor does not wait while theirs is built.

Every page opens alike, since a link's scenario is in its fragment, which the page sends once it has loaded.
"""

from __future__ import annotations

import math
import time
from typing import Any

from bokeh.server.server import Server
from bokeh.server.session import ServerSession
from bokeh.util.token import generate_jwt_token, generate_session_id
from panel.io.server import DocHandler
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import PeriodicCallback

from bidscope_dashboard.turns import seconds_idle

# Building holds up the page's thread for a moment, so it waits until nobody is moving a slider or loading the page.
_QUIET_SECONDS = 1.5
_LOADING_SECONDS = 3.0
_TOKEN_SECONDS = 10 * 365 * 86_400


def keep_spare_pages(server: Server, expected: int) -> None:
    """Build one page now, and more when the server is quiet: enough for ``expected`` visitors, and always one over."""
    context = server._tornado._applications["/"]
    spares: list[ServerSession] = []
    last_arrival = -math.inf

    async def restock() -> None:
        if time.monotonic() - last_arrival < _LOADING_SECONDS:
            return
        if (spares and len(server.get_sessions()) >= expected) or seconds_idle() < _QUIET_SECONDS:
            return
        session_id = generate_session_id()
        token = generate_jwt_token(session_id, expiration=_TOKEN_SECONDS)
        request = HTTPServerRequest(method="GET", uri="/", host="localhost")
        session = await context.create_session_if_needed(session_id, request, token)
        session.block_expiration()
        spares.append(session)

    class Handler(DocHandler):
        async def get_session(self) -> Any:
            nonlocal last_arrival
            last_arrival = time.monotonic()
            if not spares:
                return await super().get_session()  # type: ignore[misc]
            session = spares.pop()
            # The time allowed for loading the page starts now.
            session.subscribe(self)  # type: ignore[arg-type]
            session.unsubscribe(self)  # type: ignore[arg-type]
            session.unblock_expiration()
            return session

    for rule in server._tornado.wildcard_router.rules:
        if rule.target is DocHandler:
            rule.target = Handler
    server.io_loop.run_sync(restock)
    server.io_loop.add_callback(PeriodicCallback(restock, 250).start)
