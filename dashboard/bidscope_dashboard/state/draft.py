"""The scenario as a visitor has it: an immutable snapshot that, unlike an `Auction`, may be wrong.

A draft holds a scenario file's data. Keeping a wrong value lets the user mend it from either end, for instance by
raising the highest value after setting the lowest above it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from itertools import count
from typing import Any

from bidscope.errors import InputError
from bidscope.model.auction import Auction

Address = tuple[str | int, ...]
"""Where a setting is in a scenario's data, such as ``("bidders", 0, "distribution", "sigma")``."""

SMALLEST_COALITION = 2
PARTIES = ("bidders", "coalitions")
_TEXTS = ("title", "description", "lesson")


@dataclass(frozen=True)
class Draft:
    """A snapshot of a scenario. Each edit returns a new draft, which shares the parts that did not change."""

    _data: Mapping[str, Any]

    @classmethod
    def of(cls, auction: Auction) -> Draft:
        """The draft of a sound auction."""
        return cls(deepcopy({"coalitions": [], **auction.to_dict()}))

    def auction(self) -> Auction:
        """The auction described. Raises `InputError` if a setting is wrong."""
        return Auction.from_dict(deepcopy(dict(self._data)))

    def get(self, *address: str | int, default: Any = None) -> Any:
        """A copy of what is at an address, or ``default`` if nothing is."""
        found: Any = self._data
        try:
            for key in address:
                found = found[key]
        except (LookupError, TypeError):
            return default
        return deepcopy(found)

    def has(self, *keys: str) -> bool:
        """Whether the auction, or any of its bidder types, has one of these settings."""
        return any(key in owner for owner in (self._data, *self._data["bidders"]) for key in keys)

    def set(self, address: Address, value: Any) -> Draft:
        """With ``value`` at an address. `None` leaves the setting out."""
        return Draft(_with(self._data, address, deepcopy(value)))

    def set_all(self, values: Mapping[Address, Any]) -> Draft:
        """With a value at each of several addresses."""
        draft = self
        for address, value in values.items():
            draft = draft.set(address, value)
        return draft

    def changed(self, changes: Mapping[str, Any]) -> Draft:
        """With changes by path, as in `Auction.replace`. Raises `InputError` unless the result is sound."""
        return Draft.of(self.auction().replace(changes)) if changes else self

    def untitled(self) -> Draft:
        """The settings alone, without the title, the description and the lesson."""
        return Draft({key: value for key, value in self._data.items() if key not in _TEXTS})

    def names(self, kind: str) -> list[str]:
        """The names of the ``"bidders"`` or of the ``"coalitions"``."""
        return [entry["name"] for entry in self._data[kind]]

    def address_of(self, setting: str | None) -> Address:
        """The address of a setting that an `InputError` names, such as ``"H.count"``; empty if it names none."""
        if not setting:
            return ()
        owners = [(name, kind, place) for kind in PARTIES for place, name in enumerate(self.names(kind))]
        # A name may hold dots, so the longest that fits is the one meant.
        for name, kind, place in sorted(owners, key=lambda owner: -len(owner[0])):
            if setting.startswith(f"{name}."):
                return (kind, place, *_keys(setting.removeprefix(f"{name}.")))
        owner, _, inner = setting.partition(".")
        return (owner, *_keys(inner)) if inner else (owner,)

    def unattached(self) -> dict[str, int]:
        """How many bidders of each type are in no coalition. A count that is wrong is taken as none."""
        return {
            bidder["name"]: _whole(bidder.get("count", 1))
            - sum(_whole(coalition["members"].get(bidder["name"])) for coalition in self._data["coalitions"])
            for bidder in self._data["bidders"]
        }

    def rename(self, kind: str, place: int, name: str) -> Draft:
        """With a bidder type or coalition renamed. Coalitions keep their members, and a lesson its changes."""
        name, old = name.strip(), self.names(kind)[place]
        if name == old:
            return self
        # These cannot wait for validation: members are listed by name, so two types would merge for good.
        if not name:
            raise InputError("A name cannot be empty. Type one.")
        if name in self._taken():
            raise InputError(f"The name '{name}' is taken. Choose another.")
        renamed = self.set((kind, place, "name"), name)
        if steps := self.get("lesson"):
            renamed = renamed.set(("lesson",), [self._step_renamed(step, old, name) for step in steps])
        if kind == "coalitions":
            return renamed
        coalitions = [
            {**coalition, "members": {name if key == old else key: size for key, size in coalition["members"].items()}}
            for coalition in self._data["coalitions"]
        ]
        return renamed.set(("coalitions",), coalitions)

    def _step_renamed(self, step: dict[str, Any], old: str, name: str) -> dict[str, Any]:
        def renamed(path: str) -> str:
            address = self.address_of(path)
            if len(address) < 3 or address[0] not in PARTIES:
                return path
            owner, keys = self.get(*address[:2], "name"), ".".join(map(str, address[2:]))
            return f"{name if owner == old else owner}.{f'members.{name}' if keys == f'members.{old}' else keys}"

        change = {renamed(path): value for path, value in step.get("change", {}).items()}
        paths = {"change": change, "remove": [renamed(path) for path in step.get("remove", ())]}
        return step | {key: new for key, new in paths.items() if new}

    def remove(self, kind: str, place: int) -> Draft:
        """Without a coalition, or without a bidder type and any coalition that it leaves too small."""
        gone = self.names(kind)[place]
        if kind == "bidders" and len(self._data[kind]) == 1:
            raise InputError("An auction needs bidders. Add another type before you remove this one.")
        rest = self.set((kind,), [entry for entry in self._data[kind] if entry["name"] != gone])
        if kind == "coalitions":
            return rest
        coalitions = []
        for coalition in self._data["coalitions"]:
            members = {name: size for name, size in coalition["members"].items() if name != gone}
            if gone not in coalition["members"] or sum(map(_whole, members.values())) >= SMALLEST_COALITION:
                coalitions.append({**coalition, "members": members})
        return rest.set(("coalitions",), coalitions)

    def add_bidder(self) -> Draft:
        """With one more type: a single bidder, like those of the last type."""
        bidders = self._data["bidders"]
        name = self._free_name(f"type {number}" for number in count(len(bidders) + 1))
        return self.set(("bidders",), [*bidders, {**bidders[-1], "name": name, "count": 1}])

    def add_coalition(self) -> Draft:
        """With one more coalition, of the first two bidders who are in none and can share a utility and a score."""
        unattached = self.unattached()
        by_terms: dict[object, list[str]] = {}
        for bidder in self._data["bidders"]:
            if bidder.get("entry_cost") or bidder.get("participation", 1) != 1:
                continue
            joining = [bidder["name"]] * min(unattached[bidder["name"]], SMALLEST_COALITION)
            by_terms.setdefault((bidder.get("risk_aversion", 0), bidder.get("preference", 0)), []).extend(joining)
        alike = next((names for names in by_terms.values() if len(names) >= SMALLEST_COALITION), None)
        if alike is None:
            uneven = any(
                key in one for one in self._data["bidders"] for key in ("preference", "participation", "entry_cost")
            )
            terms = " and preference, who always take part and" if uneven else " who"
            raise InputError(
                f"A coalition needs two bidders of equal risk aversion{terms} are in none yet. Add bidders."
            )
        members = dict(Counter(alike[:SMALLEST_COALITION]))
        name = self._free_name("ring" if number == 1 else f"ring {number}" for number in count(1))
        return self.set(("coalitions",), [*self._data["coalitions"], {"name": name, "members": members}])

    def weights(self, mixture: Address) -> list[Any]:
        """The weights of the mixture at an address, which are equal where it leaves them out."""
        return list(self.get(*mixture, "weights") or [1] * len(self.get(*mixture, "components", default=())))

    def add_component(self, mixture: Address, component: Mapping[str, Any]) -> Draft:
        """With one more component in a mixture, as heavy as its last."""
        components, weights = self.get(*mixture, "components"), self.weights(mixture)
        return self._mixing(mixture, [*components, component], [*weights, weights[-1]]) if components else self

    def remove_component(self, mixture: Address, place: int) -> Draft:
        """Without one component of a mixture."""
        components, weights = self.get(*mixture, "components", default=[]), self.weights(mixture)
        if place >= len(components):
            return self
        if len(components) == 1:
            raise InputError("A mixture needs a component. Add another before you drop this one.")
        del components[place], weights[place]
        return self._mixing(mixture, components, weights)

    def _mixing(self, mixture: Address, components: list[Any], weights: list[Any]) -> Draft:
        return self.set((*mixture, "components"), components).set((*mixture, "weights"), weights)

    def _taken(self) -> list[str]:
        return [name for kind in PARTIES for name in self.names(kind)]

    def _free_name(self, candidates: Iterable[str]) -> str:
        taken = self._taken()
        return next(name for name in candidates if name not in taken)


def _keys(path: str) -> Address:
    """The keys of a path, among which a mixture's components and weights are numbered."""
    keys = path.split(".")
    return tuple(int(key) if keys[0] == "distribution" and key.isdecimal() else key for key in keys)


def _with(container: Any, address: Address, value: Any) -> Any:
    key, *deeper = address
    changed = container.copy()
    if deeper:
        changed[key] = _with(container[key], tuple(deeper), value)
    elif value is None:
        changed.pop(key, None)
    else:
        changed[key] = value
    return changed


def _whole(size: object) -> int:
    return size if isinstance(size, int) and size > 0 else 0
