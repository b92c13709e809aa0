"""The auction as a user declares it: bidder types, coalitions and the rules."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import param

from bidscope.errors import InputError, suggest
from bidscope.model import quotas
from bidscope.model.common import Common
from bidscope.model.coverage import FURTHER_FORMATS, check_covered
from bidscope.model.declared import Declared, as_table, finite_number, shown, whole_number, within
from bidscope.model.distributions.base import Distribution
from bidscope.model.distributions.conversion import as_distribution
from bidscope.model.distributions.families import Uniform
from bidscope.model.lesson import LessonStep, lesson_steps

MOST_BIDDERS = 10_000
MOST_TYPES = 40  # bidder types and coalitions together
LONGEST_NAME = 80
# Control codes, line breaks and what cannot be encoded. Joiners and non-breaking spaces are part of real names.
_UNFIT_IN_A_NAME = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


CAUTION = "Caution: "


class _Named(Declared):
    _named: ClassVar[bool] = True
    _nameless = False

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"name": type(self).name, **settings})  # or Param would make up a name such as Bidder00042
        self._nameless = "name" not in settings

    def take_number(self, number: int, taken: Collection[object]) -> None:
        """If no name was given, become "Bidder 2" or the like, so that several can share an auction."""
        if self._nameless and self.name == type(self).name:
            names = (f"{self.name} {each}" for each in itertools.count(number))
            self.name = next(name for name in names if name not in taken)

    def _clean(self, key: str, value: Any) -> Any:
        value = super()._clean(key, value)
        if key == "name" and (not value.strip() or len(value) > LONGEST_NAME or _UNFIT_IN_A_NAME.search(value)):
            raise InputError(f"name must be one line of 1 to {LONGEST_NAME} characters, not {shown(value)}.", key)
        return value


class Bidder(_Named):
    """A type of bidder: ``count`` of them, each drawing its own value from ``distribution``.

    Examples
    --------
    >>> Bidder(name="weak", count=2, distribution=Uniform(low=0, high=1)).count
    2
    """

    name = param.String("Bidder", constant=False, label="Name", doc="What tables and figures call this type.")
    count = param.Integer(
        1, bounds=(1, MOST_BIDDERS), softbounds=(1, 20), label="Number of bidders", doc="How many are of this type."
    )
    risk_aversion = param.Number(
        0.0,
        bounds=(-4, 1),
        inclusive_bounds=(True, False),
        softbounds=(0, 0.9),
        step=0.01,
        label="Risk aversion",
        doc="r in the utility x^(1 − r): 0 is risk neutral.",
    )
    distribution = param.ClassSelector(
        class_=Distribution,
        default=Uniform(),
        instantiate=False,  # Param would deep-copy the default even where a distribution is given, which is slow.
        label="Distribution",
        doc="Of each bidder's value, or cost.",
    )
    quota = param.Integer(
        None,
        bounds=(0, MOST_BIDDERS),
        softbounds=(0, 20),
        label="Quota",
        doc="The most units that bidders of this type may win together. Left out, no limit.",
    )
    preference = param.Number(
        None,
        bounds=(0, 10),
        softbounds=(0, 0.5),
        step=0.01,
        label="Preference",
        doc="ρ: a bid scores as bid × (1 + ρ) in a sale and bid / (1 + ρ) in procurement, and the best score wins.",
    )
    participation = param.Number(
        None,
        bounds=(0, 1),
        softbounds=(0, 1),
        step=0.01,
        label="Participation",
        doc="The chance that each such bidder takes part. Nobody sees who does. Left out, they all do.",
    )
    entry_cost = param.Number(
        None,
        bounds=(0, None),
        label="Entry cost",
        doc="Paid to take part, before the value is learnt. Each format has its own equilibrium chance of entry.",
    )

    def __init__(self, **settings: Any) -> None:
        super().__init__(**(settings if "distribution" in settings else {**settings, "distribution": Uniform()}))

    def _clean(self, key: str, value: Any) -> Any:
        if key == "distribution":
            with within(key):
                return as_distribution(value)
        return super()._clean(key, value)


class Coalition(_Named):
    """Bidders who leave their types and bid as one, on the best of their values."""

    name = param.String("Ring", constant=False, label="Name", doc="What tables and figures call this coalition.")
    members = param.Dict({}, label="Members", doc="How many bidders of each type join, by the type's name.")

    def _clean(self, key: str, value: Any) -> Any:
        if key != "members":
            return super()._clean(key, value)
        with within(key):
            members = {name: whole_number(name, count) for name, count in as_table(key, value).items()}
        if any(count < 0 for count in members.values()):
            raise InputError("A number of members cannot be negative.", key)
        return members

    def check_settings(self) -> None:
        if not any(self.members.values()):
            raise InputError("A coalition needs members, such as { H = 2 }. Add some, or remove it.", "members")


def cautions_in(description: str) -> tuple[str, ...]:
    """The doubts that end a scenario's description, each from its `CAUTION` on."""
    return tuple(CAUTION + " ".join(part.split()) for part in description.split(CAUTION)[1:])


class Auction(Declared):
    """One description for every game that Bidscope solves.

    Examples
    --------
    >>> auction = Auction(bidders=[Bidder(name="U", count=3)], reserve=0.5)
    >>> auction.replace({"U.count": 4}).bidders[0].count
    4
    """

    title = param.String("", label="Title", doc="A heading for the scenario.")
    description = param.String("", label="Description", doc="A few lines about the scenario.")
    side: param.Selector[str] = param.Selector(
        default="sale",
        objects=["sale", "procurement"],
        label="Side",
        doc="In a sale the highest bid wins; in procurement the lowest, and values are costs.",
    )
    reserve = param.Parameter(
        None, label="Reserve price", doc='The worst bid that is accepted: a number, or "optimal". Left out, none.'
    )
    outside_option = param.Number(
        None, label="Outside option", doc="The seller's own value, or the buyer's cost of going without."
    )
    bid_step = param.Number(
        None,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="Bid increment",
        doc="Bids rise in these steps from the reserve, or from 0; in procurement they fall from the cap. "
        "Ties are drawn by lot. Left out, any bid is allowed.",
    )
    value_step = param.Number(
        None,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="Value step",
        doc="Values, or costs, are rounded up to low + step, …, high. Needs a bid increment.",
    )
    precision = param.Number(
        None,
        bounds=(0, None),
        label="Precision",
        doc="λ of the logit equilibrium: at 0 bids are random, and as it grows they become best responses. "
        "Needs a bid increment. Left out, bidders make no mistakes.",
    )
    units = param.Integer(
        None,
        bounds=(1, quotas.MOST_BIDDERS),
        softbounds=(1, 20),
        label="Units",
        doc="Identical units, one to a bidder, each winner paying its own bid. Left out, one.",
    )
    formats = param.List(
        [],
        label="Further formats",
        doc='Any of "all_pay", "third_price" and "english", to compare with the usual three.',
    )
    common = param.ClassSelector(
        class_=Common,
        default=None,
        label="Common value",
        doc="A draw that all bidders share. Each bidder's own distribution is then the noise in its signal.",
    )
    bidders = param.List([], item_type=Bidder, label="Bidders", doc="The types of bidder.")
    coalitions = param.List([], item_type=Coalition, label="Coalitions", doc="Groups that bid as one.")
    lesson = param.List([], item_type=LessonStep, label="Lesson", doc="Steps for the page to present.")

    def _clean(self, key: str, value: Any) -> Any:
        if key == "reserve" and isinstance(value, str):
            if value.strip().lower() != "optimal":
                raise InputError(f'reserve must be a number without quotes, or "optimal", not {shown(value)}.', key)
            return "optimal"
        if key == "reserve" and value is not None:
            return finite_number(key, value)
        if key == "bidders":
            return _parts(Bidder, key, value)
        if key == "coalitions":
            return _parts(Coalition, key, value)
        if key == "formats":
            return _formats(value)
        if key == "common" and value is not None and not isinstance(value, Common):
            with within(key, "common"):
                if "distribution" not in (settings := as_table(key, value)):
                    raise InputError('it needs a distribution, such as { family = "uniform" }.', "distribution")
                return Common(**settings)
        if key == "lesson":
            return lesson_steps(value)
        return super()._clean(key, value)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Auction:
        """The auction that `to_dict` describes."""
        return cls(**as_table("An auction", data))

    @property
    def cautions(self) -> tuple[str, ...]:
        """The doubts that its description states, as that of an estimated scenario may."""
        return cautions_in(self.description)

    def copy(self) -> Auction:
        """An auction with the same settings that shares nothing with this one."""
        return self.from_dict(self.to_dict())

    def replace(self, changes: Mapping[str, Any]) -> Auction:
        """A copy with some settings changed, each named by a path such as ``"H.distribution.sigma"``."""
        data = self.to_dict()
        for path, value in changes.items():
            table, key = self._locate(data, path)
            table[key] = value
        return self.from_dict(data)

    def _locate(self, data: dict[str, Any], path: str) -> tuple[Any, str | int]:
        """The table of ``data`` that holds a path's setting, and its key there. Names may contain dots."""
        if path in self.settings():
            return data, path
        if path.startswith("common.") and "common" in data:
            return _locate_inside(data, path, path.split("."))
        parts = data["bidders"] + data.get("coalitions", [])
        for part in sorted(parts, key=lambda part: -len(part["name"])):
            if path.startswith(part["name"] + "."):
                key, _, inner = path[len(part["name"]) + 1 :].partition(".")
                if not inner:
                    return part, key
                if key == "distribution" and key in part and "." in inner:
                    return _locate_inside(part, path, [key, *inner.split(".")])
                if isinstance(part.get(key), dict):
                    return part[key], inner
        known = [*self.settings(), *(f"{part['name']}.{key}" for part in parts for key in part)]
        known += [f"{part['name']}.distribution.{key}" for part in parts for key in part.get("distribution", ())]
        raise InputError(f"Unknown setting {shown(path)}. {suggest(path, known)}", path)

    def value_range(self) -> tuple[float, float]:
        """The lowest and the highest value, or cost, that any bidder can have; with a common value, signal."""
        lows, highs = zip(*(bidder.distribution.support() for bidder in self.bidders), strict=True)
        shared = (0.0, 0.0) if self.common is None else self.common.distribution.support()
        return min(lows) + shared[0], max(highs) + shared[1]

    @property
    def far_quantiles(self) -> dict[str, float]:
        """Where each unbounded end that was left open is cut, by the path that `replace` takes to move it.

        Examples
        --------
        >>> Auction(bidders=[Bidder(name="E", distribution={"family": "exponential"})]).far_quantiles
        {'E.distribution.high': 13.815510557964274}
        """
        return {
            f"{name}.distribution.{path}": value
            for name, distribution in self._distributions()
            for path, value in distribution.far_quantiles().items()
        }

    def _distributions(self) -> list[tuple[str, Distribution]]:
        shared = [] if self.common is None else [("common", self.common.distribution)]
        return [(bidder.name, bidder.distribution) for bidder in self.bidders] + shared

    def validate(self) -> None:
        """Raise `InputError` if the settings, as they stand now, describe no auction."""
        for bidder in self.bidders:
            with within(f"{bidder.name}.distribution", f"Bidder '{bidder.name}'"):
                bidder.distribution.check_settings()
        if self.common is not None:
            with within("common.distribution", "common"):
                self.common.distribution.check_settings()
        for coalition in self.coalitions:
            with within(coalition.name, f"Coalition '{coalition.name}'"):
                coalition.check_settings()
        self.check_settings()

    def check_settings(self) -> None:
        if not self.bidders:
            raise InputError("The auction has no bidders. Add at least one [[bidders]] type.", "bidders")
        names = [part.name for part in self.bidders + self.coalitions]
        if len(names) > MOST_TYPES:
            raise InputError(f"At most {MOST_TYPES} types and coalitions fit, not {len(names)}. Merge some.", "bidders")
        for name in names:
            if names.count(name) > 1:
                raise InputError(
                    f"The name '{name}' is used twice. Give each type and coalition its own.", f"{name}.name"
                )
        total = sum(bidder.count for bidder in self.bidders)
        if total > MOST_BIDDERS:
            raise InputError(f"The counts add up to {total:,} bidders. At most {MOST_BIDDERS:,} fit.", "bidders")
        if self.side == "procurement" and self.reserve == "optimal" and self.outside_option is None:
            raise InputError(
                "An optimal reserve in procurement needs outside_option, the buyer's cost of going without. "
                "Set it, or fix the reserve.",
                "outside_option",
            )
        check_covered(self)
        self._check_members()

    def _check_members(self) -> None:
        types = {bidder.name: bidder for bidder in self.bidders}
        taken = dict.fromkeys(types, 0)
        for coalition in self.coalitions:
            with within(f"{coalition.name}.members", f"Coalition '{coalition.name}'"):
                for name, count in coalition.members.items():
                    if name not in types:
                        raise InputError(f"no bidder type is called {shown(name)}. {suggest(name, types)}")
                    taken[name] += count
                    if taken[name] > types[name].count:
                        raise InputError(
                            f"coalitions take {taken[name]:,} members of type '{name}', which has only "
                            f"{types[name].count:,}. Take fewer members, or raise the type's count."
                        )
                if len({types[name].risk_aversion for name, count in coalition.members.items() if count}) > 1:
                    raise InputError(
                        "its members differ in risk aversion, so it has no single utility. Give their types the same."
                    )


def _formats(given: object) -> list[str]:
    """The further formats' keys. The usual three may be named too, and are there in any case."""
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise InputError(f'formats must be a list of names, such as ["all_pay"], not {shown(given)}.', "formats")
    keys = [re.sub(r"[ -]", "_", name.strip().lower()) for name in given]
    for key in keys:
        if key == "dutch":
            raise InputError("A Dutch auction equals first price, which is always there. Leave it out.", "formats")
        if key not in (*FURTHER_FORMATS, "first_price", "second_price", "optimal"):
            raise InputError(f"Unknown format {shown(key)}. {suggest(key, FURTHER_FORMATS)}", "formats")
    return [key for key in dict.fromkeys(keys) if key in FURTHER_FORMATS]


def _locate_inside(holder: Any, path: str, steps: list[str]) -> tuple[Any, str | int]:
    """The table or list that holds a setting deep in a distribution, such as ``components.0.sigma``, and its key."""
    step, *deeper = steps
    key: str | int = step
    if isinstance(holder, list) and step.isdecimal() and int(step) < len(holder):
        key = int(step)
    elif not isinstance(holder, dict) or (deeper and step not in holder):
        raise InputError(
            f"Unknown setting {shown(path)}. A mixture's are named like H.distribution.weights.0 and "
            "H.distribution.components.0.high, counting from 0.",
            path,
        )
    if not deeper:
        return holder, key
    if isinstance(holder[key], tuple):
        holder[key] = list(holder[key])
    return _locate_inside(holder[key], path, deeper)


def _parts(kind: type[_Named], key: str, items: object) -> list[Any]:
    """Bidders or coalitions from objects or tables. Those with no name are numbered."""
    if not isinstance(items, list | tuple):
        raise InputError(f"{key} must be a list: in a scenario file, start each with [[{key}]].", key)
    if len(items) > MOST_TYPES:
        raise InputError(f"At most {MOST_TYPES} types and coalitions fit, not {len(items):,}. Merge some.", key)
    parts = []
    for number, item in enumerate(items, 1):
        if not isinstance(item, kind):
            settings = {"name": f"{kind.name} {number}", **as_table(f"Each of {key}", item)}
            name = str(settings["name"])[:LONGEST_NAME]
            with within(name, f"{kind.__name__} '{name}'"):
                # In TOML, a line belongs to the last section that began above it.
                if stray := next((word for word in settings if word == "version" or word in Auction.settings()), ""):
                    raise InputError(
                        f"{stray} is a setting of the whole auction. Move it above the first [[bidders]] line.", stray
                    )
                item = kind(**settings)
                if kind is Bidder and "distribution" not in settings:
                    raise InputError('it needs a distribution, such as { family = "uniform" }.', "distribution")
        item.take_number(number, {other.name for other in items if isinstance(other, kind)})
        parts.append(item)
    return parts
