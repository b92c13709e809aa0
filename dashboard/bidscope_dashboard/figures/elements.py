"""A plot as HoloViews elements, for either backend.

All the layers of one kind share a table, with their style in its columns, and each table is one element. So a plot has
the same few elements however many bidders it shows, and adding a bidder changes data, not structure. HoloViews options
do not carry between backends, so the style is data: each backend maps these dimensions to its own options.
"""

from __future__ import annotations

import threading
from typing import Any

import holoviews as hv
import numpy as np

from bidscope_dashboard.figures.chart import Band, Bar, Cell, Curve, Dots, Note, Plot
from bidscope_dashboard.figures.style import Pen, Theme

LayerTable = dict[str, list[Any]]

# HoloViews keeps the options of all elements in one store, to which two threads must not add at once.
HOLOVIEWS_LOCK = threading.RLock()

# HoloViews' time grows with the columns, so each kind has only those that it is drawn with.
_COLUMNS = {
    "cells": ("left", "bottom", "right", "top", "name", "text", "colour"),
    "bands": ("xs", "ys", "colour", "fill"),
    "bars": ("left", "bottom", "right", "top", "name", "text", "colour", "opacity", "fill"),
    "curves": ("xs", "ys", "name", "colour", "opacity", "weight", "dash"),
    "dots": ("x", "y", "colour", "opacity", "fill", "weight"),
    "notes": ("x", "y", "text", "colour", "align", "baseline"),
}
_WORDS = ("name", "text", "colour", "dash", "align", "baseline")
_CORNERS = ["left", "bottom", "right", "top"]
# These come and go as a slider moves, so their elements are there even when empty.
_ALWAYS = ("curves", "notes")


def tables(plot: Plot, theme: Theme) -> dict[str, LayerTable]:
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
                rows["bands"].append((*outline, *_style("bands", layer.pen, theme)))
            case Bar():
                corners = 0.0, layer.bottom, layer.length, layer.top
                rows["bars"].append((*corners, layer.name, layer.text, *_style("bars", layer.pen, theme)))
            case Curve() if np.size(layer.x):
                style = _style("curves", layer.pen, theme)
                rows["curves"].append((_floats(layer.x), _floats(layer.y), layer.name, *style))
            case Dots():
                present.add("dots")
                style = _style("dots", layer.pen, theme)
                # Dots are not clipped, so that one on the frame is drawn whole. Those beyond it must be left out.
                points = zip(_floats(layer.x).tolist(), _floats(layer.y).tolist(), strict=True)
                rows["dots"] += [(x, y, *style) for x, y in points if plot.x.holds(x) and plot.y.holds(y)]
            case Note() if layer.text:
                place = float(layer.x), float(layer.y)
                rows["notes"].append((*place, layer.text, theme.colour(layer.ink), layer.align, layer.baseline))
    return {
        kind: {column: [row[place] for row in rows[kind]] for place, column in enumerate(columns)}
        for kind, columns in _COLUMNS.items()
        if rows[kind] or kind in present
    }


def element(kind: str, table: LayerTable) -> hv.Element:
    """One table as an element. Its places are the key dimensions, and every other column is a value dimension."""
    if kind in ("bands", "curves"):
        style = {name: column for name, column in table.items() if name not in ("xs", "ys")}
        shapes = [
            {"x": x, "y": y, **{name: column[row] for name, column in style.items()}}
            for row, (x, y) in enumerate(zip(table["xs"], table["ys"], strict=True))
        ]
        return (hv.Polygons if kind == "bands" else hv.Contours)(shapes, ["x", "y"], list(style))
    shape, places = {"dots": (hv.Points, ["x", "y"]), "notes": (hv.Labels, ["x", "y"])}.get(
        kind, (hv.Rectangles, _CORNERS)
    )
    columns = {name: np.array(column, dtype=object if name in _WORDS else float) for name, column in table.items()}
    return shape(columns, places, [name for name in table if name not in places], datatype=["dictionary"])


def dash_lengths(dash: str) -> tuple[int, ...]:
    """An entry of the column ``dash``, as `Pen.dash` has it."""
    return tuple(map(int, dash.split()))


def _style(kind: str, pen: Pen, theme: Theme) -> list[Any]:
    """What the pen puts in the last columns of this kind's table."""
    entries = vars(pen) | {"colour": theme.colour(pen.ink), "dash": " ".join(map(str, pen.dash))}
    return [entries[column] for column in _COLUMNS[kind] if column in entries]


def _floats(numbers: Any) -> np.ndarray:
    return np.atleast_1d(np.asarray(numbers, dtype=float))
