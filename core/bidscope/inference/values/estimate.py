"""`estimate`: from a file of bids, through the chosen model, to a value for each bid and notes on what to doubt."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.data.bids import Bids, read_bids
from bidscope.data.doubts import Doubt
from bidscope.errors import InputError, suggest
from bidscope.inference.arguments import as_bids, check_every_first_price_bid, options_of, recorded_as
from bidscope.inference.values import asymmetric, crra, gpv, haile_tamer, heterogeneity, learning, qre, recorded
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.estimated_values import Estimate
from bidscope.inference.values.model_fit import ModelFit
from bidscope.model.auction import Bidder

_FAR = 10  # times its bid, past which a value is hard to believe
_WITHOUT_ROBOTS = ("heterogeneity", "winning-bids", "closing-prices", "haile-tamer")

# Each takes a BidSample, and by keyword whichever of risk_aversion, bands and its own options it names.
MODELS: dict[str, Callable[..., ModelFit]] = {
    "gpv": gpv.fit,
    "asymmetric": asymmetric.fit,
    "crra": crra.fit,
    "learning": learning.fit,
    "qre": qre.fit,
    "qre-crra": qre.fit_with_risk_aversion,
    "heterogeneity": heterogeneity.fit,
}
# Other records have one model each, by their pricing and whether only winners are listed.
RECORDED: dict[tuple[str, bool], tuple[str, Callable[..., ModelFit]]] = {
    ("first-price", True): ("winning-bids", recorded.winning_bids),
    ("second-price", False): ("second-price", recorded.second_price),
    ("second-price", True): ("closing-prices", recorded.closing_prices),
    ("ascending", True): ("closing-prices", recorded.closing_prices),
    ("ascending", False): ("haile-tamer", haile_tamer.fit),
}


def estimate(
    bids: Any,
    *,
    model: str = "gpv",
    side: str | None = None,
    pricing: str | None = None,
    winners_only: bool | None = None,
    risk_aversion: float = 0.0,
    reserve: float | None = None,
    bands: bool = True,
    **options: Any,
) -> Estimate:
    """Recover the value, or cost, behind each bid, and the distribution of all bidders' values.

    Parameters
    ----------
    bids
        What `read_bids` returned, or anything that it reads.
    model
        ``"gpv"`` for bidders who are alike, ``"asymmetric"`` for bidders or classes that differ, or a row of `MODELS`.
        Those need every first-price bid. For other records the default gives way to the model in `RECORDED`.
    side
        ``"sale"`` or ``"procurement"``. Left out, a sale unless the file shows otherwise.
    pricing, winners_only
        ``"first-price"``, ``"second-price"`` or ``"ascending"``; and whether each auction has only its winning bid or
        closing price, with the number of bidders. Left out, as the file shows.
    risk_aversion
        The r in the utility x^(1 − r), taken as known.
    reserve
        A reserve that kept out the bidders whose bids are blank, in units of the scale if there is one.
    bands
        Whether to find 95% bands.
    **options
        The model's own options, such as the ``increment`` of an ascending auction,
        and those of `read_bids`, such as ``scale="appraisal"``.

    Examples
    --------
    >>> values = np.random.default_rng(1).uniform(size=3000)
    >>> found = estimate(pd.DataFrame({"auction": np.arange(3000) // 3, "bid": values * 2 / 3}))
    >>> bool(np.abs(found.table["estimate"] - values).mean() < 0.01)
    True
    """
    known = {**MODELS, **dict(RECORDED.values())}
    if model not in known:
        raise InputError(f"Unknown model '{model}'. {suggest(model, known)}", "model")
    risk_aversion = Bidder(risk_aversion=risk_aversion).risk_aversion
    readable = options_of(read_bids)
    reading = {key: options.pop(key) for key in list(options) if key in readable}
    bids = as_bids(bids, reading, side=side, pricing=pricing, winners_only=winners_only)
    model = _model_for(bids, model)
    accepted = options_of(known[model])
    for key in options:
        if key not in accepted:
            owner = next((name for name, other in known.items() if key in options_of(other)), "")
            remedy = f"It is for the {owner} model. Leave it out." if owner else suggest(key, accepted + readable)
            raise InputError(f"The {model} model has no option '{key}'. {remedy}", key)
    if risk_aversion and "risk_aversion" not in accepted:
        remedy = ", or use gpv" if model in MODELS else ": it does not change such bids"
        raise InputError(f"The {model} model takes no given risk aversion. Leave it out{remedy}.", "risk_aversion")
    sample = BidSample.of(bids, bids.side or "sale", reserve)
    if sample.everyone is not None and model in _WITHOUT_ROBOTS:
        raise InputError(
            f"The {model} model reads an auction's bids together, so it cannot keep robots apart from people. Use "
            "another model, or leave out the auctions with robots.",
            "model",
        )

    def fitter(bands: bool) -> Callable[[BidSample], ModelFit]:
        shared = {"risk_aversion": risk_aversion, "bands": bands}
        return partial(known[model], **{key: value for key, value in shared.items() if key in accepted}, **options)

    fit = fitter(bands)(sample)
    table = _table(bids, sample, fit)
    doubts = tuple(dict.fromkeys([*bids.doubts, *_doubts(bids, sample, fit, table, model), *fit.doubts]))
    notes = [*map(str, doubts), *sample.notes, *fit.notes]
    if bids.side is None and all(doubt.setting != "side" for doubt in doubts):
        notes.append("This is read as a sale, won by the highest bid. If the lowest wins, state the side.")
    if _negative(sample, table).any():
        notes.append(_on_negative_costs(sample, table))
    notes = list(dict.fromkeys(notes))
    return Estimate(table, model, sample.side, fit.parameters, tuple(notes), bids, sample, fit, fitter(False), doubts)


def _model_for(bids: Bids, model: str) -> str:
    """The model to use on these bids, if the one asked for allows it."""
    own = RECORDED.get((bids.pricing, bool(bids.winners_only)), ("gpv",))[0]
    if model in ("gpv", own):
        return own
    if model not in MODELS:
        raise InputError(
            f"The {model} model does not apply to {recorded_as(bids)}. Leave the model out or, if the bids are "
            "misread, state the pricing and whether only winners are listed.",
            "model",
        )
    check_every_first_price_bid(bids, f"The {model} model", "model")
    return model


def _table(bids: Bids, sample: BidSample, fit: ModelFit) -> pd.DataFrame:
    """A model's fit, back in money and in the file's order."""
    band = (fit.lower, fit.upper)[:: sample.sign]
    columns = {}
    for name, amounts in zip(("estimate", "lower", "upper"), (fit.values, *band), strict=True):
        columns[name] = np.full(len(bids.table), np.nan)
        if amounts is not None:
            columns[name][sample.rows] = sample.money(amounts)
    table = bids.table.assign(**columns)
    everyone = sample.everyone or sample
    if len(everyone.absent):
        table.loc[table.index[sample.rows], "set_aside"] = ""
    if everyone.robot.any():
        table.loc[table.index[everyone.rows[everyone.robot]], "set_aside"] = "a robot's bid: only a rival"
    return table


def _doubts(bids: Bids, sample: BidSample, fit: ModelFit, table: pd.DataFrame, model: str) -> Iterator[Doubt]:
    """The signs that the model does not suit these bids."""
    if bids.winners > 1:
        yield Doubt(
            "auction",
            f"The file marks {bids.winners} winners in an auction, but every model here assumes one. With several "
            "units a bid wins more easily, so these estimates do not hold. If the units were separate lots, name the "
            "column of lots as the auction.",
        )
    if _negative(sample, table).mean() > np.clip(len(sample) ** -0.5, 0.01, 0.05):  # more than chance explains
        yield Doubt("scale", _on_negative_costs(sample, table))
    far = int(((fit.values > _FAR * sample.bids) & (sample.bids > max(np.median(sample.bids), 0))).sum())
    if sample.side == "sale" and sample.pricing == "first-price" and far > 0.005 * len(sample):
        yield Doubt(
            "scale",
            f"{far:,} of the estimated values ({far / len(sample):.1%}) are over {_FAR} times their bids. Where high "
            "bids are this sparse, only a huge value explains one; more likely the objects differ in unrecorded ways. "
            "Trust the medians, not these.",
        )
    if bids.winners_only and (unsold := int(table["set_aside"].str.startswith("no bid").sum())) > 0.01 * len(table):
        yield Doubt(
            "reserve",
            f"{unsold:,} auctions have no price and are left out. If a reserve kept them from trading, the estimate "
            "describes only bidders who met it, and not what a milder reserve would do.",
        )
    if model in MODELS and model != "heterogeneity":
        yield from heterogeneity.doubts(sample)
    elif model == "second-price" and heterogeneity.doubts(sample):  # Its remedy is a model of first-price bids.
        yield Doubt(
            "scale",
            "Bids in one auction are more alike than independent values allow, so the objects differ and the spread of "
            "values is overstated. Name a scale, such as an appraisal, or covariates.",
        )


def _negative(sample: BidSample, table: pd.DataFrame) -> Array:
    """Which of the sample's bids are positive, but have a negative cost."""
    costs, bids = (table[name].to_numpy(float)[sample.rows] for name in ("estimate", "bid"))
    return (costs < 0) & (bids > 0) & (sample.side == "procurement")


def _on_negative_costs(sample: BidSample, table: pd.DataFrame) -> str:
    rows = table["row"].to_numpy()[sample.rows[_negative(sample, table)]]
    return (
        f"{len(rows):,} of the estimated costs ({len(rows) / len(sample):.1%}) are negative, in rows "
        f"{', '.join(map(str, rows[:5]))}{' and others' if len(rows) > 5 else ''}. No positive cost makes so low a "
        "bid best: projects may differ in ways that no scale or covariate here captures, or bidders may be risk "
        "averse. The table keeps them; no scenario has them."
    )
