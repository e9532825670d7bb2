"""One call: search, master and proof, with the time shared out by the size of the case.

The search and the pricing are imported only where a case needs them, so a small case never loads Numba.
"""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from math import inf
from pathlib import Path

import numpy as np

from greenlane.case.model import Case
from greenlane.formulation import Control, Outcome
from greenlane.goal import COST, Goal
from greenlane.plan import Decisions, Site
from greenlane.tours.aim import Aim
from greenlane.tours.candidate import Incumbent, decisions_of, without_idle_sites
from greenlane.tours.enumeration import all_routes, efficient
from greenlane.tours.master import Columns, Master
from greenlane.tours.memory import MOST_TOURS, Memory
from greenlane.tours.network import Network
from greenlane.tours.proof import Proof
from greenlane.tours.routes import Routes, single_stops
from greenlane.tours.siting import Choice
from greenlane.tours.sources import Table

MOST_MEASURED = 300_000  # routes, to list all tours of a case with over seven customers
PROOF_FIRST = 35  # visits: up to here a proof is likely, and the search before it is short
PROOF_AT_ALL = 400  # visits, in all blocks together
SEEDS = 1000  # known tours that a proof starts with


class TourFormulation:
    """Delivery on tours. It keeps its plans and tours from one call to the next."""

    def __init__(self, case: Case) -> None:
        self._network = Network(case)
        self._memory = Memory(self._network)
        self._visits = sum(len(block.active) for block in self._network.blocks)

    def minimise(
        self,
        goal: Goal,
        control: Control,
        *,
        gap: float,
        starts: Sequence[Decisions] = (),
        sites: Sequence[Site] | None = None,
    ) -> Outcome:
        """See `Formulation.minimise`."""
        network, choice = self._network, Choice.of(self._network, sites)
        if choice is None:
            return Outcome("infeasible")
        aim, best = Aim.of(network, goal), Incumbent(network, goal, control)
        known = [plan for plan in self._memory.plans if plan.fits(network, choice)]
        for plan in sorted(known, key=lambda plan: goal.objective.value(network.totals(plan.totals))):
            if best.offer(plan):
                best.offer(without_idle_sites(network, choice, plan))
                break
        proven = False
        if not control.expired and self._all_routes is not None:
            master = Master(network, aim, choice)
            table = Table(self._columns(master))
            seeds = table.columns if table.complete else self._seeds(master, best)
            proof = Proof(master, table, seeds, best, control, gap)
            proof.run()
            proven = proof.complete
        elif not control.expired:
            proven = self._search_and_prove(aim, choice, best, gap, starts)
        self._memory.keep_plan(best.plan)
        bound = min(best.bound, best.value)
        if best.plan is None and proven:
            return Outcome("infeasible")
        if best.plan is None:
            return Outcome("no_plan", None, bound if np.isfinite(bound) else None)
        proven = proven or best.value - bound <= gap * abs(best.value)
        decisions = decisions_of(network, best.plan)
        return Outcome("optimal" if proven else "feasible", decisions, bound if np.isfinite(bound) else None)

    def size(self) -> tuple[int, int]:
        """The variables and constraints of the master over the known tours, without a goal's own."""
        prices = np.zeros((3, len(self._network.blocks)))
        prices[COST] = 1.0
        master = self._whole_master(Aim.priced(self._network, prices))
        return master.first_column + len(self._columns(master)), master.row_count

    def write(self, path: Path | str, goal: Goal) -> None:
        """That master as an LP or MPS file, by the suffix, with its objective in the goal's own units."""
        master = self._whole_master(Aim.of(self._network, goal))
        master.write(Path(path), self._columns(master))

    def _whole_master(self, aim: Aim) -> Master:
        choice = Choice.of(self._network)
        assert choice is not None
        return Master(self._network, aim, choice)

    @cached_property
    def _all_routes(self) -> list[Routes] | None:
        network = self._network
        distinct, listed = {block.key: block for block in network.blocks}, {}
        for key, block in sorted(distinct.items(), key=lambda item: -len(item[1].active)):
            routes = all_routes(network, block, MOST_MEASURED // len(distinct))
            if routes is None:
                return None
            listed[key] = routes
        return [listed[block.key] for block in network.blocks]

    def _columns(self, master: Master) -> Columns:
        """All the tours that the master's goal could want or, where they are too many, the known ones."""
        network = self._network
        if self._all_routes is None:
            return self._seeds(master, None, MOST_TOURS)
        pairs = zip(network.blocks, self._all_routes, strict=True)
        return master.columns_of(
            [
                efficient(network, block, routes, master.aim.directions(block.number))
                for block, routes in pairs
            ]
        )

    def _seeds(self, master: Master, best: Incumbent | None, most: int = SEEDS) -> Columns:
        network, routes = self._network, []
        for block, known in zip(network.blocks, self._memory.routes(most, best and best.plan), strict=True):
            alone = single_stops(network, block, master.depots)
            routes.append(Routes.join([alone, known[(known.stops >= 0).sum(axis=1) > 1]]))
        return master.columns_of(routes)

    def _search_and_prove(
        self, aim: Aim, choice: Choice, best: Incumbent, gap: float, starts: Sequence[Decisions]
    ) -> bool:
        from greenlane.tours import heuristic, labelling, pricing, search

        network, control = self._network, best.control
        provable = self._visits <= PROOF_AT_ALL and pricing.can_price(network)
        for part in (search, labelling) if provable else (search,):
            if not part.is_compiled() and not control.stopped():
                # Compiling cannot be cut short, so counting it would only add an empty answer to the wait.
                best.report("Compiling the solver for tours; this happens once")
                began = time.monotonic()
                part.warm_up()
                control = replace(control, deadline=control.deadline + time.monotonic() - began)
        best.report("Searching for depots and tours")
        finder = heuristic.Heuristic(self._memory, aim, choice, best, control)
        finder.start_from(starts)
        if control.iterations is not None:
            finder.search(control, control.iterations)
            if provable and self._prove(aim, choice, best, control, gap, 100 + control.iterations / 20):
                return True
            finder.recombine(control)
            return False

        # Beyond these seconds the search no longer finds anything better in a case of this size.
        patience = 1 + 2e-4 * self._visits * network.busiest**2
        if provable:
            if self._visits <= PROOF_FIRST:
                finder.search(control.share(0.2), 600 * self._visits)
            else:
                finder.search(_for(control, min(0.5 * control.remaining, patience / 4)), None)
                finder.recombine(control.share(0.2))
            if self._prove(aim, choice, best, control.share(0.85), gap):
                return True
            best.report("Searching for depots and tours")
        finder.search(_for(control, min(0.92 * control.remaining, patience)), None)
        finder.recombine(_for(control, min(0.8 * control.remaining, patience)))
        if control.remaining < patience:
            finder.search(control.share(0.9), None)
        return False

    def _prove(
        self, aim: Aim, choice: Choice, best: Incumbent, control: Control, gap: float, effort: float = inf
    ) -> bool:
        from greenlane.tours.pricing import Pricer

        if control.expired:
            return False
        best.report("Proving that no plan is better")
        master = Master(self._network, aim, choice)
        with ThreadPoolExecutor(control.threads) as workers:
            pricer = Pricer(master, control, workers if control.threads > 1 else None)
            proof = Proof(master, pricer, self._seeds(master, best), best, control, gap, effort)
            proof.run()
        used = proof.relaxation.columns[proof.relaxation.used]
        used = used[used.routes.elementary]
        self._memory.keep_tours(
            [used.routes[used.block == b].listed() for b in range(len(self._network.blocks))]
        )
        return proof.complete


def _for(control: Control, seconds: float) -> Control:
    step = control.share(0.0)
    return replace(step, deadline=step.deadline + seconds)
