"""Features of a distribution that make a game hard to solve, in words, each with its remedy."""

from __future__ import annotations

import numpy as np

from bidscope.model.game import Game


def beyond_reach(game: Game) -> str:
    """A feature of the auction that defeats the solver on any machine, and its remedy; or ``""``."""
    for player in game.players:
        if len(player.law.breaks) > 100:
            return (
                f"The likely cause: the density of '{player.name}' has {len(player.law.breaks):,} corners. "
                "Use fewer rows or, if they are raw draws, the family sample, which smooths them."
            )
    for player in game.players:
        tenth, ninetieth = player.law.quantile([0.1, 0.9])
        if ninetieth - tenth < 1e-3:
            return (
                f"The likely cause: most draws of '{player.name}' lie within a thousandth of the auction's range. "
                "Widen that distribution, or bring low and high closer to it."
            )
    return ""


def hardest_distribution(game: Game) -> str:
    """The feature of the auction that is hardest on the solver, and what would ease it."""
    if cause := beyond_reach(game):
        return cause
    for player in game.players:
        middle = player.law.quantile(np.linspace(0.01, 0.99, 197))
        if np.diff(middle).max() > 30 * np.median(np.diff(middle)):
            return (
                f"The likely cause: the distribution of '{player.name}' has a stretch that holds almost no chance. "
                "Give that stretch a little more."
            )
    return "This is a limit of the solver, not a fault in the auction. A small change to any setting often helps."
