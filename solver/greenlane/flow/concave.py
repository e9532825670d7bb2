"""Economies of scale in handling CO2: chords give the bound, and are refined until the exact value meets it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from greenlane.case.model import Flags, Floats
from greenlane.flow.model import Model, build_model, read
from greenlane.flow.model.ceilings import Ceilings
from greenlane.flow.model.handling import Curves, chords, tangents
from greenlane.flow.model.layout import Layout
from greenlane.flow.model.matrix import max_by
from greenlane.flow.solving.record import Record, Solution
from greenlane.flow.solving.solver import REMEMBERED_PLANS, ModelSolver
from greenlane.formulation import Control
from greenlane.goal import CO2

SAME_QUANTITY = 1e-9
TANGENT_ROUNDS = 6


class ConcaveSolver:
    """A ModelSolver for a case with curves. Every plan that reaches the record carries its exact totals."""

    def __init__(self, layout: Layout, ceilings: Ceilings) -> None:
        self._layout, self._ceilings, self._curves = layout, ceilings, Curves.of(layout)
        self._ceiling = _most_handled(layout, ceilings)[:, self._curves.classes]
        self._breakpoints = np.stack((np.zeros_like(self._ceiling), self._ceiling))
        self._below = self._chord_solver()
        self._plans: list[Solution] = []

    @property
    def model(self) -> Model:
        return self._below.model

    def solve(
        self, record: Record, control: Control, starts: Sequence[Flags] = (), only: Flags | None = None
    ) -> None:
        for plan in self._plans:
            if only is None or np.array_equal(plan.design, only):
                record.offer(plan)

        def pass_on(below: Record) -> None:
            if below.best is not None:
                record.offer(self._exact(below.best))
            record.raise_bound(min(below.bound, below.value))

        while not record.proven and not control.expired:
            below = Record(record.goal, record.gap / 2, pass_on)
            hints = [record.best.design] if record.best else starts
            self._below.solve(below, control, hints, only)
            if below.best is None or record.proven:
                break
            self._descend(below.best, record, control)
            if not self._refine([below.best, record.best or below.best]):
                if below.proven and record.best:  # the chords are exact here, so only rounding is left
                    record.raise_bound(record.cutoff)
                break
        if record.best and record.best not in self._plans:
            self._plans = [*self._plans[-REMEMBERED_PLANS:], record.best]

    def _descend(self, solution: Solution, record: Record, control: Control) -> None:
        """Tangents never understate, so their plans keep every limit, and each is better than the last."""
        value = np.inf
        for _ in range(TANGENT_ROUNDS):
            pieces = tangents(self._curves, self._handled(solution), self._ceiling)
            above = Record(record.goal, record.gap / 2, lambda _: None)
            solver = ModelSolver(build_model(self._layout, self._ceilings, pieces))
            solver.solve(above, control.share(0.2), only=solution.design)
            if above.best is None or above.value >= value:
                return
            solution, value = above.best, above.cutoff
            record.offer(self._exact(solution))

    def _refine(self, solutions: Sequence[Solution]) -> bool:
        """Put breakpoints at these plans' throughputs. False if they are all there already."""
        before = self._breakpoints
        for quantity in map(self._handled, solutions):
            is_new = np.abs(self._breakpoints - quantity).min(axis=0) > SAME_QUANTITY * self._ceiling
            if is_new.any():
                added = np.where(is_new, quantity, self._ceiling)
                self._breakpoints = np.sort(np.concatenate((self._breakpoints, added[None])), axis=0)
        if self._breakpoints is before:
            return False
        self._below = self._chord_solver()
        return True

    def _chord_solver(self) -> ModelSolver:
        return ModelSolver(build_model(self._layout, self._ceilings, chords(self._curves, self._breakpoints)))

    def _handled(self, solution: Solution) -> Floats:
        """[K, D]"""
        return read(solution.values, solution.model.variables.throughput[:, self._curves.classes]).sum(axis=2)

    def _exact(self, solution: Solution) -> Solution:
        without_lines = solution.values
        for family in solution.model.matrix.variables:
            if family.name in ("handled", "within"):
                without_lines[family.members[family.members >= 0]] = 0.0
        totals = solution.model.totals(without_lines)
        totals[CO2] += self._curves.co2(self._handled(solution)).sum(axis=1)[self._layout.stages.of]
        return replace(solution, totals=totals)


def _most_handled(layout: Layout, ceilings: Ceilings) -> Floats:
    """[K, C]: all items together."""
    classes = layout.classes
    capacity = max_by(ceilings.capacity, classes.of_option, len(classes))
    return np.minimum(ceilings.throughput.sum(axis=2), capacity / layout.case.goods.volume.min())
