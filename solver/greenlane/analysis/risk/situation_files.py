"""A table of situations from a CSV file or a workbook, as the rows that `Draws` takes."""

from typing import Any

from greenlane.analysis.risk.situation_table import FIGURES, TABLE, column_name
from greenlane.resources import DATA
from greenlane.study import limits
from greenlane.study.columns import Column
from greenlane.study.importing.decimals import Cells, Decimals
from greenlane.study.importing.files import File
from greenlane.study.importing.sheets import read_sheets
from greenlane.study.problems import Problem, StudyError

MOST_ROWS = 200_000
Rows = tuple[dict[str, Any], ...]


def read_situations(
    name: str, content: bytes, *, decimal: str = "", encoding: str = ""
) -> tuple[Rows, list[Problem]]:
    """The rows of the sheet named situations, or else the first, and any warnings. Raises StudyError."""
    limits.enforce_bytes(name, len(content), limits.UPLOAD_BYTES)
    sheets = read_sheets(File(name, content), encoding)
    sheet = min(sheets, key=lambda sheet: sheet.label.lower() != TABLE, default=None)
    if sheet is None or len(sheet.text) < 2:
        remedy = "Give a header, and below it a row for each figure that a situation changes."
        raise StudyError([Problem(name, "It holds no situations.", remedy)])
    limits.enforce(name, len(sheet.text) - 1, MOST_ROWS, "rows")
    headers, body = sheet.text.iloc[0].map(column_name), sheet.text.iloc[1:].astype(object)
    if twice := headers[headers.duplicated()].tolist():
        raise StudyError(
            [Problem(name, "Two columns have this name.", "Rename or remove one.", column=twice[0])]
        )

    figures = {}
    for position, header in headers.items():
        if header in (*FIGURES, "value"):
            exact = sheet.numbers[position][body.index] if position in sheet.numbers else None
            text = sheet.text[position].iloc[1:]
            figures[position] = Cells.parse(sheet, TABLE, header, text, exact, Column(header, "number", ""))
    problems: list[Problem] = []
    decimals = Decimals(figures.values(), decimal)
    for position, cells in figures.items():
        # A cell that is no number keeps its text, for the message that will name it.
        body[position] = body[position].where(cells.numbers.unread, decimals.values(cells, problems))
    if any(problem.severity == "error" for problem in problems):
        raise StudyError(problems)
    table = body.set_axis(headers.tolist(), axis=1).assign(row=body.index)
    return tuple(table.where(table.notna(), "").to_dict("records")), problems


def bundled_situations(example: str | None) -> Rows:
    """The situations that were published with an example; none for most."""
    for path in (DATA / "situations").glob("*.csv"):
        if path.stem == example:
            return read_situations(path.name, path.read_bytes())[0]
    return ()
