"""One solve: the order in which the methods take their turns."""

from collections.abc import Callable, Sequence

import numpy as np

from greenlane.case.model import Flags, Floats
from greenlane.flow.model.matrix import NONE
from greenlane.flow.solving.approximation import Approximation
from greenlane.flow.solving.designs import Evaluator, count_site_columns, has_operating_integers, site_values
from greenlane.flow.solving.integers import IntegerSearch
from greenlane.flow.solving.part import Part
from greenlane.flow.solving.relaxation import Relaxation, Relaxed
from greenlane.flow.solving.site_search import SiteSearch
from greenlane.flow.solving.sketch import Sketch
from greenlane.flow.solving.tree import Tree
from greenlane.formulation import Control

# Finds a design's best plan where the model only approximates it, and returns a bound for the design.
Settle = Callable[[Flags, Control], float]

import os

LARGE_MODEL = int(os.environ.get("LARGE", 50_000))  # flows; above it, relaxations are approximated
LARGE_INTEGER_MODEL = int(
    os.environ.get("LARGEI", 20_000)
)  # flows; above it, HiGHS gets one design at a time
FIRST_LANES = 5  # for each market
MOST_FIRST_COLUMNS = 150_000
PATIENCE = 10
QUICK_GAP, QUICK_NODES = 1e-3, 100


class Run:
    def __init__(
        self, evaluator: Evaluator, relaxation: Relaxation, sketch: Sketch, settle: Settle | None
    ) -> None:
        self._evaluator, self._relaxation, self._exact_settle = evaluator, relaxation, settle
        self._problem, self._record, self._shortlist = (
            evaluator.problem,
            evaluator.record,
            evaluator.shortlist,
        )
        self._search = SiteSearch(evaluator, sketch)
        sites = count_site_columns(self._problem.model)
        self._lower, self._upper = self._problem.columns.lower[:sites], self._problem.columns.upper[:sites]
        self._has_integers = has_operating_integers(self._problem.model)
        self._approximation: Approximation | None = None
        self._settled: dict[bytes, float] = {}

    def choose_sites(self, starts: Sequence[Flags], control: Control) -> None:
        record, evaluator = self._record, self._evaluator
        for design in starts:
            evaluator.evaluate(design, control)
        if evaluator.best is None:
            self._search.open_everything(control)
        root = self._solve_root(control)
        record.raise_bound(root.bound)
        if root.values is not None and not record.proven:
            self._search.round(root.values, control)
            self._search.improve(control.share(0.3), PATIENCE)
        if self._has_integers and evaluator.best is not None:
            self._find_quick_plan(evaluator.best, control.share(0.5))
        if record.proven:
            return
        if (
            self._has_integers
            and len(self._shortlist.columns) <= LARGE_INTEGER_MODEL
            and not self._exact_settle
        ):
            whole = IntegerSearch(Part(self._problem, self._lower, self._upper), record)
            record.raise_bound(whole.run(control, record.gap, is_whole=True))
        else:
            self._branch(control)

    def keep_sites(self, design: Flags, control: Control) -> None:
        self._record.raise_bound(self._evaluator.evaluate(design, control))
        if self._has_integers and len(self._shortlist.columns) > LARGE_INTEGER_MODEL:
            self._find_quick_plan(design, control.share(0.5))
        self._record.raise_bound(self._settle(design, control))

    def _solve_root(self, control: Control) -> Relaxed:
        record, relaxation, flows = self._record, self._relaxation, len(self._shortlist.columns)
        relaxation.aim(self._problem)
        relaxation.restrict(self._lower, self._upper)
        if flows <= LARGE_MODEL:
            relaxation.hold(self._shortlist.first(FIRST_LANES, self._upper))
            root = relaxation.solve(control, record.cutoff, record.raise_bound)
            if root.values is not None:
                relaxation.forget_slack_rows()
            return root
        markets = len(np.unique(self._shortlist.market))
        count = max(FIRST_LANES, int(min(MOST_FIRST_COLUMNS, 0.4 * flows) / markets))
        self._approximation = Approximation(
            self._problem, len(self._lower), self._shortlist.first(count, self._upper)
        )
        return self._approximation.solve(self._lower, self._upper, control, record.cutoff, record.raise_bound)

    def _branch(self, control: Control) -> None:
        def on_node(values: Floats) -> None:
            if self._approximation or tree.nodes % 10 == 0:
                best = self._evaluator.best
                self._search.round(values, control)
                if self._evaluator.best is not best:
                    self._search.improve(control.share(0.1), PATIENCE)

        tree = self.tree = Tree(self._problem, self._record, self._relaxation, self._approximation)
        tree.search(control, lambda design: self._settle(design, control), on_node)

    def _settle(self, design: Flags, control: Control) -> float:
        """Find the design's best plan, and return a bound for the design."""
        bound, key = self._evaluator.evaluate(design, control), design.tobytes()
        fixed = site_values(self._problem.model, design)
        if fixed is None or bound >= self._record.cutoff:
            return bound
        if key not in self._settled and self._exact_settle:
            self._settled[key] = self._exact_settle(design, control)
        elif key not in self._settled and self._has_integers:
            search = IntegerSearch(Part(self._problem, fixed, fixed), self._record)
            self._settled[key] = search.run(control, self._record.gap)
        return max(bound, self._settled.get(key, bound))

    def _find_quick_plan(self, design: Flags, control: Control) -> None:
        """Whole numbers for one design, on the pairs that its relaxation has found of use."""
        fixed, pair = site_values(self._problem.model, design), self._problem.columns.pair
        if fixed is None or self._record.proven:
            return
        useful = np.append(pair[self._evaluator.relaxation.held], pair[self._shortlist.first(3, fixed)])
        pairs = np.isin(np.arange(len(self._problem.model.layout.pairs)), useful[useful != NONE])
        search = IntegerSearch(Part(self._problem, fixed, fixed, pairs), self._record)
        search.run(control, max(self._record.gap, QUICK_GAP), nodes=QUICK_NODES)
