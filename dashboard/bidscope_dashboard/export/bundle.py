"""One archive with a scenario, its figures, tables and references, and a script that makes them again."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import bidscope
from bidscope.cancel import checkpoint
from bidscope.errors import InputError, SolveError
from bidscope.model.scenario import dumps, loads
from bidscope_dashboard.export import PrintOptions, figure_bytes, outcomes_table, table_bytes
from bidscope_dashboard.export.edits import entries, fitted, read_legend
from bidscope_dashboard.export.references import bibliography
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.ghosts import Baseline
from bidscope_dashboard.figures.results import chart_of

LEFT_OUT = "left-out.txt"
_TABLES = "csv", "tex"  # A workbook records when it was made, and so could not be remade exactly.
# The other figures study further auctions, or a method, and can take minutes.
USUAL_VIEWS = tuple(key for key, kind in FIGURES.items() if not (kind.slow or kind.unfit) or key == "revenue")

_SCRIPT = '''"""Remakes the figures and tables in this folder from scenario.toml: python remake.py

Written by Bidscope {version}. Each call below is the `bidscope` command with those arguments.
"""

import os
import sys

from bidscope_dashboard.cli import main


def bidscope(*arguments):
    if status := main(arguments):
        sys.exit(status)


os.chdir(os.path.dirname(os.path.abspath(__file__)))
os.makedirs("figures", exist_ok=True)
os.makedirs("tables", exist_ok=True)

{calls}
'''


@dataclass(frozen=True)
class Wanted:
    """A figure to bundle, in the terms of ``bidscope plot``.

    Attributes
    ----------
    view
        A key of `FIGURES`, or several joined by commas.
    look
        Whatever in it this figure has no plot or entry for is passed over.
    options
        The views' own, each a flag of the command.
    panels
        Further scenarios, each to stand in panels of its own. Such a figure has no baselines behind it.
    legend
        Further words for the legend, each as ``ENTRY=TEXT``.
    """

    view: str
    look: PrintOptions
    options: Mapping[str, Any] = field(default_factory=dict)
    panels: Sequence[bidscope.Auction] = ()
    legend: Sequence[str] = ()


def bundle_bytes(
    auction: bidscope.Auction,
    figures: Sequence[Wanted],
    formats: Sequence[str] = ("pdf",),
    baselines: Mapping[str, bidscope.Auction] | None = None,
) -> bytes:
    """The ZIP archive. A figure that this auction does not have is left out, and `LEFT_OUT` says why."""
    scenario = dumps(auction)
    # Solved afresh from the file, as the script will, so that it makes the same files to the last digit.
    comparison = bidscope.compare(loads(scenario))
    files = {"scenario.toml": scenario.encode()}
    pinned: list[Baseline] = []
    compared = []
    for name, baseline in (baselines or {}).items():
        if (text := dumps(baseline)) != scenario:
            path = f"baseline-{len(pinned) + 1}.toml" if pinned else "baseline.toml"
            files[path] = text.encode()
            pinned.append(Baseline(bidscope.compare(loads(text)), name))
            compared += [f"--baseline={path}", f"--baseline-name={name}"]
    calls = []
    left_out: list[str] = []
    for ending in _TABLES:
        path = f"tables/outcomes.{ending}"
        files[path] = table_bytes(outcomes_table(comparison, pinned), ending)
        calls.append(_call("table", "scenario.toml", "-o", path, *compared))
    beside: dict[str, str] = {}  # the file of each further scenario, by its text
    drawn_views: list[str] = []
    unused = dict.fromkeys(text for figure in figures for text in figure.legend)
    for figure in figures:
        texts, views = [dumps(one) for one in figure.panels], figure.view.split(",")
        paths = [beside.setdefault(text, f"panel-{len(beside) + 2}.toml") for text in texts]
        results = [("", result) for result in (comparison, *map(loads, texts))]
        try:
            chart = chart_of(results, views, figure.options, () if paths else pinned)
            asked = read_legend(figure.legend, entries(chart))
            look = fitted(replace(figure.look, legend={**figure.look.legend, **asked}), chart)
            made = {ending: figure_bytes(chart, ending, look, left_out.append) for ending in _each(formats)}
        except (InputError, SolveError) as error:
            left_out.append(f"{figure.view}: {error}")
            continue
        for entry, words in look.legend.items():
            unused.pop(f"{entry}={words}", None)
        own = _flags(figure.options) + ([f"--panel={path}" for path in paths] or compared)
        for ending, data in made.items():
            drawn = ending not in _TABLES
            path = f"{'figures' if drawn else 'tables'}/{'+'.join(views)}.{ending}"
            files[path] = data
            calls.append(_call("plot", "scenario.toml", figure.view, "-o", path, *own, *look.flags() * drawn))
        drawn_views += views
    left_out += [f"--legend: no figure has the entry in '{text}'." for text in unused]
    files |= {path: text.encode() for text, path in beside.items()}
    auctions = [auction, *(baselines or {}).values(), *(one for figure in figures for one in figure.panels)]
    files["references.bib"] = bibliography(auctions, drawn_views).encode()
    files["remake.py"] = _SCRIPT.format(version=bidscope.__version__, calls="\n".join(calls)).encode()
    if left_out:
        files[LEFT_OUT] = "".join(f"{line}\n" for line in dict.fromkeys(left_out)).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, data in files.items():
            archive.writestr(path, data)
    return content.getvalue()


def _each(formats: Sequence[str]) -> Iterator[str]:
    for ending in (*formats, *_TABLES):
        checkpoint()
        yield ending


def _flags(options: Mapping[str, Any]) -> list[str]:
    flags = []
    for name, value in options.items():
        if name == "densities":
            flags += ["--densities"] * value
            continue
        entries = [f"{key}={entry}" for key, entry in value.items()] if isinstance(value, Mapping) else [value]
        flags += [f"--{name}={entry}" for entry in entries]
    return flags


def _call(*arguments: str) -> str:
    return f"bidscope({', '.join(map(repr, arguments))})"
