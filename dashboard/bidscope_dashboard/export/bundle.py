"""One archive with a scenario, its figures and tables, and a script that makes them again."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import bidscope
from bidscope.cancel import checkpoint
from bidscope.errors import InputError, SolveError
from bidscope.model.scenario import dumps, loads
from bidscope_dashboard.export import TABLE_FORMATS, PrintOptions, figure_bytes, outcomes_table, table_bytes
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.figures.ghosts import Baseline, chart_over

LEFT_OUT = "left-out.txt"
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
    """A figure to bundle: its key in `FIGURES`, its look, and its own options, each a flag of ``bidscope plot``."""

    view: str
    look: PrintOptions
    options: Mapping[str, Any] = field(default_factory=dict)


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
    calls, left_out = [], []
    for ending in TABLE_FORMATS:
        path = f"tables/outcomes.{ending}"
        files[path] = table_bytes(outcomes_table(comparison, pinned), ending)
        calls.append(_call("table", "scenario.toml", "-o", path, *compared))
    for figure in figures:
        try:
            chart = chart_over(pinned, FIGURES[figure.view].build, comparison, **figure.options)
        except (InputError, SolveError) as error:
            left_out.append(f"{figure.view}: {error}\n")
            continue
        own = _flags(figure.options) + compared
        for ending in (*formats, *TABLE_FORMATS):
            checkpoint()
            drawn = ending not in TABLE_FORMATS
            path = f"{'figures' if drawn else 'tables'}/{figure.view}.{ending}"
            files[path] = figure_bytes(chart, ending, figure.look)
            calls.append(_call("plot", "scenario.toml", figure.view, "-o", path, *own, *figure.look.flags() * drawn))
    files["remake.py"] = _SCRIPT.format(version=bidscope.__version__, calls="\n".join(calls)).encode()
    if left_out:
        files[LEFT_OUT] = "".join(left_out).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, data in files.items():
            archive.writestr(path, data)
    return content.getvalue()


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
