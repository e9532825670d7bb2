"""The few ways in which a matrix is handed to HiGHS."""

import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from greenlane.case.model import Floats
from greenlane.formulation import Control

Status = highspy.HighsModelStatus
STOP_CHECK_SECONDS = 0.1
ROWS_WORTH_WATCHING = 2000  # a smaller linear program ends before Stop is missed


def new_highs(**options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    configure(highs, output_flag=False, small_matrix_value=1e-12, **options)
    return highs


def configure(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"the option {name}")


def run_simplex(highs: highspy.Highs, control: Control) -> None:
    """Until done, the deadline or Stop. Slices of time would keep losing the method's place."""
    asked_at = time.monotonic()

    def on_iteration(event: Any) -> None:
        nonlocal asked_at
        is_due = time.monotonic() > asked_at + STOP_CHECK_SECONDS
        asked_at = time.monotonic() if is_due else asked_at
        event.interrupt(is_due and control.expired)

    configure(highs, time_limit=highs.getRunTime() + control.remaining)
    if highs.getNumRow() < ROWS_WORTH_WATCHING:
        highs.run()
        return
    highs.cbSimplexInterrupt.subscribe(on_iteration)
    try:
        highs.run()
    finally:
        highs.cbSimplexInterrupt.unsubscribe(on_iteration)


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
