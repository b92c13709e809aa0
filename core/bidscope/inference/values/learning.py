"""Values of bidders who best respond to the bids of earlier rounds (Bajari and Hortaçsu 2003, section 4).

    v = b + (1 − r) G(b | history) / ((n − 1) g(b | history)),

where the history is every bid of the earlier rounds with n bidders. Nothing in a bid's own round or later affects it.
The smoothing is part of the model, since it is the bidders' own: a normal kernel, reflected at the ends of the history.
The other models' spline would not do, as it follows the bunching that best responses themselves create.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.errors import InputError
from bidscope.inference.values.bid_density import FEWEST_BIDS
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import ModelFit

_KERNEL_BINS = 1024
# A long history is smoothed afresh only once it has grown by this factor, which keeps the work near linear.
_LONG_HISTORY, _GROWTH = 200, 1.08


def fit(sample: BidSample, *, risk_aversion: float = 0.0) -> ModelFit:
    """Invert each bid against the beliefs that the earlier rounds gave."""
    if (everyone := sample.everyone) is not None:
        return fit(everyone, risk_aversion=risk_aversion).without(everyone.robot)
    values = np.full(len(sample), np.nan)
    held = np.zeros(sample.auction.max() + 1, int)
    held[sample.auction] = sample.round
    for count in np.unique(sample.bidders).tolist():
        rows = np.flatnonzero(sample.bidders == count)
        rows = rows[np.argsort(sample.round[rows], kind="stable")]
        bids, rounds = sample.bids[rows], sample.round[rows]
        absences = sample.absent["auction"][sample.absent["bidders"] == count].to_numpy()
        absences = np.sort(held[absences[absences >= 0]])
        # An auction in which nobody bid has no place in the order, so such auctions are spread evenly over it.
        unplaced = ((sample.absent["bidders"] == count).sum() - len(absences)) / len(bids)
        seen = 0
        while seen < len(bids):
            checkpoint()
            last = seen if seen < _LONG_HISTORY else min(int(seen * _GROWTH), len(bids) - 1)
            end = int(rounds.searchsorted(rounds[last], side="right"))
            if seen >= FEWEST_BIDS and np.ptp(bids[:seen]) > 0:
                absent = absences.searchsorted(rounds[seen]) + unplaced * seen
                neutral = _margins(bids[seen:end], bids[:seen], count - 1, absent / (absent + seen))
                values[rows[seen:end]] = bids[seen:end] + (1 - risk_aversion) * neutral
            seen = end
    first = int(np.isnan(values).sum())
    if first == len(sample):
        raise InputError(
            f"The learning model needs rounds that follow at least {FEWEST_BIDS} bids with the same number of bidders. "
            "Add rounds, or use the gpv model.",
            "model",
        )
    notes = (
        "Bidders are taken to have seen every bid of the earlier rounds with as many bidders. With no round "
        "column, each auction is a round, in the file's order.",
        f"{first:,} bids have no estimate, since fewer than {FEWEST_BIDS} such bids, or only equal ones, came before.",
    )
    return ModelFit(values, notes=notes, risk_aversion=risk_aversion)


def _margins(bids: Array, history: Array, rivals: int, kept_out: float) -> Array:
    """Risk-neutral margins under a normal kernel with Silverman's bandwidth, which a few stray bids do not set."""
    low, lower, upper, high = np.quantile(history, [0.01, 0.25, 0.75, 0.99])
    reach = (high - low) or np.ptp(history)
    history = np.clip(history, low - reach, high + reach)
    width = 1.06 * min(history.std(), (upper - lower) / 1.349 or np.inf) * len(history) ** -0.2
    counts, edges = np.histogram(history, _KERNEL_BINS)
    step = edges[1] - edges[0]
    shares = gaussian_filter1d(counts / len(history), width / step, mode="reflect")
    below = np.cumsum(shares) - shares / 2 + kept_out / (1 - kept_out)
    # Far from every earlier bid no finite value explains a bid, so it takes the margin of the nearest one explained.
    seen = shares * width / step > 0.05 / len(history)
    return np.interp(bids, (edges[1:] - step / 2)[seen], step * below[seen] / shares[seen] / rivals)
