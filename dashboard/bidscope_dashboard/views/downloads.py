"""Files for the visitor. Each is made in the background, and saved even if its button has left the page by then."""

from __future__ import annotations

import base64
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from bidscope.errors import BidscopeError
from bidscope_dashboard.state import Store
from bidscope_dashboard.views.components import WEB

Job = Callable[[], bytes]
Prepare = Callable[[], tuple[str, Job]]


class Saver(JSComponent):
    """Has the browser save each finished file. Unlike a tab's buttons, it is always on the page."""

    _esm = (WEB / "saver.js").read_text(encoding="utf-8")

    def __init__(self, store: Store) -> None:
        super().__init__(margin=0)
        self._store = store
        store.param.watch(self._save, "finished_file")

    def _save(self, event: param.parameterized.Event) -> None:
        if event.new is not None:
            filename, content = event.new
            self._store.finished_file = None
            self._send_msg({"filename": filename, "base64": base64.b64encode(content).decode()})


def make_file(store: Store, button: JSComponent, prepare: Prepare, ending: str = "") -> None:
    """Make and save a file, and then tell its button that it is done, or why not.

    Parameters
    ----------
    prepare
        Returns the file's name and a job that makes its content, or raises `BidscopeError`.
    ending
        Tells apart the files that one component may be waiting for.
    """
    try:
        filename, job = prepare()
    except BidscopeError as error:
        button._send_msg({"ending": ending, "error": str(error)})
        return

    def save(content: bytes) -> None:
        store.finished_file = filename, content
        button._send_msg({"ending": ending, "error": ""})

    def refuse(error: BidscopeError) -> None:
        button._send_msg({"ending": ending, "error": str(error)})
        if not button._models:  # Its tab was left.
            store.notice = f"{filename} was not made. {error}"

    store.worker.request(f"download {id(button)} {ending}", job, save, refuse, slow=True)


class Download(JSComponent):
    """A button for one file. ``prepare`` is as in `make_file`."""

    label = param.String()
    hint = param.String()

    _esm = (WEB / "download.js").read_text(encoding="utf-8")

    def __init__(self, store: Store, prepare: Prepare, **params: Any) -> None:
        super().__init__(**{"margin": 0, **params})
        self._store, self._prepare = store, prepare

    def _handle_msg(self, data: Any) -> None:
        make_file(self._store, self, self._prepare)
