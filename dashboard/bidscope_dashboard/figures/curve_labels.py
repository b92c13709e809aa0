"""Names written beside their curves, in place of entries in the legend."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from bidscope.arrays import Array
from bidscope_dashboard.figures.chart import Chart, Curve, Dots, Key, Note, Plot
from bidscope_dashboard.figures.words import printed_length

_LETTER, _LINE, _GAP = 0.068, 0.13, 0.045  # in inches: a letter's width, a line's height, and a note's gap to its point
_FINE = 0.02  # inches between the points that stand for a curve
_NEAR = 0.25  # a distance from other curves beyond which more is no better
_Box = tuple[float, float, float, float]  # left, bottom, right, top


def with_curve_labels(chart: Chart, size: tuple[float, float]) -> Chart:
    """The chart with each named curve labelled, on axes of ``size`` inches.

    A curve keeps its entry in the legend if, in some plot, it has no clear place: one where the label covers nothing,
    and no other curve is as near.
    """
    lines = [key for key in chart.legend if key.shape == "line" and not key.pen.baseline]
    plots, labelled, crowded = [], set[Key](), set[Key]()
    for plot in chart.plots:
        for key in lines:
            own = [one for one in plot.layers if isinstance(one, Curve) and one.name and one.pen == key.pen]
            if not own or sum(other.pen == key.pen for other in lines) > 1:
                continue
            if note := _label(key, own, plot, np.array(size)):
                plot = replace(plot, layers=(*plot.layers, note))
            (labelled if note else crowded).add(key)
        plots.append(plot)
    legend = tuple(key for key in chart.legend if key not in labelled - crowded)
    return replace(chart, plots=tuple(plots), legend=legend)


def without_stray_notes(chart: Chart, size: tuple[float, float]) -> Chart:
    """The chart without those names of guides that would run over the vertical axis, on axes of ``size`` inches."""

    def kept(plot: Plot) -> Plot:
        notes = (layer for layer in plot.layers if isinstance(layer, Note) and layer.ink == "muted")
        stray = [note for note in notes if note.align == "right" and _box(note, plot, np.array(size))[0] < 0]
        return replace(plot, layers=tuple(layer for layer in plot.layers if layer not in stray))

    return replace(chart, plots=tuple(map(kept, chart.plots)))


def _label(key: Key, own: list[Curve], plot: Plot, size: Array) -> Note | None:
    marks = [layer for layer in plot.layers if isinstance(layer, Curve | Dots)]
    points = {id(layer): _points(layer, plot, size) for layer in marks}
    along, every = (np.vstack([points[id(layer)] for layer in layers]) for layers in (own, marks))
    named = (layer for layer in marks if isinstance(layer, Curve) and layer.name and layer.pen != key.pen)
    rivals = np.vstack([[[np.inf, np.inf]], *(points[id(layer)] for layer in named)])
    notes = [_box(layer, plot, size) for layer in plot.layers if isinstance(layer, Note) and layer.text]
    best, found = 0.0, None
    for place in np.linspace(0.97 * (len(along) - 1), 0, 40).astype(int) if len(along) else ():
        x, y = plot.x.at(along[place, 0] / size[0]), plot.y.at(along[place, 1] / size[1])
        for align, baseline in itertools.product(("right", "left", "center"), ("bottom", "top")):
            note = Note(x, y, key.label, key.pen.ink, align, baseline)  # type: ignore[arg-type]
            box = left, bottom, right, top = _box(note, plot, size)
            if left < 0 or bottom < 0 or right > size[0] or top > size[1] or _distance(box, every) < _FINE:
                continue
            if any(left < one[2] and one[0] < right and bottom < one[3] and one[1] < top for one in notes):
                continue
            lead = min(_distance(box, rivals), _NEAR) - _distance(box, along) - _FINE
            if lead > best + 1e-3:
                best, found = lead, note
    return found


def _points(layer: Curve | Dots, plot: Plot, size: Array) -> Array:
    """Where the layer lies within the axes, in inches. A curve is filled in between its own points."""
    x, y = (np.atleast_1d(np.asarray(numbers, dtype=float)) for numbers in (layer.x, layer.y))
    points = size * np.column_stack([(x - plot.x.start) / (plot.x.end - plot.x.start), y - plot.y.start])
    points[:, 1] /= plot.y.end - plot.y.start
    if isinstance(layer, Curve) and len(points) > 1:
        lengths = np.nan_to_num(np.hypot(*np.diff(points, axis=0).T), nan=1e-9).clip(1e-9, 4 * size.sum())
        travelled = np.concatenate([[0], np.cumsum(lengths)])
        even = np.linspace(0, travelled[-1], min(int(travelled[-1] / _FINE) + 2, 5000))
        points = np.column_stack([np.interp(even, travelled, column) for column in points.T])
    return points[((points >= 0) & (points <= size)).all(axis=1)]


def _box(note: Note, plot: Plot, size: Array) -> _Box:
    width = _LETTER * printed_length(note.text)
    left = size[0] * plot.x.share(note.x) + {"left": _GAP, "center": -width / 2, "right": -width - _GAP}[note.align]
    rise = {"bottom": _GAP, "middle": -_LINE / 2, "top": -_LINE - _GAP}[note.baseline]
    bottom = size[1] * plot.y.share(note.y) + rise
    return left, bottom, left + width, bottom + _LINE


def _distance(box: _Box, points: Array) -> float:
    outside = np.maximum(np.maximum(box[:2] - points, points - box[2:]), 0)
    return float(np.hypot(*outside.T).min(initial=np.inf))
