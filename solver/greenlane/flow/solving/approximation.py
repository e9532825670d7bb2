"""The relaxation of a large model, solved roughly. Its bounds are nevertheless valid, and for all lanes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from greenlane.case.model import Floats, Ints
from greenlane.flow.model.matrix import NONE, Tier
from greenlane.flow.solving.highs import add_columns, add_rows, new_highs
from greenlane.flow.solving.pricing import Pricer, Pricing, best_in_each
from greenlane.flow.solving.problem import Problem
from greenlane.flow.solving.relaxation import Relaxed
from greenlane.flow.solving.saddle import Saddle
from greenlane.formulation import Control

STEPS, STEPS_BETWEEN_PRICINGS, MOST_STEPS = 40, 160, 12_000
COLUMNS_PER_MARKET = 8
# A solve ends when its error is within the first share of the objective and the second share of the way to
# the cutoff. Below the third share of the objective, the simplex method is the better tool.
ROUGH_ERROR, SHARE_OF_GAP, FINEST_ERROR = 2e-3, 0.15, 2e-5
NEARLY_WHOLE = 0.02


class Approximation:
    """For one goal. Each solve starts from the values and prices of the one before."""

    def __init__(self, problem: Problem, site_columns: int, first_columns: Ints) -> None:
        self._problem, self._sites = problem, site_columns
        self._pricer = Pricer(problem, site_columns)
        self._by_column = problem.coefficients.tocsc()
        self._held = problem.columns.tier == Tier.ALWAYS
        self._held[first_columns] = True
        self._values, self._duals = np.zeros(len(problem.cost)), np.zeros(len(problem.rows.lower))
        self._weight: float | None = None
        self._is_link = np.zeros(len(self._duals), dtype=bool)
        self._is_link[problem.model.rows_named("link")] = True
        self.iterations = 0

    def support(self) -> tuple[Ints, Ints]:
        """The rows and columns that the last solve used."""
        return np.flatnonzero(self._duals), np.flatnonzero(self._values > 1e-6)

    def solve(
        self, lower: Floats, upper: Floats, control: Control, cutoff: float, on_bound: Callable[[float], None]
    ) -> Relaxed:
        """Within these bounds on the site columns."""
        problem, best = self._problem, Relaxed(-np.inf)
        saddle, rows, columns = self._restricted(lower, upper)
        for _ in range(MOST_STEPS // STEPS_BETWEEN_PRICINGS):
            if not self._advance(saddle, control):
                return Relaxed(best.bound)
            self._values[columns], self._duals[rows], self._weight = (
                saddle.values,
                saddle.duals,
                saddle.weight,
            )
            pricing = self._price(rows, lower, upper)
            bound = problem.offset + problem.worth * pricing.bound
            if bound > best.bound:
                best = Relaxed(bound, slope=problem.worth * pricing.slope)
                on_bound(bound)
            if bound >= cutoff:
                return best
            if cutoff == np.inf and self._proves_infeasibility(rows, lower, upper):
                return Relaxed(np.inf)
            value = problem.offset + problem.worth * (saddle.objective + saddle.infeasibility())
            error = max(value - best.bound, problem.worth * saddle.infeasibility())
            size = abs(best.bound) if np.isfinite(best.bound) else 0.0
            if error <= min(ROUGH_ERROR * size, SHARE_OF_GAP * (cutoff - best.bound)):
                break
            if error <= FINEST_ERROR * size:
                best = replace(best, is_close_call=True)
                break
            paying = self._pricer.entering(pricing, self._held, lower, upper)
            if problem.worth * self._loss(pricing, paying) > 0.5 * error:
                market = problem.columns.market
                self._held[best_in_each(paying, market, pricing.reduced_cost, COLUMNS_PER_MARKET)] = True
                saddle, rows, columns = self._restricted(lower, upper)
        sites = self._values[: self._sites]
        whole = np.where(np.abs(sites - np.round(sites)) < NEARLY_WHOLE, np.round(sites), sites)
        return replace(best, values=whole, slope=np.zeros(len(sites)) if best.slope is None else best.slope)

    def _advance(self, saddle: Saddle, control: Control) -> bool:
        for _ in range(STEPS_BETWEEN_PRICINGS // STEPS):
            if control.expired:
                return False
            saddle.advance(STEPS)
            self.iterations += STEPS
        return True

    def _restricted(self, lower: Floats, upper: Floats) -> tuple[Saddle, Ints, Ints]:
        """The held columns of sites that may open, with every row that they could break."""
        problem, sites = self._problem, self._sites
        usable = ~np.append(upper == 0, False)[problem.columns.gate]
        usable[:sites] = True
        entries = self._by_column[:, np.flatnonzero(self._held & usable)]
        needed = np.zeros(len(self._duals), dtype=bool)
        needed[entries.indices[entries.data > 0]] = True
        tier = problem.rows.tier
        rows = np.flatnonzero((tier == Tier.ALWAYS) | (needed & (tier == Tier.ON_DEMAND)))
        companions = problem.rows.companion[rows]
        self._held[companions[companions != NONE]] = True
        columns = np.flatnonzero(self._held & usable)
        least, most = problem.columns.lower[columns], problem.columns.upper[columns]
        least[:sites], most[:sites] = lower, upper
        start = self._values[columns], self._duals[rows]
        self._values[:], self._duals[:] = 0.0, 0.0
        sides = problem.rows.lower[rows], problem.rows.upper[rows]
        coefficients = problem.coefficients[rows][:, columns]
        return (
            Saddle(coefficients, problem.cost[columns], (least, most), sides, start, self._weight),
            rows,
            columns,
        )

    def _price(self, rows: Ints, lower: Floats, upper: Floats) -> Pricing:
        """With the links' prices and without: the pricer's own gates often do their work better."""
        self._balance_goal_prices()
        candidates = (
            self._pricer.price(self._problem.cost, some, self._duals[some], lower, upper)
            for some in (rows, rows[~self._is_link[rows]])
        )
        return max(candidates, key=lambda pricing: pricing.bound)

    def _proves_infeasibility(self, rows: Ints, lower: Floats, upper: Floats) -> bool:
        """Where no plan exists the prices grow without end, until they give a positive bound at no cost."""
        ray = self._duals[rows] / max(np.abs(self._duals).max(), 1.0)
        return self._pricer.price(0.0, rows, ray, lower, upper).bound > 1e-6

    def _loss(self, pricing: Pricing, paying: Ints) -> float:
        """About how much of the bound the absent columns take away."""
        given = self._problem.columns
        gains = np.bincount(given.gate[paying] + 1, pricing.reduced_cost[paying] * given.upper[paying], 1)
        return float(-gains.sum())

    def _balance_goal_prices(self) -> None:
        """The goal's columns are unbounded, so a bound needs their reduced costs at 0: take the nearest such prices."""
        problem = self._problem
        height, width = problem.model_shape
        if len(problem.cost) == width:
            return
        block, duals = problem.coefficients[height:][:, width:].T.tocsr(), self._duals[height:]
        room = np.where(np.isfinite(problem.rows.lower[height:]), np.inf, -duals)
        highs, count = new_highs(), 2 * len(duals)
        add_columns(highs, np.ones(count), np.zeros(count), np.append(room, np.full(len(duals), np.inf)))
        missing = problem.cost[width:] - block @ duals
        add_rows(highs, missing, missing, sparse.hstack((block, -block), format="csr"))
        highs.run()
        up, down = np.reshape(highs.getSolution().col_value, (2, -1))
        duals += up - down
