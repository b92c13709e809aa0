"""The output of z-Tree (Fischbacher, 2007), which is text although its name ends in ``.xls``.

Each line starts with the session, the number of the treatment, and the name of a table such as ``subjects``. The
tables take turns, period by period, each time under a header of their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from bidscope.data.headings import suggests
from bidscope.data.numerals import is_number
from bidscope.data.raw_table import MISSING, RawTable
from bidscope.data.splitting import Row
from bidscope.data.stacks import Values, as_one, table_of
from bidscope.errors import InputError, suggest
from bidscope.model.declared import shown

_Runs = dict[tuple[str, str, tuple[str, ...]], list[Row]]  # by session, treatment and header


def is_z_tree(rows: Sequence[Row]) -> bool:
    """Whether a file's first rows are z-Tree's."""
    return any(
        is_number(row.at(1)) and row.at(2).casefold() in ("globals", "subjects", "contracts") and row.at(3) == "Period"
        for row in rows[:50]
    )


def read_z_tree(rows: Sequence[Row], table: str | None, mark: str, values: Values | None = None) -> RawTable:
    """One of the tables: that which is named, or else the first with bids, where ``subjects`` goes first."""
    tables = _tables(rows)
    if not tables:
        raise InputError("This output of z-Tree has no rows of data. Check that it is the right file.")
    name = _chosen(tables, table)
    parts, sources = [], []
    for (session, treatment, header), body in tables[name].items():
        # The experimenter's own variables for these say more than z-Tree's counts.
        own = [
            f"z-Tree {number}" if any(suggests(role, title) for title in header) else role
            for number, role in enumerate(("session", "treatment"), 1)
        ]
        part = table_of([*own, "z-Tree 3", *header], body, mark, values)
        parts.append(replace(part, cells=part.cells.drop(columns=[n for n in part.names if n.startswith("z-Tree ")])))
        sources.append(f"{session}, run {treatment}")
    notes = [f"This is z-Tree's output. Read its table {shown(name)}."]
    if others := [shown(other) for other in tables if other != name]:
        notes[0] += f" To read {' or '.join(others[:6])} instead, name it as the sheet."
    raw = as_one(parts, sources, notes)
    if "Period" in raw.names and (trials := int((raw.numbers("Period") <= 0).sum())):
        notes.append(f"{trials:,} rows are from practice periods, numbered up to 0. Remove them if they do not count.")
    return replace(raw, notes=tuple(notes))


def _tables(rows: Sequence[Row]) -> dict[str, _Runs]:
    tables: dict[str, _Runs] = {}
    headers: dict[str, tuple[str, ...]] = {}
    for row in rows:
        name, cells = row.at(2).casefold(), row.cells[3:]
        if not any(cells) or not (headers or is_number(row.at(1))):
            continue  # a title, or a table without columns
        if not any(map(is_number, cells)) and cells[0] not in MISSING:
            headers[name] = tuple(cells)
        elif name in headers:
            tables.setdefault(name, {}).setdefault((row.at(0), row.at(1), headers[name]), []).append(row)
        else:
            raise InputError(f"Row {row.line} has no header of its table {shown(name)} above it. Mend or remove it.")
    return tables


def _chosen(tables: dict[str, _Runs], wanted: str | None) -> str:
    if wanted:
        for name in tables:
            if name.casefold() == str(wanted).casefold():
                return name
        raise InputError(f"z-Tree's output has no table {shown(wanted)}. {suggest(wanted, tables)}", "sheet")
    names = sorted(tables, key=lambda name: (name != "subjects", name != "contracts"))
    of_bidders = [name for name in names if name not in ("globals", "summary", "session")]
    with_bids = (n for n in of_bidders if any(suggests("bid", title) for *_, header in tables[n] for title in header))
    return next(with_bids, names[0])
