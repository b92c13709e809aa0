"""An author's words and limits, applied to a chart. Every format draws the chart that results."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from bidscope.errors import InputError, suggest
from bidscope_dashboard.export.options import NO_LIMITS, Limits, PrintOptions
from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Chart
from bidscope_dashboard.figures.framing import reframed, zoomed
from bidscope_dashboard.figures.greyscale import in_grey

_Edit = TypeVar("_Edit")
_MOST_ZOOM = 1e5  # in or out: far more than a curve's points can bear


def entries(chart: Chart) -> list[str]:
    """The words that an author may replace: the legend's entries, and the names of rows."""
    return list(dict.fromkeys([*(key.label for key in chart.legend), *(row for p in chart.plots for row in p.y.rows)]))


def read_legend(requests: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """The author's words by entry, from texts of the form ``ENTRY=WORDS``. Either side may hold the sign too."""
    legend = {}
    for request in requests:
        if "=" not in request:
            raise InputError(f"Cannot read --legend '{request}'. Write the entry and your words, as in 'low=Fringe'.")
        fitting = (entry for entry in known if request.startswith(entry + "="))
        entry = max(fitting, key=len, default=request.partition("=")[0])
        if entry in legend:
            raise InputError(f"--legend rewords '{entry}' twice. Keep one.")
        legend[entry] = request[len(entry) + 1 :]
    return legend


def fitted(options: PrintOptions, chart: Chart) -> PrintOptions:
    """The options without those for plots and entries that this chart lacks, as after a change of scenario."""
    count, known = len(chart.plots), entries(chart)

    def usable(limits: tuple[Limits, ...], axes: Iterable[Axis]) -> tuple[Limits, ...]:
        return tuple(ends if axis.linear else NO_LIMITS for ends, axis in zip(limits, axes, strict=False))

    return replace(
        options,
        x_labels=options.x_labels[:count],
        y_labels=options.y_labels[:count],
        panel_titles=options.panel_titles[:count],
        x_limits=usable(options.x_limits, (plot.x for plot in chart.plots)),
        y_limits=usable(options.y_limits, (plot.y for plot in chart.plots)),
        legend={entry: words for entry, words in options.legend.items() if entry in known},
    )


def edited(chart: Chart, options: PrintOptions) -> Chart:
    """The chart in the author's words, within their limits, and in pens that suit their ink."""
    for entry in options.legend:
        if entry not in (known := entries(chart)):
            hint = suggest(entry, known) if known else "It has no legend."
            raise InputError(f"This figure has no entry '{entry}'. {hint}", "legend")
    legend = {entry: options.words(words) for entry, words in options.legend.items()}
    shared = any(plot.letter for plot in chart.plots)

    def edited_axes(axes: list[Axis], labels: Sequence[str], limits: Sequence[Limits]) -> list[Axis]:
        groups: Sequence[object] = axes if shared else range(len(axes))
        edits = zip(axes, _in_turn(labels, groups, ""), _in_turn(limits, groups, NO_LIMITS), strict=True)
        return [
            # An axis keeps its unit, since its ticks count in it.
            replace(_limited(_rows_renamed(axis, legend), ends), name=options.words(label) or axis.name)
            for axis, label, ends in edits
        ]

    across = edited_axes([plot.x for plot in chart.plots], options.x_labels, options.x_limits)
    up = edited_axes([plot.y for plot in chart.plots], options.y_labels, options.y_limits)
    titles = _in_turn(options.panel_titles, range(len(chart.plots)), "")
    plots = tuple(
        replace(reframed(plot, x, y), x=x, y=y, title=options.words(title) or plot.title)
        for plot, x, y, title in zip(chart.plots, across, up, titles, strict=True)
    )
    keys = tuple(replace(key, label=words) for key in chart.legend if (words := legend.get(key.label, key.label)))
    chart = replace(chart, plots=plots, legend=keys, title=options.heading or chart.title)
    return in_grey(chart) if options.grey else chart


def _in_turn(given: Sequence[_Edit], groups: Sequence[object], blank: _Edit) -> list[_Edit]:
    """An edit for each plot: its own, or else that of the first plot in its group to have one."""
    if any(edit != blank for edit in given[len(groups) :]):
        plots = "one plot" if len(groups) == 1 else f"{len(groups)} plots"
        raise InputError(f"This figure has {plots}. Give at most one title, label or pair of limits for each.")
    own = [*given, *[blank] * len(groups)][: len(groups)]
    first = {group: edit for group, edit in reversed(list(zip(groups, own, strict=True))) if edit != blank}
    return [first.get(group, blank) if edit == blank else edit for group, edit in zip(groups, own, strict=True)]


def _rows_renamed(axis: Axis, legend: dict[str, str]) -> Axis:
    ticks = ((place, legend.get(row, text)) for (place, text), row in zip(axis.ticks, axis.rows, strict=False))
    return (
        replace(axis, ticks=tuple(ticks), rows=tuple(legend.get(row, row) for row in axis.rows)) if axis.rows else axis
    )


def _limited(axis: Axis, limits: Limits) -> Axis:
    if limits == NO_LIMITS:
        return axis
    if not axis.linear:
        raise InputError(f"The axis of {axis.name or 'rows'} is not in plain numbers. Leave out its limits.")
    start, end = (own if given is None else given for given, own in zip(limits, (axis.start, axis.end), strict=True))
    if not 1 / _MOST_ZOOM < (end - start) / (axis.end - axis.start) < _MOST_ZOOM:
        raise InputError(
            f"The axis of {axis.name} cannot run from {start:g} to {end:g}. Give the lower limit first, and both in "
            f"the units of its numbers, which run from {axis.start:g} to {axis.end:g}."
        )
    return zoomed(axis, start, end)
