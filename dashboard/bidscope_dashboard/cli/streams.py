"""The command's standard streams, made safe: in UTF-8 when piped, and harmless when closed."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO


@contextmanager
def safe_streams() -> Iterator[None]:
    """Within the block, nothing that goes wrong with standard error can stop the work or reach standard output."""
    with ExitStack() as stack:
        out, error = (stream or stack.enter_context(open(os.devnull, "w")) for stream in (sys.stdout, sys.stderr))
        for stream in (out, error):
            _set_encoding(stream)
        stack.enter_context(redirect_stdout(out))
        stack.enter_context(redirect_stderr(_Forgiving(error)))  # type: ignore[type-var]
        yield


def discard(stream: TextIO) -> None:
    """Send what is left for a stream whose reader has gone to nowhere. Python would complain of it on exit."""
    with suppress(OSError, ValueError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Forgiving:
    """A stream that drops what it cannot write."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except (OSError, ValueError):
            discard(self._stream)
        return len(text)

    def flush(self) -> None:
        self.write("")


def _set_encoding(stream: TextIO) -> None:
    """What is piped or redirected has the bytes that a file would: UTF-8, whatever the system's code page."""
    if not isinstance(stream, io.TextIOWrapper) or stream.closed:
        return
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")  # A console may lack the letters of a bidder's name.
    else:
        stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
