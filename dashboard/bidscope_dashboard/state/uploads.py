"""Uploaded files, kept in the server's memory for a while so that a reload of the page does not lose them.

Only the browser tab that sent a file knows its token.
"""

from __future__ import annotations

import secrets
import threading
from typing import NamedTuple

MOST_BYTES = 25_000_000
MOST_BYTES_IN_ALL = 250_000_000  # past which the oldest files go
SECONDS = 3600


class _Kept(NamedTuple):
    content: bytes
    expiry: threading.Timer


_files: dict[str, _Kept] = {}
_MOST_FILES = 200
_lock = threading.RLock()


def keep(content: bytes) -> str:
    """The token under which the file can be taken back; empty if it is too large to keep."""
    if len(content) > MOST_BYTES:
        return ""
    token = secrets.token_urlsafe()
    expiry = threading.Timer(SECONDS, take, [token])
    expiry.daemon = True
    with _lock:
        _files[token] = _Kept(content, expiry)
        while len(_files) > _MOST_FILES or sum(len(kept.content) for kept in _files.values()) > MOST_BYTES_IN_ALL:
            take(next(iter(_files)))
    expiry.start()
    return token


def take(token: str) -> bytes | None:
    """The file, which is then no longer kept; None if it has gone."""
    with _lock:
        kept = _files.pop(token, None)
    if kept is None:
        return None
    kept.expiry.cancel()
    return kept.content
