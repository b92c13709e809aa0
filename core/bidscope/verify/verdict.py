"""What every check returns."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    """How far strategies are from an equilibrium, on the unit scale.

    Attributes
    ----------
    regret
        The most that any value gains by another bid, in money.
    loss
        The same, given that the better bid wins. It sees errors at values that hardly ever win.
    bid_error
        The largest gap between a bid and a better one.
    player, value
        Who comes nearest to failing, or fails worst.
    share
        The expected regret over the expected profit, where it was measured.
    """

    regret: float
    loss: float
    bid_error: float
    passed: bool
    player: int
    value: float
    share: float | None = None
