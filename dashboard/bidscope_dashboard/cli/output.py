"""What the commands print: results on standard output, and notes on standard error."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from bidscope.errors import InputError
from bidscope.results.display import printable

if TYPE_CHECKING:
    from bidscope.data.doubts import Doubt


def say(notes: Iterable[str], doubts: Iterable[Doubt] = (), arguments: argparse.Namespace | None = None) -> None:
    """Print notes where they cannot spoil a piped result. Those that are ``doubts`` come last, as warnings."""
    doubted = {doubt.text: doubt.setting for doubt in doubts}
    for note in sorted(notes, key=doubted.__contains__):
        line = f"Warning: {note}{_flag(doubted[note], arguments, note)}" if note in doubted else note
        print(printable(line), file=sys.stderr)


def _flag(setting: str | None, arguments: argparse.Namespace | None, message: str) -> str:
    """A sentence that names the command's flag for one of the library's arguments, if the message needs one."""
    if setting is None or not hasattr(arguments, setting) or (flag := f"--{setting.replace('_', '-')}") in message:
        return ""
    return f" The flag is {flag}."


def json_text(data: dict[str, Any]) -> str:
    """What ``--json`` prints. It is strict JSON, which has no NaN."""
    return json.dumps(data, indent=2, allow_nan=False)


@contextmanager
def naming_flags(arguments: argparse.Namespace) -> Iterator[None]:
    """Add, to a refusal of one of the library's arguments, the flag that sets it."""
    try:
        yield
    except InputError as error:
        if not (flag := _flag(error.setting, arguments, str(error))):
            raise
        raise InputError(printable(f"{error}{flag}"), error.setting) from None
