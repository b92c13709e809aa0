"""A file of bids, drawn from an equilibrium."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bidscope.errors import InputError, suggest
from bidscope.formats import formats_of
from bidscope.formats.first_price import solve
from bidscope.model.auction import Auction
from bidscope.results.draws import Draws, draw_batches, generator_of
from bidscope.results.equilibrium import Equilibrium
from bidscope.results.outcome import Outcome


def simulate(
    auction: Auction | Equilibrium, auctions: int = 1000, seed: int | None = None, *, format: str = "first_price"
) -> pd.DataFrame:
    """Independent auctions in which everyone bids as in the equilibrium.

    Parameters
    ----------
    auction
        An auction, which is solved first, or its equilibrium.
    auctions
        How many. Together they may hold up to 20 million bids.
    seed
        The same seed and number of auctions give the same table.
    format
        The key of the format whose bids are wanted: ``"second_price"``, or one that the auction names.

    Returns
    -------
    pandas.DataFrame
        A row per bidder and auction: ``auction``, ``bidder``, ``kind`` (its type or coalition), ``value`` or, in
        procurement, ``cost``, ``bid`` and ``won`` (1 or 0). A bidder whom the reserve shuts out has no bid, and
        one who is absent has no value either. With a common value, ``value`` is the true one, and ``signal`` before it
        is what the bidder saw.

    Examples
    --------
    >>> import bidscope as bs
    >>> table = simulate(bs.example("revenue-equivalence"), 100, seed=1)
    >>> list(table), len(table), int(table.won.sum())
    (['auction', 'bidder', 'kind', 'value', 'bid', 'won'], 300, 100)
    """
    if not isinstance(auction, Auction | Equilibrium):
        raise InputError("Only an Auction or its Equilibrium can be simulated. Open a scenario file with `load`.")
    equilibrium = solve(auction) if isinstance(auction, Auction) else auction
    return pd.concat(simulated_runs(equilibrium, auctions, seed, format), ignore_index=True)


def simulated_runs(equilibrium: Equilibrium, auctions: int, seed: int | None, format: str) -> Iterator[pd.DataFrame]:
    """The table of `simulate` in runs of rows, for a file that is larger than memory."""
    offered = {key: one for key, one in formats_of(equilibrium.game).items() if not one.benchmark}
    if format not in offered:
        more = " To simulate another, name it in the auction's formats."
        raise InputError(f"This auction has no bids under '{format}'. {suggest(format, offered)}{more}", "format")
    if reason := offered[format].why_absent(equilibrium.game):
        raise InputError(reason, "format")
    outcome, first, generator = offered[format].beside(equilibrium), 1, generator_of(seed)
    for draws in draw_batches(equilibrium, auctions, generator):
        if outcome is not equilibrium.outcome:
            bids = offered[format].bids_in(outcome, draws, generator)
            draws = replace(draws, bids=bids, won=offered[format].winners(outcome, bids, generator))
        yield _rows(outcome, draws, first)
        first += len(draws.values)


def _rows(outcome: Outcome, draws: Draws, first: int) -> pd.DataFrame:
    auctions, worth = len(draws.values), draws.values if draws.worth is None else draws.worth
    return pd.DataFrame(
        {
            "auction": np.repeat(np.arange(first, first + auctions), len(draws.names)),
            "bidder": np.tile(np.array(_bidder_names(draws.names), dtype=object), auctions),
            "kind": np.tile(np.array(draws.names, dtype=object), auctions),
            **({} if draws.worth is None else {"signal": draws.values.ravel()}),
            "value" if outcome.side == "sale" else "cost": np.where(draws.present(outcome.game), worth, np.nan).ravel(),
            "bid": draws.bids.ravel(),
            "won": draws.won.ravel().astype(int),
        }
    )


def _bidder_names(kinds: tuple[str, ...]) -> list[str]:
    """A name of its own for each bidder: its type's, numbered where the type has several."""
    counts, taken, names = Counter(kinds), set(kinds), []
    for kind in kinds:
        name, number = kind, 0
        while counts[kind] > 1 and name in taken:
            number += 1
            name = f"{kind} {number}"
        taken.add(name)
        names.append(name)
    return names
