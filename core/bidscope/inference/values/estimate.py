"""`estimate`: from a file of bids, through the chosen model, to a value for each bid and notes on what to doubt."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bidscope.data.bids import Bids, read_bids
from bidscope.data.headings import suggests
from bidscope.errors import InputError, suggest
from bidscope.inference.arguments import as_bids, options_of
from bidscope.inference.values import asymmetric, crra, gpv, learning, qre
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.estimated_values import Estimate
from bidscope.inference.values.model_fit import ModelFit
from bidscope.model.auction import Bidder
from bidscope.model.declared import shown

_FAR = 10  # times its bid, past which a value is hard to believe

# Each takes a BidSample, and by keyword whichever of risk_aversion, bands and its own options it names.
MODELS: dict[str, Callable[..., ModelFit]] = {
    "gpv": gpv.fit,
    "asymmetric": asymmetric.fit,
    "crra": crra.fit,
    "learning": learning.fit,
    "qre": qre.fit,
    "qre-crra": qre.fit_with_risk_aversion,
}


def estimate(
    bids: Any,
    *,
    model: str = "gpv",
    side: str | None = None,
    risk_aversion: float = 0.0,
    reserve: float | None = None,
    bands: bool = True,
    **options: Any,
) -> Estimate:
    """Recover the value, or cost, behind each bid of first-price auctions.

    Parameters
    ----------
    bids
        What `read_bids` returned, or anything that it reads.
    model
        ``"gpv"`` for bidders who are alike, ``"asymmetric"`` for bidders or classes that differ, or a row of `MODELS`.
    side
        ``"sale"`` or ``"procurement"``. Left out, a sale unless the file has a column of true costs.
    risk_aversion
        The r in the utility x^(1 − r), taken as known.
    reserve
        A reserve that kept out the bidders whose bids are blank, in units of the scale if there is one.
    bands
        Whether to find 95% bands.
    **options
        The model's own options, and those of `read_bids`, such as ``scale="appraisal"``.

    Examples
    --------
    >>> import pandas as pd
    >>> values = np.random.default_rng(1).uniform(size=3000)
    >>> found = estimate(pd.DataFrame({"auction": np.arange(3000) // 3, "bid": values * 2 / 3}))
    >>> bool(np.abs(found.table["estimate"] - values).mean() < 0.01)
    True
    """
    if model not in MODELS:
        raise InputError(f"Unknown model '{model}'. {suggest(model, MODELS)}", "model")
    risk_aversion = Bidder(risk_aversion=risk_aversion).risk_aversion
    accepted, readable = options_of(MODELS[model]), options_of(read_bids)
    reading = {key: options.pop(key) for key in list(options) if key in readable and key not in accepted}
    for key in options:
        if key not in accepted:
            raise InputError(f"The {model} model has no option '{key}'. {suggest(key, accepted + readable)}", key)
    if risk_aversion and "risk_aversion" not in accepted:
        raise InputError(f"The {model} model takes no given risk aversion. Leave it out, or use gpv.", "risk_aversion")
    bids = as_bids(bids, reading)
    sample = BidSample.of(bids, side or bids.side or "sale", reserve)
    shared = {"risk_aversion": risk_aversion, "bands": bands}
    fit = MODELS[model](sample, **{key: value for key, value in shared.items() if key in accepted}, **options)
    if not (side or bids.side):
        fit = replace(fit, notes=(*_doubt_of_side(bids), *fit.notes))
    return assemble(bids, sample, fit, model)


def _doubt_of_side(bids: Bids) -> list[str]:
    """Bids alone do not show who won, and procurement read as a sale gives numbers that look sensible."""
    return [
        f"This is read as a sale, won by the highest bid, but the column {shown(name)} suggests procurement. If the "
        "lowest bid wins, set the side to procurement."
        for name in bids.columns.values()
        if suggests("procurement", name)
    ][:1]


def assemble(bids: Bids, sample: BidSample, fit: ModelFit, model: str) -> Estimate:
    """A model's fit, back in money and in the file's order."""
    band = (fit.lower, fit.upper)[:: sample.sign]
    columns = {}
    for name, amounts in zip(("estimate", "lower", "upper"), (fit.values, *band), strict=True):
        columns[name] = np.full(len(bids.table), np.nan)
        if amounts is not None:
            columns[name][sample.rows] = sample.money(amounts)
    table, notes = bids.table.assign(**columns), [*sample.notes, *fit.notes]
    if bids.winners > 1:
        notes.insert(
            0,
            f"The file marks {bids.winners} winners in an auction, but every model here assumes one. With several "
            "units a bid wins more easily, so these estimates do not hold. If the units were separate lots, name the "
            "column of lots as the auction.",
        )
    if len(sample.absent):
        table.loc[table.index[sample.rows], "set_aside"] = ""
    negative = (columns["estimate"] < 0) & (table["bid"].to_numpy(float) > 0)
    if sample.side == "procurement" and negative.any():
        rows = table["row"][negative]
        notes.append(
            f"{negative.sum():,} of the estimated costs ({negative.sum() / len(sample):.1%}) are negative, in rows "
            f"{', '.join(map(str, rows[:5]))}{' and others' if len(rows) > 5 else ''}. No positive cost makes so low a "
            "bid best: projects may differ in ways that no scale or covariate here captures, or bidders may be risk "
            "averse. The table keeps them; a scenario leaves them out."
        )
    far = int(((fit.values > _FAR * sample.bids) & (sample.bids > 0)).sum())
    if sample.side == "sale" and far > 0.005 * len(sample):
        notes.append(
            f"{far:,} of the estimated values ({far / len(sample):.1%}) are over {_FAR} times their bids. Where high "
            "bids are this sparse, only a huge value explains one; more likely the objects differ in unrecorded ways. "
            "Trust the medians, not these."
        )
    if not sample.unit and _sizes_differ(sample):
        notes.append(
            "Bids differ far more between auctions than within them, so the objects differ and margins are overstated. "
            "Name a scale, such as an appraisal or engineer's estimate, or covariates."
        )
    return Estimate(table, model, sample.side, fit.parameters, tuple(notes), bids, sample, fit)


def _sizes_differ(sample: BidSample) -> bool:
    """Whether the auction explains most of the variation in bids, which independent values rule out."""
    sizes = np.bincount(sample.auction)
    if len(sample) - len(sizes) < 30:
        return False
    bids = np.log(np.abs(sample.bids)) if (sample.sign * sample.bids > 0).all() else sample.bids
    means = np.bincount(sample.auction, bids) / sizes
    return bool(((bids - means[sample.auction]) ** 2).sum() / (len(sample) - len(sizes)) < 0.4 * bids.var())
