"""Scripts and style sheets go out compressed, since a class may share one wireless network."""

from __future__ import annotations

from typing import ClassVar

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.web import GZipContentEncoding


class CompressedFiles(GZipContentEncoding):
    """Compresses each static file once. Tornado would do it for every visitor, on the thread that serves them all."""

    GZIP_LEVEL = 4
    _kept: ClassVar[dict[tuple[str, str], bytes]] = {}

    def __init__(self, request: HTTPServerRequest) -> None:
        super().__init__(request)
        self._wanted = request.method == "GET" and "gzip" in request.headers.get("Accept-Encoding", "")
        self._version = "", ""
        self._chunks: list[bytes] | None = None
        self._read = self._size = 0
        self._sent_whole = False

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        # A static file's tag is a hash of its content.
        self._version = headers.get("Etag", ""), headers.get("Last-Modified", "")
        if not (self._wanted and status_code == 200 and all(self._version)):
            return status_code, headers, chunk
        if (whole := self._kept.get(self._version)) is None:
            self._chunks, self._size = [], int(headers.get("Content-Length", -1))
            return super().transform_first_chunk(status_code, headers, chunk, finishing)
        self._sent_whole = True
        headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(whole)), "Vary": "Accept-Encoding"})
        return status_code, headers, whole

    def transform_chunk(self, chunk: bytes, finishing: bool) -> bytes:
        if self._sent_whole:
            return b""
        if self._chunks is None or not self._gzipping:
            return chunk
        self._read += len(chunk)
        self._chunks.append(super().transform_chunk(chunk, finishing))
        # A visitor who leaves halfway finishes the response too.
        if finishing and self._read == self._size:
            self._kept[self._version] = b"".join(self._chunks)
        return self._chunks[-1]
