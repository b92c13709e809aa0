"""A file of bids, drawn from an equilibrium."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bidscope.errors import InputError
from bidscope.formats.first_price import solve
from bidscope.model.auction import Auction
from bidscope.results.draws import Draws, draw, draw_batches
from bidscope.results.equilibrium import Equilibrium


def simulate(auction: Auction | Equilibrium, auctions: int = 1000, seed: int | None = None) -> pd.DataFrame:
    """Independent first-price auctions in which everyone bids as in the equilibrium.

    Parameters
    ----------
    auction
        An auction, which is solved first, or its equilibrium.
    auctions
        How many. Together they may hold up to 20 million bids.
    seed
        The same seed and number of auctions give the same table.

    Returns
    -------
    pandas.DataFrame
        A row per bidder and auction: ``auction``, ``bidder``, ``kind`` (its type or coalition), ``value`` or, in
        procurement, ``cost``, ``bid`` and ``won`` (1 or 0). A bidder whom the reserve shuts out has no bid.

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
    return _rows(equilibrium, draw(equilibrium, auctions, seed), 1)


def simulated_runs(equilibrium: Equilibrium, auctions: int, seed: int | None) -> Iterator[pd.DataFrame]:
    """The table of `simulate` in runs of rows, for a file that is larger than memory."""
    first = 1
    for draws in draw_batches(equilibrium, auctions, seed):
        yield _rows(equilibrium, draws, first)
        first += len(draws.values)


def _rows(equilibrium: Equilibrium, draws: Draws, first: int) -> pd.DataFrame:
    auctions = len(draws.values)
    return pd.DataFrame(
        {
            "auction": np.repeat(np.arange(first, first + auctions), len(draws.names)),
            "bidder": np.tile(np.array(_bidder_names(draws.names), dtype=object), auctions),
            "kind": np.tile(np.array(draws.names, dtype=object), auctions),
            "value" if equilibrium.outcome.side == "sale" else "cost": draws.values.ravel(),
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
