"""What stands in for colour in grey print: a marker for each ink of dots and each baseline, and hatching for areas."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bidscope_dashboard.figures.chart import Band, Bar, Chart, Dots
from bidscope_dashboard.figures.style import Pen

_MARKERS = "os^Dv<>ph"
_BASELINE_MARKERS = "ox^s"
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "||||", "----")
_BASELINE_HATCHES = ("//////", "\\\\\\\\\\\\", "xxxxxx", "||||||")
_SEEN = 0.55  # the least opacity of a grey line that a printer can be trusted with


def in_grey(chart: Chart) -> Chart:
    """The chart in pens that differ without their hues. Lines have their dash patterns already."""
    layers = [layer for plot in chart.plots for part in (plot, *plot.beneath) for layer in part.layers]
    # An entry in the text's ink, such as "Best response", stands for like dots in every bidder's. Those all stay round.
    general = {key.pen for key in chart.legend if key.shape == "dot" and key.pen.ink == "text"}
    dots = [one.pen for one in layers if isinstance(one, Dots) and np.size(one.x)]
    dotted = dict.fromkeys(pen.ink for pen in dots if replace(pen, ink="text") not in general)
    barred = [plot.layers for plot in chart.plots if any(isinstance(layer, Bar) for layer in plot.layers)]
    on_bars = {layer.pen for own in barred for layer in own if isinstance(layer, Dots)}
    markers = {ink: _MARKERS[place % len(_MARKERS)] for place, ink in enumerate(dotted)}
    # Dots that have no entry of their own are known by their line's.
    keyed = {key.pen.ink for key in chart.legend if key.shape == "dot"}
    banded = {(layer.pen.ink, layer.pen.fill) for layer in layers if isinstance(layer, Band)}
    boxes = [key.pen for key in chart.legend if key.shape == "box" and not key.pen.baseline and not _on_ramp(key.pen)]
    bands = list(dict.fromkeys((pen.ink, pen.fill) for pen in boxes if (pen.ink, pen.fill) in banded))
    # A bar's row says whose it is, so its fill alone is left to say which format.
    fills = list(dict.fromkeys(pen.fill for pen in boxes if (pen.ink, pen.fill) not in banded))

    def changed(pen: Pen, shape: str) -> Pen:
        if pen.baseline and shape == "line":
            marker = _BASELINE_MARKERS[pen.baseline - 1]
            return replace(pen, ink="muted", weight=0.55 * pen.weight, opacity=_SEEN, marker=marker)
        if pen.baseline:
            return replace(pen, ink="muted", opacity=1, fill=0, hatch=_BASELINE_HATCHES[pen.baseline - 1])
        if shape == "dot" and pen in on_bars:
            return replace(pen, ink="text", weight=1.2 * pen.weight, opacity=0, marker="D")
        if shape == "dot":
            return replace(pen, marker="o" if replace(pen, ink="text") in general else markers.get(pen.ink, "o"))
        if shape == "box" and (pen.ink, pen.fill) in bands:
            return replace(pen, hatch=_HATCHES[bands.index((pen.ink, pen.fill)) % len(_HATCHES)])
        if shape == "box" and pen.fill in fills and (pen.ink, pen.fill) not in banded and not _on_ramp(pen):
            # Dark, grey and white are as many tones as can be told apart.
            extra = fills.index(pen.fill) - 2
            return replace(pen, ink="text", fill=0, hatch=_HATCHES[extra]) if extra > 0 else replace(pen, ink="text")
        return pen

    grey = chart.with_pens(changed)
    legend = (
        replace(key, pen=replace(key.pen, marker=markers[key.pen.ink]))
        if key.shape == "line" and key.pen.ink in markers.keys() - keyed and len(markers) > 1 and key.pen.opacity == 1
        else key
        for key in grey.legend
    )
    return replace(grey, legend=tuple(legend))


def _on_ramp(pen: Pen) -> bool:
    return isinstance(pen.ink, str) and " " in pen.ink
