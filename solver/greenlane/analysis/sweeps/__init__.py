"""Solve a study for every value of one setting, or every pair of values of two."""

from greenlane.analysis.sweeps.result import Axis, Cell, Sweep, table
from greenlane.analysis.sweeps.solving import sweep

__all__ = ["Axis", "Cell", "Sweep", "sweep", "table"]
