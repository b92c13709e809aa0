"""Myerson's (1981) virtual values, and who they favour.

A value v is worth v − (1 − F(v)) / f(v) to the seller: the value, less the rent that serving it leaves to higher ones.
In procurement a cost c costs the buyer c + F(c) / f(c). Where these fail to rise they are *ironed* flat.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.formats.numerics.ironing import VirtualValues
from bidscope.results.equilibrium import Equilibrium


@dataclass(frozen=True, eq=False)
class VirtualValueCurve:
    """One bidder's virtual values, in money.

    Attributes
    ----------
    values
        Rising values, or costs.
    plain, ironed
        The virtual value of each, before ironing and after. The first is infinite where there is no density.
    stretches
        The lowest and highest value of each stretch that was ironed.
    reserve
        The value at which the ironed curve meets the outside option. None if no value of this bidder is worth serving.
    """

    values: Array
    plain: Array
    ironed: Array
    stretches: tuple[tuple[float, float], ...]
    reserve: float | None


def virtual_values(equilibrium: Equilibrium, name: str) -> VirtualValueCurve:
    """The virtual values of a bidder, or of a coalition's best value.

    Examples
    --------
    >>> import bidscope as bs
    >>> round(virtual_values(bs.solve(bs.Auction(bidders=[bs.Bidder(name="U", count=2)])), "U").reserve, 6)
    0.5
    """
    game = equilibrium.game
    if equilibrium.kind.signals:
        raise InputError("Virtual values belong to independent private values. Leave out common.", "common")
    law = game.players[equilibrium.names.index(name)].law
    table = VirtualValues.of(law, int(game.counts.sum()), -math.inf)
    with np.errstate(all="ignore"):
        plain = table.values - np.where(table.values < law.high, law.sf(table.values) / law.pdf(table.values), 0.0)
    flat = np.flatnonzero(np.nextafter(table.scores[:-1], np.inf) >= table.scores[1:])
    ends = np.sort(game.to_money(table.values[[flat, flat + 1]]), axis=0).T
    stretches = sorted((low, high) for low, high in ends.tolist() if high - low > 1e-3 * law.width * game.scale)
    least = table.values_at(np.array([game.outside]))[0]
    reserve = float(game.to_money(least)) if table.scores[-1] > game.outside else None
    values, plain, ironed = (game.to_money(row)[:: int(game.sign)] for row in (table.values, plain, table.scores))
    return VirtualValueCurve(values, plain, ironed, tuple(stretches), reserve)
