"""Files for the visitor. Each is made in the background, and saved even if its button has left the page by then."""

from __future__ import annotations

import io
from collections import deque
from collections.abc import Callable
from typing import Any

import panel as pn
import param

from bidscope.errors import BidscopeError
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import button, set_class

Job = Callable[[], bytes]
Prepare = Callable[[], tuple[str, Job]]


class Saver:
    """Has the browser save each finished file, through one `FileDownload` that is hidden and always on the page.

    Panel's widget is not itself the button, since it ignores the keyboard and drops its file when its tab is left.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._files: deque[tuple[str, bytes]] = deque()
        self._count = 0
        self.widget = pn.widgets.FileDownload(callback=self._hand_over, label="0", visible=False, margin=0)
        self.widget.jscallback(label="source.clicks += 1")
        store.param.watch(self._queue, "finished_file")

    def _queue(self, event: param.parameterized.Event) -> None:
        if event.new is not None:
            self._store.finished_file = None
            self._files.append(event.new)
            if len(self._files) == 1:
                self._press()

    def _press(self) -> None:
        self._count += 1
        self.widget.label = str(self._count)

    def _hand_over(self) -> io.BytesIO:
        self.widget.filename, content = self._files.popleft()
        if self._files:
            self._store.worker.tell(self._press)
        return io.BytesIO(content)


def download_button(store: Store, label: str, prepare: Prepare, *classes: str, **layout: Any) -> pn.widgets.Button:
    """A button for a file. ``prepare`` gives its name and a job that makes its content, or raises `BidscopeError`."""

    def start() -> None:
        try:
            filename, job = prepare()
        except BidscopeError as error:
            store.alert(str(error))
            return

        def save(content: bytes) -> None:
            set_class(widget, "busy", False)
            store.finished_file = filename, content

        def refuse(error: BidscopeError) -> None:
            set_class(widget, "busy", False)
            store.alert(f"{filename} was not made. {error}")

        set_class(widget, "busy", True)
        store.worker.request(f"download {id(widget)} {filename}", job, save, refuse, slow=True)

    widget = button(label, start, "download", *classes, **layout)
    return widget
