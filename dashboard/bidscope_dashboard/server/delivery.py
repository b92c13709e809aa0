"""How the answer to background work reaches a visitor's browser."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

# Panel 1.9 can leave a message for a busy socket unsent until the next change, so one more change follows each answer.
_STRANDS_MESSAGES = pn.__version__.startswith("1.9.")
_FLUSH_SECONDS = 0.25


class Delivery:
    """Takes callbacks on any thread, and runs them in order under a document's lock once its page has loaded.

    Which thread builds a document or handles its events differs between releases of Bokeh, so this assumes none. It
    learns the server's event loop from a coroutine, which can run nowhere else.

    Parameters
    ----------
    on_failure
        Called, under the same lock, with whatever a callback raises.
    """

    def __init__(self, document: Document, on_failure: Callable[[Exception], None]) -> None:
        self._context, self._on_failure = document.session_context, on_failure
        self._queue: asyncio.Queue[Callable[[], None]] = asyncio.Queue()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._task: asyncio.Task[None] | None = None
        self._starting = threading.Lock()
        # A browser that is still building the page may miss a change, or fail on it.
        pn.state.onload(self._start)

    def __call__(self, callback: Callable[[], None]) -> None:
        with self._starting:
            if self._loop is None:
                self._queue.put_nowait(callback)
            elif not self._loop.is_closed():
                self._loop.call_soon_threadsafe(self._queue.put_nowait, callback)

    def close(self) -> None:
        """Run nothing more: the visitor has left."""
        if self._loop is not None and self._task is not None:
            self._loop.call_soon_threadsafe(self._task.cancel)

    async def _start(self) -> None:
        with self._starting:
            self._loop = asyncio.get_running_loop()
        self._task = self._loop.create_task(self._run_all())

    async def _run_all(self) -> None:
        unflushed = False
        while self._context is not None and not self._context.destroyed:
            try:
                callback = await asyncio.wait_for(self._queue.get(), _FLUSH_SECONDS if unflushed else None)
            except TimeoutError:
                callback = _flush
            unflushed = _STRANDS_MESSAGES and callback is not _flush
            await self._run(callback)

    async def _run(self, callback: Callable[[], None]) -> None:
        async def locked(document: Document) -> None:
            with set_curdoc(document), pn.io.hold(document):
                try:
                    callback()
                except Exception as error:
                    self._on_failure(error)

        assert self._context is not None
        await self._context.with_locked_document(locked)


def _flush() -> None:
    assert pn.state.curdoc is not None
    root = pn.state.curdoc.roots[0]
    root.tags = [tag for tag in root.tags if tag != "flush"] if "flush" in root.tags else [*root.tags, "flush"]
