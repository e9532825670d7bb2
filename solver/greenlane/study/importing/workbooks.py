"""Open xlsx, xls and ods files with calamine, after making sure that they fit in memory."""

import html
import io
import re
import zipfile
from collections.abc import Iterator

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from greenlane.study import limits
from greenlane.study.importing.files import File, open_zip, read_member
from greenlane.study.problems import Problem, StudyError

# Calamine gives a blank for a formula that failed or was never calculated, and a blank would mean a default.
_FAILED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*[^/>]>|<c r="([A-Z]{2,3})\d+">')
Marks = dict[tuple[int, int], str]


def read_workbook(file: File) -> list[tuple[str, pd.DataFrame, bool]]:
    """Each sheet's name, its cells as Python values by row number, and whether it is hidden."""
    try:
        marks = _inspect(file) if file.content.startswith(b"PK") else {}
        return list(_sheets(file, marks))
    except (StudyError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A damaged file can make calamine panic, which is no Exception.
        message = "This workbook is damaged, has a password, or is no workbook."
        remedy = "Open it in a spreadsheet program and save it again as .xlsx."
        raise StudyError([Problem(file.name, message, remedy)]) from None


def _sheets(file: File, marks: dict[str, Marks]) -> Iterator[tuple[str, pd.DataFrame, bool]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
    limits.enforce(file.name, len(book.sheet_names), limits.FILES, "sheets")
    size = 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        size += sheet.height * sheet.width
        limits.enforce(file.name, size, limits.CELLS, "cells")
        top, left = sheet.start or (0, 0)
        cells = pd.DataFrame(sheet.to_python(), dtype=object)
        cells.index, cells.columns = cells.index + top + 1, cells.columns + left
        for (row, column), text in marks.get(about.name, {}).items():
            if row in cells.index and column in cells.columns:
                cells.loc[row, column] = text
        yield about.name, cells, about.visible != SheetVisibleEnum.Visible


def _inspect(file: File) -> dict[str, Marks]:
    """Refuse a sheet whose stray far cell makes it vast, and find the formulas that have no value."""
    with open_zip(file) as archive:
        marks = {}
        for name, member in _worksheets(archive):
            xml = read_member(archive, member)
            far = (_column_number(a or b) + 1 for a, b in set(_FAR_CELL.findall(xml)))
            last = max(xml.rfind(b"<v>"), xml.rfind(b"<is>"), 0)
            row = re.match(rb'<row r="(\d+)"', xml[max(xml.rfind(b"<row ", 0, last), 0) :][:30])
            area = max(far, default=1) * int(row[1] if row else 1)
            limits.enforce(f"{file.name}/{name}", area, limits.CELLS, "cells, empty ones included")
            failed = _FAILED.findall(xml) if b't="e"' in xml else []
            pending = [(c, r, b"=" + f) for c, r, f in _UNCALCULATED.findall(xml)] if b"<f>" in xml else []
            marks[name] = {
                (int(r), _column_number(c)): html.unescape(t.decode()) for c, r, t in failed + pending
            }
        return marks


def _worksheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
    def tags(path: str, tag: str) -> list[dict[str, str]]:
        text = read_member(archive, archive.getinfo(path)).decode(errors="replace")
        found = re.findall(rf"<(?:\w+:)?{tag} ([^>]*)>", text)
        return [dict(re.findall(r'(\w+)="([^"]*)"', attributes)) for attributes in found]

    if "xl/workbook.xml" not in archive.namelist():
        return
    targets = {link["Id"]: link["Target"] for link in tags("xl/_rels/workbook.xml.rels", "Relationship")}
    for sheet in tags("xl/workbook.xml", "sheet"):
        path = "xl/" + targets.get(sheet.get("id", ""), "").removeprefix("/xl/")
        if path in archive.namelist():
            yield html.unescape(sheet["name"]), archive.getinfo(path)


def _column_number(letters: bytes) -> int:
    """0 for A."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
