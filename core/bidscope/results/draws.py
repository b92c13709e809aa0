"""Auctions drawn at random from an equilibrium: values, bids and winners.

What differs between types of auction is in two functions: `draw_bids`, how a value bids, and `award`, who wins.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import InputError
from bidscope.model.game import Game
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome

MOST_BIDS = 20_000_000
_BIDS_AT_ONCE = 100_000
_CHANCES_AT_ONCE = 1_000_000  # pairs of a value and a bid of the grid
_ROUNDING = 1e-14  # of the largest value: how far a bid read from the equilibrium may miss the reserve


@dataclass(frozen=True, eq=False)
class Draws:
    """Auctions in rows, and bidders in columns. A coalition is one bidder, with its members' best value.

    Attributes
    ----------
    names
        The type or coalition of each column.
    values
        Values, or costs in procurement. With a common value they are the signals, on which bids are based.
    bids
        NaN for a bidder who stays out.
    won
        Whether the bidder wins. A row has no winner where nothing is traded.
    lots
        Where bidders may be absent: an even draw for each, who takes part if it is under its chance of doing so.
    worth
        With a common value, the true values, which the bidders do not see.
    """

    names: tuple[str, ...]
    values: Array
    bids: Array
    won: NDArray[np.bool_]
    lots: Array | None = None
    worth: Array | None = None

    def present(self, game: Game) -> NDArray[np.bool_]:
        """Who takes part, at the chances of this game, which may be another format's."""
        if self.lots is None:
            return np.ones(self.values.shape, dtype=bool)
        return self.lots < np.repeat(game.participations, game.counts.astype(int))

    @property
    def payments(self) -> Array:
        """The total of the winning bids in each auction; 0 where nothing is traded."""
        return np.where(self.won, self.bids, 0.0).sum(axis=1)


def draw(equilibrium: Equilibrium, auctions: int, seed: int | np.random.Generator | None = None) -> Draws:
    """Independent auctions in which everyone bids as in the equilibrium.

    Parameters
    ----------
    auctions
        How many. Together they may hold up to 20 million bids.
    seed
        The same seed and number of auctions give the same draws. A generator is used as it is.

    Examples
    --------
    >>> import bidscope as bs
    >>> draws = draw(bs.solve(bs.example("revenue-equivalence")), 10_000, seed=1)
    >>> draws.bids.shape, round(float(draws.payments.mean()), 2)
    ((10000, 3), 0.5)
    """
    parts = list(draw_batches(equilibrium, auctions, seed))
    arrays = {name: [getattr(part, name) for part in parts] for name in vars(parts[0]) if name != "names"}
    return Draws(parts[0].names, **{name: np.concatenate(own) for name, own in arrays.items() if own[0] is not None})


def seats(equilibrium: Equilibrium, auctions: int) -> tuple[str, ...]:
    """The type or coalition of each bidder, if so many auctions of them can be drawn."""
    names = tuple(name for name, bidder in equilibrium.outcome.bidders.items() for _ in range(bidder.count))
    most = MOST_BIDS // len(names)
    if isinstance(auctions, bool) or not isinstance(auctions, Integral) or not 1 <= auctions <= most:
        raise InputError(f"The number of auctions must be a whole number from 1 to {most:,}.", "auctions")
    return names


def generator_of(seed: int | np.random.Generator | None) -> np.random.Generator:
    """A generator from a user's seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError("The seed must be a whole number, 0 or more.", "seed") from None


def draw_batches(equilibrium: Equilibrium, auctions: int, seed: int | np.random.Generator | None) -> Iterator[Draws]:
    """The auctions of `draw`, a few thousand at a time, so that they need not all be held."""
    names, generator = seats(equilibrium, auctions), generator_of(seed)
    batch = max(1, _BIDS_AT_ONCE // len(names))
    for first in range(0, auctions, batch):
        checkpoint()
        (values, bids), column = np.empty((2, min(batch, auctions - first), len(names))), 0
        worth = None
        if equilibrium.kind.signals:
            values, worth = draw_signals(equilibrium.game, values.shape, generator)
        for name, bidder in equilibrium.outcome.bidders.items():
            block = slice(None), slice(column, column := column + bidder.count)
            if worth is None:
                chances = generator.random(values[block].shape)
                values[block] = equilibrium.value_quantile(name, chances.ravel()).reshape(chances.shape)
            bids[block] = draw_bids(equilibrium, name, values[block], generator)
        lots = generator.random(values.shape) if equilibrium.game.uncertain else None
        drawn = Draws(names, values, bids, np.empty(0, bool), lots, worth)
        bids[~drawn.present(equilibrium.game)] = np.nan
        yield replace(drawn, won=award(equilibrium.outcome, bids, generator))


def draw_signals(game: Game, shape: tuple[int, ...], generator: np.random.Generator) -> tuple[Array, Array]:
    """Signals and true values, in money. Each row shares one common draw."""
    assert game.common is not None
    common = game.common.common.quantile(generator.random((shape[0], 1)))
    signals = common + game.common.noise.quantile(generator.random(shape))
    return game.to_money(signals), game.to_money(game.common.value(signals, common))


def bids_under(outcome: Outcome, draws: Draws) -> Array:
    """The bids of the same bidders under another format; NaN for one who is absent or stays out."""
    bids, seated = np.empty(draws.values.shape), np.array(draws.names)
    for name in outcome.bidders:
        bids[:, seated == name] = outcome.bid(name, draws.values[:, seated == name])
    return np.where(draws.present(outcome.game), bids, np.nan)


def seat_factors(game: Game) -> Array:
    """The score of one unit of money, for each bidder."""
    return np.repeat(game.factors, game.counts.astype(int))


def draw_bids(equilibrium: Equilibrium, name: str, values: Array, generator: np.random.Generator) -> Array:
    """What a bidder bids at each value; NaN to stay out. Without a bid grid the generator is left unused."""
    if equilibrium.outcome.bids is None:
        return equilibrium.bid(name, values)
    choices = np.append(equilibrium.outcome.bids, np.nan)
    flat, lots = values.ravel(), generator.random(values.size)
    bids, batch = np.empty(values.size), max(1, _CHANCES_AT_ONCE // len(choices))
    for first in range(0, values.size, batch):
        part = slice(first, first + batch)
        distinct, rows = np.unique(flat[part], return_inverse=True)
        totals = equilibrium.bid_chances(name, distinct).cumsum(axis=1)
        bids[part] = choices[(totals[rows] <= lots[part, None]).sum(axis=1)]
    return bids.reshape(values.shape)


def bid_limit(outcome: Outcome) -> float | None:
    """The worst score that is accepted: the reserve or, with none and a chance of no rival, the worst possible value.

    On a bid grid it is the grid's first bid.
    """
    game = outcome.game
    if outcome.bids is not None:
        return outcome.bids[0 if outcome.side == "sale" else -1]
    if outcome.reserve is None and (game.counts.sum() <= game.units or game.uncertain):
        return float(game.to_money(game.floor))
    return outcome.reserve


def admitted(outcome: Outcome, scores: Array) -> NDArray[np.bool_]:
    """Whether each bid is made, and its score meets the `bid_limit`."""
    limit, game = bid_limit(outcome), outcome.game
    if limit is None:
        return ~np.isnan(scores)
    slack = _ROUNDING * max(abs(game.to_money(end)) for end in game.score_range)
    return scores >= limit - slack if outcome.side == "sale" else scores <= limit + slack


def award(outcome: Outcome, bids: Array, generator: np.random.Generator) -> NDArray[np.bool_]:
    """Who wins each row of bids, laid out as in `Draws`: the best scores that meet the reserve, with ties by lot."""
    scores = bids * seat_factors(outcome.game)
    running = admitted(outcome, scores)
    merits = np.where(running, outcome.game.sign * scores, -np.inf)
    if outcome.kind.several_units:
        return best_within_quotas(outcome.game, merits, generator)
    best = running & (merits == merits.max(axis=1, keepdims=True))
    lots = np.where(best, generator.random(bids.shape), -1.0)
    return best & (np.arange(bids.shape[1]) == lots.argmax(axis=1)[:, None])


def best_within_quotas(game: Game, merits: Array, generator: np.random.Generator) -> NDArray[np.bool_]:
    """The `winners` under a game's units and quotas."""
    counts, quotas = [player.count for player in game.players], [player.quota for player in game.players]
    return winners(merits, game.units, counts, quotas, generator)


def winners(
    merits: Array, units: int, counts: list[int], quotas: list[int | None], generator: np.random.Generator
) -> NDArray[np.bool_]:
    """The winners in each row: from the highest merit down, passing over a type that is full. −inf never wins."""
    order = np.lexsort((generator.random(merits.shape), -merits))
    types = np.repeat(np.arange(len(counts)), counts)[order]
    eligible = np.take_along_axis(merits, order, axis=1) > -np.inf
    for place, quota in enumerate(quotas):
        if quota is not None:
            eligible &= (types != place) | ((types == place).cumsum(axis=1) <= quota)
    won = np.empty_like(eligible)
    np.put_along_axis(won, order, eligible & (eligible.cumsum(axis=1) <= units), axis=1)
    return won
