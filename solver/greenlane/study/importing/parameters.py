"""The parameters table: names in any case, and values as people type them."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from greenlane.study.columns import Column
from greenlane.study.importing.decimals import Cells, Decimals
from greenlane.study.importing.headers import assign
from greenlane.study.importing.layout import SETTING_NAMES, Layout, display_name
from greenlane.study.importing.parts import describe
from greenlane.study.importing.rows import report_broken_lines
from greenlane.study.importing.units import split_unit
from greenlane.study.importing.vocabulary import key
from greenlane.study.model import SheetReading
from greenlane.study.problems import Problem
from greenlane.study.reporting import Report
from greenlane.study.setting_forms import FORMS
from greenlane.study.tables import filled

_VALUE = Column("value", "number", "", least=-inf)


@dataclass(frozen=True, eq=False)
class Parameters:
    where: str
    reading: SheetReading
    names: pd.Series
    texts: pd.Series
    numbers: Cells


def parameters_part(layout: Layout, chosen: Mapping[str, str], problems: list[Problem]) -> Parameters | None:
    where, body = display_name(layout.sheet, "parameters"), layout.body
    if body.empty:
        return None
    if body.shape[1] < 2:
        problems.append(Problem(where, "It has one column only.", "Give the columns name and value."))
        return None
    headers = assign(list(body), "parameters", chosen).headers
    if len(headers) < 2:
        headers = {"name": body.columns[0], "value": body.columns[1]}
    report = Report(where, body)
    report_broken_lines(layout, report)
    texts = body[headers["value"]]
    names = (
        body[headers["name"]]
        .map(lambda name: SETTING_NAMES.get(key(split_unit(name)[0]), name))
        .astype("str")
    )
    report.error(
        filled(texts) & ~filled(names), headers["value"], "This value has no name.", "Name the setting."
    )
    problems += report.problems
    numeric = names.isin([name for name, form in FORMS.items() if form.type in ("number", "integer")])
    exact = layout.numbers(headers["value"])
    exact = None if exact is None else exact.where(numeric)
    cells = Cells.parse(layout.sheet, where, "value", texts.where(numeric, ""), exact, _VALUE)
    return Parameters(where, describe(layout, "parameters", headers), names, texts, cells)


def read_settings(
    parts: list[Parameters], decimals: Decimals, problems: list[Problem]
) -> tuple[dict[str, Any], dict[str, int]]:
    """The values, and the row of each."""
    values: dict[str, Any] = {}
    rows: dict[str, int] = {}
    for part in parts:
        numbers = decimals.values(part.numbers, problems)
        for row, name, text, number in zip(part.names.index, part.names, part.texts, numbers, strict=True):
            if not name or not text:
                continue
            value = _word(name, text) if np.isnan(number) else float(number)
            if values.get(name, value) != value:
                message = f"Row {rows[name]} gives this setting another value."
                problems.append(Problem(part.where, message, "Keep one of them.", int(row), name, text))
            values[name], rows[name] = value, int(row)
    return values, rows


def _word(name: str, text: str) -> str:
    choices = FORMS[name].choices if name in FORMS else ()
    return next((choice for choice in choices if key(choice) == key(text)), text)
