"""A plot as HoloViews elements, for either backend.

All the layers of one kind share a table, with their style in its columns, and each table is one element. So a plot has
the same few elements however many bidders it shows, and adding a bidder changes data, not structure. HoloViews options
do not carry between backends, and live in a global store; each backend reads the style columns instead.
"""

from __future__ import annotations

import threading
from typing import Any

import holoviews as hv
import numpy as np

from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Band, Bar, Cell, Curve, Dots, Note, Plot
from bidscope_dashboard.figures.style import Pen, Theme

Table = dict[str, list[Any]]

# HoloViews keeps its option tree and its renderers' state in globals.
HOLOVIEWS_LOCK = threading.RLock()

_PEN = ("colour", "dash", "weight", "opacity", "fill")
_COLUMNS = {
    "cells": ("left", "bottom", "right", "top", "name", "text", "colour"),
    "bands": ("xs", "ys", *_PEN),
    "bars": ("left", "bottom", "right", "top", "name", "text", *_PEN),
    "curves": ("xs", "ys", "name", *_PEN),
    "dots": ("x", "y", *_PEN),
    "notes": ("x", "y", "text", "colour", "align", "baseline"),
}
# These come and go as a slider moves, so their elements are there even when empty.
_ALWAYS = ("curves", "notes")


def tables(plot: Plot, theme: Theme) -> dict[str, Table]:
    """The plot's layers by kind, from the back to the front."""
    rows: dict[str, list[tuple[Any, ...]]] = {kind: [] for kind in _COLUMNS}
    present = set(_ALWAYS)
    for layer in plot.layers:
        match layer:
            case Cell():
                corners = layer.left, layer.bottom, layer.right, layer.top
                rows["cells"].append((*corners, layer.name, layer.text, theme.colour(layer.ink)))
            case Band():
                x, lower, upper = np.broadcast_arrays(_floats(layer.x), _floats(layer.lower), _floats(layer.upper))
                outline = np.concatenate([x, x[::-1]]), np.concatenate([upper, lower[::-1]])
                rows["bands"].append((*outline, *_style(layer.pen, theme)))
            case Bar():
                corners = 0.0, layer.bottom, layer.length, layer.top
                rows["bars"].append((*corners, layer.name, layer.text, *_style(layer.pen, theme)))
            case Curve() if np.size(layer.x):
                rows["curves"].append((_floats(layer.x), _floats(layer.y), layer.name, *_style(layer.pen, theme)))
            case Dots():
                present.add("dots")
                style = _style(layer.pen, theme)
                points = zip(_floats(layer.x).tolist(), _floats(layer.y).tolist(), strict=True)
                rows["dots"] += [(x, y, *style) for x, y in points if _within(x, plot.x) and _within(y, plot.y)]
            case Note():
                place = float(layer.x), float(layer.y)
                rows["notes"].append((*place, layer.text, theme.colour(layer.ink), layer.align, layer.baseline))
    return {
        kind: {column: [row[place] for row in rows[kind]] for place, column in enumerate(columns)}
        for kind, columns in _COLUMNS.items()
        if rows[kind] or kind in present
    }


def _within(place: float, axis: Axis) -> bool:
    """Dots are not clipped, so that one on the frame is drawn whole. Those beyond it must therefore be left out."""
    return abs(place - (axis.start + axis.end) / 2) <= 0.505 * abs(axis.end - axis.start)


def overlay(by_kind: dict[str, Table]) -> hv.Overlay:
    """One element for each table, in the tables' order."""
    return hv.Overlay([_element(kind, table) for kind, table in by_kind.items()])


def note_offset(align: str, baseline: str) -> tuple[float, float]:
    """How far right and down of its point a note stands, in type sizes."""
    away = {"left": 1, "top": 1, "center": 0, "middle": 0, "right": -1, "bottom": -1}
    return 0.5 * away[align], 0.4 * away[baseline]


def _element(kind: str, table: Table) -> hv.Element:
    if kind in ("bands", "curves"):
        shapes = [{"x": x, "y": y} for x, y in zip(table["xs"], table["ys"], strict=True)]
        return (hv.Polygons if kind == "bands" else hv.Path)(shapes, ["x", "y"])
    if kind in ("bars", "cells"):
        corners = ["left", "bottom", "right", "top"]
        return hv.Rectangles({corner: _floats(table[corner]) for corner in corners}, corners, datatype=["dictionary"])
    points = {"x": _floats(table["x"]), "y": _floats(table["y"])}
    if kind == "dots":
        return hv.Points(points, ["x", "y"], datatype=["dictionary"])
    return hv.Labels({**points, "text": np.array(table["text"], dtype=object)}, ["x", "y"], "text")


def _style(pen: Pen, theme: Theme) -> tuple[Any, ...]:
    return theme.colour(pen.ink), pen.dash, pen.weight, pen.opacity, pen.fill


def _floats(numbers: Any) -> np.ndarray:
    return np.atleast_1d(np.asarray(numbers, dtype=float))
