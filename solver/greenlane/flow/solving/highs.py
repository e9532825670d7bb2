"""The few ways in which a matrix is handed to HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from greenlane.case.model import Floats

Status = highspy.HighsModelStatus


def new_highs(**options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    configure(highs, output_flag=False, small_matrix_value=1e-12, **options)
    return highs


def configure(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"the option {name}")


def add_rows(highs: highspy.Highs, lower: Floats, upper: Floats, rows: sparse.csr_array) -> None:
    _check(highs.addRows(len(lower), lower, upper, *_packed(rows)), "the model's rows")


def add_columns(
    highs: highspy.Highs, cost: Floats, lower: Floats, upper: Floats, columns: sparse.csc_array | None = None
) -> None:
    entries = sparse.csc_array((0, len(cost))) if columns is None else columns
    _check(highs.addCols(len(cost), cost, lower, upper, *_packed(entries)), "the model's columns")


def _packed(array: sparse.csr_array | sparse.csc_array) -> tuple[Any, ...]:
    return array.nnz, array.indptr[:-1].astype(np.int32), array.indices.astype(np.int32), array.data


def _check(status: highspy.HighsStatus, subject: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {subject}.")
