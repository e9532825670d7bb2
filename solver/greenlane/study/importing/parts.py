"""One sheet's share of a table: its columns under the dictionary's names, and its numbers read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from greenlane.study.columns import TABLES, Column
from greenlane.study.distances import KM_PER_UNIT
from greenlane.study.drafts import KIND_ROLES, MATRIX_ROLES, table_of
from greenlane.study.importing import units
from greenlane.study.importing.decimals import Cells, Decimals
from greenlane.study.importing.headers import EXACT, LOOSE, Assignment, assign, column_names
from greenlane.study.importing.layout import Layout, display_name, mostly_known
from greenlane.study.importing.rows import data_rows
from greenlane.study.importing.vocabulary import CHOICE_WORDS, key
from greenlane.study.model import ColumnReading, SheetReading
from greenlane.study.numbers import NOT_AVAILABLE, number_text
from greenlane.study.problems import Problem, suggest
from greenlane.study.reporting import Report, quoted, warning
from greenlane.study.tables import completed, filled


@dataclass(eq=False)
class Part:
    """`where` is what messages call the sheet. `scales` turn numbers into the dictionary's units."""

    where: str
    reading: SheetReading
    index: pd.Index
    texts: dict[str, pd.Series] = field(default_factory=dict)
    numbers: dict[str, Cells] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    distance_unit: str = ""

    @property
    def role(self) -> str:
        return self.reading.role

    def frame(self, decimals: Decimals, problems: list[Problem]) -> pd.DataFrame:
        arrays = {name: cells.array for name, cells in self.texts.items()}
        for name, cells in self.numbers.items():
            values = decimals.values(cells, problems)
            if name in self.scales:
                # 671.57 m is 0.67157 km, not that and a rounding error.
                values = _tidy(values * self.scales[name])
            arrays[name] = _keeping_faults(values, cells)
        return completed(TABLES[table_of(self.role)], arrays, self.index)


def _tidy(values: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        rounded = np.round(values, 12)
        return np.where(np.abs(rounded - values) <= 1e-15 * np.abs(values), rounded, values)


def _keeping_faults(values: np.ndarray, cells: Cells) -> np.ndarray:
    """What is no number stays as it was typed, for the checks to name and the user to mend."""
    if not cells.numbers.unread.any():
        return values
    return np.where(cells.numbers.unread, cells.text.to_numpy(dtype=object), values.astype(object))


def describe(layout: Layout, role: str, headers: Mapping[str, str]) -> SheetReading:
    columns = {header: column for column, header in headers.items()}
    head = layout.body.head(200)
    readings = tuple(
        ColumnReading(header, columns.get(header, ""), tuple(filter(None, head[header].unique()))[:3])
        for header in ([] if role in MATRIX_ROLES else layout.headers[:200])
    )
    return SheetReading(layout.sheet.label, role, len(layout.body), readings)


def table_part(layout: Layout, role: str, chosen: Mapping[str, str], problems: list[Problem]) -> Part:
    table, where = TABLES[table_of(role)], display_name(layout.sheet, role)
    found = _assigned(layout, role, chosen)
    layout = replace(layout, body=data_rows(layout, table, found.headers, where, problems))
    contested = _contested(layout, role, found)
    problems += _column_problems(layout, role, found, chosen, contested)
    settled = {name: header for name, header in found.headers.items() if name not in contested}
    part = Part(where, describe(layout, role, settled), layout.body.index)
    for name, header in found.headers.items():
        column, text = table[name], layout.body[header]
        if column.type == "text":
            part.texts[name] = _in_our_words(text, table.name, name) if column.choices else text
            continue
        part.numbers[name] = cells = Cells.parse(
            layout.sheet, where, header, text, layout.numbers(header), column
        )
        problems += _number_doubts(cells, column)
        if name == "distance":
            part.distance_unit = units.distance_unit(*units.unit_words(header), *layout.sheet.titles[:1])
        elif (scale := units.factor(column, header)) != 1:
            part.scales[name] = scale
    if role in KIND_ROLES:
        kinds = part.texts.get("kind", pd.Series("", part.index, "str"))
        part.texts["kind"] = kinds.replace("", KIND_ROLES[role])
    return part


def _assigned(layout: Layout, role: str, chosen: Mapping[str, str]) -> Assignment:
    """A usual name counts only if the cells fit it: a `type` of "retail" is no kind."""
    table, headers = TABLES[table_of(role)], layout.headers
    while True:
        found = assign(headers, role, chosen)
        misfits = [
            header
            for name, header in found.headers.items()
            if found.ranks[name] > EXACT
            and not _fits(layout.body[header], table.name, table[name], found.ranks[name])
        ]
        if {"lat", "lon", "x", "y"} <= found.headers.keys():
            planar = [found.headers[name] for name in "xy" if found.headers[name] not in chosen]
            misfits += planar if filled(layout.body[found.headers["lat"]]).all() else []
        if not misfits:
            return found
        headers = [header for header in headers if header not in misfits]


def _fits(cells: pd.Series, table: str, column: Column, rank: int) -> bool:
    if column.choices:
        return mostly_known(cells, table, column.name)
    if rank == LOOSE and column.type != "text":
        return bool(cells[filled(cells)].head(200).str.contains(r"\d").mean() > 0.5)
    return not (rank == LOOSE and column.name == "id" and cells[filled(cells)].duplicated().any())


def _in_our_words(text: pd.Series, table: str, column: str) -> pd.Series:
    known = CHOICE_WORDS[table, column]
    return text.map({cell: known.get(key(cell), cell) for cell in text.unique()}).astype("str")


def _contested(layout: Layout, role: str, found: Assignment) -> dict[str, list[str]]:
    """The columns that several different headers could be. Between labels, the first will do."""
    return {
        name: rivals
        for name, rivals in found.rivals.items()
        if (TABLES[table_of(role)][name].type != "text" or found.ranks[name] <= EXACT)
        and any(not layout.body[rivals[0]].equals(layout.body[other]) for other in rivals[1:])
    }


def _column_problems(
    layout: Layout,
    role: str,
    found: Assignment,
    chosen: Mapping[str, str],
    contested: Mapping[str, list[str]],
) -> list[Problem]:
    table, where = table_of(role), display_name(layout.sheet, role)
    problems, asked = [], {header for rivals in contested.values() for header in rivals}
    for name, rivals in contested.items():
        remedy = f'Choose one (--column "{rivals[0]}={name}").'
        problems.append(Problem(where, f"Each of {quoted(rivals)} could be the {name}.", remedy, column=name))
    for name, header in found.headers.items():
        if found.ranks[name] == LOOSE and TABLES[table][name].type != "text" and header not in asked:
            remedy = f'If that is wrong, choose another column (--column "HEADER={name}").'
            problems.append(warning(where, f'The column "{header}" was read as the {name}.', remedy))
    unused = [h for h in layout.headers if h not in {*found.headers.values(), *chosen, *asked}]
    if unused:
        free = [name for name in column_names(table) if name not in found.headers]
        near = ((header, suggest(header.lower(), free, cutoff=0.8)) for header in unused[:50])
        hints = "".join(f'"{header}": {hint}' for header, hint in near if hint)
        subject = (
            f"The column {quoted(unused)} was"
            if len(unused) == 1
            else f"The columns {quoted(unused, 30)} were"
        )
        remedy = hints + 'To use one, say what it holds (--column "HEADER=COLUMN").'
        problems.append(warning(where, f"{subject} not used.", remedy))
    return problems


def _number_doubts(cells: Cells, column: Column) -> list[Problem]:
    report = Report(cells.where, cells.text.to_frame(cells.header))
    blank = f"It was read as a blank ({column.default})." if column.default else "It was read as a blank."
    if np.isnan(cells.numbers.with_point).any():
        absent = cells.text.str.lower().isin(NOT_AVAILABLE)
        report.warn(absent, cells.header, blank, "Fill it in if it has a value.")
    if "{currency}" in column.unit:
        signs = [sign for sign in "$€£¥" if cells.text.str.contains(sign, regex=False).any()]
        if len(signs) > 1:
            message = f"The column mixes {' and '.join(signs)}, and nothing was converted."
            report.problems.append(warning(cells.where, message, "Use one currency.", cells.header))
    if column.unit == "h" and not units.names_time_unit(cells.header):
        report.problems.append(_read_as_hours(cells.where, cells.header))
    if units.is_multiple(cells.header):
        message = "The header speaks of thousands or more, but the numbers were taken as they stand."
        report.problems.append(warning(cells.where, message, "Write them out in full.", cells.header))
    return report.problems


def _read_as_hours(where: str, header: str | None) -> Problem:
    return warning(
        where, "No unit is named, so these were read as hours.", 'If not, add "(min)" to the name.', header
    )


def matrix_part(layout: Layout, role: str, problems: list[Problem]) -> Part:
    """A row for each cell: from the node at the left to the node above."""
    name, sheet, body = MATRIX_ROLES[role], layout.sheet, layout.body
    corner, *targets = body.columns
    height, width = len(body), len(targets)
    index = body.index[np.tile(np.arange(height), width)]
    text = pd.concat([body[target] for target in targets] or [body[corner][:0]])
    exact = pd.concat([layout.numbers(target) for target in targets]) if sheet.numbers and targets else None
    given = filled(text)
    index, text, exact = index[given], text[given], None if exact is None else exact[given]
    part = Part(sheet.label, describe(layout, role, {}), index)
    part.texts["from"] = body[corner].take(np.tile(np.arange(height), width)[given])
    part.texts["to"] = pd.Series(targets, dtype="str").repeat(height)[given]
    part.numbers[name] = Cells.parse(sheet, sheet.label, name, text, exact, TABLES["lanes"][name])
    above = sheet.text.loc[: layout.header_row - 1].iloc[:, 0].tolist()
    hints = (corner, *sheet.titles, *above)
    if name == "distance":
        part.distance_unit = units.distance_unit(*hints)
    elif name == "hours" and not units.names_time_unit(*hints):
        problems.append(_read_as_hours(sheet.label, None))
    elif name == "hours" and (scale := units.hours_factor(*hints)) != 1:
        part.scales[name] = scale
    return part


def convert_distances(part: Part, chosen: str, problems: list[Problem]) -> None:
    part.distance_unit = chosen or part.distance_unit
    if "distance" in part.numbers and KM_PER_UNIT.get(part.distance_unit, 1) != 1:
        part.scales["distance"] = scale = KM_PER_UNIT[part.distance_unit]
        if not chosen:
            unit = {"mi": "miles", "m": "metres"}[part.distance_unit]
            message = f"The distances are labelled as {unit}, and were multiplied by {number_text(scale)}."
            problems.append(warning(part.where, message, "If they are km, say so (--distance-unit km)."))
