"""Links that hold a scenario and the way it is looked at.

A link's fragment is ``v1.`` and then JSON, compressed by zlib, in URL-safe Base64 without padding. The JSON has the
keys of `Link`; each scenario in it is the data of a version 1 scenario file. Browsers send no fragment with a request,
so servers' and proxies' limits on an address do not apply.
"""

from __future__ import annotations

import base64
import json
import re
import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import unquote

from bidscope.errors import InputError
from bidscope.model.auction import LONGEST_NAME, Auction
from bidscope.results.display import printable
from bidscope_dashboard.figures.ghosts import MOST_BASELINES, usual_name
from bidscope_dashboard.state.choices import Choices, are_choices
from bidscope_dashboard.state.draft import Draft

VERSION = 1
LONGEST_IN_ADDRESS = 30_000
"""Letters of a fragment that every common browser keeps in its address bar."""
LONGEST = 8_000_000
MOST_BYTES = 20_000_000
"""Of the JSON, once unpacked."""

_DAMAGED = "This link is damaged, perhaps cut short when it was copied. Copy it again whole, or open the scenario file."
_TOO_LARGE = f"This link holds more than the limit of {MOST_BYTES / 1e6:g} MB. Open the scenario file instead."


class Pinned(NamedTuple):
    """A scenario to compare with, under the visitor's name for it."""

    name: str
    draft: Draft


@dataclass(frozen=True)
class Link:
    """What a link restores.

    Attributes
    ----------
    origin
        The scenario before its edits, if it has any.
    data_page
        Whether the Data page is open. Its file is never in a link.
    step
        How far a lesson has come, counting each question, answer and reason from 1; or 0.
    """

    scenario: Draft
    origin: Draft | None = None
    baselines: tuple[Pinned, ...] = ()
    view: str = ""
    dark: bool = False
    large: bool = False
    choices: Choices = field(default_factory=dict)
    data_page: bool = False
    step: int = 0

    def fragment(self) -> str:
        """The text after the ``#``. Raises `InputError` if it would be too large to read back."""
        data = {key: value.get() if isinstance(value, Draft) else value for key, value in vars(self).items() if value}
        if self.baselines:
            data["baselines"] = {name: draft.get() for name, draft in self.baselines}
        content = json.dumps(data, separators=(",", ":")).encode()
        packed = base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=")
        fragment = f"v{VERSION}.{packed}"
        if len(content) > MOST_BYTES or len(fragment) > LONGEST:
            raise InputError("This scenario is too large for a link, and a reload would lose it. Keep it with Save.")
        return fragment

    @classmethod
    def read(cls, fragment: str) -> Link:
        """The link with this fragment. Raises `InputError` if it is damaged, too large or from a newer release."""
        data = _unpacked(fragment)
        drafts = {key: _draft(data.pop(key)) for key in ("scenario", "origin") if key in data}
        # The first release had one baseline, with no name.
        pinned = {usual_name(0): data.pop("baseline")} if "baseline" in data else data.pop("baselines", {})
        if not isinstance(pinned, dict) or len(pinned) > MOST_BASELINES:
            raise InputError(_DAMAGED)
        baselines = tuple(Pinned(printable(name)[:LONGEST_NAME], _draft(each)) for name, each in pinned.items())
        kinds = {"view": str, "dark": bool, "large": bool, "choices": dict, "data_page": bool, "step": int}
        if "scenario" not in drafts or any(type(value) is not kinds.get(key) for key, value in data.items()):
            raise InputError(_DAMAGED)
        if not are_choices(data.get("choices", {})):
            raise InputError(
                "This link sets a tab in a way that this Bidscope does not know. Copy it again, or upgrade Bidscope."
            )
        settings: dict[str, Any] = drafts | data
        return cls(baselines=baselines, **settings)


def _unpacked(fragment: str) -> dict[str, Any]:
    if len(fragment) > LONGEST:
        raise InputError(_TOO_LARGE)
    # Mail programs break long lines, and take the punctuation after a link for part of it.
    parts = re.fullmatch(r"v([0-9]{1,6})\.(.*)", "".join(unquote(fragment).split()).rstrip(".,;)>"))
    if parts is None:
        raise InputError(_DAMAGED)
    if int(parts[1]) > VERSION:
        raise InputError(f"This link is from a newer Bidscope (link version {parts[1]}). Upgrade Bidscope to open it.")
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(parts[2] + "=="), MOST_BYTES + 1)
        data = json.loads(content) if unpacker.eof and len(content) <= MOST_BYTES else None
    except (ValueError, zlib.error, RecursionError):
        raise InputError(_DAMAGED) from None
    if not isinstance(data, dict):
        raise InputError(_TOO_LARGE if len(content) > MOST_BYTES else _DAMAGED)
    return data


def _draft(data: Any) -> Draft:
    if not isinstance(data, dict):
        raise InputError(_DAMAGED)
    try:
        return Draft.of(Auction.from_dict(data))
    except InputError as error:
        raise InputError(f"The scenario in this link cannot be opened. {error}") from None
    except RecursionError:
        raise InputError(_DAMAGED) from None
