"""Make a study from files or from tables."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from greenlane.resources import EXAMPLES
from greenlane.study.checks import check_tables
from greenlane.study.model import Study
from greenlane.study.problems import Problem, StudyError
from greenlane.study.reporting import errors_in
from greenlane.study.settings import Settings, parse_settings
from greenlane.study.tables import typed_tables


def make_study(
    tables: Mapping[str, pd.DataFrame],
    settings: Mapping[str, Any] | Settings | None = None,
    name: str = "study",
) -> Study:
    typed, problems = typed_tables(tables)
    try:
        checked = settings if isinstance(settings, Settings) else parse_settings(settings or {})
    except StudyError as error:
        checked, problems = Settings(), [*problems, *error.problems]
    problems += check_tables(typed, checked)
    if errors_in(problems):
        raise StudyError(errors_in(problems))
    return Study(typed, checked, name, tuple(problems))


def read_study(source: str | Path) -> Study:
    path = Path(source) if Path(source).exists() else EXAMPLES / source
    if not path.exists():
        raise StudyError([Problem(str(source), "There is no such file or example.", "Check the name.")])
    options: dict[str, Any] = {"dtype": str, "na_filter": False}
    if path.is_dir():
        tables = {file.stem: pd.read_csv(file, **options) for file in path.glob("*.csv")}
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path) as z:
            tables = {Path(n).stem: pd.read_csv(io.BytesIO(z.read(n)), **options) for n in z.namelist()}
    else:
        tables = pd.read_excel(path, sheet_name=None, engine="calamine", **options)
    rows = tables.pop("parameters", pd.DataFrame(columns=["name", "value"]))
    tables = {name: frame for name, frame in tables.items() if not name.startswith("result")}
    return make_study(tables, dict(zip(rows["name"], rows["value"], strict=True)), path.stem)
