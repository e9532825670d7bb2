"""The search as a whole: rank sets of sites, try the best briefly, and race them in shrinking rounds."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from math import inf
from random import Random

from greenlane.tours.search.arrays import Network
from greenlane.tours.search.chain import K
from greenlane.tours.search.estimates import Estimate, TourEstimate, by_round_trips
from greenlane.tours.search.heats import Entry, Result, Track
from greenlane.tours.search.pool import Pool
from greenlane.tours.search.problem import Problem, Route, Sites, Solution
from greenlane.tours.search.siting import Siting

REPORT_SECONDS = 0.25
STEPS_PER_SECOND = 250_000  # on one thread; it only sizes the rounds
MOST_TRIALS = 48


class Search:
    """Keeps what it has found, so `run` may be called again. With `sites`, exactly those options are open."""

    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        threads: int = 2,
        sites: Sequence[int] | None = None,
        starts: Iterable[Solution] = (),
    ) -> None:
        self.problem, self.threads = problem, threads
        self.steps = 0
        self._network = Network(problem)
        self._siting = Siting(self._network)
        self._fixed = None if sites is None else self._siting.known(sites)
        self._random = Random(seed)
        self._starts = list(starts)
        self._results: dict[Sites, Result] = {}  # the best for each set of sites
        self._tried: set[Sites] = set()
        self._pool = Pool(self._network)
        self._round_trips: Estimate | None = None
        self._size = max(sum(len(job.visited) for job in self._network.jobs), 1)

    @property
    def best(self) -> Solution | None:
        return next(iter(self.elite(1)), None)

    def elite(self, count: int) -> list[Solution]:
        """The best plans of distinct sets of sites, best first."""
        return [result.plan for result in self._standings() if result.plan.value < inf][:count]

    def pool(self, limit: int = 5000) -> list[list[Route]]:
        """For each workload about this many distinct tours at most, the most promising first."""
        return self._pool.routes(self.elite(MOST_TRIALS), limit)

    def ranked_sites(self, count: int) -> list[Sites]:
        """Allowed sets of sites by a rough estimate, best first."""
        if self._fixed is not None:
            return [self._fixed]
        return [
            sites for _, sites in self._siting.rank(self._estimate(), count, 2000, Random(0), lambda: False)
        ]

    def add_start(self, start: Solution) -> None:
        """A hint for the next run. It may be partial or break limits, and its value is ignored."""
        self._starts.append(start)

    def run(
        self,
        seconds: float = inf,
        iterations: int | None = None,
        stop: Callable[[], bool] = lambda: False,
        improved: Callable[[Solution], None] = lambda solution: None,
    ) -> Solution | None:
        """One cycle, fitted to the iterations or else to the seconds. Returns the best plan so far."""
        if iterations is None and seconds == inf:
            raise ValueError("A search needs a limit on its seconds or its iterations.")
        reporter = _Reporter(improved)
        threads = max(self.threads, 1)
        track = Track(self._network, threads, time.monotonic() + seconds, stop, reporter.offer)
        cycle = _Cycle(track, iterations, reporter)
        self._open(cycle)
        if self._fixed is None:
            self._explore(cycle)
        self._finish(cycle)
        if self.best:
            reporter.offer(self.best, now=True)
        return self.best

    def _open(self, cycle: "_Cycle") -> None:
        """A first plan at once, from each start or from the likeliest sites."""
        starts = [start for hint in self._starts if (start := self._adapted(hint))]
        self._starts = []
        if not starts and not self._results:
            steps = 200 + 20 * len(self.problem.option_depot)
            starts = [
                self._blank(sites) for sites in self._rank(self._estimate(), 1, steps, cycle.track.halted)
            ]
        if starts:
            entries = [self._entry(start, K["cold"], K["cold"]) for start in starts]
            steps = min(2 * self._size * len(entries), cycle.effort // 20)
            self._record(cycle, cycle.track.run(entries, steps, inf))

    def _explore(self, cycle: "_Cycle") -> None:
        """Short trials: of the sets that round trips favour, then of those that suit the leaders' tours."""
        trials = int(min(max(K["share1"] * cycle.effort / (K["trial"] * self._size), 4), MOST_TRIALS))
        if cycle.effort > 200 * self._size:
            trials = max(trials, min(24, 200 // self._size))
        steps = int(min(max(cycle.effort / 1000 / len(self._network.jobs), 300), 20_000))
        sets = self._rank(self._estimate(), cycle.even(trials), steps, cycle.watch(0.05))
        self._heat(cycle, [self._blank(sites) for sites in sets], K["share1"], K["hot"])
        for wave in range(K["waves"]):
            leaders = [result.plan for result in self._standings()[: 3 if wave == 0 else 2]]
            starts, watch = [], cycle.watch(0.02)
            for leader in leaders:
                if cycle.track.halted():
                    return
                estimate, wanted = TourEstimate(self._network, leader), math.ceil(trials / 2 / len(leaders))
                sets = self._rank(estimate, wanted, steps // 6, watch, leader.sites)
                starts += [estimate.moved_to(sites) for sites in sets]
            starts += leaders[: cycle.even(len(starts) + 1) - len(starts)]
            self._heat(cycle, starts, K["share2"], K["warm"])

    def _finish(self, cycle: "_Cycle") -> None:
        """Halve the field after each round. A runner that is too far behind gives way to a leader's twin."""
        lanes = cycle.even(2)
        rounds = int(min(max(math.log2(cycle.effort / (K["long"] * self._size) + 1e-9), 1), K["rounds"]))
        field = self._standings()
        for left in range(rounds, 0, -1):
            if not field:
                return
            margin = K["margin"] * left * self._size * max(job.step_amount for job in self._network.jobs)
            width = lanes * 2 ** (left - 1)
            close = [result for result in field if result.penalised <= field[0].penalised + margin][:width]
            starts = [close[number % len(close)].plan for number in range(width)]
            share = 1 if left == 1 else 1 / (left - 1 + K["last"])
            hot = K["hot"] if left == rounds else K["again"]
            field = sorted(self._heat(cycle, starts, share, hot), key=_standing)

    def _heat(self, cycle: "_Cycle", starts: list[Solution], share: float, hot: float) -> list[Result]:
        if not starts or cycle.track.halted():
            return []
        entries = [self._entry(start, hot, K["cold"]) for start in starts]
        return self._record(cycle, cycle.track.run(entries, *cycle.portion(share)))

    def _record(self, cycle: "_Cycle", results: list[Result]) -> list[Result]:
        self._pool.add(results)
        recorded = []
        for result in results:
            self.steps += result.steps
            cycle.spent += result.steps
            plan = result.plan
            if self._fixed is None and plan.value < inf:
                plan = self._siting.trimmed(plan)
            kept = Result(plan, min(plan.value, result.penalised))
            recorded.append(kept)
            known = self._results.get(plan.sites, kept)
            self._results[plan.sites] = min(known, kept, key=lambda one: (one.plan.value, one.penalised))
        if self.best:
            cycle.reporter.offer(self.best)
        if K.get("log"):
            print(
                round(time.monotonic() % 1000, 2),
                len(results),
                results[0].steps,
                [
                    (r.plan.sites, round(r.penalised), *(["!"] if r.plan.value == inf else []))
                    for r in sorted(recorded, key=_standing)[: K["log"]]
                ],
            )
        return recorded

    def _rank(
        self, estimate: Estimate, count: int, steps: int, stop: Callable[[], bool], start: Sites = ()
    ) -> list[Sites]:
        if self._fixed is not None:
            return [] if self._siting.breach(self._fixed) else [self._fixed]
        ranked = self._siting.rank(estimate, count + len(self._tried), steps, self._random, stop, start)
        fresh = [sites for _, sites in ranked if sites not in self._tried][:count]
        self._tried.update(fresh)
        return fresh

    def _estimate(self) -> Estimate:
        self._round_trips = self._round_trips or by_round_trips(self._network)
        return self._round_trips

    def _adapted(self, hint: Solution) -> Solution | None:
        """The hint on allowed sites, with its tours moved there if need be."""
        customers, workloads = range(self.problem.customers), len(self._network.jobs)
        routes = tuple(
            tuple(route for route in routes if route.stops and all(stop in customers for stop in route.stops))
            for routes in (*hint.routes, *[()] * workloads)[:workloads]
        )
        start = Solution(self._siting.known(hint.sites), routes)
        if self._fixed in (None, start.sites) and not self._siting.breach(start.sites):
            return start
        estimate = TourEstimate(self._network, start)
        return next(map(estimate.moved_to, self._rank(estimate, 1, 300, lambda: False, start.sites)), None)

    def _blank(self, sites: Sites) -> Solution:
        return Solution(sites, tuple(() for _ in self._network.jobs))

    def _entry(self, start: Solution, hot: float, cold: float) -> Entry:
        return Entry(start, self._random.getrandbits(63), hot, cold)

    def _standings(self) -> list[Result]:
        return sorted(self._results.values(), key=_standing)


def _standing(result: Result) -> tuple[float, bool]:
    return result.penalised, result.plan.value == inf


class _Reporter:
    """Passes on better plans, but not too often."""

    def __init__(self, improved: Callable[[Solution], None]) -> None:
        self._improved, self._value, self._time = improved, inf, -inf

    def offer(self, plan: Solution, now: bool = False) -> None:
        if plan.value < self._value and (now or time.monotonic() >= self._time + REPORT_SECONDS):
            self._improved(plan)
            self._value, self._time = plan.value, time.monotonic()


class _Cycle:
    """The budget of one run. When it is counted in steps, nothing here looks at the clock or the threads."""

    def __init__(self, track: Track, steps: int | None, reporter: _Reporter) -> None:
        self.track, self.steps, self.reporter = track, steps, reporter
        self.spent = 0
        self.lanes = track.threads if steps is None else 2
        self.effort = int(self._seconds_left() * STEPS_PER_SECOND * self.lanes) if steps is None else steps

    def _seconds_left(self) -> float:
        return max(self.track.deadline - time.monotonic(), 0.0)

    def even(self, count: int) -> int:
        """Rounded up so that no thread idles."""
        return math.ceil(count / self.lanes) * self.lanes

    def portion(self, share: float) -> tuple[int | None, float]:
        """This share of what is left, as steps or as seconds."""
        if self.steps is None:
            return None, share * self._seconds_left()
        return int(share * max(self.steps - self.spent, 0)), inf

    def watch(self, share: float) -> Callable[[], bool]:
        until = time.monotonic() + self.portion(share)[1]
        return lambda: self.track.halted() or time.monotonic() > until
