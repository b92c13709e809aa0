"""The points of a sweep: how they are written, how each is solved, and the table that they make."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.cancel import checkpoint
from bidscope.errors import BidscopeError, Cancelled, InputError
from bidscope.formats import formats_of
from bidscope.formats.comparison import Comparison, compare
from bidscope.model.auction import Auction
from bidscope.model.declared import finite_number, shown
from bidscope.model.game import Game
from bidscope.results.outcome import Outcome

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 100_000
Solved = dict[str, dict[str, Any]] | str
"""One point's numbers by format, or why it failed."""


def read_values(path: str, text: str) -> list[Any]:
    """The values in ``START:STOP:COUNT`` or in a list with commas. ``none`` leaves the setting out.

    Examples
    --------
    >>> read_values("reserve", "0:0.3:4"), read_values("reserve", "none, 2, optimal")
    ([0.0, 0.1, 0.2, 0.3], [None, 2, 'optimal'])
    """
    words = [_word(word) for word in text.split(":" if ":" in text else ",")]
    if ":" not in text and "" not in words:
        return words
    if len(words) != 3 or not all(isinstance(word, int | float) for word in words):
        raise InputError(
            f"Cannot read {shown(text)} as values of {path}. Write START:STOP:COUNT, such as 0:4:41, "
            "or a list, such as 1,2.5,4, with a point as the decimal mark.",
            path,
        )
    start, stop, count = (finite_number(path, word) for word in words)
    if not count.is_integer() or not (1 if start == stop else 2) <= count <= MOST_POINTS:
        raise InputError(
            f"In {path}={text} the last number counts the points, so make it a whole number from 2 to {MOST_POINTS:,}.",
            path,
        )
    # Rounded, so that a table says 0.3 where the user means it.
    decimals = 14 - math.floor(math.log10(max(abs(start), abs(stop)) or 1))
    values = [round(value, decimals) + 0.0 for value in np.linspace(start, stop, int(count)).tolist()]
    return [int(value) for value in values] if all(value.is_integer() for value in values) else values


def _word(word: str) -> Any:
    for kind in (int, float):
        try:
            return kind(word.replace("−", "-"))
        except ValueError:
            continue
    return None if word.strip().lower() == "none" else word.strip()


def _values(path: str, given: object) -> tuple[Any, ...]:
    if isinstance(given, str):
        given = read_values(path, given)
    if not isinstance(given, Iterable):
        raise InputError(f'Give {path} a list of values, or a range such as "0:4:41", not {shown(given)}.', path)
    values = []
    for value, _ in zip(given, range(MOST_POINTS + 1), strict=False):
        value = value.item() if isinstance(value, np.generic) else value
        if value is not None and not isinstance(value, str):
            finite_number(path, value)
        values.append(value)
    if not values:
        raise InputError(f"{path} has no values to take. Give it at least one.", path)
    return tuple(values)


@dataclass(frozen=True)
class Plan:
    """An auction, and the values that some of its settings take. Points are numbered with the last setting fastest."""

    auction: Auction
    vary: dict[str, tuple[Any, ...]]

    @classmethod
    def of(cls, auction: Auction, vary: Mapping[str, Any], most: int = MOST_POINTS) -> Plan:
        """Check a request. One bad point is no error, but a setting that is unknown or never valid is."""
        if not isinstance(auction, Auction):
            raise InputError(f"sweep needs an Auction, not a {type(auction).__name__}. Read one with load.")
        if not isinstance(vary, Mapping) or not vary:
            raise InputError('Say what to vary, such as {"reserve": [0, 1, 2]}.')
        plan = cls(auction.copy(), {str(path): _values(str(path), given) for path, given in vary.items()})
        if plan.size > most:
            raise InputError(f"The sweep has more than the {most:,} points that fit. Take fewer values, or split it.")
        errors = []
        # At random, since even strides through a grid could meet one value of a setting every time.
        for number in [0, *np.random.default_rng(0).permutation(plan.size)[:1000].tolist()]:
            try:
                plan.auction.replace(plan.point(number))
                return plan
            except InputError as error:
                errors.append(error)
        raise errors[0]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.vary.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def point(self, number: int) -> dict[str, Any]:
        """The varied settings at one point."""
        places = np.unravel_index(number, self.shape)
        return {path: values[place] for (path, values), place in zip(self.vary.items(), places, strict=True)}

    def fingerprint(self) -> str:
        """The same for two plans only if they give the same rows."""

        def opaque(law: object) -> str:
            import cloudpickle

            return cloudpickle.dumps(law).hex()

        job = [version("bidscope"), self.auction.to_dict(), list(self.vary.items())]
        return hashlib.sha256(json.dumps(job, default=opaque).encode()).hexdigest()

    def with_totals(self, number: int, result: Solved) -> Solved:
        """A saved point, with the totals that the first release did not save."""
        if isinstance(result, str) or not {"total_revenue", "total_cost"}.isdisjoint(result["first_price"]):
            return result
        game = Game.of(self.auction.replace(self.point(number)))
        key, outside = "revenue" if game.side == "sale" else "cost", float(game.to_tidy_money(game.outside))
        completed = {}
        for name, numbers in result.items():
            untraded = game.units - numbers["traded"] if "traded" in numbers else numbers["unsold"]
            completed[name] = {**numbers, f"total_{key}": numbers[key] + outside * untraded}
        return completed

    def table(self, solved: Mapping[int, Solved]) -> pd.DataFrame:
        """A row for each format at each of these points."""
        import pandas as pd

        good = [result for result in solved.values() if not isinstance(result, str)]
        formats = list(dict.fromkeys(name for result in good for name in result))
        formats = formats or [key for key, format in formats_of(self.auction).items() if not format.benchmark]
        rows: list[dict[str, Any]] = []
        errors: list[str] = []
        for number in sorted(solved):
            point, result = self.point(number), solved[number]
            for name, numbers in ({name: {} for name in formats} if isinstance(result, str) else result).items():
                outcome = {
                    f"{key}_used" if key in point else key: math.nan if amount is None else amount
                    for key, amount in numbers.items()
                }
                rows.append({**point, "format": name, **outcome})
                errors.append(result if isinstance(result, str) else "")
        return pd.DataFrame(rows).assign(error=errors)


def solve_points(auction: Auction, points: Iterable[dict[str, Any]]) -> Iterator[Solved]:
    """Solve each point in turn, starting from the last that had an equilibrium."""
    start: Comparison | None = None
    for point in points:
        checkpoint()
        result: Solved
        try:
            start = compare(auction.replace(point), start=start)
            result = {name: _flat(outcome) for name, outcome in start.outcomes.items()}
        except Cancelled:
            raise
        except BidscopeError as error:
            result = str(error)
        except Exception as error:  # Hours of other points must not be lost to a fault at one.
            result = f"Unexpected {type(error).__name__}: {error}"
        yield result


def _flat(outcome: Outcome) -> dict[str, Any]:
    """The outcome's single numbers, with a bidder's named like ``H.win``."""
    numbers = outcome.to_dict()
    for name, results in numbers.pop("bidders").items():
        numbers.update({f"{name}.{key}": amount for key, amount in results.items() if amount is not None})
    numbers[outcome.total_key] = numbers.pop(outcome.total_key)  # last, so that the older columns keep their places
    return {key: amount for key, amount in numbers.items() if amount is None or isinstance(amount, int | float)}
