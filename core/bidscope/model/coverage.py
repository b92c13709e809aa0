"""Which combinations of an auction's rules can be solved.

Each kind of game in `bidscope.games` declares the rules that it needs and those that it allows. An auction belongs to
the kind that covers its rules, and the refusal of any other combination is worded from the same declarations.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from bidscope.errors import InputError

# The settings that can change the kind of game, each with the values at which it does not.
_RULES: dict[str, tuple[object, ...]] = {
    "bid_step": (None,),
    "value_step": (None,),
    "precision": (None,),
    "units": (None, 1),
    "coalitions": ([],),
    "common": (None,),
}
# Likewise for the settings of a bidder type.
_RULES_OF_TYPES: dict[str, tuple[object, ...]] = {
    "preference": (None, 0),
    "participation": (None, 1),
    "entry_cost": (None, 0),
}
FURTHER_FORMATS = ("all_pay", "third_price", "english")
"""Each is a rule too, once an auction names it in ``formats``."""

FORMAT_LIMITS: dict[str, Callable[[Any], None]] = {}
"""For a further format, what raises `InputError` if its solver cannot take an auction. `bidscope.formats` fills it."""


class Coverage:
    """The auctions that one kind of game covers.

    Attributes
    ----------
    name
        What a refusal calls them.
    needs, allows
        The rules that such an auction must have, the defining one first, and those that it may have too.
    reasons
        For a rule that works only together with ``needs``, why that is.
    """

    name: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()
    allows: ClassVar[tuple[str, ...]] = ()
    reasons: ClassVar[Mapping[str, str]] = {}

    def missing(self, rules: Sequence[str]) -> list[str]:
        """The rules that it needs besides these."""
        return [rule for rule in self.needs if rule not in rules]

    def excluded(self, rules: Sequence[str]) -> list[str]:
        """Those of these rules that it does not allow."""
        return [rule for rule in rules if rule not in self.needs + self.allows]

    def covers(self, rules: Sequence[str]) -> bool:
        return not (self.missing(rules) or self.excluded(rules))

    def check_limits(self, auction: Any) -> None:
        """Raise `InputError` if an auction with the right rules is too large, or makes no game."""


KINDS: list[Coverage] = []
"""From the plainest to the most special. `bidscope.games` fills it, since the model cannot import the solvers."""


def rules_of(auction: Any) -> list[str]:
    """The rules that an `Auction`, or its `Game`, adds to single bidders making any bid for one object."""
    types = auction.players if hasattr(auction, "players") else auction.bidders
    rules = [rule for rule, plain in _RULES.items() if getattr(auction, rule) not in plain]
    rules += [rule for rule, plain in _RULES_OF_TYPES.items() if any(getattr(one, rule) not in plain for one in types)]
    return rules + list(auction.formats)


def can_add(rule: str, auction: object) -> bool:
    """Whether some kind of game would still cover the auction with this setting given a value, or this format named."""
    rules = rules_of(auction) + [rule] * (rule in (*_RULES, *_RULES_OF_TYPES, *FURTHER_FORMATS))
    return any(kind.covers(rules) for kind in KINDS)


def check_covered(auction: Any) -> None:
    """Raise `InputError` unless there are solvers for the auction, in every format that it names."""
    rules = rules_of(auction)
    try:
        kind = covering(rules)
    except InputError as error:
        rule = str(error.setting)
        owners = (one.name for one in auction.bidders if getattr(one, rule) not in _RULES_OF_TYPES[rule])
        setting = (
            "formats" if rule in FURTHER_FORMATS else f"{next(owners)}.{rule}" if rule in _RULES_OF_TYPES else rule
        )
        raise InputError(str(error), setting) from None
    kind.check_limits(auction)
    for key in auction.formats:
        if key in FORMAT_LIMITS:
            FORMAT_LIMITS[key](auction)


def covering(rules: Sequence[str]) -> Coverage:
    """The kind that covers these rules, or an `InputError` that says what to add or to leave out."""
    for kind in KINDS:
        if kind.covers(rules):
            return kind
    for kind in KINDS:
        if not kind.excluded(rules) and (rule := next((rule for rule in rules if rule in kind.reasons), None)):
            missing = " and ".join(kind.missing(rules))
            raise InputError(f"{rule} needs {missing}: {kind.reasons[rule]}. Set {missing}, or leave {rule} out.", rule)
    nearest = next(kind for kind in reversed(KINDS) if not kind.missing(rules))
    excluded = nearest.excluded(rules)
    named = " and ".join(excluded)
    remedy = ", or ".join([*nearest.needs[:1], named])
    raise InputError(f"No solver covers {nearest.name} with {named}. Leave out {remedy}.", excluded[0])
