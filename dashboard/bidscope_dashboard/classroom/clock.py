"""The server's clock for a round: the time that is left and, in an English or Dutch auction, the price."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from bidscope_dashboard.classroom.treatment import Treatment

COUNTDOWN = 6.0  # seconds before a price starts to move, at first and after a restart
_STEPS = 250  # about


class Timer:
    """Counts up to ``seconds``, from ``elapsed`` and after ``wait``. A restarted server takes up where it stopped."""

    def __init__(self, seconds: float, elapsed: float = 0.0, wait: float = 0.0) -> None:
        self.seconds, self._before, self._start = seconds, elapsed, time.monotonic() + wait

    @property
    def wait(self) -> float:
        """The seconds until it starts to count."""
        return max(self._start - time.monotonic(), 0.0)

    @property
    def elapsed(self) -> float:
        return self._before + max(time.monotonic() - self._start, 0.0)

    @property
    def over(self) -> bool:
        """Whether the time is up. With no ``seconds`` it never is."""
        return 0 < self.seconds <= self.elapsed


@dataclass(frozen=True)
class Prices:
    """The ``count`` prices that a clock shows in turn, as scores."""

    first: float
    step: float
    count: int

    @classmethod
    def of(cls, treatment: Treatment) -> Prices:
        """From the worst score that is accepted to just past the best value, or for a Dutch clock the other way."""
        game, grid = treatment.game, treatment.outcome.bids
        worst, best = float(game.to_money(game.floor)), float(game.to_money(game.score_range[1]))
        if grid is not None and game.bid_step is not None:
            worst, step, count = grid[0 if game.side == "sale" else -1], game.bid_step, len(grid)
        else:
            span = max(game.sign * (best - worst), 0.01 * game.scale)
            decade = 10.0 ** math.floor(math.log10(span / _STEPS))
            step = min(
                (factor * decade for factor in (1, 2, 5, 10)), key=lambda one: abs(math.log(one * _STEPS / span))
            )
            count = math.ceil(1.02 * span / step) + 1
        step *= game.sign
        return cls(worst, step, count) if treatment.key == "english" else cls(worst + step * (count - 1), -step, count)

    def at(self, share: float) -> float:
        """The price once this share of the time has gone."""
        return float(f"{self.first + self.step * min(int(share * self.count), self.count - 1):.13g}")
