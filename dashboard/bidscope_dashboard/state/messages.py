"""The page speaks as an economist does, where the model's messages name the keys of a scenario file."""

from __future__ import annotations

import re

import param

from bidscope.errors import InputError
from bidscope.formats import FORMATS
from bidscope.model.auction import Auction, Bidder
from bidscope.model.distributions.base import FAMILIES
from bidscope_dashboard.figures.words import in_words_of
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.rules import format_name

# A key may be a plain word, such as "a" or "high", so it counts as one only where no plain word would stand.
_KEY = re.compile(
    r"(?P<quoted>(?<!\w)'.*?'(?!\w))"
    r"|\b(?:[a-z]+_[a-z_]+|common(?=[,.:]| and )|english"
    r"|[a-z]+(?= must | is too | \()|low(?= and high)|(?<=low and )high)\b"
)
# Advice on writing TOML.
_FOR_FILES = re.compile(r" Write it without quotes.*$| without quotes(?=, or)")


def reworded(error: InputError, draft: Draft) -> str:
    """The error's message, with each setting called what its control is called. Quoted text is left as typed."""
    settings = {**Auction.settings(), **Bidder.settings()}
    address = draft.address_of(error.setting)
    for depth in range(2, len(address) + 1):
        if (family := draft.get(*address[:depth], "family")) in FAMILIES:
            declared = FAMILIES[family].settings().items()
            settings |= {key: setting for key, setting in declared if isinstance(setting, param.Number)}
    side = draft.get("side", default="sale")

    def label(found: re.Match[str]) -> str:
        if found[0] in FORMATS:
            return format_name(found[0])
        if found["quoted"] or found[0] not in settings:
            return found[0]
        words = in_words_of(side, settings[found[0]].label or found[0])
        return f"{'The' if found.start() == 0 else 'the'} {words[0].lower()}{words[1:]}"

    return _KEY.sub(label, _FOR_FILES.sub("", str(error)))
