"""Taking out of bids what an auction's observed traits explain (Haile, Hong and Shum, 2003).

If traits multiply all values in an auction, or add to them, they do the same to its bids. So bids are regressed on the
traits, with a constant for each number of bidders, since that moves bids but not values.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.errors import InputError

_MOST_CELLS = 40_000_000  # bids times regressors
_MOST_CATEGORIES = 200
_SLICES = 20  # of equal chance, over each of which the residuals' density is taken as even


def regress_out(bids: Array, traits: pd.DataFrame, bidders: Array) -> tuple[Array, Array, str]:
    """A factor and a shift per bid, neutral for the average auction, and a sentence on the form that fitted best."""
    forms = [(False, False)] + ([(True, False), (True, True)] if (bids > 0).all() else [])
    sizes = np.unique(bidders, return_inverse=True)[1]
    best = None
    for multiplies, in_logs in forms:
        outcome, design = np.log(bids) if multiplies else bids, _design(traits, in_logs)
        within, regressors = _within(outcome[:, None], sizes)[:, 0], _within(design, sizes)
        slopes = np.linalg.lstsq(regressors.T @ regressors, regressors.T @ within, rcond=1e-10)[0]
        residuals = within - regressors @ slopes
        left = float(np.var(residuals)) + 1e-300
        misfit = _entropy(residuals) + (outcome.mean() if multiplies else 0.0)  # comparable through the Jacobian
        if best is None or misfit < best[0]:
            best = (misfit, multiplies, in_logs, design @ slopes, 1 - left / (np.var(within) + 1e-300))
    assert best is not None
    _, multiplies, in_logs, effect, explained = best
    form = ("a factor, with positive numbers in logs" if in_logs else "a factor") if multiplies else "an added amount"
    note = f"Regressed out {', '.join(map(str, traits))} as {form}, which explains {explained:.0%} of the variance."
    return (np.exp(effect), np.zeros(len(bids)), note) if multiplies else (np.ones(len(bids)), effect, note)


def _entropy(residuals: Array) -> float:
    """The mean of −log density, from the gaps between quantiles.

    A normal density would not do: bids that reach down to zero have a long tail in logs, which would count against a
    factor even where one fits exactly.
    """
    gaps = np.diff(np.quantile(residuals, np.linspace(0, 1, _SLICES + 1)))
    # Tied bids must not pass for an endless density.
    return float(np.log(_SLICES * np.maximum(gaps, 0.2 * gaps[1:-1].mean() + 1e-300)).mean())


def _design(traits: pd.DataFrame, in_logs: bool) -> Array:
    """Standardised regressors: numbers as they are or in logs, and an indicator for each category of text."""
    columns: list[Array] = []
    for name, trait in traits.items():
        if pd.api.types.is_numeric_dtype(trait):
            numbers = trait.to_numpy(float)
            columns.append(np.log(numbers) if in_logs and (numbers > 0).all() else numbers)
            continue
        codes, categories = pd.factorize(trait)
        if len(categories) > _MOST_CATEGORIES or (len(columns) + len(categories)) * len(trait) > _MOST_CELLS:
            raise InputError(
                f"The covariate '{name}' has {len(categories):,} categories, too many to regress out. Merge some, or "
                "leave it out.",
                "covariates",
            )
        columns.extend(codes == code for code in range(len(categories)))
    design = np.column_stack(columns or [np.zeros(len(traits))]).astype(float)
    design[:, np.ptp(design, axis=0) == 0] = 0.0
    design -= design.mean(axis=0)
    return design / np.maximum(design.std(axis=0), 1e-300)


def _within(columns: Array, groups: Array) -> Array:
    means = np.column_stack([np.bincount(groups, column) for column in columns.T]) / np.bincount(groups)[:, None]
    return columns - means[groups]
