"""Values of bidders who err by the logit rule, with one distribution of values for every number of bidders.

`logit_likelihood` has the equations. A bid no longer reveals one value: its estimate is the mean of the values that
could have made it, and its band holds 95% of them.
"""

from __future__ import annotations

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError, suggest
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.logit_errors import logit_estimates
from bidscope.inference.values.logit_likelihood import (
    HIGH,
    LOW,
    POWER,
    PRECISION,
    SHAPE_A,
    SHAPE_B,
    VALUE_EDGES,
    Likelihood,
    Maximum,
)
from bidscope.inference.values.model_fit import ModelFit, parameter_table

FAMILIES = ("best", "uniform", "beta")
FEWEST_BIDS = 30
_MOST_STEPS, _BINS = 160, 80
_MOST_COUNTS = 12
_CLOSE = 0.5, 1.5  # the beta's gain in deviance, over what Schwarz's criterion asks


def fit(sample: BidSample, *, risk_aversion: float = 0.0, bands: bool = True, family: str = "best") -> ModelFit:
    """Estimate the precision and the values' distribution, at a given risk aversion.

    The ``family`` is "uniform", as in the paper, "beta", or the "best" of the two by Schwarz's criterion.
    """
    return _fit(sample, 1 - risk_aversion, bands, family)


def fit_with_risk_aversion(sample: BidSample, *, bands: bool = True, family: str = "best") -> ModelFit:
    """As `fit`, and estimate a common risk aversion too."""
    return _fit(sample, None, bands, family)


def _fit(sample: BidSample, power: float | None, bands: bool, family: str) -> ModelFit:
    if family not in FAMILIES:
        raise InputError(f"Unknown family '{family}'. {suggest(family, FAMILIES)}", "family")
    sizes = np.bincount(sample.bidders)
    commonest = np.argsort(-sizes, kind="stable")[:_MOST_COUNTS]
    bidders = np.sort(commonest[sizes[commonest] >= FEWEST_BIDS])
    rows = np.flatnonzero(np.isin(sample.bidders, bidders))
    if len(np.unique(sample.bids[rows])) < 5:
        raise InputError(
            f"The logit model needs {FEWEST_BIDS} bids at one number of bidders, and five different bids. Add "
            "auctions, or use the gpv model.",
            "model",
        )
    everyone = sample.everyone or sample
    met = np.isin(everyone.bidders, bidders)
    grid, place, notes = _grid(everyone.bids[met])
    origin, width = grid[0], grid[-1] - grid[0]
    cells, robot = np.searchsorted(bidders, everyone.bidders[met]) * len(grid) + place, everyone.robot[met]
    cell = cells[~robot]
    counts, robots = (
        np.bincount(own, minlength=len(bidders) * len(grid)).reshape(len(bidders), -1) for own in (cell, cells[robot])
    )
    kept_out = np.array([sample.kept_out(count) for count in bidders])
    likelihood = Likelihood((grid - origin) / width, counts, bidders, kept_out, robots)
    best, remarks = _search(likelihood, power, family)

    found = np.full((4, len(sample)), np.nan)
    found[:, rows] = origin + width * _values(likelihood.posterior(best.parameters), cell)
    if len(rows) < len(sample):
        notes.append(
            f"{len(sample) - len(rows):,} bids have no estimate: too few auctions had their number of bidders."
        )
    if len(bidders) == 1:
        notes.append(
            "With one number of bidders the data cannot identify the precision or risk aversion apart from the values: "
            "they rest on the assumed family of distributions. Add auctions with another number of bidders."
        )
    parameters, aversion, doubts = _report(sample, likelihood, best, origin, width)
    lower, upper = found[1:3] if bands else (None, None)
    return ModelFit(
        found[0],
        lower,
        upper,
        parameter_table(parameters),
        (*notes, *doubts, *remarks),
        risk_aversion=aversion,
        population=found[3],
    )


def _grid(bids: Array) -> tuple[Array, Array, list[str]]:
    """The bids that bidders chose among, the place of each bid there, and notes."""
    lowest, low, high, highest = np.quantile(bids, [0, 0.02, 0.98, 1])
    reach = (high - low) or highest - lowest
    near = bids[(bids >= low - reach) & (bids <= high + reach)]
    distinct = np.unique(near)
    first, span, step = distinct[0], distinct[-1] - distinct[0], np.diff(distinct).min()
    places = (distinct - first) / step
    if np.abs(places - np.rint(places)).max() < 1e-3 and places[-1] < 1e6:
        # Bins hold a whole number of the bids' own steps, or some would be fuller for that reason alone.
        steps = int(np.rint(places[-1])) + 1
        merged = 1 if steps <= _MOST_STEPS else -(-steps // _BINS)
        grid = first + step * ((merged - 1) / 2 + merged * np.arange(-(-steps // merged)))
    else:
        grid = first + span * (np.arange(_BINS) + 0.5) / _BINS
    place = np.clip(np.rint((bids - grid[0]) / (grid[1] - grid[0])), 0, len(grid) - 1).astype(int)
    notes = [f"Bidders are taken to choose among {len(grid)} evenly spaced bids over the range observed."]
    if far := len(bids) - len(near):
        notes.append(f"{far:,} bids lie far beyond the rest, and count as the nearest end of that range.")
    return grid, place, notes


def _search(likelihood: Likelihood, power: float | None, family: str) -> tuple[Maximum, list[str]]:
    """The likeliest uniform values, beta values, or the better of the two; and a note if that was a close call."""
    free = [LOW, HIGH, PRECISION] + [POWER] * (power is None)

    def starts(shapes: list[tuple[float, float]]) -> list[Array]:
        return [
            np.array([0.003, high, np.log(precision), *np.log(shape), 0.7 if power is None else power])
            for high in (0.703, 1.103, 1.7, 2.6)
            for precision in (10, 60, 400)
            for shape in shapes
        ]

    uniform = likelihood.maximise(starts([(1, 1)]), free)
    if family == "uniform":
        return uniform, []
    beta = likelihood.maximise([uniform.parameters, *starts([(1, 3), (2, 4), (4, 2)])], [*free, SHAPE_A, SHAPE_B])
    if family == "beta":
        return beta, []
    evidence = (uniform.deviance - beta.deviance) / (2 * np.log(likelihood.totals.sum()))
    doubt = (
        "The choice between a uniform and a beta distribution was close. The standard errors take it as known, so they "
        "may be far too small."
    )
    chosen, other = (beta, uniform) if evidence > 1 else (uniform, beta)
    unsettled = "The search under the other of the uniform and beta distributions stopped short, so it may fit better."
    return chosen, [doubt] * bool(_CLOSE[0] < evidence < _CLOSE[1]) + [unsettled] * (not other.converged)


def _values(posterior: Array, cell: Array) -> Array:
    """For each bid: the mean of the values behind it, their 2.5% and 97.5% points, and one draw from them."""
    chances = posterior.transpose(0, 2, 1).reshape(-1, posterior.shape[1])
    below = np.c_[np.zeros(len(chances)), np.cumsum(chances, axis=1)]
    lift = 2.0 * np.arange(len(chances))  # lays the cells end to end, for one interpolation
    curve = (below + lift[:, None]).ravel(), np.tile(VALUE_EDGES, len(chances))
    ends = [np.interp(lift + level, *curve)[cell] for level in (0.025, 0.975)]
    # The draws are evenly spaced among equal bids, so that together they trace the fitted distribution.
    order, sizes = np.argsort(cell, kind="stable"), np.bincount(cell, minlength=len(chances))
    levels = (np.arange(len(cell)) - (np.cumsum(sizes) - sizes)[cell[order]] + 0.5) / sizes[cell[order]]
    draws = np.empty(len(cell))
    draws[order] = np.interp(lift[cell[order]] + levels, *curve)
    return np.array([(chances @ (VALUE_EDGES[1:] + VALUE_EDGES[:-1]) / 2)[cell], *ends, draws])


def _report(
    sample: BidSample, likelihood: Likelihood, best: Maximum, origin: float, width: float
) -> tuple[list[tuple[str, float, float]], float, list[str]]:
    """The parameters in the file's units and direction, the risk aversion, and reasons to doubt them."""

    def reported(at: Array) -> Array:
        shown = np.exp(at)
        shown[[LOW, HIGH]] = sample.sign * (origin + width * at[[LOW, HIGH]])
        # Utility is in money to the power, so the precision's unit depends on the power too.
        shown[PRECISION] /= width ** at[POWER]
        shown[POWER] = 1 - at[POWER]
        return shown

    found = logit_estimates(likelihood, best, reported)
    noun = "value" if sample.side == "sale" else "cost"
    places = PRECISION, POWER, *(LOW, HIGH)[:: sample.sign], *(SHAPE_A, SHAPE_B)[:: sample.sign]
    labels = "precision", "risk aversion", f"lowest {noun}", f"highest {noun}", "beta shape a", "beta shape b"
    rows = {
        place: (label, found.estimates[place], found.errors[place]) for place, label in zip(places, labels, strict=True)
    }

    notes = [
        f"{noun.capitalize()}s are fitted as {'beta' if SHAPE_A in best.free else 'uniform'}, the same for any number "
        f"of bidders. An estimate is the mean {noun} behind such a bid, and its band holds 95% of those {noun}s."
    ]
    if best.at_limit:
        names = " and ".join(rows[place][0] for place in best.at_limit)
        notes.append(
            f"The data cannot identify the {names}: the search ran to its limit, so no standard error is given."
        )
    if not best.converged:
        notes.append("The search stopped short of a maximum, so the data say little about some parameter.")
    elif not found.identified and PRECISION not in best.at_limit:
        notes.append("The data cannot identify the precision: other values of it fit about as well.")
    cells = int((likelihood.counts > 0).sum())
    if best.deviance > 2 * cells + 5 * np.sqrt(2 * cells):
        notes.append(
            f"The logit model fits these bids poorly (deviance {best.deviance:,.0f} on {cells} cells), so distrust its "
            "estimates and their standard errors."
        )
    shown = [
        (*row[:2], np.nan if place in best.at_limit else row[2]) for place, row in rows.items() if place in best.free
    ]
    return shown, float(found.estimates[POWER]), notes
