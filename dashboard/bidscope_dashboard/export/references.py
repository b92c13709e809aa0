"""The sources of the methods behind some figures, as BibTeX."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from importlib.resources import files

import bidscope
from bidscope.formats import formats_of
from bidscope.games import kind_of

_BY_VIEW = {"polynomial": "higgins2010", "shooting": "gayle2008", "collusion": "gayle2008"}


def bibliography(auctions: Iterable[bidscope.Auction], views: Collection[str]) -> str:
    """An entry for Bidscope itself, and one for each method that these auctions and views use."""
    text = (files("bidscope_assets") / "references.bib").read_text(encoding="utf-8")
    entries = {match[1]: match[0] for match in re.finditer(r"^@\w+\{(\w+),$.*?^\}$", text, re.MULTILINE | re.DOTALL)}
    used = {"bidscope", *(key for auction in auctions for key in _methods(auction))}
    used |= {_BY_VIEW[view] for view in views if view in _BY_VIEW}
    chosen = "\n\n".join(entry for key, entry in entries.items() if key in used)
    return chosen.replace("VERSION", bidscope.__version__) + "\n"


def _methods(auction: bidscope.Auction) -> Iterator[str]:
    yield from kind_of(auction).sources
    yield from (key for format in formats_of(auction).values() for key in format.sources)
    if any(bidder.entry_cost for bidder in auction.bidders):
        yield "levin1994"
    yield "myerson1981"  # Every table of outcomes has the optimal auction, or says why not.
