"""Background work for an explorer, which cannot know beforehand what will host it: a server, a kernel or a script."""

from __future__ import annotations

import asyncio
import atexit
import contextlib
import logging
import threading
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from weakref import WeakSet

import panel as pn
from bokeh.document import Document

from bidscope_dashboard.server.delivery import Delivery
from bidscope_dashboard.state.work import Deliver, Worker

_SECONDS_TO_STOP = 2.0
_log = logging.getLogger(__name__)
_deliveries: dict[Document, Delivery] = {}
_jobs: WeakSet[_Job] = WeakSet()


class Mailbox:
    """Holds the answers of its `worker` until they can safely be acted on.

    Whoever last asked for work is called back: a served page under its lock, or else the running event loop, which in
    a kernel is the one that handles the widgets. A script has neither, and waits in `settling`.

    Parameters
    ----------
    on_failure
        Called with whatever an answer's callback raises, unless someone is waiting to whom it can rise.
    """

    def __init__(self, on_failure: Callable[[Exception], None]) -> None:
        self.worker = Worker(self._post, self._launch)
        self._on_failure = on_failure
        self._answers: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._lock = threading.RLock()  # A kernel may run cells on one thread and widgets on another.
        self._call_soon: Deliver = lambda callback: None

    @contextlib.contextmanager
    def settling(self) -> Iterator[None]:
        """A block that ends only when all the quick work that it led to has been answered."""
        with self._lock, pn.io.hold():
            yield
            while not self.worker.idle:
                self._answers.get()()

    def _launch(self, job: Callable[[], None], slow: bool) -> None:
        self._note_host()
        _Job(job, self.worker).start()

    def _post(self, answer: Callable[[], None]) -> None:
        if not isinstance(threading.current_thread(), _Job):
            self._note_host()
        self._answers.put(answer)
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            self._call_soon(self._open)

    def _note_host(self) -> None:
        document = pn.state.curdoc
        if document is not None and document.session_context is not None:
            self._call_soon = _delivery_to(document)
            return
        with contextlib.suppress(RuntimeError):  # No loop is running.
            self._call_soon = asyncio.get_running_loop().call_soon_threadsafe  # type: ignore[assignment]

    def _open(self) -> None:
        with self._lock:
            while not self._answers.empty():
                try:
                    self._answers.get()()
                except Exception as error:
                    _log_failure(error)
                    self._on_failure(error)


class _Job(threading.Thread):
    """A thread for one job. Unlike those of a pool, it neither lingers nor keeps Python from exiting."""

    def __init__(self, job: Callable[[], None], worker: Worker) -> None:
        super().__init__(target=job, name="bidscope-explorer", daemon=True)
        self.worker = worker
        _jobs.add(self)


@atexit.register
def _call_off_jobs() -> None:
    """Or Python might unload a library under a job that is still using it."""
    running = [job for job in _jobs if job.is_alive()]
    for job in running:
        job.worker.close()
    for job in running:
        job.join(_SECONDS_TO_STOP)


def _delivery_to(document: Document) -> Delivery:
    if document not in _deliveries:
        _deliveries[document] = Delivery(document, _log_failure)
        document.on_session_destroyed(lambda _: _deliveries.pop(document).close())
    return _deliveries[document]


def _log_failure(error: Exception) -> None:
    _log.error("An explorer could not be updated", exc_info=error)
