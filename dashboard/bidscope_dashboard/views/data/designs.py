"""What the tools take from auctions whose rules are known, as those of a class are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from bidscope.data.bids import Bids
from bidscope.inference.arguments import sign_of
from bidscope.results.draws import bid_limit
from bidscope.results.equilibrium import Equilibrium

_LEVELS = 12  # at most, to which bids that were not on a grid are rounded


def text_of(number: float | None) -> str:
    """A number for a box, with all its digits; empty for none."""
    return "" if number is None else f"{number:.12g}"


def by_name(numbers: Mapping[str, float]) -> str:
    """The number that all share, or else each name's, as in ``A=1, B=2``."""
    if len(set(numbers.values())) == 1:
        return text_of(next(iter(numbers.values())))
    return ", ".join(f"{name}={text_of(number)}" for name, number in numbers.items())


def has_preferences(design: Equilibrium) -> bool:
    """Whether some bids score better than others of the same amount."""
    return any(player.preference for player in design.game.players)


def shared_reserve(designs: Iterable[Equilibrium]) -> float | None:
    """The reserve that every bid had to meet, if there is one. A preference lets some bids miss it."""
    reserves = {None if has_preferences(design) else design.outcome.reserve for design in designs}
    return reserves.pop() if len(reserves) == 1 else None


def consistency_settings(design: Equilibrium) -> dict[str, str]:
    """The boxes of the consistency test. Where any bid was allowed, the step is one to round them to."""
    game, outcome = design.game, design.outcome
    step, limit = game.bid_step, bid_limit(outcome)
    if step is None:
        ends = np.concatenate([design.value_quantile(name, [0.01, 0.99]) for name in design.names])
        reach = np.ptp(ends) if limit is None else np.max(sign_of(outcome.side) * (ends - limit))
        least = max(float(reach), 1e-9) / _LEVELS
        step = next(one for factor in (1, 2, 5, 10) if (one := factor * 10 ** np.floor(np.log10(least))) >= least)
    return {
        "step": text_of(step),
        "bidders": str(int(game.counts.sum())),
        "reserve": text_of(limit),
        "risk_aversion": by_name({player.name: 1 - player.theta for player in game.players}),
        "outside_option": text_of(design.auction.outside_option),
    }


def untestable(design: Equilibrium) -> str:
    """Why the consistency test does not apply to this auction, if it does not."""
    if design.game.units > 1:
        return f"The test is for one unit, and these auctions had {design.game.units}. Try another tool."
    if has_preferences(design):
        return "The test takes the best bid to win, and these auctions had bid preferences. Try another tool."
    return ""


def rounded(bids: Bids, side: str, step: float, reserve: float | None) -> Bids:
    """Each bid moved to the nearest step that is no more competitive, counting from the reserve or from 0."""
    origin, signed = reserve or 0.0, sign_of(side) * step
    steps = np.floor((bids.table["bid"] - origin) / signed + 1e-9)
    return replace(bids, table=bids.table.assign(bid=origin + signed * steps))
