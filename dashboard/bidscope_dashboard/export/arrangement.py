"""Where a figure's plots stand on paper, and how large each is."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bidscope.errors import InputError
from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.figures.chart import Chart, Note, Plot

# In inches.
STRIP = 0.75  # the height of one beneath a plot
_NARROWEST_PLOT, _NARROWEST_PANEL, _NARROWEST_BARS = 2.4, 2.0, 1.8
_NARROWEST_ASKED = 1.2
_TALLEST_STACK = 7.5  # which leaves a page room for the legend and a caption
_MARGINS = 0.65, 0.6  # around the axes, for their numbers and names


@dataclass(frozen=True)
class Arrangement:
    """So many ``columns`` of plots, each ``width`` by ``height`` inches without its strips."""

    columns: int
    width: float
    height: float

    @classmethod
    def of(cls, chart: Chart, options: PrintOptions) -> Arrangement:
        count, lettered = len(chart.plots), bool(chart.plots[0].letter)
        columns = min(options.columns or _columns(chart, options.width), count)
        rows, width = math.ceil(count / columns), options.width / columns
        if width < _NARROWEST_ASKED:
            raise InputError(f"{columns} columns do not fit {options.width:.3g} inches. Take fewer, or a wider figure.")
        tallest = max(_TALLEST_STACK / rows, 1.5)
        height = min(max(0.56 * width + 0.3, min((0.8 if lettered else 0.9) * width, 2.8), 1.9), tallest)
        for plot in chart.plots:
            if plot.y.categorical:
                height = max(height, min(0.8 + 0.3 * len(plot.y.rows), tallest), _room_for_words(plot))
        return cls(columns, width, height)

    @property
    def axes_size(self) -> tuple[float, float]:
        """About how large a plot's axes are."""
        return self.width - _MARGINS[0], self.height - _MARGINS[1]


def _columns(chart: Chart, width: float) -> int:
    """The plots of one view stand all in a row or all in a column. Panels fill even rows."""
    count = len(chart.plots)
    if chart.plots[0].letter:
        return math.ceil(count / math.ceil(count / max(1, int(width / _NARROWEST_PANEL))))
    bars = all(plot.y.categorical for plot in chart.plots)
    # Rows' names take their room from all the plots beside them.
    names = 0.068 * max(len(line) for _, text in chart.plots[0].y.ticks for line in text.split("\n")) if bars else 0
    return count if (width - max(names - 1.1, 0)) / count >= (_NARROWEST_BARS if bars else _NARROWEST_PLOT) else 1


def _room_for_words(plot: Plot) -> float:
    """Each row's name, and each bar's number, needs its own lines of type."""
    lines = max(text.count("\n") + 1 for _, text in plot.y.ticks)
    numbers = sum(isinstance(layer, Note) for layer in plot.layers)
    return max((0.8 if lines > 1 else 0.5) + 0.15 * lines * len(plot.y.rows), 0.8 + 0.17 * numbers)
