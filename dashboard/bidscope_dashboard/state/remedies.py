"""The fewest changes that make an auction fit a view."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

from bidscope.cancel import checkpoint
from bidscope.errors import InputError
from bidscope.model.auction import Auction
from bidscope_dashboard.figures.scales import precision_track, usual_increment
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import examples

_MOST_CHANGES = 5
Change = Callable[[Draft], Draft]


class Remedy(NamedTuple):
    """What a button says, and the scenario that it leads to: an edit of the present one, or an example."""

    label: str
    draft: Draft
    is_example: bool = False


def remedy(draft: Draft, unfit: Callable[[Auction], str]) -> Remedy | None:
    """For a sound draft, against which ``unfit`` gives a reason."""
    changes = [(words, change) for words, change in _changes(draft) if change(draft) != draft]
    for size in range(1, _MOST_CHANGES + 1):
        for chosen in combinations(changes, size):
            checkpoint()
            changed = draft
            for _, change in chosen:
                changed = change(changed)
            if _fits(changed, unfit):
                *others, last = (words for words, _ in chosen)
                label = f"{', '.join(others)} and {last}" if others else last
                return Remedy(label[0].upper() + label[1:], changed)
    fitting = next((example for example in examples().values() if _fits(example, unfit)), None)
    return None if fitting is None else Remedy(f"Open the example “{fitting.get('title')}”", fitting, True)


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


def _changes(draft: Draft) -> Iterator[tuple[str, Change]]:
    """Each change in words and as a function, in the order in which they are made."""
    values, first = draft.auction().value_range(), draft.names("bidders")[0]
    quotas = [("bidders", place, "quota") for place in range(len(draft.names("bidders")))]
    step = usual_increment(values)
    precision = 10.0 ** (precision_track(values, draft.get("bidders", 0, "risk_aversion", default=0)).start + 2)

    def without(*addresses: tuple[str | int, ...]) -> Change:
        return lambda draft: draft.set_all(dict.fromkeys(addresses))

    def given(key: str, value: object) -> Change:
        return lambda draft: draft.set((key,), draft.get(key, default=value))

    def one_more(draft: Draft) -> Draft:
        return draft.set(("bidders", 0, "count"), draft.get("bidders", 0, "count", default=1) + 1)

    def limited(draft: Draft) -> Draft:
        places = min(draft.get("bidders", 0, "count", default=1), draft.get("units", default=1))
        return draft.set(quotas[0], max(places - 1, 1))

    yield "stop rounding the values", without(("value_step",))
    yield "allow any bid", without(("bid_step",), ("value_step",), ("precision",))
    yield "trade one unit", without(("units",), *quotas)
    yield "dissolve the coalitions", lambda draft: draft.set(("coalitions",), [])
    yield f"bid in steps of {step:g}", given("bid_step", step)
    yield "add noise", given("precision", precision)
    yield f"add a bidder to “{first}”", one_more
    yield "add a type", Draft.add_bidder
    yield "trade two units", lambda draft: draft.set(("units",), max(draft.get("units", default=1), 2))
    yield f"give “{first}” a quota", limited
