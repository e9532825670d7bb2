"""Changes to tables that may not be valid: an editor's, and carrying them over when files are read again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from greenlane.study.columns import TABLES
from greenlane.study.drafts import Draft
from greenlane.study.problems import StudyError
from greenlane.study.settings import parse_settings
from greenlane.study.tables import FIRST_ROW, as_text, completed, filled

Cells = Mapping[str, Any]


def edited(
    name: str,
    table: pd.DataFrame,
    changed: Mapping[int, Cells] | None = None,
    added: Sequence[Cells] = (),
    deleted: Sequence[int] = (),
) -> pd.DataFrame:
    """A copy with these edits, by row number. None is a blank, and a new row that is all blank is no row."""
    table = table.copy()
    for column in {column for cells in (changed or {}).values() for column in cells} & set(table):
        edits = {row: cells[column] for row, cells in (changed or {}).items() if column in cells}
        cells = table[column].astype(object)
        cells.loc[list(edits)] = np.array(list(edits.values()), dtype=object)
        table[column] = _typed(name, column, cells)
    new = [cells for cells in added if any(cells.get(column) not in (None, "") for column in table)]
    rows = pd.DataFrame(new, columns=table.columns, dtype=object)
    rows = pd.DataFrame({column: _typed(name, column, rows[column]) for column in table})
    return _appended(name, table, rows).drop(list(deleted))


def _typed(name: str, column: str, cells: pd.Series) -> pd.Series:
    """A number column stays as it was typed while any cell of it is no plain number."""
    if TABLES[name][column].type == "text":
        return as_text(cells)
    cells = cells.mask(cells.isna() | (cells == ""), np.nan)
    try:
        return cells.astype(float)
    except (ValueError, TypeError):
        return cells


def _appended(name: str, table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    if rows.empty:
        return table
    first = table.index.max() + 1 if len(table) else FIRST_ROW
    index = pd.RangeIndex(first, first + len(rows))
    return pd.concat([table, completed(TABLES[name], {column: rows[column].array for column in rows}, index)])


def carried_over(before: Draft, mine: Mapping[str, pd.DataFrame], after: Draft) -> dict[str, pd.DataFrame]:
    """The tables of `after`, with the edits that turned the tables of `before` into `mine`."""
    return {
        name: after.tables[name]
        if mine[name].equals(before.tables[name])
        else _replayed(name, before, mine[name], after)
        for name in TABLES
    }


def _replayed(name: str, before: Draft, mine: pd.DataFrame, after: Draft) -> pd.DataFrame:
    base, fresh, key = before.tables[name], after.tables[name], list(TABLES[name].key)
    in_base = _labels(base[key]).get_indexer(_labels(mine[key]))
    if name in before.origins and name in after.origins:
        in_fresh = _labels(after.origins[name]).get_indexer(_labels(before.origins[name]))
    else:
        in_fresh = _labels(fresh[key]).get_indexer(_labels(base[key]))
    kept, old = mine[in_base >= 0], base.iloc[in_base[in_base >= 0]]
    targets = in_fresh[in_base[in_base >= 0]]
    changed: dict[int, dict[str, Any]] = {}
    for column in mine:
        now, then = kept[column].to_numpy(dtype=object), old[column].to_numpy(dtype=object)
        differs = (now != then) & (filled(kept[column]) | filled(old[column])) & (targets >= 0)
        for row, value in zip(fresh.index[targets[differs]], now[differs], strict=True):
            changed.setdefault(row, {})[column] = value
    removed = in_fresh[np.setdiff1d(np.arange(len(base)), in_base)]
    table = edited(name, fresh, changed, deleted=fresh.index[removed[removed >= 0]])
    return _appended(name, table, mine[in_base < 0])


def _labels(columns: pd.DataFrame) -> pd.MultiIndex:
    """Unique even where rows repeat."""
    return pd.MultiIndex.from_frame(columns.assign(repeat=columns.groupby(list(columns)).cumcount()))


def settings_carried_over(before: Cells, mine: Cells, after: Cells) -> dict[str, Any]:
    changes = {name: mine.get(name) for name in {**before, **mine} if mine.get(name) != before.get(name)}
    return {name: value for name, value in {**after, **changes}.items() if value is not None}


def sort_out(settings: Cells) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that are accepted, and those that are not."""
    try:
        return parse_settings(settings).given(), {}
    except StudyError as error:
        refused = {str(problem.column): settings[str(problem.column)] for problem in error.problems}
        return parse_settings({k: v for k, v in settings.items() if k not in refused}).given(), refused
