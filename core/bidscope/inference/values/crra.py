"""Values of bidders with unknown constant relative risk aversion, who all draw from one distribution.

With utility x^(1 − r), a bidder's margin is 1 − r times the risk-neutral one. `quantile_matching` finds r from the
same quantile of values seen through different bidders (Campo 2001), or through different numbers of bidders.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.inference.values import asymmetric, gpv
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import NORMAL_95, ModelFit, parameter_table
from bidscope.inference.values.quantile_matching import QuantileMatch, match_quantiles

_SIGNIFICANT = 0.01
_LARGEST_ERROR = 0.35  # a 95% interval wider than this allows covers all of 0..1 and more
_POWERS = 0.01, 5.0  # what a scenario accepts


def fit(sample: BidSample, *, risk_aversion: float = 0.0, bands: bool = True) -> ModelFit:
    """Use each bidder's own coefficient where they differ, else the common one, else the given ``risk_aversion``."""
    if sample.everyone is not None:
        note = (
            "The data cannot identify risk aversion from bids alone, since some rivals are robots. The values assume "
            f"{risk_aversion:g}, which is not an estimate. The comparison of models finds it from known values."
        )
        found = gpv.fit(sample, risk_aversion=risk_aversion, bands=bands)
        return replace(found, notes=(note, *found.notes))
    kept_out = len(sample.absent) / (len(sample.absent) + len(sample))
    notes = ["All bidders are taken to draw from one distribution, whatever their number."]

    def matched(groups: Array) -> QuantileMatch | None:
        return match_quantiles(sample.bids, sample.auction, groups, sample.bidders, kept_out)

    varied = np.ptp(sample.bidders) > 0
    common = matched(np.zeros(len(sample), int)) if varied else None
    rows = [("risk aversion", *_reported(common, 0))]
    if flaw := _reason_to_distrust(common) if varied else "every auction has the same number of bidders":
        notes.append(f"The data cannot identify a common risk aversion: {flaw}.")
        common = None

    apart, own = _fit_by_bidder(sample, bands), None
    if apart is not None and apart.groups is not None:
        own = matched(apart.groups)
        rows += [(f"risk aversion of {name}", *_reported(own, group)) for group, name in enumerate(apart.group_names)]
    flaw = (
        _reason_to_distrust(own)
        if apart is not None
        else "it has no column that tells apart bidders with many bids each"
    )
    if flaw:
        notes.append(f"The data cannot identify each bidder's own risk aversion: {flaw}.")
        own = None

    power, error = (1 - risk_aversion, 0.0) if common is None else (float(common.powers[0]), float(common.errors[0]))
    used = common
    if own is not None and apart is not None and (common is None or _unequal(own)):
        used = own
        powers, errors = np.full((2, len(apart.group_names)), [[power], [error]])
        powers[own.groups], errors[own.groups] = own.powers, own.errors
        found = _scaled(sample, apart, powers[apart.groups], errors[apart.groups])
        found = replace(found, risk_aversion=dict(zip(apart.group_names, (1 - powers).tolist(), strict=True)))
        notes.append("The values use each bidder's own risk aversion.")
        if len(own.groups) < len(powers):
            notes.append(f"Those with too few bids for one are given {1 - power:.2g}.")
    else:
        found = replace(_scaled(sample, gpv.fit(sample, bands=bands), power, error), risk_aversion=1 - power)
        if common is None:
            notes.append(
                f"The values assume a risk aversion of {risk_aversion:g}, which is not an estimate. Give another, or "
                "add auctions with a different number of bidders."
            )
        else:
            notes.append(f"The values use the common risk aversion{', as bidders differ only by chance' * bool(own)}.")
    if used is not None and used.agreement < _SIGNIFICANT:
        notes.append(
            f"The quantiles disagree by more than chance (p < {_SIGNIFICANT}), so distrust this risk aversion: values "
            "probably differ between bidders, or with their number."
        )
    return replace(found, parameters=parameter_table(rows), notes=(*notes, *found.notes))


def _fit_by_bidder(sample: BidSample, bands: bool) -> ModelFit | None:
    """The risk-neutral fit by bidder or class, where the file tells at least two apart."""
    try:
        found = asymmetric.fit(sample, bands=bands)
    except InputError:
        return None
    return found if len(found.group_names) > 1 else None


def _reported(match: QuantileMatch | None, group: int) -> tuple[float, float]:
    if match is None or group not in match.groups:
        return np.nan, np.nan
    place = int(np.searchsorted(match.groups, group))
    return 1 - match.powers[place], match.errors[place]


def _reason_to_distrust(match: QuantileMatch | None) -> str:
    """Why the values should not rest on this match, if they should not."""
    if match is None:
        return "the bids are too few, or their distributions too alike"
    if match.errors.max() > _LARGEST_ERROR:
        return f"a standard error is as large as {match.errors.max():.2g}"
    if (outside := (match.powers < _POWERS[0]) | (match.powers > _POWERS[1])).any():
        return f"the quantiles give {1 - match.powers[outside][0]:.2f}, which no such bidder can have"
    return ""


def _unequal(match: QuantileMatch) -> bool:
    """Wald's test that all have the same risk aversion."""
    steps = np.diff(np.eye(len(match.powers)), axis=0)
    if not len(steps):
        return False
    gaps = steps @ match.powers
    return bool(chdtrc(len(gaps), gaps @ np.linalg.pinv(steps @ match.covariance @ steps.T) @ gaps) < _SIGNIFICANT)


def _scaled(sample: BidSample, neutral: ModelFit, power: Array | float, error: Array | float) -> ModelFit:
    """The risk-neutral margins times ``power``, with bands widened by its standard error."""
    margins = neutral.values - sample.bids
    values = sample.bids + power * margins
    if neutral.lower is None or neutral.upper is None:
        return replace(neutral, values=values)
    below, above = (
        np.hypot(power * (end - neutral.values), NORMAL_95 * error * margins) for end in (neutral.lower, neutral.upper)
    )
    return replace(neutral, values=values, lower=np.maximum(values - below, sample.bids), upper=values + above)
