"""Reading files as people save them, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import secrets
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from bidscope.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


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


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends and no byte-order mark."""
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"The file is not valid {encoding.upper()} text. Save it again as UTF-8.") from None
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text and not _looks_western(content):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"Line {line} is in an encoding that cannot be told. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError("The file is not plain text. Save it as text, in UTF-8.")
    return plain_lines(text)


def plain_lines(text: str) -> str:
    """``text`` without a byte-order mark, DOS's end-of-file mark, or Windows' and old Macs' line ends."""
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _looks_western(content: bytes) -> bool:
    """Whether Windows-1252 is a safe guess. Other scripts make runs of high bytes; damaged UTF-8 is partly valid."""
    return (
        not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content) and content.decode(errors="ignore").isascii()
    )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each Latin letter.
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def write_whole(path: FilePath, content: bytes | str) -> None:
    """Write a file, text as UTF-8. If that fails, whatever was at ``path`` stays as it was."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{path} is a folder. Name a file to write in it.")
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A pipe or a device must be written to, not replaced.
        else:
            _replace(Path(os.path.realpath(target)), data)
    except FileNotFoundError:
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it first.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close any program that has it open, or choose another place."
        ) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".bidscope-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def csv_text(table: pd.DataFrame) -> str:
    """A table as CSV, without its index, in which no text can act as a spreadsheet formula."""
    safe = table.rename(columns=_inert)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biufcmM":
            safe.isetitem(position, safe.iloc[:, position].map(_inert))
    return safe.to_csv(index=False, lineterminator="\n")


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + cell
    return cell
