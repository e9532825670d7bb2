"""Studies and tables as stored JSON. Row numbers are kept, so that messages still name the user's rows."""

import hashlib
import json
import weakref
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd
from pydantic_core import to_jsonable_python

from greenlane.runs.store import Blob
from greenlane.study.columns import TABLES
from greenlane.study.model import Study, Tables
from greenlane.study.problems import Problem
from greenlane.study.settings import parse_settings

# By identity, for as long as the frames live: copies of a study with other settings share them.
_encoded: dict[tuple[int, ...], Blob] = {}


def encode_tables(tables: Tables) -> Blob:
    return Blob.of({name: _encode_table(table) for name, table in tables.items()})


def decode_tables(content: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    return {name: _decode_table(table) for name, table in content.items()}


def tables_blob(study: Study) -> Blob:
    key = tuple(map(id, study.tables.values()))
    if key not in _encoded:
        _encoded[key] = encode_tables(study.tables)
        for table in study.tables.values():
            weakref.finalize(table, _encoded.pop, key, None)
    return _encoded[key]


def study_record(study: Study) -> dict[str, Any]:
    return {
        "name": study.name,
        "tables": tables_blob(study).reference,
        "settings": study.settings.given(),
        "warnings": [asdict(warning) for warning in study.warnings],
    }


def restore_study(record: Mapping[str, Any], tables: Tables) -> Study:
    warnings = tuple(Problem(**warning) for warning in record["warnings"])
    return Study(tables, parse_settings(record["settings"]), record["name"], warnings)


def complete_tables(tables: Tables) -> Tables:
    """Add, as blanks, the tables and columns that the release which stored these did not have."""
    complete = {}
    for name, table in TABLES.items():
        frame = tables.get(name, pd.DataFrame())
        blanks = {
            column.name: pd.Series("", frame.index, "str")
            if column.type == "text"
            else pd.Series(float("nan"), frame.index, "float64")
            for column in table.columns
            if column.name not in frame
        }
        complete[name] = frame.assign(**blanks)
    return complete


def request_key(task: str, study: Study, options: Mapping[str, Any]) -> str:
    """Equal for requests that ask the same question of the same data."""
    parts = [task, tables_blob(study).name, study.settings.model_dump(), to_jsonable_python(options)]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def _encode_table(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "rows": _cells(table.index.to_series()),
        "columns": [
            {
                "name": name,
                "type": str(column.dtype),
                "cells": _cells(column) if column.notna().any() else None,
            }
            for name, column in table.items()
        ],
    }


def _cells(column: pd.Series) -> list[Any]:
    return column.astype(object).where(column.notna(), None).tolist()


def _decode_table(table: Mapping[str, Any]) -> pd.DataFrame:
    rows = pd.Index(table["rows"], dtype=None if table["rows"] else "int64")
    columns = {
        column["name"]: pd.Series(column["cells"] or [None] * len(rows), rows, column["type"])
        for column in table["columns"]
    }
    return pd.DataFrame(columns, rows)
