"""Edits that put a whole rule into a draft, or take one out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from bidscope.formats import FORMATS
from bidscope.games.common import MOST_IN_ENGLISH
from bidscope.model.coverage import FURTHER_FORMATS
from bidscope_dashboard.figures.scales import Track, family_over, usual_increment
from bidscope_dashboard.figures.words import in_sentence
from bidscope_dashboard.state.draft import Draft

Change = Callable[[Draft], Draft]
Worded = tuple[str, Change]

ENTRY_KEYS = ("participation", "entry_cost")
STEP_KEYS = ("bid_step", "value_step", "precision")


def format_name(key: str) -> str:
    """A format's name within a sentence."""
    return in_sentence(FORMATS[key].label)


def without(draft: Draft, *keys: str) -> Draft:
    """Without these settings, whether of the auction or of its bidder types."""
    owners = [(), *(("bidders", place) for place in range(len(draft.names("bidders"))))]
    return draft.set_all({(*owner, key): None for owner in owners for key in keys})


def with_format(draft: Draft, key: str, wanted: bool = True) -> Draft:
    """With one further format, or without it."""
    named = draft.get("formats", default=[])
    kept = [each for each in FURTHER_FORMATS if (wanted if each == key else each in named)]
    return draft if wanted == (key in named) else draft.set(("formats",), kept or None)


def with_common(draft: Draft) -> Draft:
    """With a pure common value, uniform over a sound draft's values, that each signal misses by a tenth at most.

    The first type's distribution becomes the noise. The English auction comes along where it can be solved, since it
    no longer equals second price.
    """
    if draft.get("common") is not None:
        return draft
    values = Track.over(*draft.auction().value_range())
    noise = usual_increment((values.start, values.end))
    common = {"distribution": family_over("uniform", (values.start, values.end)), "weight": 1.0}
    draft = draft.set_all(
        {("common",): common, ("bidders", 0, "distribution"): family_over("uniform", (-noise, noise))}
    )
    return with_format(draft, "english") if draft.get("bidders", 0, "count", default=1) <= MOST_IN_ENGLISH else draft


def without_common(draft: Draft) -> Draft:
    """With private values, drawn as the common value was: the bidders' own distributions were only noise."""
    if (shared := draft.get("common", "distribution")) is None:
        return draft
    return draft.set_all({("common",): None, **{("bidders", at, "distribution"): shared for at in _places(draft)}})


def alike(draft: Draft) -> Draft:
    """With all the bidders of the first type, and in no coalition."""
    first, *others = bidders = draft.get("bidders")
    if not others:
        return draft
    merged = {**first, "name": "bidder", "count": sum(bidder.get("count", 1) for bidder in bidders)}
    return without(draft.set_all({("bidders",): [merged], ("coalitions",): []}), "preference", "quota")


def at_least(count: int, draft: Draft) -> Draft:
    """With this many bidders or more. Any new ones are of the first type."""
    counts = [bidder.get("count", 1) for bidder in draft.get("bidders")]
    return draft.set(("bidders", 0, "count"), counts[0] + max(count - sum(counts), 0))


def _places(draft: Draft) -> range:
    return range(len(draft.names("bidders")))


def _neutral(draft: Draft) -> Draft:
    return draft.set_all({("bidders", place, "risk_aversion"): 0.0 for place in _places(draft)})


SIMPLIFICATIONS: tuple[Worded, ...] = (
    ("stop rounding the values", lambda draft: without(draft, "value_step")),
    ("allow any bid", lambda draft: without(draft, *STEP_KEYS)),
    ("trade one unit", lambda draft: without(draft, "units", "quota")),
    ("dissolve the coalitions", lambda draft: draft.set(("coalitions",), [])),
    ("drop the preferences", lambda draft: without(draft, "preference")),
    ("let everyone take part", lambda draft: without(draft, *ENTRY_KEYS)),
    ("make the values private", without_common),
    *(
        (f"drop {format_name(key)}", partial(with_format, key=key, wanted=False))
        for key in FURTHER_FORMATS
        if key in FORMATS
    ),
    ("make the bidders alike", alike),
    ("make the bidders risk neutral", _neutral),
    ("make it a sale", lambda draft: draft.set(("side",), "sale")),
)
"""What takes away each thing that can keep a solver or a view from an auction, in words and as a function."""
