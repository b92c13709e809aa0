"""How the answer to background work reaches a visitor's browser."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import panel as pn
from bokeh.document import Document
from panel.io import document as panel_document
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from bidscope_dashboard.work import Deliver


def deliverer(document: Document) -> Deliver:
    """Takes a callback on any thread, runs it under the document's lock, and sends its changes together.

    Call this on the server's thread.
    """
    _never_strand_messages()

    def run(callback: Callable[[], None]) -> None:
        with set_curdoc(document), pn.io.hold(document):
            callback()

    # By way of the loop: a document's list of held events is not safe to add to from another thread.
    loop = IOLoop.current()
    return lambda callback: loop.add_callback(document.add_next_tick_callback, partial(run, callback))


@cache
def _never_strand_messages() -> None:
    """Mend a race in Panel 1.9 that leaves a figure showing the result before last.

    A message for a busy socket is queued, and the document marked as having a queue. The task that is sending earlier
    messages then clears the mark, so the task for this one finds no mark and leaves it unsent until the next change.
    """
    if not all(hasattr(panel_document, name) for name in ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")):
        return
    dispatch = panel_document._dispatch_msgs

    async def dispatch_all(doc: Document) -> None:
        if doc in panel_document._WRITE_MSGS:
            panel_document._WRITE_BLOCK[doc] = True
        await dispatch(doc)

    panel_document._dispatch_msgs = dispatch_all
