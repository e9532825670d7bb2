"""The user's own table of situations. What a situation does not state stays at its likely value."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from greenlane.case.axes import Axes, Axis
from greenlane.case.demand import wanted
from greenlane.case.model import Floats, Ints
from greenlane.study.model import Study
from greenlane.study.problems import Problem, StudyError, suggest

TABLE = "situations"
SELECTORS = ("node", "period", "product")
# For each figure: the array that it changes, the selectors that index it, and whether it multiplies.
FIGURES = {
    "demand": ("demand", ("period", "node", "product"), False),
    "capacity": ("capacity", ("node",), False),
    "carbon_price": ("carbon_price", ("period",), False),
    "demand_factor": ("demand", ("period", "node", "product"), True),
    "capacity_factor": ("capacity_factor", ("period", "node"), True),
    "freight_factor": ("freight_factor", ("period",), True),
}
MOST_PROBLEMS = 50


class _Change(NamedTuple):
    multiplies: bool
    selectors: int
    array: str
    cell: tuple[int | slice, ...]
    value: float


class StatedSituations:
    """Rows have `situation`, the SELECTORS and FIGURES; or `quantity` and `value` in place of the figures."""

    def __init__(self, study: Study, rows: Sequence[Mapping[str, Any]]) -> None:
        """Raises StudyError. A row's number is its `row`, else its position below a header."""
        axes = Axes.of(study)
        self._axes: dict[str, Axis] = {"node": axes.nodes, "period": axes.periods, "product": axes.items}
        self._is_customer, self._wanted = axes.is_customer, wanted(study, axes)
        self._changes: dict[str, list[_Change]] = defaultdict(list)
        self._seen: set[tuple[str, ...]] = set()
        problems = list(_header_faults(rows))
        if not problems:
            for position, row in enumerate(rows, 2):
                problems += self._read(_by_figure(row), int(row.get("row", position)))
        if problems:
            raise StudyError(problems[:MOST_PROBLEMS])
        self.names = tuple(self._changes)

    def fill(self, numbers: Ints, arrays: Mapping[str, Floats]) -> None:
        """Write these situations into `arrays`: the general before the specific, and factors last."""
        for row, number in enumerate(numbers):
            for change in sorted(self._changes[self.names[number]], key=lambda change: change[:2]):
                array, cell = arrays[change.array], (row, *change.cell)
                array[cell] = change.value * (array[cell] if change.multiplies else 1)
        arrays["demand"][...] *= self._wanted

    def _read(self, cells: Mapping[str, str], row: int) -> Iterator[Problem]:
        if not any(cells.values()):
            return
        if not cells["situation"]:
            yield Problem(TABLE, "The situation has no name.", "Name or number it.", row, "situation")
            return
        if "quantity" in cells:
            remedy = f"Take one of {', '.join(FIGURES)}."
            yield Problem(TABLE, "There is no such quantity.", remedy, row, "quantity", cells["quantity"])
        unknown = [
            name for name in SELECTORS if cells.get(name) and cells[name] not in self._axes[name].names
        ]
        for name in unknown:
            known = [entry for entry in self._axes[name].names if entry]
            remedy = suggest(cells[name], known) + f"Use a {name} of the study."
            yield Problem(TABLE, f"The study has no such {name}.", remedy, row, name, cells[name])
        changes = self._changes[cells["situation"]]
        for figure, (array, selectors, multiplies) in FIGURES.items():
            if unknown or not cells.get(figure):
                continue
            if fault := self._fault(figure, cells):
                yield Problem(TABLE, *fault, row, figure, cells[figure])
                continue
            cell = tuple(self._axes[name][cells.get(name, "")] for name in selectors)
            named = sum(isinstance(index, int) for index in cell)
            changes.append(_Change(multiplies, named, array, cell, float(cells[figure])))

    def _fault(self, figure: str, cells: Mapping[str, str]) -> tuple[str, str] | None:
        node, selectors = cells.get("node", ""), FIGURES[figure][1]
        if not _is_amount(cells[figure]):
            return "This is not a number from 0.", "Write it like 1250.5, or leave it blank."
        if figure in ("demand", "capacity") and not node:
            return f"A {figure} needs a node.", f"Name one, or use {figure}_factor for all."
        if extra := [name for name in SELECTORS if cells.get(name) and name not in selectors]:
            return f"It cannot differ by {extra[0]}.", f"Give it on a row with a blank {extra[0]}."
        if node and self._is_customer[self._axes["node"][node]] != figure.startswith("demand"):
            return "Only customers have a demand, and only sites a capacity.", f"Check the node {node}."
        key = (figure, cells["situation"], *(cells.get(name, "") for name in selectors))
        if key in self._seen:
            return "An earlier row gives this figure too.", "Remove one of them."
        self._seen.add(key)
        return None


def template(study: Study) -> pd.DataFrame:
    """Two situations to edit: the likely figures, and all demand a tenth higher."""
    nodes = study.nodes[study.nodes[["demand", "capacity"]].notna().any(axis=1)]
    customer = nodes["kind"] == "customer"
    likely = pd.DataFrame(
        {
            "situation": "as expected",
            "node": nodes["id"],
            "demand": nodes["demand"].where(customer),
            "capacity": nodes["capacity"].where(~customer & np.isfinite(nodes["capacity"])),
        }
    )
    busy = pd.DataFrame([{"situation": "busy", "node": "", "demand_factor": 1.1}])
    if len(study.tables["periods"]) or len(study.tables["demand"]):
        likely = likely.assign(demand=np.nan)
    return pd.concat([likely, busy], ignore_index=True)


def _header_faults(rows: Sequence[Mapping[str, Any]]) -> Iterator[Problem]:
    columns = {column_name(name) for row in rows for name in row} - {"row"}
    known = {"situation", "quantity", "value", *SELECTORS, *FIGURES}
    if not rows:
        yield Problem(TABLE, "The table has no rows.", "Add a row for each figure that a situation changes.")
        return
    if "situation" not in columns:
        yield Problem(
            TABLE, "The column is missing.", "Add it, with each row's situation.", column="situation"
        )
    if not columns & set(FIGURES) and not columns >= {"quantity", "value"}:
        yield Problem(TABLE, "No column holds a figure.", f"Add one of {', '.join(FIGURES)}.")
    for name in sorted(columns - known):
        yield Problem(
            TABLE, "There is no such column.", f"{suggest(name, known)}Rename or remove it.", column=name
        )


def column_name(name: str) -> str:
    """A unit may follow `value`, as in value_tonnes."""
    name = str(name).strip().lower().replace(" ", "_")
    return "value" if name.startswith("value_") else name


def _by_figure(row: Mapping[str, Any]) -> dict[str, str]:
    """The row as text, with a known `quantity` turned into its figure's column."""
    cells = {column_name(name): "" if pd.isna(cell) else str(cell).strip() for name, cell in row.items()}
    cells.pop("row", None)
    quantity, value = column_name(cells.pop("quantity", "")), cells.pop("value", "")
    figure = "capacity" if quantity.endswith("_capacity") else quantity
    if figure in FIGURES:
        cells[figure] = value
    elif quantity or value:
        cells["quantity"] = quantity
    return {"situation": ""} | cells


def _is_amount(text: str) -> bool:
    try:
        return isfinite(float(text)) and float(text) >= 0
    except ValueError:
        return False
