"""Reading files as people save them."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from bidscope.errors import InputError

FilePath = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: FilePath, limit: int) -> bytes:
    """The content of a file, refused unread past ``limit`` bytes."""
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with open(path, "rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from None
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB. Check that it is the right file.")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text of a file, with plain line ends and no byte-order mark.

    Without an ``encoding`` it must be in UTF-8, UTF-16, UTF-32 or Windows-1252.
    """
    text = _as_stated(content, encoding) if encoding else _as_found(content)
    if "\0" in text:
        raise InputError("The file is not plain text. Save it as text, in UTF-8.")
    return plain_lines(text)


def _as_stated(content: bytes, encoding: str) -> str:
    try:
        "a".encode(encoding)
        codec = codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"There is no encoding {encoding!r:.60}. Name one such as utf-8, windows-1252, windows-1250 or shift_jis.",
            "encoding",
        ) from None
    marked = marked_encoding(content)
    if marked and not codec.startswith(marked[:6]):
        raise InputError(f"The file is in {marked.upper()}, not {encoding}. Leave the encoding out.", "encoding")
    if codec.startswith(("utf-16", "utf-32")) and b"\0" not in content:
        raise InputError(f"The file is not in {encoding}. Name another encoding, or leave it out.", "encoding")
    try:
        return content.decode(marked or codec)
    except UnicodeError as error:
        line = len((content[: getattr(error, "start", 0)] + b".").splitlines())
        raise InputError(
            f"Line {line} is not in {encoding}. Name another encoding, or leave it out.", "encoding"
        ) from None


def _as_found(content: bytes) -> str:
    encoding = marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"The file is not valid {encoding.upper()} text. Save it again as UTF-8.") from None
        if b"\0" not in content and not _looks_western(content):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"Line {line} is in an encoding that cannot be told. Save the file as UTF-8.") from None
        return content.decode("cp1252", errors="replace")


def plain_lines(text: str) -> str:
    """``text`` without a byte-order mark, DOS's end-of-file mark, or Windows' and old Macs' line ends."""
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _looks_western(content: bytes) -> bool:
    """Whether Windows-1252 is a safe guess. Other scripts make runs of high bytes; damaged UTF-8 is partly valid."""
    return (
        not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content) and content.decode(errors="ignore").isascii()
    )


def marked_encoding(content: bytes) -> str | None:
    """The form of Unicode that a file's first bytes show, if they show one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each Latin letter.
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
