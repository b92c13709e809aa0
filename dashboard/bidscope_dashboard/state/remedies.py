"""The fewest changes that make an auction fit a view, or make room in it for a further rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations
from typing import NamedTuple

from bidscope.cancel import checkpoint
from bidscope.errors import InputError
from bidscope.model.auction import Auction
from bidscope_dashboard.figures.scales import precision_track, usual_increment
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import examples
from bidscope_dashboard.state.messages import reworded
from bidscope_dashboard.state.rules import SIMPLIFICATIONS, Change, Worded, alike, at_least, with_common

_MOST_CHANGES = 5


class Remedy(NamedTuple):
    """What a button says, and the scenario that it leads to: an edit of the present one, or an example."""

    label: str
    draft: Draft
    is_example: bool = False


class Obstacle(NamedTuple):
    """Why a rule cannot be added, and the nearest scenario that has it."""

    reason: str
    remedy: Remedy | None


def remedy(draft: Draft, unfit: Callable[[Auction], str]) -> Remedy | None:
    """For a sound draft, against which ``unfit`` gives a reason."""
    # Most views are about how types differ, so an example serves better than merging them.
    gentle = [(words, change) for words, change in SIMPLIFICATIONS if change is not alike]
    for words, changed in _nearest(draft, (*gentle, *_additions(draft))):
        if _fits(changed, unfit):
            return Remedy(_label(words), changed)
    fitting = next((example for example in examples().values() if _fits(example, unfit)), None)
    return None if fitting is None else Remedy(f"Open the example “{fitting.get('title')}”", fitting, True)


def refusal(draft: Draft, add: Change) -> str:
    """The cause for which a sound draft would be refused after this change, or ``""``."""
    try:
        add(draft).auction()
    except InputError as error:
        return reworded(error, draft).partition(". ")[0].removesuffix(".") + "."
    return ""


def obstacle(draft: Draft, rule: Worded) -> Obstacle | None:
    """What keeps a rule out of a sound draft, if anything does."""
    adding, add = rule
    if not (reason := refusal(draft, add)):
        return None
    more = [(f"have {word} bidders", partial(at_least, count)) for count, word in ((2, "two"), (3, "three"))]
    for words, changed in _nearest(draft, (*SIMPLIFICATIONS, *more)):
        if not refusal(changed, add):
            return Obstacle(reason, Remedy(_label([*words, adding]), add(changed)))
    return Obstacle(reason, None)


def _nearest(draft: Draft, changes: Iterable[Worded]) -> Iterator[tuple[list[str], Draft]]:
    """The draft after each choice among the changes, with their words: the fewest first, and merged types last."""
    useful = [(words, change) for words, change in changes if change(draft) != draft]
    choices = (chosen for size in range(1, _MOST_CHANGES + 1) for chosen in combinations(useful, size))
    for chosen in sorted(choices, key=lambda chosen: any(change is alike for _, change in chosen)):
        checkpoint()
        changed = draft
        try:
            for _, change in chosen:
                changed = change(changed)
        except InputError:
            continue
        yield [words for words, _ in chosen], changed


def _label(words: list[str]) -> str:
    label = " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
    return label[0].upper() + label[1:]


def _fits(draft: Draft, unfit: Callable[[Auction], str]) -> bool:
    try:
        auction = draft.auction()
    except InputError:
        return False
    # Valid, but dull: units for which nobody competes, or a quota on everyone.
    units, bidders = auction.units or 1, auction.bidders
    places = sum(bidder.count if bidder.quota is None else bidder.quota for bidder in bidders)
    contested = units == 1 or (sum(bidder.count for bidder in bidders) > units and places >= units)
    return contested and not unfit(auction)


def _additions(draft: Draft) -> Iterator[Worded]:
    """Each change in words and as a function, in the order in which they are made."""
    values, first = draft.auction().value_range(), draft.names("bidders")[0]
    step = usual_increment(values)
    precision = 10.0 ** (precision_track(values, draft.get("bidders", 0, "risk_aversion", default=0)).start + 2)

    def given(key: str, value: object) -> Change:
        return lambda draft: draft.set((key,), draft.get(key, default=value))

    def one_more(draft: Draft) -> Draft:
        return draft.set(("bidders", 0, "count"), draft.get("bidders", 0, "count", default=1) + 1)

    def limited(draft: Draft) -> Draft:
        places = min(draft.get("bidders", 0, "count", default=1), draft.get("units", default=1))
        return draft.set(("bidders", 0, "quota"), max(places - 1, 1))

    merging = "make the bidders alike, with" if len(draft.names("bidders")) > 1 else "add"
    yield f"{merging} a common value", lambda draft: with_common(alike(draft))
    yield f"bid in steps of {step:g}", given("bid_step", step)
    yield "add noise", given("precision", precision)
    yield f"add a bidder to “{first}”", one_more
    yield "add a type", Draft.add_bidder
    yield "trade two units", lambda draft: draft.set(("units",), max(draft.get("units", default=1), 2))
    yield f"give “{first}” a quota", limited
