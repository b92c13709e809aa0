"""The example scenarios, and what becomes of their titles and descriptions once they are edited."""

from __future__ import annotations

from functools import cache

from bidscope.model.distributions.base import FAMILIES
from bidscope.model.scenario import example
from bidscope_assets import example_names
from bidscope_dashboard.state.draft import Address, Draft


@cache
def examples() -> dict[str, Draft]:
    """The example scenarios, by name."""
    return {name: Draft.of(example(name)) for name in example_names()}


def blank() -> Draft:
    """What New starts from: two alike bidders, with no title and no rules."""
    values = {"family": "uniform", "low": 0.0, "high": 1.0}
    return Draft.of(Draft({"bidders": [{"name": "bidder", "count": 2, "distribution": values}]}).auction())


@cache
def _names_by_description() -> dict[str, str]:
    return {draft.get("description"): name for name, draft in examples().items()}


def example_behind(draft: Draft) -> str | None:
    """The example that a draft began as, which it is known by for as long as it keeps the description."""
    return _names_by_description().get(draft.get("description"))


def is_edited(draft: Draft, origin: Draft | None = None) -> bool:
    """Whether the settings differ from those of the example that the draft began as, or else from any ``origin``."""
    name = example_behind(draft)
    original = origin if name is None else examples()[name]
    return original is not None and draft.untitled() != original.untitled()


def truthful(draft: Draft) -> Draft:
    """The draft as it is shown and saved. An edited example says so, in place of a description that may be false."""
    name = example_behind(draft)
    if name is None or not is_edited(draft):
        return draft
    title = examples()[name].get("title")
    if draft.get("title") == title:
        draft = draft.set(("title",), f"{title} (edited)")
    return draft.set(("description",), f"Adapted from the example “{title}”.")


def slider_address(draft: Draft, path: str) -> Address:
    """Where a lesson's setting is in a draft; empty if its bidder, coalition or family has been edited away."""
    address = draft.address_of(path)
    if len(address) > 1 and draft.get(*address[:-1]) is None:
        return ()
    if address[-2:-1] == ("members",) and address[-1] not in draft.names("bidders"):
        return ()
    family = FAMILIES.get(draft.get(*address[:-1], "family"))
    return () if family is not None and address[-1] not in family.settings() else address
