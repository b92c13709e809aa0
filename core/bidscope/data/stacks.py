"""Tables one below the other in a file, as road agencies tabulate a letting.

Such a file has a preamble that names the contract, a table of items, and perhaps a summary; and then perhaps the same
for the next contract. The largest kind of table is read, and what its preamble says becomes further columns.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bidscope.cancel import checkpoint
from bidscope.data.headings import suggests
from bidscope.data.numerals import marks_of
from bidscope.data.pooling import heading_key, joined, under_one_header
from bidscope.data.raw_table import MISSING, RawTable, from_cells, listed_rows, two_row_header
from bidscope.data.splitting import Row, too_long

Values = Mapping[int, Sequence[Any]]  # a workbook's own cells, by row

_DIGIT = re.compile(r"\d")
_KEYED = re.compile(r"[^\d:]+: ")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
_NUMBERED = re.compile(
    r"(contract|project|proposal|auction|tender|sale|letting)(?: (?:no|number|id)\b\.?)?[ #]+(\S*\d\S*)", re.IGNORECASE
)
_PART = re.compile(r"\W*(page|section|schedule|alternat|category|part|continued|(sub)?total|base bid)", re.IGNORECASE)
_OUTCOME = re.compile(r"low|award|win|success|number of", re.IGNORECASE)


@dataclass
class _Table:
    above: list[Row]
    header: Row
    body: list[Row] = field(default_factory=list)

    @property
    def titles(self) -> list[str]:
        return two_row_header([*self.above, self.header]) or self.header.cells

    @property
    def size(self) -> int:
        """Grows with its numbers, and with its width, since a summary may be as long as a short tabulation."""
        return _length(self.header) * sum(map(bool, (_DIGIT.search(c) for row in self.body for c in row.cells)))


def is_stack(rows: Sequence[Row]) -> bool:
    """Whether these rows hold more than one table, and not just one whose header recurs."""
    return _differ(_tables(rows))


def read_stack(rows: Sequence[Row], mark: str, values: Values | None = None) -> RawTable | None:
    """The rows of a file's main tables, or None if it is a single table.

    Examples
    --------
    >>> from bidscope.data.splitting import split_rows
    >>> text = "Contract: A7\\nfirm,bid\\nAcme,2\\n\\nContract: B1\\nfirm,bid\\nAcme,3"
    >>> read_stack(split_rows(text, ","), ".").cells
       firm bid Contract    table
    0  Acme   2       A7  table 1
    1  Acme   3       B1  table 2
    """
    tables = _tables(rows)
    if not _differ(tables):
        return None
    model = _largest_kind(tables)
    parts, sources, left_out = [], [], []
    added: dict[str, str] = {}
    facts: dict[str, str] = {}
    title, identities = "", dict[object, int]()
    for table in tables:
        facts |= _facts(table.above)
        title = " ".join(filter(_is_title, (" ".join(_filled(row)) for row in table.above))) or title
        if not table.body:
            continue
        if not _alike(table.header, model.header):
            facts |= _shared_facts(table)
            if len(table.body) > 1 or not _shared_facts(table):
                left_out.append(table.header.line)
            continue
        checkpoint()
        part = table_of(table.titles, table.body, mark, values)
        kept = {key: cell for key, cell in facts.items() if _worth_a_column(key, cell, part)}
        parts.append(replace(part, cells=part.cells.assign(**{k: _same(cell, part) for k, cell in kept.items()})))
        added |= kept
        sources.append(identities.setdefault(_identity(facts, title, table), len(identities) + 1))
    read = "the table whose header is" if len(parts) == 1 else f"{len(parts):,} tables, whose headers are"
    main = np.array([table.header.line for table in tables if table.body and _alike(table.header, model.header)])
    notes = [f"The file holds several tables. Read {read} in {listed_rows(main)}."]
    if added:
        notes[0] += f" What stands above gives {', '.join(map(repr, list(added)[:8]))}."
    if left_out:
        notes[0] += f" Left out those with other columns, from {listed_rows(np.array(left_out))}."
    return as_one(parts, [f"table {number}" for number in sources], notes)


def table_of(titles: Sequence[str] | None, body: Sequence[Row], mark: str, values: Values | None) -> RawTable:
    """The table of these rows."""
    if titles and not values and (wide := next((row for row in body if any(row.cells[len(titles) :])), None)):
        raise too_long(wide.line)
    cells = pd.DataFrame([values[row.line] if values else row.cells for row in body], dtype=object)
    return from_cells(cells, np.array([row.line for row in body]), titles, mark)


def as_one(parts: Sequence[RawTable], sources: Sequence[str], notes: Sequence[str]) -> RawTable:
    """Tables of one file, with a column for their sources if these differ."""
    cells = joined(under_one_header([part.cells for part in parts]))
    column = ""
    if len(set(sources)) > 1:
        column = "source table" if "table" in map(str.casefold, cells.columns) else "table"
        named = np.repeat(np.array(sources, dtype=object), [len(part.rows) for part in parts])
        cells[column] = pd.Series(named, dtype=object)
    return RawTable(cells, np.concatenate([part.rows for part in parts]), True, parts[0].mark, tuple(notes), column)


def with_estimate(raw: RawTable, above: Sequence[Row]) -> RawTable:
    """A single table, with a column for an estimate that stands among its titles."""
    if any(suggests("scale", name) for name in raw.names):
        return raw
    found = {key: _same(cell, raw) for key, cell in _facts(above).items() if suggests("scale", key) and marks_of(cell)}
    return replace(raw, cells=raw.cells.assign(**found)) if len(found) == 1 else raw


def _same(cell: str, raw: RawTable) -> pd.Series:
    return pd.Series([cell] * len(raw.rows), dtype=object)


def _tables(rows: Sequence[Row]) -> list[_Table]:
    """The tables under each header. There are none where most rows come before the first."""
    tables: list[_Table] = []
    loose: list[Row] = []
    known: set[tuple[str, ...]] = set()
    for place, row in enumerate(rows):
        if not place % 20_000:
            checkpoint()
        if _is_worded(row) and (tuple(row.cells) in known or _is_header(rows, place, tables[-1] if tables else None)):
            known.add(tuple(row.cells))
            above = _take_preamble(tables[-1], row) if tables else loose
            if tables and not tables[-1].body:  # That was the upper row of this header.
                above = [*tables[-1].above, tables.pop().header]
            tables.append(_Table(above, row))
        else:
            (tables[-1].body if tables else loose).append(row)
    unheaded = sum(len(_numeric([row])) > 1 or _is_figure(row.at(0)) for row in loose)
    return tables if unheaded <= sum(len(table.body) for table in tables) else []


def _differ(tables: Sequence[_Table]) -> bool:
    filled = [table for table in tables if table.body]
    return any(table.above or _keys(table.header) != _keys(filled[0].header) for table in filled[1:])


def _is_header(rows: Sequence[Row], place: int, current: _Table | None) -> bool:
    """Whether a row of words starts a table, and is not a section's name or a bid such as "withdrawn"."""
    row = rows[place]
    if current and _alike(row, current.header):
        return True
    below: list[Row] = []
    for later in rows[place + 1 : place + 8]:
        if below and (later.line > below[-1].line + 1 or _is_worded(later)):
            break
        if len(_filled(later)) > 1:
            below.append(later)
    if not below or min(map(_length, below)) > _length(row) or _is_pair(row, below[0]):
        return False
    numeric = _numeric(below)
    over_numbers = {row.at(column) for column in numeric} - MISSING
    apart = place == 0 or rows[place - 1].line < row.line - 1 or len(_filled(rows[place - 1])) == 1
    neighbours = [below[0], *(current.body[-1:] if current else [])]
    recurs = any(cell and cell == other.at(column) for other in neighbours for column, cell in enumerate(row.cells))
    if recurs and len(over_numbers) < 2:
        return False
    if not numeric:  # a preamble of labels and dates
        fits = all(_length(own) == _length(row) and any(map(_DIGIT.search, own.cells)) for own in below)
        return apart and fits and (current is None or _length(row) != _length(current.header))
    if current is None:
        return bool(over_numbers)
    before = _numeric(current.body[:5])
    if 2 * len(numeric & before) > len(numeric | before):  # The numbers go on in the same columns.
        return apart and len(over_numbers) > 1 and not recurs
    return len(over_numbers) > 1 or (len(over_numbers) == len(numeric) and _length(row) != _length(current.header))


def _is_pair(row: Row, below: Row) -> bool:
    """Whether a row gives a fact, as ``Owner:,City`` does, or ``Owner,City`` above ``Contract,A7``."""
    return _filled(row)[0].endswith(":") or (_length(row) == 2 and _names_fact(below.at(0)))


def _names_fact(cell: str) -> bool:
    return not _DIGIT.search(cell) and any(suggests(role, cell) for role in ("auction", "date", "scale"))


def _take_preamble(table: _Table, header: Row) -> list[Row]:
    """Remove from the end of a table the titles and facts that belong to the next."""
    body = table.body
    start = len(body)
    for place in range(len(body) - 1, 0, -1):
        cells = _filled(body[place])
        spans = place == len(body) - 1 and two_row_header([body[place], header])
        keyed = cells[0].endswith(":") or (_KEYED.match(cells[0]) and not _numeric([body[place]]))
        plain = len(cells) == 1 or keyed or spans
        pair = len(cells) == 2 and (_names_fact(cells[0]) or not _numeric([body[place]]))
        if _is_figure(cells[0]) or not (plain or pair):
            break
        # Two cells may be a row of the table, unless an empty row sets them off from it.
        if (plain and start == place + 1) or body[place - 1].line < body[place].line - 1:
            start = place
    table.body = body[:start]
    return body[start:]


def _largest_kind(tables: Sequence[_Table]) -> _Table:
    """The first table of the kind that holds the most."""
    kinds: list[tuple[_Table, list[int]]] = []
    for table in tables:
        sizes = next((sizes for first, sizes in kinds if _alike(first.header, table.header)), None)
        if sizes is None:
            kinds.append((table, sizes := []))
        sizes.append(table.size)
    return max(kinds, key=lambda kind: sum(kind[1]))[0]


def _alike(header: Row, other: Row) -> bool:
    """Whether two headers are of one kind. They may end in the names of different bidders."""
    own, others = _keys(header), _keys(other)
    shared, fewer, more = len({*own} & {*others}), *sorted((len({*own}), len({*others})))
    starts_alike = shared > 0 and own[: min(shared, 3)] == others[: min(shared, 3)]
    return 3 * shared >= 2 * more or (starts_alike and (shared > 2 or shared == 2 < fewer))


def _facts(rows: Sequence[Row]) -> dict[str, str]:
    """What lines such as ``Contract: A7``, ``Contract,A7`` or ``Contract A7`` say."""
    facts = {}
    for cells in map(_filled, rows):
        if len(cells) == 2 and ": " not in cells[0] and not _DIGIT.search(cells[0]):
            facts[cells[0].rstrip(": ")] = cells[1]
            continue
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            if found := re.fullmatch(r"([^\d:]{1,40}):(.*)", cell) or _NUMBERED.match(cell):
                facts[found[1].strip()] = found[2].strip() or following
    return {key: cell for key, cell in facts.items() if key}


def _shared_facts(table: _Table) -> dict[str, str]:
    """What all rows of a small table agree on. A table of bidders sums up what came before, and says nothing new."""
    if suggests("bidder", table.header.at(0)) or suggests("bidder", table.header.at(1)):
        return {}
    columns = {title: {row.at(place) for row in table.body} for place, title in enumerate(table.header.cells) if title}
    return {title: cells.pop() for title, cells in columns.items() if len(cells) == 1}


def _is_title(line: str) -> bool:
    return ":" not in line and not _PART.match(line) and not suggests("bidder", line.split()[0])


def _worth_a_column(key: str, cell: str, part: RawTable) -> bool:
    """Not a fact that the table has itself, nor one that could pass for its bids or bidders, as the low bid could."""
    if cell in MISSING or heading_key(key) in map(heading_key, part.names) or _OUTCOME.search(key) or _PART.match(key):
        return False
    if suggests("scale", key):
        return not any(suggests("scale", name) for name in part.names)
    if suggests("auction", key):
        return not any(suggests("auction", name) and not part.cells[name].dropna().is_unique for name in part.names)
    return not marks_of(cell) or any(suggests(role, key) for role in ("bidder", "lot", "round", "session"))


def _identity(facts: Mapping[str, str], title: str, table: _Table) -> object:
    """What two tables share if they are pages, sections or bidders of one auction."""
    telling = {key: cell for key, cell in facts.items() if not _PART.match(key) and not suggests("bidder", key)}
    if any(suggests("auction", key) for key in telling):
        roles = ("auction", "lot", "round", "session", "date")
        return tuple(cell for key, cell in telling.items() if any(suggests(role, key) for role in roles))
    return tuple(telling.values()), title, frozenset(map(heading_key, table.titles))


def _keys(row: Row) -> list[str]:
    return list(map(heading_key, _filled(row)))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _length(row: Row) -> int:
    return max(place for place, cell in enumerate(row.cells, 1) if cell)


def _numeric(rows: Sequence[Row]) -> set[int]:
    return {place for row in rows for place, cell in enumerate(row.cells) if _DIGIT.search(cell) and marks_of(cell)}


def _is_figure(cell: str) -> bool:
    return bool(_DIGIT.search(cell) and (marks_of(cell) or _DATE.match(cell)))


def _is_worded(row: Row) -> bool:
    return not any(map(_is_figure, row.cells)) and sum(cell not in MISSING for cell in row.cells) > 1
