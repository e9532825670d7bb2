"""HiGHS's own branch and cut, for the whole numbers that remain below the sites.

They come from single sourcing, lanes' least volumes and concave handling CO2.
"""

from typing import Any

import highspy
import numpy as np

from greenlane.case.model import Flags, Floats, Ints
from greenlane.flow.model.matrix import NONE
from greenlane.flow.solving.designs import LIMIT_MARGINS
from greenlane.flow.solving.highs import Status, add_columns, add_rows, configure, new_highs
from greenlane.flow.solving.problem import Problem
from greenlane.flow.solving.record import Record, Solution
from greenlane.formulation import Control

POLISH_SECONDS = 2.0


class IntegerProblem:
    """The problem within bounds on its site columns, and optionally on some `pairs` only."""

    def __init__(
        self, problem: Problem, record: Record, lower: Floats, upper: Floats, pairs: Flags | None = None
    ) -> None:
        self._problem, self._record = problem, record
        given, sites = problem.columns, len(lower)
        usable = ~np.append(upper == 0, False)[given.gate]
        if pairs is not None:
            usable &= (given.pair == NONE) | pairs[given.pair]
        usable[:sites] = True
        self._columns = np.flatnonzero(usable)
        self._lower, self._upper = given.lower[usable], given.upper[usable]
        self._lower[:sites], self._upper[:sites] = lower, upper
        self._integers = np.flatnonzero(given.integer[usable])
        entries = problem.coefficients[:, self._columns]
        needed = (np.diff(entries.indptr) > 0) | (problem.rows.lower > 0) | (problem.rows.upper < 0)
        self._rows, self._entries = np.flatnonzero(needed), entries[needed]
        self._polisher: highspy.Highs | None = None

    def solve(
        self, control: Control, gap: float, *, is_whole: bool = False, nodes: int | None = None
    ) -> float:
        """Offer plans to the record and return this problem's bound, which the record takes if `is_whole`."""
        problem, record = self._problem, self._record
        if control.expired:
            return -np.inf
        highs = self._load(mip_rel_gap=gap, mip_abs_gap=1e-9, mip_feasibility_tolerance=1e-7)
        kinds = np.full(len(self._integers), highspy.HighsVarType.kInteger)
        highs.changeColsIntegrality(len(kinds), self._integers, kinds)
        highs.changeObjectiveOffset(problem.offset / problem.worth)
        configure(highs, time_limit=control.remaining, random_seed=control.seed % 2**31)
        if nodes is not None:
            configure(highs, mip_max_nodes=nodes)
        cutoff = np.inf if self._start_from_record(highs) else record.value
        configure(highs, objective_bound=cutoff / problem.worth)

        def on_plan(event: Any) -> None:
            self._polish(np.array(event.data_out.mip_solution))

        def on_pause(event: Any) -> None:
            if is_whole:
                record.raise_bound(min(event.data_out.mip_dual_bound * problem.worth, record.value))
            event.interrupt(control.expired or record.proven)

        highs.cbMipImprovingSolution.subscribe(on_plan)
        highs.cbMipInterrupt.subscribe(on_pause)
        highs.run()
        highs.clearCallbacks()
        return self._conclude(highs, cutoff, gap)

    def _conclude(self, highs: highspy.Highs, cutoff: float, gap: float) -> float:
        status, info, worth = highs.getModelStatus(), highs.getInfo(), self._problem.worth
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound):
            return cutoff
        value = np.inf
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            value = self._polish(np.array(highs.getSolution().col_value))
        if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit):
            return -np.inf
        bound = info.mip_dual_bound * worth
        # HiGHS's optimum may lean on its tolerances, and so lie a hair below the polished plan that it stands for.
        hair = 1e-5 * worth + 1e-9 * abs(value)
        if (
            status == Status.kOptimal
            and np.isfinite(value)
            and value - info.objective_function_value * worth <= hair
        ):
            bound = max(bound, value - gap * abs(value))
        return min(bound, cutoff)

    def _load(self, **options: Any) -> highspy.Highs:
        highs, rows = new_highs(**options), self._problem.rows
        add_columns(highs, self._problem.cost[self._columns], self._lower, self._upper)
        add_rows(highs, rows.lower[self._rows], rows.upper[self._rows], self._entries)
        return highs

    def _start_from_record(self, highs: highspy.Highs) -> bool:
        """Hand over the best plan's whole numbers, if it lies within this problem; HiGHS completes them."""
        best = self._record.best
        if best is None or not np.isin(best.nonzero, self._columns).all():
            return False
        whole = best.values[self._columns[self._integers]]
        if np.any(whole < self._lower[self._integers]) or np.any(whole > self._upper[self._integers]):
            return False
        highs.setSolution(len(whole), self._integers.astype(np.int32), whole)
        return True

    def _polish(self, values: Floats) -> float:
        """Solve again with the whole numbers fixed, so that nothing flows through a site that is 1e-7 open."""
        highs = self._polisher = self._polisher or self._load()
        whole = np.round(values[self._integers])
        highs.changeColsBounds(len(whole), self._integers, whole, whole)
        for margin in (0.0, *LIMIT_MARGINS):
            self._set_margin(highs, margin)
            highs.clearSolver()  # presolve then removes all that the fixed numbers decide
            configure(highs, time_limit=highs.getRunTime() + POLISH_SECONDS)
            highs.run()
            if highs.getModelStatus() != Status.kOptimal:
                break
            polished = np.zeros(len(self._problem.cost))
            polished[self._columns] = highs.getSolution().col_value
            if (value := self._record.offer(Solution.of(self._problem, polished))) < np.inf:
                return value
        return np.inf

    def _set_margin(self, highs: highspy.Highs, margin: float) -> None:
        upper = self._problem.rows.upper
        limits: Ints = np.flatnonzero(self._rows >= len(upper) - self._problem.limits)
        for position in limits:
            highs.changeRowBounds(position, -np.inf, upper[self._rows[position]] - margin)
