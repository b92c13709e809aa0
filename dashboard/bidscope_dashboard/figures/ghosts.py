"""The charts of baselines, drawn faintly behind the current one. It works on any `Chart`, so no figure knows of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bidscope.cancel import checkpoint
from bidscope.errors import BidscopeError
from bidscope.formats.comparison import Comparison
from bidscope.model.auction import CAUTION
from bidscope_dashboard.figures.chart import Bar, Cell, Chart, Curve, Key, Layer, Note, Plot
from bidscope_dashboard.figures.framing import covering, reframed, same_measures
from bidscope_dashboard.figures.style import Pen

MOST_BASELINES = 4
LETTERS = "ABCD"  # which mark the curves of each baseline, where there are several
_OPACITY = 0.38
_GUIDE_INKS = ("guide", "muted", "grid")


def usual_name(place: int) -> str:
    """What the baseline at this place is called until someone names it."""
    return f"Baseline {place + 1}" if place else "Baseline"


class Baseline:
    """A pinned result. It keeps each figure's last chart, so that a slider's move does not build it again."""

    def __init__(self, result: Comparison, name: str = usual_name(0)) -> None:
        self.result, self.name = result, name
        self._charts: dict[Callable[..., Chart], tuple[dict[str, Any], Chart | None]] = {}

    @property
    def tag(self) -> str:
        """Its name within a label, or in a column of data."""
        return self.name.lower() if self.name == usual_name(0) else self.name

    def chart(self, build: Callable[..., Chart], options: dict[str, Any]) -> Chart | None:
        """The baseline's figure, or `None` if it has no such figure, as for a bidder who was added since."""
        kept = self._charts.get(build)
        if kept is None or kept[0] != options:
            try:
                kept = options, build(self.result, **options)
            except BidscopeError:
                checkpoint()  # Work that was called off says nothing about the figure.
                kept = options, None
            self._charts[build] = kept
        return kept[1]


def chart_over(
    baselines: Sequence[Baseline], build: Callable[..., Chart], result: Comparison, /, **options: Any
) -> Chart:
    """``build(result, **options)`` over the same figure for each baseline, on axes that hold them all."""
    own = chart = build(result, **options)
    if cautions := cautions_of(result, baselines):
        chart = replace(chart, cautions=cautions)
    opaque = any(isinstance(layer, Cell) for plot in own.plots for layer in plot.layers)
    bars = any(isinstance(layer, Bar) for plot in own.plots for layer in plot.layers)
    blocks: list[dict[str, Any]] = []
    for place, baseline in enumerate(baselines):
        if baseline.result is result:
            continue
        letter = LETTERS[place] if len(baselines) > 1 else ""
        label = f"{letter}: {baseline.name}" if letter else baseline.name
        old, plots = None if opaque else baseline.chart(build, options), chart.plots
        if old is not None and len(old.plots) == len(plots) and all(map(same_measures, plots, old.plots)):
            plots = tuple(_haunted(*pair, baseline.tag, letter, place) for pair in zip(plots, old.plots, strict=True))
        if old is None or all(len(new.layers) == len(was.layers) for new, was in zip(plots, chart.plots, strict=True)):
            key = Key(f"{label}: no comparable figure", Pen(opacity=0))
        else:
            key = Key(
                f"{label} ({'thin bars' if bars else 'faint'})", _faint(Pen("muted"), place), "box" if bars else "line"
            )
            blocks += [{**block, "scenario": baseline.tag} for block in old.blocks]
            chart = replace(chart, plots=plots)
        chart = replace(chart, legend=(*chart.legend, key))
    current = ({**block, "scenario": "current"} for block in own.blocks)
    return replace(chart, blocks=(*current, *blocks)) if blocks else chart


def cautions_of(result: object, baselines: Sequence[Baseline] = ()) -> tuple[str, ...]:
    """The doubts that a result, or any of its baselines, rests on."""
    found = [f"{CAUTION}{doubt}" for doubt in getattr(result, "doubts", ())]
    for one in result, *(baseline.result for baseline in baselines):
        found += one.first_price.cautions if isinstance(one, Comparison) else ()
    return tuple(dict.fromkeys(found))


def _haunted(plot: Plot, old: Plot, tag: str, letter: str, place: int) -> Plot:
    pens = {layer.name: layer.pen for layer in plot.layers if isinstance(layer, Curve) and layer.name}
    curves = [
        # A bidder's colour follows its place in the list, which may have changed.
        replace(curve, pen=_faint(pens.get(curve.name, curve.pen), place), name=curve.name and f"{curve.name} ({tag})")
        for curve in old.layers
        if isinstance(curve, Curve) and (curve.name or curve.pen.ink not in _GUIDE_INKS) and not plot.y.categorical
    ]
    marks = [mark for curve in curves if letter and curve.name and (mark := _lettered(curve, letter, old))]
    # Strips are too low for letters.
    beneath = tuple(_haunted(*pair, tag, "", place) for pair in zip(plot.beneath, old.beneath, strict=True))
    wide = reframed(plot, covering(plot.x, old.x), covering(plot.y, old.y))
    return replace(wide, layers=(*curves, *_with_thin_bars(wide, old, tag, letter, place), *marks), beneath=beneath)


def _lettered(curve: Curve, letter: str, plot: Plot) -> Note | None:
    """A letter on the curve. Each has its own place along it, so that baselines that coincide can be told apart."""
    x, y = np.asarray(curve.x), np.asarray(curve.y)
    if x.size < 2:
        return None
    across = x[0] + (0.85 - 0.12 * LETTERS.index(letter)) * (x[-1] - x[0])
    up = float(np.interp(across, x, y))
    return Note(across, up, letter, curve.pen.ink, "center") if plot.y.holds(up) else None


def _with_thin_bars(plot: Plot, old: Plot, tag: str, letter: str, place: int) -> list[Layer]:
    """The plot's layers, with a slice of each bar given up to the baseline's."""
    lengths = {layer.name: layer for layer in old.layers if isinstance(layer, Bar)}
    layers: list[Layer] = []
    bar, reach = None, 0.0
    for layer in plot.layers:
        if isinstance(layer, Note) and bar and layer.x >= max(bar.length, 0) and bar.bottom < layer.y <= bar.top:
            layer = replace(layer, x=max(layer.x, reach))  # A bar's number stands clear of its ghost too.
        if isinstance(layer, Bar) and (was := lengths.get(layer.name)):
            bar, reach = layer, was.length
            cut = layer.bottom + (0.17 if letter else 0.3) * (layer.top - layer.bottom)
            layers.append(Bar(was.length, layer.bottom, cut, _faint(layer.pen, place), f"{was.name} ({tag})", was.text))
            layer = replace(layer, bottom=cut)
        layers.append(layer)
    return layers


def _faint(pen: Pen, place: int) -> Pen:
    return replace(pen, opacity=_OPACITY * pen.opacity, fill=_OPACITY * pen.fill, baseline=place + 1)
