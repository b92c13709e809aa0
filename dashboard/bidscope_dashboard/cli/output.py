"""What the commands print: results on standard output, and notes on standard error."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from bidscope.errors import InputError
from bidscope.results.display import printable


def say(notes: Iterable[str]) -> None:
    """Print notes where they cannot spoil a piped result."""
    for note in notes:
        print(printable(note), file=sys.stderr)


def json_text(data: dict[str, Any]) -> str:
    """What ``--json`` prints. It is strict JSON, which has no NaN."""
    return json.dumps(data, indent=2, allow_nan=False)


@contextmanager
def naming_flags(arguments: argparse.Namespace) -> Iterator[None]:
    """Add, to a refusal of one of the library's arguments, the flag that sets it."""
    try:
        yield
    except InputError as error:
        if error.setting is None or not hasattr(arguments, error.setting):
            raise
        flag = error.setting.replace("_", "-")
        raise InputError(printable(f"{error} The flag is --{flag}."), error.setting) from None
