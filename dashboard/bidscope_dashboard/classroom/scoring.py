"""Play against theory: the payoff that each bid gave up, and the range in which revenue and efficiency would fall.

Both come from one seeded sample of auctions in which everyone bids as in the equilibrium. So they owe nothing to the
luck of the class's own draws, and are good to a few thousandths of the range of values.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidscope.arrays import Array
from bidscope.formats import FORMATS
from bidscope.results.draws import best_within_quotas
from bidscope_dashboard.classroom.common_value import prospects
from bidscope_dashboard.classroom.treatment import Treatment

_AUCTIONS, _MOST_BIDS = 80_000, 400_000
_COMMON_AUCTIONS = 10_000  # Under a common value they serve only the totals.
_TRIED = 60  # bids among which the best is sought, where the equilibrium's is not the best in money


class Totals(NamedTuple):
    """For each auction: the payment, the gains from trade, and the most that those could have been."""

    payments: Array
    gains: Array
    possible: Array

    @property
    def efficiency(self) -> float:
        return float(self.gains.sum() / self.possible.sum()) if self.possible.any() else np.nan


def totals(treatment: Treatment, worth: Array, won: NDArray[np.bool_], payments: Array) -> Totals:
    """The totals of some auctions. An absent bidder's ``worth`` is NaN."""
    gains = np.nan_to_num(treatment.game.sign * (worth - treatment.outcome.outside_option))
    best = np.sort(np.maximum(gains, 0), axis=1)[:, -treatment.game.units :]
    return Totals(payments.sum(axis=1), (gains * won).sum(axis=1), best.sum(axis=1))


class _Rivals(NamedTuple):
    """The bids to beat, in rising order, with running means of 1, of those bids and of the object's worth."""

    to_beat: Array
    running: Array

    @classmethod
    def of(cls, to_beat: Array, weights: Array, worth: Array) -> _Rivals:
        order = to_beat.argsort()
        terms = weights / weights.sum() * [np.ones(len(order)), np.where(np.isfinite(to_beat), to_beat, 0.0), worth]
        return cls(to_beat[order], np.pad(terms[:, order].cumsum(axis=1), ((0, 0), (1, 0))))

    def beaten(self, offers: Array, ties: Array, slack: float) -> Array:
        """The three means over what each offer beats, with a share ``ties`` of what is within ``slack`` of it."""
        under, up_to = (self.running[:, self.to_beat.searchsorted(offers + shift)] for shift in (-slack, slack))
        return under + ties * (up_to - under)


class Theory:
    """What the equilibrium of a treatment leads to."""

    def __init__(self, treatment: Treatment) -> None:
        self._treatment, generator = treatment, np.random.default_rng(0)
        game = treatment.game
        auctions = _AUCTIONS if game.common is None else _COMMON_AUCTIONS
        drawn = treatment.deal(min(auctions, _MOST_BIDS // len(treatment.kinds)), generator, rounded=False)
        interactive = treatment.key == "english" and game.common is not None
        played = FORMATS["english"].bids_in(treatment.outcome, drawn, generator) if interactive else drawn.bids
        worth = drawn.values if drawn.worth is None else drawn.worth
        self.totals = totals(treatment, worth, *treatment.settle(played, generator))
        self._rivals = {}
        for seat in game.first_seats:
            merits = treatment.merits(drawn.bids)
            merits[:, seat] = np.inf
            won = best_within_quotas(game, merits, generator)
            rival = game.sign * treatment.to_beat(merits, won)[:, seat]
            own = drawn.bids[:, seat][~np.isnan(drawn.bids[:, seat])]
            tried = [*np.quantile(own, np.linspace(0, 1, _TRIED), method="nearest")] if own.size else []
            rivals = _Rivals.of(np.where(won[:, seat], rival, np.inf), np.ones(len(rival)), np.zeros(len(rival)))
            self._rivals[treatment.kinds[seat]] = seat, rivals, tried

    def ranges(self, auctions: int) -> tuple[Array, Array]:
        """Where the mean payment, and the efficiency, of so many auctions fall 95 times in 100."""
        size = min(auctions, 500)
        picks = np.random.default_rng(0).integers(len(self.totals.payments), size=(1000, size))
        payments, gains, possible = (amounts[picks].mean(axis=1) for amounts in self.totals)
        with np.errstate(all="ignore"):
            samples = np.array([payments, np.where(possible > 0, gains / possible, 1.0)])
        middles = samples.mean(axis=1, keepdims=True)
        payment, efficiency = (
            middles + (np.quantile(samples, [0.025, 0.975], axis=1).T - middles) * (size / auctions) ** 0.5
        )
        return payment, efficiency

    def sealed_bid(self, signals: Array | float) -> Array:
        """The bid of each signal, under a common value, in the sealed format by which the treatment is settled."""
        return np.asarray(np.interp(signals, *self._sealed_bids))

    @cached_property
    def _sealed_bids(self) -> tuple[Array, Array]:
        equilibrium, name = self._treatment.equilibrium, self._treatment.kinds[0]
        signals = np.linspace(*equilibrium.support(name), 1025)
        return signals, np.asarray(FORMATS[self._treatment.format.sealed].beside(equilibrium).bid(name, signals))

    def given_up(self, kind: str, value: float, bid: float, equilibrium: float) -> float:
        """By how much money the best bid for this value, or signal, beats this one on average. NaN is staying out."""
        treatment, game = self._treatment, self._treatment.game
        seat, rivals, tried = self._rivals[kind]
        bids, on_grid = [bid, equilibrium, np.nan], treatment.outcome.kind.on_grid
        if treatment.format.theory == "first_price" and (on_grid or (game.thetas != 1).any()):
            bids += tried
        if game.common is not None:
            worth, rival, weights = prospects(game, value)
            if not weights.any():
                return 0.0
            to_beat = np.fmax(game.sign * self.sealed_bid(rival), game.sign * treatment.floor)
            rivals = _Rivals.of(to_beat, weights, worth)
        offers = np.nan_to_num(game.sign * np.array(bids), nan=-np.inf)
        # A tie is won half the time, except with the floor, which stands for no rival at all.
        alone = np.isclose(offers, game.sign * treatment.floor / treatment.factors[seat]) & (not on_grid)
        chance, price, won_worth = rivals.beaten(offers, np.where(alone, 1.0, 0.5), 1e-12 * game.scale)
        own = np.where(np.isfinite(offers), offers, 0.0)
        paid = {"first_price": own * chance, "second_price": price, "all_pay": own}[treatment.format.sealed]
        expected = game.sign * (chance * value if game.common is None else won_worth) - paid
        return float(expected.max() - expected[0])


@lru_cache(maxsize=8)
def theory_of(treatment: Treatment) -> Theory:
    """Kept, since every round of the treatment needs it."""
    return Theory(treatment)
