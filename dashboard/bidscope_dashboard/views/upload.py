"""A file from the visitor's machine, of any size up to a stated limit."""

from __future__ import annotations

from collections.abc import Callable
from html import escape

import panel as pn
import param

from bidscope_dashboard.state import uploads
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import WIDE, markup

_PIECE = 1 << 20  # A message of many megabytes would close the connection.


class Upload:
    """A place to drop or choose a file, which comes in pieces and is held in memory alone.

    An upload ends if `panel` leaves the page, so hide it rather than remove it.

    Parameters
    ----------
    on_file
        Called with the file's name and content once it is whole.
    most_bytes
        The browser refuses a larger file before it sends any.
    hint
        What the file should hold.

    Attributes
    ----------
    on_files
        If set before a `clear`, several files may be dropped, and it is called with all that are listed so far.
    """

    def __init__(self, on_file: Callable[[str, bytes], None], most_bytes: int, hint: str = "") -> None:
        self._on_file, self._most_bytes = on_file, most_bytes
        limit = f"Up to {most_bytes / 1e6:,.0f} MB; of a larger file, keep only the columns needed."
        self._note = markup(f'<p class="note small">{escape(f"{hint} {limit}".strip())}</p>', margin=(6, 0, 0, 0))
        self.on_files: Callable[[list[tuple[str, bytes]]], None] | None = None
        self.panel = pn.Column(css_classes=["upload"], **WIDE)
        self.clear()

    def clear(self) -> None:
        """Forget the last file, or its refusal. Panel's widget cannot be emptied, so a new one takes its place."""
        dropper = pn.widgets.FileDropper(
            chunk_size=_PIECE,
            max_file_size=f"{self._most_bytes // 1_000_000}MB",
            multiple=self.on_files is not None,
            previews=[],
            layout="compact",
            css_classes=["dropper"],
            sizing_mode="stretch_width",
            margin=0,
        )
        dropper.param.watch(self._take, "value")
        self.panel.objects = [dropper, self._note]

    def _take(self, event: param.parameterized.Event) -> None:
        # Panel decodes what is valid UTF-8, which encoding restores byte for byte.
        files = [(name, one.encode() if isinstance(one, str) else one) for name, one in event.new.items()]
        with pn.io.hold():
            if files and self.on_files is not None:
                self._use_all(files, self.on_files)
            elif files:
                event.new.clear()
                self.clear()
                self._use(*files[-1])

    def _use_all(self, files: list[tuple[str, bytes]], use: Callable[[list[tuple[str, bytes]]], None]) -> None:
        use(files)

    def _use(self, name: str, content: bytes) -> None:
        self._on_file(name, content)


class KeptUpload(Upload):
    """An upload that outlasts a reload, within the limits of `uploads`. ``key`` names it in the store's memory."""

    def __init__(
        self, store: Store, key: str, on_file: Callable[[str, bytes], None], most_bytes: int, hint: str = ""
    ) -> None:
        super().__init__(on_file, most_bytes, hint)
        self._store, self._key = store, key

    def recall(self) -> bool:
        """Use the file that this browser tab had before its reload, and say whether there was one."""
        name, content = self._take_back()
        if content is not None:
            self._use(name, content)
        elif name:
            limits = f"{uploads.MOST_BYTES / 1e6:g} MB and {uploads.SECONDS // 60} minutes"
            self._store.alert(f"{name} was not kept: a file outlasts a reload within {limits}. Upload it again.")
        return content is not None

    def forget(self) -> None:
        """Drop the file, in favour of other data."""
        self._take_back()
        self.clear()

    def _use(self, name: str, content: bytes) -> None:
        self._take_back()
        self._store.remember(self._key, [name, uploads.keep(content)])
        super()._use(name, content)

    def _use_all(self, files: list[tuple[str, bytes]], use: Callable[[list[tuple[str, bytes]]], None]) -> None:
        self._take_back()  # or a reload would bring back an earlier file
        use(files)

    def _take_back(self) -> tuple[str, bytes | None]:
        match self._store.memory.get(self._key):
            case [str(name), str(token)]:
                self._store.remember(self._key, None)
                return name, uploads.take(token)
        return "", None
