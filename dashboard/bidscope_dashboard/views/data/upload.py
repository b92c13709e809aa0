"""A file from the visitor's machine, of any size up to a stated limit."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from bidscope_dashboard.views.components import WEB, WIDE


class Upload(JSComponent):
    """A button and drop zone. The file comes in pieces, and is held in memory alone.

    An upload is taken up again when the button comes back on the page, as after a change of tool.

    Parameters
    ----------
    on_file
        Called with the file's name and content once it is whole.
    most_bytes
        A larger file is refused before any of it is sent.
    """

    label = param.String("Upload a file")
    hint = param.String("or drop one here")
    key = param.String(doc="Under which the browser keeps the file while the button is off the page.")
    cleared = param.Integer(0, doc="Raise it to take away the last refusal.")

    _esm = (WEB / "upload.js").read_text(encoding="utf-8")

    def __init__(self, on_file: Callable[[str, bytes], None], most_bytes: int, **params: Any) -> None:
        super().__init__(**{**WIDE, "css_classes": ["upload"], "key": str(id(self)), **params})
        self._on_file, self._most_bytes = on_file, most_bytes
        self._coming: dict[str, Any] = {}
        self._received = io.BytesIO()

    @property
    def under_way(self) -> bool:
        """Whether a file is coming."""
        return bool(self._coming)

    def _handle_msg(self, data: Any) -> None:
        if "size" in data:
            self._coming, self._received = data, io.BytesIO()
            if data["size"] > self._most_bytes:
                return self._end(
                    f"{data['name']} has {data['size'] / 1e6:,.0f} MB, and the limit is {self._most_bytes / 1e6:,.0f} "
                    "MB. Leave out the columns that are not needed, or split the file."
                )
        elif data["serial"] != self._coming.get("serial"):
            return self._send_msg({"serial": data["serial"], "error": ""})
        elif "resume" not in data:
            if not data.get("base64"):
                return self._end("The upload stopped before the file's end. Try again.")
            if data["from"] != self._received.tell():
                return None  # A resumed upload may send a piece twice.
            self._received.write(base64.b64decode(data["base64"]))
        if self._received.tell() < self._coming["size"]:
            return self._send_msg({"serial": data["serial"], "from": self._received.tell()})
        name, content = str(self._coming["name"]), self._received.getvalue()
        self._end()
        with pn.io.hold():
            return self._on_file(name, content)

    def _end(self, error: str = "") -> None:
        self._send_msg({"serial": self._coming["serial"], "error": error})
        self._coming, self._received = {}, io.BytesIO()
