"""One model, solved for goal after goal: the order in which the methods take their turns."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from greenlane.case.model import Flags, Floats
from greenlane.flow.model import Model
from greenlane.flow.solving.designs import (
    Evaluator,
    Shortlist,
    count_site_columns,
    has_operating_integers,
    site_values,
)
from greenlane.flow.solving.integers import IntegerProblem
from greenlane.flow.solving.problem import Problem, scale_model, with_goal
from greenlane.flow.solving.record import Record, Solution
from greenlane.flow.solving.relaxation import Relaxation
from greenlane.flow.solving.site_search import SiteSearch
from greenlane.flow.solving.sketch import Sketch, measure_prices
from greenlane.flow.solving.tree import Tree
from greenlane.formulation import Control

REMEMBERED_PLANS = 64
FIRST_LANES = 5  # for each market
LARGEST_INTEGER_PROBLEM = 60_000  # columns; beyond it HiGHS spends a whole time limit on its first node


class ModelSolver:
    """Keeps two linear programs warm, one for bounds and one for designs, and the plans found so far."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._base = scale_model(model)
        self._for_bounds = Relaxation(self._base, count_site_columns(model))
        self._for_designs = Relaxation(self._base, count_site_columns(model))
        self._plans: deque[Solution] = deque(maxlen=REMEMBERED_PLANS)

    def solve(
        self, record: Record, control: Control, starts: Sequence[Flags] = (), only: Flags | None = None
    ) -> None:
        """Fill in the record. With `only`, that design is the whole problem."""
        for plan in self._plans:
            if only is None or np.array_equal(plan.design, only):
                record.offer(plan)
        known = record.best
        problem = with_goal(self._base, record.goal)
        totals = known.totals if known else np.zeros((3, *self.model.layout.stages.of.shape))
        sketch = Sketch(self.model, measure_prices(record.goal, totals))
        self._for_designs.aim(problem)
        evaluator = Evaluator(problem, self._for_designs, Shortlist.of(self.model, sketch.promise), record)
        if only is None:
            self._for_bounds.aim(problem)
            designs = [known.design, *starts] if known else starts
            _Run(problem, self._for_bounds, evaluator, sketch, control).choose_sites(designs)
        else:
            record.raise_bound(_Run(problem, self._for_bounds, evaluator, sketch, control).settle(only))
        if record.best is not None and record.best is not known:
            self._plans.append(record.best)


class _Run:
    def __init__(
        self, problem: Problem, relaxation: Relaxation, evaluator: Evaluator, sketch: Sketch, control: Control
    ) -> None:
        self.problem, self.relaxation, self.evaluator, self.control = problem, relaxation, evaluator, control
        self.record, self.search = evaluator.record, SiteSearch(evaluator, sketch)
        sites = count_site_columns(problem.model)
        self.lower, self.upper = problem.columns.lower[:sites], problem.columns.upper[:sites]
        self.has_integers = has_operating_integers(problem.model)
        self._settled: dict[bytes, float] = {}

    def choose_sites(self, starts: Sequence[Flags]) -> None:
        record, control = self.record, self.control
        for design in starts:
            self.evaluator.evaluate(design, control)
        if self.evaluator.best is None:
            self.search.open_everything(control)
        self._solve_root()
        if not record.proven:
            self.search.improve(control.share(0.3), patience=10)
        if self.has_integers and not record.proven:
            record.raise_bound(
                IntegerProblem(self.problem, record, self.lower, self.upper).solve(
                    control, record.gap, is_whole=True
                )
            )
        elif not record.proven:
            self.tree = Tree(self.problem, self.relaxation, record, self.settle)
            self.tree.search(control, self._on_node)

    def settle(self, design: Flags) -> float:
        """Find the design's best plan, and return a bound for the design."""
        bound = self.evaluator.evaluate(design, self.control)
        fixed = site_values(self.problem.model, design)
        if not self.has_integers or fixed is None or bound >= self.record.cutoff:
            return bound
        if design.tobytes() not in self._settled:
            integers = IntegerProblem(self.problem, self.record, fixed, fixed)
            self._settled[design.tobytes()] = max(bound, integers.solve(self.control, self.record.gap))
        return self._settled[design.tobytes()]

    def _solve_root(self) -> None:
        self.relaxation.restrict(self.lower, self.upper)
        self.relaxation.hold(self.evaluator.shortlist.first(FIRST_LANES, self.upper))
        root = self.relaxation.solve(self.control, self.record.cutoff, self._on_round)
        self.record.raise_bound(root.bound)
        if root.values is not None:
            self.relaxation.forget_idle()
            self.search.round(root.values, self.control)

    def _on_round(self, bound: float, values: Floats) -> bool:
        self.record.raise_bound(bound)
        return not self.record.proven

    def _on_node(self, values: Floats) -> None:
        if self.tree.nodes % 10 == 0:
            self.search.round(values, self.control)
