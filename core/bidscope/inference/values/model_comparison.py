"""The models side by side and, where true values are known, against the truth (Bajari and Hortaçsu 2003)."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from bidscope.arrays import Array
from bidscope.cancel import checkpoint
from bidscope.data.bids import Bids
from bidscope.data.robots import robot_notes
from bidscope.errors import InputError, suggest
from bidscope.inference.arguments import as_bids, check_every_first_price_bid
from bidscope.inference.reporting import plain, table_text, with_notes
from bidscope.inference.values import known_values
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.estimate import MODELS, estimate
from bidscope.inference.values.estimated_values import Estimate
from bidscope.inference.values.known_aversion import KnownAversion, known_aversion
from bidscope.results.equilibrium import Equilibrium

_DISTANCES = ["model", "bidders", "bids", "ks", "l1", "l2", "rmse", "margin", "true_margin"]
_LINE = ["bids", "intercept", "intercept_error", "slope", "slope_error"]
_REGRESSIONS = ["bidder", "bidders", *_LINE, "risk_aversion", "risk_aversion_error"]
_FORGONE = ["bidder", "bidders", "bids", "overbid", "against_equilibrium", "deviation", "against_play"]
_WARNINGS = ("cannot identify", "distrust", "not an estimate", "are negative")
_EVERYONE = "All bidders"
_MOST_BIDDERS, _PRINTED_ROWS = 200, 60


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison:
    """What `compare_models` found. Amounts are in units of the scale, if there is one.

    Attributes
    ----------
    estimates
        The `Estimate` of each model that could be fitted, by name.
    distances
        A row per number of bidders and model, nearest first: ``ks``, ``l1`` and ``l2`` between the estimated and true
        distributions, the ``rmse`` bid by bid, and the mean ``margin`` beside the ``true_margin``.
    regressions
        Each bidder's bids on its true values, and the risk aversion that the slope implies if values are uniform.
    recovery
        Each model's estimates on the true values, by bidder. A right model has intercept 0 and slope 1.
    forgone
        By bidder, the mean ``overbid`` beyond the risk-neutral equilibrium, the payoff lost per auction
        ``against_equilibrium`` rivals with its standard ``deviation``, and that lost ``against_play`` as observed.
    risk_aversion
        The ``estimate`` and ``standard_error`` that the true values give, whatever their distribution; or None.
    """

    estimates: Mapping[str, Estimate]
    distances: pd.DataFrame
    regressions: pd.DataFrame
    recovery: pd.DataFrame
    forgone: pd.DataFrame
    notes: tuple[str, ...]
    risk_aversion: KnownAversion | None = None

    def to_dict(self) -> dict[str, Any]:
        """The tables, each model's parameters and the notes, as plain data."""
        tables = {name: plain(getattr(self, name)) for name in ("distances", "regressions", "recovery", "forgone")}
        parameters = {name: plain(found.parameters) for name, found in self.estimates.items()}
        aversion = plain(self.risk_aversion._asdict()) if self.risk_aversion else None
        return {**tables, "parameters": parameters, "risk_aversion": aversion, "notes": list(self.notes)}

    def report(self) -> str:
        """The tables as text, without the notes."""
        titled = {
            "Distance from the true distribution": self.distances,
            "Bids regressed on the truth": self.regressions,
            "Payoff forgone per auction": self.forgone,
        }
        return "\n\n".join(
            f"{title}\n{table_text(table.dropna(axis=1, how='all'), _PRINTED_ROWS)}"
            for title, table in titled.items()
            if len(table)
        )

    def __repr__(self) -> str:
        return with_notes(self.report(), self.notes)


def compare_models(
    bids: Any,
    *,
    models: Sequence[str] | None = None,
    side: str | None = None,
    risk_aversion: float = 0.0,
    reserve: float | None = None,
    design: Equilibrium | None = None,
    **reading: Any,
) -> ModelComparison:
    """Fit several models to the same bids, and measure each against the true values.

    Without true values the models are still fitted, but only their margins can be compared.

    Parameters
    ----------
    bids
        What `read_bids` returned, or anything that it reads.
    models
        The models' names; by default all but the slow ``heterogeneity``.
        One that these bids cannot support is left out, with a note.
    side, risk_aversion, reserve
        As in `estimate`. The risk aversion goes to the models that take one.
    design
        The solved auction in which the bids were made. It sharpens the risk aversion that true values give, and lets
        that allow for several units, quotas and preferences.
    **reading
        Options of `read_bids`.

    Examples
    --------
    >>> values = np.random.default_rng(1).uniform(size=3000)
    >>> table = pd.DataFrame({"auction": np.arange(3000) // 3, "value": values, "bid": values * 0.8})
    >>> found = compare_models(table, models=["gpv"])
    >>> round(float(found.regressions["risk_aversion"].iloc[0]), 3)
    0.5
    """
    models = [name for name in MODELS if name != "heterogeneity"] if models is None else models
    names = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    for name in names or [""]:
        if name not in MODELS:
            raise InputError(f"Unknown model '{name}'. {suggest(name, MODELS)}", "models")
    stated = {key: reading.pop(key, None) for key in ("pricing", "winners_only")}
    bids = as_bids(bids, reading, side=side, **stated)
    check_every_first_price_bid(bids, "A comparison of models")
    sample = BidSample.of(bids, bids.side or "sale", reserve)
    aversion = true_aversion(bids, sample, design)
    # With one number of bidders, or with robots, bids alone leave the crra model nothing to go on.
    helpless = sample.everyone is not None or (np.ptp(sample.bidders) == 0 and "robot" in bids.columns)
    lent = aversion.estimate if aversion and helpless and not risk_aversion and -4 < aversion.estimate < 1 else None
    estimates, refusals = {}, {}
    for name in names:
        given = risk_aversion if "risk_aversion" in inspect.signature(MODELS[name]).parameters else 0.0
        given = lent if name == "crra" and lent is not None else given
        try:
            estimates[name] = estimate(bids, model=name, risk_aversion=given, reserve=reserve)
        except InputError as error:
            if error.setting in ("side", "risk_aversion", "reserve"):
                raise
            refusals[name] = error
    if not estimates:
        raise refusals[names[0]]
    first = next(iter(estimates.values()))
    shared = [doubt for doubt in first.doubts if all(doubt in found.doubts for found in estimates.values())]
    helped = [name for name, found in estimates.items() if name == "crra" and _took(found, lent)]
    notes = [*map(str, shared), *[str(aversion)] * bool(aversion)]
    notes += ["The crra model is given that risk aversion, so it alone has seen the true values."] * len(helped)
    notes += robot_notes(bids.table)
    notes += [f"The {name} model is left out. {error}" for name, error in refusals.items()]
    notes += [
        f"{name}: {note}"
        for name, found in estimates.items()
        for note in found.notes
        if note not in map(str, shared)
        and (note in map(str, found.doubts) or (any(words in note for words in _WARNINGS) and name not in helped))
    ]
    if sample.values is None:
        notes.append("The file has no true values, so only the models' margins are compared. Name a column of values.")
    elif _some_stayed_out(sample):
        notes.append("Forgone payoffs, and the risk aversion that a slope implies, are not found where some stay out.")
    tables = _tables(sample, estimates)
    return ModelComparison(MappingProxyType(estimates), *tables, notes=tuple(notes), risk_aversion=aversion)  # type: ignore[misc]


def true_aversion(bids: Bids, sample: BidSample, design: Equilibrium | None) -> KnownAversion | None:
    """The risk aversion that the true values give. Several units need the ``design``, and it needs bids in money."""
    if design is not None and not isinstance(design, Equilibrium):
        raise InputError("The design must be a solved auction, as solve returns it.", "design")
    if design is not None and (design.outcome.side != sample.side or sample.unit or bids.covariates):
        design = None
    return known_aversion(sample, design) if design is not None or bids.winners == 1 else None


def _took(found: Estimate, aversion: float | None) -> bool:
    """Whether the model used the risk aversion that it was given, having found none of its own."""
    used = found.fit.risk_aversion
    return aversion is not None and isinstance(used, float) and abs(used - aversion) < 1e-12


def _some_stayed_out(sample: BidSample) -> bool:
    return len((sample.everyone or sample).absent) > 0


def _tables(sample: BidSample, estimates: Mapping[str, Estimate]) -> tuple[pd.DataFrame, ...]:
    truth = np.full(len(sample), np.nan) if sample.values is None else sample.values
    distances, regressions, recovery, forgone = [], [], [], []
    for count in np.unique(sample.bidders).tolist():
        rows = np.flatnonzero(sample.bidders == count)
        known = rows[np.isfinite(truth[rows])]
        for name, found in estimates.items():
            checkpoint()
            compared = known if len(known) else rows
            compared = compared[np.isfinite(found.fit.values[compared])]
            if len(compared):
                distances.append({"model": name, "bidders": count, **_distance(found, truth, compared)})
            if len(compared) and len(known):
                lines = _lines(sample, compared, truth, found.fit.values)
                recovery.append(lines.assign(model=name, bidders=count))
        if not len(known):
            continue
        lines = _lines(sample, known, truth, sample.bids).assign(bidders=count)
        # With uniform values the equilibrium slope is (n − 1) / (n − r).
        slope = lines["slope"].where((lines["slope"] > 0) & (not _some_stayed_out(sample)))
        error = (count - 1) / slope**2 * lines["slope_error"]
        regressions.append(lines.assign(risk_aversion=count - (count - 1) / slope, risk_aversion_error=error))
        if not _some_stayed_out(sample):
            forgone.append(_forgone(sample, known, truth[known], count))
    return (
        pd.DataFrame(distances, columns=_DISTANCES).sort_values(["bidders", "l1"], kind="stable", ignore_index=True),
        _joined(regressions, _REGRESSIONS),
        _joined(recovery, ["model", "bidder", "bidders", *_LINE]),
        _joined(forgone, _FORGONE),
    )


def _distance(found: Estimate, truth: Array, rows: Array) -> dict[str, float]:
    fit, bids, true = found.fit, found.sample.bids[rows], truth[rows]
    row = {"bids": len(rows), "margin": float(np.mean(fit.values[rows] - bids))}
    if np.isfinite(true).all():
        population = fit.values if fit.population is None else fit.population
        row.update(zip(("ks", "l1", "l2"), known_values.distances(population[rows], true), strict=True))
        row.update(
            rmse=float(np.sqrt(np.mean((fit.values[rows] - true) ** 2))), true_margin=float(np.mean(true - bids))
        )
    return row


def _by_bidder(sample: BidSample, rows: Array) -> tuple[Array, Array, list[str]]:
    """Positions in ``rows`` with a group for each, and the groups' names: everyone, then the busiest bidders alone."""
    bidder = sample.bidder[rows]
    sizes = np.bincount(bidder[bidder >= 0])
    busiest = np.argsort(-sizes, kind="stable")[:_MOST_BIDDERS]
    listed = np.sort(busiest[sizes[busiest] > 2])
    alone = np.flatnonzero(np.isin(bidder, listed))
    groups = np.r_[np.zeros(len(rows), int), 1 + np.searchsorted(listed, bidder[alone])]
    return np.r_[np.arange(len(rows)), alone], groups, [_EVERYONE, *(sample.bidder_names[code] for code in listed)]


def _lines(sample: BidSample, rows: Array, truth: Array, outcomes: Array) -> pd.DataFrame:
    places, groups, names = _by_bidder(sample, rows)
    lines = known_values.regress_by_group(
        groups, sample.sign * truth[rows[places]], sample.sign * outcomes[rows[places]]
    )
    return pd.DataFrame({"bidder": names, "bids": np.bincount(groups), **lines})


def _forgone(sample: BidSample, rows: Array, values: Array, count: int) -> pd.DataFrame:
    bids, everyone = sample.bids[rows], sample.everyone or sample
    robots = everyone.bids[everyone.robot & (everyone.bidders == count)]
    equilibrium, lost = known_values.against_equilibrium(values, bids, count)
    places, groups, names = _by_bidder(sample, rows)
    sizes = np.bincount(groups)
    amounts = {
        "overbid": sample.sign * (bids - equilibrium),
        "against_equilibrium": lost,
        "against_play": known_values.against_play(values, bids, count, robots),
    }
    means = {name: np.bincount(groups, amount[places]) / sizes for name, amount in amounts.items()}
    squares = np.bincount(groups, (lost[places] - means["against_equilibrium"][groups]) ** 2)
    deviation = np.sqrt(squares / np.maximum(sizes - 1, 1))
    return pd.DataFrame({"bidder": names, "bidders": count, "bids": sizes, "deviation": deviation, **means})


def _joined(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)
