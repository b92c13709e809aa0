"""Scenario files: an auction as TOML."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

import bidscope_assets
from bidscope.errors import InputError, suggest
from bidscope.files import FilePath, decode, plain_lines, read_bytes
from bidscope.model.auction import Auction
from bidscope.model.distributions.conversion import as_distribution
from bidscope.writing import write_whole

VERSION = 1
MOST_BYTES = 10_000_000

# What people type by habit, tried in this order on the line that TOML refuses.
_SLIPS = (
    (r"[“”„‘’«»]", 'Use straight quotes, as in "text", not the curly ones that word processors put in.'),
    (
        r"[\u00a0\u2000-\u200b\u202f\u3000\ufeff]",
        "The line holds a non-breaking or invisible space. Retype its spaces.",
    ),
    (r"[−–—]\s*\d", "Write a minus sign as a plain hyphen."),
    (r"=\s*[-+]?[\d.]+,\d", "Write numbers with a decimal point and no thousands separator: 2.5 and 1000."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "Put a digit on each side of a decimal point: 0.5 and 2.0."),
    (r"=\s*([$€£]|[\d.]+\s*[%$€£])", "Write a bare number, with no currency or percent sign."),
    (
        r"^\s*\[(bidders|coalitions)\]",
        "Start each bidder type with [[bidders]] and each coalition with [[coalitions]].",
    ),
    (r"=\s*(None|null)\b|=\s*$", "Give the setting a value, or leave its line out."),
    (r"=\s*(?!true|false|inf|nan)[^\W\d]", 'Put text in quotes, as in side = "sale".'),
    (r"\{[^}]*$|,\s*\}", "Keep everything between { and } on one line, with no comma after the last item."),
    (r"^[^=]*:", "Write settings as key = value."),
    (r"^\s*```", "Remove the ``` lines that came with the copied text."),
    (r"\\", "Write a backslash twice, or put the text in single quotes."),
    (r"^\s*(//|;|%)", "Start a comment with #."),
)


def load(path: FilePath) -> Auction:
    """Read a scenario file.

    Raises
    ------
    InputError
        If the file cannot be read or does not describe an auction. The message names the cause.
    """
    content = read_bytes(path, MOST_BYTES)
    try:
        return loads(content)
    except InputError as error:
        raise InputError(f"{path}: {error}", error.setting) from None


def save(auction: Auction, path: FilePath) -> None:
    """Write a scenario file that `load` reads back without loss. The file is written whole or not at all.

    A SciPy law that no named family equals is written as a table, whose CDF is within 1e-6 of the law's.
    """
    write_whole(path, dumps(auction))


def example(name: str) -> Auction:
    """One of the auctions that come with Bidscope. The command ``bidscope examples`` lists them.

    Examples
    --------
    >>> [bidder.name for bidder in example("gayle-richard-1").bidders]
    ['median', 'low', 'high']
    """
    names = bidscope_assets.example_names()
    if name not in names:
        raise InputError(f"There is no example '{name}'. {suggest(name, names)}")
    return loads(bidscope_assets.example_text(name))


def loads(content: str | bytes) -> Auction:
    """The auction in the text, or the bytes, of a scenario file."""
    if len(content) > MOST_BYTES:
        raise InputError(f"A scenario may hold at most {MOST_BYTES / 1e6:g} MB. Check that this is the right file.")
    data = _parse(plain_lines(content) if isinstance(content, str) else decode(content))
    if not data:
        raise InputError("The scenario is empty. It needs at least one [[bidders]] section.")
    _check_version(data.pop("version", 1))
    return Auction.from_dict(data)


def dumps(auction: Auction) -> str:
    """The text of an auction's scenario file, laid out as a person would write it."""
    auction.validate()
    data = {"version": VERSION, **auction.to_dict()}
    sections = {key: data.pop(key, []) for key in ("bidders", "coalitions", "lesson")}
    blocks = [_assignments(data)]
    blocks += [[f"[[{key}]]", *_assignments(entry)] for key, entries in sections.items() for entry in entries]
    text = "\n\n".join("\n".join(block) for block in blocks) + "\n"
    if len(text.encode()) > MOST_BYTES:
        raise InputError(
            f"The scenario would pass the limit of {MOST_BYTES / 1e6:g} MB for a file. Round or thin its samples."
        )
    return text


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text)) from None
    except (RecursionError, ValueError):
        raise InputError("The scenario holds a number too long, or brackets nested too deep, to read.") from None


def _explain(complaint: str, text: str) -> str:
    """The parser's complaint, with the line at fault and the likeliest slip on it."""
    found = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    line = line[:1000]
    if complaint.startswith("Cannot overwrite") and "[" not in line:
        remedy = "Give each setting once, and start each bidder type with its own [[bidders]] line."
    else:
        code = re.sub(r'"[^"\\]*"|#.*', lambda match: '""' if match[0][0] == '"' else "", line)
        remedies = (remedy for pattern, remedy in _SLIPS if re.search(pattern, code))
        remedy = next(remedies, "Write each setting as key = value, and close every quote and bracket.")
    shown = "".join(letter if letter.isprintable() else " " for letter in line.strip()[:160])
    return f"The scenario is not valid TOML: {complaint[:200]}.\n    {shown}\n{remedy}"


def _check_version(version: object) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1 != 0:
        raise InputError(
            f"The version must be a whole number from 1, not {version!r:.40}. Write version = 1.", "version"
        )
    if version > VERSION:
        raise InputError(
            f"The scenario has version {version}, from a newer Bidscope; this one reads up to version {VERSION}. "
            "Upgrade Bidscope to open it.",
            "version",
        )


def _assignments(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_inline(value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    # tomli_w quotes and escapes, but would give each distribution a section and each number of a list a line.
    if type(value) is float:
        return repr(value)
    if isinstance(value, Mapping):
        if hasattr(value.get("scipy"), "logpdf"):
            wrapped: Any = as_distribution(value)
            value = wrapped.as_table().to_dict()
        return "{ " + ", ".join(_assignments(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")
