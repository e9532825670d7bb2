"""Find a sheet's header and rows, and what the sheet holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from greenlane.study.columns import TABLES
from greenlane.study.drafts import IGNORE, KIND_ROLES, table_of
from greenlane.study.importing.headers import LOOSE, assign, is_known
from greenlane.study.importing.sheets import Sheet
from greenlane.study.importing.vocabulary import (
    CHOICE_WORDS,
    COST_WORDS,
    KIND_WORDS,
    NOT_TABLES,
    TABLE_WORDS,
    TIME_WORDS,
    key,
    words,
)
from greenlane.study.settings import Settings
from greenlane.study.tables import filled

_TITLE_ROWS = 30
SETTING_NAMES = {key(name): name for name in Settings.model_fields}
_POSITIONS = {"lat", "x", "city"}


@dataclass(frozen=True, eq=False)
class Layout:
    """`body` holds the rows below the header. `positions` gives each header's column in the sheet."""

    sheet: Sheet
    header_row: int
    body: pd.DataFrame
    positions: Mapping[str, int]

    def numbers(self, header: str) -> pd.Series | None:
        numbers = self.sheet.numbers.get(self.positions[header])
        return None if numbers is None else numbers.loc[self.body.index]

    @property
    def headers(self) -> list[str]:
        """Those with something under them."""
        return [header for header, cells in self.body.items() if filled(cells).any()]


def lay_out(sheet: Sheet, matrix: bool = False) -> Layout:
    head = sheet.text.head(_TITLE_ROWS)
    rows = head.to_numpy(dtype=object).tolist()
    # A title sits at the left, so a matrix starts with the first row that reaches its last column.
    start = next((n for n, row in enumerate(rows) if row[-1]), 0) if matrix else _header_position(rows)
    names, body = rows[start], sheet.text.iloc[start + 1 :]
    if not matrix and _lacks_header(sheet, rows):
        start = next(n for n, row in enumerate(rows) if key(row[0]) in SETTING_NAMES)
        names, body = ["name", "value", *[""] * (len(names) - 2)], sheet.text.iloc[start:]
    positions: dict[str, int] = {}
    for name, position in zip(names, head.columns, strict=True):
        header = name if matrix else " ".join(name.split())
        header = header or f"(column {position + 1})"
        positions[f"{header} (column {position + 1})" if header in positions else header] = position
    return Layout(sheet, int(head.index[start]), body.set_axis(list(positions), axis=1), positions)


def _lacks_header(sheet: Sheet, rows: list[list[str]]) -> bool:
    """A list of settings often has none."""
    pairs = [row for row in rows if len(row) >= 2 and row[1]]
    settings = [key(row[0]) in SETTING_NAMES for row in pairs]
    named = TABLE_WORDS.get(key(sheet.titles[0])) == "parameters"
    return any(settings[:1]) and (named or sum(settings) >= 2)


def _header_position(rows: list[list[str]]) -> int:
    """The row with most known names or, if none has two, the first that is nearly as full as the fullest."""
    counts = np.array([sum(map(bool, row)) for row in rows])
    known = [
        len({cell for cell in row[:100] if cell and is_known(cell)}) if 2 * count >= counts.max() else 0
        for row, count in zip(rows, counts, strict=True)
    ]
    if max(known) >= 2:
        return int(np.argmax(known))
    return int(np.argmax(counts > 0.6 * counts.max()))


def is_aside(sheet: Sheet) -> bool:
    """Results and notes, which are skipped without a word."""
    title = words(sheet.titles[0])
    return title[:1] in (("result",), ("results",)) or "".join(title) in NOT_TABLES


def recognise(layout: Layout, wishes: Mapping[str, str]) -> str:
    """The sheet's role: by its name if that is a usual one, else by its columns and the words in its name."""
    renamed = layout.body.rename(columns=wishes)
    layout = replace(layout, body=renamed.loc[:, ~renamed.columns.duplicated()])
    titles = [key(re.sub(r"[\s_-]*\(?\d+\)?$", "", title)) for title in layout.sheet.titles]
    for title in titles:
        if title in KIND_WORDS:
            return f"{KIND_WORDS[title]}s"
        if title in TABLE_WORDS and (role := _as_named(layout, TABLE_WORDS[title])):
            return role
    hinted = [TABLE_WORDS[word] for word in _title_words(layout) if word in TABLE_WORDS]
    scores = {table: _fit(layout, table, table in hinted) for table in (*TABLES, "parameters")}
    best = max(scores, key=scores.__getitem__)
    if scores[best]:
        return _node_role(layout) if best == "nodes" else best
    return matrix_role(layout) if "lanes" in hinted and _is_grid(layout) else IGNORE


def _as_named(layout: Layout, table: str) -> str:
    if table == "nodes":
        return _node_role(layout)
    if table == "lanes" and not {"from", "to"} <= _columns(layout, "lanes") and _is_grid(layout):
        return matrix_role(layout)
    if table == "demand" and _POSITIONS & _columns(layout, "nodes"):
        return "customers"
    return table


def _title_words(layout: Layout) -> list[str]:
    return [word for title in layout.sheet.titles for word in words(title)]


def _columns(layout: Layout, table: str) -> set[str]:
    return set(assign(list(layout.body), table).headers)


def _fit(layout: Layout, table: str, hinted: bool) -> float:
    """How many of the table's columns the sheet has; 0 unless it has those that make it such a table."""
    if table == "parameters":
        return 3.0 * (layout.body.iloc[:20, 0].map(key).isin(SETTING_NAMES).mean() > 0.5)
    found = assign(list(layout.body), table)
    columns = set(found.headers)
    if table == "nodes":
        kind_named = any(word in KIND_WORDS for word in _title_words(layout))
        enough = columns & {*_POSITIONS, "demand"} or _has_kinds(layout) or (kind_named and len(columns) > 1)
        return len(columns) + hinted + 2.5 * bool(columns & _POSITIONS) if enough else 0
    required = {column.name for column in TABLES[table].columns if column.required}
    firm = {column for column in required & columns if found.ranks[column] < LOOSE}
    if not required < columns and not (table == "recipes" and required == columns):
        return 0
    return len(columns) + hinted + 0.25 * len(firm) if firm or hinted or table == "lanes" else 0


def _has_kinds(layout: Layout) -> bool:
    found = assign(list(layout.body), "nodes")
    header = found.headers.get("kind")
    return header is not None and (
        key(header) == "kind" or mostly_known(layout.body[header], "nodes", "kind")
    )


def mostly_known(cells: pd.Series, table: str, column: str) -> bool:
    sample = cells[filled(cells)].head(500)
    return bool(sample.map(key).isin(CHOICE_WORDS[table, column]).mean() > 0.5)


def _node_role(layout: Layout) -> str:
    """Without a kind column, the name says the kind, or else the columns do."""
    if _has_kinds(layout):
        return "nodes"
    title, columns = _title_words(layout), _columns(layout, "nodes")
    kinds = {KIND_WORDS[word] for word in title if word in KIND_WORDS}
    of_site = bool(columns & {"capacity", "fixed_cost", "opening_cost"})
    if {"site", "sites"} & set(title) and "demand" not in columns and kinds <= {"customer", "depot"}:
        # "store sites" are places where a store could go, but "customer sites" are customers.
        return "customers" if {"customer", "customers"} & set(title) else "depots"
    if len(kinds) != 1:
        firsts = (word for header in layout.body for word in words(header)[:1])
        kinds = {KIND_WORDS[word] for word in firsts if word in KIND_WORDS}
    if len(kinds) == 1:
        return f"{kinds.pop()}s"
    if of_site != ("demand" in columns):
        return "depots" if of_site else "customers"
    return "nodes"


def _is_grid(layout: Layout) -> bool:
    """Whether all but the first column holds numbers."""
    cells = lay_out(layout.sheet, matrix=True).body.iloc[:20, 1:21].to_numpy(dtype=object).ravel()
    numeric = [not re.search(r"[^\W\d]{3}|^[^\W\d]", cell) for cell in cells if cell]
    return sum(numeric) > 0.8 * len(numeric)


def matrix_role(layout: Layout) -> str:
    title = set(_title_words(layout))
    return (
        "hours_matrix" if title & TIME_WORDS else "cost_matrix" if title & COST_WORDS else "distance_matrix"
    )


def names_nodes(layout: Layout, known: set[str]) -> bool:
    """Whether a sheet of unknown role is a matrix between these ids or names."""
    body = lay_out(layout.sheet, matrix=True).body
    if body.shape[1] < 2 or body.empty or not _is_grid(layout):
        return False
    sides = (list(body.columns[1:50]), body.iloc[:50, 0].tolist())
    return all(np.mean([name.casefold() in known for name in side]) > 0.5 for side in sides)


def display_name(sheet: Sheet, role: str) -> str:
    """What messages call a sheet: "nodes" for nodes.csv, and otherwise its label."""
    plain = key(sheet.titles[0]) == role and (role in KIND_ROLES or role == table_of(role))
    return role if plain else sheet.label
