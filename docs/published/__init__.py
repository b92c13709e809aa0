"""The tables of published.md: a module for each paper, with its printed numbers and the library calls that give ours.

The page's prose is edited in place. A table stands between the comments ``<!-- NAME -->`` and ``<!-- end -->``.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from published import bajari_hortacsu, gayle_richard, higgins, mcadams, paarsch_robert

PAGE = Path(__file__).parents[1] / "published.md"
TABLES = gayle_richard.TABLES | paarsch_robert.TABLES | bajari_hortacsu.TABLES | higgins.TABLES | mcadams.TABLES


def regenerated(text: str, names: Iterable[str] = TABLES) -> str:
    """The page with these tables computed afresh."""
    for name in names:
        place = re.search(rf"<!-- {re.escape(name)} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if place is None:
            raise ValueError(f"{PAGE.name} has no place for the table {name}.")
        text = f"{text[: place.start(1)]}\n{TABLES[name]()}\n\n{text[place.end(1) :]}"
    return text
