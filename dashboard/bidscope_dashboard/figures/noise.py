"""How noisy bidders bid: the chance of each bid at each value, as a heat map under the mean bid."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.errors import InputError
from bidscope.games import kind_of
from bidscope_dashboard.figures.axis import number_axis
from bidscope_dashboard.figures.bids import bids_sentence
from bidscope_dashboard.figures.chart import Cell, Chart, Curve, Key, Plot
from bidscope_dashboard.figures.common import WORDS, trace
from bidscope_dashboard.figures.heat import Shades, heat_map
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison
    from bidscope.model.auction import Auction
    from bidscope.results.equilibrium import Equilibrium

_MEAN = Pen("second_price")
_HALO = Pen("paper", weight=1.8)  # so that the line shows on dark cells too
_MOST_PLOTS = 4
_MOST_COLUMNS, _MOST_ROWS = 40, 52
# In percent. They are fixed, so that a colour keeps its meaning while the precision moves. Less is left blank.
_EDGES = (0.5, 2.5, 5.0, 10.0, 20.0, 50.0, 100.0)
_INKS = tuple(f"rising {share:.3f} {share:.3f}" for share in np.linspace(0, 1, len(_EDGES) - 1))


def why_no_noise(auction: Auction) -> str:
    """Why the figure does not apply, or ``""``."""
    return "" if kind_of(auction).noisy else "These bidders make no mistakes. Set a bid increment and a precision."


def noise_chart(comparison: Comparison) -> Chart:
    """A heat map for each of the first four types. Where bids are many, a cell holds several neighbours."""
    equilibrium = comparison.first_price
    if reason := why_no_noise(equilibrium.auction):
        raise InputError(reason, "precision")
    noun = WORDS[equilibrium.outcome.side].value
    bids = np.array(equilibrium.outcome.bids)
    values = {name: _values(equilibrium, name) for name in equilibrium.names}
    chances = {name: equilibrium.bid_chances(name, values[name]) for name in equilibrium.names}
    blocks = tuple(_block(name, noun, values[name], bids, chances[name]) for name in equilibrium.names)

    drawn, group = equilibrium.names[:_MOST_PLOTS], -(-len(bids) // _MOST_ROWS)
    firsts = np.arange(0, len(bids), group)
    rows = bids[firsts] + (group - 1) / 2 * (bids[1] - bids[0] if group > 1 else 0.0)
    cells = {name: 100 * np.add.reduceat(chances[name], firsts, axis=1) for name in drawn}
    shades = Shades(number_axis("", _EDGES), _EDGES, _INKS)

    def plot(name: str) -> Plot:
        amounts = np.where(cells[name] >= _EDGES[0], cells[name], np.nan)
        heat = heat_map(noun.capitalize(), values[name], "Bid", rows, amounts, shades, name)
        if equilibrium.rounded_values(name) is None:
            x, y = trace(lambda points: equilibrium.bid(name, points), *equilibrium.support(name))
        else:
            x, y = values[name], equilibrium.bid(name, values[name])
        # Borders between shades would bury cells this small.
        filled = (replace(cell, text=f"{cell.text}%") for cell in heat.layers if isinstance(cell, Cell))
        return replace(heat, layers=(*filled, Curve(x, y, _HALO), Curve(x, y, _MEAN, f"{name}, mean bid")))

    plots = [plot(name) for name in drawn]
    if left_out := len(equilibrium.names) - len(drawn):
        plots[-1] = replace(plots[-1], title=f"{plots[-1].title} ({left_out} more not drawn)")
    steps = [
        Key(f"{low:g} to {high:g}%", Pen(ink), "box") for (low, high), ink in zip(pairwise(_EDGES), _INKS, strict=True)
    ]
    steps[0] = replace(steps[0], label=f"Chance{f' of {group} bids' * (group > 1)}: {steps[0].label}")
    legend, sentence = (Key("Mean bid", _MEAN), *steps), bids_sentence(equilibrium, plots[0].x)
    return Chart(f"Chance of each bid, by {noun}", tuple(plots), legend, blocks, sentence=sentence)


def _values(equilibrium: Equilibrium, name: str) -> np.ndarray:
    """Those that can be drawn, thinned if they are many; or the middles of even columns."""
    atoms = equilibrium.rounded_values(name)
    if atoms is not None:
        return atoms.values[:: -(-len(atoms.values) // (_MOST_COLUMNS + 10))]
    edges = np.linspace(*equilibrium.support(name), _MOST_COLUMNS + 1)
    return (edges[1:] + edges[:-1]) / 2


def _block(name: str, noun: str, values: np.ndarray, bids: np.ndarray, chances: np.ndarray) -> dict[str, Any]:
    pairs = {noun: np.repeat(values, len(bids)), "bid": np.tile(bids, len(values))}
    return {"bidder": name, **pairs, "chance": chances.ravel()}
