"""Changes to a study that can be stored, shown and applied later."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from greenlane.study.model import Study


@dataclass(frozen=True)
class Edit:
    """Sets a column in the rows at these positions, counted from 0, or a setting. None is a blank."""

    table: str
    column: str
    values: tuple[float | str | None, ...]
    positions: tuple[int, ...] = ()


def setting(name: str, value: float | str | None) -> Edit:
    return Edit("parameters", name, (value,))


def cells(
    table: str,
    column: str,
    rows: "pd.Series | np.ndarray",
    values: "pd.Series | np.ndarray | float | str | None",
) -> Edit:
    """`rows` flags the rows to change; `values` is one value, or one for each row of the table."""
    positions = np.flatnonzero(np.asarray(rows))
    if values is None or isinstance(values, str | float | int):
        chosen = [values] * len(positions)
    else:
        chosen = [None if math.isnan(value) else value for value in np.asarray(values)[positions].tolist()]
    return Edit(table, column, tuple(chosen), tuple(positions.tolist()))


def edited(study: Study, edits: Iterable[Edit]) -> Study:
    tables, settings = dict(study.tables), {}
    for edit in edits:
        if edit.table == "parameters":
            settings[edit.column] = edit.values[0]
        elif edit.positions:
            table = tables[edit.table] = tables[edit.table].copy()
            values = [np.nan if value is None else value for value in edit.values]
            table.iloc[list(edit.positions), table.columns.get_loc(edit.column)] = values
    return replace(study, tables=tables).with_settings(**settings)
